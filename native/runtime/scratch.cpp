#include "runtime/scratch.h"

#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <memory>
#include <new>
#include <vector>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

namespace lowrank {
namespace {

constexpr std::size_t kAlignment = 64;
constexpr std::size_t kHugePageBytes = std::size_t{2} << 20;
// Larger blocks go back to the system at once, so one big call does not pin memory for good.
constexpr std::size_t kRetainedBytes = std::size_t{32} << 20;

struct Block {
  std::unique_ptr<void, decltype(&std::free)> memory{nullptr, &std::free};
  std::size_t bytes = 0;
};

struct Stack {
  std::vector<Block> blocks;
  std::size_t depth = 0;
};

thread_local Stack threadStack;

// A block that is kept for reuse would hide an overrun from AddressSanitizer.
void markUsable([[maybe_unused]] const Block& block, [[maybe_unused]] std::size_t bytes) {
#ifdef __SANITIZE_ADDRESS__
  ASAN_POISON_MEMORY_REGION(block.memory.get(), block.bytes);
  ASAN_UNPOISON_MEMORY_REGION(block.memory.get(), bytes);
#endif
}

}  // namespace

void* detail::acquireScratch(Index count, std::size_t entryBytes) {
  if (count < 0 || count > (Index{1} << 44)) throw std::bad_alloc();
  Stack& stack = threadStack;
  if (stack.depth == stack.blocks.size()) stack.blocks.emplace_back();
  Block& block = stack.blocks[stack.depth];
  const std::size_t bytes = (count * entryBytes / kAlignment + 1) * kAlignment;
  if (block.bytes < bytes) {
    block = Block();
    block.memory.reset(std::aligned_alloc(kAlignment, bytes));
    if (!block.memory) throw std::bad_alloc();
    block.bytes = bytes;
    adviseHugePages(block.memory.get(), bytes);
  }
  markUsable(block, count * entryBytes);
  ++stack.depth;
  return block.memory.get();
}

void detail::releaseScratch() {
  Stack& stack = threadStack;
  Block& block = stack.blocks[--stack.depth];
  if (block.bytes > kRetainedBytes) block = Block();
  markUsable(block, 0);
}

void adviseHugePages([[maybe_unused]] void* data, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (bytes < 2 * kHugePageBytes) return;
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  if (std::align(page, page, data, bytes) != nullptr) {
    madvise(data, bytes / page * page, MADV_HUGEPAGE);
  }
#endif
}

}  // namespace lowrank

#include "runtime/cpu.h"

#include <atomic>

namespace lowrank {
namespace {

std::atomic<InstructionSet>& activeSet() {
  static std::atomic<InstructionSet> active{supportedInstructionSets().front()};
  return active;
}

}  // namespace

std::vector<InstructionSet> supportedInstructionSets() {
  std::vector<InstructionSet> sets;
#if defined(__x86_64__)
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx512f")) sets.push_back(InstructionSet::kAvx512);
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    sets.push_back(InstructionSet::kAvx2);
  }
#elif defined(__aarch64__)
  sets.push_back(InstructionSet::kNeon);
#endif
  sets.push_back(InstructionSet::kPortable);
  return sets;
}

std::string nameOf(InstructionSet set) {
  switch (set) {
    case InstructionSet::kAvx512:
      return "avx512";
    case InstructionSet::kAvx2:
      return "avx2";
    case InstructionSet::kNeon:
      return "neon";
    default:
      return "portable";
  }
}

InstructionSet activeInstructionSet() { return activeSet().load(std::memory_order_relaxed); }

bool selectInstructionSet(const std::string& name) {
  for (const InstructionSet set : supportedInstructionSets()) {
    if (nameOf(set) != name) continue;
    activeSet() = set;
    return true;
  }
  return false;
}

}  // namespace lowrank

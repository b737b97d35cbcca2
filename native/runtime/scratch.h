#pragma once

#include <cstddef>

#include "runtime/thread_pool.h"

namespace lowrank {

namespace detail {
void* acquireScratch(Index count, std::size_t entryBytes);
void releaseScratch();
}  // namespace detail

// Uninitialised, 64-byte aligned working memory, for local variables only: blocks are taken from
// and returned to a per-thread stack, so a steady-state kernel call allocates nothing.
template <class T = double>
class Scratch {
 public:
  explicit Scratch(Index count)
      : data_(static_cast<T*>(detail::acquireScratch(count, sizeof(T)))) {}
  ~Scratch() { detail::releaseScratch(); }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  T* data() const { return data_; }
  T& operator[](Index index) const { return data_[index]; }

 private:
  T* data_;
};

// Asks for 2 MB pages, which cut page faults and TLB misses on large arrays. Only a hint.
void adviseHugePages(void* data, std::size_t bytes);

}  // namespace lowrank

#pragma once

#include <algorithm>
#include <cstdint>

namespace lowrank {

using Index = std::int64_t;

// Each calling thread (the main one, or a worker's) has its own count and its own pool, so
// concurrent solves share no state.
void setThreadCount(int count);
// 1 inside a task: nested work stays on the thread that meets it.
int threadCount();

// How many tasks `work` (roughly flops, or 8 per entry streamed) is worth, at most `limit`.
int taskCountFor(double work, Index limit);

namespace detail {
void runTasks(int count, void (*run)(const void*, int), const void* context);
}

// Runs task(0) … task(count - 1) and rethrows a task's exception. Which thread takes a task
// varies from run to run, so a result must depend on the task's number alone.
template <class Task>
void parallelTasks(int count, const Task& task) {
  if (count == 1) {
    task(0);
    return;
  }
  detail::runTasks(
      count, [](const void* context, int index) { (*static_cast<const Task*>(context))(index); },
      &task);
}

struct Range {
  Index begin;
  Index end;
  Index size() const { return end - begin; }
};

inline Index ceilDivide(Index value, Index divisor) { return (value + divisor - 1) / divisor; }
inline Index roundUp(Index value, Index multiple) { return ceilDivide(value, multiple) * multiple; }

// Part `part` of [0, size) cut into `parts` nearly equal pieces at multiples of `grain`.
inline Range share(Index size, int part, int parts, Index grain = 1) {
  const Index units = ceilDivide(size, grain);
  return {std::min(size, units * part / parts * grain),
          std::min(size, units * (part + 1) / parts * grain)};
}

// Calls body(range) on pieces of [0, size), in parallel where `work` pays for it.
template <class Body>
void parallelRanges(Index size, double work, Index grain, const Body& body) {
  if (size <= 0) return;
  const int tasks = taskCountFor(work, ceilDivide(size, grain));
  parallelTasks(tasks, [&](int task) { body(share(size, task, tasks, grain)); });
}

}  // namespace lowrank

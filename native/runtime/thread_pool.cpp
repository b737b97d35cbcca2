#include "runtime/thread_pool.h"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace lowrank {
namespace {

// About 10 µs of arithmetic: below this, handing work to another core costs more than it saves.
constexpr double kWorkPerTask = 6e5;
// Kernels arrive in bursts with a little JavaScript between them; sleeping in each gap is slow.
constexpr auto kSpinTime = std::chrono::microseconds(200);

thread_local int requestedThreads = 1;
thread_local bool insideTask = false;

inline void relax() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

template <class Predicate>
bool spinUntil(const Predicate& ready) {
  const auto deadline = std::chrono::steady_clock::now() + kSpinTime;
  do {
    for (int i = 0; i < 64; ++i) {
      if (ready()) return true;
      relax();
    }
    // With more threads than cores, the one we wait for may need this core.
    std::this_thread::yield();
  } while (std::chrono::steady_clock::now() < deadline);
  return false;
}

class ThreadPool {
 public:
  ~ThreadPool() { stopWorkers(); }

  void run(int count, void (*task)(const void*, int), const void* context) {
    resize(requestedThreads - 1);
    task_ = task;
    context_ = context;
    count_ = count;
    unfinished_ = count;
    unclaimed_ = count;
    if (sleepingWorkers_ > 0) notify(workArrived_);
    // The caller claims tasks too, so a worker that wakes late delays nothing.
    drain();
    const auto finished = [this] { return unfinished_ == 0; };
    if (!spinUntil(finished)) {
      std::unique_lock lock(mutex_);
      callerSleeps_ = true;
      workFinished_.wait(lock, finished);
      callerSleeps_ = false;
    }
    if (failure_) {
      const std::exception_ptr failure = failure_;
      failure_ = nullptr;
      std::rethrow_exception(failure);
    }
  }

 private:
  void notify(std::condition_variable& condition) {
    const std::lock_guard lock(mutex_);
    condition.notify_all();
  }

  void resize(int size) {
    if (size == size_) return;
    stopWorkers();
    size_ = size;
    try {
      for (int i = 0; i < size; ++i) workers_.emplace_back([this] { work(); });
    } catch (const std::system_error&) {
      // Fewer workers give the same results: the caller runs the tasks that nobody claims.
    }
  }

  void stopWorkers() {
    stopping_ = true;
    notify(workArrived_);
    for (std::thread& worker : workers_) worker.join();
    workers_.clear();
    stopping_ = false;
  }

  void work() {
    const auto wanted = [this] { return unclaimed_ > 0 || stopping_; };
    while (!stopping_) {
      if (!spinUntil(wanted)) {
        std::unique_lock lock(mutex_);
        ++sleepingWorkers_;
        workArrived_.wait(lock, wanted);
        --sleepingWorkers_;
      }
      drain();
    }
  }

  void drain() {
    insideTask = true;
    int left = unclaimed_;
    while (left > 0) {
      if (!unclaimed_.compare_exchange_weak(left, left - 1)) continue;
      try {
        task_(context_, count_ - left);
      } catch (...) {
        const std::lock_guard lock(mutex_);
        failure_ = std::current_exception();
      }
      if (--unfinished_ == 0 && callerSleeps_) notify(workFinished_);
      left = unclaimed_;
    }
    insideTask = false;
  }

  std::vector<std::thread> workers_;
  int size_ = 0;
  std::mutex mutex_;
  std::condition_variable workArrived_;
  std::condition_variable workFinished_;
  std::atomic<int> unclaimed_{0};
  std::atomic<int> unfinished_{0};
  std::atomic<int> sleepingWorkers_{0};
  std::atomic<bool> callerSleeps_{false};
  std::atomic<bool> stopping_{false};
  // Written only while no task is unfinished.
  void (*task_)(const void*, int) = nullptr;
  const void* context_ = nullptr;
  int count_ = 0;
  std::exception_ptr failure_;
};

}  // namespace

void setThreadCount(int count) { requestedThreads = count; }

int threadCount() { return insideTask ? 1 : requestedThreads; }

int taskCountFor(double work, Index limit) {
  const double worthwhile = std::min(work / kWorkPerTask, static_cast<double>(limit));
  return worthwhile >= 2 ? static_cast<int>(std::min<double>(worthwhile, threadCount())) : 1;
}

void detail::runTasks(int count, void (*run)(const void*, int), const void* context) {
  if (threadCount() == 1) {
    for (int index = 0; index < count; ++index) run(context, index);
    return;
  }
  thread_local ThreadPool pool;
  pool.run(count, run, context);
}

}  // namespace lowrank

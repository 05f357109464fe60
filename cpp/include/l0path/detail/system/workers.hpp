// Numbered tasks on threads.
#pragma once

#include <atomic>
#include <future>
#include <system_error>
#include <thread>

#include "l0path/detail/system/memory.hpp"
#include "l0path/detail/system/monitor.hpp"

namespace l0path::detail {

/// Hands out tasks 0, 1, ... to threads, none of which outlives `run`. With several, the caller's
/// thread only waits and reports; with one, it does the work.
class Workers {
 public:
  /// `report` is called often, on the caller's thread, with the number of tasks done. It may throw.
  Workers(Index tasks, std::function<void(Index)> report)
      : tasks_(tasks), report_(std::move(report)) {}

  /// Each thread calls `work` once, which calls `take_tasks`.
  void run(Index threads, const std::function<void()>& work) {
    alone_ = std::min(threads, tasks_) <= 1;
    if (alone_) return work();
    std::vector<std::future<void>> running;  // Their destructors wait for the threads.
    try {
      while (count(running) < std::min(threads, tasks_)) running.push_back(start(work, threads));
      while (ready_ < count(running) && !cancelled_) std::this_thread::yield();
      may_begin_ = true;
      for (std::future<void>& thread : running) {
        while (thread.wait_for(Monitor::kReportInterval) != std::future_status::ready) {
          report_(done_);
        }
        thread.get();
      }
    } catch (...) {
      cancelled_ = true;
      throw;
    }
  }

  /// Calls action(task) until no task is left.
  template <class Action>
  void take_tasks(const Action& action) {
    for (Index task = next_++; task < tasks_; task = next_++) {
      poll();
      action(task);
      ++done_;
    }
  }

  /// For a long task to call now and then. It throws if the work is abandoned.
  void poll() {
    if (alone_) report_(done_);
    if (cancelled_) throw Cancelled{};
  }

 private:
  struct Cancelled {};

  std::future<void> start(const std::function<void()>& work, Index threads) {
    const auto run_thread = [this, &work] {
      try {
        // None begins until each can throw, since the first could take all the memory that is left.
        explaining_memory([&] {
          for (++ready_; !may_begin_ && !cancelled_;) std::this_thread::yield();
          if (!cancelled_) work();
        });
      } catch (const Cancelled&) {
        // The thread that cancelled holds the error.
      } catch (...) {
        cancelled_ = true;
        throw;
      }
    };
    try {
      return std::async(std::launch::async, run_thread);
    } catch (const std::system_error& error) {
      throw OutOfMemory(message("could not start ", threads, " threads (", error.what(),
                                "); each needs a stack of some MB, and ",
                                bytes_as_text(free_memory()), " can be used: lower n_jobs"));
    }
  }

  Index tasks_;
  std::function<void(Index)> report_;
  bool alone_ = true;
  std::atomic<Index> next_{0}, done_{0}, ready_{0};
  std::atomic<bool> may_begin_{false}, cancelled_{false};
};

}  // namespace l0path::detail

// Threads that share loops of some microseconds.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>

#include "l0path/detail/core/basics.hpp"

namespace l0path::detail {

/// The caller's thread and some helpers, which start at the first loop that is worth sharing.
/// Between loops a helper spins for a moment, and then sleeps. The caller takes over any part whose
/// helper has not begun it, so a busy machine costs little.
class Team {
 public:
  explicit Team(Index threads) : threads_(std::min(threads, kMostThreads)) {}
  Team(const Team&) = delete;

  ~Team() {
    for (Helper& helper : helpers_) post(helper, State::Dismissed);
    for (Helper& helper : helpers_) {
      if (helper.thread.joinable()) helper.thread.join();
    }
  }

  Index size() const { return threads_; }

  /// Calls job(part, parts) for each part of a loop of about `work` multiplications, and at most
  /// `most` parts. The result must not depend on their number.
  template <class Job>
  void share(Index work, Index most, const Job& job) {
    const Index parts = threads_ == 1 ? 1 : std::min({threads_, most, work / kLeastWork});
    if (parts <= 1 || busy_.exchange(true)) return job(0, 1);
    job_ = [&job, parts](Index part) { job(part, parts); };
    const std::exception_ptr error = run(parts);
    busy_ = false;
    if (error) std::rethrow_exception(error);
  }

  /// Calls action(task) for each of these tasks, of which a thread takes a run.
  template <class Action>
  void for_each(Index tasks, Index work, const Action& action) {
    share(work, tasks, [&](Index part, Index parts) {
      for (Index t = tasks * part / parts; t < tasks * (part + 1) / parts; ++t) action(t);
    });
  }

  /// Calls action(part) on parts of a range.
  template <class Action>
  void split(Range range, Index work, const Action& action) {
    constexpr Index kGrain = 64;
    share(work, range.size() / kGrain, [&](Index part, Index parts) {
      if (parts == 1) return action(range);
      const auto cut = [&](Index p) { return p * (range.size() / kGrain) / parts * kGrain; };
      action({range.begin + cut(part), part + 1 < parts ? range.begin + cut(part + 1) : range.end});
    });
  }

 private:
  static constexpr Index kLeastWork = 25000, kMostThreads = 64;

  enum class State { Idle, Posted, Taken, Dismissed };

  struct alignas(64) Helper {
    std::atomic<State> state{State::Idle};
    std::atomic<bool> asleep{false};
    std::exception_ptr error;
    std::thread thread;
  };

  std::exception_ptr run(Index parts) {
    while (count(helpers_) < parts - 1) hire();
    for (Index h = 0; h < parts - 1; ++h) post(helpers_[h], State::Posted);
    std::exception_ptr error = attempt(0);
    for (Index h = 0; h < parts - 1; ++h) work_if_posted(helpers_[h], h + 1);
    for (Index h = 0; h < parts - 1; ++h) {
      for (Index spins = 0; helpers_[h].state != State::Idle; ++spins) relax(spins);
      if (!error) error = helpers_[h].error;
    }
    return error;
  }

  std::exception_ptr attempt(Index part) const {
    try {
      job_(part);
      return nullptr;
    } catch (...) {
      return std::current_exception();
    }
  }

  void work_if_posted(Helper& helper, Index part) {
    State posted = State::Posted;
    if (!helper.state.compare_exchange_strong(posted, State::Taken)) return;
    helper.error = attempt(part);
    helper.state = State::Idle;
  }

  void hire() {
    Helper& helper = helpers_.emplace_back();
    try {
      helper.thread = std::thread([this, &helper, part = count(helpers_)] {
        while (await(helper) != State::Dismissed) work_if_posted(helper, part);
      });
    } catch (const std::system_error&) {
      // Its parts fall to the caller.
    }
  }

  void post(Helper& helper, State state) {
    helper.state = state;
    if (!helper.asleep) return;
    const std::lock_guard<std::mutex> lock(mutex_);
    wake_.notify_all();
  }

  State await(Helper& helper) {
    using Clock = std::chrono::steady_clock;
    const auto called = [&] {
      const State state = helper.state;
      return state == State::Posted || state == State::Dismissed;
    };
    const auto bedtime = Clock::now() + std::chrono::milliseconds(1);
    for (Index spins = 0; !called() && Clock::now() < bedtime; ++spins) relax(32 * spins);
    if (!called()) {
      std::unique_lock<std::mutex> lock(mutex_);
      helper.asleep = true;
      wake_.wait(lock, called);
      helper.asleep = false;
    }
    return helper.state;
  }

  /// After some microseconds, the thread that is awaited may need this processor.
  static void relax(Index spins) {
    if (spins > 10000) std::this_thread::yield();
  }

  Index threads_;
  std::atomic<bool> busy_{false};  // The searches of a batch may share a team.
  std::function<void(Index)> job_;
  std::deque<Helper> helpers_;
  std::mutex mutex_;
  std::condition_variable wake_;
};

}  // namespace l0path::detail

// The clock, the counters and the caller's progress callback for one search.
#pragma once

#include <chrono>

#include "l0path/detail/core/basics.hpp"
#include "l0path/options.hpp"
#include "l0path/stats.hpp"

namespace l0path::detail {

class Monitor {
 public:
  static constexpr std::chrono::milliseconds kReportInterval{50};

  explicit Monitor(const Options& options)
      : Monitor(options.time_limit, options.on_progress, options.on_forecast) {}

  Monitor(std::optional<double> time_limit, std::function<void(Index)> on_progress,
          std::function<void(double)> on_forecast = {})
      : time_limit_(time_limit),
        on_progress_(std::move(on_progress)),
        on_forecast_(std::move(on_forecast)) {}

  /// Gives the callback its turn, if that is due. It may throw.
  void poll(Index size = 0) {
    largest_size_ = std::max(largest_size_, size);
    if (!on_progress_ || Clock::now() < last_report_ + kReportInterval) return;
    on_progress_(largest_size_);
    last_report_ = Clock::now();
  }

  void forecast(double total_seconds) const {
    if (on_forecast_) on_forecast_(total_seconds);
  }

  bool out_of_time() const { return time_limit_ && seconds() >= *time_limit_; }
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

  /// Counts the work of a part of the search that had a monitor of its own.
  void add(const Stats& part) {
    stats.explorations += part.explorations;
    stats.insertions += part.insertions;
    stats.removals += part.removals;
    stats.gram_columns += part.gram_columns;
  }

  Stats stats;

 private:
  using Clock = std::chrono::steady_clock;

  std::optional<double> time_limit_;
  std::function<void(Index)> on_progress_;
  std::function<void(double)> on_forecast_;
  Clock::time_point start_ = Clock::now();
  Clock::time_point last_report_ = start_;
  Index largest_size_ = 0;
};

}  // namespace l0path::detail

// What every proof by branch and bound shares: one size after another.
#pragma once

#include "l0path/detail/search/incumbents.hpp"
#include "l0path/detail/subsets/unit_vectors.hpp"

namespace l0path::detail {

inline double log_choose(Index n, Index k) {
  double sum = 0.0;
  for (Index i = 0; i < k; ++i)
    sum += std::log(static_cast<double>(std::max<Index>(n - i, 1)) / static_cast<double>(i + 1));
  return sum;
}

/// Each size takes some times as long as the last, so little is lost by a tree for each; and if
/// time runs out, the sizes before are proven.
class ProofSearch {
 public:
  ProofSearch(const Problem& problem, Fit& fit)
      : monitor_(problem.monitor),
        incumbents_(problem, fit),
        first_(count(problem.kept)),
        problem_(problem) {}
  virtual ~ProofSearch() = default;

  CompactPath run(const CompactPath& seed) && {
    incumbents_.seed(seed);
    incumbents_.look_beyond();
    incumbents_.bound(first_, incumbents_.least_rss(first_));
    bool finished = false;
    try {
      finished = !is_open(first_ + 1) || (prepare() && prove_sizes());
    } catch (const OutOfTime&) {
    }
    return incumbents_.path(!finished, incumbents_.size_to_prove());
  }

 protected:
  /// No support of just the size asked for has an rss below the bound.
  struct Bound {
    double rss;
    bool finished;
  };

  /// Returns false if there is no memory for a proof.
  virtual bool prepare() = 0;

  /// Gives the incumbents any better support of this size.
  virtual Bound prove(Index size) = 0;

  /// With a time limit, the caller would rather have the seed than an error.
  bool has_memory(double bytes) const {
    try {
      require_memory(bytes, problem_.atoms(), "a proof needs fewer atoms, so use solve");
    } catch (const OutOfMemory&) {
      if (!problem_.options.time_limit) throw;
      return false;
    }
    return true;
  }

  Monitor& monitor_;
  Incumbents incumbents_;
  Index first_;  // The size of the kept atoms.
  const std::function<void()> poll_ = [this] {
    monitor_.poll();
    if (monitor_.out_of_time()) throw OutOfTime{};
  };

 private:
  bool is_open(Index size) {
    return incumbents_.least_rss(size) > 0.0 && size <= incumbents_.size_to_prove();
  }

  bool prove_sizes() {
    double least = incumbents_.least_rss(first_);  // Of the sizes so far.
    double previous = kInfinity;                   // The seconds of the last size.
    for (Index size = first_ + 1; is_open(size); ++size) {
      const double start = monitor_.seconds();
      const Bound bound = prove(size);
      incumbents_.bound(size, least = std::min(least, bound.rss));
      if (!bound.finished) return false;
      const double seconds = monitor_.seconds() - start;
      forecast_by_growth(size, seconds, seconds / previous);
      previous = seconds;
    }
    return true;
  }

  /// The growth from size to size slackens, and ends before half the atoms.
  void forecast_by_growth(Index size, double seconds, double growth) {
    constexpr double kMeasurable = 0.05;  // Seconds.
    const Index left = std::min(incumbents_.size_to_prove(), problem_.atoms() / 2) - size;
    if (seconds > kMeasurable && left > 0)
      monitor_.forecast(seconds * std::pow(growth, 0.5 + 0.5 * static_cast<double>(left)));
  }

  const Problem& problem_;
};

}  // namespace l0path::detail

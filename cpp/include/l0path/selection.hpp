// Order selection: which solution of a path to believe.
#pragma once

#include <cmath>

#include "l0path/path.hpp"

namespace l0path {

enum class Criterion { Aic, Bic, Hq, Mdlc, Ebic };

namespace detail {

/// Scores fits of the problem that a path describes. Lower is better.
class Scorer {
 public:
  template <class AnyPath>
  Scorer(const AnyPath& path, Criterion criterion)
      : criterion_(criterion),
        m_(static_cast<double>(path.n_samples)),
        n_(static_cast<double>(path.n_atoms)),
        intercepts_(path.fit_intercept ? 1 : 0),
        floor_(std::max(path.rss_floor, std::numeric_limits<double>::min())) {}

  /// A saturated model scores infinity, unless it is the `first`, so that one is always chosen.
  double operator()(Index size, double rss, bool first) {
    const auto k = static_cast<double>(size + intercepts_);
    if (k >= m_ - 2 && !first) return kInfinity;
    const double log_rss = std::log(std::max(rss, floor_));
    const double log_m = std::log(m_);
    switch (criterion_) {
      case Criterion::Aic:
        return m_ * log_rss + 2 * k;
      case Criterion::Bic:
        return m_ * log_rss + log_m * k;
      case Criterion::Hq:
        return m_ * log_rss + 2 * std::log(std::max(log_m, 1.0)) * k;
      case Criterion::Mdlc:
        return log_rss + log_m * (k + 1) / std::max(m_ - k - 2, 1.0);
      case Criterion::Ebic:
        break;
    }
    return m_ * log_rss + log_m * k + 2 * log_binomial(size);
  }

 private:
  /// log C(n, size), by a table because std::lgamma is not safe across threads.
  double log_binomial(Index size) {
    while (count(log_binomials_) <= size) {
      const auto k = static_cast<double>(log_binomials_.size());
      log_binomials_.push_back(log_binomials_.back() + std::log((n_ - k + 1) / k));
    }
    return log_binomials_[size];
  }

  Criterion criterion_;
  double m_, n_;
  Index intercepts_;
  double floor_;
  std::vector<double> log_binomials_{0.0};
};

inline std::vector<double> scores(const Outline& path, Criterion criterion) {
  Scorer score(path, criterion);
  std::vector<double> all;
  for (Index j = 0; j < count(path.sizes); ++j) {
    all.push_back(score(path.sizes[j], path.rss[j], j == 0));
  }
  return all;
}

}  // namespace detail

/// The criterion for each solution of the path.
inline std::vector<double> scores(const Path& path, Criterion criterion = Criterion::Ebic) {
  if (path.solutions.empty()) return {};
  return detail::scores(detail::outline_of(path), criterion);
}

/// The solution that minimises the criterion.
inline Solution select(const Path& path, Criterion criterion = Criterion::Ebic) {
  detail::require(!path.solutions.empty(), "the path is empty");
  const std::vector<double> all = scores(path, criterion);
  return path.solutions[std::min_element(all.begin(), all.end()) - all.begin()];
}

}  // namespace l0path

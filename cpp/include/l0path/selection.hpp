// Order selection: which solution of a path to believe.
#pragma once

#include "l0path/compact_path.hpp"
#include "l0path/detail/core/scores.hpp"

namespace l0path {
namespace detail {

/// Of a path and its rival, the one that holds the least score.
template <class AnyPath>
const AnyPath& better_of(const AnyPath& path, Criterion criterion, std::optional<double> noise) {
  const auto least = [&](const AnyPath& each) {
    const std::vector<double> all = scores(each, criterion, noise);
    return *std::min_element(all.begin(), all.end());
  };
  return path.rival && least(*path.rival) < least(path) ? *path.rival : path;
}

}  // namespace detail

/// The criterion for each solution of the path. Lower is better. `noise` is the standard deviation
/// of a sample of weight 1, if that is known.
inline std::vector<double> scores(const Path& path, Criterion criterion = Criterion::Auto,
                                  std::optional<double> noise = {}) {
  if (path.solutions.empty()) return {};
  return detail::scores_of(detail::summary_of(path), criterion, noise);
}

/// The solution of least score.
inline Solution select(const Path& path, Criterion criterion = Criterion::Auto,
                       std::optional<double> noise = {}) {
  detail::require(!path.solutions.empty(), "the path is empty");
  const Path& better = detail::better_of(path, criterion, noise);
  return better.solutions[detail::choice(detail::summary_of(better), criterion, noise)];
}

inline std::vector<double> scores(const CompactPath& path, Criterion criterion = Criterion::Auto,
                                  std::optional<double> noise = {}) {
  return detail::scores_of(path, criterion, noise);
}

inline Solution select(const CompactPath& path, Criterion criterion = Criterion::Auto,
                       std::optional<double> noise = {}) {
  const CompactPath& better = detail::better_of(path, criterion, noise);
  return better[detail::choice(better, criterion, noise)];
}

}  // namespace l0path

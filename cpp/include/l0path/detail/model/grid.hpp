// Samples that take few values, as counts and rounded readings do.
#pragma once

#include "l0path/dictionary.hpp"

namespace l0path::detail {

/// The noise variance, at weight 1, that a grid of values hides; 0 if y shows none. A run of equal
/// values fits exactly, yet on a grid of step q a level that lies a share p of the way between two
/// points has a variance of at least p (1 - p) q^2, which is q^2 / 6 on average.
///
/// Noise on a grid repeats values, returns to them, and flickers for single samples. A clean
/// staircase lacks at least one of the three.
inline double grid_variance(ConstVectorRef y, const Metric& metric) {
  constexpr Index kMostValues = 1024;  // A finer grid hides nothing that matters.
  if (!metric.weighted && (y.head(y.size() - 1).array() != y.tail(y.size() - 1).array()).all()) {
    return 0.0;
  }
  std::vector<double> values;  // Ascending.
  Index samples = 0, runs = 0, run_length = 0;
  bool flickers = false;
  double last = 0.0;
  for (Index i = 0; i < y.size(); ++i) {
    if (metric.weights[i] == 0.0) continue;
    if (samples++ == 0 || y[i] != last) {
      flickers = flickers || run_length == 1;
      ++runs, run_length = 0, last = y[i];
      const auto place = std::lower_bound(values.begin(), values.end(), last);
      if (place == values.end() || *place != last) values.insert(place, last);
      if (count(values) > kMostValues) return 0.0;
    }
    ++run_length;
  }
  if (runs == samples || runs == count(values) || !flickers) return 0.0;
  double step = kInfinity;
  for (Index i = 1; i < count(values); ++i) step = std::min(step, values[i] - values[i - 1]);
  return step * (metric.total_weight / static_cast<double>(samples)) * step / 6;
}

}  // namespace l0path::detail

// First guesses at the width of a pulse.
#pragma once

#include "l0path/detail/trace/search.hpp"

namespace l0path::detail {

/// Returns the lag from which the mean squared second difference levels off, as events are
/// forgotten. White noise adds the same at each lag, and a slow drift shows only at longer ones.
inline double memory_of(const Vector& y) {
  constexpr double kSignificant = 4.0;  // Standard errors of a mean square.
  constexpr double kLevelling = 1.2;  // The rise in an octave is twice the last, until events fade.
  const Index m = y.size();
  std::vector<double> squares;
  for (Index lag = 1; 3 * lag <= m; lag *= 2) {
    const Index n = m - 2 * lag;
    squares.push_back((y.tail(n) - 2 * y.segment(lag, n) + y.head(n)).squaredNorm() / double(n));
  }
  double memory = 1.0, least = kInfinity;
  for (Index s = 0; s + 2 < count(squares) && least > kLevelling; ++s) {
    const double rise = squares[s + 1] - squares[s],
                 ratio = (squares[s + 2] - squares[s + 1]) / rise;
    if (rise > kSignificant * squares[s] / std::sqrt(double(m)) && ratio < least)
      least = ratio, memory = std::ldexp(1.0, int(s));
  }
  return memory;
}

/// Returns the width, within three octaves of the pulse's, at which the fewest events roughly fit
/// y. Too wide a pulse is slow to fit, so the scan goes upwards, and ends once it is past the best.
inline double scanned_width(Pulse pulse, double widest, const Vector& y, const Vector& weights,
                            const TraceSearch& search) {
  constexpr double kRough = 0.01;  // The share of the rss that a width half an octave off leaves.
  constexpr double kClearlyWorse = 100.0;  // A Bayes factor of e^50.
  const Index m = y.size();
  const double guess = pulse.width;
  const double energy = weights.dot((y.array() - weights.dot(y) / weights.sum()).square().matrix());
  Options rules;
  rules.min_rss = kRough * energy / 2;
  rules.min_penalty =
      kWildSquare * variance_by_median(differences(y).cwiseAbs2()) / 2 * weights.mean();
  double best = guess, least = 0.0;
  for (pulse.width = guess / 8;
       pulse.width < std::min(9 * guess, widest) && !search.monitor.out_of_time();
       pulse.width *= std::sqrt(2.0)) {
    const CompactPath path =
        search(*dictionary_of({pulse}, kFewFoldings, m), y, weights, rules, {Search::Csbr});
    double score = 0.0;
    for (Index j = 0; j < path.size(); ++j) {
      const double share = (path.rss[j] / path.rss[0] + kRough) / (1 + kRough);
      score = std::min(
          score, double(m) * std::log(share) + 3 * std::log(double(m)) * double(path.sizes[j]));
    }
    if (score < least) best = pulse.width, least = score;
    if (least < 0.0 && score > least + kClearlyWorse && pulse.width > 2 * best) break;
  }
  return best;
}

}  // namespace l0path::detail

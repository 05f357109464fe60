// Whether the noise is white, where that decides the default choice.
#pragma once

#include "l0path/detail/core/scores.hpp"
#include "l0path/detail/core/statistics.hpp"
#include "l0path/detail/model/problem.hpp"

namespace l0path::detail {

/// In white noise the correlation of neighbouring residuals is about -k / m after a fit of k smooth
/// atoms, give or take 1 / sqrt(m). Returns how far it lies above that and two such deviations.
inline double excess_correlation(const Problem& problem, const Solution& solution) {
  const PathSummary path = problem.empty_path();
  const Vector residual = problem.residual(solution);
  const Vector& weights = problem.residual_weights();
  double squares = 0.0, products = 0.0, previous = 0.0;
  for (Index i = 0; i < residual.size(); ++i) {
    if (weights[i] == 0.0) continue;
    const double sample = std::sqrt(weights[i]) * residual[i];
    squares += sample * sample;
    products += sample * std::exchange(previous, sample);
  }
  const Index values = count(solution.support) * path.values_per_atom + path.unpenalised();
  const auto m = static_cast<double>(problem.baseline.samples() * path.n_signals);
  const auto k = static_cast<double>(values * path.n_signals);
  return (squares > 0.0 ? products / squares : 1.0) - (2 / std::sqrt(m) - k / m);
}

inline bool leaves_white_noise(const Problem& problem, const Solution& solution) {
  return excess_correlation(problem, solution) < 0.0;
}

/// By so much that a stronger search would not whiten the residual.
inline bool is_clearly_correlated(const Problem& problem, const Solution& solution) {
  constexpr double kClearly = 0.05;
  return excess_correlation(problem, solution) > kClearly;
}

/// Whether neighbouring residuals differ by less than half their size, where in white noise they
/// differ by 1.4 times it. Medians see past the few large errors at the ends of a record.
inline bool leaves_smooth_error(const Problem& problem, const Solution& solution) {
  constexpr Index kLeastSamples = 30;  // Fewer may line up by chance.
  const Vector residual = problem.residual(solution);
  const Support rows = observed_rows(problem.residual_weights());
  if (count(rows) < kLeastSamples) return false;
  const Vector seen = residual(rows),
               steps = seen.tail(seen.size() - 1) - seen.head(seen.size() - 1);
  return variance_by_median(steps.cwiseAbs2()) < variance_by_median(seen.cwiseAbs2()) / 4;
}

/// The rss below which an error counts as small. It is 0 unless the choice of Bayes goes below it,
/// is not exact, and leaves a smooth residual.
inline double small_error_of(const Problem& problem, const PathSummary& path,
                             const std::function<Solution(Index)>& solution) {
  const auto is_small = [&](double rss) { return rss < kSmallError * path.rss[0]; };
  if (problem.options.n_samples || std::none_of(path.rss.begin(), path.rss.end(), is_small))
    return 0.0;
  const double error = kSmallError * std::min(path.rss[0], problem.variation());
  const Index bayes = choice(path, Criterion::Bayes, std::nullopt);
  const bool is_exact = path.rss[bayes] <= path.rss_floor || ends_exact_at(path, bayes);
  return path.rss[bayes] < error && !is_exact && leaves_smooth_error(problem, solution(bayes))
             ? error
             : 0.0;
}

/// Settles what `Criterion::Auto` is for a path. Many true jumps look like drift to Robust; but if
/// Bayes explains them and leaves white noise, there is no drift to guard against.
inline void review_default_criterion(const Problem& problem, PathSummary& path,
                                     const std::function<Solution(Index)>& solution) {
  if (!path.prefers_robust) path.small_error = small_error_of(problem, path, solution);
  if (!path.prefers_robust || path.grid_variance > 0.0) return;
  const Index bayes = choice(path, Criterion::Bayes, std::nullopt);
  if (bayes == choice(path, Criterion::Robust, std::nullopt)) return;
  path.prefers_robust = !leaves_white_noise(problem, solution(bayes));
}

}  // namespace l0path::detail

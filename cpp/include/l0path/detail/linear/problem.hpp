// A problem whose atoms are the columns of a dictionary.
#pragma once

#include <numeric>

#include "l0path/detail/linear/gram_cache.hpp"
#include "l0path/detail/model/problem.hpp"

namespace l0path::detail {

/// One signal on a design, and a Gram cache, that other signals may share.
class LinearProblem final : public Problem {
 public:
  GramCache& cache;
  Vector correlations;  ///< Of the signal with every unit atom.

  LinearProblem(GramCache& gram_cache, ConstVectorRef y, const Options& model, Monitor& watcher)
      : Problem(gram_cache.design().baseline(), y, gram_cache.design().atoms(), model, watcher),
        cache(gram_cache),
        correlations(atoms()) {
    design().correlate(signal.values, correlations);
    blank_.prefers_robust = design().dictionary().has_cumulative_atoms();
  }

  const Design& design() const { return cache.design(); }

  Vector residual(const Solution& solution) const override {
    Vector rest = signal.values;
    design().dictionary().add_atoms(solution.support, -solution.values, rest);
    design().centre(rest);
    return rest;
  }

  /// By conjugate gradients, which remove most of any signal in a few passes over the dictionary.
  double variance_beyond_atoms(Vector rest) const override {
    constexpr int kMostSteps = 30;
    constexpr double kLeastFall = 0.05;     // Of the rss, in a step. Noise alone soon gives less.
    constexpr Index kLeastSpareShare = 10;  // With fewer spare samples, the steps get nowhere.
    const Index spare = samples() - atoms() - blank_.unpenalised();
    if (kLeastSpareShare * spare < samples()) return kInfinity;
    Support all(atoms());
    std::iota(all.begin(), all.end(), 0);
    Vector gradient(atoms()), direction = Vector::Zero(atoms()), image(rest.size());
    double rss = std::pow(design().norm(rest), 2), previous = kInfinity;
    for (int step = 0; step < kMostSteps; ++step) {
      design().correlate(rest, gradient);
      const double square = gradient.squaredNorm();
      if (!(square > kLeastGain * rss)) break;
      direction = gradient + square / std::exchange(previous, square) * direction;
      design().dictionary().add_atoms(all, direction.cwiseProduct(design().scales()),
                                      image.setZero());
      design().centre(image);
      const double length = square / std::pow(design().norm(image), 2);
      if (!std::isfinite(length)) break;
      rest -= length * image;
      const double before = std::exchange(rss, std::pow(design().norm(rest), 2));
      if (rss > (1.0 - kLeastFall) * before) break;
      monitor.poll();
    }
    return rss / static_cast<double>(spare);
  }

  /// The atoms that may not be in a support with this one, and the atom itself.
  Range atoms_near(Index atom) const {
    return design().dictionary().atoms_near(atom, options.min_spacing);
  }

  std::optional<Index> capacity() const override {
    Index most = 0;
    for (Index atom = 0; atom < atoms(); ++most) atom = std::max(atoms_near(atom).end, atom + 1);
    return most < atoms() ? std::optional(std::min(most, baseline.samples())) : std::nullopt;
  }

  /// The size that the stopping rules send the search to whatever the data, or 0.
  Index certain_size() const {
    const bool data_decide = options.min_penalty.value_or(0.0) > 0.0 || options.time_limit ||
                             options.min_rss.value_or(0.0) > 0.0 ||
                             !(options.max_size || options.min_penalty || options.min_rss);
    const Index rank = std::min(baseline.samples(), atoms());
    return data_decide ? 0 : std::min(rank, options.max_size.value_or(rank));
  }
};

}  // namespace l0path::detail

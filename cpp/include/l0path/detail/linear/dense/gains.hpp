// What each atom would gain by entering the support.
#pragma once

#include "l0path/detail/linear/dense/projection.hpp"
#include "l0path/detail/linear/spacing.hpp"

namespace l0path::detail {

/// The fall of the rss, c^2 / d, for each atom; 0 for one that is in the span, is crowded or, under
/// a sign constraint, would enter with a negative value. Recomputed only where the projection
/// changed.
class Gains {
 public:
  Gains(Projection& fit, const Spacing& spacing, bool nonnegative)
      : fit_(fit),
        spacing_(spacing),
        least_correlation_(nonnegative ? 0.0 : -kInfinity),
        gains_(fit.distances().size()),
        maxima_((gains_.size() + kBlock - 1) / kBlock) {}

  const Vector& values() {
    const Range range = fit_.take_changes();
    const double* c = fit_.correlations().data();
    const double* d = fit_.distances().data();
    const double least = least_correlation_;
    double* __restrict gains = gains_.data();
    for (Index i = range.begin; i < range.end; ++i) {
      const double useful = c[i] > least ? c[i] : 0.0;
      gains[i] = useful * useful / (d[i] > kMinDistance ? d[i] : kInfinity);
    }
    spacing_.close(range, gains + range.begin);
    update_maxima(range);
    return gains_;
  }

  double greatest() {
    values();
    return maxima_.maxCoeff();
  }

  /// Of the atoms outside the span, as if there were no constraints.
  double mean() {
    const auto c = fit_.correlations().array(), d = fit_.distances().array();
    std::uint64_t outside = 0;
    for (Index i = 0; i < d.size(); ++i) outside += bits_of(kMinDistance - d[i]) >> 63;
    const bool constrained = least_correlation_ == 0.0 || spacing_.applies();
    const double total =
        constrained ? (d > kMinDistance).select(c.square() / d, 0.0).sum() : values().sum();
    return total / std::max(static_cast<double>(outside), 1.0);
  }

  /// The atom of greatest gain above `threshold` that is admitted and not `barred`, or kNone.
  Index best(double threshold, const Support& barred) {
    values();
    std::vector<std::pair<Index, double>> hidden;
    const auto hide = [&](Index atom) { hidden.emplace_back(atom, replace(atom, 0.0)); };
    for (const Index atom : barred) hide(atom);
    Index atom = leader(threshold);
    for (; atom != kNone && !fit_.admits(atom); atom = leader(threshold)) hide(atom);
    for (; !hidden.empty(); hidden.pop_back()) replace(hidden.back().first, hidden.back().second);
    return atom;
  }

  /// The highest local maxima of the gain along the atoms, best first. A neighbour of a peak is
  /// usually its near copy, and loses its gain when the peak enters.
  Support peaks(Index most) {
    const Vector& gains = values();
    const Index n = gains.size();
    Support atoms;
    for (Index i = 0; i < n; ++i) {
      if (gains[i] > (i > 0 ? gains[i - 1] : 0.0) && (i + 1 == n || gains[i] >= gains[i + 1])) {
        atoms.push_back(i);
      }
    }
    most = std::min(most, count(atoms));
    std::partial_sort(atoms.begin(), atoms.begin() + most, atoms.end(),
                      [&](Index a, Index b) { return gains[a] > gains[b]; });
    atoms.resize(most);
    return atoms;
  }

 private:
  static constexpr Index kBlock = 32;

  void update_maxima(Range atoms) {
    for (Index first = atoms.begin / kBlock * kBlock; first < atoms.end; first += kBlock) {
      const Index left = gains_.size() - first;
      maxima_[first / kBlock] =
          left >= kBlock ? gains_.segment<kBlock>(first).maxCoeff() : gains_.tail(left).maxCoeff();
    }
  }

  /// Returns the gain that the atom had.
  double replace(Index atom, double gain) {
    std::swap(gains_[atom], gain);
    update_maxima({atom, atom + 1});
    return gain;
  }

  Index leader(double threshold) const {
    const double most = maxima_.maxCoeff();
    if (!(most > threshold)) return kNone;
    const double tied = (1.0 - kTie) * most;
    Index atom = 0;
    while (maxima_[atom / kBlock] < tied) atom += kBlock;
    while (gains_[atom] < tied) ++atom;
    return atom;
  }

  Projection& fit_;
  const Spacing& spacing_;
  double least_correlation_;
  Vector gains_;
  Vector maxima_;  // Of each block of gains.
};

}  // namespace l0path::detail

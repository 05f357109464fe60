// Which Gram columns to compute together.
#pragma once

#include "l0path/detail/linear/dense/gains.hpp"

namespace l0path::detail {

/// The order in which some candidates would enter, after the first of them, under forward selection
/// among themselves. It sees which are only shadows of another, for a small part of a pass over A.
class Lookahead {
 public:
  Lookahead(const Design& design, const Projection& fit, const Support& candidates)
      : design_(design),
        candidates_(candidates),
        atoms_(Matrix::Zero(design.rows(), count(candidates))),
        along_(fit.size(), count(candidates)),
        c_(fit.correlations()(candidates)),
        d_(fit.distances()(candidates)) {
    for (Index i = 0; i < count(candidates); ++i) {
      design.subtract_atom(candidates[i], -1.0, atoms_.col(i));
      fit.coordinates(candidates[i], along_.col(i).data());
    }
  }

  /// kNone once none would.
  Index next() {
    if (!(d_[last_] > kMinDistance)) return kNone;
    Vector atom = atoms_.col(last_);
    design_.centre(atom);
    const Vector overlaps = (atoms_.transpose() * atom.cwiseProduct(design_.metric().weights) -
                             along_.transpose() * along_.col(last_)) /
                            std::sqrt(d_[last_]);
    along_.conservativeResize(along_.rows() + 1, Eigen::NoChange);
    along_.bottomRows(1) = overlaps.transpose();
    c_ -= c_[last_] / std::sqrt(d_[last_]) * overlaps;
    d_ -= overlaps.cwiseAbs2();
    c_[last_] = d_[last_] = 0.0;
    const Vector gains =
        (d_.array() > kLeastDistance).select(c_.cwiseAbs2().cwiseQuotient(d_), 0.0);
    return gains.maxCoeff(&last_) > 0.0 ? candidates_[last_] : kNone;
  }

 private:
  static constexpr double kLeastDistance = 1e-8;  // Below it, d has half its digits.

  const Design& design_;
  const Support& candidates_;
  Matrix atoms_;
  Matrix along_;  // Their coordinates in an orthonormal basis of the span.
  Vector c_, d_;
  Index last_ = 0;
};

/// This atom, and as many others as a pass over the dictionary takes: those that lack a Gram column
/// and are likely to need one next.
inline Support companions(GramCache& cache, const Projection& fit, Gains& gains, Index atom) {
  constexpr Index kPeaks = 32, kWorthALookahead = 1500;
  const Index room = cache.columns_per_pass(), n = cache.design().atoms();
  Support atoms{atom};
  const auto add = [&](Index other) {
    if (count(atoms) < room && 0 <= other && other < n && !contains(atoms, other) &&
        !cache.find(other))
      atoms.push_back(other);
  };
  if (room == 1) return atoms;
  const Support peaks = gains.peaks(kPeaks);
  if (peaks.empty() || peaks.front() != atom) {
    // This is no forward step but an exchange, and most of those shift an atom a little.
    for (const Index shift : {-1, 1, -2, 2}) {
      for (const Index held : fit.atoms()) add(held + shift);
    }
  } else if (n > kWorthALookahead) {
    Support candidates;
    for (const Index peak : peaks) {
      for (const Index each : {peak, peak - 1, peak + 1}) {
        if (0 <= each && each < n) candidates.push_back(each);
      }
    }
    Lookahead lookahead(cache.design(), fit, candidates);
    for (Index step = 0; step < 2 * room && count(atoms) < room; ++step) add(lookahead.next());
  }
  for (const Index peak : peaks) add(peak);
  return atoms;
}

}  // namespace l0path::detail

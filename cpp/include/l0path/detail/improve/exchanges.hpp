// Improvements that need two neighbouring atoms to move together.
#pragma once

#include "l0path/detail/improve/beam.hpp"
#include "l0path/detail/linear/dense/dense_fit.hpp"
#include "l0path/detail/linear/dense/two_exchange.hpp"
#include "l0path/detail/search/active_set.hpp"

namespace l0path::detail {

/// Two overlapping atoms hold each other in place, as in a narrow valley, where no swap of either
/// helps. So each atom is replaced together with the next, and with the next but one, by atoms near
/// them. Supports of many sizes share such a 2-exchange, which is tried once in the same
/// surroundings.
class Exchanges {
 public:
  Exchanges(const LinearProblem& problem, const ActiveSet& set, DenseFit& fit, SwapTables& tables,
            Beam& beam)
      : n_(problem.atoms()),
        set_(set),
        fit_(fit),
        beam_(beam),
        exchange_(problem.design(), fit.projection(), tables, set.nonnegative()) {}

  void offer_all() {
    constexpr Index kSurroundings = 3;  // Atoms on either side; further ones hardly matter.
    const Support& atoms = set_.support();
    const Index k = count(atoms);
    sums_.assign(1, 0);
    for (const Index atom : atoms) sums_.push_back(sums_.back() + fingerprint(atom));
    for (Index s = 0; s + 1 < k; ++s) {
      const Fingerprint around =
          sums_[std::min(s + 2 + kSurroundings, k)] - sums_[std::max<Index>(s - kSurroundings, 0)];
      if (!tried_.insert(around + fingerprint(atoms[s]))) continue;
      for (Index t = s + 1; t < std::min(s + 3, k); ++t)
        replace(atoms[s], atoms[t], {s > 0 ? atoms[s - 1] : 0, t + 1 < k ? atoms[t + 1] : n_});
    }
  }

  /// Whether the atoms are single humps or steps in a row, which act on each other through their
  /// neighbours: each is less like another the further that lies, and many pairs of the support
  /// have a zero in G or in its inverse. Oscillating kernels, mixed shapes and measured variables
  /// are not.
  bool is_unimodal() const {
    constexpr double kZero = 1e-8;           // A squared cosine that only rounding keeps from 0.
    constexpr double kLeastSparsity = 0.25;  // Of pairs. Atoms of other kinds have almost no zeros.
    if (fit_.spacing().applies()) return false;
    const Projection& fit = fit_.projection();
    const Support& atoms = fit.atoms();
    Index zeros = 0;
    for (Index j = 0; j < fit.size(); ++j) {
      const GramColumn column = fit_.column(atoms[j]);
      if (!has_one_peak(column, atoms[j])) return false;
      const Vector couplings = fit.couplings(j);
      for (Index t = 0; t < fit.size(); ++t)
        zeros += std::min(couplings[t], std::pow(column[atoms[t]], 2)) < kZero;
    }
    return static_cast<double>(zeros) >
           kLeastSparsity * static_cast<double>(fit.size() * fit.size());
  }

 private:
  static bool has_one_peak(const GramColumn& column, Index peak) {
    constexpr double kMostRipples = 0.05;  // In the cosines, such as uneven weights make.
    double ripples = 0.0;
    for (Index i = column.range().begin; i + 1 < column.range().end; ++i)
      ripples += std::max((i < peak ? 1 : -1) * (column[i] - column[i + 1]), 0.0);
    return ripples < kMostRipples;
  }

  void replace(Index left, Index right, Range window) {
    if (holds(set_.kept(), left) || holds(set_.kept(), right)) return;
    const Projection& fit = fit_.projection();
    if (!exchange_.take_out(fit.position(left), fit.position(right), window)) return;

    const Spacing& spacing = fit_.spacing();
    const auto allowed = [&](Index atom) {
      return set_.lacks(atom) && spacing.is_open_without(atom, left, right);
    };
    const Fingerprint rest = set_.key() ^ fingerprint(left) ^ fingerprint(right);
    const auto wanted = [&](Index atom, Index other) {
      if (other == kNone) return allowed(atom) && !beam_.seen(rest ^ fingerprint(atom));
      return atom != other && allowed(atom) && allowed(other) && !spacing.crowd(atom, other) &&
             !beam_.seen(rest ^ fingerprint(atom) ^ fingerprint(other));
    };
    const auto offer = [&](const Found& found) {
      if (!found) return;
      Support next = toggled(set_.support(), {left, right, found.atom});
      if (found.other != kNone) toggle(next, found.other);
      beam_.offer({std::move(next), found.rss});
    };
    offer(exchange_.best_single(beam_.bar(set_.size() - 1), wanted));
    offer(exchange_.best_pair(beam_.bar(set_.size()), wanted));
    for (const Index shifted : {left - 1, left + 1, right - 1, right + 1}) {
      if (!window.contains(shifted) || !allowed(shifted)) continue;
      offer(exchange_.best_partner(shifted, fit_.column(shifted), beam_.bar(set_.size()), wanted));
    }
  }

  Index n_;
  const ActiveSet& set_;
  DenseFit& fit_;
  Beam& beam_;
  TwoExchange exchange_;
  FingerprintSet tried_;
  std::vector<Fingerprint> sums_;  // Scratch: of the first atoms of the support.
};

}  // namespace l0path::detail

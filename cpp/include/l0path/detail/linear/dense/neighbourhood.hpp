// Moves of two atoms: swaps and pairs.
#pragma once

#include "l0path/detail/linear/dense/scan.hpp"
#include "l0path/detail/linear/dense/swap_tables.hpp"

namespace l0path::detail {

/// Scans for the best moves that reach an rss below a bar, at O(n) for each atom of the support or
/// lag. Only moves for which wanted(atom, other) holds count; threads may ask that at once.
class Neighbourhood {
 public:
  Neighbourhood(const Design& design, Projection& fit, bool nonnegative)
      : fit_(fit), tables_(design, fit), n_(design.atoms()), nonnegative_(nonnegative) {}

  SwapTables& tables() { return tables_; }

  /// For each of these positions, the best atom to take its place. Without position j, c becomes
  /// c + u t and d becomes d + u^2, where u = B_j / sqrt(h_j) and t = x_j / sqrt(h_j).
  template <class Wanted>
  const std::vector<Scan>& best_swaps(const Support& positions, double bar, double top_gain,
                                      const Wanted& wanted) {
    scans_.clear();
    for (const Index j : positions)
      scans_.emplace_back(fit_.rss() + fit_.loss(j), bar, nonnegative_);
    const double* c = fit_.correlations().data();
    const double* d = outside_distances();
    tables_.read_rows(positions, [&](Index r, const double* b, Range nonzero, Range chunk) {
      const Index leaving = fit_.atoms()[positions[r]];
      const double inverse_h = 1.0 / fit_.inverse_diagonal()[positions[r]];
      const double pull = fit_.values()[positions[r]] * inverse_h;
      // Where B_j is zero an atom gains what it gains now, which is at most `top_gain`.
      if (top_gain <= scans_[r].needed()) chunk = intersection(chunk, nonzero);
      scans_[r].over(
          chunk, [=](Index) { return leaving; }, wanted,
          [=](bool positive, Index i) {
            return single_gain(positive, c[i] + b[i] * pull, d[i] + b[i] * b[i] * inverse_h);
          });
    });
    return scans_;
  }

  /// For each lag, the best two atoms that far apart.
  template <class Wanted>
  const std::vector<Scan>& best_pairs(double bar, const Wanted& wanted) {
    scans_.assign(SwapTables::kLags.size(), {fit_.rss(), bar, nonnegative_});
    const double* c = fit_.correlations().data();
    const double* d = fit_.distances().data();
    tables_.read_products([&](Index l, const double* p) {
      const Index lag = SwapTables::kLags[l];
      scans_[l].over(
          {0, n_ - lag}, [=](Index i) { return i + lag; }, wanted,
          [=](bool positive, Index i) {
            return pair_gain(positive, c[i], d[i], c[i + lag], d[i + lag], p[i]);
          });
    });
    return scans_;
  }

 private:
  /// The distances d, with 1 for the atoms of the support, so that none is swapped for itself.
  const double* outside_distances() {
    distances_ = fit_.distances();
    for (const Index atom : fit_.atoms()) distances_[atom] = 1.0;
    return distances_.data();
  }

  const Projection& fit_;
  SwapTables tables_;
  Index n_;
  bool nonnegative_;
  std::vector<Scan> scans_;
  Vector distances_;  // Scratch.
};

}  // namespace l0path::detail

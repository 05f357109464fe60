// A quadratic under bounds and a fixed sum, by the primal active-set method.
#pragma once

#include <Eigen/Cholesky>

#include "l0path/detail/core/basics.hpp"

namespace l0path::detail {

/// The constraints lower <= x <= upper, and shares'x = total unless every share is 0.
struct Box {
  Vector lower, upper, shares;
  double total = 0.0;

  bool has_total() const { return !shares.isZero(0.0); }

  /// Moves x into the box, and as near to the total as that allows. Returns the shortfall.
  double enter(Vector& x) const {
    x = x.cwiseMax(lower).cwiseMin(upper);
    double missing = total - shares.dot(x);
    for (Index i = x.size(); i-- > 0;) {
      if (shares[i] == 0.0) continue;
      const double before =
          std::exchange(x[i], std::clamp(x[i] + missing / shares[i], lower[i], upper[i]));
      missing -= shares[i] * (x[i] - before);
    }
    return std::abs(missing) > kTie * (std::abs(total) + shares.dot(x.cwiseAbs()))
               ? std::abs(missing)
               : 0.0;
  }

  /// Moves x, which is in the box, by the step s that minimises s'Hs - 2 g's and keeps shares'x.
  /// Returns the multiplier nu of that sum: the free entries of g - Hs - nu shares are 0.
  double descend(const Matrix& h, Vector g, Vector& x) const {
    Support free;
    for (Index i = 0; i < x.size(); ++i) {
      if (lower[i] < x[i] && x[i] < upper[i]) free.push_back(i);
    }
    // Under a total, one of its terms is always free, and so sets the multiplier.
    if (has_total() && shares(free).isZero(0.0)) free.push_back(x.size() - 1);
    double multiplier = 0.0;
    for (Index round = 0; round < 4 * x.size(); ++round) {  // Only rounding could need so many.
      Vector step(count(free));
      if (!free.empty()) {
        const Eigen::LDLT<Matrix> factor(h(free, free));
        step = factor.solve(g(free).eval());
        if (has_total()) {
          const Vector along = factor.solve(shares(free).eval());
          multiplier = shares(free).dot(step) / shares(free).dot(along), step -= multiplier * along;
        }
      }
      const auto [blocked, length] = first_bound(free, x, step);
      x(free) += length * step, g -= h(Eigen::indexing::all, free) * (length * step);
      if (blocked != kNone) {
        x[free[blocked]] = (step[blocked] > 0.0 ? upper : lower)[free[blocked]];
        free.erase(free.begin() + blocked);
      } else if (const Index freed = most_pulled(free, x, g - multiplier * shares, kTie * g.norm());
                 freed != kNone) {
        free.push_back(freed);
      } else {
        break;
      }
    }
    x = x.cwiseMax(lower).cwiseMin(upper);
    return multiplier;
  }

 private:
  /// Returns the position in `free` that first meets a bound, or kNone, and the share of the step.
  std::pair<Index, double> first_bound(const Support& free, const Vector& x,
                                       const Vector& step) const {
    const bool has_one_term = (shares(free).array() != 0.0).count() == 1;
    std::pair<Index, double> first{kNone, 1.0};
    for (Index t = 0; t < count(free); ++t) {
      const Index i = free[t];
      if (step[t] == 0.0 || (has_one_term && shares[i] != 0.0)) continue;
      const double length = ((step[t] > 0.0 ? upper : lower)[i] - x[i]) / step[t];
      if (length < first.second) first = {t, std::max(length, 0.0)};
    }
    return first;
  }

  /// Returns the entry at a bound that is pulled inwards most, and by more than `least`; or kNone.
  Index most_pulled(const Support& free, const Vector& x, const Vector& pulls, double least) const {
    Index most = kNone;
    for (Index i = 0; i < x.size(); ++i) {
      const bool has_room = pulls[i] > 0.0 ? x[i] < upper[i] : x[i] > lower[i];
      if (has_room && std::abs(pulls[i]) > least && !contains(free, i))
        most = i, least = std::abs(pulls[i]);
    }
    return most;
  }
};

}  // namespace l0path::detail

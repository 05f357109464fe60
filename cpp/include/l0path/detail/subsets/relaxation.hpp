// What a convex problem has shown about a node of the branch and bound.
#pragma once

#include "l0path/detail/subsets/nonnegative_fit.hpp"
#include "l0path/detail/subsets/perspective.hpp"

namespace l0path::detail {

/// The perspective relaxation under a ridge, or else the non-negative fit. Its bound holds for all
/// the node's descendants. Its values guide the branching, and start the next solution.
class Relaxation {
 public:
  double bound() const { return bound_; }
  const Vector& values() const { return values_; }  ///< By position among the free atoms.

  /// Whether the values still solve it.
  bool is_current() const { return is_current_; }

  /// Whether it is out of date, and worth its time.
  bool is_due() const { return !is_current_ && pause_ <= 0; }

  /// Whether the values are the non-negative fit of all the node's atoms.
  bool is_nonnegative_fit() const { return is_current_ && nonnegative_rss_ > 0.0; }
  double nonnegative_rss() const { return nonnegative_rss_; }

  void forget_bound() { bound_ = 0.0; }

  void forget_values(Index free_atoms) {
    values_.setZero(free_atoms);
    is_current_ = false;
  }

  /// Goes as far as it takes to tell whether the bound passes a bar; without a bar, to the end.
  void solve(Perspective& perspective, const Bordered& products, Index free_atoms, Index room,
             std::optional<double> bar) {
    const auto found = perspective.solve(products, values_.head(free_atoms), room, bar);
    adopt(found.lower, found.upper, bar, free_atoms);
    nonnegative_rss_ = 0.0;
  }

  void fit_nonnegative(const UnitVectors& vectors, const Support& fixed, const Support& free,
                       double bar, const std::function<void()>& poll) {
    Support all = fixed, start = fixed;
    for (Index j = 0; j < count(free); ++j) {
      all.push_back(free[j]);
      if (values_[j] > 0.0) start.push_back(free[j]);
    }
    const NonnegativeFit fit(vectors, all, start, poll);
    for (Index j = 0; j < count(free); ++j) values_[j] = fit.value(free[j]);
    nonnegative_rss_ = fit.assured_rss();
    adopt(nonnegative_rss_, nonnegative_rss_, bar, count(free));
  }

  /// The atom at a position becomes fixed, which changes nothing in a non-negative fit.
  void fix(Index position, Index last) {
    is_current_ = is_nonnegative_fit();
    take_out(position, last);
  }

  void drop(Index position, Index last) {
    is_current_ = is_current_ && values_[position] == 0.0;
    take_out(position, last);
  }

 private:
  /// A relaxation far below the bar will not reach it until many more atoms have gone. These two
  /// constants change the time of a proof, and not its result.
  void adopt(double lower, double upper, std::optional<double> bar, Index free_atoms) {
    constexpr double kFarBelow = 0.02;  // As when the atoms outnumber the samples, and fit exactly.
    constexpr Index kPauses = 6;        // On the way through the free atoms.
    bound_ = std::max(bound_, lower);
    is_current_ = true;
    if (bar && upper < kFarBelow * *bar) pause_ = free_atoms / kPauses;
  }

  /// As in the node, the last free atom takes the place.
  void take_out(Index position, Index last) {
    values_[position] = values_[last];
    --pause_;
  }

  Vector values_;
  bool is_current_ = false;
  double bound_ = 0.0;  // The best of any solution so far.
  double nonnegative_rss_ = 0.0;
  Index pause_ = 0;  // The atoms that must go before the next solution.
};

}  // namespace l0path::detail

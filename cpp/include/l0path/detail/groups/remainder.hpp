// What lies outside a span, and what each group would gain from it.
#pragma once

#include "l0path/detail/groups/problem.hpp"

namespace l0path::detail {

/// C = A' R, for residuals R with a column for each signal, and the blocks of D, the Gram matrix of
/// the columns' parts outside the span. A group gains the trace of C' D^-1 C over its block.
struct Remainder {
  Matrix C;
  Blocks D;

  /// The span gains (sign +1) or loses a unit vector q, with A' q = overlaps and Y' q = lengths.
  void follow(double sign, const Vector& overlaps, Range range, const Vector& lengths) {
    for (Index s = 0; s < C.cols() && !range.empty(); ++s)
      add_scaled(&C(range.begin, s), -sign * lengths[s], &overlaps[range.begin], range.size());
    D.add_square(range, -sign, overlaps);
  }
};

/// The gains of all the groups, summed over some remainders. Under a sign constraint a gain is an
/// estimate, which is positive just if the true one is.
class GroupGains {
 public:
  Vector values;
  Vector least_pivots;  ///< Of each group's block, in the last remainder.

  explicit GroupGains(const GroupProblem& problem)
      : values(Vector::Zero(problem.atoms())),
        least_pivots(problem.atoms()),
        problem_(problem),
        solver_(problem.groups) {}

  void add(const Remainder& rest) {
    const bool nonnegative = problem_.options.nonnegative;
    if (!problem_.is_grouped()) {
      values += of_columns(rest, nonnegative);
      const auto d = rest.D.diagonal.array();
      least_pivots = (d > kMinDistance).select(d, kInfinity);
      return;
    }
    for (Index group = 0; group < values.size(); ++group) {
      columns_.clear();
      problem_.add_columns(group, columns_, [](Index) { return true; });
      values[group] += solver_(rest.D, rest.C, columns_, nonnegative);
      least_pivots[group] = solver_.least_pivot();
    }
  }

  /// Of each column alone. They last until the next call.
  const Vector& of_columns(const Remainder& rest, bool nonnegative) {
    squares_.setZero(rest.C.rows());
    for (const auto c : rest.C.colwise())
      squares_ += c.cwiseMax(nonnegative ? 0.0 : -kInfinity).cwiseAbs2();
    const double* d = rest.D.diagonal.data();
    for (Index j = 0; j < squares_.size(); ++j)
      squares_[j] /= d[j] > kMinDistance ? d[j] : kInfinity;
    return squares_;
  }

 private:
  const GroupProblem& problem_;
  BlockSolver solver_;
  Support columns_;
  Vector squares_;
};

}  // namespace l0path::detail

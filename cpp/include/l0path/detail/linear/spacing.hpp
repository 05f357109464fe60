// The atoms that a least spacing leaves open.
#pragma once

#include "l0path/detail/linear/problem.hpp"
#include "l0path/detail/search/support.hpp"

namespace l0path::detail {

/// Counts, for each atom, the others of the support that crowd it. A kept atom does so even at
/// rest.
class Spacing {
 public:
  explicit Spacing(const LinearProblem& problem) : problem_(problem) {
    if (problem_.atoms_near(0).size() == 1) return;
    crowds_.setZero(problem.atoms() + kPadding);
    for (const Index atom : problem.kept) count_in(atom, 1);
  }

  bool applies() const { return crowds_.size() > 0; }
  bool is_open(Index atom) const { return !applies() || crowds_[atom] == 0; }
  bool crowd(Index a, Index b) const { return applies() && problem_.atoms_near(a).contains(b); }

  /// Whether it would be once one or two others have left.
  bool is_open_without(Index atom, Index leaving, Index also = kNone) const {
    return !applies() ||
           crowds_[atom] == crowd(leaving, atom) + (also != kNone && crowd(also, atom));
  }

  /// Zeroes the gains of the closed atoms in a range, which may run a little past the last.
  void close(Range atoms, double* gains) const {
    for (Index i = 0; applies() && i < atoms.size(); ++i)
      gains[i] = crowds_[atoms.begin + i] == 0 ? gains[i] : 0.0;
  }

  /// Follows an insertion (+1) or a removal (-1), and returns the atoms that this may open or
  /// close.
  Range follow(Index atom, int sign) {
    return applies() && !holds(problem_.kept, atom) ? count_in(atom, sign) : Range{};
  }

 private:
  static constexpr Index kPadding = 64;

  Range count_in(Index atom, int sign) {
    const Range atoms = intersection(problem_.atoms_near(atom), {0, problem_.atoms()});
    slice(crowds_, atoms) += sign;
    crowds_[atom] -= sign;
    return atoms;
  }

  const LinearProblem& problem_;
  Eigen::ArrayXi crowds_;  // Empty if no atom crowds another.
};

}  // namespace l0path::detail

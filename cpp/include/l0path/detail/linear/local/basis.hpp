// What a local fit needs from the structure of its atoms.
#pragma once

#include "l0path/detail/linear/local/schur_complement.hpp"
#include "l0path/detail/linear/problem.hpp"

namespace l0path::detail {

/// The unit vector q that the span would gain, or lose, if an atom moved. The baseline has no part
/// in it.
struct Probe {
  Index atom = kNone;
  double sign = 0.0;              ///< +1 for an insertion, -1 for a removal.
  double pivot = 0.0;             ///< The atom's squared distance to the span of the others.
  Support others;                 ///< Ascending: the atoms of the support that have a part in q.
  std::vector<double> direction;  ///< Those parts; the atom's own is 1 / sqrt(pivot).
  double stretch = 1.0;           ///< How much the move magnifies rounding error.
  Vector lengths;                 ///< q' [y, U].

  void measure_lengths(const SchurComplement& schur) {
    lengths = schur.products.row(atom) * (sign > 0 ? 1.0 / std::sqrt(pivot) : std::sqrt(pivot));
  }
};

/// Keeps the rows of a Schur complement right as atoms move, at a cost that does not grow with the
/// signal.
class Basis {
 public:
  virtual ~Basis() = default;

  /// Ascending.
  virtual Support atoms() const = 0;

  /// Fills in a probe whose atom and sign are set. With a pivot of 0 or less it may leave the rest.
  virtual void measure(Probe& probe) = 0;

  /// Makes the move that was last measured, in the rows alone. Returns the atoms that this changed.
  virtual Range apply(const Probe& probe) = 0;

  /// The sum of the stretches that built the support: a bound on its conditioning.
  virtual double inverse_trace() const { return 0.0; }

  /// Starts again if past moves have cost the distances their digits. Returns whether it did.
  virtual bool rebuild_if_inaccurate() { return false; }

  /// Restores the values, the correlations and the rss from the true residual.
  virtual void refine() = 0;

  /// Restores the values where ill-conditioned moves cost them digits. Returns their atoms.
  virtual Support polish() { return {}; }

  /// The baseline of the fit to the signal's values.
  virtual Offset offset() const = 0;

  /// What it holds beside the Schur complement.
  virtual double bytes() const = 0;
};

}  // namespace l0path::detail

// The matrix A, as the searches see it.
#pragma once

#include <memory>
#include <optional>

#include "l0path/detail/core/loops.hpp"

namespace l0path {

/// The inner product of a model: <a_i, a_j> = sum of weights (a_i - means[i]) (a_j - means[j]).
struct Metric {
  Vector weights;             ///< One for each row.
  double total_weight = 0.0;  ///< Their sum.
  bool weighted = false;      ///< False when every weight is 1.
  Vector means;               ///< Weighted mean of each atom; empty without an intercept.

  bool centred() const { return means.size() > 0; }
  double mean(Index atom) const { return centred() ? means[atom] : 0.0; }
};

/// What makes the effect of a move local, so that a long problem costs little for each atom.
struct Locality {
  enum class Kind { None, Banded, Steps };
  Kind kind = Kind::None;
  Index reach = 0;     ///< If banded: atoms whose indices differ by more share no row.
  double decay = 1.0;  ///< If steps: atom j is decay^(i - j) in the rows i >= j.
};

/// An m x n matrix, given by what it does with its columns, the atoms. Override the first four
/// methods; the others have defaults built on those, and are there to exploit structure.
/// `batch` calls them from several threads at once.
class Dictionary {
 public:
  virtual ~Dictionary() = default;

  virtual Index rows() const = 0;
  virtual Index cols() const = 0;

  /// out += scale a_j.
  virtual void add_atom(Index j, double scale, VectorRef out) const = 0;

  /// out = A' v.
  virtual void correlate(ConstVectorRef v, VectorRef out) const = 0;

  /// out += A x, for an x that has these values on an ascending support.
  virtual void add_atoms(const Support& support, ConstVectorRef values, VectorRef out) const {
    for (Index s = 0; s < values.size(); ++s) add_atom(support[s], values[s], out);
  }

  /// out = (A - 1 means')' V, where `means` may be empty. Subtracting the means before
  /// multiplying, unlike this default, keeps the digits of atoms with a large offset.
  virtual void correlate_many(ConstMatrixRef V, const Vector& means, MatrixRef out) const {
    for (Index r = 0; r < V.cols(); ++r) {
      correlate(V.col(r), out.col(r));
      if (means.size() > 0) out.col(r) -= detail::accurate_sum(V.col(r)) * means;
    }
  }

  /// How many vectors `correlate_many` takes for little more than the price of one.
  virtual Index vectors_per_pass() const { return 1; }

  /// Whether atoms run on to the last row, as steps and ramps do. Any slow drift then looks like
  /// atoms, so the default criterion is the robust one.
  virtual bool has_cumulative_atoms() const { return false; }

  /// Whether the rounding in an atom is relative to that atom, and not, as after an FFT, to the
  /// largest. If not, each very small atom is tested, and ignored if it is only rounding.
  virtual bool has_exact_atoms() const { return false; }

  /// A dictionary that claims a locality must override the next two methods as well.
  virtual Locality atom_locality() const { return {}; }

  /// Atom j is zero outside these rows.
  virtual Range atom_rows(Index /*j*/) const { return {0, rows()}; }

  /// A block of the matrix, which need not outlive this dictionary. Of steps, rows equals atoms.
  virtual std::unique_ptr<Dictionary> cropped(Range /*rows*/, Range /*atoms*/) const {
    return nullptr;
  }

  /// The atoms that lie nearer to atom j than this spacing, whether or not they exist.
  virtual Range atoms_near(Index j, Index spacing) const { return {j - spacing + 1, j + spacing}; }

  /// A' a_j, if structure gives it faster than `correlate` does.
  virtual std::optional<Slice> gram_column(Index /*j*/) const { return std::nullopt; }

  /// Entry (j, l) is <a_j, a_{j + lags[l]}>, or anything finite where there is no such atom.
  /// The lags ascend; lag 0 gives the squared norms.
  virtual Matrix products(const std::vector<Index>& lags, const Metric& metric) const {
    Matrix out = Matrix::Zero(cols(), detail::count(lags));
    const Index window = lags.back() + 1;
    const Vector root_weights = metric.weights.cwiseSqrt();
    Matrix recent(rows(), window);
    for (Index j = 0; j < cols(); ++j) {
      auto atom = recent.col(j % window);
      atom.setConstant(-metric.mean(j));
      add_atom(j, 1.0, atom);
      atom.array() *= root_weights.array();
      for (Index l = 0; l < out.cols() && lags[l] <= j; ++l) {
        out(j - lags[l], l) = atom.dot(recent.col((j - lags[l]) % window));
      }
    }
    return out;
  }
};

}  // namespace l0path

// The least-squares fit on a support that changes one atom at a time.
#pragma once

#include <utility>

#include "l0path/detail/linear/dense/cholesky.hpp"
#include "l0path/detail/linear/dense/combination.hpp"
#include "l0path/detail/linear/dense/follower.hpp"
#include "l0path/detail/linear/problem.hpp"
#include "l0path/detail/linear/update_error.hpp"
#include "l0path/detail/search/fit.hpp"

namespace l0path::detail {

/// Atoms whose `Projection::couplings` are below this are taken to be unrelated: the value of one
/// explains half a percent of the other's variance.
inline constexpr double kLeastCoupling = 0.005;

/// For k unit atoms S, in order of arrival, with Gram matrix G = R' R and residual r:
///   x = G^-1 A_S' y (k),  h = diag(G^-1) (k),  c = A' r (n),  d = |a - P_S a|^2 for each atom (n).
/// Inserting atom i lowers the rss by c_i^2 / d_i; removing position j raises it by x_j^2 / h_j.
/// A move costs O(k^2) and one combination of the Gram columns of S, which is all that is stored.
class Projection {
 public:
  explicit Projection(const LinearProblem& problem)
      : design_(problem.design()),
        signal_(problem.signal),
        first_correlations_(problem.correlations),
        monitor_(problem.monitor),
        overlaps_(Vector::Zero(design_.atoms())) {
    clear();
  }

  Index size() const { return count(atoms_); }
  const Support& atoms() const { return atoms_; }
  Index position(Index atom) const {
    return std::find(atoms_.begin(), atoms_.end(), atom) - atoms_.begin();
  }
  double rss() const { return std::max(rss_, 0.0); }
  auto values() const { return x_.head(size()); }
  auto inverse_diagonal() const { return h_.head(size()); }
  const Vector& correlations() const { return c_; }
  const Vector& distances() const { return d_; }

  /// The rise of the rss if the atom at this position left.
  double loss(Index position) const { return x_[position] * x_[position] / h_[position]; }

  /// The products of an atom with those of S.
  void gram_row(Index atom, double* out) const {
    for (Index t = 0; t < size(); ++t) out[t] = columns_[t][atom];
    for (const auto loadings : design_.loadings().colwise()) {
      for (Index t = 0; t < size(); ++t) out[t] -= loadings[atoms_[t]] * loadings[atom];
    }
  }

  /// R'^-1 A_S' a: the coordinates of an atom's projection, in an orthonormal basis of the span.
  void coordinates(Index atom, double* out) const {
    gram_row(atom, out);
    factor_.solve_lower(out);
  }

  /// The rss that rounding in y and in A x would leave of an exact fit.
  double rounding_rss() const { return rounding_rss(signal_, value_sum_); }

  static double rounding_rss(const Signal& signal, double value_sum) {
    const double error = kRounding * std::max(signal.raw_norm, value_sum);
    return error * error;
  }

  /// How many times its own rounding error the covariates leave in the worst atom of S.
  double cancellation() const { return cancellation_; }

  /// A column of G^-1.
  Vector inverse_column(Index position) const {
    Vector column = Vector::Unit(size(), position);
    factor_.solve(column.data());
    return column;
  }

  /// The squared correlations of each value with that at `position`, under G^-1.
  Vector couplings(Index position) const {
    return inverse_column(position).cwiseAbs2().cwiseQuotient(inverse_diagonal()) / h_[position];
  }

  /// The lowest atom that is a multiple of the one at `position`, which may be that one itself.
  Index first_copy(Index position, bool positive_only) const {
    const GramColumn& column = columns_[position];
    const Matrix& loadings = design_.loadings();
    const Index atom = atoms_[position];
    for (Index i = column.range().begin; i < atom; ++i) {
      double cosine = column[i];
      for (Index r = 0; r < loadings.cols(); ++r) cosine -= loadings(i, r) * loadings(atom, r);
      if ((positive_only ? cosine : std::abs(cosine)) > kSameDirection) return i;
    }
    return atom;
  }

  /// The atoms whose c or d changed since the last call.
  Range take_changes() { return std::exchange(changed_, Range{}); }

  void note_changes(Range atoms) { changed_ = hull(changed_, atoms); }

  /// The follower is brought up to date, and must outlive every later move.
  void attach(Follower& follower) {
    followers_.push_back(&follower);
    rebuild();
  }

  /// Whether the rss may keep six digits only, which spares most refinement.
  void allow_rough(bool rough) { tolerance_ = rough ? kRough : kRssAccuracy; }

  /// Whether S stays independent with this atom. It needs no Gram column.
  bool admits(Index atom, double slack = 1.0) {
    if (design_.scales()[atom] == 0.0) return false;
    probe(atom);
    const double room = slack * kMaxInverseTrace / design_.gram_cancellation(atoms_, atom) -
                        inverse_diagonal().sum();
    return pivot_ > 0.0 && 1.0 + nearest_.head(size()).squaredNorm() < room * pivot_;
  }

  /// What an atom would gain, from the vectors themselves: they keep the digits that the products
  /// of a nearly dependent atom lose. 0 if it is dependent even so.
  double careful_gain(Index atom) const {
    Vector rest = Vector::Zero(design_.rows()), products(design_.atoms()), step(size());
    design_.subtract_atom(atom, -1.0, rest);
    double subtracted = 1.0;
    constexpr int kPasses = 5;  // Each gains three digits or more.
    for (int pass = 0; pass < kPasses; ++pass) {
      design_.centre(rest);
      design_.correlate(rest, products);
      for (Index t = 0; t < size(); ++t) step[t] = products[atoms_[t]];
      factor_.solve(step.data());
      subtract_atoms(step, rest);
      subtracted += step.lpNorm<1>();
    }
    design_.centre(rest);
    const double distance = design_.norm(rest);
    constexpr double kLeastDistance = 100 * kEpsilon;  // Two digits above the rounding.
    if (distance < kLeastDistance * subtracted) return 0.0;
    Vector residual = signal_.values;
    subtract_atoms(values(), residual);
    return std::pow(rest.cwiseProduct(design_.metric().weights).dot(residual) / distance, 2);
  }

  /// Whether every value of S would stay positive if this admitted atom entered.
  bool stays_positive(Index atom) {
    probe(atom);
    return (values().array() > c_[atom] / pivot_ * nearest_.head(size()).array()).all();
  }

  /// The atom must be admitted.
  void insert(Index atom, GramColumn column) {
    probe(atom);
    const Index k = size();
    factor_.append(above_.data(), pivot_);
    atoms_.push_back(atom);
    cancellation_ = std::max(cancellation_, design_.cancellation(atom));
    columns_.push_back(std::move(column));
    // q = (a - A_S nearest) / sqrt(pivot), and q' y = q' r = c / sqrt(pivot).
    const double scale = 1.0 / std::sqrt(pivot_);
    for (Index t = 0; t < k; ++t) direction_[t] = -scale * nearest_[t];
    direction_[k] = scale;
    x_[k] = h_[k] = 0.0;
    advance(+1.0, k, scale * c_[atom]);
    c_[atom] = d_[atom] = 0.0;
    reserve();
  }

  void remove(Index position) {
    // q = A_S G^-1 e_j / sqrt(h_j) is orthogonal to the other atoms, and q' y = x_j / sqrt(h_j).
    auto direction = direction_.head(size());
    direction.setZero();
    direction[position] = 1.0;
    factor_.solve(direction.data());
    const double scale = 1.0 / std::sqrt(direction[position]);
    direction *= scale;
    advance(-1.0, position, scale * x_[position]);
    for (Vector* v : {&x_, &h_}) {
      std::copy(v->data() + position + 1, v->data() + size(), v->data() + position);
    }
    factor_.remove(position);
    atoms_.erase(atoms_.begin() + position);
    columns_.erase(columns_.begin() + position);
  }

  /// Undoes the rounding of past moves, if it could matter to a comparison of supports.
  void settle() {
    if (factor_error_ > kMostCancellation * (inverse_diagonal().sum() + 1.0)) rebuild();
    if (error_.spoils_rss(rss_, tolerance_)) refine();
  }

  /// Makes the values good to about ten digits, which the conditioning may have cost them.
  void polish() {
    if (error_.spoils_values(values().norm(), inverse_diagonal().sum())) refine();
  }

  /// Iterative refinement on the true residual of any signal. It restores x and c, and returns the
  /// rss.
  double refine(const Signal& signal, VectorRef x, Vector& c) {
    constexpr int kMostSteps = 8;
    auto correction = direction_.head(size());
    const double rounding = rounding_rss(signal, value_sum(x));
    double previous = kInfinity, rss = 0.0;
    for (int step = 0; step < kMostSteps; ++step) {
      Vector residual = signal.values;
      subtract_atoms(x, residual);
      design_.centre(residual);
      design_.correlate(residual, c);
      for (Index t = 0; t < size(); ++t)
        correction[t] = c[atoms_[t]] -= design_.ridge_share() * x[t];
      factor_.solve_lower(correction.data());
      rss = residual.cwiseProduct(design_.metric().weights).dot(residual) -
            correction.squaredNorm() + design_.ridge_share() * x.squaredNorm();
      factor_.solve_upper(correction.data());
      x += correction;
      correction = -correction;
      add_gram_product(correction, c, [](Range) {});

      const double change = correction.norm();
      const bool converged = change <= kRefined * x.norm() &&
                             kEpsilon * change * change <= kRssAccuracy * std::max(rss, rounding);
      if (converged || change > 0.5 * previous) break;
      previous = change;
    }
    for (const Index atom : atoms_) c[atom] = 0.0;
    return std::max(rss, 0.0);
  }

 private:
  static constexpr double kRough = 1e-6;
  static constexpr double kSameDirection = 1.0 - 1e-14;  // A cosine that is 1 but for rounding.

  double value_sum(const ConstVectorRef& x) const { return cancellation_ * x.lpNorm<1>(); }

  void clear() {
    atoms_.clear();
    columns_.clear();
    factor_.clear();
    c_ = first_correlations_;
    d_ = (design_.scales().array() > 0.0).cast<double>();
    rss_ = signal_.rss;
    value_sum_ = factor_error_ = 0.0, error_ = {};
    cancellation_ = 1.0;
    probed_ = kNone;
    changed_ = {0, c_.size()};
    reserve();
    for (Follower* follower : followers_) follower->restart();
  }

  void reserve() {
    if (size() < x_.size()) return;
    const Index capacity = std::max<Index>(64, 2 * size());
    for (Vector* v : {&x_, &h_, &above_, &nearest_, &direction_}) v->conservativeResize(capacity);
  }

  /// Projects an atom on S: above = R'^-1 A_S' a, nearest = G^-1 A_S' a, pivot = its fresh d.
  void probe(Index atom) {
    if (probed_ == atom) return;
    coordinates(atom, above_.data());
    pivot_ = 1.0 - above_.head(size()).squaredNorm();
    std::copy_n(above_.data(), size(), nearest_.data());
    factor_.solve_upper(nearest_.data());
    probed_ = atom;
  }

  /// v -= A_S factors, up to an offset.
  void subtract_atoms(const ConstVectorRef& factors, Vector& v) const {
    for (Index t = 0; t < size(); ++t) {
      design_.subtract_atom(atoms_[t], factors[t], v);
      monitor_.poll();
    }
  }

  /// out += A' A_S factors, and then(range) on each part of the range that this touched and
  /// returns.
  template <class Then>
  Range add_gram_product(const ConstVectorRef& factors, Vector& out, const Then& then) {
    combination_.assign(columns_, factors);
    for (const auto loadings : design_.loadings().colwise()) {
      double loading = 0.0;
      for (Index t = 0; t < size(); ++t) loading += factors[t] * loadings[atoms_[t]];
      combination_.add(loadings.data(), {0, out.size()}, -loading);
    }
    design_.team().split(combination_.range(), combination_.entries(), [&](Range part) {
      combination_.add_to(out.data(), part);
      then(part);
    });
    return combination_.range();
  }

  /// Adds q, or takes it away, where q' y = `length`.
  void advance(double sign, Index position, double length) {
    const auto direction = direction_.head(size());
    const Range range = add_gram_product(
        direction, overlaps_, [&](Range part) { update(c_, d_, -sign, length, overlaps_, part); });
    update(x_, h_, sign, length, direction_, {0, size()});
    rss_ -= sign * length * length;

    const double stretch = direction.squaredNorm();
    factor_error_ += stretch;
    error_.squares += cancellation_ * cancellation_ * stretch * length * length;
    value_sum_ = value_sum(values());
    probed_ = kNone;
    changed_ = hull(changed_, range);
    for (Follower* follower : followers_)
      follower->follow({sign, position, direction, overlaps_, range});
    std::fill(overlaps_.data() + range.begin, overlaps_.data() + range.end, 0.0);
    monitor_.poll(size());
  }

  /// linear += sign length by, and square += sign by^2, in one pass.
  static void update(Vector& linear, Vector& square, double sign, double length, const Vector& by,
                     Range range) {
    double* __restrict first = linear.data();
    double* __restrict second = square.data();
    const double* __restrict change = by.data();
    for (Index i = range.begin; i < range.end; ++i) {
      const double signed_change = sign * change[i];
      first[i] += signed_change * length;
      second[i] += signed_change * change[i];
    }
  }

  /// Starts again from the Gram columns, which restores R, h and d.
  void rebuild() {
    const Support atoms = atoms_;
    std::vector<GramColumn> columns = std::move(columns_);
    clear();
    for (Index t = 0; t < count(atoms); ++t) insert(atoms[t], std::move(columns[t]));
    factor_error_ = 0.0;
  }

  void refine() {
    rss_ = refine(signal_, x_.head(size()), c_);
    error_ = {};
    changed_ = {0, c_.size()};
  }

  const Design& design_;
  const Signal& signal_;
  const Vector& first_correlations_;  // c of the empty support.
  Monitor& monitor_;
  std::vector<Follower*> followers_;

  Support atoms_;
  std::vector<GramColumn> columns_;
  Cholesky factor_;
  Vector x_, h_, c_, d_;
  double rss_ = 0.0;
  double cancellation_ = 1.0;  // The worst of the atoms since R was last built.
  double value_sum_ = 0.0;     // |x|_1, times that.

  UpdateError error_;
  double factor_error_ = 0.0;  // Over epsilon: the sum of |direction|^2 since R was last built.
  Range changed_;
  double tolerance_ = kRssAccuracy;  // Of the rss, relative to it.

  Index probed_ = kNone;
  double pivot_ = 0.0;
  Vector above_, nearest_, direction_;
  Combination combination_;
  Vector overlaps_;  // Zero between moves.
};

}  // namespace l0path::detail

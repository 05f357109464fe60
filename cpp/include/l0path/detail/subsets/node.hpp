// The supports that hold some fixed atoms, and any of some free ones.
#pragma once

#include "l0path/detail/subsets/relaxation.hpp"

namespace l0path::detail {

/// Two matrices over the free atoms, both net of the fixed ones:
///   forward:  their Gram matrix, the correlations and the rss. To fix an atom eliminates it here.
///   backward: its inverse, the values with every free atom in, and minus that rss. To drop one
///   eliminates it here.
/// Cholesky's method is exact for a matrix within rounding of the given one. So each diagonal is
/// shifted by more than that rounding, in the direction that makes every rss computed a lower
/// bound.
class Node {
 public:
  Support fixed, free;

  Index size() const { return count(free); }
  double rss() const { return forward_.corner; }
  double cosine(Index i, Index j) const { return forward_.upper(i, j); }  ///< If fresh, and i < j.

  /// Starts again from the vectors, for supports of up to `most` atoms, and drops the dependent
  /// atoms.
  void refresh(const UnitVectors& vectors, Index most, const std::function<void()>& poll) {
    Span span(vectors, count(fixed));
    if (!span.add_all(fixed)) free.clear();
    Matrix rests(vectors.rows(), size());
    Index kept = 0;
    for (const Index atom : free) {
      const Span::Rest rest = span.rest_of(atom);
      if (!rest.is_rounding()) rests.col(kept) = rest.vector / rest.norm, free[kept++] = atom;
    }
    free.resize(kept);
    const Vector residual = span.rest_of(vectors.signal()).vector;
    const auto order = static_cast<double>(most + 1);
    const double shift =
        kEpsilon * order * (order + 4 + std::sqrt(static_cast<double>(vectors.rows())));
    forward_.reserve(size());
    for (Index j = 0; j < size(); ++j) {
      for (Index i = 0; i < j; ++i) forward_.upper(i, j) = rests.col(i).dot(rests.col(j));
      forward_.diagonal[j] = 1.0 - shift;
      forward_.border[j] = rests.col(j).dot(residual);
      if (j % 16 == 0) poll();
    }
    fresh_rss_ = forward_.corner = (1.0 - shift) * residual.squaredNorm();
    bounded_ = false;
    relaxation_.forget_values(size());
  }

  /// Whether cancellation has left too few digits for the bounds to be of use.
  bool has_lost_digits() const {
    constexpr double kLeastDistance = 1e-10, kLeastRss = 1e-7;  // The shift then rivals the gains.
    return size() > 0 && (forward_.diagonal.head(size()).minCoeff() < kLeastDistance ||
                          forward_.corner < kLeastRss * fresh_rss_);
  }

  bool is_bounded() const { return bounded_; }

  /// Makes the backward matrix. If the atoms are too dependent for that, it returns the position of
  /// one to blame.
  Index make_bound(const UnitVectors& vectors, const std::function<void()>& poll) {
    constexpr double kWorstCondition = 1e7;  // Its square leaves the inverse two digits.
    Span span(vectors, count(fixed) + size());
    span.add_all(fixed);
    for (Index j = 0; j < size(); ++j) {
      if (!span.add(free[j], 1.0 / kWorstCondition)) return j;
      if (j % 16 == 0) poll();
    }
    const Matrix rows = span.T().bottomRightCorner(size(), size()).transpose();
    backward_.reserve(size());
    auto h = backward_.diagonal.head(size());
    h = rows.colwise().squaredNorm();
    if (Index worst; h.maxCoeff(&worst) > kWorstCondition * kWorstCondition) return worst;
    for (Index j = 0; j < size(); ++j) {
      for (Index i = 0; i < j; ++i)
        backward_.upper(i, j) = rows.col(i).tail(size() - j).dot(rows.col(j).tail(size() - j));
      if (j % 16 == 0) poll();
    }
    const auto order = static_cast<double>(size());
    const double shift = 4 * kEpsilon * (std::sqrt(order * h.sum()) + order * order);
    const Span::Rest rest = span.rest_of(vectors.signal());
    h *= 1.0 + shift;
    backward_.border.head(size()) = rest.values.tail(size());
    backward_.corner = shift * fresh_rss_ - rest.norm * rest.norm;
    bounded_ = true;
    return kNone;
  }

  bool wants_relaxing() const { return relaxation_.is_due(); }

  /// Also drops the atoms that cannot be in a support below the bar.
  void relax(Perspective& perspective, Index room, std::optional<double> bar) {
    relaxation_.solve(perspective, forward_, size(), room, bar);
    if (!bar || relaxation_.bound() > *bar) return;
    for (Index j = size() - 1; j >= 0; --j) {
      if (perspective.bound_with(j) > *bar) drop(j);
    }
  }

  /// For another room, of which that bound says nothing.
  void forget_relaxed_bound() { relaxation_.forget_bound(); }

  void relax_signs(const UnitVectors& vectors, double bar, const std::function<void()>& poll) {
    relaxation_.fit_nonnegative(vectors, fixed, free, bar, poll);
  }

  /// With room for so many more atoms, one of the room + 1 that are dearest to drop must go.
  double bound(Index room) const {
    if (!bounded_) return relaxation_.bound();
    Vector costs(size());
    for (Index j = 0; j < size(); ++j) costs[j] = backward_.score(j);
    std::sort(costs.begin(), costs.end(), std::greater<>());
    return std::max((room < size() ? costs[room] : 0.0) - backward_.corner, relaxation_.bound());
  }

  /// Whether that bound is above the bar, or the atoms are too few. From the non-negative fit, to
  /// drop an atom costs at least what it would from a free fit with those values.
  bool is_hopeless(Index room, double bar) const {
    if (size() < room || relaxation_.bound() > bar) return true;
    if (!bounded_) return false;
    const auto too_many_are_dear = [&](const Vector& values, double gap) {
      const auto h = backward_.diagonal.head(size()).array();
      return gap < 0.0 || (values.head(size()).array().square() > gap * h).count() > room;
    };
    return too_many_are_dear(backward_.border, bar + backward_.corner) ||
           (relaxation_.is_nonnegative_fit() &&
            too_many_are_dear(relaxation_.values(), bar - relaxation_.nonnegative_rss()));
  }

  /// The position of the atom that is dearest to drop, or is largest in the relaxation, or else
  /// gains most.
  Index leader() const {
    const Bordered& scores = bounded_ ? backward_ : forward_;
    const bool is_relaxed = relaxation_.is_current();
    const Vector& values = is_relaxed ? relaxation_.values() : scores.border;
    Index best = 0;
    double most = 0.0;
    for (Index j = 0; j < size(); ++j) {
      const double scale = is_relaxed && !bounded_ ? 1.0 : scores.diagonal[j];
      if (values[j] * values[j] > most * scale) best = j, most = values[j] * values[j] / scale;
    }
    return best;
  }

  /// Gives a child the supports that hold the atom at a position, and keeps those that do not.
  void branch(Index position, Node& child, bool child_needs_bound) {
    child.relaxation_ = relaxation_;
    child.relaxation_.fix(position, size() - 1);
    const Index atom = take_out(position);
    child.fixed = fixed, child.fixed.push_back(atom);
    child.free = free;
    child.fresh_rss_ = fresh_rss_;
    child.forward_.eliminate(forward_, size());
    if ((child.bounded_ = bounded_ && child_needs_bound)) child.backward_.copy(backward_, size());
    if (bounded_) backward_.eliminate(backward_, size());
  }

  void drop(Index position) {
    take_out(position);
    if (bounded_) backward_.eliminate(backward_, size());
  }

  /// Calls action(atom) for each free atom that may take the rss down to the bar.
  template <class Action>
  void for_each_good_atom(double bar, const Action& action) const {
    for (Index j = 0; j < size(); ++j) {
      if (rss() - forward_.score(j) <= bar) action(free[j]);
    }
  }

  /// The same for pairs. Few are good, which a loop without divisions or branches shows.
  template <class Action>
  void for_each_good_pair(double bar, const Action& action) const {
    const double *c = forward_.border.data(), *d = forward_.diagonal.data();
    for (Index j = 1; j < size(); ++j) {
      const double *p = forward_.upper.col(j).data(), inverse = 1.0 / d[j], value = c[j] * inverse;
      const double needed = std::max(rss() - value * c[j] - bar, 0.0);
      const auto surplus = [=](Index i) {
        const double correlation = c[i] - value * p[i];
        return correlation * correlation - needed * (d[i] - inverse * p[i] * p[i]);
      };
      std::uint64_t signs = ~std::uint64_t{0};
      for (Index i = 0; i < j; ++i) signs &= bits_of(surplus(i));
      for (Index i = 0; signs >> 63 == 0 && i < j; ++i) {
        if (surplus(i) >= 0.0) action(free[i], free[j]);
      }
    }
  }

 private:
  /// Moves an atom to just beyond the free ones.
  Index take_out(Index position) {
    const Index end = size() - 1, atom = std::exchange(free[position], free[end]);
    if (position < end) forward_.swap(position, end, size());
    if (position < end && bounded_) backward_.swap(position, end, size());
    relaxation_.drop(position, end);
    free.pop_back();
    return atom;
  }

  Bordered forward_, backward_;
  double fresh_rss_ = 0.0;
  bool bounded_ = false;
  Relaxation relaxation_;
};

}  // namespace l0path::detail

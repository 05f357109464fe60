// A problem whose rss is a sum over the pieces between its changes.
#pragma once

#include "l0path/detail/model/problem.hpp"
#include "l0path/detail/series/curve.hpp"
#include "l0path/detail/series/moments.hpp"

namespace l0path::detail {

/// Samples at one x are pooled into the first of their rows, and leave the others as gaps.
struct Replicates {
  Index samples = 0;  ///< Beyond the first at each x.
  double rss = 0.0;   ///< About their means. No fit lowers it.

  /// Pools one more channel, in y and in the weights, for an x that ascends.
  void pool(const Vector& x, VectorRef y, VectorRef weights) {
    for (Index first = 0, end; first < x.size(); first = end) {
      Moments group;
      Index observed = 0;
      for (end = first; end < x.size() && x[end] == x[first]; ++end) {
        if (weights[end] > 0.0) group = group + Moments{weights[end], y[end], 0.0}, ++observed;
      }
      if (end == first + 1 || observed == 0) continue;
      slice(weights, {first, end}).setZero();
      y[first] = group.mean, weights[first] = group.weight;
      samples += observed - 1, rss += group.rss;
    }
  }
};

/// Atom i is a change at row i. A piece is given by the change that starts it, which for the first
/// piece is kNone, and by its end. Without an intercept the first piece is held at zero.
///
/// Channels lie one after another in the signal and the weights. A row counts as observed if any
/// channel has a sample there.
///
/// A knot may also lie between an observed row i and the one before, a share q / `fractions()` of
/// the way back. That is atom i + m q, so that a support still says exactly where its knots are.
class SeriesProblem final : public Problem {
 public:
  const PieceShape& shape;
  const Replicates replicates{};
  const Index channels = 1;

  SeriesProblem(const Baseline& intercept, ConstVectorRef y, const PieceShape& pieces,
                Replicates pooled, const Options& model, Monitor& watcher)
      : Problem(intercept, y, pieces.x.size(), model, watcher),
        shape(pieces),
        replicates(pooled),
        channels(y.size() / pieces.x.size()) {
    if (channels > 1) blank_.grid_variance = 0.0;
    blank_.n_samples += replicates.samples;
    blank_.prefers_robust = true;
    blank_.values_per_intercept = channels * (1 + shape.degree);
    if (!shape.continuous) blank_.values_per_atom = blank_.values_per_intercept;
    find_constraints();
  }

  /// The same problem as one whose atoms are steps, and that has no covariates.
  explicit SeriesProblem(const Problem& steps) : Problem(steps), shape(step_shape()) {
    find_constraints();
  }

  Index size() const { return atoms(); }
  Index values_per_change() const { return blank_.values_per_atom; }
  auto values_of(Index channel) const { return signal.values.segment(channel * size(), size()); }
  auto weights_of(Index channel) const { return weights().segment(channel * size(), size()); }

  /// The first row at or after a change.
  Index row_of(Index atom) const { return atom % size(); }

  double x_of(Index atom) const {
    const Index row = row_of(atom);
    if (atom == row) return shape.x[row];
    return shape.x[row] - share_back(atom) * (shape.x[row] - shape.x[observed_before(row)]);
  }

  double share_back(Index atom) const { return double(atom / size()) / double(fractions()); }

  /// For a share from 0 to below 1.
  Index atom_before(Index row, double share) const {
    return row +
           size() * std::min(static_cast<Index>(share * double(fractions())), fractions() - 1);
  }

  Index observed_before(Index row) const {
    while (observed({row - 1, row}) == 0) --row;
    return row - 1;
  }

  /// The x of some changes, ascending.
  Vector places_of(const Support& atoms) const {
    Vector places = Vector::NullaryExpr(count(atoms), [&](Index j) { return x_of(atoms[j]); });
    std::sort(places.begin(), places.end());
    return places;
  }

  bool is_held(Index change) const { return !baseline.centred() && change == kNone; }
  static Range rows_of(Index change, Index end) { return {std::max<Index>(change, 0), end}; }

  /// Whether pieces must be longer than one sample.
  bool is_spaced() const { return std::max(shape.min_length, options.min_spacing) > 1; }

  /// `min_length` counts the samples in every piece, and `min_spacing` the rows between changes.
  bool is_long_enough(Index change, Index end) const {
    const Index atom = change == kNone ? baseline.constant_atom() : change;
    return observed(rows_of(change, end)) >= shape.min_length &&
           (atom == kNone || end == size() || end - atom >= options.min_spacing);
  }

  /// Whether a piece is long enough, and has a sample to be fitted to.
  bool allows(Index change, Index end) const {
    return is_long_enough(change, end) && (is_held(change) || observed(rows_of(change, end)) > 0);
  }

  bool may_start(Index i) const { return starts_.empty() || starts_[i]; }
  bool may_start_anywhere() const { return starts_.empty(); }

  /// Whether a programme must try a change here. The rows of a gap all make the same change, so the
  /// first stands for the rest, unless their spacing matters.
  bool is_cut(Index i) const {
    return may_start(i) &&
           (shape.min_length > 0 || i == 0 || is_spaced() || observed({i - 1, i}) > 0);
  }

  /// The rows at which a piece may be split.
  Range splits(Index change, Index end) const {
    Range rows = rows_of(change, end);
    while (!rows.empty() && !allows(change, rows.begin)) ++rows.begin;
    while (!rows.empty() && !allows(rows.end - 1, end)) --rows.end;
    return rows;
  }

  /// The same, if pieces could have any length that determines their polynomial.
  Range free_splits(Index change, Index end) const {
    const Index least = shape.degree + 1;
    Range rows = rows_of(change, end);
    const Range whole = rows;
    while (!rows.empty() && !is_held(change) && observed({whole.begin, rows.begin}) < least)
      ++rows.begin;
    while (!rows.empty() && observed({rows.end - 1, end}) < least) --rows.end;
    return rows;
  }

  std::optional<Index> capacity() const override {
    const Index length = std::max(shape.min_length, options.min_spacing);
    return is_spaced() ? std::optional((size() - 1) / length + 1) : std::nullopt;
  }

  Vector residual(const Solution& solution) const override {
    Vector rest = signal.values;
    if (values_per_change() > 1 || shape.continuous) {
      const Vector places = places_of(solution.support);
      for (Index c = 0; c < channels; ++c)
        rest.segment(c * size(), size()) -=
            Curve(shape, values_of(c), weights_of(c), places).fitted();
      return rest;
    }
    CompensatedSum level;
    for (Index s = 0; s < solution.size(); ++s) {
      level.add(solution.values[s]);
      const Index end = s + 1 < solution.size() ? solution.support[s + 1] : size();
      slice(rest, {solution.support[s], end}).array() -= level.value();
    }
    baseline.remove_from(rest);
    return rest;
  }

 private:
  static const PieceShape& step_shape() {
    static const PieceShape steps;
    return steps;
  }

  Index fractions() const { return (std::numeric_limits<Index>::max() / 2) / size(); }

  void find_constraints() {
    if (options.nonnegative) starts_ = rises_of(signal.values, weights(), is_held(kNone));
    if (baseline.samples() == weights().size()) return;
    const auto seen = (weights().reshaped(size(), channels).array() > 0.0).rowwise().any().eval();
    before_.resize(size() + 1, 0);
    for (Index i = 0; i < size(); ++i) before_[i + 1] = before_[i] + seen[i];
    if (shape.min_length == 0) return;
    starts_.resize(size(), true);
    for (Index i = 0; i < size(); ++i) starts_[i] = starts_[i] && seen[i];
  }

  Index observed(Range rows) const {
    return before_.empty() ? rows.size() : before_[rows.end] - before_[rows.begin];
  }

  std::vector<bool> starts_;   // Whether a piece may start at each row; empty if at all.
  std::vector<Index> before_;  // The samples of positive weight before each row; empty if all have.
};

}  // namespace l0path::detail

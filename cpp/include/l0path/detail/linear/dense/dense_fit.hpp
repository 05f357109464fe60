// The fit for any dictionary.
#pragma once

#include "l0path/detail/linear/dense/lookahead.hpp"
#include "l0path/detail/linear/problem.hpp"

namespace l0path::detail {

/// A projection, the gains that follow from it, and the supply of its Gram columns.
class DenseFit final : public Fit {
 public:
  /// For a search that stores `vectors_per_atom` more vectors of length n.
  explicit DenseFit(const LinearProblem& problem, double vectors_per_atom = 0.0)
      : problem_(problem),
        design_(problem.design()),
        guard_(problem.certain_size(),
               8.0 * vectors_per_atom * static_cast<double>(design_.atoms())),
        projection_(problem),
        spacing_(problem),
        gains_(projection_, spacing_, problem.options.nonnegative) {}

  Projection& projection() { return projection_; }
  const Projection& projection() const { return projection_; }
  const Spacing& spacing() const { return spacing_; }

  /// Of any atom, crowded or not.
  double greatest_gain() { return spacing_.applies() ? kInfinity : gains_.greatest(); }

  bool has(Index atom) const override { return contains(projection_.atoms(), atom); }
  double rss() const override { return projection_.rss(); }
  double rounding_rss() const override { return projection_.rounding_rss(); }
  double gain(Index atom) override { return gains_.values()[atom]; }
  bool admits(Index atom, double slack) override {
    return spacing_.is_open(atom) && projection_.admits(atom, slack);
  }
  void settle() override { projection_.settle(); }

  Move best_insertion(const Support& barred) override {
    const Index atom = gains_.best(least_gain(), barred);
    return atom == kNone ? Move{} : Move{atom, gain(atom)};
  }

  Move best_removal(double limit, const Support& barred) override {
    const double* x = projection_.values().data();
    const double* h = projection_.inverse_diagonal().data();
    Move best{kNone, limit};
    for (Index t = 0; t < projection_.size(); ++t) {
      if (x[t] * x[t] > (1.0 + kTie) * best.change * h[t]) continue;
      const Move move = removal(t);
      if (holds(problem_.kept, move.atom) || contains(barred, move.atom)) continue;
      if (!best || move.change < (1.0 - kTie) * best.change || move.atom < best.atom) best = move;
    }
    return best;
  }

  Move removal(Index position) const {
    return {projection_.atoms()[position], projection_.loss(position)};
  }

  /// Calls action(position in the projection, atom) for each atom that is not kept.
  template <class Action>
  void for_each_free_atom(const Action& action) {
    for (Index t = 0; t < projection_.size(); ++t) {
      if (!holds(problem_.kept, projection_.atoms()[t])) action(t, projection_.atoms()[t]);
    }
  }

  /// The positions in the projection of the atoms that are not among these, which ascend.
  const Support& positions_without(const Support& fixed) {
    positions_.clear();
    for (Index t = 0; t < projection_.size(); ++t) {
      if (!holds(fixed, projection_.atoms()[t])) positions_.push_back(t);
    }
    return positions_;
  }

  /// Whether two atoms leave room for each other and for the support.
  bool has_room_for_pair(Index atom, Index other) const {
    return spacing_.is_open(atom) && spacing_.is_open(other) && !spacing_.crowd(atom, other);
  }

  /// The lowest atom that could stand for the one at `position`, being a multiple of it.
  Index first_copy(Index position) {
    if (first_copies_.empty()) first_copies_.assign(design_.atoms(), kNone);
    Index& copy = first_copies_[projection_.atoms()[position]];
    if (copy == kNone) copy = projection_.first_copy(position, problem_.options.nonnegative);
    return copy;
  }

  GramColumn column(Index atom) {
    GramColumn found = problem_.cache.find(atom);
    return found ? found : compute_column(atom);
  }

  void insert(Index atom) override {
    GramColumn entering = column(atom);
    guard_.admit(projection_.size() + 1, entering.range().size());
    projection_.insert(atom, std::move(entering));
    projection_.note_changes(spacing_.follow(atom, 1));
    if (problem_.options.nonnegative) feasible_.push_back(0.0);
  }

  void remove(Index atom) override {
    const Index position = projection_.position(atom);
    projection_.remove(position);
    projection_.note_changes(spacing_.follow(atom, -1));
    if (problem_.options.nonnegative) feasible_.erase(feasible_.begin() + position);
  }

  Fitted solution(const Support& support) override {
    Fitted result{{support, Vector::Zero(count(support))}};
    problem_.baseline.complete(result, write_values(support, result.values.data()));
    result.rss = rss(), result.mean_gain = mean_gain();
    return result;
  }

  /// Writes straight into the path: building a solution would cost as much as a small move.
  void record(const SupportSet& support, CompactPath& path) override {
    if (problem_.baseline.constant_atom() != kNone) return Fit::record(support, path);
    if (path.size() == 0) reserve(path, std::min<Index>(problem_.certain_size(), 64));
    const Support& atoms = support.ascending();
    Deltas& deltas = path.changes;
    deltas.atoms.insert(deltas.atoms.end(), atoms.begin(), atoms.end());
    deltas.values.resize(deltas.atoms.size());
    double* values = deltas.values.data() + (deltas.values.size() - atoms.size());
    const auto [intercept, covariates] = design_.baseline().values(write_values(atoms, values));
    deltas.close(true, intercept, covariates);
    path.sizes.push_back(support.size());
    path.rss.push_back(rss());
    path.levels.push_back(mean_gain());
  }

  /// Where d has lost its digits, c still ranks the atoms.
  std::optional<Index> lost_atom(double least_gain) override {
    constexpr Index kMostSuspects = 4;  // Each costs several passes over the dictionary.
    constexpr double kSuspectDistance = 100 * kMinDistance;  // d has two digits or fewer.
    const Vector& c = projection_.correlations();
    Vector suspicion =
        (projection_.distances().array() < kSuspectDistance).select(c.cwiseAbs2(), 0.0);
    Index atom;
    if (gains_.values().maxCoeff(&atom) > least_gain) suspicion[atom] = kInfinity;
    for (Index tried = 0; tried < kMostSuspects; ++tried) {
      if (suspicion.maxCoeff(&atom) <= kLeastGain * kLeastGain * problem_.signal.rss) break;
      suspicion[atom] = 0.0;
      if (has(atom) || !spacing_.is_open(atom) || admits(atom, 1.0) ||
          (problem_.options.nonnegative && c[atom] < 0.0))
        continue;
      if (projection_.careful_gain(atom) > least_gain) return atom;
    }
    return std::nullopt;
  }

  bool stays_positive(Index atom) override { return projection_.stays_positive(atom); }

  void remember_values() override {
    feasible_.assign(projection_.values().begin(), projection_.values().end());
  }

  Index walk_to_boundary() override {
    projection_.polish();
    const auto x = projection_.values();
    const Index first = walk_to_first_zero(x.size(), feasible_, x, [&](Index t) {
      return !(x[t] > 0.0 && removal(t).change > rounding_rss());
    });
    return first == kNone ? kNone : projection_.atoms()[first];
  }

  double mean_gain() override {
    if (rss() <= rounding_rss()) return 0.0;
    return std::min(gains_.mean(), rss());
  }

 private:
  /// Sets those of an ascending support's values that are in the fit, and returns its offset.
  Offset write_values(const Support& support, double* values) {
    projection_.polish();
    if (places_.empty()) places_.resize(design_.atoms());
    for (Index s = 0; s < count(support); ++s) places_[support[s]] = s;
    Offset offset = problem_.signal.offset;
    for (Index t = 0; t < projection_.size(); ++t) {
      const Index atom = projection_.atoms()[t];
      values[places_[atom]] = design_.unscaled(atom, projection_.values()[t]);
      design_.subtract_offset(atom, values[places_[atom]], offset);
    }
    return offset;
  }

  GramColumn compute_column(Index atom) {
    const Support atoms = companions(problem_.cache, projection_, gains_, atom);
    problem_.monitor.stats.gram_columns += count(atoms);
    return problem_.cache.compute(atoms);
  }

  const LinearProblem& problem_;
  const Design& design_;
  MemoryGuard guard_;
  Projection projection_;
  Spacing spacing_;
  Gains gains_;
  std::vector<double> feasible_;     // Values >= 0 for the projection's atoms.
  std::vector<Index> first_copies_;  // By atom; kNone until asked for.
  Support positions_;                // Scratch.
  std::vector<Index> places_;        // Scratch: where each atom stands in a support.
};

}  // namespace l0path::detail

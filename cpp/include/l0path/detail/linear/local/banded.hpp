// Atoms that overlap only their neighbours.
#pragma once

#include "l0path/detail/linear/local/banded_cholesky.hpp"
#include "l0path/detail/linear/local/basis.hpp"

namespace l0path::detail {

/// The updates of the dense projection, on the few atoms that a move reaches. U is the unit
/// constant, if there is an intercept, and then the covariates' basis.
class BandedBasis final : public Basis {
 public:
  static Index rank(const Design& design) { return design.loadings().cols(); }

  BandedBasis(const LinearProblem& problem, SchurComplement& schur)
      : problem_(problem),
        design_(problem.design()),
        n_(design_.atoms()),
        schur_(schur),
        factor_(n_, design_.locality().reach) {
    restart();
  }

  Support atoms() const override { return atoms_in({0, n_}); }
  double inverse_trace() const override { return trace_; }
  double bytes() const override {
    return 8.0 * static_cast<double>(factor_.size() * (3 * design_.locality().reach + 12));
  }

  void measure(Probe& probe) override {
    const Index atom = probe.atom;
    double scale;  // From the solution to the direction.
    if (probe.sign > 0) {
      // q = (a - A_S G^-1 A_S' a) / sqrt(pivot).
      const auto product = [atom](const Row& row) { return row.column[atom]; };
      probe.pivot = square_of(atom) - factor_.solve(factor_.within_reach(atom), 1.0, product);
      if (probe.pivot <= 0.0) return;
      scale = -1.0 / std::sqrt(probe.pivot);
    } else {
      // q = A_S G^-1 e_j / sqrt(h_j).
      probe.pivot = 1.0 / factor_.solve({atom, atom + 1}, 0.0, [](const Row&) { return 1.0; });
      scale = std::sqrt(probe.pivot);
    }
    probe.others.clear(), probe.direction.clear();
    probe.stretch = 1.0 / probe.pivot;
    for_each_solved([&](const Row& row, double value) {
      if (row.atom == atom) return;
      probe.others.push_back(row.atom);
      probe.direction.push_back(scale * value);
      probe.stretch += scale * value * scale * value;
    });
    probe.measure_lengths(schur_);
  }

  Range apply(const Probe& probe) override {
    const Index atom = probe.atom;
    const double own_part = 1.0 / std::sqrt(probe.pivot);
    GramColumn column = probe.sign > 0 ? column_of(atom) : GramColumn();
    const Range range =
        combine_columns(probe.sign > 0 ? -own_part : 1.0 / own_part, column, own_part);
    update_outside(probe, range);
    update_inside(probe, own_part);
    if (probe.sign > 0) {
      factor_.insert(atom, probe.pivot, std::move(column));
    } else {
      factor_.remove(atom);
    }
    trace_ += probe.sign * probe.stretch;
    factor_error_ += probe.stretch * schur_.inverse_norm();
    return range;
  }

  /// Updates err by about epsilon times the squared sizes that they have added and subtracted.
  bool rebuild_if_inaccurate() override {
    if (factor_error_ <=
        kMostCancellation * (trace_ + static_cast<double>(schur_.blocks())) * schur_.inverse_norm())
      return false;
    const Support support = atoms();
    restart();
    Probe probe;
    for (const Index atom : support) {
      probe.atom = atom, probe.sign = 1.0;
      measure(probe);
      apply(probe);
      schur_.update_baseline(probe.sign, probe.lengths);
      problem_.monitor.poll();
    }
    factor_error_ = 0.0;
    return true;
  }

  void refine() override {
    constexpr int kMostSteps = 8;
    const Support support = atoms();
    double previous = kInfinity;
    for (int step = 0; step < kMostSteps; ++step) {
      Vector values(count(support));
      for (Index s = 0; s < values.size(); ++s) values[s] = schur_.value(support[s]);
      const double change = correct(support, values);
      const double least_rss = std::max(schur_.rss, kEpsilon * kEpsilon * problem_.signal.rss);
      if (change <= kRefined * values.norm() &&
          kEpsilon * change * change <= kRssAccuracy * least_rss)
        break;
      if (change > 0.5 * previous) break;
      previous = change;
      problem_.monitor.poll();
    }
    rough_.clear();
  }

  Support polish() override {
    Support polished;
    merge_rough();
    for (const Range atoms : rough_) {
      for (int step = 0; step < 2; ++step) correct_values(atoms, polished);
      problem_.monitor.poll();
    }
    rough_.clear();
    return polished;
  }

  Offset offset() const override {
    const Vector& b = schur_.shifts;
    return {design_.metric().centred() ? b[0] / std::sqrt(design_.metric().total_weight) : 0.0,
            b.tail(design_.baseline().basis().cols())};
  }

 private:
  using Row = BandedCholesky::Row;

  Support atoms_in(Range range) const {
    Support found;
    for (; (range.begin = factor_.first_in(range)) < range.end; ++range.begin)
      found.push_back(range.begin);
    return found;
  }

  /// The squared norm of a unit atom with its offset.
  double square_of(Index atom) const {
    double square = design_.scales()[atom] > 0.0 ? 1.0 : 0.0;
    for (Index r = 0; r < schur_.rank(); ++r) square += std::pow(design_.loadings()(atom, r), 2);
    return square;
  }

  void restart() {
    factor_.clear();
    schur_.products.col(0).head(n_) = problem_.correlations;
    schur_.products.topRightCorner(n_, schur_.rank()) = design_.loadings();
    for (Index atom = 0; atom < n_; ++atom) schur_.distances[atom] = square_of(atom);
    schur_.restart(problem_.signal.rss);
    trace_ = 0.0;
    rough_.clear();
  }

  GramColumn column_of(Index atom) {
    if (GramColumn column = problem_.cache.find(atom)) return column;
    ++problem_.monitor.stats.gram_columns;
    return problem_.cache.compute({atom});
  }

  /// Calls action(row, value) where the factor's last solution is not zero.
  template <class Action>
  void for_each_solved(const Action& action) const {
    for (Index t = factor_.window().begin; t < factor_.window().end; ++t) {
      if (factor_.solution(t) != 0.0) action(factor_.row(t), factor_.solution(t));
    }
  }

  /// overlaps = scale A' A_S (the last solution) + part (one more column), over the range returned.
  Range combine_columns(double scale, const GramColumn& extra, double part) {
    Range range = extra.range();
    for_each_solved([&](const Row& row, double) { range = hull(range, row.column.range()); });
    overlaps_.assign(range.size(), 0.0);
    const auto add = [&](const GramColumn& column, double factor) {
      add_scaled(&overlaps_[column.range().begin - range.begin], factor, column.values().data(),
                 column.range().size());
    };
    if (extra) add(extra, part);
    for_each_solved([&](const Row& row, double value) { add(row.column, scale * value); });
    return range;
  }

  /// A distance stays at 0 or above, since a negative one marks the support.
  void update_outside(const Probe& probe, Range range) {
    double* __restrict distances = &schur_.distances[range.begin];
    double* __restrict overlaps = overlaps_.data();
    const double sign = probe.sign;
    for (Index i = 0; i < range.size(); ++i) {
      const double distance = distances[i], overlap = distance < 0.0 ? 0.0 : overlaps[i];
      overlaps[i] = overlap;
      distances[i] = std::max(distance - sign * overlap * overlap, std::min(distance, 0.0));
    }
    for (Index r = 0; r <= schur_.rank(); ++r) {
      add_scaled(&schur_.products(range.begin, r), -sign * probe.lengths[r], overlaps,
                 range.size());
    }
  }

  void update_inside(const Probe& probe, double own_part) {
    double largest_h = own_part * own_part;
    for (Index t = 0; t < count(probe.others); ++t) {
      const Index other = probe.others[t];
      const double part = probe.sign * probe.direction[t];
      for (Index r = 0; r <= schur_.rank(); ++r)
        schur_.products(other, r) += part * probe.lengths[r];
      largest_h = std::max(largest_h, -schur_.distances[other]);
      schur_.distances[other] -= part * probe.direction[t];
    }
    const double factor = probe.sign > 0 ? own_part : 1.0 / own_part;
    for (Index r = 0; r <= schur_.rank(); ++r)
      schur_.products(probe.atom, r) = factor * probe.lengths[r];
    schur_.distances[probe.atom] = probe.sign > 0 ? -own_part * own_part : probe.pivot;
    // Values lose as many digits as h has, and can spare five.
    constexpr double kHarmlessH = 1e5;
    if (std::max(largest_h, probe.stretch) < kHarmlessH || probe.others.empty()) return;
    rough_.push_back(
        hull({probe.others.front(), probe.others.back() + 1}, {probe.atom, probe.atom + 1}));
    if (count(rough_) > 2 * factor_.size() + 64) merge_rough();
  }

  void merge_rough() {
    std::sort(rough_.begin(), rough_.end(), [](Range a, Range b) { return a.begin < b.begin; });
    Index size = 0;
    for (const Range atoms : rough_) {
      const bool joins = size > 0 && atoms.begin <= rough_[size - 1].end;
      if (joins) rough_[size - 1] = hull(rough_[size - 1], atoms);
      if (!joins) rough_[size++] = atoms;
    }
    rough_.resize(size);
  }

  /// One step of refinement from these values. Returns the size of its correction.
  double correct(const Support& support, const Vector& values) {
    Vector residual = problem_.signal.values, c(n_), &b = schur_.shifts;
    for (Index s = 0; s < values.size(); ++s) {
      design_.dictionary().add_atom(support[s], -values[s] * design_.scales()[support[s]],
                                    residual);
    }
    const Offset offset = design_.centre(residual);
    if (design_.metric().centred()) b[0] = offset.mean * std::sqrt(design_.metric().total_weight);
    b.tail(offset.coordinates.size()) = offset.coordinates;
    design_.correlate(residual, c);
    for (Index s = 0; s < values.size(); ++s) c[support[s]] -= design_.ridge_share() * values[s];

    // The atoms take G^-1 c of the residual, which leaves its products with U at -(their rows)' c.
    Vector along = Vector::Zero(schur_.rank());
    const double explained = factor_.solve({0, n_}, 0.0, [&](const Row& row) {
      along -= c[row.atom] * schur_.products.row(row.atom).tail(along.size());
      return c[row.atom];
    });
    const Range range = combine_columns(1.0, GramColumn(), 0.0);
    slice(c, range) -= Vector::Map(overlaps_.data(), range.size());
    for (Index s = 0; s < values.size(); ++s) c[support[s]] = values[s];
    double square = 0.0;
    for_each_solved(
        [&](const Row& row, double value) { c[row.atom] += value, square += value * value; });
    for (Index r = 0; r < b.size(); ++r) c += b[r] * schur_.products.col(1 + r).head(n_);
    schur_.products.col(0).head(n_) = c;

    const Vector step = schur_.inverse().lazyProduct(along);
    b += step;
    schur_.rss = residual.cwiseProduct(design_.metric().weights).dot(residual) +
                 design_.ridge_share() * values.squaredNorm() - explained - along.dot(step);
    return std::sqrt(square + step.squaredNorm());
  }

  /// The same for the values of a few atoms, from the residual under them.
  void correct_values(Range atoms, Support& corrected) {
    Range rows;
    for (const Index atom : atoms_in(atoms))
      rows = hull(rows, design_.dictionary().atom_rows(atom));
    if (rows.empty()) return;
    const Range around =
        hull(factor_.within_reach(atoms.begin), factor_.within_reach(atoms.end - 1));
    const std::unique_ptr<Dictionary> block = design_.dictionary().cropped(rows, around);
    const Offset baseline = offset();
    Vector residual = slice(problem_.signal.values, rows).array() - baseline.mean, c(around.size());
    for (Index r = 0; r < baseline.coordinates.size(); ++r) {
      residual -= baseline.coordinates[r] * slice(design_.baseline().basis().col(r), rows);
    }
    const Vector& scales = design_.scales();
    for (const Index atom : atoms_in(around))
      block->add_atom(atom - around.begin, -schur_.value(atom) * scales[atom], residual);
    block->correlate(residual.cwiseProduct(slice(design_.metric().weights, rows)), c);
    const double scale =
        kRefined * std::sqrt(problem_.signal.rss / static_cast<double>(factor_.size()));
    factor_.solve(atoms, scale, [&](const Row& row) {
      return c[row.atom - around.begin] * scales[row.atom] -
             design_.ridge_share() * schur_.value(row.atom);
    });
    for_each_solved([&](const Row& row, double value) {
      schur_.products(row.atom, 0) += value;
      corrected.push_back(row.atom);
    });
  }

  const LinearProblem& problem_;
  const Design& design_;
  Index n_;
  SchurComplement& schur_;
  BandedCholesky factor_;
  std::vector<double> overlaps_;  // A' q.
  double trace_ = 0.0;
  double factor_error_ = 0.0;  // The sum of the stretches since the factor was last built.
  std::vector<Range> rough_;   // Atoms whose values need polish.
};

}  // namespace l0path::detail

// A problem whose atoms are groups of columns, for one signal or for several that share a support.
#pragma once

#include <deque>

#include "l0path/detail/groups/blocks.hpp"
#include "l0path/detail/linear/problem.hpp"

namespace l0path::detail {

class GroupProblem final : public Problem {
 public:
  const Groups& groups;
  const Pairs pairs;
  std::deque<LinearProblem> by_column;  ///< Each signal alone, with nothing kept.
  Blocks cosines;                       ///< Of the unit columns.

  GroupProblem(GramCache& cache, const Groups& partition, const ConstMatrixRef& Y,
               const Options& model, Monitor& watcher)
      : Problem(cache.design().baseline(), Y.col(0), partition.size(), model, watcher),
        groups(with_memory_for(partition, Y.cols(), model)),
        pairs(groups),
        cosines(pairs),
        unkept_(model),
        is_spare_(groups.columns(), false),
        residual_weights_(weights().replicate(Y.cols(), 1)) {
    unkept_.keep.clear();
    kept = groups.holding(kept);
    blank_.n_signals = Y.cols();
    blank_.prefers_robust = cache.design().dictionary().has_cumulative_atoms();
    blank_.rss_floor = blank_.grid_variance = 0.0;
    for (Index s = 0; s < Y.cols(); ++s) {
      const PathSummary own =
          by_column.emplace_back(cache, Y.col(s), unkept_, monitor).empty_path();
      blank_.rss_floor += own.rss_floor;
      blank_.grid_variance += own.grid_variance / static_cast<double>(Y.cols());
      monitor.poll();
    }
    cosines.diagonal = (design().scales().array() > 0.0).cast<double>();
    if (groups.are_single()) return;
    groups_ = &groups;
    BlockSolver solver(groups);
    for (Index group = 0; group < groups.size(); ++group) measure(group, solver);
  }
  GroupProblem(const GroupProblem&) = delete;

  GramCache& cache() const { return by_column.front().cache; }
  const Design& design() const { return cache().design(); }
  bool has_unequal_groups() const {
    return std::adjacent_find(ranks_.begin(), ranks_.end(), std::not_equal_to<>()) != ranks_.end();
  }
  Index signals() const { return count(by_column); }

  /// Adds to a list the columns of a group that pass a test. It leaves out any that adds nothing to
  /// the earlier ones, as the last dummy does beside an intercept: that one keeps the value 0.
  template <class Test>
  void add_columns(Index group, Support& list, const Test& passes) const {
    for (const Index j : groups[group]) {
      if (!is_spare_[j] && passes(j)) list.push_back(j);
    }
  }

  double variation() const override {
    double sum = 0.0;
    for (const LinearProblem& each : by_column) sum += each.variation();
    return sum;
  }

  Vector residual(const Solution& solution) const override {
    const Index m = design().rows();
    Vector all(m * signals());
    for (Index s = 0; s < signals(); ++s)
      all.segment(s * m, m) = by_column[s].residual(solution.of_signal(s));
    return all;
  }

  const Vector& residual_weights() const override { return residual_weights_; }

  double variance_beyond_atoms(Vector rest) const override {
    const Index m = design().rows();
    double sum = 0.0;
    for (Index s = 0; s < signals(); ++s)
      sum += by_column[s].variance_beyond_atoms(rest.segment(s * m, m));
    return sum / static_cast<double>(signals());
  }

  std::optional<Index> capacity() const override { return std::nullopt; }

 private:
  /// Under a sign constraint each signal has a fit of its own.
  static const Groups& with_memory_for(const Groups& groups, Index signals, const Options& model) {
    constexpr double kEmptyFit = 6e4;  // Bytes.
    const double vector = 8.0 * static_cast<double>(groups.columns());
    const double fit = kEmptyFit + 16 * Pairs::number(groups) + 12 * vector;
    const auto p = static_cast<double>(signals);
    require_memory(3 * vector * p + fit * (model.nonnegative ? p + 1 : 2), groups.size(),
                   "use smaller groups, or fewer signals at once");
    return groups;
  }

  void measure(Index group, BlockSolver& solver) {
    constexpr Index kMostEntries = Index{1} << 22;  // Of a group that is written out: 34 MB.
    const Support columns(groups[group].begin(), groups[group].end());
    if (count(columns) > 1) {
      count(columns) <= kMostEntries / design().rows() ? measure_by_vectors(columns)
                                                       : measure_by_gram_columns(columns);
    }
    solver(cosines, Matrix(groups.columns(), 0), columns);
    Index& rank = ranks_.emplace_back(0);
    for (Index t = 0; t < count(columns); ++t) {
      rank += !solver.is_skipped(t);
      // Under a sign constraint a dependent column may reach what the others cannot.
      is_spare_[columns[t]] = solver.is_skipped(t) && !options.nonnegative;
    }
  }

  void measure_by_vectors(const Support& columns) {
    Matrix vectors = Matrix::Zero(design().rows(), count(columns));
    for (Index t = 0; t < count(columns); ++t) {
      design().subtract_atom(columns[t], -1.0, vectors.col(t));
      design().centre(vectors.col(t));
      const Vector weighted = vectors.col(t).cwiseProduct(weights());
      for (Index i = 0; i < t; ++i) cosines.row(columns[t])[i] = vectors.col(i).dot(weighted);
      monitor.poll();
    }
  }

  void measure_by_gram_columns(const Support& columns) {
    const Matrix& loadings = design().loadings();
    for (Index t = 1; t < count(columns); ++t) {
      const GramColumn products = cache().compute({columns[t]});
      for (Index i = 0; i < t; ++i) {
        cosines.row(columns[t])[i] =
            products[columns[i]] - loadings.row(columns[i]).dot(loadings.row(columns[t]));
      }
      monitor.poll();
    }
  }

  Options unkept_;
  std::vector<char> is_spare_;
  Vector residual_weights_;
};

}  // namespace l0path::detail

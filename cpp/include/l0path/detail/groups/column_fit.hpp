// Least squares of several signals on one set of columns.
#pragma once

#include "l0path/detail/groups/remainder.hpp"
#include "l0path/detail/linear/dense/dense_fit.hpp"
#include "l0path/detail/search/active_set.hpp"

namespace l0path::detail {

/// A `DenseFit` of the first signal holds the factor, and decides which columns are independent.
/// This follows it with the `Remainder`, the values X of every signal, and the blocks of H = G^-1.
/// Removing a group raises the rss by the trace of X' H^-1 X over its block.
class ColumnFit final : Follower {
 public:
  ColumnFit(const GroupProblem& problem, Range signals)
      : problem_(problem),
        signals_(signals),
        dense_(problem.by_column[signals.begin]),
        set_(problem.by_column[signals.begin], dense_),
        rest_{Matrix(problem.columns(), signals.size()), problem.cosines},
        H_(problem.pairs),
        X_(problem.columns(), signals.size()),
        spread_(Vector::Zero(problem.columns())),
        solver_(problem.groups) {
    projection().attach(*this);
  }

  double rss() const { return std::max(rss_, 0.0); }
  const Remainder& remainder() const { return rest_; }
  Projection& projection() { return dense_.projection(); }
  double inverse_trace() const { return dense_.projection().inverse_diagonal().sum(); }
  std::optional<Index> lost_column(double least_gain) { return dense_.lost_atom(least_gain); }

  double rounding_rss() const {
    double all = 0.0;
    for (Index s = 0; s < X_.cols(); ++s) {
      double sum = 0.0;
      for (const Index j : fitted()) sum += std::abs(X_(j, s));
      all += Projection::rounding_rss(signal(s), dense_.projection().cancellation() * sum);
    }
    return all;
  }

  /// Those of a group that are in the fit. Such lists last until the next is asked for.
  const Support& fitted_columns(Index group) {
    columns_.clear();
    problem_.add_columns(group, columns_, [this](Index j) { return !set_.lacks(j); });
    return columns_;
  }

  /// Those of some groups that are left out for now, and pass a test.
  template <class Test>
  const Support& waiting_columns(const Support& groups, const Test& passes) {
    columns_.clear();
    for (const Index group : groups)
      problem_.add_columns(group, columns_, [&](Index j) { return set_.lacks(j) && passes(j); });
    return columns_;
  }

  /// Takes in each column of these groups that is independent and, under a sign constraint, helps.
  /// That is Lawson and Hanson's method, and the bound on its rounds only rules out a cycle.
  void fill(const Support& groups) {
    const auto helps = [this](Index j) {
      return !set_.nonnegative() || (dense_.gain(j) > dense_.least_gain() && dense_.admits(j, 1.0));
    };
    constexpr Index kRoundsPerColumn = 3;
    for (Index round = 0; round <= kRoundsPerColumn * set_.size(); ++round) {
      if (waiting_columns(groups, helps).empty()) return;
      set_.move_by(columns_);
      if (!set_.nonnegative()) return;
    }
  }

  void remove(Index group) {
    if (!fitted_columns(group).empty()) set_.move_by(columns_);
  }

  /// As if no waiting column could enter, and no value had to stay positive.
  double loss(Index group) { return solver_(H_, X_, fitted_columns(group)); }
  const BlockSolver& last_loss() const { return solver_; }

  void settle() {
    if (error_.spoils_rss(rss_)) refine();
  }

  /// Sets the values and the baselines of its signals, in a solution that has room for all.
  void write(Solution& solution) {
    polish();
    const Index p = problem_.signals();
    for (Index s = 0; s < X_.cols(); ++s) {
      const Index own = signals_.begin + s;
      Offset offset = signal(s).offset;
      for (Index place = 0; place < count(solution.support); ++place) {
        const Index j = solution.support[place];
        const double value = solution.values[place * p + own] =
            problem_.design().unscaled(j, X_(j, s));
        problem_.design().subtract_offset(j, value, offset);
      }
      const auto [intercept, covariates] = problem_.baseline.values(std::move(offset));
      solution.intercepts[own] = intercept;
      for (Index j = 0; j < covariates.size(); ++j)
        solution.covariate_values[j * p + own] = covariates[j];
    }
  }

 private:
  const Support& fitted() const { return dense_.projection().atoms(); }
  const Signal& signal(Index s) const { return problem_.by_column[signals_.begin + s].signal; }

  void restart() override {
    rest_.D = problem_.cosines, H_.clear(), X_.setZero();
    rss_ = 0.0, error_ = {};
    for (Index s = 0; s < X_.cols(); ++s) {
      rest_.C.col(s) = problem_.by_column[signals_.begin + s].correlations;
      rss_ += signal(s).rss;
    }
  }

  /// The updates of `Projection`, in which the length q' y is a vector over the signals.
  void follow(const Step& step) override {
    const Index moving = fitted()[step.position];
    const double own = step.direction[step.position];
    if (step.sign > 0) lengths_ = rest_.C.row(moving) * own;
    if (step.sign < 0) lengths_ = X_.row(moving) / own;
    rest_.follow(step.sign, step.overlaps, step.range, lengths_);
    for (Index t = 0; t < count(fitted()); ++t) spread_[fitted()[t]] = step.direction[t];
    for (const Index j : fitted()) {
      for (Index s = 0; s < X_.cols(); ++s) X_(j, s) += step.sign * spread_[j] * lengths_[s];
      H_.add_square({j, j + 1}, step.sign, spread_);
    }
    for (const Index j : fitted()) spread_[j] = 0.0;
    (step.sign > 0 ? rest_.C : X_).row(moving).setZero();
    (step.sign > 0 ? rest_.D : H_).diagonal[moving] = 0.0;

    const double change = lengths_.squaredNorm(), cancellation = projection().cancellation();
    rss_ -= step.sign * change;
    error_.squares += cancellation * cancellation * step.direction.squaredNorm() * change;
  }

  void polish() {
    double squares = 0.0;
    for (const Index j : fitted()) squares += X_.row(j).squaredNorm();
    if (error_.spoils_values(std::sqrt(squares), inverse_trace())) refine();
  }

  void refine() {
    rss_ = 0.0, error_ = {};
    Vector c(X_.rows());
    for (Index s = 0; s < X_.cols(); ++s) {
      Vector x = X_(fitted(), s);
      rss_ += projection().refine(signal(s), x, c);
      X_(fitted(), s) = x, rest_.C.col(s) = c;
    }
  }

  const GroupProblem& problem_;
  Range signals_;
  DenseFit dense_;
  ActiveSet set_;  // Of columns.
  Remainder rest_;
  Blocks H_;
  Matrix X_;  // With a row for each column of A, which is zero unless the column is fitted.
  double rss_ = 0.0;
  UpdateError error_;

  // Scratch.
  Vector spread_, lengths_;  // The first is a step's direction by column, and otherwise zero.
  Support columns_;
  BlockSolver solver_;
};

}  // namespace l0path::detail

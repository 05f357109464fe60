// The one test that every fit must pass: under random moves, it agrees with fresh least squares.
#pragma once

#include "check.hpp"
#include "l0path/detail/dictionaries/decays.hpp"
#include "l0path/detail/groups/group_fit.hpp"
#include "l0path/detail/linear/dense/dense_fit.hpp"
#include "l0path/detail/linear/local/banded.hpp"
#include "l0path/detail/linear/local/local_fit.hpp"
#include "l0path/detail/linear/local/steps.hpp"
#include "l0path/detail/search/active_set.hpp"
#include "l0path/detail/series/pieces_fit.hpp"

namespace fit_tests {

using namespace l0path;
using namespace l0path::detail;

/// Fresh fits of a model, with the weights in the rows and the baseline as last columns.
class Oracle {
 public:
  Oracle(const Dictionary& dictionary, const Matrix& Y, const Options& options)
      : n_(dictionary.cols()),
        groups_(options.groups, n_),
        A_(dictionary.rows(), n_ + options.fit_intercept + options.covariates.cols()),
        Y_(Y) {
    A_.setOnes();
    A_.leftCols(n_) = check::to_matrix(dictionary);
    if (options.covariates.size() > 0) A_.rightCols(options.covariates.cols()) = options.covariates;
    if (options.weights.size() == 0) return;
    A_.array().colwise() *= options.weights.array().sqrt();
    Y_.array().colwise() *= options.weights.array().sqrt();
  }

  /// The rss of all the signals. For the last, the values of the support, then those of the
  /// intercept and the covariates.
  Solution operator()(const Support& atoms) const {
    Support columns = groups_.columns_of(atoms);
    for (Index j = n_; j < A_.cols(); ++j) columns.push_back(j);
    Solution last;
    for (const auto y : Y_.colwise()) {
      const double others = last.rss;
      (last = check::refit(A_, y, columns)).rss += others;
    }
    return last;
  }

 private:
  Index n_;
  Groups groups_;
  Matrix A_, Y_;
};

inline bool close(double value, double expected, double scale) {
  return std::abs(value - expected) <= 1e-8 * scale;
}

inline void prices_agree(Fit& fit, const Support& support, const Oracle& fresh,
                         const Problem& problem) {
  const double rss = fresh(support).rss;
  double most_gained = 0.0, least_lost = kInfinity;
  for (Index atom = 0; atom < problem.atoms(); ++atom) {
    CHECK(fit.has(atom) == holds(support, atom));
    if (!fit.has(atom) && !fit.admits(atom, 1.0)) continue;
    const Support other = toggled(support, {atom});
    const Solution next = fresh(other);
    if (fit.has(atom)) {
      if (!holds(problem.kept, atom)) least_lost = std::min(least_lost, next.rss - rss);
      continue;
    }
    const bool allowed = !problem.options.nonnegative || next.values[rank_of(other, atom)] > 0.0;
    CHECK(close(fit.gain(atom), allowed ? rss - next.rss : 0.0, rss));
    most_gained = std::max(most_gained, fit.gain(atom));
    if (problem.options.nonnegative && allowed) {
      CHECK(fit.stays_positive(atom) == (next.values.head(count(other)).minCoeff() > 0.0));
    }
  }
  const Move insertion = fit.best_insertion({}), removal = fit.best_removal(kInfinity, {});
  CHECK(close(insertion.change, most_gained, rss));
  CHECK(bool(removal) == (least_lost < kInfinity));
  if (insertion) {
    CHECK(close(fresh(toggled(support, {insertion.atom})).rss, rss - most_gained, rss));
    CHECK(fit.best_insertion({insertion.atom}).atom != insertion.atom);
  }
  if (removal) {
    CHECK(close(removal.change, least_lost, rss));
    CHECK(close(fresh(toggled(support, {removal.atom})).rss, rss + least_lost, rss));
    CHECK(fit.best_removal(kInfinity, {removal.atom}).atom != removal.atom);
    CHECK(!fit.best_removal(0.99 * removal.change, {}));
  }
}

inline void values_agree(const Solution& found, const Solution& expected, const Options& options) {
  const Index k = count(found.support);
  CHECK(close(found.rss, expected.rss, expected.rss));
  CHECK(close((found.values - expected.values.head(k)).norm(), 0.0, expected.values.norm()));
  CHECK(close(found.intercept, options.fit_intercept ? expected.values[k] : 0.0,
              expected.values.norm()));
  CHECK(close((found.covariate_values - expected.values.tail(options.covariates.cols())).norm(),
              0.0, expected.values.norm()));
}

/// A mixture of the intercept, weights with gaps, covariates, and a sign constraint or a kept atom.
inline Options model_of(unsigned bits, Index m, Index n) {
  Options options;
  options.fit_intercept = bits & 1;
  if (bits & 2) options.weights = (check::gaussian(m, 1, 2).array() + 1.5).max(0.0);
  options.nonnegative = bits & 4;
  if (bits & 8) options.covariates = check::gaussian(m, 2, 4);
  if (!options.nonnegative) options.keep = {n / 2};
  return options;
}

inline void walk_agrees(const Problem& problem, Fit& fit, const Oracle& fresh, unsigned seed) {
  ActiveSet set(problem, fit);
  std::mt19937 random(seed);
  for (int step = 0; step <= 200; ++step) {
    const bool shrink = set.size() > Index(random() % 16);
    const Index atom =
        shrink ? set.support()[random() % set.size()] : Index(random() % problem.atoms());
    if (!holds(problem.kept, atom)) set.move_to(toggled(set.support(), {atom}));
    if (step % 100 == 0) prices_agree(fit, set.support(), fresh, problem);
    const Solution last = set.solution().of_signal(problem.empty_path().n_signals - 1);
    CHECK(!problem.options.nonnegative || (last.values.array() > 0.0).all());
    if (step % 10 == 0) values_agree(last, fresh(set.support()), problem.options);
  }
}

template <class AnyFit, class AnyProblem = LinearProblem>
void conforms(const Dictionary& A, unsigned models = 16) {
  const Vector y = check::gaussian(A.rows(), 1, 1).array() + 0.5;
  for (unsigned model = 0; model < models; ++model) {
    const Options options = model_of(model, A.rows(), A.cols());
    Monitor monitor(options);
    const Design design(A, options, monitor);
    GramCache cache(design);
    const LinearProblem linear(cache, y, options, monitor);
    const AnyProblem problem(linear);
    AnyFit fit(problem);
    walk_agrees(problem, fit, Oracle(A, y, options), model);
  }
}

/// Its prices under a sign constraint are the constrained ones, which brute force checks in Python.
TEST(the_group_fit_conforms) {
  const Matrix table = check::correlated(60, 36, 3);
  const Dense A(table);
  for (const unsigned model : {0, 1, 2, 3, 8, 9, 10, 11}) {
    Options options = model_of(model, A.rows(), A.cols());
    for (Index j = 0; j < A.cols() && model % 3 > 0; ++j) options.groups.push_back(j * j % 23);
    const Matrix Y = check::gaussian(A.rows(), model % 3 == 1 ? 1 : 3, 1).array() + 0.5;
    Monitor monitor(options);
    const Design design(A, options, monitor, Y.cols());
    GramCache cache(design);
    const Groups groups(options.groups, A.cols());
    const GroupProblem problem(cache, groups, Y, options, monitor);
    GroupFit fit(problem);
    walk_agrees(problem, fit, Oracle(A, Y, options), model);
  }
}

TEST(the_dense_fit_conforms) {
  const Matrix A = check::correlated(30, 24, 3);
  conforms<DenseFit>(Dense(A));
  conforms<DenseFit>(Jumps(30));
}

TEST(the_pieces_fit_conforms) { conforms<PiecesFit, SeriesProblem>(Jumps(70), /*models=*/4); }

TEST(the_steps_fit_conforms) {
  conforms<LocalFit<StepsBasis>>(Jumps(70));
  for (const double decay : {0.3, 0.9, 0.99}) conforms<LocalFit<StepsBasis>>(Decays(70, decay));
}

TEST(the_banded_fit_conforms) {
  const Vector pulse = (Vector(5) << 0.3, 0.8, 1.0, 0.7, 0.2).finished();
  conforms<LocalFit<BandedBasis>>(Convolution(pulse, 70, Convolution::Mode::Same));
  Matrix band = Matrix::Zero(45, 40);
  for (Index j = 0; j < 40; ++j)
    band.col(j).segment(j, 2 + j % 4) = check::gaussian(2 + j % 4, 1, j);
  const Eigen::SparseMatrix<double> sparse = band.sparseView();
  conforms<LocalFit<BandedBasis>>(Sparse(sparse));
}

}  // namespace fit_tests

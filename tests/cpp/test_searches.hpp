// The public interface.
#pragma once

#include "check.hpp"

namespace search_tests {

using namespace l0path;

TEST(searches_return_least_squares_fits_under_every_constraint) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    const Matrix A = check::correlated(14, 8 + 2 * seed, seed);
    const Vector y = A.col(1) + A.col(6) + 0.1 * check::gaussian(14, 1, 100 + seed);
    Options options;
    options.min_penalty = 0.0;
    options.nonnegative = seed % 2;
    if (seed % 3 == 0) options.keep = {1};
    for (const Path& path :
         {csbr(Dense(A), y, options), l0pd(Dense(A), y, options), solve(Dense(A), y, options)}) {
      CHECK(path.breakpoints.back() == 0.0);
      CHECK(std::is_sorted(path.breakpoints.rbegin(), path.breakpoints.rend()));
      for (const Solution& solution : path.solutions) {
        CHECK(!options.nonnegative || (solution.values.array() >= 0.0).all());
        if ((solution.values.array() == 0.0).any()) continue;
        const double rss = check::refit(A, y, solution.support).rss;
        CHECK(std::abs(solution.rss - rss) <= 1e-8 * rss + 1e-20 * y.squaredNorm());
      }
    }
  }
}

TEST(a_path_answers_for_a_penalty_a_size_and_an_rss) {
  const Matrix A = Matrix::Identity(4, 4);
  Options options;
  options.max_size = 3;
  const Path path = csbr(Dense(A), Eigen::Vector4d(4, -3, 2, 1), options);
  CHECK(path.stop_reason == StopReason::MaxSize);
  CHECK(path.breakpoints == std::vector<double>{16, 9, 4, 1});
  CHECK(path.at_penalty(9).size() == 2 && path.at_size(1).rss == 14 && path.at_rss(13).size() == 2);
  CHECK(check::throws([&] { path.at_penalty(1); }, "max_size ended the path"));
  CHECK(check::throws([&] { path.at_rss(0.5); }, "got 0.5"));
  CHECK(sbr(Dense(A), Eigen::Vector4d(4, -3, 2, 1), 4).support == Support{0, 1});
}

TEST(selection_follows_its_formulas_and_finds_the_jumps) {
  Vector y = 0.1 * check::gaussian(100, 1, 8);
  y.segment(30, 20).array() += 1.0;
  Options options;
  options.fit_intercept = true;
  const Path path = solve(Jumps(100), y, options);
  CHECK(select(path).support == Support{30, 50});
  const double log_rss = std::log(path.solutions[2].rss), log_m = std::log(100.0);
  const std::pair<Criterion, double> expected[] = {
      {Criterion::Aic, 100 * log_rss + 6},
      {Criterion::Bic, 100 * log_rss + 3 * log_m},
      {Criterion::Hq, 100 * log_rss + 6 * std::log(log_m)},
      {Criterion::Mdlc, log_rss + log_m * 4 / 95},
      {Criterion::Ebic, 100 * log_rss + 3 * log_m + 2 * std::log(4950.0)}};
  for (const auto& [criterion, score] : expected) {
    CHECK(std::abs(scores(path, criterion)[2] - score) < 1e-10);
  }
}

TEST(the_default_criterion_suits_the_dictionary_and_takes_a_known_noise) {
  Options options;
  options.fit_intercept = true;
  const Path steps = solve(Jumps(4), Eigen::Vector4d(1, 1, 9, 9), options);
  CHECK(select(steps).support == Support{2} && scores(steps) == scores(steps, Criterion::Robust));
  const Matrix A = Matrix::Identity(6, 6);
  const Path path = solve(Dense(A), (Vector(6) << 100, 5, 0.1, -0.1, 0.1, -0.1).finished());
  CHECK(scores(path) == scores(path, Criterion::Bayes));
  CHECK(select(path, Criterion::Bic, 0.1).size() == 2);
  CHECK(std::abs(scores(path, Criterion::Bic, 0.1)[2] - 4 - 2 * std::log(6.0)) < 1e-9);
  CHECK(check::throws([&] { select(path, Criterion::Mdlc, 0.1); }, "noise must not be given"));
}

TEST(a_compact_path_builds_the_solutions_of_the_full_one) {
  const Convolution A(Eigen::Vector3d(1.0, 0.8, 0.3), 1200);
  const Vector y = check::gaussian(A.rows(), 1, 11);
  Options options;
  options.fit_intercept = true;
  options.max_size = 140;
  options.width = 1;
  options.threads = 2;
  const CompactPath compact = compact_path(Method::Solve, A, y, options);
  const Path path = compact.expanded();
  CHECK(detail::count(compact.changes.atoms) < 10 * compact.size());
  for (Index j = compact.size() - 1; j >= 0; j -= 13) {
    const Solution solution = compact[j];
    CHECK(solution.support == path.solutions[j].support &&
          solution.values == path.solutions[j].values);
    Vector residual = y.array() - solution.intercept;
    A.add_atoms(solution.support, -solution.values, residual);
    CHECK(std::abs(residual.squaredNorm() - solution.rss) < 1e-9 * solution.rss);
  }
  CHECK(select(compact).support == select(path).support && compact.at_size(7).size() == 7);
}

TEST(a_refit_is_least_squares_on_the_support_and_the_kept_atoms) {
  const Matrix A = check::correlated(20, 9, 3);
  const Vector y = check::gaussian(20, 1, 4);
  Options options;
  options.keep = {4};
  const Solution found = refit(Dense(A), y, {7, 1}, options), fresh = check::refit(A, y, {1, 4, 7});
  CHECK(found.support == fresh.support && (found.values - fresh.values).norm() < 1e-10);
  CHECK(std::abs(found.rss - fresh.rss) < 1e-10);
  CHECK(check::throws([&] { refit(Dense(A), y, {9}); }, "support must hold indices from 0 to 8"));
  const Matrix twins = Matrix::Ones(20, 2);
  CHECK(check::throws([&] { refit(Dense(twins), y, {0, 1}); }, "support must hold linearly"));
}

TEST(a_path_says_what_ran) {
  const Matrix A = check::correlated(20, 9, 3);
  const Vector y = check::gaussian(20, 1, 4);
  CHECK(csbr(Dense(A), y).stats.method == "CSBR, dense fit");
  CHECK(solve(Dense(A), y).stats.method == "beam search, dense fit");
  CHECK(exact(Dense(A), y).stats.method == "branch and bound, dense fit");
  CHECK(solve(Jumps(20), y).stats.method == "dynamic programming, pieces fit");
  CHECK(check::throws([&] { compact_path(Method(9), Dense(A), y); }, "method must be"));
}

TEST(a_batch_equals_its_single_calls) {
  const Matrix Y = check::gaussian(30, 6, 9);
  const std::vector<Path> paths = batch(Method::L0pd, Jumps(30), Y, {}, 3);
  for (Index j = 0; j < 6; ++j) {
    CHECK(paths[j].breakpoints == l0pd(Jumps(30), Y.col(j)).breakpoints);
  }
}

TEST(the_callback_can_abandon_a_search) {
  Options options;
  options.max_size = 100;
  options.width = 1 << 30;
  options.on_progress = [](Index) { throw std::runtime_error("enough"); };
  const Splines A(300, 1);
  const Matrix Y = check::gaussian(300, 2, 10);
  CHECK(check::throws<std::runtime_error>([&] { solve(A, Y.col(0), options); }, "enough"));
  CHECK(
      check::throws<std::runtime_error>([&] { batch(Method::Solve, A, Y, options, 2); }, "enough"));
}

TEST(misuse_names_the_argument) {
  const Vector y = Vector::Ones(3);
  const auto refuses = [&](const std::function<void(Options&)>& spoil, const char* text) {
    Options options;
    spoil(options);
    return check::throws([&] { solve(Jumps(3), y, options); }, text);
  };
  CHECK(refuses([](Options& o) { o.max_size = -1; }, "max_size must be at least 0"));
  CHECK(refuses([](Options& o) { o.min_penalty = NAN; }, "min_penalty must be at least 0"));
  CHECK(refuses([](Options& o) { o.keep = {3}; }, "keep must hold indices from 0 to 2, got 3"));
  CHECK(refuses([](Options& o) { o.keep = {1, 1}; }, "keep must not repeat"));
  CHECK(refuses([](Options& o) { o.weights = Vector::Zero(3); }, "weights must"));
  CHECK(refuses([](Options& o) { o.width = 0; }, "width must be at least 1, got 0"));
  CHECK(check::throws([&] { csbr(Jumps(4), y); }, "y must have one entry for each of the 4 rows"));
  CHECK(check::throws([&] { sbr(Jumps(3), y, -1); }, "penalty must be finite and at least 0"));
  CHECK(check::throws([&] { Convolution(Vector(), 3); }, "kernel must"));
  Matrix A = Matrix::Ones(3, 2);
  A(2, 1) = NAN;
  CHECK(check::throws([&] { csbr(Dense(A), y); }, "row 2, column 1"));
}

}  // namespace search_tests

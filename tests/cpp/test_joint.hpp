// Groups, shared supports and totals, through the public functions.
#pragma once

#include "check.hpp"

namespace joint_tests {

using namespace l0path;

TEST(a_group_enters_whole_and_counts_once) {
  const Matrix A = check::gaussian(40, 8, 1);
  const Vector y = A.col(1) - 2 * A.col(6) + A.col(3) + 0.01 * check::gaussian(40, 1, 2);
  Options options;
  options.groups = {5, -7, 5, 9, 0, 0, -7, -7};
  const Solution found = select(exact(Dense(A), y, options));
  CHECK(found.support == Support{1, 3, 6, 7} && found.groups == Support{-7, 9});
  CHECK(found.size() == 2);
  CHECK((found.values - check::refit(A, y, found.support).values).norm() < 1e-10);
  CHECK(refit(Dense(A), y, {6}, options).support == Support{1, 6, 7});
  options.groups.pop_back();
  CHECK(check::throws([&] { solve(Dense(A), y, options); }, "a label for each of the 8 columns"));
}

TEST(signals_share_a_support_and_keep_their_own_values) {
  const Matrix A = check::correlated(30, 20, 1);
  const Support truth{2, 9, 15};
  const Matrix Y =
      A(Eigen::indexing::all, truth) * check::gaussian(3, 4, 2) + 1e-3 * check::gaussian(30, 4, 3);
  const Solution found = select(shared_path(Method::Solve, Dense(A), Y));
  CHECK(found.support == truth);
  double rss = 0.0;
  for (Index s = 0; s < Y.cols(); ++s) {
    const Solution alone = check::refit(A, Y.col(s), truth);
    CHECK((found.of_signal(s).values - alone.values).norm() < 1e-9);
    rss += alone.rss;
  }
  CHECK(std::abs(shared_refit(Dense(A), Y, truth).rss - rss) < 1e-8 * rss);
  CHECK(shared_sbr(Dense(A), Y, 1e-3, {}, {2, 9}).support == truth);
  CHECK(check::throws([&] { found.of_signal(4); }, "signal must be from 0 to 3"));
}

TEST(values_sum_to_the_total) {
  const Matrix A = check::gaussian(30, 12, 1).array() + 2;
  const Vector y = 0.5 * A.col(3) + 1.5 * A.col(8);
  Options options;
  options.total = 2.0, options.nonnegative = true;
  const Path path = solve(Dense(A), y, options);
  CHECK(path.solutions.size() == 2 && path.stop_reason == StopReason::ExactFit);
  CHECK(std::abs(path.solutions[0].rss - (y - 2 * A.col(8)).squaredNorm()) < 1e-9);
  EncodeOptions coding;
  coding.total = 2.0;
  for (const Solution& found : {path.solutions[1], encode(Dense(A), y, coding)[0]})
    CHECK(found.support == Support{3, 8} && std::abs(found.values[0] - 0.5) < 1e-10);
  CHECK(check::throws([&] { shared_path(Method::Csbr, Dense(A), A, options); }, "total must not"));
}

TEST(the_largest_size_is_only_a_cap_under_a_total) {
  const Matrix A = check::gaussian(30, 5, 1);
  const Vector y = check::gaussian(30, 1, 2);
  EncodeOptions coding;
  coding.total = 1.0, coding.size = std::numeric_limits<Index>::max();
  const Solution found = encode(Dense(A), y, coding)[0];
  CHECK(found.size() == 5 && std::abs(found.values.sum() - 1.0) < 1e-10);
}

}  // namespace joint_tests

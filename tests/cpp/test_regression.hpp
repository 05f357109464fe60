// The posterior, other losses and bounds.
#pragma once

#include "check.hpp"

namespace regression_tests {

using namespace l0path;

TEST(twin_atoms_share_a_probability_and_a_set) {
  Matrix A = check::gaussian(60, 8, 1);
  A.col(5) = A.col(1);
  const Vector y = A.col(1) + 0.3 * check::gaussian(60, 1, 2);
  Options options;
  options.threads = 2;
  const Posterior found = posterior(Dense(A), y, options, {1000, 0});
  CHECK(found.sets == std::vector<Support>(1, {1, 5}) && found.draws == 1000);
  CHECK(std::abs(found.probabilities[1] - found.probabilities[5]) < 0.1);
}

TEST(counts_without_noise_give_their_values) {
  const Matrix A = check::gaussian(40, 6, 3);
  Options options;
  options.loss = Loss::Poisson, options.fit_intercept = true;
  const Path path = solve(Dense(A), (1 + 0.5 * A.col(4).array()).exp().matrix().eval(), options);
  const Solution best = select(path);
  CHECK(best.support == Support{4} && path.stop_reason == StopReason::ExactFit);
  CHECK(std::abs(best.values[0] - 0.5) < 1e-6 && std::abs(best.intercept - 1) < 1e-6);
}

TEST(bounded_values_of_orthogonal_atoms_are_a_projection) {
  const Matrix A = Matrix::Identity(4, 4);
  Options options;
  options.nonnegative = true, options.upper = Vector::Constant(1, 0.4), options.total = 1.0;
  const Path path = solve(Dense(A), Eigen::Vector4d(0.9, -1.0, 0.3, 0.2), options);
  CHECK(path.solutions.size() == 1 && path.solutions[0].support == Support({0, 2, 3}));
  CHECK((path.solutions[0].values - Eigen::Vector3d(0.4, 0.35, 0.25)).norm() < 1e-12);
}

}  // namespace regression_tests

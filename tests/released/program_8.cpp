// Uses `posterior`, another loss and bounds, which came after 0.2.0. It is never edited.
#include <cmath>
#include <l0path/dictionaries/dense.hpp>
#include <l0path/posterior.hpp>
#include <l0path/refit.hpp>

int main() {
  const Eigen::MatrixXd A = Eigen::MatrixXd::NullaryExpr(
      60, 4, [](Eigen::Index i, Eigen::Index j) { return std::sin(double((i + 1) * (j + 1))); });
  const Eigen::VectorXd y = A.col(2).array().exp();
  const l0path::Dense dictionary(A);

  l0path::Options options;
  options.fit_intercept = true;
  const l0path::Posterior found = l0path::posterior(dictionary, y, options, {1000, 1});

  options.loss = l0path::Loss::Poisson, options.offset = Eigen::VectorXd::Zero(60);
  options.lower = Eigen::VectorXd::Zero(1), options.upper = Eigen::VectorXd::Constant(1, 0.5);
  const l0path::Solution capped = l0path::refit(dictionary, y, {2}, options);
  return found.probabilities[2] > 0.99 && capped.values[0] == 0.5 ? 0 : 1;
}

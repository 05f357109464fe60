// A test harness small enough to need no download.
#pragma once

#include <functional>
#include <random>

#include "l0path/l0path.hpp"

namespace check {

inline std::vector<std::pair<const char*, std::function<void()>>>& tests() {
  static std::vector<std::pair<const char*, std::function<void()>>> all;
  return all;
}

inline void that(bool holds, const char* condition, const char* file, int line) {
  if (!holds) throw std::logic_error(l0path::detail::message(file, ':', line, ": ", condition));
}

/// Whether the call throws this error with this text in its message.
template <class Error = std::invalid_argument>
bool throws(const std::function<void()>& call, const std::string& text) {
  try {
    call();
  } catch (const Error& error) {
    return std::string(error.what()).find(text) != std::string::npos;
  }
  return false;
}

inline l0path::Matrix gaussian(l0path::Index m, l0path::Index n, unsigned seed) {
  std::mt19937 random(seed);
  std::normal_distribution<double> normal;
  l0path::Matrix values(m, n);
  for (double& value : values.reshaped()) value = normal(random);
  return values;
}

/// Each column is the last plus a little noise.
inline l0path::Matrix correlated(l0path::Index m, l0path::Index n, unsigned seed) {
  l0path::Matrix A = gaussian(m, n, seed);
  for (l0path::Index j = 1; j < n; ++j) A.col(j) = A.col(j - 1) + 0.1 * A.col(j);
  return A;
}

inline l0path::Matrix to_matrix(const l0path::Dictionary& A) {
  l0path::Matrix matrix = l0path::Matrix::Zero(A.rows(), A.cols());
  for (l0path::Index j = 0; j < A.cols(); ++j) A.add_atom(j, 1.0, matrix.col(j));
  return matrix;
}

/// The least-squares fit by modified Gram-Schmidt, which never forms a Gram matrix.
inline l0path::Solution refit(const l0path::Matrix& A, const l0path::Vector& y,
                              const l0path::Support& support) {
  const auto k = l0path::detail::count(support);
  l0path::Matrix Q(A.rows(), k + 1), R = l0path::Matrix::Zero(k, k + 1);
  for (l0path::Index j = 0; j <= k; ++j) {
    Q.col(j) = j < k ? l0path::Vector(A.col(support[j])) : y;
    for (l0path::Index i = 0; i < j; ++i) {
      R(i, j) = Q.col(i).dot(Q.col(j));
      Q.col(j) -= R(i, j) * Q.col(i);
    }
    if (j < k) Q.col(j) /= R(j, j) = Q.col(j).norm();
  }
  l0path::Vector x = R.col(k);
  for (l0path::Index j = k - 1; j >= 0; --j) {
    x[j] /= R(j, j);
    x.head(j) -= x[j] * R.col(j).head(j);
  }
  return {support, x, 0.0, Q.col(k).squaredNorm()};
}

}  // namespace check

#define CHECK(...) check::that((__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)

#define TEST(name)                                                                   \
  static void name();                                                                \
  static const bool name##_added = (check::tests().emplace_back(#name, name), true); \
  static void name()

// Proofs from a seed so poor that the tree must find every optimum itself.
#pragma once

#include "check.hpp"
#include "l0path/detail/linear/dense/dense_fit.hpp"
#include "l0path/detail/subsets/subset_search.hpp"

namespace proof_tests {

using namespace l0path;
using namespace l0path::detail;

/// Takes the atoms in order, whatever they gain.
inline CompactPath poor_seed(const LinearProblem& problem) {
  DenseFit fit(problem);
  ActiveSet set(problem, fit);
  CompactPath path = problem.empty_path();
  set.record(path);
  for (Index atom = 0; atom < problem.design().atoms() && set.size() < *problem.options.max_size;
       ++atom) {
    if (set.lacks(atom)) set.move_by({atom});
    if (set.size() > path.sizes.back() && !set.exact()) set.record(path);
  }
  path.breakpoints.assign(path.size(), kInfinity);
  return path;
}

/// The least rss of at most each size, over the supports that extend this one by later atoms.
inline void enumerate(const Matrix& rest, Index first, Index size, std::vector<double>& least) {
  const Index n = rest.cols() - 1;
  for (Index larger = size; larger < count(least); ++larger)
    least[larger] = std::min(least[larger], rest.col(n).squaredNorm());
  for (Index j = first; j < n && size + 1 < count(least); ++j) {
    if (rest.col(j).norm() < 1e-12) continue;
    const Vector q = rest.col(j).normalized();
    Matrix next = rest;
    for (Index l = j + 1; l <= n; ++l) next.col(l) -= q.dot(next.col(l)) * q;
    enumerate(next, j + 1, size + 1, least);
  }
}

enum Kind {
  kPlain,
  kCopies,
  kSums,
  kNearlyParallel,
  kTooNearlyParallel,
  kWide,
  kExactFit,
  kTies,
  kKinds
};

/// The atoms, and then the signal.
inline Matrix hard_case(int kind, Index n, unsigned seed) {
  const Index m = kind == kWide ? 7 : n + 3;
  Matrix A = check::correlated(m, n + 1, seed);
  const Matrix noise = check::gaussian(m, 3, seed + 1000);
  if (kind == kCopies) A.col(5) = -3 * A.col(1), A.col(8) = A.col(1), A.col(3).setZero();
  if (kind == kSums) A.col(7) = A.col(0) - A.col(2), A.col(9) = A.col(7) + A.col(4);
  if (kind == kNearlyParallel) A.col(6) = A.col(2) + 1e-4 * noise.col(1);
  if (kind == kTooNearlyParallel) A.col(6) = A.col(2) + 1e-8 * noise.col(1);
  A.col(n) = A.col(1) - A.col(4) + A.col(9);
  if (kind != kExactFit) A.col(n) += 0.1 * noise.col(0) + 0.1 * noise.col(1);
  if (kind == kTies) A.setIdentity().col(n) = noise.col(2).array().round();
  return A;
}

inline CompactPath proof_from_a_poor_seed(const Matrix& A, const Vector& y,
                                          const Options& options) {
  Monitor monitor(options);
  const Dense dictionary(A);
  const Design design(dictionary, options, monitor);
  GramCache cache(design);
  const LinearProblem problem(cache, y, options, monitor);
  DenseFit fit(problem);
  return SubsetSearch(problem, fit).run(poor_seed(problem));
}

inline void proves(int kind, Index n, Index most, unsigned seed) {
  const Matrix table = hard_case(kind, n, seed);
  std::vector<double> least(most + 1, kInfinity);
  enumerate(table, 0, 0, least);
  const double scale = std::pow(1e100, static_cast<double>(seed % 3) - 1);
  const Matrix A = table.leftCols(n) / scale;
  Options options;
  options.max_size = most;
  options.threads = 1 + seed % 2;
  const CompactPath path = proof_from_a_poor_seed(A, scale * table.col(n), options);
  const double slack = 1e-22 * least[0], share = kind == kTooNearlyParallel ? 1e-6 : 1e-9;
  for (Index j = 0; j < path.size(); ++j) {
    CHECK(path.lower_bounds[j] / scale / scale <= (1 + share) * least[path.sizes[j]] + slack);
    CHECK(path.proven(j) || kind == kTooNearlyParallel);
  }
  CHECK(path.rss.back() / scale / scale <= (1 + share) * least[most] + slack ||
        kind == kTooNearlyParallel);
}

TEST(a_proof_from_a_poor_seed_agrees_with_brute_force) {
  const char* more = std::getenv("L0PATH_SEEDS");
  for (int seed = 0; seed < 3 * (more ? std::atoi(more) : 1); ++seed) {
    for (int kind = 0; kind < kKinds; ++kind) proves(kind, 11, 11, seed);
  }
  // Large enough for bounds to be made afresh within the tree.
  for (int seed = 0; seed < (more ? std::atoi(more) / 10 : 0); ++seed) {
    for (int kind = 0; kind < kKinds; ++kind) proves(kind, 22, 9, seed);
  }
}

/// Under a sign constraint, an optimum is the free fit of some support.
inline void enumerate_fits(const Matrix& A, const Vector& y, const Options& options,
                           Support support, std::vector<double>& least) {
  const Solution fit = check::refit(A, y, support);
  const bool is_feasible = !options.nonnegative || (fit.values.array() > 0.0).all();
  const bool is_spaced =
      fit.size() < 2 || support.back() - support[fit.size() - 2] >= options.min_spacing;
  if (!is_spaced) return;
  for (Index size = fit.size(); is_feasible && size < count(least); ++size)
    least[size] = std::min(least[size], fit.rss);
  support.push_back(support.empty() ? 0 : support.back() + 1);
  for (; support.back() < A.cols() && count(support) < count(least); ++support.back())
    enumerate_fits(A, y, options, support, least);
}

TEST(relaxations_rule_out_no_optimum) {
  const char* more = std::getenv("L0PATH_SEEDS");
  constexpr Index n = 13;
  for (int seed = 0; seed < 12 * (more ? std::atoi(more) : 1); ++seed) {
    Options options;
    options.max_size = 5;
    options.ridge = std::array{0.0, 0.003, 0.1, 2.0}[seed % 4];
    options.nonnegative = seed % 4 == 0 || seed % 3 == 0;
    options.min_spacing = 1 + (seed % 5 == 0);
    if (seed % 7 == 0 && !options.nonnegative) options.keep = {0};
    if (seed % 2 == 0) options.time_limit = 1e6;
    const Index m = seed % 8 < 4 ? 9 : 13 + 7 * (seed % 4 == 0);
    const Matrix A = check::gaussian(m, n, seed) + check::correlated(m, n, seed + 1);
    const Vector y = A(Eigen::indexing::all, Support{2, 5, 9, 12}).rowwise().sum() +
                     check::gaussian(m, 1, seed + 2);

    Matrix stacked(m + n, n);
    stacked << A, Matrix(std::sqrt(options.ridge) * A.colwise().norm().asDiagonal());
    std::vector<double> least(*options.max_size + 1, kInfinity);
    enumerate_fits(stacked, (Vector(m + n) << y, Vector::Zero(n)).finished(), options, options.keep,
                   least);

    const CompactPath path = proof_from_a_poor_seed(A, y, options);
    for (Index j = 0; j < path.size(); ++j) CHECK(path.proven(j));
    for (Index size = count(options.keep); size < count(least); ++size)
      CHECK(std::abs(path.at_size(size).rss - least[size]) <= 1e-9 * least[size]);
  }
}

/// Its atoms come in threes, of which a support may hold one.
struct Triples final : Dictionary {
  explicit Triples(const Matrix& atoms) : A(atoms) {}
  Index rows() const override { return A.rows(); }
  Index cols() const override { return A.cols(); }
  void add_atom(Index j, double scale, VectorRef out) const override { out += scale * A.col(j); }
  void correlate(ConstVectorRef v, VectorRef out) const override { out = A.transpose() * v; }
  Range atoms_near(Index j, Index) const override { return {j / 3 * 3, j / 3 * 3 + 3}; }
  Matrix A;
};

TEST(a_proof_keeps_to_a_dictionarys_own_neighbours) {
  const Matrix A = check::gaussian(20, 9, 1);
  const Vector y = A.col(0) + A.col(1) + A.col(2) + A.col(3);
  Options options;
  options.max_size = 3;
  double least = kInfinity;
  for (Index i = 0; i < 27; ++i)
    least = std::min(least, refit(Dense(A), y, {i % 3, 3 + i / 3 % 3, 6 + i / 9}).rss);
  const Path path = exact(Triples(A), y, options);
  CHECK(std::abs(path.solutions.back().rss - least) < 1e-9 * least);
  CHECK(path.proven(3));
}

}  // namespace proof_tests

// Every short cut of every dictionary agrees with its atoms.
#pragma once

#include "check.hpp"
#include "l0path/detail/linear/gram_cache.hpp"

namespace dictionary_tests {

using namespace l0path;

inline void conforms(const Dictionary& dictionary) {
  const Matrix A = check::to_matrix(dictionary);
  const Index m = A.rows(), n = A.cols();
  for (const int model : {0, 1, 2, 3}) {
    Options options;
    options.fit_intercept = model & 1;
    if (model & 2) options.weights = check::gaussian(m, 1, 1).cwiseMax(-0.5).cwiseAbs();
    detail::Monitor monitor(options);
    const detail::Design design(dictionary, options, monitor);

    const Vector& weights = design.metric().weights;
    Matrix unit = A;
    for (Index j = 0; j < n; ++j) {
      if (options.fit_intercept) unit.col(j).array() -= weights.dot(A.col(j)) / weights.sum();
      unit.col(j).array() *= weights.array().sqrt();
      unit.col(j) *= unit.col(j).norm() > 1e-10 ? 1 / unit.col(j).norm() : 0.0;
    }
    const std::vector<Index> lags{0, 1, 3, 16};
    const Matrix products = design.products(lags);
    for (Index j = 0; j < n; ++j) {
      const detail::GramColumn alone(design.gram_columns({j})[0]);
      const detail::GramColumn shared(design.gram_columns({0, j, 0, 0, 0})[1]);
      for (Index i = 0; i < n; ++i) {
        const double expected = unit.col(i).dot(unit.col(j));
        const double level = design.loadings().row(i).dot(design.loadings().row(j));
        CHECK(std::abs(alone[i] - level - expected) < 1e-11);
        CHECK(std::abs(shared[i] - level - expected) < 1e-11);
        for (Index l = 0; l < 4; ++l) {
          CHECK(i != j + lags[l] || std::abs(products(j, l) - expected) < 1e-11);
        }
      }
    }
  }
}

TEST(dense_views_conform) {
  Matrix A = check::gaussian(23, 20, 2).cwiseMax(0.0);
  A.col(4).setZero();
  A.topRightCorner(9, 9).setZero();
  for (const double offset : {0.0, 100.0}) {
    A.col(2).array() += offset;
    const Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> by_rows = A;
    CHECK(check::to_matrix(Dense(A)) == A && check::to_matrix(Dense(by_rows)) == A);
    conforms(Dense(A));
    conforms(Dense(by_rows));
    conforms(Dense(A.block(1, 2, 17, 13)));
    const Eigen::SparseMatrix<double> sparse = A.sparseView();
    CHECK(check::to_matrix(Sparse(sparse)) == A);
    conforms(Sparse(sparse));
  }
}

TEST(convolutions_conform) {
  using Mode = Convolution::Mode;
  for (const Mode mode : {Mode::Full, Mode::Same, Mode::Valid, Mode::Causal}) {
    for (const Index taps : {1, 6, 30}) {
      for (const Index step : {1, 3}) {
        conforms(Convolution(check::gaussian(taps, 1, 3), 19, mode, step));
      }
    }
  }
}

TEST(a_long_kernel_correlates_as_its_atoms_do) {
  for (const Index step : {1, 2}) {
    const Convolution A(check::gaussian(900, 1, 5), 5000, Convolution::Mode::Same, step);
    Vector v = check::gaussian(A.rows(), 1, 6), products(A.cols()), atom(A.rows());
    v.segment(1000 / step, 1200 / step).setZero();
    A.correlate(v, products);
    for (Index j = 0; j < A.cols(); j += 37) {
      A.add_atom(j, 1.0, atom.setZero());
      CHECK(std::abs(products[j] - atom.dot(v)) <= 1e-11 * atom.cwiseAbs().dot(v.cwiseAbs()));
    }
  }
}

TEST(splines_conform) {
  conforms(Jumps(20));
  for (const Index m : {2, 7, 19}) conforms(Splines(m, 3));
}

/// Only the four required methods.
struct Minimal : Dictionary {
  Matrix A = check::gaussian(9, 20, 4);
  Index rows() const override { return A.rows(); }
  Index cols() const override { return A.cols(); }
  void add_atom(Index j, double scale, VectorRef out) const override { out += scale * A.col(j); }
  void correlate(ConstVectorRef v, VectorRef out) const override {
    out = A.transpose().lazyProduct(v);
  }
};

TEST(the_defaults_conform) { conforms(Minimal()); }

}  // namespace dictionary_tests

// Uses every public name, argument and field that version 0.2.0 added. It is never edited.
#include <cmath>
#include <iostream>

// Each header that declared a public name, by its own name.
#include <l0path/codes.hpp>
#include <l0path/dictionaries/dense.hpp>
#include <l0path/encode.hpp>
#include <l0path/refit.hpp>
#include <l0path/segment.hpp>
#include <l0path/segmentation.hpp>
#include <l0path/selection.hpp>
#include <l0path/shared.hpp>
#include <l0path/stats.hpp>

using namespace l0path;

#define EXPECT(...) \
  if (!(__VA_ARGS__)) throw std::logic_error(#__VA_ARGS__)

namespace {

Matrix scattered(Index m, Index n, double seed) {
  Matrix A(m, n);
  for (Index i = 0; i < A.size(); ++i) A(i) = std::sin(seed * static_cast<double>(i * i + 1));
  return A;
}

bool close(double value, double expected) { return std::abs(value - expected) < 0.02; }

const Matrix A = scattered(60, 6, 1.0);
const Matrix Y = (0.25 * A.col(1) + 0.75 * A.col(4)).replicate(1, 2) + 0.01 * scattered(60, 2, 2.0);

void models() {
  Options options;
  options.groups = {7, 7, 8, 8, 9, 10};
  options.total = 1.0;
  const Solution grouped = refit(Dense(A), Y.col(0), {1, 4}, options);
  EXPECT(grouped.groups == std::vector<Index>{7, 9} && grouped.size() == 2);
  EXPECT(close(grouped.values.sum(), 1.0));

  options.total.reset();
  const Path path = shared_path(Method::Solve, Dense(A), Y, options);
  EXPECT(path.n_signals == 2 && path.ranks[2] == 3 && !path.rival && path.small_error == 0.0);
  EXPECT(!path.stats.method.empty());
  for (const Solution& fit : {select(path), shared_sbr(Dense(A), Y, 0.1, options, {1}),
                              shared_refit(Dense(A), Y, {1, 4}, options)}) {
    EXPECT(fit.intercepts.size() == 2 && close(fit.of_signal(1).values[2], 0.75));
  }
}

void codes() {
  for (int rule = 0; rule < 4; ++rule) {
    EncodeOptions options;
    if (rule == 0) options.size = 2;
    if (rule == 1) options.penalty = 0.1;
    if (rule == 2) options.rss = 0.1;
    if (rule == 3) options.noise = 0.01;
    options.swaps = options.nonnegative = options.fit_intercept = true;
    options.weights = Vector::Ones(60);
    options.on_progress = [](Index) {};
    options.threads = 2;
    options.total = 1.0;
    const Codes found = encode(Dense(A), Y, options);
    EXPECT(found.size() == 2 && found[1].support == Support{1, 4} && found.starts[2] == 4);
    EXPECT(found.atoms[1] == 4 && close(found.values[1], 0.75));
    EXPECT(found.rss[0] < 0.1 && close(found.intercepts[0], 0.0));
  }
}

void series() {
  Matrix y = 0.01 * scattered(60, 2, 3.0);
  y.bottomRows(20).array() += 1.0;
  y(10, 0) = 9.0;
  for (int rule = 0; rule < 3; ++rule) {
    SegmentOptions options;
    options.x = Vector::LinSpaced(60, 0, 118);
    options.degree = 0, options.continuous = false, options.min_length = 2;
    options.direction = rule == 0 ? Direction::Up : Direction::Any;
    if (rule == 0) options.n_changes = 1;
    if (rule == 1) options.penalty = 1.0;
    if (rule == 2) options.noise = 0.01;
    options.weights = Matrix::Ones(60, 1);
    options.outliers = true;
    options.time_limit = 1e6;
    options.on_progress = [](Index) {};
    options.threads = 2;
    const Segmentation fit = segment(y.leftCols(rule == 0 ? 1 : 2), options);
    EXPECT(fit.changes == Support{40} && fit.locations[0] == 80 && fit.outliers == Support{10});
    EXPECT(close(fit.fitted(59, 0), 1.0) && close(fit.coefficients[0](1, 0), 1.0));
    const Matrix squares = (y.leftCols(fit.fitted.cols()) - fit.fitted).cwiseAbs2();
    EXPECT(fit.weights(10, 0) == 0.0 && close(fit.rss, fit.weights.cwiseProduct(squares).sum()));
    EXPECT((fit.proven || rule == 0) && fit.path.size() > 1);
  }
  static_assert(Direction::Down != Direction::Up);
  EXPECT(Slice{1, Vector::Ones(2)}.range().end == 3);
}

}  // namespace

int main() {
  models();
  codes();
  series();
  std::cout << "The program of version 0.2.0 works.\n";
}

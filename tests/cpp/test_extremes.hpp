// Extreme values, in every entry point and under drawn options, get an answer or a clear error.
#pragma once

#include "check.hpp"

namespace extreme_tests {

using namespace l0path;

class Draws {
 public:
  explicit Draws(unsigned seed) : random_(seed) {}

  Index below(Index end) { return static_cast<Index>(random_() % static_cast<unsigned>(end)); }
  bool sometimes() { return below(3) == 0; }
  Index rows() { return std::array<Index, 5>{1, 2, 5, 14, 30}[below(5)]; }

  /// Noise, which may have an extreme value in an entry, a row or a column, or as its scale.
  Matrix table(Index m, Index n) {
    using Limits = std::numeric_limits<double>;
    constexpr std::array<double, 9> kExtremes{
        Limits::max(), Limits::lowest(),   Limits::denorm_min(), 1e200, 1e130, 1e-130,
        0.0,           Limits::infinity(), Limits::quiet_NaN()};
    Matrix values = check::gaussian(m, n, static_cast<unsigned>(random_())).cwiseAbs();
    const double extreme = kExtremes[below(kExtremes.size())];
    const Index kind = below(8);
    if (kind == 0) values(below(m * n)) = extreme;
    if (kind == 1) values.row(below(m)).setConstant(extreme);
    if (kind == 2) values.col(0).setConstant(extreme);
    if (kind == 3) values *= extreme;
    return values;
  }

 private:
  std::mt19937 random_;
};

/// `call` returns a number of its result. Some draws must get an answer, and some an error.
template <class Call>
void answers_or_explains(unsigned draws, const Call& call) {
  unsigned answered = 0;
  for (unsigned seed = 0; seed < draws; ++seed) {
    Draws draw(seed);
    try {
      const double rss = call(draw, draw.rows());
      CHECK(std::isfinite(rss));
      ++answered;
    } catch (const std::invalid_argument& error) {
      CHECK(std::string(error.what()).find(" must ") != std::string::npos);
    }
  }
  CHECK(0 < answered && answered < draws);
}

TEST(the_searches_survive_extreme_values) {
  answers_or_explains(150, [](Draws& draw, Index m) {
    const Matrix A = draw.table(m, 3), Y = draw.table(m, 1 + draw.sometimes());
    Options options;
    options.fit_intercept = draw.sometimes(), options.nonnegative = draw.sometimes();
    if (draw.sometimes()) options.weights = draw.table(m, 1);
    if (draw.sometimes()) options.covariates = draw.table(m, 1);
    if (draw.sometimes()) options.ridge = 0.1;
    if (draw.sometimes() && Y.cols() == 1) options.total = 1.0;
    if (draw.sometimes()) options.groups = {0, 0, 1};
    const Index method = draw.below(6);
    if (method == 4) return shared_sbr(Dense(A), Y, 0.1, options).rss;
    if (method == 5) return shared_refit(Dense(A), Y, {2}, options).rss;
    return select(shared_path(static_cast<Method>(method), Dense(A), Y, options)).rss;
  });
}

TEST(encode_survives_extreme_values) {
  answers_or_explains(100, [](Draws& draw, Index m) {
    const Matrix A = draw.table(m, 3), Y = draw.table(m, 2);
    EncodeOptions options;
    options.fit_intercept = draw.sometimes(), options.nonnegative = draw.sometimes();
    if (draw.sometimes()) options.weights = draw.table(m, 1);
    if (draw.sometimes()) options.size = 2;
    if (draw.sometimes()) options.total = 1.0;
    return encode(Dense(A), Y, options).rss[0];
  });
}

inline BackgroundOptions background(Draws& draw, Index m) {
  BackgroundOptions options;
  if (draw.sometimes()) options.periods = {3.0};
  if (draw.sometimes()) options.covariates = draw.table(m, 1);
  return options;
}

TEST(segment_survives_extreme_values) {
  answers_or_explains(400, [](Draws& draw, Index m) {
    const Matrix y = draw.table(m, 1 + draw.below(2));
    SegmentOptions options;
    options.degree = draw.sometimes(), options.min_length = 1 + draw.sometimes();
    if (draw.sometimes()) options.weights = draw.table(m, 1);
    if (draw.sometimes()) options.n_changes = 1;
    if (draw.sometimes()) options.outliers = draw.sometimes();
    if (draw.sometimes() && y.cols() == 1 && options.degree == 0) options.direction = Direction::Up;
    if (draw.sometimes()) options.levels = draw.below(3);
    if (draw.sometimes() && y.cols() == 1)
      options.degree = 1, options.continuous = true, options.direction = Direction::Up;
    options.background = background(draw, m);
    const Segmentation fit = segment(y, options);
    CHECK(error_bars(y, fit, options).intervals.rows() == static_cast<Index>(fit.changes.size()));
    return fit.rss;
  });
}

TEST(deconvolve_survives_extreme_values) {
  answers_or_explains(200, [](Draws& draw, Index m) {
    const std::array<Kernel, 5> kernels{Kernel::of(draw.table(3, 1)), Kernel::gaussian(),
                                        Kernel::decay(), Kernel::decay(3.0), Kernel::learned()};
    DeconvolveOptions options;
    options.nonnegative = draw.sometimes(), options.background = background(draw, m);
    if (draw.sometimes()) options.weights = draw.table(m, 1);
    if (draw.sometimes()) options.n_events = 1;
    if (draw.sometimes()) options.drift_length = 8.0;
    const Vector y = draw.table(m, 1);
    return deconvolve(y, kernels[draw.below(kernels.size())], options).rss;
  });
}

TEST(peaks_survive_extreme_values) {
  answers_or_explains(100, [](Draws& draw, Index m) {
    PeakOptions options;
    options.dips = draw.sometimes(), options.background = background(draw, m);
    if (draw.sometimes()) options.weights = draw.table(m, 1);
    if (draw.sometimes()) options.n_peaks = 1;
    return peaks(draw.table(m, 1), options).fitted.cwiseAbs().maxCoeff();  // The rss may overflow.
  });
}

}  // namespace extreme_tests

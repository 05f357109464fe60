// `segment`, as a C++ caller meets it.
#pragma once

#include "check.hpp"

namespace segment_tests {

using namespace l0path;

/// Two channels with steps at rows 60 and 120.
inline Matrix steps() {
  Matrix y = 0.1 * check::gaussian(180, 2, 1);
  y.col(0).tail(120).array() += 2.0;
  y.col(1).tail(60).array() -= 3.0;
  return y;
}

TEST(segment_sets_an_outlier_aside_in_channels_with_gaps) {
  Matrix y = steps();
  y(30, 0) = 40.0, y(90, 1) = std::nan("");
  const Segmentation fit = segment(y);
  CHECK(fit.changes == Support{60, 120} && fit.outliers == Support{30} && fit.proven);
  y(90, 1) = 0.0;
  const double rss = (fit.weights.array() * (y - fit.fitted).array().square()).sum();
  CHECK(std::abs(fit.rss - rss) < 1e-9 * rss);
  CHECK(fit.path.expanded().values_per_atom == 2);
}

TEST(segment_with_a_count_is_the_exact_search_of_jumps) {
  const Vector y = check::gaussian(80, 1, 2);
  SegmentOptions options;
  options.n_changes = 4;
  Options model;
  model.fit_intercept = true, model.max_size = 4;
  const Matrix jumps = check::to_matrix(Jumps(80));
  CHECK(segment(y, options).changes == exact(Dense(jumps), y, model).at_size(4).support);
}

TEST(segment_finds_a_corner_between_samples) {
  SegmentOptions options;
  options.x = Vector::LinSpaced(20, 100.0, 119.0);
  options.degree = 1, options.continuous = true;
  const Segmentation fit = segment(Vector((options.x.array() - 109.3).abs()), options);
  CHECK(fit.changes == Support{9} && std::abs(fit.locations[0] - 109.3) < 1e-9);
  CHECK(std::abs(fit.coefficients[0](1, 1) - 1.0) < 1e-9);
}

TEST(segment_finds_recurring_levels_and_their_error_bars) {
  Vector y = 0.1 * check::gaussian(120, 1, 3);
  for (Index i = 0; i < y.size(); ++i) y[i] += double(i / 3 % 2);
  SegmentOptions options;
  options.levels = 2, options.background.seeks_periods = false;
  const Segmentation fit = segment(y, options);
  CHECK(fit.changes.size() == 39 && fit.states[2] == 0 && fit.states[3] == 1);
  CHECK((fit.levels - Eigen::Vector2d(0, 1)).norm() < 0.05);
  const ErrorBars bars = error_bars(y, fit, options);
  CHECK(bars.intervals(0, 0) == 3 && bars.intervals(0, 1) == 3);
  CHECK(std::abs(bars.coefficients[0](0, 0) - std::sqrt(fit.rss / 118 / 60)) < 1e-9);
  CHECK(check::throws([&] { error_bars(y.head(50), fit); }, "fit must be what segment gave"));
}

TEST(segment_names_bad_options) {
  const auto refuses = [](const auto& change, const char* text) {
    SegmentOptions options;
    change(options);
    return check::throws([&] { segment(steps(), options); }, text);
  };
  CHECK(refuses([](auto& o) { o.x = Vector::LinSpaced(180, 1.0, 0.0); },
                "x must be finite and ascending"));
  CHECK(refuses([](auto& o) { o.degree = 4; }, "degree must be from 0 to 3, got 4"));
  CHECK(refuses([](auto& o) { o.direction = Direction::Up; }, "one channel for a direction"));
  CHECK(refuses([](auto& o) { o.levels = 2; }, "must have one channel and degree be 0 for levels"));
  CHECK(refuses([](auto& o) { o.min_length = 181; }, "y must have 181 samples"));
  CHECK(refuses([](auto& o) { o.n_changes = 1, o.noise = 1.0; }, "only one of"));
  CHECK(refuses([](auto& o) { o.weights = Vector::Ones(3); }, "weights must be 180 x 1"));
}

}  // namespace segment_tests

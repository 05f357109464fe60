// `deconvolve`, on traces whose events are known.
#pragma once

#include "check.hpp"
#include "l0path/detail/core/statistics.hpp"
#include "l0path/detail/dictionaries/fourier.hpp"
#include "l0path/detail/trace/timing.hpp"

namespace trace_tests {

using namespace l0path;
using namespace l0path::detail;

constexpr Index kSamples = 200;
constexpr double kDecay = 0.8, kNoise = 0.02;
inline const Support kEvents{40, 44, 150};

TEST(the_quick_statistics_are_those_of_their_definitions) {
  const Vector values = (4 * check::gaussian(700, 1, 7)).array().round();  // With many ties.
  Vector sorted = values;
  std::sort(sorted.begin(), sorted.end());
  for (const Index place : {0, 1, 200, 350, 699})
    CHECK(quantile(values, double(place) / 699) == sorted[place]);
  for (const Index width : {1, 3, 9}) {
    const Vector medians = running_medians(values, width);
    CHECK(medians.size() == 701 - width);
    for (Index i = 0; i < medians.size(); ++i)
      CHECK(medians[i] == quantile(values.segment(i, width), 0.5));
  }
  const Vector power = power_spectrum(values, 2048);
  for (const Index j : {0, 1, 37, 512, 513, 1024, 1025}) {
    const Eigen::ArrayXd angles =
        Eigen::ArrayXd::LinSpaced(700, 0, 699) * (kTwoPi * double(j) / 2048);
    const double expected = std::pow(values.dot(angles.cos().matrix()), 2) +
                            std::pow(values.dot(angles.sin().matrix()), 2);
    CHECK(std::abs(power[j] - expected) < 1e-10 * values.squaredNorm());
  }
}

/// Unit events at `kEvents`, in noise.
inline Vector trace(const Dictionary& events) {
  Vector y = kNoise * check::gaussian(kSamples, 1, 4);
  events.add_atoms(kEvents, Vector::Ones(3), y);
  return y;
}

inline Vector decay_taps() {
  return Vector::NullaryExpr(30, [](Index i) { return std::pow(kDecay, double(i)); });
}

TEST(a_constant_baseline_is_a_fresh_fit_with_an_intercept) {
  const Decays decays(kSamples, kDecay);
  const Vector y = trace(decays).array() + 5.0;
  Matrix A = check::to_matrix(decays);
  A.col(0).setOnes();
  const Solution fresh = check::refit(A, y, {0, 40, 44, 150});
  const Deconvolution fit = deconvolve(y, Kernel::decay(-1 / std::log(kDecay)));
  CHECK(fit.positions == kEvents && std::abs(fit.rss / fresh.rss - 1) < 1e-9);
  CHECK((fit.baseline.array() - fresh.values[0]).abs().maxCoeff() < 1e-9);
}

TEST(a_drift_is_followed_beneath_events_and_across_a_gap) {
  const Vector drift = Vector::LinSpaced(kSamples, 0.0, 4.0).array().sin() / 2;
  Vector y = trace(Decays(kSamples, kDecay)) + drift;
  y.segment(100, 10).setConstant(std::nan(""));
  const Deconvolution fit = deconvolve(y, Kernel::of(decay_taps()));
  CHECK(fit.positions == kEvents && (fit.baseline - drift).cwiseAbs().maxCoeff() < 2 * kNoise);
}

TEST(a_bad_frame_is_told_from_the_onset_of_an_event) {
  Vector y = trace(Decays(kSamples, kDecay));
  y[90] -= 1.0, y[120] += 1.0;
  const Deconvolution fit = deconvolve(y, Kernel::decay());
  CHECK(fit.positions == kEvents && fit.outliers == Support{90, 120});
  CHECK(std::abs(*fit.kernels[0].width * std::log(kDecay) + 1) < 0.05);
}

TEST(hum_and_a_covariate_are_fitted_with_the_events) {
  DeconvolveOptions options;
  options.background.covariates = check::gaussian(kSamples, 1, 9);
  const Vector hum =
      (Eigen::ArrayXd::LinSpaced(kSamples, 0.0, kSamples - 1) * kTwoPi / 7.3).sin() / 10;
  const Vector y = trace(Decays(kSamples, kDecay)) + hum + options.background.covariates / 2;
  const Deconvolution fit = deconvolve(y, Kernel::decay(), options);
  CHECK(fit.positions == kEvents && std::abs(fit.background.covariate_values[0] - 0.5) < 0.01);
  CHECK(fit.background.periods.size() == 1 && std::abs(fit.background.periods[0] - 7.3) < 0.02);
}

TEST(a_shape_and_its_sign_are_learned_from_events_that_vary) {
  const Support tops{60, 170, 300, 420, 530};
  const Eigen::ArrayXd t = Eigen::ArrayXd::LinSpaced(600, 0.0, 599.0);
  Vector y = kNoise * check::gaussian(600, 1, 4);
  for (const Index top : tops)
    y.array() -= (-((t - double(top)) / (3 + double(top) / 500)).square()).exp();
  const Deconvolution fit = deconvolve(y);
  CHECK(fit.positions == tops && fit.kernels[0].taps.minCoeff() == -1.0);
  CHECK((fit.amplitudes.array() - 1).abs().maxCoeff() < 0.15);
}

TEST(the_activity_shares_out_each_amplitude_near_its_event) {
  const Decays events(kSamples, kDecay);
  const Vector residual = kNoise * check::gaussian(kSamples, 1, 4), ones = Vector::Ones(kSamples);
  const auto activity = [&](double variance) {
    return EventTiming(events, 1, residual, ones, variance).activity({0, 199}, Vector::Ones(2));
  };
  const Vector sharp = activity(kNoise * kNoise), vague = activity(1.0);
  CHECK(sharp[0] == 1.0 && sharp[199] == 1.0 && sharp.sum() == 2.0);
  CHECK(vague[0] < 0.5 && std::abs(vague.head(20).sum() - 1) < 1e-12);
}

}  // namespace trace_tests

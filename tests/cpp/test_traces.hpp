// What `deconvolve` needs beside a search: the drift, bad frames and the times of events.
#pragma once

#include "check.hpp"
#include "l0path/detail/dictionaries/shapes.hpp"
#include "l0path/detail/trace/bad_frames.hpp"
#include "l0path/detail/trace/drift.hpp"
#include "l0path/detail/trace/timing.hpp"

namespace trace_tests {

using namespace l0path;
using namespace l0path::detail;

constexpr Index kSamples = 200;
constexpr double kDecay = 0.8, kNoise = 0.02;
inline const Support kEvents{40, 44, 150};

/// Unit events at `kEvents`, in noise.
inline Vector trace(const Dictionary& events) {
  Vector y = kNoise * check::gaussian(kSamples, 1, 4);
  events.add_atoms(kEvents, Vector::Ones(3), y);
  return y;
}

inline Vector decay_taps() {
  return Vector::NullaryExpr(30, [](Index i) { return std::pow(kDecay, double(i)); });
}

TEST(a_flat_drift_is_a_fresh_fit_with_an_intercept) {
  const Decays decays(kSamples, kDecay);
  const std::unique_ptr<Dictionary> shifts = events_of(decay_taps(), kSamples);
  for (const Dictionary* events :
       {static_cast<const Dictionary*>(&decays), &std::as_const(*shifts)}) {
    const Vector y = trace(*events).array() + 5.0;
    Matrix A = check::to_matrix(*events);
    A.col(0).setOnes();
    const Solution fresh = check::refit(A, y, {0, 40, 44, 150});
    const DriftBasis basis = DriftBasis::flat(kSamples, true);
    const DriftFit fit =
        DriftRegression(basis, event_columns(*events, kEvents), y, Vector::Ones(kSamples))(1.0);
    CHECK(std::abs(fit.misfit / fresh.rss - 1) < 1e-9);
    CHECK((fit.baseline.array() - fresh.values[0]).abs().maxCoeff() < 1e-9);
  }
}

TEST(a_drift_is_followed_beneath_events_and_across_a_gap) {
  const Decays events(kSamples, kDecay);
  const Vector drift = Vector::LinSpaced(kSamples, 0.0, 4.0).array().sin();
  Vector y = trace(events) + drift, weights = Vector::Ones(kSamples);
  y.segment(100, 10).setConstant(1e3), weights.segment(100, 10).setZero();
  const DriftBasis basis(kSamples, 8, true);
  const DriftFit fit =
      DriftRegression(basis, event_columns(events, kEvents), y, weights).likeliest(1e-4);
  CHECK((fit.baseline - drift).cwiseAbs().maxCoeff() < 2 * kNoise);
  const Vector without_events = quantile_drift(basis, y, weights, 0.3, 1e-3);
  CHECK((without_events - drift).cwiseAbs().maxCoeff() < 0.1);
}

TEST(a_bad_frame_is_told_from_the_onset_of_an_event) {
  Vector y = trace(Decays(kSamples, kDecay));
  const Vector ones = Vector::Ones(kSamples);
  CHECK(bad_frames(y, ones, {decay_taps()}, 1.0).empty());
  y[0] += 2.0, y[90] -= 1.0, y[120] += 1.0;
  CHECK(bad_frames(y, ones, {decay_taps()}, 1.0) == Support{0, 90, 120});
  CHECK(bad_frames(y.head(3), ones.head(3), {decay_taps()}, 1.0).empty());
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

// The search for peaks, on spectra whose peaks are known.
#pragma once

#include "check.hpp"
#include "l0path/detail/peaks/profile.hpp"

namespace peak_tests {

using namespace l0path;
using namespace l0path::detail;

constexpr Index kSamples = 160;
constexpr double kNoise = 0.01;
inline const Vector kX = Vector::LinSpaced(kSamples, 0.0, 1.0);

/// Peaks of the heights 1 and 0.6 at 0.3 and 0.7, each 0.06 wide at half its height, on a slope.
template <class Shape>
Vector two_peaks(const Shape& shape) {
  const Vector clean = kX.unaryExpr([&](double at) {
    return shape((at - 0.3) / 0.06) + 0.6 * shape((at - 0.7) / 0.06) + 0.1 * at;
  });
  return clean + kNoise * check::gaussian(kSamples, 1, 3);
}

inline double bell(double u) { return std::pow(0.5, 4 * u * u); }
inline double lorentzian(double u) { return 1 / (1 + 4 * u * u); }

/// Says whether the table has just those two peaks, to within four of its standard errors.
inline bool has_both_peaks(const Peaks& table) {
  Matrix truth(2, 3);
  truth << 1.0, 0.3, 0.06, 0.6, 0.7, 0.06;
  if (table.values.rows() != 2) return false;
  const auto errors = table.errors.leftCols(3).array();
  return ((table.values.leftCols(3) - truth).array().abs() < 4 * errors).all() &&
         (errors < 0.05 * truth.array()).all();
}

TEST(a_profile_has_unit_height_and_width_and_its_stated_area) {
  for (const Profile::Numbers& numbers :
       {Profile::Numbers(0, 0, 0), Profile::Numbers(0, 0.5, 0.2), Profile::Numbers(0, -1, 0)}) {
    const Profile profile(numbers);
    constexpr double kStep = 0.005;
    double area = 0.0, width = 0.0;
    for (double u = -15; u < 15; u += kStep) {
      area += kStep * profile(u).value;
      width += kStep * (profile(u).value > 0.5);
    }
    CHECK(std::abs(profile(0.0).value - 1) < 1e-8 && std::abs(profile(0.0).slope) < 1e-6);
    CHECK(std::abs(width - 1) < 2 * kStep && std::abs(area - profile.area()) < 1e-5);
  }
  CHECK(std::abs(Profile({1, 0, 0})(1.7).value - lorentzian(1.7)) < 1e-7);
}

TEST(peaks_are_found_beside_a_gap_and_an_outlier) {
  Vector y = two_peaks(bell);
  y[80] += 3.0;
  y.segment(10, 5).setConstant(std::nan(""));
  const Peaks table = peaks(y, {kX});
  CHECK(has_both_peaks(table) && table.shape == PeakShape::Gaussian);
  CHECK(table.outliers == Support{80} && std::abs(table.noise / kNoise - 1) < 0.25);
}

TEST(peaks_take_a_shape_a_count_a_sign_and_threads) {
  PeakOptions options{kX};
  options.shape = PeakShape::Lorentzian, options.n_peaks = 2, options.dips = true;
  options.threads = 2;
  Peaks table = peaks(-two_peaks(lorentzian), options);
  table.values.col(Peaks::kHeight) *= -1;
  CHECK(has_both_peaks(table));
}

TEST(a_doublet_is_one_row_and_a_kept_place_gets_one) {
  PeakOptions options{kX};
  options.doublet = Doublet{Vector::Constant(1, 0.4), 0.6};
  options.same_width = true, options.keep = {0.1};
  const Peaks table = peaks(two_peaks(bell), options);
  CHECK(table.values.rows() == 2 &&
        table.values(0, Peaks::kWidth) == table.values(1, Peaks::kWidth));
  CHECK((table.values.col(Peaks::kHeight) - Eigen::Vector2d(0.0, 1.0)).norm() < 3 * kNoise);
}

TEST(a_series_shares_its_bands) {
  const Eigen::Vector3d amounts(1.0, 0.5, -0.2);
  const Matrix y = two_peaks(bell) * amounts.transpose() + kNoise * check::gaussian(kSamples, 3, 4);
  const std::vector<Peaks> tables = shared_peaks(y, {kX});
  for (Index s = 0; s < 3; ++s) {
    CHECK(tables[s].values.rows() == 2);
    CHECK(tables[s].values.col(Peaks::kLocation) == tables[0].values.col(Peaks::kLocation));
    CHECK(std::abs(tables[s].values(0, Peaks::kHeight) - amounts[s]) < 3 * kNoise);
  }
}

TEST(noise_has_no_peaks) {
  const Peaks table = peaks(two_peaks([](double) { return 0.0; }), {kX});
  CHECK(table.values.rows() == 0 && table.fitted == table.baseline);
  CHECK((table.baseline - 0.1 * kX).cwiseAbs().maxCoeff() < kNoise);
}

}  // namespace peak_tests

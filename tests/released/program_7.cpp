// Uses ties and series of spectra, which came after 0.2.0. It is never edited.
#include <cmath>
#include <l0path/peaks.hpp>

int main() {
  const Eigen::ArrayXd x = Eigen::ArrayXd::LinSpaced(200, 0, 199);
  const auto band = [&](double centre) { return (-((x - centre) / 5).square()).exp().eval(); };
  Eigen::MatrixXd y = (band(80) + band(100) / 2).matrix() * Eigen::RowVector2d(10, 20);
  y.col(0).array() += 0.02 * (x * x).sin(), y.col(1).array() += 0.02 * (x * x).cos();

  l0path::PeakOptions options;
  options.doublet = l0path::Doublet{Eigen::VectorXd::Constant(1, 20.0), 0.5};
  options.same_width = true, options.keep = {80.0};
  const std::vector<l0path::Peaks> series = l0path::shared_peaks(y, options);
  const l0path::Peaks& last = series.at(1);
  const bool is_right = last.values.rows() == 1 && std::abs(last.twins[0] - 20) < 1e-6 &&
                        std::abs(last.values(0, l0path::Peaks::kHeight) - 20) < 0.2;
  return is_right ? 0 : 1;
}

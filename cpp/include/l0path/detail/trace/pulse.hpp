// A kernel whose lengths are known.
#pragma once

#include "l0path/deconvolution.hpp"
#include "l0path/detail/core/statistics.hpp"
#include "l0path/detail/dictionaries/decays.hpp"
#include "l0path/detail/dictionaries/shapes.hpp"

namespace l0path::detail {

/// A tail is cut where it has fallen by so many factors of e: to fit noisy data, and to reach the
/// rounding of its peak.
inline constexpr double kFewFoldings = 8.0, kAllFoldings = 37.0;

/// Lags count from the largest tap.
struct Pulse {
  const Kernel* kernel;
  double width;  ///< sigma, or tau - rise.
  double rise;

  bool is_gaussian() const { return kernel->kind == Kernel::Kind::Gaussian; }

  /// Returns the ratio of each tap to the one before, if that is the same for all; or else 1.
  double decay() const {
    return kernel->kind == Kernel::Kind::Decay && rise == 0.0 ? std::exp(-1 / width) : 1.0;
  }

  /// Returns the samples from the start of a rise to its largest tap.
  Index delay() const {
    constexpr double kFarthest = 1e15;
    if (rise == 0.0) return 0;
    const double top =
        std::floor(std::min(std::log1p(width / rise) * (width + rise) * rise / width, kFarthest));
    return static_cast<Index>(top) + (rising(top + 1) > rising(top));
  }

  /// Returns the lags until it has fallen by so many factors of e, or has left m samples.
  Range lags(double foldings, Index m) const {
    const auto cut = [m](double reach) { return static_cast<Index>(std::min(reach, double(m))); };
    if (is_gaussian())
      return {-cut(width * std::sqrt(2 * foldings)), cut(width * std::sqrt(2 * foldings)) + 1};
    if (kernel->kind == Kernel::Kind::Decay)
      return {-std::clamp<Index>(delay() - 1, 0, m),
              cut((foldings + 3 * (rise > 0.0)) * (width + rise)) + 1};
    Index peak = 0;
    kernel->taps.cwiseAbs().maxCoeff(&peak);
    return {-peak, kernel->taps.size() - peak};
  }

  /// Returns the taps at these lags, for a peak that lies `shift` samples after lag 0.
  Slice taps(Range at, double shift = 0.0) const {
    if (kernel->kind == Kernel::Kind::Taps) return {at.begin, kernel->taps};
    const Eigen::ArrayXd t =
        Eigen::ArrayXd::LinSpaced(at.size(), double(at.begin), double(at.end - 1)) - shift;
    if (is_gaussian()) return {at.begin, (-(t / width).square() / 2).exp()};
    if (rise == 0.0) return {at.begin, (-t / width).exp()};
    const auto top = static_cast<double>(delay());
    return {at.begin, t.unaryExpr([&](double lag) { return rising(top + lag); }) / rising(top)};
  }

  /// Returns the area over the height, within m samples.
  double extent(Index m) const {
    const Vector sizes = taps(lags(kFewFoldings, m)).values.cwiseAbs();
    return sizes.sum() / sizes.maxCoeff();
  }

 private:
  /// Returns exp(-t / tau) - exp(-t / rise), times exp(1 / tau) so that a short one cannot
  /// underflow.
  double rising(double t) const {
    return t > 0.0 ? std::exp((1 - t) / (width + rise)) *
                         -std::expm1(-t * width / (width + rise) / rise)
                   : 0.0;
  }
};

inline bool is_pure_decay(const std::vector<Pulse>& pulses) {
  return pulses.size() == 1 && pulses[0].decay() < 1.0;
}

/// Returns the dictionary of these pulses at each of m samples. The tail of a pure decay is not
/// cut.
inline std::unique_ptr<Dictionary> dictionary_of(const std::vector<Pulse>& pulses, double foldings,
                                                 Index m) {
  if (is_pure_decay(pulses)) return std::make_unique<Decays>(m, pulses[0].decay());
  std::vector<Vector> all;
  for (const Pulse& pulse : pulses) all.push_back(pulse.taps(pulse.lags(foldings, m)).values);
  return all.size() == 1 ? events_of(all[0], m) : std::make_unique<Shapes>(all, m);
}

}  // namespace l0path::detail

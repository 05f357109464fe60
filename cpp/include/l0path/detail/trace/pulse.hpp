// A kernel whose lengths are known.
#pragma once

#include "l0path/deconvolution.hpp"
#include "l0path/detail/core/statistics.hpp"
#include "l0path/detail/dictionaries/decays.hpp"
#include "l0path/detail/dictionaries/shapes.hpp"
#include "l0path/detail/trace/learning.hpp"

namespace l0path::detail {

/// A tail is cut where it has fallen by so many factors of e: to fit noisy data, and to reach the
/// rounding of its peak.
inline constexpr double kFewFoldings = 8.0, kAllFoldings = 37.0;

/// Lags count from the largest tap.
struct Pulse {
  const Kernel* kernel;
  double width;  ///< sigma, or tau - rise.
  double rise;
  bool fits_width = false, fits_rise = false;
  std::optional<BrokenLine> line{};  ///< A shape that was learned.

  static constexpr double kNudge = 1e-6;
  static constexpr double kLongestStep =
      0.5;  ///< In widths, or in their log. No line holds further.

  /// How a pulse has changed: its top lies so much later, and had this height before it was scaled.
  struct Change {
    Index later = 0;
    double height = 1.0, size = 0.0;
  };

  bool is_learned() const { return line.has_value(); }

  /// The top of a learned shape is held at 1.
  Index free_numbers() const { return line ? count(line->knots) - 3 : fits_width + fits_rise; }

  /// Returns the derivative of the taps by a free number, with the onset held.
  Slice derivative(Index number, Range at, double shift = 0.0) const {
    if (line) return hats_on(line->knots)[number + (line->knots[number + 1] >= 0)];
    Pulse other = *this;
    const auto later =
        static_cast<double>(other.move(kNudge * Vector::Unit(free_numbers(), number)).later);
    return {at.begin, (other.taps(at, shift + later).values - taps(at, shift).values) / kNudge};
  }

  /// Adds to the free numbers: the heights of the knots, or the logs of the lengths. No pulse gets
  /// so wide that m samples could not tell it from a step.
  Change move(const Vector& steps, std::optional<Index> m = {}) {
    constexpr double kNarrowest = 0.25;  // A narrower pulse shows in one sample alone.
    constexpr double kTracesInDecay = 1e3;
    if (line) {
      const Vector before = line->taps.values;
      for (Index n = 0; n < steps.size(); ++n) add_to(line->taps, derivative(n, {}), steps[n]);
      const double size = (line->taps.values - before).norm() / before.norm();
      Change change = learn(*line);
      return change.size = size, change;
    }
    const Pulse before = *this;
    const Eigen::ArrayXd factors = steps.array().max(-kLongestStep).min(kLongestStep).exp();
    if (fits_width) width *= factors[0];
    if (fits_rise) rise *= factors.tail<1>()[0];
    if (m && fits_width)
      width = std::clamp(width, kNarrowest, double(*m) * (is_gaussian() ? 1.0 : kTracesInDecay));
    // Beyond half of tau, a longer rise and a shorter decay make nearly the same shape.
    if (m && fits_rise)
      rise = std::min(std::max(rise, kNarrowest), fits_width ? 4 * width : 0.8 * *kernel->width);
    if (fits_rise && !fits_width) width = *kernel->width - rise;
    const double of_rise =
        fits_rise ? std::abs(std::log(rise / before.rise)) * rise / (width + rise) : 0.0;
    return {delay() - before.delay(), 1.0,
            std::max(std::abs(std::log(width / before.width)), of_rise)};
  }

  /// Gives a pure decay a first rise, which will be fitted.
  void start_rise(double guess) {
    rise = std::min(std::max(guess, 0.5), width / 3), width -= rise, fits_rise = true;
  }

  /// Takes a shape, moves its top to lag 0, and scales that to a size of 1.
  Change learn(BrokenLine found) {
    Index top = 0;
    const double height = found.taps.values.cwiseAbs().maxCoeff(&top);
    if (!(height > 0.0)) return {};
    const Index later = found.taps.begin + top;
    found.taps.begin -= later, found.taps.values /= height;
    for (Index& knot : found.knots) knot -= later;
    line = std::move(found);
    return {later, height};
  }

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
    if (line) return line->taps.range();
    Index peak = 0;
    kernel->taps.cwiseAbs().maxCoeff(&peak);
    return {-peak, kernel->taps.size() - peak};
  }

  /// Returns the taps at these lags, for a peak that lies `shift` samples after lag 0.
  Slice taps(Range at, double shift = 0.0) const {
    if (line) return line->taps;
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
    return (sizes / sizes.maxCoeff()).sum();  // The sum of huge taps themselves would overflow.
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

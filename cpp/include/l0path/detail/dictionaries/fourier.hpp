// The fast Fourier transform, and correlation with a long kernel by it.
#pragma once

#include <cmath>
#include <complex>
#include <tuple>

#include "l0path/detail/core/basics.hpp"

namespace l0path::detail {

/// Returns the cosines and the sines of some angles. Where those are evenly spaced, most follow
/// from the sum of two angles, at a tenth of the cost and to about their own rounding.
inline std::pair<Eigen::ArrayXd, Eigen::ArrayXd> cosines_and_sines(const Eigen::ArrayXd& angles) {
  constexpr Index kRun = 64;
  const Index m = angles.size();
  if (m < 4 * kRun) return {angles.cos(), angles.sin()};
  using Run = Eigen::Array<double, kRun, 1>;
  const Run steps = Run::LinSpaced(0.0, kRun - 1) * ((angles[m - 1] - angles[0]) / double(m - 1));
  const Run c = steps.cos(), s = steps.sin();
  Eigen::ArrayXd cosines(m), sines(m);
  const double rounding = 4 * kEpsilon * std::max(std::abs(angles[0]), std::abs(angles[m - 1]));
  for (Index i = 0; i < m; i += kRun) {
    const auto own = angles.segment(i, std::min(kRun, m - i));
    if (own.size() == kRun && (own - own[0] - steps).abs().maxCoeff() <= rounding) {
      const double cosine = std::cos(own[0]), sine = std::sin(own[0]);
      cosines.segment<kRun>(i) = cosine * c - sine * s,
      sines.segment<kRun>(i) = sine * c + cosine * s;
    } else {
      cosines.segment(i, own.size()) = own.cos(), sines.segment(i, own.size()) = own.sin();
    }
  }
  return {std::move(cosines), std::move(sines)};
}

/// Transforms in place, with the real and the imaginary parts in two columns. The length is a power
/// of two, and a spectrum is in bit-reversed order.
class Fourier {
 public:
  static Index length_for(Index least_length) {
    Index length = 2;
    while (length < least_length) length *= 2;
    return length;
  }

  explicit Fourier(Index least_length) : length_(length_for(least_length)) {
    // Entries half, ..., 2 half - 1 serve the stage that pairs samples `half` apart.
    const Index half = length_ / 2;
    std::tie(cosines_, sines_) =
        cosines_and_sines(Eigen::ArrayXd::LinSpaced(length_, double(-half), double(half - 1)) *
                          (std::acos(-1.0) / double(half)));
    for (Index i = half; i-- > 1;) cosines_[i] = cosines_[2 * i], sines_[i] = sines_[2 * i];
  }

  Index length() const { return length_; }

  /// Forwards by decimation in frequency; backwards, without the factor 1 / length, in time.
  template <bool Forwards>
  void transform(Matrix& z) const {
    transform<Forwards>(&z(0, 0), &z(0, 1), length_);
  }

 private:
  /// Each half is finished while it is in the cache. The shortest transforms are unrolled.
  template <bool Forwards, class Length>
  void transform(double* real, double* imaginary, Length length) const {
    constexpr bool kIsFixed = !std::is_same_v<Length, Index>;
    if constexpr (!kIsFixed) {
      if (length == kUnrolled) return transform<Forwards>(real, imaginary, Fixed<kUnrolled>());
    }
    if (length == 1) return;
    const auto half = halved(length);
    if (Forwards) butterflies<true>(real, imaginary, real + half, imaginary + half, half);
    transform<Forwards>(real, imaginary, half),
        transform<Forwards>(real + half, imaginary + half, half);
    if (!Forwards) butterflies<false>(real, imaginary, real + half, imaginary + half, half);
  }

  static constexpr Index kUnrolled = 16;
  template <Index Length>
  using Fixed = std::integral_constant<Index, Length>;
  static Index halved(Index length) { return length / 2; }
  template <Index Length>
  static Fixed<(Length + 1) / 2> halved(Fixed<Length>) {
    return {};
  }

  template <bool Forwards, class Length>
  void butterflies(double* __restrict a_real, double* __restrict a_imaginary,
                   double* __restrict b_real, double* __restrict b_imaginary, Length half) const {
    const double *cosine = cosines_.data() + half, *sine = sines_.data() + half;
    for (Index i = 0; i < half; ++i) {
      if constexpr (Forwards) {
        const double real = a_real[i] - b_real[i], imaginary = a_imaginary[i] - b_imaginary[i];
        a_real[i] += b_real[i], a_imaginary[i] += b_imaginary[i];
        b_real[i] = real * cosine[i] + imaginary * sine[i];
        b_imaginary[i] = imaginary * cosine[i] - real * sine[i];
      } else {
        const double real = b_real[i] * cosine[i] - b_imaginary[i] * sine[i];
        const double imaginary = b_imaginary[i] * cosine[i] + b_real[i] * sine[i];
        b_real[i] = a_real[i] - real, b_imaginary[i] = a_imaginary[i] - imaginary;
        a_real[i] += real, a_imaginary[i] += imaginary;
      }
    }
  }

  Index length_;
  Eigen::ArrayXd cosines_, sines_;
};

/// Returns |sum over t of values[t] exp(-2 pi i j t / n)|^2 for j from 0 to n / 2 + 1. n is a power
/// of two from 4 on, and at least their number. The even and the odd values are transformed
/// together, as the real and the imaginary part.
inline Vector power_spectrum(const Vector& values, Index n) {
  const Index half = n / 2;
  Matrix z = Matrix::Zero(half, 2);
  for (Index t = 0; t < values.size(); ++t) z(t / 2, t % 2) = values[t];
  Fourier(half).transform<true>(z);
  const auto [cosines, sines] =
      cosines_and_sines(Eigen::ArrayXd::LinSpaced(half / 2 + 1, 0.0, std::acos(0.0)));
  Vector power(half + 2);
  for (Index j = 0, own = 0, mirror = 0; j <= half / 2; ++j) {  // The rows of j and of half - j.
    const std::complex<double> a(z(own, 0), z(own, 1)), b(z(mirror, 0), -z(mirror, 1));
    const std::complex<double> even = a + b, gap = a - b;
    const std::complex<double> odd(cosines[j] * gap.imag() - sines[j] * gap.real(),
                                   -cosines[j] * gap.real() - sines[j] * gap.imag());
    power[j] = std::norm(even + odd) / 4, power[half - j] = std::norm(even - odd) / 4;
    mirror = half - 1 - own;
    for (Index bit = half / 2; bit > 0 && !((own ^= bit) & bit);) bit /= 2;
  }
  power[half + 1] = power[half - 1];
  return power;
}

/// Overlap-save on blocks of a power of two. The kernel is real, so the real and the imaginary part
/// carry a block each. The spectrum stays in bit-reversed order, which a product does not mind.
class FourierCorrelator {
 public:
  explicit FourierCorrelator(const Vector& kernel)
      : taps_(kernel.size()), fourier_(3 * taps_), spectrum_(Matrix::Zero(length(), 2)) {
    spectrum_.col(0).head(taps_) = kernel / static_cast<double>(length());
    fourier_.transform<true>(spectrum_);
  }

  Index length() const { return fourier_.length(); }
  Index outputs() const { return length() - taps_ + 1; }

  /// In each of two columns of `length` samples s, entry j < `outputs` becomes the sum over t of
  /// kernel[t] s[j + t].
  void correlate(Matrix& blocks) const {
    fourier_.transform<true>(blocks);
    for (Index i = 0; i < length(); ++i) {
      const double real = blocks(i, 0), imaginary = blocks(i, 1);
      blocks(i, 0) = real * spectrum_(i, 0) + imaginary * spectrum_(i, 1);
      blocks(i, 1) = imaginary * spectrum_(i, 0) - real * spectrum_(i, 1);
    }
    fourier_.transform<false>(blocks);
  }

 private:
  Index taps_;
  Fourier fourier_;
  Matrix spectrum_;
};

}  // namespace l0path::detail

// The fast Fourier transform, and correlation with a long kernel by it.
#pragma once

#include <cmath>

#include "l0path/detail/core/basics.hpp"

namespace l0path::detail {

/// Transforms in place, with the real and the imaginary parts in two columns. The length is a power
/// of two, and a spectrum is in bit-reversed order.
class Fourier {
 public:
  explicit Fourier(Index least_length) {
    while (length_ < least_length) length_ *= 2;
    // Entries half, ..., 2 half - 1 serve the stage that pairs samples `half` apart.
    cosines_.resize(length_), sines_.resize(length_);
    const Index half = length_ / 2;
    for (Index i = 0; i < half; ++i) {
      const double angle = std::acos(-1.0) * static_cast<double>(i) / static_cast<double>(half);
      cosines_[half + i] = std::cos(angle), sines_[half + i] = std::sin(angle);
    }
    for (Index i = half; i-- > 1;) cosines_[i] = cosines_[2 * i], sines_[i] = sines_[2 * i];
  }

  Index length() const { return length_; }

  /// Forwards by decimation in frequency; backwards, without the factor 1 / length, in time.
  template <bool Forwards>
  void transform(Matrix& z) const {
    for (Index stage = 1; stage < length_; stage *= 2) {
      const Index half = Forwards ? length_ / 2 / stage : stage;
      for (Index first = 0; first < length_; first += 2 * half) {
        double *real = &z(first, 0), *imaginary = &z(first, 1);
        butterflies<Forwards>(real, imaginary, real + half, imaginary + half, half);
      }
    }
  }

 private:
  template <bool Forwards>
  void butterflies(double* __restrict a_real, double* __restrict a_imaginary,
                   double* __restrict b_real, double* __restrict b_imaginary, Index half) const {
    const double *cosine = &cosines_[half], *sine = &sines_[half];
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

  Index length_ = 2;
  std::vector<double> cosines_, sines_;
};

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

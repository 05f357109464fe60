// Shifted copies of one kernel.
#pragma once

#include <utility>

#include "l0path/detail/dictionaries/centring.hpp"
#include "l0path/detail/dictionaries/fourier.hpp"
#include "l0path/dictionary.hpp"

namespace l0path {

/// A x = convolve(x, kernel, mode)[::step], with NumPy's modes, for x of length n.
/// Row i is sample first + i step of the full convolution, so A(i, j) = kernel[first + i step - j].
class Convolution final : public Dictionary {
 public:
  /// Causal keeps the first n samples of Full.
  enum class Mode { Full, Same, Valid, Causal };

  Convolution(Vector kernel, Index n, Mode mode = Mode::Full, Index step = 1) : n_(n) {
    detail::require(kernel.size() > 0 && kernel.allFinite(), "kernel must be finite and not empty");
    const double peak = kernel.cwiseAbs().maxCoeff();
    detail::require(peak == 0.0 || (1e-130 <= peak && peak <= 1e130),
                    "kernel must have its largest tap between 1e-130 and 1e130, got ", peak);
    detail::require(n >= 1, "n must be at least 1, got ", n);
    detail::require(step >= 1, "step must be at least 1, got ", step);
    const Range window = window_of(mode, kernel.size());
    const Range used =
        peak > 0.0 ? detail::nonzero_range(kernel.data(), kernel.size()) : Range{0, 1};
    first_ = window.begin - used.begin;
    step_ = std::min(step, window.size());
    m_ = (window.size() - 1) / step_ + 1;
    const auto owned = std::make_shared<Kernel>(detail::slice(kernel, used), step_);
    kernel_ = owned;
    if (step_ == 1) owned->autocorrelation = autocorrelation();
  }

  Index rows() const override { return m_; }
  Index cols() const override { return n_; }
  bool has_exact_atoms() const override { return true; }
  Locality atom_locality() const override { return {Locality::Kind::Banded, taps() - 1}; }

  Range atom_rows(Index j) const override {
    const auto first_row_from = [this](Index position) {
      const Index ahead = std::max<Index>(position - first_, 0);
      return step_ == 1 ? ahead : (ahead + step_ - 1) / step_;
    };
    return detail::intersection({first_row_from(j), first_row_from(j + taps())}, {0, m_});
  }

  std::unique_ptr<Dictionary> cropped(Range rows, Range atoms) const override {
    return std::make_unique<Convolution>(
        block(sample(rows.begin) - atoms.begin, rows.size(), atoms.size()));
  }

  void add_atom(Index j, double scale, VectorRef out) const override {
    const Range touched = atom_rows(j);
    const Vector& kernel = kernel_->taps;
    for (Index i = touched.begin; i < touched.end; ++i) out[i] += scale * kernel[sample(i) - j];
  }

  void correlate(ConstVectorRef v, VectorRef out) const override {
    correlate_with(*kernel_, v, out);
  }

  /// For an atom that the edges do not cut, a_i' a_j is the autocorrelation at i - j.
  std::optional<Slice> gram_column(Index j) const override {
    if (step_ != 1 || atom_rows(j).size() < taps()) return std::nullopt;
    const Index origin = j - taps() + 1;
    const Range atoms = detail::intersection({origin, j + taps()}, {0, n_});
    return Slice{atoms.begin, kernel_->autocorrelation.segment(atoms.begin - origin, atoms.size())};
  }

  /// a_j * a_{j + lag}, entry by entry, is atom j of the kernel times its own shift.
  Matrix products(const std::vector<Index>& lags, const Metric& metric) const override {
    Matrix out(n_, detail::count(lags));
    for (Index l = 0; l < out.cols(); ++l) {
      const Index overlap = std::max<Index>(taps() - lags[l], 0);
      Vector product = Vector::Zero(taps());
      product.tail(overlap) = kernel_->taps.tail(overlap).cwiseProduct(kernel_->taps.head(overlap));
      correlate_with(Kernel(std::move(product), step_), metric.weights, out.col(l));
      detail::centre_products(lags[l], metric, out.col(l));
    }
    return out;
  }

 private:
  /// With fewer products for each atom than this, the transform is the slower way.
  static constexpr Index kLongKernel = 384;

  struct Kernel {
    Vector taps;
    std::optional<detail::FourierCorrelator> fourier;
    Vector autocorrelation;  // At lags 1 - taps, ..., taps - 1.

    Kernel(Vector values, Index step) : taps(std::move(values)) {
      if (taps.size() / step >= kLongKernel) fourier.emplace(taps);
    }
  };

  Index taps() const { return kernel_->taps.size(); }
  Index sample(Index row) const { return first_ + row * step_; }

  /// The samples of the full convolution that a mode keeps.
  Range window_of(Mode mode, Index length) const {
    const Index shorter = std::min(n_, length), longer = std::max(n_, length);
    switch (mode) {
      case Mode::Same:
        return {(shorter - 1) / 2, (shorter - 1) / 2 + longer};
      case Mode::Valid:
        return {shorter - 1, longer};
      case Mode::Causal:
        return {0, n_};
      case Mode::Full:
        break;
    }
    return {0, n_ + length - 1};
  }

  Convolution block(Index first, Index m, Index n) const {
    Convolution part = *this;
    part.first_ = first, part.m_ = m, part.n_ = n;
    return part;
  }

  Vector autocorrelation() const {
    Vector values(2 * taps() - 1);
    block(taps() - 1, taps(), taps()).correlate(kernel_->taps, values.head(taps()));
    values.tail(taps() - 1) = values.head(taps() - 1).reverse();
    return values;
  }

  /// A' v for any kernel of the same length. Only atoms that meet v's nonzeros cost time.
  void correlate_with(const Kernel& kernel, const ConstVectorRef& v, VectorRef out) const {
    out.setZero();
    const Range used = detail::nonzero_range(v.data(), m_);
    if (used.empty()) return;
    const Range atoms =
        detail::intersection({sample(used.begin) - taps() + 1, sample(used.end - 1) + 1}, {0, n_});
    if (kernel.fourier && std::min(used.size(), atoms.size()) >= kLongKernel) {
      return correlate_by_transform(kernel, v, used, atoms, out);
    }
    constexpr Index kAtOnce = 32;
    for (Index j = atoms.begin; j < atoms.end;) {
      if (step_ == 1 && j >= first_ &&
          j + kAtOnce <= std::min(atoms.end, first_ + m_ - taps() + 1)) {
        Eigen::Matrix<double, kAtOnce, 1> sums = decltype(sums)::Zero();
        for (Index t = 0; t < taps(); ++t)
          sums += kernel.taps[t] * v.segment<kAtOnce>(j - first_ + t);
        out.segment<kAtOnce>(j) = sums;
        j += kAtOnce;
      } else {
        out[j] = product(kernel, v, used, j);
        ++j;
      }
    }
  }

  double product(const Kernel& kernel, const ConstVectorRef& v, Range used, Index j) const {
    const Range both = detail::intersection(atom_rows(j), used);
    if (both.empty()) return 0.0;
    const double* tap = kernel.taps.data() + (sample(both.begin) - j);
    const auto part = detail::slice(v, both);
    return step_ == 1 ? part.dot(Vector::Map(tap, both.size()))
                      : part.dot(Vector::Map(tap, both.size(), Eigen::InnerStride<>(step_)));
  }

  /// The transform's error is relative to a whole block, and an atom that sees little but zeros
  /// must not be made of it. So a product that does not stand well above that error is summed
  /// directly.
  void correlate_by_transform(const Kernel& kernel, const ConstVectorRef& v, Range used,
                              Range atoms, VectorRef out) const {
    const Index length = kernel.fourier->length(), outputs = kernel.fourier->outputs();
    constexpr double kLeastProduct = 1e-4;  // Beside the block's: it keeps twelve digits.
    const double least_share =
        kLeastProduct * kernel.taps.stableNorm() / std::sqrt(static_cast<double>(length));
    Matrix blocks(length, 2);
    for (Index first = atoms.begin; first < atoms.end; first += 2 * outputs) {
      blocks.setZero();
      for (Index part = 0; part < 2; ++part) {
        const Index origin = first + part * outputs;
        for (Index i = std::max(used.begin, (origin - first_ + step_ - 1) / step_);
             i < used.end && sample(i) < origin + length; ++i) {
          blocks(sample(i) - origin, part) = v[i];
        }
      }
      const double least = least_share * Vector::Map(blocks.data(), blocks.size()).stableNorm();
      kernel.fourier->correlate(blocks);
      for (Index j = first; j < std::min(first + 2 * outputs, atoms.end); ++j) {
        const double sum =
            j < first + outputs ? blocks(j - first, 0) : blocks(j - first - outputs, 1);
        out[j] = least == 0.0 || std::abs(sum) > least ? sum : product(kernel, v, used, j);
      }
    }
  }

  std::shared_ptr<const Kernel> kernel_;  // Without its leading and trailing zeros.
  Index n_;
  Index m_ = 0, first_ = 0, step_ = 1;
};

}  // namespace l0path

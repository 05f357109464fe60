// Shifted copies of one kernel.
#pragma once

#include <utility>

#include "l0path/dictionary.hpp"

namespace l0path {

/// A x = convolve(x, kernel, mode)[::step], with NumPy's modes, for x of length n.
/// Row i is sample first + i step of the full convolution, so A(i, j) = kernel[first + i step - j].
class Convolution final : public Dictionary {
 public:
  /// Causal keeps the first n samples of Full.
  enum class Mode { Full, Same, Valid, Causal };

  Convolution(Vector kernel, Index n, Mode mode = Mode::Full, Index step = 1)
      : kernel_(std::move(kernel)), n_(n), step_(step) {
    detail::require(taps() > 0 && kernel_.allFinite(), "kernel must be finite and not empty");
    const double peak = kernel_.cwiseAbs().maxCoeff();
    detail::require(peak == 0.0 || (1e-130 <= peak && peak <= 1e130),
                    "kernel must have its largest tap between 1e-130 and 1e130, got ", peak);
    detail::require(n >= 1, "n must be at least 1, got ", n);
    detail::require(step >= 1, "step must be at least 1, got ", step);
    const Range window = window_of(mode);
    first_ = window.begin;
    step_ = std::min(step, window.size());
    m_ = (window.size() - 1) / step_ + 1;
    if (step_ == 1) autocorrelation_ = autocorrelation(kernel_);
  }

  Index rows() const override { return m_; }
  Index cols() const override { return n_; }
  bool has_exact_atoms() const override { return true; }

  void add_atom(Index j, double scale, VectorRef out) const override {
    const Range touched = rows_of(j);
    for (Index i = touched.begin; i < touched.end; ++i) out[i] += scale * kernel_[sample(i) - j];
  }

  void correlate(ConstVectorRef v, VectorRef out) const override {
    correlate_with(kernel_, v, out);
  }

  /// For an atom that the edges do not cut, a_i' a_j is the autocorrelation at i - j.
  std::optional<Segment> gram_column(Index j) const override {
    if (step_ != 1 || rows_of(j).size() < taps()) return std::nullopt;
    const Index origin = j - taps() + 1;
    const Range atoms = detail::intersection({origin, j + taps()}, {0, n_});
    return Segment{atoms.begin, autocorrelation_.segment(atoms.begin - origin, atoms.size())};
  }

  /// a_j * a_{j + lag}, entry by entry, is atom j of the kernel times its own shift.
  Matrix products(const std::vector<Index>& lags, const Metric& metric) const override {
    Matrix out(n_, detail::count(lags));
    for (Index l = 0; l < out.cols(); ++l) {
      const Index overlap = std::max<Index>(taps() - lags[l], 0);
      Vector product = Vector::Zero(taps());
      product.tail(overlap) = kernel_.tail(overlap).cwiseProduct(kernel_.head(overlap));
      correlate_with(product, metric.weights, out.col(l));
      detail::centre_products(lags[l], metric, out.col(l));
    }
    return out;
  }

 private:
  Index taps() const { return kernel_.size(); }
  Index sample(Index row) const { return first_ + row * step_; }

  /// The samples of the full convolution that a mode keeps.
  Range window_of(Mode mode) const {
    const Index shorter = std::min(n_, taps()), longer = std::max(n_, taps());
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
    return {0, n_ + taps() - 1};
  }

  Range rows_of(Index j) const {
    const auto first_row_from = [this](Index position) {
      const Index ahead = std::max<Index>(position - first_, 0);
      return step_ == 1 ? ahead : (ahead + step_ - 1) / step_;
    };
    return detail::intersection({first_row_from(j), first_row_from(j + taps())}, {0, m_});
  }

  /// A' v for another kernel of the same length. Only atoms that meet v's nonzeros cost time.
  void correlate_with(const Vector& kernel, ConstVectorRef v, VectorRef out) const {
    out.setZero();
    const Range used = detail::nonzero_range(v.data(), m_);
    if (used.empty()) return;
    const Range atoms =
        detail::intersection({sample(used.begin) - taps() + 1, sample(used.end - 1) + 1}, {0, n_});
    for (Index j = atoms.begin; j < atoms.end; ++j) {
      const Range both = detail::intersection(rows_of(j), used);
      if (both.empty()) continue;
      const double* tap = kernel.data() + (sample(both.begin) - j);
      const auto part = detail::slice(v, both);
      out[j] = step_ == 1 ? part.dot(Vector::Map(tap, both.size()))
                          : part.dot(Vector::Map(tap, both.size(), Eigen::InnerStride<>(step_)));
    }
  }

  /// At lags 1 - taps, ..., taps - 1.
  static Vector autocorrelation(const Vector& kernel) {
    const Index taps = kernel.size();
    Vector values(2 * taps - 1);
    for (Index lag = 0; lag < taps; ++lag) {
      values[taps - 1 - lag] = values[taps - 1 + lag] =
          kernel.head(taps - lag).dot(kernel.tail(taps - lag));
    }
    return values;
  }

  Vector kernel_;
  Index n_, step_;
  Index m_ = 0, first_ = 0;
  Vector autocorrelation_;
};

}  // namespace l0path

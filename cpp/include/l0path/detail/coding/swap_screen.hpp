// A quick test of whether any atom could replace one of a fit.
#pragma once

#include <array>

#include "l0path/detail/core/basics.hpp"

namespace l0path::detail {

/// The atoms that one pass handles at a time: four registers of AVX2.
inline constexpr Index kStrip = 16;

/// With c, d and W as in `FusedFit`, let an atom of the fit alone span a direction, along which y
/// has the part e and the other atoms u = W^T direction. One of them can replace it only if
///   (c + e u)^2 >= e^2 (d + u^2).
/// Most cannot, so this is tested in single precision, with a margin for its rounding.
class SwapScreen {
 public:
  static constexpr Index kAtOnce = 4;  ///< So many tests share the loads of W.

  /// Makes room for n atoms and so many rows of W.
  void reserve(Index n, Index rows) {
    W_.conservativeResize(n, rows), directions_.resize(kAtOnce, rows);
  }

  /// Notes that the fit has changed, but for its first so many rows of W.
  void keep_only(Index rows) { rows_ = std::min(rows_, rows), is_current_ = false; }

  void follow(const Eigen::ArrayXd& c, const Eigen::ArrayXd& d, const Matrix& W,
              const Support& atoms, double rss) {
    constexpr float kMargin = 1e-4f;  // A sum of a thousand floats errs by less.
    if (std::exchange(is_current_, true)) return;
    unit_ = 1 / std::sqrt(rss);
    c_ = (unit_ * c).cast<float>(), d_ = d.cast<float>() - kMargin;
    for (const Index atom : atoms) d_[atom] = 1.0f;  // No atom of the fit can enter.
    for (; rows_ < count(atoms); ++rows_) W_.col(rows_) = W.col(rows_).head(c.size()).cast<float>();
  }

  void set(Index test, const Vector& direction, double e) {
    parts_[test] = static_cast<float>(unit_ * e);
    directions_.row(test).head(rows_) = direction.head(rows_).cast<float>();
  }

  /// Says for each test whether some atom may pass it.
  std::array<bool, kAtOnce> run() const {
    using Floats = Eigen::Array<float, kStrip, 1>;
    using Half = Eigen::Array<float, kStrip / 2, 1>;
    std::array<Half, kAtOnce> most;
    most.fill(Half::Constant(-1.0f));
    for (Index i = 0, n = c_.size(); i < n; i += kStrip) {
      Floats u[kAtOnce];
      for (Floats& own : u) own.setZero();
      const float *row = W_.data() + i, *factors = directions_.data();
      for (Index t = 0; t < rows_; ++t, row += n, factors += kAtOnce) {
        const Floats entries = Floats::Map(row);
        for (Index p = 0; p < kAtOnce; ++p) u[p] += factors[p] * entries;
      }
      const Floats c = Floats::Map(&c_[i]), d = Floats::Map(&d_[i]);
      for (Index p = 0; p < kAtOnce; ++p) {
        const Floats lead = c * (c + 2 * parts_[p] * u[p]) - parts_[p] * parts_[p] * d;
        most[p] = most[p].max(Half::Map(lead.data()).max(Half::Map(lead.data() + kStrip / 2)));
      }
    }
    std::array<bool, kAtOnce> passes;
    for (Index p = 0; p < kAtOnce; ++p) passes[p] = most[p].maxCoeff() >= 0.0f;
    return passes;
  }

 private:
  Eigen::ArrayXf c_, d_;
  Eigen::ArrayXXf W_, directions_;  // W is transposed, and each test has a row of the second.
  std::array<float, kAtOnce> parts_{};
  double unit_ = 1.0;  // Keeps c and e within the range of a float.
  Index rows_ = 0;     // Of W, that are up to date.
  bool is_current_ = false;
};

}  // namespace l0path::detail

// Where a residual looks like a peak, at every width.
#pragma once

#include "l0path/detail/core/statistics.hpp"
#include "l0path/detail/peaks/profile.hpp"

namespace l0path::detail {

/// In octave s, the rows are pooled in bins of 2^s, and a Gaussian of `kWidth` bins is fitted at
/// each bin, beside a line of its own. So a scan takes linear time, and an error of the baseline
/// does not mislead it. A bump's gain is about half that of the peak which it suggests.
class BumpScan {
 public:
  static constexpr double kWidth = 2.5;

  struct Bump {
    Index octave, bin;
    double height, gain;

    /// As a fractional row.
    double centre() const { return std::ldexp(static_cast<double>(bin) + 0.5, int(octave)) - 0.5; }
    double rows() const { return std::ldexp(kWidth, int(octave)); }
  };

  BumpScan(const Vector& residual, const Vector& weights, Index first_octave = 0) {
    constexpr Index kFewestBins = 4;  // One more than there are unknowns.
    Eigen::Matrix2Xd bins(2, residual.size());
    bins << weights.transpose(), weights.cwiseProduct(residual).transpose();
    for (Index octave = 0; bins.cols() >= kFewestBins; ++octave) {
      bumps_.emplace_back();
      for (Index bin = 0; octave >= first_octave && bin < bins.cols(); ++bin) {
        const Range window = intersection({bin - kReach, bin + kReach + 1}, {0, bins.cols()});
        bumps_.back().push_back(fit(octave, bin, window, [&](Index j) { return bins.col(j); }));
      }
      Eigen::Matrix2Xd pooled = Eigen::Matrix2Xd::Zero(2, (bins.cols() + 1) / 2);
      for (Index j = 0; j < bins.cols(); ++j) pooled.col(j / 2) += bins.col(j);
      bins = std::move(pooled);
    }
  }

  /// The same bump, on a residual that has changed since the scan.
  static Bump again(const Bump& bump, const Vector& residual, const Vector& weights) {
    const Range window{std::max<Index>(bump.bin - kReach, 0), bump.bin + kReach + 1};
    return fit(bump.octave, bump.bin, window, [&](Index j) {
      const Range rows =
          intersection({j << bump.octave, (j + 1) << bump.octave}, {0, weights.size()});
      const auto own = slice(weights, rows);
      return Eigen::Vector2d(own.sum(), own.dot(slice(residual, rows)));
    });
  }

  /// Those that gain more than `least`, and than their neighbours in place and width; best first.
  std::vector<Bump> summits(double least) const {
    std::vector<Bump> found;
    for (const std::vector<Bump>& octave : bumps_) {
      for (const Bump& bump : octave) {
        if (bump.gain > least && is_summit(bump)) found.push_back(bump);
      }
    }
    std::stable_sort(found.begin(), found.end(),
                     [](const Bump& a, const Bump& b) { return a.gain > b.gain; });
    return found;
  }

  /// Returns the largest usual gain of the first octaves, and at least 1. It is 1 for white noise
  /// under the right weights, and more if the noise is smooth.
  double usual_gain(Index octaves) const {
    constexpr Index kFewestBins = 32;
    constexpr double kMargin = 6.0;  // Over the root of the bins: two standard errors of a median.
    double most = 1.0;
    for (Index s = 0; s < std::min(octaves, count(bumps_)); ++s) {
      const Vector gains =
          Vector::NullaryExpr(count(bumps_[s]), [&](Index j) { return bumps_[s][j].gain; });
      const Index bins = (gains.array() > 0.0).count();
      if (bins >= kFewestBins)
        most = std::max(most, variance_by_median(gains) / (1 + kMargin / std::sqrt(double(bins))));
    }
    return most;
  }

 private:
  static constexpr Index kReach = 4;  // In bins. The Gaussian has then fallen to 1e-3.

  /// `bin_at` gives a bin's sums of w and of w r.
  template <class Bins>
  static Bump fit(Index octave, Index bin, Range window, const Bins& bin_at) {
    static const Eigen::ArrayXd taps =
        Eigen::ArrayXd::LinSpaced(kReach + 1, 0, kReach / kWidth).unaryExpr(&gaussian_at);
    double w = 0, wt = 0, wtt = 0, wg = 0, wgt = 0, wgg = 0, r = 0, rt = 0, rg = 0;
    for (Index j = window.begin; j < window.end; ++j) {
      const Eigen::Vector2d sums = bin_at(j);
      const double t = static_cast<double>(j - bin), g = taps[std::abs(j - bin)];
      w += sums[0], wt += sums[0] * t, wtt += sums[0] * t * t;
      wg += sums[0] * g, wgt += sums[0] * g * t, wgg += sums[0] * g * g;
      r += sums[1], rt += sums[1] * t, rg += sums[1] * g;
    }
    // The Gaussian is made orthogonal to the constant, and then to t. Little is left of it in a
    // gap.
    constexpr double kVisible = 1e-6;
    const double tt = wtt - wt * wt / w, gt = wgt - wg * wt / w;
    const double norm = wgg - wg * wg / w - gt * gt / tt;
    const double product = rg - r * wg / w - (rt - r * wt / w) * gt / tt;
    if (!(tt > kVisible * w && norm > kVisible * w)) return {octave, bin, 0.0, 0.0};
    return {octave, bin, product / norm, product * product / norm};
  }

  bool is_summit(const Bump& bump) const {
    const auto beats = [&](Index octave, Range bins) {
      if (octave < 0 || octave >= count(bumps_)) return true;
      const Range rivals = intersection(bins, {0, count(bumps_[octave])});
      for (Index j = rivals.begin; j < rivals.end; ++j) {
        const Bump& rival = bumps_[octave][j];
        if (rival.gain > bump.gain && rival.height * bump.height > 0.0) return false;
      }
      return true;
    };
    const Index s = bump.octave, j = bump.bin;
    return beats(s, {j - 1, j + 2}) && beats(s - 1, {2 * j, 2 * j + 2}) &&
           beats(s + 1, {j / 2, j / 2 + 1});
  }

  std::vector<std::vector<Bump>> bumps_;  // By octave and bin.
};

}  // namespace l0path::detail

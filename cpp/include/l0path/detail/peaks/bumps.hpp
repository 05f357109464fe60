// Where a residual looks like a peak, at every width.
#pragma once

#include "l0path/detail/core/statistics.hpp"
#include "l0path/detail/peaks/block.hpp"
#include "l0path/detail/peaks/profile.hpp"

namespace l0path::detail {

/// In octave s, the rows are pooled in bins of 2^s, and a Gaussian of `kWidth` bins is fitted at
/// each bin, beside a line of its own. So a scan takes linear time, and an error of the baseline
/// does not mislead it. A bump's gain is about half that of the peak which it suggests.
class BumpScan {
 public:
  static constexpr double kWidth = 2.5;
  static constexpr Index kOctaves = 64;

  struct Bump {
    Index octave, bin;
    double gain;  ///< Summed over the channels.
    bool is_dip;

    /// As a fractional row.
    double centre() const { return std::ldexp(static_cast<double>(bin) + 0.5, int(octave)) - 0.5; }
    double rows() const { return std::ldexp(kWidth, int(octave)); }
  };

  BumpScan(const ConstMatrixRef& residual, const Vector& weights, Range octaves = {0, kOctaves}) {
    constexpr Index kFewestBins = 4;  // One more than there are unknowns.
    Matrix bins(residual.rows(), 1 + residual.cols());
    bins << weights, weights.asDiagonal() * residual;
    for (Index octave = 0; bins.rows() >= kFewestBins && octave < octaves.end; ++octave) {
      const Index n = bins.rows();
      bumps_.emplace_back().reserve(octave < octaves.begin ? 0 : n);
      for (Index bin = 0; octave >= octaves.begin && bin < n; ++bin) {
        const Range window = intersection({bin - kReach, bin + kReach + 1}, {0, n});
        bumps_.back().push_back(
            fit(octave, bin, window.begin, bins.middleRows(window.begin, window.size())).first);
      }
      Matrix pooled = bins(Eigen::seq(0, n - 1, 2), Eigen::indexing::all);
      pooled.topRows(n / 2) += bins(Eigen::seq(1, n - 1, 2), Eigen::indexing::all);
      bins = std::move(pooled);
    }
  }

  /// Returns the same bump on a residual that has changed since the scan, and its heights.
  static std::pair<Bump, Heights> again(const Bump& bump, const Matrix& residual,
                                        const Vector& weights) {
    const Range window{std::max<Index>(bump.bin - kReach, 0), bump.bin + kReach + 1};
    Matrix bins(window.size(), 1 + residual.cols());
    for (Index j = window.begin; j < window.end; ++j) {
      const Range rows =
          intersection({j << bump.octave, (j + 1) << bump.octave}, {0, weights.size()});
      const auto own = slice(weights, rows);
      bins(j - window.begin, 0) = own.sum();
      for (Index c = 0; c < residual.cols(); ++c)
        bins(j - window.begin, 1 + c) = own.dot(slice(residual.col(c), rows));
    }
    return fit(bump.octave, bump.bin, window.begin, bins);
  }

  /// Returns the octave whose bumps have about so many rows, or the last that has so many bins in m
  /// rows.
  static Index octave_of(double rows, Index m, Index bins = 8) {
    return std::clamp<Index>(std::lround(std::log2(rows / kWidth)), 0,
                             std::ilogb(std::max(double(m) / double(bins), 1.0)));
  }

  Index octaves() const { return count(bumps_); }

  /// Returns the root of the gain in each bin of an octave, which is negative for a dip and 0 in a
  /// gap. In one channel of white noise under the right weights, each is standard normal.
  Vector scores(Index octave) const {
    return Vector::NullaryExpr(count(bumps_[octave]), [&](Index j) {
      return (bumps_[octave][j].is_dip ? -1 : 1) * std::sqrt(bumps_[octave][j].gain);
    });
  }

  /// Returns those that gain more than `least`, and than their neighbours in place and width; best
  /// first.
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

 private:
  static constexpr Index kReach = 4;  // In bins. The Gaussian has then fallen to 1e-3.

  /// Row j of `sums` holds the sums of w and of w r in bin `first` + j.
  template <class Sums>
  static std::pair<Bump, Heights> fit(Index octave, Index bin, Index first, const Sums& sums) {
    static const Eigen::ArrayXd taps =
        Eigen::ArrayXd::LinSpaced(2 * kReach + 1, -kReach / kWidth, kReach / kWidth)
            .unaryExpr(&gaussian_at);
    const double* const gaussian = taps.data() + kReach + first - bin;
    double w = 0, wt = 0, wtt = 0, wg = 0, wgt = 0, wgg = 0;
    for (Index j = 0; j < sums.rows(); ++j) {
      const double t = double(first + j - bin), g = gaussian[j], own = sums(j, 0);
      w += own, wt += own * t, wtt += own * t * t, wg += own * g, wgt += own * g * t,
          wgg += own * g * g;
    }
    // The Gaussian is made orthogonal to the constant, and then to t. Little is left of it in a
    // gap.
    constexpr double kVisible = 1e-6;
    const double mean_t = wt / w, mean_g = wg / w, tt = wtt - wt * mean_t, gt = wgt - wg * mean_t;
    const double slope = gt / tt, norm = wgg - wg * mean_g - gt * slope;
    Heights heights = Heights::Zero(sums.cols() - 1);
    if (!(tt > kVisible * w && norm > kVisible * w)) return {{octave, bin, 0.0, false}, heights};
    for (Index c = 0; c < heights.size(); ++c) {
      for (Index j = 0; j < sums.rows(); ++j)
        heights[c] +=
            (gaussian[j] - mean_g - slope * (double(first + j - bin) - mean_t)) * sums(j, 1 + c);
    }
    heights /= norm;
    // The sign of a further channel means nothing, so only a first one that dominates makes a dip.
    const double squares = heights.squaredNorm();
    return {
        {octave, bin, squares * norm, heights[0] < 0.0 && 2 * heights[0] * heights[0] > squares},
        heights};
  }

  bool is_summit(const Bump& bump) const {
    const auto beats = [&](Index octave, Range bins) {
      if (octave < 0 || octave >= count(bumps_)) return true;
      const Range rivals = intersection(bins, {0, count(bumps_[octave])});
      for (Index j = rivals.begin; j < rivals.end; ++j) {
        const Bump& rival = bumps_[octave][j];
        if (rival.gain > bump.gain && rival.is_dip == bump.is_dip) return false;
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

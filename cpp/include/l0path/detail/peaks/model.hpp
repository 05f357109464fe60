// Peaks of one shape on a baseline, and the spectrum that they are fitted to.
#pragma once

#include <memory>

#include "l0path/detail/background/spline_basis.hpp"
#include "l0path/detail/peaks/profile.hpp"
#include "l0path/spectrum.hpp"

namespace l0path::detail {

/// Each shape is a `Profile`. Returns how many of its numbers are fitted.
inline Index free_numbers(PeakShape shape) {
  return shape == PeakShape::Skewed ? Index{Profile::kNumbers} : shape == PeakShape::Voigt;
}

/// What a search for peaks is asked. Lengths are in an x from 0 to 1.
struct PeakRules {
  std::optional<PeakShape> shape;  ///< By default the data choose.
  std::optional<Index> splines;    ///< 0 for no baseline and 1 for a constant.
  std::optional<double> slowest;   ///< A baseline is slower than this length, and a peak narrower.
  std::optional<Index> peaks;
  bool noise_is_known, has_weights, outliers;
  Index threads;
};

struct Spectrum {
  Vector x;  ///< Ascends from 0 to 1, and may repeat.
  Vector weights;

  Index row_of(double place) const {
    return std::lower_bound(x.begin(), x.end(), place) - x.begin();
  }
  Range rows_between(double low, double high) const { return {row_of(low), row_of(high)}; }

  /// The distance between samples, on the side where a few of them are closer together.
  double step_at(double place) const {
    constexpr Index kSteps = 3;
    const Index row = std::min(row_of(place), x.size() - 1);
    double left = x[row], right = x[row], least = 1.0;
    for (Index step = 1; step <= kSteps; ++step) {
      const auto next = std::upper_bound(x.begin(), x.end(), right);
      right = next == x.end() ? kInfinity : *next;
      left = left > 0.0 ? x[row_of(left) - 1] : -kInfinity;
      const double reach = std::min(x[row] - left, right - x[row]);
      if (reach < kInfinity) least = reach / static_cast<double>(step);
    }
    return least;
  }
};

/// height * f((x - centre) / width) on `rows`, and zero elsewhere.
struct Peak {
  double centre, height, width;
  Range rows = {};
  std::shared_ptr<const Profile> own_profile = {};  ///< In place of the shared one.
  bool is_baseline = false;  ///< Whether it is left out of the table of peaks.

  /// Whether the two are within so many of their mean widths.
  bool is_near(const Peak& other, double widths) const {
    return std::abs(centre - other.centre) < widths * (width + other.width) / 2;
  }

  /// Says whether it falls to half its height on both sides, within x.
  bool is_whole() const { return std::abs(centre - 0.5) < 0.5 - width / 2; }

  const Profile& profile(const Profile& shared) const {
    return own_profile ? *own_profile : shared;
  }

  /// Adds `factor` times the peak to a slice that covers its rows.
  void add_to(Slice& sum, double factor, const Profile& shared, const Vector& x) const {
    const Profile& f = profile(shared);
    const double scale = factor * height, inverse = 1 / width;
    for (Index i = rows.begin; i < rows.end; ++i)
      sum.values[i - sum.begin] += scale * f((x[i] - centre) * inverse).value;
  }
};

/// Some peaks of a model and some of its splines, or what is to replace them.
struct Patch {
  Support members;  ///< The model's peaks that `peaks` stand for, ascending.
  std::vector<Peak> peaks;
  std::shared_ptr<const Profile> profile;  ///< May differ only if all peaks are members.
  Slice coefficients;                      ///< Of a range of splines.
  Slice residual = {};                     ///< On the rows where it differs from the model's.
  double change = 0.0;                     ///< Of the weighted rss.
  double last_gain = kInfinity;            ///< By the last step of its refinement.
};

struct PeakModel {
  std::vector<Peak> peaks;  ///< By ascending centre.
  PeakShape shape;
  std::shared_ptr<const Profile> profile;
  std::shared_ptr<const SplineBasis> basis;
  Vector coefficients, residual;
  double lowest = -kInfinity;  ///< The least sample.

  /// The peaks whose centres lie between two places.
  Range peaks_between(double low, double high) const {
    const auto first_from = [&](double place) -> Index {
      const auto is_before = [&](const Peak& peak) { return peak.centre < place; };
      return std::partition_point(peaks.begin(), peaks.end(), is_before) - peaks.begin();
    };
    return {first_from(low), first_from(high)};
  }

  Patch part(Support members, Range splines) const {
    Patch patch{std::move(members), {}, profile, {splines.begin, slice(coefficients, splines)}};
    for (const Index j : patch.members) patch.peaks.push_back(peaks[j]);
    return patch;
  }

  Patch whole() const {
    Support all(peaks.size());
    for (Index j = 0; j < count(all); ++j) all[j] = j;
    return part(std::move(all), {0, basis->size()});
  }

  void apply(const Patch& patch) {
    for (Index j = count(patch.members); j-- > 0;) peaks.erase(peaks.begin() + patch.members[j]);
    for (const Peak& peak : patch.peaks)
      peaks.insert(peaks.begin() + peaks_between(peak.centre, peak.centre).begin, peak);
    profile = patch.profile;
    slice(coefficients, patch.coefficients.range()) = patch.coefficients.values;
    slice(residual, patch.residual.range()) = patch.residual.values;
  }

  Vector baseline() const {
    Vector sum = Vector::Zero(residual.size());
    for (Index j = 0; j < basis->size(); ++j)
      slice(sum, (*basis)[j].range()) += coefficients[j] * (*basis)[j].values;
    return sum;
  }

  Index listed() const {
    return std::count_if(peaks.begin(), peaks.end(),
                         [](const Peak& own) { return !own.is_baseline; });
  }

  Index numbers() const { return 3 * count(peaks) + basis->size() + free_numbers(shape); }

  /// The neighbours that make one hill with hardly a shoulder.
  Index merged() const {
    constexpr double kWidths = 0.7;
    Index pairs = 0;
    for (Index j = 1; j < count(peaks); ++j) pairs += peaks[j].is_near(peaks[j - 1], kWidths);
    return pairs;
  }

  double median_width() const {
    std::vector<double> widths;
    for (const Peak& peak : peaks) widths.push_back(peak.width);
    const auto middle = widths.begin() + (count(widths) - 1) / 2;
    std::nth_element(widths.begin(), middle, widths.end());
    return widths.empty() ? 1.0 : *middle;
  }
};

}  // namespace l0path::detail

// Peaks of one shape on a baseline.
#pragma once

#include "l0path/detail/background/spline_basis.hpp"
#include "l0path/detail/peaks/peak.hpp"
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
  std::vector<double> kept;  ///< Each of these places gets a peak.
  bool same_width = false, noise_is_known = false, has_weights = false, outliers = false;
  Index threads = 1;
  double usual_rows = 1.0;        ///< The width of the prominent tops of y, in samples.
  bool has_narrow_lines = false;  ///< Those tops are hardly wider than spikes.
};

/// The splines of a baseline, and then the spectrum's waves. A row of peaks can imitate a wave, so
/// the two must be fitted together.
class PeakBasis : public SplineBasis {
 public:
  PeakBasis(const Spectrum& spectrum, const Vector& weights, Index wanted)
      : SplineBasis(spectrum.x, weights, wanted), waves_(spectrum.waves) {}

  Index splines() const { return SplineBasis::size(); }
  Index size() const { return splines() + count(waves_); }
  const Slice& operator[](Index j) const {
    return j < splines() ? columns()[j] : waves_[j - splines()];
  }

 private:
  std::vector<Slice> waves_;
};

/// Some peaks of a model and some of its splines, or what is to replace them.
struct Patch {
  Support members;  ///< The model's peaks that `peaks` stand for, ascending.
  std::vector<Peak> peaks;
  std::shared_ptr<const Profile> profile;  ///< May differ only if all peaks are members.
  Block coefficients;                      ///< Of a range of splines.
  double step = 0.0;                       ///< May differ only if the patch has all splines.
  Block residual = {};                     ///< On the rows where it differs from the model's.
  double change = 0.0;                     ///< Of the weighted rss.
  double last_gain = kInfinity;            ///< By the last step of its refinement.
};

struct PeakModel {
  std::vector<Peak> peaks;  ///< By ascending centre.
  PeakShape shape;
  std::shared_ptr<const Profile> profile;
  std::shared_ptr<const PeakBasis> basis;
  Matrix coefficients, residual;  ///< Each has a column for each channel.
  double lowest = -kInfinity;     ///< The least sample.
  bool has_one_width = false;

  /// Shirley's background is `step` times `areas`, the peaks' area up to each row. It follows the
  /// peaks only between fits, which keeps the normal equations banded. Null means none.
  std::shared_ptr<const Matrix> areas = {};
  double step = 0.0;

  Index channels() const { return residual.cols(); }

  /// Keeps the first so many channels, or adds empty ones. The residual is then to be set.
  void set_channels(Index number, const Spectrum& spectrum) {
    for (Peak& peak : peaks) peak.heights.conservativeResizeLike(Heights::Zero(number));
    coefficients.conservativeResizeLike(Matrix::Zero(basis->size(), number));
    residual.setZero(residual.rows(), number);
    if (std::exchange(areas, nullptr)) integrate(spectrum);
  }

  bool has_one_shape() const {
    return std::all_of(peaks.begin(), peaks.end(),
                       [](const Peak& peak) { return peak.is_baseline || !peak.own_profile; });
  }

  /// Returns the peaks whose centres lie between two places.
  Range peaks_between(double low, double high) const {
    const auto first_from = [&](double place) -> Index {
      const auto is_before = [&](const Peak& peak) { return peak.centre < place; };
      return std::partition_point(peaks.begin(), peaks.end(), is_before) - peaks.begin();
    };
    return {first_from(low), first_from(high)};
  }

  Patch part(Support members, Range splines) const {
    Patch patch{std::move(members),
                {},
                profile,
                {splines.begin, coefficients.middleRows(splines.begin, splines.size())},
                step};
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
    profile = patch.profile, step = patch.step;
    coefficients.middleRows(patch.coefficients.begin, patch.coefficients.values.rows()) =
        patch.coefficients.values;
    residual.middleRows(patch.residual.begin, patch.residual.values.rows()) = patch.residual.values;
  }

  Matrix splines() const {
    Block sum{0, Matrix::Zero(residual.rows(), channels())};
    for (Index j = 0; j < basis->size(); ++j)
      sum.add((*basis)[j].range(), (*basis)[j].values, coefficients.row(j));
    return std::move(sum.values);
  }

  Matrix baseline() const { return areas ? splines() + step * *areas : splines(); }

  /// Returns the sum of the peaks that `is_wanted`.
  template <class Predicate>
  Matrix sum_of(const Spectrum& spectrum, const Predicate& is_wanted) const {
    Block sum{0, Matrix::Zero(residual.rows(), channels())};
    for (const Peak& peak : peaks) {
      if (is_wanted(peak)) peak.add_to(sum, 1.0, *profile, spectrum);
    }
    return std::move(sum.values);
  }

  Matrix fitted(const Spectrum& spectrum) const {
    return baseline() + sum_of(spectrum, [](const Peak&) { return true; });
  }

  /// Brings `areas` up to date with the peaks, by the trapezoidal rule.
  void integrate(const Spectrum& spectrum) {
    const Matrix curves = sum_of(spectrum, [](const Peak& peak) {
      return peak.is_held || (peak.is_whole() && peak.height() > 0.0);
    });
    Matrix sums = Matrix::Zero(curves.rows(), channels());
    for (Index i = 1; i < sums.rows(); ++i)
      sums.row(i) = sums.row(i - 1) +
                    (curves.row(i - 1) + curves.row(i)) * (spectrum.x[i] - spectrum.x[i - 1]) / 2;
    if (areas) residual += step * (*areas - sums);
    areas = std::make_shared<Matrix>(std::move(sums));
  }

  /// Takes out the peaks that `is_unwanted`, and leaves their curves in the residual.
  template <class Predicate>
  void drop(const Spectrum& spectrum, const Predicate& is_unwanted) {
    residual += sum_of(spectrum, is_unwanted);
    peaks.erase(std::remove_if(peaks.begin(), peaks.end(), is_unwanted), peaks.end());
  }

  Index listed() const {
    return std::count_if(peaks.begin(), peaks.end(),
                         [](const Peak& own) { return !own.is_baseline; });
  }

  /// Returns how many numbers belong to no one peak.
  Index common_numbers() const {
    return basis->size() + free_numbers(shape) + bool(areas) + has_one_width;
  }
  Index numbers() const { return (3 - has_one_width) * count(peaks) + common_numbers(); }

  /// Counts the neighbours that make one hill with hardly a shoulder.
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

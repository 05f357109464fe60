// One peak, and the axis on which it is drawn.
#pragma once

#include <memory>
#include <optional>

#include "l0path/detail/peaks/block.hpp"
#include "l0path/detail/peaks/profile.hpp"

namespace l0path::detail {

/// The axis of a spectrum. Lengths are in an x from 0 to 1.
struct Spectrum {
  Vector x;  ///< Ascends, and may repeat.
  Vector weights;
  Vector
      twin_spacings{};  ///< By row: how far from a line its twin lies. Empty if there are no twins.
  double twin_share = 0.0;     ///< A twin's height over its line's.
  std::vector<Slice> waves{};  ///< A sine and a cosine for each period that the caller names.

  Index row_of(double place) const {
    return std::lower_bound(x.begin(), x.end(), place) - x.begin();
  }
  Range rows_between(double low, double high) const { return {row_of(low), row_of(high)}; }

  /// Returns the distance between samples, on the side where a few of them are closer together.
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

  /// Returns how far from a line at this place its twin lies, and the slope of that along x.
  Profile::Point spacing_at(double place) const {
    const Index next = row_of(place);
    if (twin_spacings.size() == 0) return {0.0, 0.0};
    if (next == 0 || next == x.size()) return {twin_spacings[std::max<Index>(next - 1, 0)], 0.0};
    const double slope = (twin_spacings[next] - twin_spacings[next - 1]) / (x[next] - x[next - 1]);
    return {twin_spacings[next] + slope * (place - x[next]), slope};
  }
};

/// In channel c, a peak is heights[c] f((x - centre) / width) and its twin on `rows`, and 0
/// elsewhere.
struct Peak {
  double centre, width;
  Heights heights;
  Range rows = {};
  std::shared_ptr<const Profile> own_profile = {};  ///< In place of the shared one.
  std::optional<double> anchor =
      {};                ///< A place that the caller keeps. The centre stays within a width of it.
  bool is_held = false;  ///< Only the heights are fitted, and may have either sign.
  bool is_baseline = false;  ///< It is left out of the table of peaks.

  /// Returns the height in the first channel, which is the spectrum or the mean of a series.
  double height() const { return heights[0]; }
  double size() const { return heights.norm(); }

  /// Says whether the two are within so many of their mean widths.
  bool is_near(const Peak& other, double widths) const {
    return std::abs(centre - other.centre) < widths * (width + other.width) / 2;
  }

  /// Says whether it falls to half its height on both sides, within x.
  bool is_whole() const { return std::abs(centre - 0.5) < 0.5 - width / 2; }

  /// Says whether its top lies beyond an end of x, as that of a laser line or a solvent does.
  bool is_wing() const { return std::abs(centre - 0.5) > 0.5; }

  const Profile& profile(const Profile& shared) const {
    return own_profile ? *own_profile : shared;
  }

  /// Calls visit(centre, share of the height, d centre / d `centre`) for the line, and for its
  /// twin.
  template <class Visit>
  void for_lines(const Spectrum& spectrum, const Visit& visit) const {
    visit(centre, 1.0, 1.0);
    if (spectrum.twin_share == 0.0) return;
    const Profile::Point spacing = spectrum.spacing_at(centre);
    visit(centre + spacing.value, spectrum.twin_share, 1 + spacing.slope);
  }

  /// Returns the rows beyond which the peak stays below `level`, and below 1% of its own size.
  Range rows_above(double level, const Profile& f, const Spectrum& spectrum) const {
    constexpr double kLargestShare = 0.01;
    const std::pair<double, double> reach = f.reach(std::min(level / size(), kLargestShare));
    Range all;
    for_lines(spectrum, [&](double at, double, double) {
      all = hull(all, spectrum.rows_between(at + reach.first * width, at + reach.second * width));
    });
    return all;
  }

  /// Returns the peak at the height 1, on some rows.
  Vector curve(const Profile& f, const Spectrum& spectrum, Range part) const {
    Vector values = Vector::Zero(part.size());
    for_lines(spectrum, [&](double at, double share, double) {
      f.add_values(slice(spectrum.x, part), at, width, share, values);
    });
    return values;
  }

  /// Adds `factor` times the peak to a block that covers its rows.
  void add_to(Block& sum, double factor, const Profile& shared, const Spectrum& spectrum) const {
    sum.add(rows, curve(profile(shared), spectrum, rows), factor * heights);
  }
};

}  // namespace l0path::detail

// The peaks of a spectrum, as the events of the shared model.
#pragma once

#include "l0path/detail/peaks/search.hpp"

namespace l0path::detail {

class PeakEvents final : public Events {
 public:
  PeakSearch own;

  explicit PeakEvents(PeakSearch search) : own(std::move(search)) {}

  std::unique_ptr<Events> clone() const override { return std::make_unique<PeakEvents>(*this); }

  EventTraits traits() const override {
    constexpr double kPrecision = 1e-5;  // A closer fit would chase the cut tails of the peaks.
    constexpr Index kReach = 8;
    // The noise model takes nothing for outliers that a Gaussian of so many rows' width explains.
    const double sharpest = own.rules().has_narrow_lines ? 1.0 : BumpScan::kWidth,
                 end = kReach / sharpest;
    EventTraits all{
        true,       false,
        1.0,        own.usual_rows(),
        kPrecision, {Vector::LinSpaced(2 * kReach + 1, -end, end).unaryExpr(&gaussian_at)}};
    all.is_incremental = true, all.calm = Index(2 * own.rules().usual_rows);
    for (const Peak& peak : own.model.peaks) {
      const Range rows =
          own.spectrum().rows_between(peak.centre - peak.width, peak.centre + peak.width);
      for (Index i = rows.begin;
           i < rows.end && rows.size() < 2 * kShortestEvent && peak.height() > 0.0; ++i)
        all.tops.push_back(i);
    }
    return all;
  }

  /// Beside its place and its height, a peak pays for its width and for a centre between samples.
  EventCounts counts() const override {
    const std::vector<Peak>& peaks = own.model.peaks;
    const auto profiles = std::count_if(
        peaks.begin(), peaks.end(), [](const Peak& peak) { return peak.own_profile != nullptr; });
    const Index m = own.spectrum().x.size(),
                numbers = own.model.common_numbers() + profiles * Profile::kNumbers;
    return {count(peaks), m, 1, double(numbers), std::log(double(m)), true};
  }

  Support rows() const override {
    Support all;
    for (const Peak& peak : own.model.peaks) all.push_back(own.spectrum().row_of(peak.centre));
    return all;
  }

  bool search(const Working& working, Effort effort) override {
    if (effort == Effort::Draft) own.run(working);
    return false;
  }

  /// Only the search moves or removes a peak, so the columns are the peaks and the baseline's.
  Linearisation linearise(bool) const override {
    const PeakModel& model = own.model;
    Linearisation linear;
    for (const Peak& peak : model.peaks)
      linear.columns.push_back(
          {peak.rows.begin, peak.curve(peak.profile(*model.profile), own.spectrum(), peak.rows)});
    for (const Slice& spline : model.basis->columns()) linear.columns.push_back(spline);
    if (model.areas) linear.columns.push_back({0, model.areas->col(0)});
    return linear;
  }

  void remove(const Support&) override {}

  std::vector<std::unique_ptr<Events>> rivals(const Working& working) const override {
    std::vector<std::unique_ptr<Events>> all;
    if (std::optional<PeakSearch> exact = own.exact_rival(working))
      all.push_back(std::make_unique<PeakEvents>(std::move(*exact)));
    return all;
  }

  void describe(const AddLine&) const override {}
};

}  // namespace l0path::detail

// The readings that a fit uses.
#pragma once

#include "l0path/detail/noise/readings.hpp"

namespace l0path::detail {

/// Lists the readings of a channel that are no outliers. It never changes, so the copies of a model
/// share one.
class Inliers {
 public:
  Support outliers;
  Support readings;  ///< Ascending.
  Support restarts;  ///< The filter of a colour starts afresh at these of them, after a long gap.

  /// A reading of precision 0 is left out too.
  Inliers(const Readings& all, Vector precisions, Support aside) : outliers(std::move(aside)) {
    constexpr Index kLongGap = 8;  // Times the mean step.
    precisions(outliers).setZero();
    readings = observed_rows(precisions);
    if (!readings.empty() && all.rows.back() >= all.size()) {
      for (const Index i : readings) rows_.push_back(all.rows[i]);
    }
    const Support& own = rows();
    for (Index i = 0; i < size(); ++i) {
      if (i == 0 || (own[i] - own[i - 1]) * size() > kLongGap * (own.back() - own[0] + 1))
        restarts.push_back(i);
    }
  }

  Index size() const { return count(readings); }
  const Support& rows() const { return rows_.empty() ? readings : rows_; }

  /// Returns how many inliers lie before a row: at most `row`, and at least that less all gaps.
  Index rank(Index row) const {
    const Support& own = rows();
    const Index missing = own.empty() ? 0 : own.back() + 1 - size();
    const auto at = [&](Index i) { return own.begin() + std::clamp<Index>(i, 0, size()); };
    return std::lower_bound(at(row - missing), at(row), row) - own.begin();
  }

 private:
  Support rows_;  // Is empty if there are no gaps, since the rows then equal `readings`.
};

}  // namespace l0path::detail

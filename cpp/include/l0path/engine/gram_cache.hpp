// Gram columns, computed on demand and remembered.
#pragma once

#include <deque>
#include <memory>
#include <mutex>
#include <unordered_map>

#include "l0path/engine/design.hpp"

namespace l0path::detail {

/// A column lives as long as the cache or any active set holds it.
using GramColumn = std::shared_ptr<const Segment>;

/// Keeps the most recently computed columns of a design, up to a budget. Threads may share it.
class GramCache {
 public:
  explicit GramCache(const Design& design, Index budget_entries = Index{1} << 25)
      : design_(design), budget_(budget_entries), columns_per_pass_(design.vectors_per_pass()) {}

  const Design& design() const { return design_; }
  Index columns_per_pass() const { return columns_per_pass_; }

  /// Null if the column is not there.
  GramColumn find(Index atom) const {
    const std::lock_guard<std::mutex> lock(mutex_);
    const auto found = columns_.find(atom);
    return found == columns_.end() ? nullptr : found->second;
  }

  /// Computes the columns of these atoms together, and returns the first.
  GramColumn compute(const Support& atoms) {
    std::vector<Segment> computed = design_.gram_columns(atoms);
    const std::lock_guard<std::mutex> lock(mutex_);
    GramColumn column;
    for (Index r = count(atoms) - 1; r >= 0; --r) {
      column = std::make_shared<const Segment>(std::move(computed[r]));
      if (!columns_.emplace(atoms[r], column).second) continue;
      arrivals_.push_back(atoms[r]);
      entries_ += column->values.size();
    }
    for (; entries_ > budget_; arrivals_.pop_front()) {
      entries_ -= columns_.extract(arrivals_.front()).mapped()->values.size();
    }
    return column;
  }

 private:
  const Design& design_;
  Index budget_;
  Index columns_per_pass_;
  mutable std::mutex mutex_;
  std::unordered_map<Index, GramColumn> columns_;
  std::deque<Index> arrivals_;
  Index entries_ = 0;
};

/// Sets `out` to the sum of factors[t] columns[t] on the range where that is not zero, which it
/// returns. Terms below the rounding error of the sum are skipped.
inline Range combine(const std::vector<GramColumn>& columns, ConstVectorRef factors, Vector& out) {
  if (columns.empty()) return {};
  const double negligible = kEpsilon * factors.cwiseAbs().maxCoeff();
  const auto matters = [&](Index t) { return std::abs(factors[t]) > negligible; };
  Range range;
  for (Index t = 0; t < count(columns); ++t) {
    if (matters(t)) range = hull(range, columns[t]->range());
  }
  auto sum = slice(out, range);
  sum.setZero();
  // Columns that fill the range go four at a time, which saves most of the traffic to `out`.
  Index full[4];
  int waiting = 0;
  const auto term = [&](Index t) { return factors[t] * columns[t]->values; };
  for (Index t = 0; t < count(columns); ++t) {
    if (!matters(t)) continue;
    if (columns[t]->range() == range) {
      full[waiting++] = t;
    } else {
      slice(out, columns[t]->range()) += term(t);
    }
    if (waiting == 4) {
      sum += (term(full[0]) + term(full[1])) + (term(full[2]) + term(full[3]));
      waiting = 0;
    }
  }
  while (waiting > 0) sum += term(full[--waiting]);
  return range;
}

}  // namespace l0path::detail

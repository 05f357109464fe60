// Gram columns, computed on demand and remembered.
#pragma once

#include <deque>
#include <memory>
#include <mutex>
#include <unordered_map>

#include "l0path/engine/design.hpp"

namespace l0path::detail {

/// A shared column, which lives as long as the cache or any active set holds it. Its range and
/// address are copied here, away from the reference count that other threads write to.
class GramColumn {
 public:
  GramColumn() = default;
  explicit GramColumn(Segment column)
      : owner_(std::make_shared<const Segment>(std::move(column))),
        range_(owner_->range()),
        data_(owner_->values.data()) {}

  explicit operator bool() const { return owner_ != nullptr; }
  Range range() const { return range_; }
  Eigen::Map<const Vector> values() const { return {data_, range_.size()}; }
  double operator[](Index i) const { return range_.contains(i) ? data_[i - range_.begin] : 0.0; }

 private:
  std::shared_ptr<const Segment> owner_;
  Range range_;
  const double* data_ = nullptr;
};

/// Keeps the most recently computed columns of a design, up to a budget. Threads may share it.
class GramCache {
 public:
  explicit GramCache(const Design& design, Index budget_entries = Index{1} << 25)
      : design_(design), budget_(budget_entries), columns_per_pass_(design.vectors_per_pass()) {}

  const Design& design() const { return design_; }
  Index columns_per_pass() const { return columns_per_pass_; }

  /// False if the column is not there.
  GramColumn find(Index atom) const {
    const std::lock_guard<std::mutex> lock(mutex_);
    const auto found = columns_.find(atom);
    return found == columns_.end() ? GramColumn() : found->second;
  }

  /// Computes the columns of these atoms together, and returns the first.
  GramColumn compute(const Support& atoms) {
    std::vector<Segment> computed = design_.gram_columns(atoms);
    const std::lock_guard<std::mutex> lock(mutex_);
    GramColumn column;
    for (Index r = count(atoms) - 1; r >= 0; --r) {
      column = GramColumn(std::move(computed[r]));
      if (!columns_.emplace(atoms[r], column).second) continue;
      arrivals_.push_back(atoms[r]);
      entries_ += column.range().size();
    }
    for (; entries_ > budget_; arrivals_.pop_front()) {
      entries_ -= columns_.extract(arrivals_.front()).mapped().range().size();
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

/// Adds the sum of factors[t] columns[t] to `out`, and returns the range that this touched. Terms
/// below the rounding error of the sum are skipped.
inline Range add_columns(const std::vector<GramColumn>& columns, const ConstVectorRef& factors,
                         Vector& out) {
  if (columns.empty()) return {};
  const double negligible = kEpsilon * factors.cwiseAbs().maxCoeff();
  Range range;
  constexpr Index kLongColumn = 128;
  // Consecutive long terms with one range go four at a time, which saves most of the traffic to
  // `out`.
  Index waiting[4];
  int queued = 0;
  const auto term = [&](int i) { return factors[waiting[i]] * columns[waiting[i]].values(); };
  const auto add_singly = [&] {
    while (queued > 0) {
      const Index t = waiting[--queued];
      add_scaled(out.data() + columns[t].range().begin, factors[t], columns[t].values().data(),
                 columns[t].range().size());
    }
  };
  for (Index t = 0; t < count(columns); ++t) {
    if (std::abs(factors[t]) <= negligible) continue;
    const Range own = columns[t].range();
    range = hull(range, own);
    if (own.size() < kLongColumn) {
      add_scaled(out.data() + own.begin, factors[t], columns[t].values().data(), own.size());
      continue;
    }
    if (queued > 0 && !(own == columns[waiting[0]].range())) add_singly();
    waiting[queued++] = t;
    if (queued == 4) {
      slice(out, own) += (term(0) + term(1)) + (term(2) + term(3));
      queued = 0;
    }
  }
  add_singly();
  return range;
}

}  // namespace l0path::detail

// Gram columns, computed on demand and remembered.
#pragma once

#include <deque>
#include <memory>
#include <mutex>
#include <unordered_map>

#include "l0path/detail/linear/design.hpp"

namespace l0path::detail {

/// A view of a column, which lives as long as any cache or active set holds it.
class GramColumn {
 public:
  GramColumn() = default;
  explicit GramColumn(Slice column) : range_(column.range()) {
    const auto owner = std::make_shared<const Vector>(std::move(column.values));
    data_ = {owner, owner->data()};
  }

  explicit operator bool() const { return data_.use_count() > 0; }
  Range range() const { return range_; }
  Eigen::Map<const Vector> values() const { return {data_.get(), range_.size()}; }
  double operator[](Index i) const {
    return range_.contains(i) ? data_.get()[i - range_.begin] : 0.0;
  }

  /// The same column under a reference count of its own, which other threads do not write to.
  GramColumn recounted() const {
    GramColumn copy = *this;
    copy.data_ = {std::make_shared<GramColumn>(*this), data_.get()};
    return copy;
  }

 private:
  Range range_;
  std::shared_ptr<const double> data_;
};

/// Keeps the most recent columns of a design, up to a budget. Threads may share it.
class GramCache {
 public:
  /// In entries: 256 MB for a design, and 8 MB for each thread's front to it.
  static constexpr Index kBudget = Index{1} << 25, kFrontBudget = kBudget / 32;

  explicit GramCache(const Design& design, Index budget_entries = kBudget)
      : design_(design), budget_(budget_entries), columns_per_pass_(design.vectors_per_pass()) {}

  /// One thread's front to a shared cache, so that threads rarely meet at its lock.
  GramCache(GramCache& shared, Index budget_entries) : GramCache(shared.design_, budget_entries) {
    shared_ = &shared;
  }

  const Design& design() const { return design_; }
  Index columns_per_pass() const { return columns_per_pass_; }

  /// False if the column is not there.
  GramColumn find(Index atom) {
    std::unique_lock<std::mutex> lock(mutex_, std::defer_lock);
    if (!shared_) lock.lock();
    if (const auto found = columns_.find(atom); found != columns_.end()) return found->second;
    const GramColumn column = shared_ ? shared_->find(atom) : GramColumn();
    return column ? store(atom, column.recounted()) : column;
  }

  /// Computes the columns of these atoms together, and returns the first.
  GramColumn compute(const Support& atoms) {
    if (shared_) return shared_->compute(atoms);
    std::vector<Slice> computed = design_.gram_columns(atoms);
    const std::lock_guard<std::mutex> lock(mutex_);
    for (Index r = count(atoms) - 1; r > 0; --r)
      store(atoms[r], GramColumn(std::move(computed[r])));
    return store(atoms[0], GramColumn(std::move(computed[0])));
  }

  /// Computes the columns that these atoms lack, in as few passes as it can.
  void fetch(const Support& atoms, Monitor& monitor) {
    Support wanted;
    for (Index i = 0; i < count(atoms) && !monitor.out_of_time(); ++i) {
      if (!contains(wanted, atoms[i]) && !find(atoms[i])) wanted.push_back(atoms[i]);
      if (wanted.empty() || (count(wanted) < columns_per_pass_ && i + 1 < count(atoms))) continue;
      compute(wanted);
      monitor.stats.gram_columns += count(wanted);
      monitor.poll();
      wanted.clear();
    }
  }

 private:
  GramColumn store(Index atom, GramColumn column) {
    if (columns_.emplace(atom, column).second) {
      arrivals_.push_back(atom);
      entries_ += column.range().size();
    }
    if (!fitted_ && 8.0 * static_cast<double>(entries_) > kSmallWorkspace) {
      // Under a tight limit, most of the memory must go to the search.
      budget_ = static_cast<Index>(std::min(static_cast<double>(budget_), free_memory() / 8 / 4));
      fitted_ = true;
    }
    for (; entries_ > budget_; arrivals_.pop_front()) {
      entries_ -= columns_.extract(arrivals_.front()).mapped().range().size();
    }
    return column;
  }

  const Design& design_;
  Index budget_;
  bool fitted_ = false;  // Whether the budget allows for the free memory.
  Index columns_per_pass_;
  GramCache* shared_ = nullptr;
  std::mutex mutex_;
  std::unordered_map<Index, GramColumn> columns_;
  std::deque<Index> arrivals_;
  Index entries_ = 0;
};

}  // namespace l0path::detail

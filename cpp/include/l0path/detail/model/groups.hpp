// Columns that enter and leave together.
#pragma once

#include <unordered_map>
#include <unordered_set>

#include "l0path/detail/core/basics.hpp"
#include "l0path/options.hpp"

namespace l0path::detail {

/// A partition of the columns. The groups are numbered in the order of their first columns.
class Groups {
 public:
  /// Without labels, each column is a group.
  Groups(const std::vector<Index>& labels, Index columns)
      : numbers_(columns), places_(columns), starts_{0}, members_(columns) {
    std::unordered_map<Index, Index> by_label;
    for (Index j = 0; j < columns; ++j) {
      numbers_[j] = labels.empty() ? j : by_label.try_emplace(labels[j], size()).first->second;
      if (numbers_[j] == size()) starts_.push_back(0);
      places_[j] = starts_[numbers_[j] + 1]++;
    }
    for (Index group = 0; group < size(); ++group) starts_[group + 1] += starts_[group];
    for (Index j = 0; j < columns; ++j) members_[starts_[numbers_[j]] + places_[j]] = j;
  }

  Index size() const { return count(starts_) - 1; }
  Index columns() const { return count(numbers_); }
  const std::vector<Index>& numbers() const { return numbers_; }  ///< Of each column's group.
  Index place(Index column) const { return places_[column]; }     ///< In its group.
  bool are_single() const { return size() == columns(); }

  /// The columns of a group, ascending.
  auto operator[](Index group) const {
    return Eigen::Map<const Eigen::Matrix<Index, Eigen::Dynamic, 1>>(
        &members_[starts_[group]], starts_[group + 1] - starts_[group]);
  }

  Support holding(const Support& columns) const { return labels_of(columns, numbers_); }

  Support columns_of(const Support& groups) const {
    Support all;
    for (const Index group : groups) {
      for (const Index column : (*this)[group]) all.push_back(column);
    }
    std::sort(all.begin(), all.end());
    return all;
  }

 private:
  std::vector<Index> numbers_, places_, starts_, members_;
};

/// Whether any atom has more than one value: its group has several columns, or it serves several
/// signals.
inline bool is_joint(const Options& options, Index signals) {
  const std::vector<Index>& labels = options.groups;
  return signals > 1 ||
         (!labels.empty() &&
          std::unordered_set<Index>(labels.begin(), labels.end()).size() < labels.size());
}

}  // namespace l0path::detail

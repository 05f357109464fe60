// The beam search for groups and shared supports.
#pragma once

#include "l0path/detail/groups/group_fit.hpp"
#include "l0path/detail/improve/beam_search.hpp"
#include "l0path/detail/linear/dense/swap_tables.hpp"

namespace l0path::detail {

/// A support's neighbours are its best insertion and, for each group, its removal and the best
/// insertion after that.
class GroupSearch final : BeamSearch {
 public:
  GroupSearch(const GroupProblem& problem, GroupFit& fit)
      : BeamSearch(problem, fit), problem_(problem), fit_(fit), gains_(problem) {}

  CompactPath run(const std::vector<CompactPath>& seeds, Index width) && {
    for (const CompactPath& each : seeds) seed(each);
    return path(monitor_.out_of_time() || !explore_at(1) || !widen_to(width));
  }

 private:
  void explore() override {
    const Support start = set_.support();
    const bool exact = set_.exact();
    offer_insertions();
    ColumnFit* const plain = fit_.plain_part();
    for (const Index group : difference(start, set_.kept())) {
      if (monitor_.out_of_time()) return;
      if (plain) {
        const double rss = set_.rss() + plain->loss(group);
        offer({group}, set_.size() - 1, rss);
        if (!exact) offer_swap(*plain, group, rss);
      } else {
        set_.move_to(toggled(start, {group}));
        offer({}, set_.size(), set_.rss());
        if (!exact) offer_insertions();
      }
    }
  }

  /// The best new one, given the rss without the group.
  void offer_swap(ColumnFit& part, Index leaving, double rss) {
    Vector& gains = gains_.values;
    gains.setZero();
    gains_.add(remainder_without(part, leaving));
    for (const Index group : set_.support()) gains[group] = 0.0;
    for (Index group; gains.maxCoeff(&group) > fit_.least_gain(); gains[group] = 0.0) {
      if (is_new({leaving, group})) return offer({leaving, group}, set_.size(), rss - gains[group]);
    }
  }

  /// Follows the group's `loss`, whose factor L makes the directions that the group alone spans
  /// orthogonal. Their overlaps are the rows of L^-1 B, for the B of the swap tables.
  const Remainder& remainder_without(ColumnFit& part, Index group) {
    if (!tables_) tables_.emplace(problem_.design(), part.projection()), part.settle();
    tables_->catch_up();
    part.loss(group);
    const BlockSolver& block = part.last_loss();
    const Support& columns = part.fitted_columns(group);
    rows_.resize(std::max(rows_.size(), columns.size()));
    rest_ = part.remainder();
    for (Index t = 0; t < count(columns); ++t) {
      rows_[t] = tables_->row(part.projection().position(columns[t]));
      for (Index i = 0; i < t; ++i) rows_[t] -= block.lower(t, i) * rows_[i];
      const double scale = 1.0 / std::sqrt(block.pivot(t));
      overlaps_ = scale * rows_[t];
      rest_->follow(-1.0, overlaps_, {0, overlaps_.size()}, scale * block.solved(t));
    }
    monitor_.poll();
    return *rest_;
  }

  const GroupProblem& problem_;
  GroupFit& fit_;
  std::optional<SwapTables> tables_;

  // Scratch.
  GroupGains gains_;
  std::optional<Remainder> rest_;
  std::vector<Vector> rows_;
  Vector overlaps_;
};

}  // namespace l0path::detail

// The fit for groups of columns, and for signals that share a support.
#pragma once

#include "l0path/detail/groups/column_fit.hpp"

namespace l0path::detail {

/// One `ColumnFit` serves all the signals. Under a sign constraint each signal has its own, with
/// just the columns whose values are positive. Where the blocks cannot price a move, the move is
/// made and taken back; so every price that this fit gives is the true one, also under the
/// constraint.
class GroupFit final : public Fit {
 public:
  explicit GroupFit(const GroupProblem& problem)
      : problem_(problem), gains_(problem), is_firm_(problem.atoms()) {
    const Index p = problem.signals(), each = nonnegative() ? 1 : p;
    for (Index first = 0; first < p; first += each)
      parts_.emplace_back(problem, Range{first, first + each});
    add_up();
  }

  /// The one part, if its blocks give the true losses: no constraint binds, and no column waits.
  ColumnFit* plain_part() {
    const bool is_plain =
        !nonnegative() &&
        parts_.front().waiting_columns(support_, [](Index) { return true; }).empty();
    return is_plain ? &parts_.front() : nullptr;
  }

  bool has(Index group) const override { return holds(support_, group); }
  double rss() const override { return rss_; }
  double rounding_rss() const override { return rounding_rss_; }

  double mean_gain() override {
    if (rss() <= rounding_rss()) return 0.0;
    double sum = 0.0;
    for (const ColumnFit& part : parts_) {
      const Index outside = (part.remainder().D.diagonal.array() > kMinDistance).count();
      sum += gains_.of_columns(part.remainder(), false).sum() / double(std::max<Index>(outside, 1));
    }
    return std::min(sum, rss()) / static_cast<double>(problem_.signals());
  }

  double gain(Index group) override {
    price_insertions();
    if (!std::exchange(is_firm_[group], true) && !(gains_.least_pivots[group] > safe_pivot_))
      gains_.values[group] = std::max(-change_by_trial(group), 0.0);
    return gains_.values[group];
  }

  /// Under a sign constraint a group that adds nothing now may help beside a later one.
  bool admits(Index group, double slack) override {
    const auto columns = problem_.groups[group];
    return std::any_of(columns.begin(), columns.end(), [&](Index j) {
      return nonnegative() ? problem_.design().scales()[j] > 0.0
                           : parts_.front().projection().admits(j, slack);
    });
  }

  /// Estimates are tried from the greatest down, until a firm gain leads or a few trials have found
  /// one that will do.
  Move best_insertion(const Support& barred) override {
    constexpr Index kEnoughTrials = 4;
    price_insertions();
    Vector open = gains_.values;
    for (const Index group : barred) open[group] = 0.0;
    Move best{kNone, least_gain()};
    for (Index trials = 0; !best || trials < kEnoughTrials; ++trials) {
      const double most = open.maxCoeff();
      if (!(most > (1.0 + kTie) * best.change)) break;
      Index leader = 0;
      while (open[leader] < (1.0 - kTie) * most) ++leader;
      open[leader] = 0.0;
      if (gain(leader) > best.change) best = {leader, gain(leader)};
    }
    return best ? best : Move{};
  }

  Move best_removal(double limit, const Support& barred) override {
    ColumnFit* const plain = plain_part();
    Move best{kNone, limit};
    for (const Index group : difference(support_, problem_.kept)) {
      if (contains(barred, group)) continue;
      const double loss = plain ? plain->loss(group) : std::max(change_by_trial(group), 0.0);
      if (loss <= (best ? 1.0 - kTie : 1.0 + kTie) * best.change) best = {group, loss};
    }
    return best;
  }

  void insert(Index group) override { flip(group), is_priced_ = false; }
  void remove(Index group) override { flip(group), is_priced_ = false; }

  void settle() override {
    for (ColumnFit& part : parts_) part.settle();
    add_up();
  }

  Fitted solution(const Support& support) override {
    const Index p = problem_.signals();
    Fitted result{{problem_.groups.columns_of(support), {}}};
    result.values.setZero(count(result.support) * p);
    result.covariate_values.resize(problem_.options.covariates.cols() * p);
    result.intercepts.resize(p);
    for (ColumnFit& part : parts_) part.write(result);
    result.intercept = result.intercepts[0];
    if (p == 1) result.intercepts.resize(0);
    if (problem_.is_grouped()) result.groups = support, result.rank = problem_.order(support).rank;
    result.rss = rss(), result.mean_gain = mean_gain();
    return result;
  }

  std::optional<Index> lost_atom(double least_gain) override {
    return parts_.front().lost_column(least_gain);
  }

  /// Every value is feasible, so only a group without any has to leave, unless it is kept.
  Index walk_to_boundary() override {
    for (const Index group : difference(support_, problem_.kept)) {
      const auto uses_it = [group](ColumnFit& part) { return !part.fitted_columns(group).empty(); };
      if (std::none_of(parts_.begin(), parts_.end(), uses_it)) return group;
    }
    return kNone;
  }

 private:
  bool nonnegative() const { return problem_.options.nonnegative; }

  void flip(Index group) {
    const bool leaves = has(group);
    toggle(support_, group);
    if (!leaves) fetch_columns(group);
    for (ColumnFit& part : parts_) {
      if (leaves) part.remove(group);
      part.fill(support_);
    }
  }

  /// The Gram columns of a group share passes over A.
  void fetch_columns(Index group) {
    const auto columns = problem_.groups[group];
    if (columns.size() > 1)
      problem_.cache().fetch({columns.begin(), columns.end()}, problem_.monitor);
  }

  void add_up() {
    rss_ = rounding_rss_ = 0.0;
    for (const ColumnFit& part : parts_) rss_ += part.rss(), rounding_rss_ += part.rounding_rss();
  }

  double change_by_trial(Index group) {
    const double before = rss();
    flip(group), settle();
    const double change = rss() - before;
    flip(group), settle();
    return change;
  }

  /// A column of pivot d raises the trace of G^-1 by at most (1 + trace) / d. A gain is firm if
  /// that is far from the bound at which a column is refused.
  void price_insertions() {
    constexpr double kSafeTrace = 1e-3 * kMaxInverseTrace;
    if (std::exchange(is_priced_, true)) return;
    safe_pivot_ = nonnegative() ? kInfinity : (1.0 + parts_.front().inverse_trace()) / kSafeTrace;
    gains_.values.setZero();
    for (const ColumnFit& part : parts_) gains_.add(part.remainder());
    std::fill(is_firm_.begin(), is_firm_.end(), false);
    for (const Index group : support_) gains_.values[group] = 0.0, is_firm_[group] = true;
  }

  const GroupProblem& problem_;
  std::deque<ColumnFit> parts_;
  Support support_;  // Groups, ascending.
  double rss_ = 0.0, rounding_rss_ = 0.0;
  bool is_priced_ = false;
  GroupGains gains_;
  double safe_pivot_ = 0.0;
  std::vector<char> is_firm_;  // Whether each gain is known to be true.
};

}  // namespace l0path::detail

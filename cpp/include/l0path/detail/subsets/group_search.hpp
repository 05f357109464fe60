// Proofs for groups and shared supports.
#pragma once

#include "l0path/detail/groups/problem.hpp"
#include "l0path/detail/subsets/proof_search.hpp"

namespace l0path::detail {

/// The free groups stand in one order, the likeliest first. A node's children each fix one of them
/// and give up those before it, so a child's rss is at least that of the fixed groups with all the
/// rest. One sweep from the end finds where that bound starts to rule children out.
class GroupSubsetSearch final : public ProofSearch {
 public:
  GroupSubsetSearch(const GroupProblem& problem, Fit& fit)
      : ProofSearch(problem, fit), problem_(problem) {}

 private:
  bool prepare() override {
    const Design& design = problem_.design();
    const auto columns = static_cast<double>(design.atoms() + problem_.signals());
    const auto m = static_cast<double>(design.rows());
    const double rows = problem_.options.ridge > 0.0 ? columns : std::min(m, columns);
    if (!has_memory(8 * (m + 3 * rows) * columns)) return false;
    std::vector<const Signal*> signals;
    for (const LinearProblem& each : problem_.by_column) signals.push_back(&each.signal);
    vectors_.emplace(design, signals, poll_);
    span_.emplace(*vectors_, std::min(design.atoms(), vectors_->rows()));

    kept_residuals_ = vectors_->signals();
    for (const Index group : problem_.kept) add(group, kept_residuals_);
    const Index kept_rank = span_->size();
    Matrix all = kept_residuals_;
    for (Index group = 0; group < problem_.atoms(); ++group) {
      if (!holds(problem_.kept, group)) free_.push_back(group), add(group, all), poll_();
    }
    for (Index size = first_; size <= incumbents_.best_rss().largest(); ++size)
      incumbents_.bound(size, assured_rss());
    span_->truncate(kept_rank);
    return true;
  }

  Bound prove(Index size) override {
    size_ = size, unreachable_ = kInfinity, fixed_ = problem_.kept;
    order_groups();
    update_bar();
    explore(0, kept_residuals_);
    incumbents_.look_beyond();
    return {std::min(incumbents_.least_rss(size), unreachable_), true};
  }

  /// The best support comes first, from its dearest group on, and then what would join it.
  void order_groups() {
    ActiveSet& set = incumbents_.set();
    Index size = size_;
    while (incumbents_.best_rss().to_beat(size) == kInfinity) --size;
    Support order;
    incumbents_.go_to(size);
    while (const Move removal = set.best_removal(kInfinity, order))
      order.insert(order.begin(), removal.atom);
    incumbents_.go_to(size);
    for (Move move; (move = set.best_insertion(order)); set.apply(move))
      order.push_back(move.atom), poll_();
    std::copy_if(free_.begin(), free_.end(), std::back_inserter(order),
                 [own = order](Index group) { return !contains(own, group); });
    free_ = std::move(order);
  }

  void update_bar() { bar_ = (1.0 - kTie) * incumbents_.least_rss(size_); }
  bool beats_bar(const Matrix& residuals) const {
    return residuals.squaredNorm() * vectors_->unit() < bar_;
  }

  void add(Index group, Matrix& residuals) {
    for (const Index column : problem_.groups[group]) {
      if (span_->size() == vectors_->rows() || !span_->add(column)) continue;
      const auto q = span_->direction(span_->size() - 1);
      for (auto residual : residuals.colwise()) residual -= q.dot(residual) * q;
    }
  }

  /// Tries the supports of the fixed groups and any of those from `first` on.
  void explore(Index first, const Matrix& residuals) {
    const Index room = size_ - count(fixed_), rank = span_->size();
    if (room == 0) return beats_bar(residuals) ? weigh() : void();
    poll_();
    ++monitor_.stats.explorations;
    Matrix rest = residuals;
    Index end = count(free_);
    for (; room > 1 && end > first; --end) {
      if (add(free_[end - 1], rest); beats_bar(rest)) break;
    }
    span_->truncate(rank);
    for (Index i = first; i < std::min(end, count(free_) - room + 1); ++i) {
      if (room > 2 && problem_.options.nonnegative && !nonnegative_fit_beats_bar(i)) return;
      fixed_.push_back(free_[i]);
      add(free_[i], rest = residuals);
      explore(i + 1, rest);
      fixed_.pop_back();
      span_->truncate(rank);
    }
  }

  bool nonnegative_fit_beats_bar(Index first) {
    Support all = fixed_;
    all.insert(all.end(), free_.begin() + first, free_.end());
    incumbents_.set().move_to(net_toggles(std::move(all)));
    return incumbents_.set().rss() < bar_;
  }

  /// Without a sign constraint, the fit falls short of the span only if it is too ill-conditioned.
  void weigh() {
    incumbents_.consider(net_toggles(fixed_));
    update_bar();
    if (!problem_.options.nonnegative) unreachable_ = std::min(unreachable_, assured_rss());
  }

  /// The rss on the span, less what rounding may have added.
  double assured_rss() const {
    double rss = 0.0;
    for (Index s = 0; s < problem_.signals(); ++s) {
      const Span::Rest rest = span_->rest_of(vectors_->signal(s));
      rss += std::pow(std::max(rest.norm - rest.noise, 0.0), 2);
    }
    return rss * vectors_->unit();
  }

  const GroupProblem& problem_;
  std::optional<UnitVectors> vectors_;
  std::optional<Span> span_;  // Of the fixed groups.
  Matrix kept_residuals_;
  Support fixed_, free_;
  Index size_ = 0;
  double bar_ = 0.0, unreachable_ = kInfinity;
};

}  // namespace l0path::detail

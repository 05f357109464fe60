// Proofs for any dictionary.
#pragma once

#include "l0path/detail/subsets/tree.hpp"

namespace l0path::detail {

class SubsetSearch final : public ProofSearch {
 public:
  SubsetSearch(const LinearProblem& problem, Fit& fit)
      : ProofSearch(problem, fit), problem_(problem) {}

 private:
  bool prepare() override {
    if (!has_memory(bytes())) return false;
    forecast_by_count();
    vectors_.emplace(problem_.design(), std::vector{&problem_.signal}, poll_);
    root_ = root_of(*vectors_);
    for (Index size = first_; size <= incumbents_.best_rss().largest(); ++size)
      incumbents_.bound(size, vectors_->unit() * root_.bound(size - first_));
    if (needs_perspective(problem_)) {
      bound_by_relaxed_roots();
      prove_chosen_size_first();
    }
    return true;
  }

  void bound_by_relaxed_roots() {
    const Index largest = std::min(incumbents_.size_to_prove(), first_ + root_.size());
    for (Index size = largest; size > first_; --size)
      bound_up_to(size, vectors_->unit() * relaxed_root(size).bound(size - first_));
  }

  /// A size at which the true atoms are all in is far easier than a smaller one, whose supports
  /// must leave some out. So with a time limit the chosen size goes first. That needs a larger
  /// support to be no worse, which a constraint could undo.
  void prove_chosen_size_first() {
    constexpr double kShareOfTime = 0.8;  // If that proof fails, the rest proves the least sizes.
    const Options& options = problem_.options;
    if (!options.time_limit || options.nonnegative || problem_.capacity()) return;
    const Index chosen = incumbents_.chosen_size(std::nullopt);
    if (chosen == first_) return;
    const double now = monitor_.seconds();
    bound_up_to(chosen, prove(chosen, now + kShareOfTime * (*options.time_limit - now)).rss);
  }

  void bound_up_to(Index size, double rss) {
    for (Index smaller = first_; smaller <= size; ++smaller) incumbents_.bound(smaller, rss);
  }

  const Node& relaxed_root(Index size) {
    if (!needs_perspective(problem_) || root_.size() == 0) return root_;
    Perspective perspective(problem_.design().ridge_share(), problem_.options.nonnegative, poll_);
    root_.forget_relaxed_bound();
    root_.relax(perspective, size - first_, std::nullopt);
    return root_;
  }

  Bound prove(Index size) override {
    if (incumbents_.is_proven(size)) return {incumbents_.least_rss(size), true};
    return prove(size, problem_.options.time_limit.value_or(kInfinity));
  }

  Bound prove(Index size, double deadline) {
    const double unit = vectors_->unit(), given = incumbents_.least_rss(size) / unit;
    const Tree::Verdict verdict =
        Tree(problem_, *vectors_, count(root_.fixed) + size - first_, given, deadline)
            .search(relaxed_root(size));
    double least = verdict.bound * unit;
    if (verdict.better.size() > 0) {
      const Index constant = problem_.baseline.constant_atom();
      incumbents_.consider(constant == kNone ? verdict.better.support
                                             : toggled(verdict.better.support, {constant}));
      // The fit's rss is the one that counts, if the fit took every atom.
      least = std::min(least, incumbents_.set().size() == size ? incumbents_.least_rss(size)
                                                               : verdict.better.rss * unit);
      incumbents_.look_beyond();
    }
    return {least, verdict.finished};
  }

  double bytes() {
    const auto n = static_cast<double>(problem_.atoms());
    const auto nodes =
        static_cast<double>(2 + (incumbents_.size_to_prove() - first_) * problem_.options.threads);
    const bool bounded =
        !needs_perspective(problem_) &&
        (problem_.atoms() < problem_.design().rows() || problem_.options.ridge > 0.0);
    return 2 * UnitVectors::bytes(problem_.design()) + (bounded ? 16 : 8) * n * n * nodes;
  }

  Node root_of(const UnitVectors& vectors) {
    Node root;
    root.fixed = difference(problem_.kept, {problem_.baseline.constant_atom()});
    for (Index atom = 0; atom < vectors.signal(); ++atom) {
      const Range nearby = problem_.atoms_near(atom);
      if (rank_of(problem_.kept, nearby.begin) == rank_of(problem_.kept, nearby.end))
        root.free.push_back(atom);
    }
    const Index most = std::max(incumbents_.best_rss().largest(), incumbents_.last_size());
    root.refresh(vectors, most + kOvershoot, poll_);
    if (!problem_.capacity()) drop_copies(root, vectors);
    if (count(root.fixed) + root.size() < vectors.rows() && !needs_perspective(problem_))
      root.make_bound(vectors, poll_);
    return root;
  }

  /// Each multiple of an earlier atom would double the tree.
  void drop_copies(Node& root, const UnitVectors& vectors) const {
    constexpr double kSuspectCosine = 1.0 - 1e-12;  // Only the vectors can tell such atoms apart.
    for (Index j = root.size() - 1; j > 0; --j) {
      for (Index i = 0; i < j; ++i) {
        if ((problem_.options.nonnegative ? root.cosine(i, j) : std::abs(root.cosine(i, j))) <
            kSuspectCosine)
          continue;
        Span span(vectors, count(root.fixed) + 2);
        if (!span.add_all(root.fixed) || !span.add(root.free[i]) || span.add(root.free[j]))
          continue;
        root.drop(j);
        break;
      }
    }
  }

  /// Nothing bounds a node that has more atoms than samples, so nearly every support is tried.
  void forecast_by_count() {
    constexpr double kSecondsPerSupport = 1e-9;
    const Index n = problem_.atoms() - first_, m = problem_.design().samples() - first_;
    Index room = incumbents_.size_to_prove() - first_;
    if (incumbents_.least_rss(first_ + room) == 0.0) --room;
    room = std::min(room, n / 2);
    const double supports =
        n > m && problem_.options.ridge == 0.0
            ? std::exp(log_choose(n, room)) * -std::expm1(log_choose(m, room) - log_choose(n, room))
            : 0.0;
    monitor_.forecast(kSecondsPerSupport *
                      (supports + std::pow(static_cast<double>(n), 2) * static_cast<double>(m)));
  }

  const LinearProblem& problem_;
  std::optional<UnitVectors> vectors_;
  Node root_;
};

}  // namespace l0path::detail

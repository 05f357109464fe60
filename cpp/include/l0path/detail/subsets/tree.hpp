// Branch and bound for one size (Furnival and Wilson, 1974), on threads.
#pragma once

#include <condition_variable>

#include "l0path/detail/subsets/node.hpp"
#include "l0path/detail/subsets/proof_search.hpp"
#include "l0path/detail/system/workers.hpp"

namespace l0path::detail {

/// Whether the fit of all the atoms bounds nothing, but the ridge does.
inline bool needs_perspective(const LinearProblem& problem) {
  const Design& design = problem.design();
  return design.atoms() >= design.samples() && Perspective::suits(design.ridge_share());
}

/// Looks for a support of independent atoms that beats an rss; a dependent support has the rss of a
/// smaller one. The nodes only rule supports out. Each support that is left is fitted from the
/// vectors.
class Tree {
 public:
  struct Verdict {
    Candidate better;  ///< The best support that a `Fit` admits, if it beats the rss given.
    double bound;      ///< Every support has an rss of at least min(bound, better.rss).
    bool finished;
  };

  /// `size` counts the root's fixed atoms. Each rss is a multiple of `vectors.unit()`. The search
  /// ends when the monitor's clock passes the deadline.
  Tree(const LinearProblem& problem, const UnitVectors& vectors, Index size, double rss,
       double deadline)
      : problem_(problem),
        vectors_(vectors),
        spaced_(problem.capacity().has_value()),
        size_(size),
        deadline_(deadline),
        given_(rss),
        bar_((1.0 - kTie) * rss) {}

  Verdict search(const Node& root) && {
    // Threads take longer to start than a million supports do to try.
    constexpr double kLogOfAMillion = 14.0;
    const Index threads =
        log_choose(root.size(), room(root)) > kLogOfAMillion ? problem_.options.threads : 1;
    waiting_.push_back(root);
    Workers workers(threads, [this](Index) { problem_.monitor.poll(); });
    workers.run(threads, [&] { work(workers); });
    problem_.monitor.stats.explorations += explored_;

    Verdict verdict{{}, std::min(given_, unreachable_), finished_ && waiting_.empty()};
    for (const Node& node : waiting_)
      verdict.bound = std::min(verdict.bound, node.bound(room(node)));
    for (const Candidate& found : found_) {
      if (found.rss > bar_) continue;
      if (verdict.better.size() == 0 || found.support < verdict.better.support)
        verdict.better = found;
    }
    return verdict;
  }

 private:
  Index room(const Node& node) const { return size_ - count(node.fixed); }

  /// Depth first. The open nodes of a thread are stack[bottom] to stack[top]; it gives the first to
  /// any that is idle.
  void work(Workers& workers) {
    const std::function<void()> poll = [&] {
      workers.poll();
      if (deadline_ < kInfinity && problem_.monitor.seconds() >= deadline_) throw OutOfTime{};
    };
    std::optional<Perspective> perspective;
    if (needs_perspective(problem_))
      perspective.emplace(problem_.design().ridge_share(), problem_.options.nonnegative, poll);
    std::vector<Node> stack(size_ + 2);
    Index bottom = 0, top = -1, steps = 0;
    try {
      while (take(stack[0], poll)) {
        for (bottom = top = 0; bottom <= top; ++steps) {
          if (steps % 16 == 0 || stack[top].size() > 500) poll();
          if (bottom + 1 < top && wanted_.load(std::memory_order_relaxed)) give(stack[bottom++]);
          top += step(stack[top], stack[top + 1], perspective, poll) ? 1 : -1;
        }
        const std::lock_guard<std::mutex> lock(mutex_);
        if (--busy_ == 0) changed_.notify_all();
      }
    } catch (const OutOfTime&) {
      const std::lock_guard<std::mutex> lock(mutex_);
      for (; bottom <= top; ++bottom) waiting_.push_back(std::move(stack[bottom]));
      finished_ = false;
    }
    explored_ += steps;
  }

  /// Branches to a child, or else finishes the node and returns false.
  bool step(Node& node, Node& child, std::optional<Perspective>& perspective,
            const std::function<void()>& poll) {
    if (node.is_hopeless(room(node), bar_)) return false;
    if (node.has_lost_digits()) {
      Node fresh = node;  // Time may run out half way.
      fresh.refresh(vectors_, size_, poll);
      node = std::move(fresh);
    }
    if (room(node) <= 2) {
      if (room(node) == 1)
        node.for_each_good_atom(bar_, [&](Index i) { weigh(node.fixed, {i}, poll); });
      if (room(node) == 2)
        node.for_each_good_pair(bar_, [&](Index i, Index j) { weigh(node.fixed, {i, j}, poll); });
      return false;
    }
    const Index culprit = pays_to_bound(node) ? node.make_bound(vectors_, poll) : kNone;
    if (node.wants_relaxing()) {
      if (perspective && !node.is_bounded()) {
        node.relax(*perspective, room(node), bar_);
      } else if (problem_.options.nonnegative) {
        node.relax_signs(vectors_, bar_, poll);
      }
    }
    if (node.is_hopeless(room(node), bar_)) return false;
    node.branch(culprit != kNone ? culprit : node.leader(), child, room(node) > 3);
    for (Index j = child.size() - 1; j >= 0 && spaced_; --j) {
      if (crowd(child.free[j], child.fixed.back())) child.drop(j);
    }
    return true;
  }

  bool crowd(Index a, Index b) const { return spaced_ && problem_.atoms_near(a).contains(b); }

  /// A bound costs about 4 m n^2 operations, and trying a support about one. On a large node the
  /// perspective gives one for far less.
  bool pays_to_bound(const Node& node) const {
    constexpr Index kLarge = 64;
    if (needs_perspective(problem_) && node.size() >= std::min(kLarge, problem_.design().samples()))
      return false;
    if (node.is_bounded() || count(node.fixed) + node.size() >= vectors_.rows()) return false;
    return log_choose(node.size(), room(node)) >
           std::log(4.0 * static_cast<double>(vectors_.rows() * node.size() * node.size()));
  }

  /// The bar stays a tie above the best found, so that the same supports are found in any order.
  void weigh(Support support, std::initializer_list<Index> more,
             const std::function<void()>& poll) {
    if (more.size() == 2 && crowd(*more.begin(), *std::next(more.begin()))) return;
    poll();
    support.insert(support.end(), more);
    std::sort(support.begin(), support.end());
    Span span(vectors_, size_);
    if (!span.add_all(support)) return;
    const Span::Rest rest = span.rest_of(vectors_.signal());
    if (problem_.options.nonnegative && rest.values.minCoeff() <= 0.0) return;
    const double rss = rest.is_rounding() ? 0.0 : rest.norm * rest.norm;
    const std::lock_guard<std::mutex> lock(mutex_);
    if (span.T().squaredNorm() * problem_.design().gram_cancellation(support, support[0]) >=
        kMaxInverseTrace) {
      unreachable_ = std::min(unreachable_, std::pow(std::max(rest.norm - rest.noise, 0.0), 2));
    } else if (rss <= bar_) {
      found_.push_back({std::move(support), rss});
      bar_ = std::min<double>(bar_, (1.0 + kTie) * rss);
    }
  }

  /// Waits for a node. Returns false once every thread is idle.
  bool take(Node& node, const std::function<void()>& poll) {
    std::unique_lock<std::mutex> lock(mutex_);
    while (waiting_.empty() && busy_ > 0) {
      wanted_ = true;
      changed_.wait_for(lock, Monitor::kReportInterval);
      poll();
    }
    if (waiting_.empty() || !finished_) return false;
    node = std::move(waiting_.back());
    waiting_.pop_back();
    ++busy_;
    return true;
  }

  void give(const Node& node) {
    if (node.is_hopeless(room(node), bar_)) return;
    const std::lock_guard<std::mutex> lock(mutex_);
    waiting_.push_back(node);
    wanted_ = false;
    changed_.notify_all();
  }

  const LinearProblem& problem_;
  const UnitVectors& vectors_;
  bool spaced_;
  Index size_;
  double deadline_, given_;
  std::atomic<double> bar_;
  std::atomic<bool> wanted_{false};
  std::atomic<Index> explored_{0};

  std::mutex mutex_;  // Guards the rest.
  std::condition_variable changed_;
  std::vector<Node> waiting_;
  Index busy_ = 0;
  bool finished_ = true;
  std::vector<Candidate> found_;
  double unreachable_ = kInfinity;  // The least rss of a support too ill-conditioned for a `Fit`.
};

}  // namespace l0path::detail

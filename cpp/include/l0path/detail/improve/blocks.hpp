// The search of a long signal, window by window.
#pragma once

#include "l0path/detail/improve/windows.hpp"
#include "l0path/detail/search/incumbents.hpp"
#include "l0path/detail/search/sbr.hpp"
#include "l0path/detail/system/workers.hpp"

namespace l0path::detail {

/// For one penalty the cost is nearly a sum over the windows. So as the penalty falls, each
/// window's proposals are taken up in turn, and SBR mends what the windows could not see: the seams
/// and the baseline. The path has the best support met of each size, the seeds' among them.
class BlockSearch {
 public:
  BlockSearch(const LinearProblem& problem, Fit& fit, WindowSearch search_window)
      : problem_(problem),
        search_window_(std::move(search_window)),
        monitor_(problem.monitor),
        incumbents_(problem, fit),
        set_(incumbents_.set()),
        sbr_(set_, monitor_) {}

  CompactPath run(const std::vector<CompactPath>& seeds) && {
    for (auto each = seeds.rbegin(); each != seeds.rend(); ++each) incumbents_.seed(*each);
    out_of_time_ = monitor_.out_of_time();
    if (!out_of_time_) {
      for (const Proposal& proposal : proposals(seeds.back())) take_up(proposal);
      continue_to_the_end();
    }
    return incumbents_.path(out_of_time_);
  }

 private:
  /// Of all the windows, by falling penalty. Each gets an equal share of the time that is left.
  std::vector<Proposal> proposals(const CompactPath& seed) {
    const Windows windows(problem_, seed[seed.size() - 1]);
    std::vector<Windows::Answer> answers(windows.size());
    const Index threads = problem_.options.threads;
    Workers workers(windows.size(), [this](Index) { monitor_.poll(); });
    workers.run(threads, [&] {
      workers.take_tasks([&](Index w) {
        std::optional<double> seconds = problem_.options.time_limit;
        if (seconds)
          *seconds = (*seconds - monitor_.seconds()) /
                     static_cast<double>(1 + (windows.size() - w) / threads);
        Monitor monitor(seconds, [&](Index) { workers.poll(); });
        answers[w] = monitor_.out_of_time()
                         ? Windows::Answer{{}, {}, true}
                         : windows.search(w, seed.breakpoints.back(), search_window_, monitor);
      });
    });
    std::vector<Proposal> all;
    for (Windows::Answer& answer : answers) {
      std::move(answer.proposals.begin(), answer.proposals.end(), std::back_inserter(all));
      monitor_.add(answer.stats);
      out_of_time_ = out_of_time_ || answer.out_of_time;
    }
    std::stable_sort(all.begin(), all.end(),
                     [](const Proposal& a, const Proposal& b) { return a.penalty > b.penalty; });
    return all;
  }

  void take_up(const Proposal& proposal) {
    Support toggles;
    Index size = set_.size();
    for (Index atom = proposal.core.begin; atom < proposal.core.end; ++atom) {
      if (set_.lacks(atom) != holds(proposal.atoms, atom) || holds(problem_.kept, atom)) continue;
      toggles.push_back(atom);
      size += set_.lacks(atom) ? 1 : -1;
    }
    if (toggles.empty()) return;
    fill_sizes_below(size);
    set_.move_by(toggles);
    incumbents_.consider();
    descend(proposal.penalty);
  }

  /// A proposal may add several atoms at once. The sizes that it skips get greedy supports.
  void fill_sizes_below(Index size) {
    const UndoTree::Node start = incumbents_.undo_tree().here();
    const Index skipped = size - set_.size() - 1;
    if (skipped <= 0) return;
    for (Index step = 0; step < skipped; ++step) {
      if (const Move insertion = set_.best_insertion()) set_.apply(insertion);
      incumbents_.consider();
    }
    incumbents_.undo_tree().go_to(start);
  }

  void descend(double penalty, Index entering = kNone) {
    if (!sbr_.descend(penalty, entering, [this] { incumbents_.consider(); })) out_of_time_ = true;
  }

  /// As CSBR does, until the rules are met and the sizes just beyond are known.
  void continue_to_the_end() {
    double penalty = kInfinity;
    for (Index goal = 0; !out_of_time_;) {
      if (set_.size() >= goal) {
        const BestRss::End end = incumbents_.best_rss().end();
        if (end.reason && set_.size() >= end.size + kOvershoot) return;
        goal = set_.size() + set_.size() / kSizesPerLook + 1;
      }
      const Move insertion = set_.best_insertion();
      if (!insertion) return;
      const Fingerprint before = set_.key();
      set_.apply(insertion);
      incumbents_.consider();
      descend(penalty = std::min(penalty, insertion.change), insertion.atom);
      if (set_.key() == before) return;
    }
  }

  const LinearProblem& problem_;
  WindowSearch search_window_;
  Monitor& monitor_;
  Incumbents incumbents_;
  ActiveSet& set_;
  Sbr sbr_;
  bool out_of_time_ = false;
};

}  // namespace l0path::detail

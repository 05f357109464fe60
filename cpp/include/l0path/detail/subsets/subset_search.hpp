// Proofs for any dictionary, one size after another.
#pragma once

#include "l0path/detail/search/incumbents.hpp"
#include "l0path/detail/subsets/tree.hpp"

namespace l0path::detail {

/// Each size takes some times as long as the last, so little is lost by a tree for each; and if
/// time runs out, the sizes before are proven.
class SubsetSearch {
 public:
  SubsetSearch(const LinearProblem& problem, Fit& fit)
      : problem_(problem),
        monitor_(problem.monitor),
        incumbents_(problem, fit),
        first_(count(problem.kept)) {}

  CompactPath run(const CompactPath& seed) && {
    incumbents_.seed(seed);
    incumbents_.look_beyond();
    incumbents_.bound(first_, bound_ = incumbents_.least_rss(first_));
    bool finished = false;
    try {
      finished = prove_sizes();
    } catch (const OutOfTime&) {
    }
    return incumbents_.path(!finished, incumbents_.size_to_prove());
  }

 private:
  bool prove_sizes() {
    if (!is_open(first_ + 1)) return true;
    if (!has_memory()) return false;
    const std::function<void()> poll = [this] {
      monitor_.poll();
      if (monitor_.out_of_time()) throw OutOfTime{};
    };
    forecast_by_count();
    const UnitVectors vectors(problem_, poll);
    const Node root = root_of(vectors, poll);
    for (Index size = first_; size <= incumbents_.best_rss().largest(); ++size)
      incumbents_.bound(size, vectors.unit() * root.bound(size - first_));

    double previous = kInfinity;  // The seconds of the last size.
    for (Index size = first_ + 1; is_open(size); ++size) {
      const double start = monitor_.seconds();
      if (!prove(size, vectors, root)) return false;
      const double seconds = monitor_.seconds() - start;
      forecast_by_growth(size, seconds, seconds / previous);
      previous = seconds;
    }
    return true;
  }

  bool is_open(Index size) {
    return incumbents_.least_rss(size) > 0.0 && size <= incumbents_.size_to_prove();
  }

  bool prove(Index size, const UnitVectors& vectors, const Node& root) {
    const double given = incumbents_.least_rss(size) / vectors.unit();
    const Tree::Verdict verdict =
        Tree(problem_, vectors, count(root.fixed) + size - first_, given).search(root);
    double least = verdict.bound * vectors.unit();
    if (verdict.better.size() > 0) {
      const Index constant = problem_.baseline.constant_atom();
      incumbents_.consider(constant == kNone ? verdict.better.support
                                             : toggled(verdict.better.support, {constant}));
      // The fit's rss is the one that counts, if the fit took every atom.
      least =
          std::min(least, incumbents_.set().size() == size ? incumbents_.least_rss(size)
                                                           : verdict.better.rss * vectors.unit());
      incumbents_.look_beyond();
    }
    incumbents_.bound(size, bound_ = std::min(bound_, least));
    return verdict.finished;
  }

  /// With a time limit, the caller would rather have the seed than an error.
  bool has_memory() {
    const auto n = static_cast<double>(problem_.atoms());
    const auto nodes =
        static_cast<double>(2 + (incumbents_.size_to_prove() - first_) * problem_.options.threads);
    const bool bounded =
        problem_.atoms() < problem_.design().rows() || problem_.options.ridge > 0.0;
    try {
      require_memory(2 * UnitVectors::bytes(problem_.design()) + (bounded ? 16 : 8) * n * n * nodes,
                     problem_.atoms(), "a proof needs fewer atoms, so use solve");
    } catch (const OutOfMemory&) {
      if (!problem_.options.time_limit) throw;
      return false;
    }
    return true;
  }

  Node root_of(const UnitVectors& vectors, const std::function<void()>& poll) {
    Node root;
    root.fixed = difference(problem_.kept, {problem_.baseline.constant_atom()});
    for (Index atom = 0; atom < vectors.signal(); ++atom) {
      const Range near = problem_.atoms_near(atom);
      if (rank_of(problem_.kept, near.begin) == rank_of(problem_.kept, near.end))
        root.free.push_back(atom);
    }
    const Index most = std::max(incumbents_.best_rss().largest(), incumbents_.last_size());
    root.refresh(vectors, most + kOvershoot, poll);
    if (!problem_.capacity()) drop_copies(root, vectors);
    if (count(root.fixed) + root.size() < vectors.rows()) root.make_bound(vectors, poll);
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

  /// The growth from size to size slackens, and ends before half the atoms.
  void forecast_by_growth(Index size, double seconds, double growth) {
    constexpr double kMeasurable = 0.05;  // Seconds.
    const Index left = std::min(incumbents_.size_to_prove(), problem_.atoms() / 2) - size;
    if (seconds > kMeasurable && left > 0)
      monitor_.forecast(seconds * std::pow(growth, 0.5 + 0.5 * static_cast<double>(left)));
  }

  const LinearProblem& problem_;
  Monitor& monitor_;
  Incumbents incumbents_;
  Index first_;
  double bound_ = 0.0;  // On the sizes so far.
};

}  // namespace l0path::detail

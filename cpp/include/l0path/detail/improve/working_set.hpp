// The few atoms of a wide problem among which a search is likely to end.
#pragma once

#include "l0path/detail/linear/dense/dense_fit.hpp"
#include "l0path/detail/search/active_set.hpp"
#include "l0path/dictionaries/dense.hpp"

namespace l0path::detail {

/// A copy of the problem with only the seeds' atoms, those near their span, and those of greatest
/// gain at a few sizes. Each step of a search there costs that much less.
class WorkingSet {
 public:
  /// How many atoms it would have, or 0 if it would not pay.
  static Index size_for(const LinearProblem& problem, const std::vector<CompactPath>& seeds) {
    constexpr Index kForEachAtom = 14, kLeast = 128;
    constexpr Index kFewestAtoms = 2048, kSaving = 4;
    constexpr Index kMostEntries = Index{1} << 24;  // Of the copy: 134 MB.
    const Index size = kLeast + kForEachAtom * largest(seeds);
    const Index m = problem.design().rows(), n = problem.atoms();
    const bool is_wide = n >= kFewestAtoms && n >= kSaving * std::max(size, m / 2);
    return is_wide && problem.options.min_spacing == 1 && m <= kMostEntries / size ? size : 0;
  }

  WorkingSet(const LinearProblem& whole, const std::vector<CompactPath>& seeds, Index width)
      : atoms_(chosen(whole, seeds)),
        columns_(copy_of(whole.design().dictionary())),
        dictionary_(columns_),
        options_(options_for(whole, largest(seeds), width)),
        design_(dictionary_, options_, whole.monitor),
        cache_(design_),
        problem_(cache_, whole.signal.values, options_, whole.monitor) {}

  const LinearProblem& problem() const { return problem_; }

  /// The solutions of one of its paths, by the atoms of the whole problem.
  std::vector<Candidate> candidates(const CompactPath& path) const {
    std::vector<Candidate> all;
    DeltaReader read(path.changes);
    for (Index j = 0; j < path.size(); ++j) {
      all.push_back({read(j).support, path.rss[j]});
      for (Index& atom : all.back().support) atom = atoms_[atom];
    }
    return all;
  }

 private:
  static Index largest(const std::vector<CompactPath>& seeds) {
    Index size = 0;
    for (const CompactPath& seed : seeds) size = std::max(size, seed.sizes.back());
    return size;
  }

  /// An atom's rank is its best place in any of the orders.
  static Support chosen(const LinearProblem& whole, const std::vector<CompactPath>& seeds) {
    constexpr Index kParts = 6;        // Of the path. Only its second half is in much doubt.
    constexpr double kSpanPace = 3.0;  // An order by distance gives so many times fewer atoms.
    const Index n = whole.atoms(), wanted = size_for(whole, seeds);
    Vector ranks = Vector::Constant(n, kInfinity);
    Support order(n);
    const auto put_first = [&](const Vector& scores, Index number) {
      std::iota(order.begin(), order.end(), Index{0});
      const auto is_better = [&](Index a, Index b) {
        return scores[a] > scores[b] || (scores[a] == scores[b] && a < b);
      };
      std::nth_element(order.begin(), order.begin() + number, order.end(), is_better);
      std::sort(order.begin(), order.begin() + number, is_better);
    };
    const auto rank_by = [&](const Vector& scores, double pace) {
      put_first(scores, wanted);
      for (Index j = 0; j < wanted; ++j)
        ranks[order[j]] = std::min(ranks[order[j]], pace * static_cast<double>(j));
    };

    DenseFit fit(whole);
    ActiveSet set(whole, fit);
    const CompactPath& last = seeds.back();
    for (Index step = kParts / 2; step <= kParts; ++step) {
      set.move_to(last[(last.size() - 1) * step / kParts].support);
      rank_by(Vector::NullaryExpr(n, [&](Index atom) { return fit.gain(atom); }), 1);
    }
    rank_by(Vector::NullaryExpr(n, [&](Index atom) { return -fit.projection().distances()[atom]; }),
            kSpanPace);
    for (const CompactPath& seed : seeds) {
      for (const Index atom : seed.changes.atoms) ranks[atom] = -1.0;
    }
    put_first(Vector(-ranks), wanted);
    order.resize(wanted);
    Support atoms = whole.kept;
    for (const Index atom : order) {
      if (!holds(whole.kept, atom)) atoms.push_back(atom);
    }
    std::sort(atoms.begin(), atoms.end());
    return atoms;
  }

  Matrix copy_of(const Dictionary& dictionary) const {
    Matrix columns = Matrix::Zero(dictionary.rows(), count(atoms_));
    for (Index j = 0; j < count(atoms_); ++j) dictionary.add_atom(atoms_[j], 1.0, columns.col(j));
    return columns;
  }

  /// The rules and the criterion are for the whole problem to apply.
  Options options_for(const LinearProblem& whole, Index size, Index width) const {
    Options options = whole.options;
    options.max_size = size, options.width = width;
    options.min_penalty = options.min_rss = std::nullopt;
    for (Index& atom : options.keep)
      atom = std::lower_bound(atoms_.begin(), atoms_.end(), atom) - atoms_.begin();
    return options;
  }

  Support atoms_;
  Matrix columns_;
  Dense dictionary_;
  Options options_;
  Design design_;
  GramCache cache_;
  LinearProblem problem_;
};

}  // namespace l0path::detail

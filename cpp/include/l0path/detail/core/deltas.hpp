// The supports and values of a path, stored as what changes from each solution to the next.
#pragma once

#include "l0path/path.hpp"

namespace l0path::detail {

/// Each solution has a run of entries. An entry sets the value of an atom or, as ~atom, removes it.
/// The run of a snapshot is its whole support, ascending.
///
/// A baseline moves every value at each step, but with a low rank. So an entry holds 1 + rank
/// numbers v, a solution `rank` shifts, and the value is v[0] - v[1:] . shifts. If signals
/// share the supports, the rank is 0, and each value and intercept is a number for each signal.
struct Deltas {
  Index rank = 0;
  std::vector<Index> ends;       ///< Of each solution's run.
  std::vector<Index> snapshots;  ///< For each solution, the last one up to it that is a snapshot.
  std::vector<Index> atoms;
  std::vector<double> values, shifts;
  std::vector<double> baselines;  ///< For each solution, the intercept and the covariates' values.
  Index signals = 1;
  std::vector<Index> groups;  ///< A label for each column, or nothing.

  Index numbers_per_entry() const { return signals + rank; }
  Range run(Index j) const { return {j > 0 ? ends[j - 1] : 0, ends[j]}; }

  /// Ends a solution's run.
  void close(bool snapshot, double intercept, const Vector& covariate_values) {
    close(snapshot, Vector::Map(&intercept, 1), covariate_values);
  }

  void close(bool snapshot, const ConstVectorRef& intercepts, const Vector& covariate_values) {
    snapshots.push_back(snapshot ? count(ends) : snapshots.back());
    ends.push_back(count(atoms));
    baselines.insert(baselines.end(), intercepts.begin(), intercepts.end());
    baselines.insert(baselines.end(), covariate_values.begin(), covariate_values.end());
  }
};

/// Builds solutions, but for their rss. Going forwards it costs only their size.
class DeltaReader {
 public:
  explicit DeltaReader(const Deltas& deltas) : deltas_(deltas) {}

  Solution operator()(Index j) {
    seek(j);
    const Index rank = deltas_.rank, width = count(deltas_.baselines) / count(deltas_.ends);
    const Index p = deltas_.signals;
    const double* baseline = &deltas_.baselines[j * width];
    Solution solution{Support(held_.size()), Vector(count(held_) * p), baseline[0], 0.0,
                      Vector::Map(baseline + p, width - p)};
    if (p > 1) solution.intercepts = Vector::Map(baseline, p);
    for (Index s = 0; s < count(held_); ++s) {
      const double* numbers = &deltas_.values[held_[s] * deltas_.numbers_per_entry()];
      solution.support[s] = deltas_.atoms[held_[s]];
      for (Index signal = 0; signal < p; ++signal)
        solution.values[s * p + signal] = numbers[signal];
      for (Index r = 0; r < rank; ++r)
        solution.values[s] -= numbers[1 + r] * deltas_.shifts[j * rank + r];
    }
    if (!deltas_.groups.empty()) solution.groups = labels_of(solution.support, deltas_.groups);
    return solution;
  }

 private:
  void seek(Index j) {
    const Index snapshot = deltas_.snapshots[j];
    if (j < position_ || position_ < snapshot) {
      held_.clear();
      for (Index e = deltas_.run(snapshot).begin; e < deltas_.ends[snapshot]; ++e)
        held_.push_back(e);
      position_ = snapshot;
    }
    if (position_ < j) apply({deltas_.ends[position_], deltas_.ends[j]});
    position_ = j;
  }

  /// The last entry of each atom counts.
  void apply(Range entries) {
    const auto atom = [this](Index e) { return std::max(deltas_.atoms[e], ~deltas_.atoms[e]); };
    const auto before = [&](Index a, Index b) { return atom(a) < atom(b); };
    const Index old = count(held_);
    for (Index e = entries.begin; e < entries.end; ++e) held_.push_back(e);
    std::stable_sort(held_.begin() + old, held_.end(), before);
    std::inplace_merge(held_.begin(), held_.begin() + old, held_.end(), before);
    Index size = 0;
    for (Index s = 0; s < count(held_); ++s) {
      const bool last = s + 1 == count(held_) || before(held_[s], held_[s + 1]);
      if (last && deltas_.atoms[held_[s]] >= 0) held_[size++] = held_[s];
    }
    held_.resize(size);
  }

  const Deltas& deltas_;
  Index position_ = kNone;
  std::vector<Index> held_;  // The entries in force, by ascending atom.
};

}  // namespace l0path::detail

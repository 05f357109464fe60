// A local fit's solutions, written as deltas.
#pragma once

#include "l0path/detail/model/problem.hpp"
#include "l0path/detail/search/fit.hpp"
#include "l0path/detail/search/marks.hpp"

namespace l0path::detail {

/// Writes the atoms that changed since the last solution. A snapshot follows whenever the entries
/// since the last one outnumber the atoms twice over, so that building a solution costs a few times
/// its size.
class Recorder {
 public:
  explicit Recorder(const Problem& problem)
      : baseline_(problem.baseline), changed_(problem.atoms()) {}

  void note(Index atom) { changed_.mark(atom); }
  void note_all() { since_snapshot_ = kAll; }

  /// number(atom, r) gives the numbers of `Deltas` for an atom of the fit.
  template <class Number>
  void write(Fit& fit, const SupportSet& support, Offset offset, const Vector& shifts,
             const Number& number, CompactPath& path) {
    const Index constant = baseline_.constant_atom();
    Solution baseline;
    if (constant != kNone) baseline = {{constant}, Vector(1)}, note(constant);
    baseline_.complete(baseline, std::move(offset));
    since_snapshot_ += count(changed_.list());
    const bool snapshot = since_snapshot_ > 2 * support.size();
    if (snapshot) since_snapshot_ = 0;

    Deltas& deltas = path.changes;
    deltas.rank = shifts.size();
    for (const Index atom : snapshot ? support.ascending() : changed_.list()) {
      deltas.atoms.push_back(support.has(atom) ? atom : ~atom);
      const bool fitted = fit.has(atom);
      for (Index r = 0; r <= deltas.rank; ++r) {
        deltas.values.push_back(fitted                       ? number(atom, r)
                                : atom == constant && r == 0 ? baseline.values[0]
                                                             : 0.0);
      }
    }
    changed_.clear();
    deltas.shifts.insert(deltas.shifts.end(), shifts.begin(), shifts.end());
    deltas.close(snapshot, baseline.intercept, baseline.covariate_values);
    path.sizes.push_back(support.size());
    path.rss.push_back(fit.rss());
    path.levels.push_back(fit.mean_gain());
    guard_.admit(16.0 * static_cast<double>(deltas.atoms.size() + deltas.values.size()),
                 support.size());
  }

 private:
  static constexpr Index kAll = std::numeric_limits<Index>::max() / 2;

  const Baseline& baseline_;
  Marks changed_;
  Index since_snapshot_ = kAll;
  GrowthGuard guard_;
};

}  // namespace l0path::detail

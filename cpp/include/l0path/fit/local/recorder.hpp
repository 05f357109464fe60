// A local fit's solutions, written as changes.
#pragma once

#include "l0path/fit/local/basis.hpp"

namespace l0path::detail {

/// Writes the rows that changed since the last solution. A snapshot follows whenever the changes
/// since the last one outnumber the atoms twice over, so that building a solution costs a few times
/// its size.
class Recorder {
 public:
  Recorder(const Problem& problem, const Tableau& tableau)
      : design_(problem.design()), tableau_(tableau), changed_(design_.atoms()) {}

  void note(Index atom) { changed_.mark(atom); }
  void note_all() { since_snapshot_ = kAll; }

  /// `baseline` is a solution with no atom but the constant one, if there is one.
  void write(const SupportSet& support, const Solution& baseline, Changes& changes) {
    if (design_.constant_atom() != kNone) note(design_.constant_atom());
    since_snapshot_ += count(changed_.list());
    const bool snapshot = since_snapshot_ > 2 * support.size();
    if (snapshot) since_snapshot_ = 0;
    changes.rank = tableau_.rank();
    for (const Index atom : snapshot ? support.ascending() : changed_.list()) {
      changes.atoms.push_back(support.has(atom) ? atom : ~atom);
      changes.values.resize(changes.values.size() + 1 + changes.rank, 0.0);
      double* numbers = &changes.values.back() - changes.rank;
      if (atom == design_.constant_atom()) numbers[0] = baseline.values[0];
      for (Index r = 0; r <= changes.rank && tableau_.has(atom); ++r) {
        numbers[r] = design_.unscaled(atom, tableau_.products(atom, r));
      }
    }
    changed_.clear();
    changes.shifts.insert(changes.shifts.end(), tableau_.shifts.begin(), tableau_.shifts.end());
    changes.close(snapshot, baseline.intercept, baseline.covariate_values);
    guard_.admit(16.0 * static_cast<double>(changes.atoms.size() + changes.values.size()),
                 support.size());
  }

 private:
  static constexpr Index kAll = std::numeric_limits<Index>::max() / 2;

  const Design& design_;
  const Tableau& tableau_;
  Marks changed_;
  Index since_snapshot_ = kAll;
  GrowthGuard guard_;
};

}  // namespace l0path::detail

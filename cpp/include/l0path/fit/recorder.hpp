// A local fit's solutions, written as changes.
#pragma once

#include "l0path/fit/fit.hpp"
#include "l0path/fit/marks.hpp"
#include "l0path/model/design.hpp"

namespace l0path::detail {

/// Writes the atoms that changed since the last solution. A snapshot follows whenever the changes
/// since the last one outnumber the atoms twice over, so that building a solution costs a few times
/// its size.
class Recorder {
 public:
  explicit Recorder(const Design& design) : design_(design), changed_(design.atoms()) {}

  void note(Index atom) { changed_.mark(atom); }
  void note_all() { since_snapshot_ = kAll; }

  /// number(atom, r) gives the numbers of `Changes` for an atom of the fit.
  template <class Number>
  void write(Fit& fit, const SupportSet& support, Offset offset, const Vector& shifts,
             const Number& number, CompactPath& path) {
    const Index constant = design_.constant_atom();
    Solution baseline;
    if (constant != kNone) baseline = {{constant}, Vector(1)}, note(constant);
    design_.complete(baseline, std::move(offset));
    since_snapshot_ += count(changed_.list());
    const bool snapshot = since_snapshot_ > 2 * support.size();
    if (snapshot) since_snapshot_ = 0;

    Changes& changes = path.changes;
    changes.rank = shifts.size();
    for (const Index atom : snapshot ? support.ascending() : changed_.list()) {
      changes.atoms.push_back(support.has(atom) ? atom : ~atom);
      const bool fitted = fit.has(atom);
      for (Index r = 0; r <= changes.rank; ++r) {
        changes.values.push_back(fitted                       ? number(atom, r)
                                 : atom == constant && r == 0 ? baseline.values[0]
                                                              : 0.0);
      }
    }
    changed_.clear();
    changes.shifts.insert(changes.shifts.end(), shifts.begin(), shifts.end());
    changes.close(snapshot, baseline.intercept, baseline.covariate_values);
    path.sizes.push_back(support.size());
    path.rss.push_back(fit.rss());
    path.levels.push_back(fit.level());
    guard_.admit(16.0 * static_cast<double>(changes.atoms.size() + changes.values.size()),
                 support.size());
  }

 private:
  static constexpr Index kAll = std::numeric_limits<Index>::max() / 2;

  const Design& design_;
  Marks changed_;
  Index since_snapshot_ = kAll;
  GrowthGuard guard_;
};

}  // namespace l0path::detail

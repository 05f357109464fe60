// What a caller may ask of `encode`, and what it returns.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "l0path/path.hpp"

namespace l0path {

struct EncodeOptions {
  // At most one of these four. With none, or with `noise`, the default criterion sets each size.
  std::optional<Index> size;      ///< So many atoms, unless fewer fit exactly.
  std::optional<double> penalty;  ///< Each atom lowers the rss by more than this.
  std::optional<double> rss;      ///< As few atoms as are found to reach this.
  std::optional<double> noise;    ///< The standard deviation of a sample of weight 1.

  bool swaps = true;  ///< Whether atoms are swapped until no swap helps; if not, forward selection.
  bool nonnegative = false;
  bool fit_intercept = false;
  Vector weights;  ///< One for each row, for all signals; empty means all ones.

  /// Called about 20 times a second, on the caller's thread, with the number of signals done. Throw
  /// from it to abandon the call.
  std::function<void(Index)> on_progress;
  Index threads = 1;  ///< The result does not depend on it.

  std::optional<double> total{};  ///< The values of each signal sum to this.
};

/// One solution for each signal, as the compressed columns of a sparse matrix.
struct Codes {
  std::vector<Index> starts{0};     ///< Signal j has the entries starts[j], ..., starts[j + 1] - 1.
  std::vector<std::int32_t> atoms;  ///< Ascending within a signal.
  std::vector<double> values;
  std::vector<double> rss, intercepts;  ///< One for each signal.

  Index size() const { return static_cast<Index>(rss.size()); }

  Solution operator[](Index j) const {
    Solution solution;
    solution.support.assign(atoms.begin() + starts[j], atoms.begin() + starts[j + 1]);
    solution.values = Vector::Map(values.data() + starts[j], starts[j + 1] - starts[j]);
    solution.intercept = intercepts[j];
    solution.rss = rss[j];
    return solution;
  }

  /// Ends the signal whose entries were added last.
  void close(double own_rss, double intercept) {
    starts.push_back(static_cast<Index>(atoms.size()));
    rss.push_back(own_rss);
    intercepts.push_back(intercept);
  }
};

}  // namespace l0path

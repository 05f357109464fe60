// What `segment` takes and returns.
#pragma once

#include <functional>

#include "l0path/compact_path.hpp"
#include "l0path/recording.hpp"

namespace l0path {

enum class Direction { Any, Up, Down };

/// What lies under all pieces. Auto is one of the others, as the data ask.
enum class SeriesBaseline { Auto, None, Line, Drift };

struct SegmentOptions {
  static constexpr Index kAutoLevels = 0, kMostLevels = 32;

  Vector x{};  ///< Finite and ascending, perhaps with repeats; empty means 0, 1, ...

  Index degree = 0;         ///< 0 for levels, 1 for lines, up to 3.
  bool continuous = false;  ///< The pieces meet, with all their derivatives but the last.
  Index min_length = 1;     ///< The fewest samples of positive weight in a piece.
  Direction direction = Direction::Any;  ///< For degree 0, or a broken line.

  // At most one of these three. With none, the data decide the count.
  std::optional<Index> n_changes{};  ///< Fewer only if they fit exactly, or have no room.
  std::optional<double> penalty{};   ///< The fall of the rss that a change must bring.
  std::optional<double> noise{};     ///< The standard deviation of a sample of weight 1.

  Matrix weights{};  ///< Shaped like y, or one column for all channels; empty means all ones.

  /// Whether outliers may be set aside, and noisy stretches weigh less. If unset, they may when
  /// the data decide the count.
  std::optional<bool> outliers{};

  std::optional<double> time_limit{};        ///< Seconds, after which the best so far is returned.
  std::function<void(Index)> on_progress{};  ///< As in `Options`.
  Index threads = 1;                         ///< As in `Options`.

  // With a count, a penalty, a noise, a direction or no outliers, nothing is sought that is not
  // asked for.
  SeriesBaseline baseline = SeriesBaseline::Auto;
  BackgroundOptions background{};

  /// The number of recurring values that the pieces take, or `kAutoLevels`. It needs one channel
  /// and degree 0, and no count or direction. If unset, such levels are used only if they are plain
  /// to see.
  std::optional<Index> levels{};

  /// If false, the result has a path only where the answer needed one. That can be far quicker.
  bool with_path = true;
};

struct Segmentation {
  Support changes;   ///< The first row of each new piece; for a corner, the nearest row.
  Vector locations;  ///< The changes in x. A corner may lie between two rows.
  Matrix fitted;     ///< Shaped like y, and also in its gaps.

  /// For each channel, a row for each piece: those of 1, t, t^2, ..., for t = x less its start.
  std::vector<Matrix> coefficients;

  Support outliers;     ///< The rows at which a sample was set aside.
  Matrix weights;       ///< Those that the samples finally had.
  double rss = 0.0;     ///< The sum of weights (y - fitted)^2.
  bool proven = false;  ///< No changes of this count have a lower rss, under these weights.
  CompactPath path;     ///< The best changes of every count, under these weights.

  /// Shaped like y, with a mean of 0. `fitted` includes it; `coefficients` and `path` do not.
  Matrix baseline{};
  BackgroundFit background{};  ///< That of the first channel.
  Report report{};
  std::vector<BackgroundFit> backgrounds{};  ///< By channel.

  Support noise_changes{};   ///< The rows at which the size of the noise changes, in any channel.
  Vector levels{};           ///< The recurring values, ascending; empty if each piece has its own.
  Support states{};          ///< The index in `levels` of each row's; empty like those.
  bool out_of_time = false;  ///< The time limit ended the search.
};

struct ErrorBars {
  /// For each change, the first and the last row at which it may lie.
  Eigen::Matrix<Index, Eigen::Dynamic, 2> intervals;

  /// The standard errors of `Segmentation::coefficients`; infinite if no samples determine one.
  std::vector<Matrix> coefficients;
};

}  // namespace l0path

// What a search for peaks is asked, and what it answers. Lengths are in an x from 0 to 1.
#pragma once

#include <functional>
#include <optional>

#include "l0path/detail/peaks/model.hpp"

namespace l0path::detail {

struct PeakOptions {
  std::optional<PeakShape> shape;  ///< By default the data choose.
  Widths widths = Widths::Own;
  std::optional<double> width;    ///< Of the seeds, and of every peak if it is `Given`.
  Eigen::MatrixX2d seeds;         ///< Peaks to start from: ascending centres, and their heights.
  bool holds_seeds = false;       ///< Whether they are only refitted.
  double sign = 1.0;              ///< Of the heights, or 0 for either.
  std::optional<Index> splines;   ///< 0 for no baseline and 1 for a constant.
  std::optional<double> slowest;  ///< A baseline is slower than this length, and a peak narrower.
  std::optional<Index> peaks;
  std::optional<double> noise;  ///< The deviation of a sample of weight 1.
  bool has_weights = false;     ///< Whether the caller's weights say how the noise varies.
  double count = 0.0;           ///< The value of one count, if y could be counts.
  bool outliers = true;
  std::optional<double> time_limit;
  std::function<void(Index)> on_progress;
  Index threads = 1;
};

struct PeakTable {
  enum Column { kHeight, kCentre, kWidth, kArea, kColumns };
  Matrix values, errors;    ///< A row for each peak. The errors are standard errors.
  std::vector<Range> rows;  ///< On which each peak is drawn.
  PeakShape shape = PeakShape::Gaussian;
  Matrix profiles;  ///< The numbers of each peak's profile.
  Vector baseline, fitted, weights;
  double noise = 0.0;  ///< The deviation of a sample of weight 1.
  Support outliers;
  bool is_contrary = false;  ///< Whether the signal is mostly of the sign that was not sought.
  double widest_hump = 0.0;  ///< Of those in the baseline that fall to half on both sides.
  bool converged = false, out_of_time = false;
};

}  // namespace l0path::detail

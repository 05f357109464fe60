// What `peaks` takes and returns.
#pragma once

#include <functional>

#include "l0path/recording.hpp"

namespace l0path {

/// Voigt mixes the first two, and Skewed adds a tail to that.
enum class PeakShape { Gaussian, Lorentzian, Voigt, Skewed };

/// Each peak has a twin of its own width, with `ratio` times its area.
struct Doublet {
  Vector
      spacing;  ///< How far along x the twin lies: one number, or one for each x of the main line.
  double ratio;
};

struct PeakOptions {
  Vector x{};  ///< Finite and ascending, perhaps with repeats; empty means 0, 1, ...

  std::optional<PeakShape> shape{};  ///< By default the simplest that fits.
  bool dips = false;                 ///< The heights are negative.
  BaselineKind baseline = BaselineKind::Auto;
  std::optional<double>
      drift_length{};  ///< With Auto: a baseline is slower than this, and a peak narrower.
  BackgroundOptions background{};

  std::optional<Index> n_peaks{};  ///< By default the data decide.
  std::optional<double> noise{};   ///< The standard deviation of a sample of weight 1.
  Vector weights{};                ///< If empty, they follow the noise.

  /// Whether samples may be set aside. If unset, they may unless `n_peaks` or `noise` is given.
  std::optional<bool> outliers{};

  std::optional<double> time_limit{};        ///< Seconds, after which the best so far is returned.
  std::function<void(Index)> on_progress{};  ///< As in `Options`.
  Index threads = 1;

  bool same_width = false;  ///< All peaks have one width.
  std::optional<Doublet> doublet{};
  std::vector<double>
      keep{};  ///< Each of these locations gets a peak, which may move by its width.
};

struct Peaks {
  /// A width is the full one at half the height. An area includes the tails.
  enum Column { kHeight, kLocation, kWidth, kArea, kColumns };
  Matrix values, errors;  ///< A row for each peak, by ascending x. The errors are standard errors.

  PeakShape shape = PeakShape::Gaussian;  ///< The simplest that covers all the peaks.
  Matrix profiles;          ///< For each peak: its share of Lorentzian, its tail and its lean.
  std::vector<Range> rows;  ///< On which each peak is drawn.

  Vector baseline, fitted;  ///< Also in the gaps. `fitted` is the baseline plus the peaks.
  Support outliers;
  Vector weights;      ///< Those that the samples finally had.
  double noise = 0.0;  ///< The standard deviation of a sample of weight 1.
  double rss = 0.0;    ///< The sum of weights (y - fitted)^2.
  bool converged = false, out_of_time = false;
  BackgroundFit background;
  Report report;
  Vector twins;  ///< For each peak of a doublet: how far along x its twin lies. Its area is in the
                 ///< table.
};

}  // namespace l0path

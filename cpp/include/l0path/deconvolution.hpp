// What `deconvolve` takes and returns.
#pragma once

#include <functional>

#include "l0path/compact_path.hpp"
#include "l0path/recording.hpp"

namespace l0path {

/// The shape of an event, whose largest entry marks its position. Lengths are in samples, and one
/// that is unset is estimated.
struct Kernel {
  enum class Kind { Taps, Gaussian, Decay, Learned };

  Kind kind = Kind::Taps;
  std::optional<double> width{};  ///< sigma or tau.
  std::optional<double> rise = 0.0;
  Vector taps{};

  static Kernel of(Vector taps) { return {Kind::Taps, 1.0, 0.0, std::move(taps)}; }

  /// exp(-t^2 / 2 sigma^2), whose centre may lie between samples.
  static Kernel gaussian(std::optional<double> sigma = {}) { return {Kind::Gaussian, sigma}; }

  /// exp(-t / tau) - exp(-t / rise) from t = 0 on, scaled to a peak of 1.
  static Kernel decay(std::optional<double> tau, std::optional<double> rise = 0.0) {
    return {Kind::Decay, tau, rise};
  }

  /// The same, with both lengths left to the data.
  static Kernel decay() { return decay({}, {}); }

  /// Any shape and sign, which the events show. The result has its taps.
  static Kernel learned() { return {Kind::Learned}; }
};

struct DeconvolveOptions {
  BaselineKind baseline = BaselineKind::Auto;
  std::optional<double> drift_length{};  ///< With Auto: the baseline is a drift, slower than this.
  BackgroundOptions background{};        ///< Periods are in samples.
  bool nonnegative = false;              ///< Only positive amplitudes.
  Index min_spacing = 1;                 ///< The fewest samples from one event to the next.

  // At most one of these three. With none, the data decide the count.
  std::optional<Index> n_events{};
  std::optional<double> penalty{};  ///< The fall of the rss that an event must bring.
  std::optional<double> noise{};    ///< The standard deviation of a sample of weight 1.

  Vector weights{};  ///< Empty means all ones.

  /// Whether samples may be set aside. If unset, they may when the data decide the count.
  std::optional<bool> outliers{};

  std::optional<double> time_limit{};        ///< Seconds, after which the best so far is returned.
  std::function<void(Index)> on_progress{};  ///< As in `Options`.
  Index threads = 1;
  double x_step = 1.0;  ///< From sample to sample, in the units of the report.

  /// If false, the result has a path only where the answer needed one, which is quicker.
  bool with_path = true;
};

struct Deconvolution {
  Support positions;  ///< The sample nearest to each event's peak, ascending.
  Vector shifts;      ///< From there to the peak. Only a Gaussian's is not 0.
  Vector amplitudes;
  Support shapes;               ///< Which kernel each event has.
  std::vector<Kernel> kernels;  ///< With the lengths that were estimated.

  Vector baseline, fitted;  ///< Also in the gaps. `fitted` is the baseline plus the events.
  Vector activity;          ///< Each amplitude, spread over the times that the data allow.
  Support outliers;
  Vector weights;    ///< Those that the samples finally had.
  double rss = 0.0;  ///< The sum of weights (y - fitted)^2.

  /// The best events of every count. With L kernels, atom L i + l is kernel l at sample i.
  CompactPath path;
  BackgroundFit background;
  Report report;
  bool out_of_time = false;  ///< The time limit ended the search.
};

}  // namespace l0path

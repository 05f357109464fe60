// What the shared loop asks of steps, pulses and peaks, and what it gives them.
#pragma once

#include <functional>
#include <iomanip>
#include <memory>

#include "l0path/detail/core/basics.hpp"
#include "l0path/recording.hpp"

namespace l0path::detail {

/// Says what a family of events looks like, so that it is not taken for a flaw of the recording.
struct EventTraits {
  bool is_smooth = true;         ///< The signal has no flat pieces, and returns to its baseline.
  bool is_sloped = false;        ///< It may consist of straight lines.
  double sign = 0.0;             ///< The sign of the events, or 0 for either.
  double extent = 1.0;           ///< An event's area over its height, in samples.
  double precision = 1e-11;      ///< The share of y's range to which a fit can be exact.
  std::vector<Vector> shapes{};  ///< The taps of the sharpest events.
  Index calm = 0;  ///< A burst of noise that reaches no further to each side could be an odd event.
  bool is_incremental = false;  ///< Each search only improves on the last, and sees the colour.
  bool recurs = false;          ///< These are the events of `Events::recurring`.
  Support tops{};  ///< The rows of events so sharp that their misfit would pass for outliers.
};

/// A least-squares problem for a search, with a column for each channel.
struct Working {
  Matrix response;  ///< y, less the background and the noise's mode, and continued beyond limits.
  Matrix weights;   ///< A sample has the variance `variance` / weight. A gap has the weight 0.
  double variance = 1.0;

  /// Returns how much more than white noise the noise gains, for an event of so many samples.
  std::function<double(double width)> noise_gain;

  double least_variance = 0.0;  ///< What rounding allows.
  bool is_known = false;        ///< The variance is the caller's, or that of counts.
  Vector filter =
      Vector::Ones(1);  ///< Turns weighted errors into innovations; the last tap is the present.

  /// `Noise::pulls` of the residual, which allow for a colour and a drift. Empty if there is
  /// neither, or if the events are smooth.
  Matrix pulls{};
  bool is_noisy = true;  ///< As in `Readings`.
};

/// The events of one channel, as a linear model about their present shape:
///   offset + sum of values[j] columns[j].
struct Linearisation {
  /// An event is absent if `matrix` times the values from `first` on, plus `shift`, is 0.
  struct Contrast {
    Index first;
    Matrix matrix;
    double shift = 0.0;
  };
  std::vector<Slice> columns;
  std::vector<Contrast> contrasts;  ///< By event; empty if only the search can remove one.
  Vector offset{};                  ///< Empty means 0.
  Index random = 0;  ///< So many of the last values are standard normal, and are integrated out.
};

/// How much the events of a model spend, which sets their price.
struct EventCounts {
  Index events, places;
  Index values_each = 1;     ///< In each channel.
  double numbers = 0.0;      ///< Others that were fitted, such as a width.
  double surcharge = 0.0;    ///< For each event, beyond the usual price.
  bool is_positive = false;  ///< An event must have a positive amplitude.
};

/// Noise whose neighbours correlate by less makes no false events.
inline constexpr double kCorrelated = 0.2;

/// Events whose extents differ by less than this share pose about the same problem to a search.
inline constexpr double kSameWidth = 0.05;

/// Adds a line to a report.
using AddLine = std::function<void(const char* part, std::string choice, double gain)>;
inline constexpr double kNoRival = std::numeric_limits<double>::quiet_NaN();

template <class... Parts>
std::string words(const Parts&... parts) {
  return message(std::setprecision(3), parts...);
}

inline std::string counted(Index number, const char* thing) {
  return words(number, ' ', thing, number == 1 ? "" : "s");
}

inline std::string noise_is_unmet(double stated, double found) {
  return message("the residual has a deviation of ", found, ", far above noise=", stated,
                 ". Either the noise is larger, or y holds more than such events: leave noise to "
                 "be estimated");
}

/// Returns the entries but for those at some ascending positions.
template <class Entries>
Entries without(Entries entries, const Support& positions) {
  Index kept = 0;
  for (Index j = 0, next = 0; j < count(entries); ++j) {
    if (next < count(positions) && positions[next] == j) {
      ++next;
    } else {
      entries[kept++] = entries[j];
    }
  }
  Entries rest(kept);
  std::copy_n(entries.begin(), kept, rest.begin());
  return rest;
}

/// The events of a model, with the search that finds them.
class Events {
 public:
  /// A glance changes nothing. `Asked` obeys the caller's count or penalty.
  enum class Effort { Glance, Draft, Thorough, Asked };

  virtual ~Events() = default;
  virtual std::unique_ptr<Events> clone() const = 0;
  virtual EventTraits traits() const = 0;
  virtual EventCounts counts() const = 0;

  /// Returns the row of each event, ascending.
  virtual Support rows() const = 0;

  /// Proposes events. Beyond a draft, returns whether they are worth a new fit.
  virtual bool search(const Working& working, Effort effort) = 0;

  /// If `holds_shape`, only the numbers in which the events are linear have columns.
  virtual Linearisation linearise(bool holds_shape) const = 0;

  /// Takes the values of a fit. Returns the largest relative change of a number in which the events
  /// are not linear.
  virtual double update(const Vector& /*values*/, bool /*holds_shape*/) { return 0.0; }

  /// Removes these ascending events.
  virtual void remove(const Support& events) = 0;

  /// Proposes events of a richer shape, of which fewer may do.
  virtual std::vector<std::unique_ptr<Events>> rivals(const Working& /*working*/) const {
    return {};
  }

  /// Returns empty events of a simple shape, if these have to learn theirs.
  virtual std::unique_ptr<Events> fallback() const { return {}; }

  /// Returns empty events whose values recur, if the caller's options allow such.
  virtual std::unique_ptr<Events> recurring() const { return {}; }

  virtual void describe(const AddLine& add) const = 0;
};

/// Returns -2 log of the prior and of the Occam factor of so many values, which gain so much in
/// all. Each is Gaussian, with the variance g that is likeliest, in units of the noise's.
inline double values_price(double values, double gain) {
  constexpr double kLeastSpread = 3.0;  // 1 + g, as in `Criterion::Bayes`.
  return values > 0 ? values * (1 + std::log(std::max(gain / values, kLeastSpread))) : 0.0;
}

/// Returns 2 k log(e n / k), the price of choosing k among n places. It bounds 2 log C(n, k).
inline double choice_price(double k, double n) {
  return k > 0 ? 2 * k * (1 + std::log(n / k)) : 0.0;
}

/// Returns the price of k events, but for their values.
inline double places_price(const EventCounts& counts, Index k) {
  constexpr double kSpread = 4.0;  // For the choice of g, among about e^2 that differ.
  const auto events = static_cast<double>(k);
  return choice_price(events, double(counts.places)) + events * counts.surcharge +
         (k > 0) * kSpread;
}

/// Returns the price of k events that gain so many variances in all.
inline double events_price(const EventCounts& counts, Index k, double gain) {
  return places_price(counts, k) + values_price(double(k * counts.values_each), gain);
}

/// Returns the position on a path of the least score, if the noise has this variance.
template <class AnyPath>
Index cheapest_on(const AnyPath& path, const EventCounts& counts, double variance) {
  Index best = 0;
  double least = kInfinity;
  for (Index j = 0; j < count(path.sizes); ++j) {
    const Index k = path.sizes[j];
    const double gain = (path.rss[0] - path.rss[j]) / variance;
    const double score = path.rss[j] / variance + events_price(counts, k, gain);
    if (score < least) least = score, best = j;
  }
  return best;
}

}  // namespace l0path::detail

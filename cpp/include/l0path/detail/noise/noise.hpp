// The noise of one channel, and its part of the score.
#pragma once

#include <array>
#include <memory>

#include "l0path/detail/events/rules.hpp"
#include "l0path/detail/noise/censoring.hpp"
#include "l0path/detail/noise/colour.hpp"
#include "l0path/detail/noise/growth.hpp"
#include "l0path/detail/noise/inliers.hpp"
#include "l0path/detail/noise/mixture.hpp"
#include "l0path/detail/noise/outliers.hpp"
#include "l0path/detail/noise/stretches.hpp"

namespace l0path::detail {

/// Reading i has the variance `variance` ratios[i] / weights[i]. The errors, each over its
/// deviation, may correlate as a `Colour`, and be drawn from a `Mixture`.
struct NoiseParts {
  enum Part { kColour, kCounts, kGrowth, kStretches, kMixture, kOutliers, kParts };

  double variance = 1.0;
  bool is_known = false;  ///< The variance is the caller's, or that of counts.
  Colour colour;
  Vector ratios;
  Support changes;  ///< The first reading of each new stretch of `ratios`.
  std::optional<Mixture> mixture;
  double numbers = 0.0;                ///< That the parts have spent, but for the colour.
  std::array<double, kParts> gains{};  ///< What each part lowered the score by; 0 if it is absent.

  /// Is -2 log likelihood of the last residual, but for a constant, plus the prices of the parts.
  double score = kInfinity;
};

/// Chooses the parts of a channel's noise, and its outliers, each of which has a variance of its
/// own. All vectors are by reading.
class Noise : public NoiseParts {
 public:
  Support outliers;
  Index calm = 0;  ///< As in `EventTraits`.
  Support tops;    ///< Likewise.

  Noise() = default;

  /// Guesses from neighbours alone, since a fit would follow the outliers and hide them. The
  /// differences of `flat` show the variances, and its running median shows the outliers.
  Noise(const Readings& readings, const NoiseRules& rules, const Vector& flat,
        const EventTraits& events)
      : readings_(&readings),
        rules_(rules),
        number_price_(std::log(std::max(double(readings.size()), kFewest))),
        least_local_(readings.least_variance) {
    const Index m = readings.size();
    ratios.setOnes(m);
    const Vector spreads = readings.weights.cwiseInverse();
    Vector squares = Vector::Zero(m);
    if (m > 1)
      squares.tail(m - 1) =
          differences(flat).array().square() / (spreads.head(m - 1) + spreads.tail(m - 1)).array();
    squares = (squares.array() + readings.least_variance).min(kLargestSquare);
    variance =
        m > 1 ? truncated_mean(squares, variance_by_median(squares)) : readings.least_variance;
    variance = rules.variance.value_or(variance);
    if (rules.scale && readings.is_noisy && m >= kFewest) {
      Vector local = stretch_variances(squares / variance, kStretchPrice * number_price_);
      for (Index i = 0; i + 1 < m; ++i) local[i] = std::max(local[i], local[i + 1]);
      least_local_ = std::max(kLeastLocal * variance * local.minCoeff(), least_local_);
      set_ratios(local);
    }
    if (rules.outliers && m >= kFewest) {
      const Vector spikes =
          spikes_of(flat, events).cwiseAbs2().cwiseProduct(precisions()) / variance;
      suspects_ = spikes.array() > kSuspect;
      outliers = outliers_among(spikes);
      excess_ = spikes(outliers);
    }
    // A burst of smooth events has large differences too, and must not start with a low weight.
    if (events.is_smooth) ratios.setOnes();
    // Nor must a clipped top be fitted as if it were flat.
    for (const Readings::Limit& limit : readings.limits) {
      for (const Index i : limit.readings) {
        if (has_limits() && events.is_smooth && limit.side > 0.0)
          censored_.pulls.push_back(
              {i, readings.y[i], std::pow(Censoring::kLeastPull, 2), readings.y[i], 0.0});
      }
    }
    prepare();
  }

  /// Returns the rows that a fit uses: the readings that are no outliers.
  const Support& rows() const { return inliers_->rows(); }
  bool has_limits() const { return rules_.outliers && !readings_->limits.empty(); }
  bool has_two_modes() const { return mixture && mixture->has_two_modes(); }
  double number_price() const { return number_price_; }

  /// Returns `changes`, placed as well as the last residual allows.
  Support sharp_changes() const { return sharpened(changes, residual_, variance * ratios); }

  /// Returns the mean log variance of the errors, at the caller's weight 1.
  double log_variance() const { return std::log(variance) + ratios.array().log().mean(); }

  /// Returns the correlation of neighbours in the last residual.
  double neighbour_correlation() const { return detail::neighbour_correlation(scaled_errors()); }

  /// Returns the larger skewness of the last residual and of its innovations, towards a side or, if
  /// that is 0, either. That of Gaussian noise has the variance 6 / m.
  double skew(double side) const {
    const auto m = static_cast<double>(inliers_->size());
    const auto of = [&](const Vector& errors) {
      const double own = errors.stableNormalized().array().cube().sum() * std::sqrt(m);
      return side == 0.0 ? std::abs(own) : side * own;
    };
    const Vector errors = kept(residual_).array() - kept(residual_).mean();
    return std::max(of(errors) / std::sqrt(std::max(colour.gain(m) / 3, 1.0)),
                    of(innovations(errors)));
  }

  /// Says whether the last residual would have a colour, if that were allowed.
  bool suggests_colour() const { return inliers_->size() > 0 && likeliest_colour().order() > 0; }

  /// From now on the errors may correlate, if the rules allow it.
  void allow_colour() { may_correlate_ = rules_.colour; }

  /// Returns what a least-squares fit should aim at, and with which weights. They bound the score
  /// from above, as in EM. An outlier has the weight of its own variance, so that a search that
  /// could fit it for nothing does.
  const Vector& response() const { return response_.size() > 0 ? response_ : readings_->y; }
  Vector weights() const {
    Vector all = pulled_precisions();
    if (mixture) all.array() *= by_reading(trusts_, 1.0).array();
    const Vector own = readings_->weights(outliers).cwiseQuotient(ratios(outliers));
    all(outliers) = (excess_.array() < kLargestExcess).select(own.cwiseQuotient(excess_), 0.0);
    return all;
  }

  /// Turns a curve on all rows into independent errors of the variance `variance`, on `rows`.
  Slice whiten(const Slice& curve) const {
    const Index begin = inliers_->rank(curve.begin), end = inliers_->rank(curve.range().end);
    Slice scaled{begin, Vector(end - begin)};
    if (end - begin == curve.values.size()) {
      scaled.values = slice(roots_, {begin, end}).cwiseProduct(curve.values);
    } else {
      for (Index i = begin; i < end; ++i)
        scaled.values[i - begin] = roots_[i] * curve.values[rows()[i] - curve.begin];
    }
    return colour.order() > 0 && end > begin ? filtered(scaled) : scaled;
  }

  /// Returns errors on all rows times the inverse of their covariance. A column's product with that
  /// is the slope of the log likelihood along the column.
  Vector pulls(const Vector& errors) const {
    const Vector own = colour.transposed(whiten({0, errors}).values, inliers_->restarts);
    return scattered(own.cwiseProduct(roots_) / variance, rows(), errors.size());
  }

  /// Takes all that varies about a mean for white noise.
  void forget(const Vector& mean) {
    outliers.clear(), excess_.resize(0);
    const NoiseRules rules = std::exchange(rules_, {false, false, false, rules_.variance});
    refit(mean, 1.0);
    rules_ = rules;
  }

  /// Chooses every part afresh, for a fit with this mean that has spent so many values. Each part
  /// is proposed from the errors that the others leave, and is kept if it lowers the score.
  void refit(const Vector& mean, double values) {
    if (readings_->size() == 0) return void(score = 0.0);
    values_ = values;
    if (has_limits()) censored_.impute(*readings_, mean, variance * ratios);
    residual_ = censored_.latent(readings_->y);
    residual_ = (residual_ - mean).cwiseProduct(readings_->weights.cwiseSqrt());
    if (rules_.outliers) find_outliers();
    ratios.setOnes(), changes.clear(), colour = {}, mixture.reset(), numbers = 0.0;
    is_known = rules_.variance.has_value(), variance = rules_.variance.value_or(variance);
    gains = {}, gains[kOutliers] = outliers_gain_;
    prepare(), measure();
    const bool is_noisy = (variance > readings_->least_variance || readings_->step > 0.0) &&
                          inliers_->size() >= kFewest;
    if (is_noisy && rules_.scale && readings_->is_noisy) {
      // Two modes would pass for stretches, and stretches for heavy tails.
      try_mixture(true);
      if (!mixture) try_scales(mean), try_mixture(false);
    }
    if (is_noisy && may_correlate_ && variance > readings_->least_variance) try_colour();
    prepare();
  }

 private:
  static constexpr double kFewest = 10;  // Fewer readings cannot show what their noise is like.
  static constexpr double kSuspect =
      6.0;  // A smaller square, off the running median, is never an outlier.
  static constexpr double kStretchNumbers = 3;  // Its variance, and its place, which counts twice.
  static constexpr double kStretchPrice =
      4.5;  // The same among differences, which share their samples.
  // Of the least variance that neighbours show. Crowded events can fit a stretch exactly, and that
  // must not pass for a lack of noise.
  static constexpr double kLeastLocal = 0.01;
  static constexpr double kLargestExcess = 1e12;  // A wilder outlier has no weight at all.

  NoiseParts& parts() { return *this; }
  Vector precisions() const { return readings_->weights.cwiseQuotient(ratios); }

  /// Returns the precisions, of which a reading at a limit keeps only its share.
  Vector pulled_precisions() const {
    Vector all = precisions();
    for (const Censoring::Pull& pull : censored_.pulls) all[pull.reading] *= pull.share;
    return all;
  }

  /// Returns the variance that a limit hides in each scaled error.
  Vector hidden() const { return censored_.hidden(ratios.size()).cwiseQuotient(ratios); }

  /// The usual reading keeps the caller's weight, and no variance gets below the least.
  void set_ratios(const Vector& relative) {
    const double usual = positive_quantile(relative, 0.5);
    if (!rules_.variance) variance = std::max(variance * usual, readings_->least_variance);
    ratios = (relative / usual).cwiseMax(std::min(readings_->least_variance / variance, 1.0));
  }

  /// Brings the rows, the weights and the response up to date with the parts.
  void prepare() {
    if (!inliers_ || inliers_->size() == 0 || outliers != inliers_->outliers)
      inliers_ = std::make_shared<Inliers>(*readings_, precisions(), outliers);
    response_ = mixture || !censored_.pulls.empty() ? readings_->y : Vector();
    for (const Censoring::Pull& pull : censored_.pulls)
      response_[pull.reading] = pull.mean + (pull.latent - pull.mean) / pull.share;
    roots_ = kept(pulled_precisions());
    if (mixture) {
      response_ -= by_reading(modes_.cwiseQuotient(roots_.cwiseSqrt()), 0.0);
      roots_.array() *= trusts_.array();
    }
    roots_ = roots_.cwiseSqrt();
  }

  Slice filtered(const Slice& u) const {
    return colour.filtered(u, inliers_->restarts, inliers_->size());
  }

  Vector kept(Vector all) const { return gathered(std::move(all), inliers_->readings); }
  Vector by_reading(Vector values, double outlier) const {
    return scattered(std::move(values), inliers_->readings, readings_->size(), outlier);
  }
  Vector scaled_errors() const {
    return kept(numbers > 0.0 ? residual_.cwiseQuotient(ratios.cwiseSqrt()) : residual_);
  }
  Vector trusted_errors() const {
    return mixture ? (scaled_errors() - modes_).cwiseProduct(trusts_.cwiseSqrt()) : scaled_errors();
  }
  Vector innovations(const Vector& errors) const {
    return colour.order() > 0 ? filtered({0, errors}).values : errors;
  }
  double hidden_sum() const { return has_limits() ? kept(hidden()).sum() : 0.0; }

  /// Sets the variance and the score, under the present parts.
  void measure() {
    const auto m = static_cast<double>(inliers_->size());
    const double share = colour.innovation_share();
    const Vector errors = trusted_errors();
    const double rss =
        (colour.order() > 0 ? innovations(errors).squaredNorm() : errors.squaredNorm()) +
        hidden_sum() * colour.filter(Colour::kMostOrder).squaredNorm();
    const bool is_exact = rss <= m * readings_->exact_variance && kShortestEvent * values_ <= m;
    const double least = is_exact ? readings_->exact_variance : readings_->least_variance;
    if (!is_known && !mixture) variance = std::max(rss / std::max(m - values_, 1.0), least / share);
    score = mixture ? mixture_cost_ + m * std::log(rss / errors.squaredNorm()) : rss / variance;
    score += m * std::log(variance * share) + (numbers + double(colour.order())) * number_price_ -
             censored_.entropy;
    if (numbers > 0.0) score += kept(ratios).array().log().sum();
    for (Index known = 0; known < colour.order(); ++known)
      score += double(inliers_->restarts.size()) * std::log(colour.innovation_share(known) / share);
    // An outlier's own variance is its square, and no less than that of an innovation.
    score +=
        (residual_(outliers).array().square().max(variance * share).min(kLargestSquare).log() + 3)
            .sum() +
        choice_price(double(outliers.size()), double(readings_->size()));
  }

  /// Makes a change, and takes it back unless it lowers the score.
  template <class Change>
  bool attempt(Part part, const Change& change) {
    NoiseParts before = *this;
    change();
    measure();
    if (score < before.score) return gains[part] += before.score - score, true;
    parts() = std::move(before);
    return false;
  }

  Colour likeliest_colour() const {
    return {trusted_errors(), hidden_sum(), values_, number_price_};
  }

  void try_colour() {
    Colour found = likeliest_colour();
    if (found.order() > 0) attempt(kColour, [&] { colour = std::move(found); });
  }

  /// Returns each reading's squared error, as the difference from the one before shows it, in units
  /// of the mean. Colour and missed events hardly move that. An outlier counts as just wild.
  Vector squares() const {
    const Vector errors = scaled_errors();
    Vector own(errors.size());
    own << errors[0] * errors[0], differences(errors).cwiseAbs2() / 2;
    own[0] = own[1];
    own.array() += least_local_;
    if (has_limits()) own += kept(hidden());
    own /= own.mean();
    return by_reading(std::move(own), kWildSquare);
  }

  /// Growth can stand in for a stretch, so the stretches are tried without it too.
  void try_scales(const Vector& mean) {
    NoiseParts plain = *this;
    try_growth(mean), try_stretches();
    if (gains[kStretches] == 0.0 || gains[kGrowth] + gains[kCounts] == 0.0) return;
    NoiseParts both = std::exchange(parts(), std::move(plain));
    try_stretches();
    if (both.score < score) parts() = std::move(both);
  }

  void try_growth(const Vector& mean) {
    const Vector growing = growing_variances(squares(), mean, 2 * number_price_);
    const double step = readings_->step;
    if (growing.size() == 0) return;
    attempt(kGrowth, [&] { set_ratios(growing), numbers = 2; });
    // Counts have the variance of their mean, so only the choice has a price.
    const auto as_counts = [&] {
      variance = step * step, is_known = true, numbers = 1;
      set_ratios(mean.cwiseMax(step / 2) / step);
    };
    if (readings_->could_be_counts() && !rules_.variance && attempt(kCounts, as_counts))
      gains[kCounts] += std::exchange(gains[kGrowth], 0.0);
  }

  void try_stretches() {
    Vector local = stretch_variances(squares(), kStretchPrice * number_price_);
    local = running_maxima(-running_maxima(-local, calm), calm);
    if (local.minCoeff() == local.maxCoeff()) return;
    const Vector errors = scaled_errors();  // They themselves measure each stretch best.
    const Vector own = by_reading(
        (errors.array().square() + kept(hidden()).array() + least_local_) / variance, 0.0);
    // But errors that persist are missed events or a colour, so the differences set a bound.
    constexpr double kAboveDifferences = 1.25;
    const double bound = kAboveDifferences * differences(errors).squaredNorm() /
                         double(2 * inliers_->size()) / variance;
    Support starts;
    for (Index begin = 0, end = 0; begin < local.size(); begin = end) {
      if (begin > 0) starts.push_back(begin);
      while (end < local.size() && local[end] == local[begin]) ++end;
      const auto part = slice(own, {begin, end});
      slice(local, {begin, end})
          .setConstant(part.any() ? std::min(part.sum() / double((part.array() > 0.0).count()),
                                             bound * local[begin] + least_local_ / variance)
                                  : 1.0);
    }
    attempt(kStretches, [&] {
      set_ratios(ratios.cwiseProduct(local)), numbers += kStretchNumbers * double(starts.size()),
          changes = starts;
    });
  }

  /// Errors that persist are no draws from a mixture, but missed events or a colour.
  void try_mixture(bool needs_two_modes) {
    constexpr double kPersistent = 0.4;  // A correlation of neighbours.
    if (has_limits() || (calm > 0 && !needs_two_modes))
      return;  // Heavy tails would hide an odd event, too.
    const Vector errors = scaled_errors() / std::sqrt(variance);
    const std::optional<Mixture> found =
        Mixture::of(errors, readings_->least_variance / variance, Mixture::kNumbers * number_price_,
                    needs_two_modes);
    if (!found || (needs_two_modes && !found->has_two_modes()) ||
        detail::neighbour_correlation(errors) > kPersistent)
      return;
    Eigen::ArrayXd first;
    mixture_cost_ = found->costs(errors, first).sum();
    const Eigen::ArrayXd a = first / found->variances[0], b = (1 - first) / found->variances[1];
    // A sharp core would make the slightest shift an event, so a mixture only lowers weights.
    trusts_ = (a + b).min(1.0);
    modes_ = found->has_two_modes() * std::sqrt(variance) *
             (a * found->means[0] + b * found->means[1]) / (a + b);
    attempt(kMixture, [&] { mixture = found, numbers += Mixture::kNumbers; });
  }

  /// Judges the suspects by the parts as they were. Under a colour, the neighbours say what to
  /// expect.
  void find_outliers() {
    outliers_gain_ = 0.0;
    if (!suspects_.any()) return;
    // The flanks of a spike hide behind its top, until that is set aside.
    for (const Index i : outliers) {
      const Range flanks = intersection({i - 1, i + 2}, {0, suspects_.size()});
      suspects_.segment(flanks.begin, flanks.end - flanks.begin).setConstant(true);
    }
    Vector errors = residual_.cwiseQuotient(ratios.cwiseSqrt());
    const Vector own = (errors.array().square() + hidden().array() + readings_->least_variance)
                           .min(kLargestSquare);
    errors /= std::sqrt(is_known ? variance : truncated_mean(own, variance_by_median(own)));
    Vector z = errors.cwiseAbs2();
    if (colour.order() > 0)
      z = z.cwiseMax(off_median(errors, 2).cwiseAbs2() / colour.innovation_share() / 2);
    z = suspects_.select(z.cwiseMin(kLargestSquare), 0.0);
    const Support& all = readings_->rows;
    for (const Index row : tops) {
      const auto place = std::lower_bound(all.begin(), all.end(), row);
      if (place != all.end() && *place == row) z[place - all.begin()] = 0.0;
    }
    outliers = outliers_among(z);
    excess_ = z(outliers);
    outliers_gain_ = (excess_.array() - excess_.array().log() - 3).sum() -
                     choice_price(double(outliers.size()), double(z.size()));
  }

  const Readings* readings_ = nullptr;
  NoiseRules rules_;
  bool may_correlate_ = false;
  double number_price_ = 0.0;  // log m.
  double least_local_ = 0.0;   // No stretch has a lower variance.
  Censoring censored_;
  Eigen::ArrayX<bool> suspects_;  // Marks the readings that could be outliers.
  Vector excess_;                 // By outlier: its square over the variance.
  double outliers_gain_ = 0.0;
  double values_ = 0.0;  // That the fit has spent.
  Vector residual_;      // Times the roots of the caller's weights.
  Vector modes_,
      trusts_;  // Under a mixture: each error's expected mode, and the factor of its weight.
  double mixture_cost_ = 0.0;
  Vector response_;  // Is empty while it equals the readings.
  std::shared_ptr<const Inliers> inliers_;
  Vector roots_;  // The square roots of their weights.
};

}  // namespace l0path::detail

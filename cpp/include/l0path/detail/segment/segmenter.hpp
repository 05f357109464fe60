// The whole of `segment`: weights from the noise, and changes under those weights.
#pragma once

#include "l0path/detail/noise/channel_variance.hpp"
#include "l0path/detail/noise/noise_model.hpp"
#include "l0path/detail/plans/series.hpp"
#include "l0path/detail/segment/input.hpp"
#include "l0path/detail/system/workers.hpp"

namespace l0path::detail {

/// A sample's weight is that of its channel's `NoiseModel`, over the channel's variance if there
/// are several. Draft fits improve both, and the last search proves its answer under them.
class Segmenter {
 public:
  Segmenter(const ConstMatrixRef& y, const SegmentOptions& given)
      : given_(given),
        shape_(checked_shape(y, given)),
        options_(search_options(given)),
        monitor_(options_),
        given_weights_(checked_weights(y, given.weights)),
        y_((given_weights_.array() > 0.0)
               .select(given.direction == Direction::Down ? Matrix(-y) : Matrix(y), 0.0)),
        noises_(y.cols()),
        robust_(given.outliers.value_or(!given.n_changes && !given.penalty && !given.noise)),
        scaled_(y.cols() > 1 && !given.penalty && !given.noise) {
    require(has_room(given_weights_), "y must have ", fewest_samples(),
            " samples for this degree and min_length, got ",
            observed_places(shape_.x, given_weights_));
  }

  Segmentation run() && {
    if (robust_) guess_noise();
    for (Index c = 0; scaled_ && c < channels(); ++c) {
      // A search sees only the scaled channels, and so could not refuse them.
      require_moderate_norm(Vector(weights_of(c).cwiseSqrt().cwiseProduct(y_.col(c))).stableNorm());
      variances_.emplace_back(y_.col(c), weights_of(c), hidden_variance(c));
    }
    constexpr Index kMostRounds = 8;  // White channels take one, and drifting ones about five.
    for (Index round = 0; round < kMostRounds && wants_draft(); ++round) {
      Found draft = search(true);
      if (monitor_.out_of_time()) {
        if (options_.max_size) break;  // A draft ignores the count.
        draft.path.stop_reason = StopReason::TimeLimit;
        return result(std::move(draft));
      }
      const bool moved = scaled_ && rescale(draft, round == 0);
      if (robust_) revise_noise(draft);
      // Corners move when the samples beside them return, so those are judged twice.
      if (!moved && !(shape_.continuous && round == 0)) break;
    }
    return result(search(false));
  }

 private:
  struct Found : SeriesAnswer {
    Vector places;
    Matrix weights;
    Vector mean_gains;  // By channel, in a draft of scaled channels.
  };

  Index channels() const { return y_.cols(); }
  Index fewest_samples() const { return std::max(shape_.min_length, shape_.degree + 1); }
  bool has_room(const Matrix& weights) const {
    return observed_places(shape_.x, weights) >= fewest_samples();
  }

  bool wants_draft() const {
    const auto doubtful = [](const auto& noise) { return noise->needs_revision(); };
    return scaled_ || (robust_ && std::any_of(noises_.begin(), noises_.end(), doubtful));
  }

  template <class Action>
  void for_each_channel(const Action& action) {
    Workers workers(channels(), [this](Index) { monitor_.poll(); });
    workers.run(options_.threads, [&] { workers.take_tasks(action); });
  }

  void guess_noise() {
    for_each_channel([this](Index c) {
      noises_[c].emplace(shape_.x, y_.col(c), given_weights_.col(c), shape_.degree > 0);
    });
  }

  double hidden_variance(Index c) const { return robust_ ? noises_[c]->hidden_variance() : 0.0; }

  void revise_noise(const Found& draft) {
    for_each_channel([&](Index c) {
      if (!noises_[c]->needs_revision()) return;
      const Curve curve(shape_, y_.col(c), draft.weights.col(c), draft.places);
      Vector fitted = curve.fitted();
      // A draft may misplace a change, so the samples beside one are judged by the nearer piece.
      const auto extend = [&](Index piece, Index i, Index step, Range rows) {
        for (; rows.contains(i); i += step) {
          const double other = curve.at(piece, shape_.x[i]);
          if (std::abs(y_(i, c) - other) < std::abs(y_(i, c) - fitted[i])) {
            fitted[i] = other;
          } else if (draft.weights(i, c) > 0.0) {
            return;
          }
        }
      };
      for (Index p = 1; p < curve.pieces() && !shape_.continuous; ++p) {
        extend(p, curve.rows(p).begin - 1, -1, curve.rows(p - 1));
        extend(p - 1, curve.rows(p).begin, 1, curve.rows(p));
      }
      noises_[c]->revise(fitted, scaled_ ? variances_[c].drift_variance() : 0.0);
    });
  }

  /// Returns whether any variance moved by enough to matter. Differences miss nearly all of a
  /// drift, so if the `first` draft shows one, the rounds start again from above.
  bool rescale(const Found& draft, bool first) {
    constexpr double kMatters = 1.25;  // Less moves a change's gain by less than its own noise.
    const std::vector<ChannelVariance> before = variances_;
    for_each_channel([&](Index c) {
      const Curve curve(shape_, y_.col(c), draft.weights.col(c), draft.places);
      const auto values = static_cast<double>(curve.pieces() * (shape_.degree + 1));
      variances_[c].revise(y_.col(c) - curve.fitted(), weights_of(c), values,
                           draft.mean_gains[c] * before[c].value());
    });
    const bool restart = first && std::any_of(variances_.begin(), variances_.end(),
                                              std::mem_fn(&ChannelVariance::is_correlated));
    bool moved = false;
    for (Index c = 0; c < channels(); ++c) {
      if (restart) variances_[c].assume_no_change();
      moved = moved ||
              std::abs(std::log(variances_[c].value() / before[c].value())) > std::log(kMatters);
    }
    return moved;
  }

  Vector weights_of(Index c) const {
    return robust_ ? noises_[c]->weights() : given_weights_.col(c);
  }

  /// Constant channels have no say in the changes, unless all are so.
  Support telling_channels() const {
    Support telling;
    for (Index c = 0; c < channels(); ++c) {
      if (!scaled_ || !variances_[c].is_constant()) telling.push_back(c);
    }
    return telling;
  }

  Matrix weights() {
    Matrix all(y_.rows(), channels());
    for (Index c = 0; c < channels(); ++c)
      all.col(c) = weights_of(c) / (scaled_ ? variances_[c].value() : 1.0);
    if (has_room(all) || !robust_) return all;
    robust_ = false;
    return weights();
  }

  /// A false change gains a sum of chi-squares, weighted by the eigenvalues a of the noise's
  /// correlation. That exceeds sum a + 2 sqrt(L sum a^2) + 2 L max a with a chance below exp(-L)
  /// (Laurent and Massart, 2000). L = log m allows for the choice of a place.
  double shared_penalty(const Matrix& y, const Matrix& weights) const {
    const auto m = static_cast<double>(y.rows()), p = static_cast<double>(y.cols()),
               terms = static_cast<double>(shape_.degree + 1);
    const double L = std::log(m), excess = shared_noise(y, weights);  // The sum of (a - 1)^2.
    // An estimate from m samples errs, which fattens the tail by about this much.
    const double variance = given_.noise ? *given_.noise * *given_.noise : 1 + 8 / m;
    return variance *
           (terms * p + 2 * std::sqrt(L * terms * (p + excess)) + 2 * L * (1 + std::sqrt(excess)));
  }

  Found search(bool draft) {
    const Matrix all_weights = weights();
    Support telling = telling_channels();
    if (!has_room(all_weights(Eigen::indexing::all, telling))) {
      telling.resize(channels());
      std::iota(telling.begin(), telling.end(), 0);
    }
    Matrix y = y_(Eigen::indexing::all, telling),
           pooled = all_weights(Eigen::indexing::all, telling);
    Replicates replicates;
    for (Index c = 0; c < y.cols(); ++c) replicates.pool(shape_.x, y.col(c), pooled.col(c));
    Options options = options_;
    // Changes that a count leaves out would pass for noise.
    if (draft) options.max_size.reset();
    if ((pooled.array() != 1.0).any()) options.weights = pooled.reshaped();

    if (channels() > 1 && is_automatic(options)) options.min_penalty = shared_penalty(y, pooled);

    const Metric metric = checked_metric(options, y.size(), y.rows());
    const Baseline baseline(metric, options);
    const SeriesProblem problem(baseline, Vector::Map(y.data(), y.size()), shape_, replicates,
                                hidden_variance(0), options, monitor_);
    Found found{
        solve_series(problem, given_.noise, draft), {}, all_weights, Vector::Zero(channels())};
    found.places = problem.places_of(found.changes);
    if (draft && scaled_) {
      PieceSolver solver(problem);
      for (Index c = 0; c < y.cols(); ++c)
        found.mean_gains[telling[c]] = solver.mean_gain(c, found.changes);
    }
    return found;
  }

  Segmentation result(Found found) const {
    Segmentation fit;
    fit.path = finished(monitor_, std::move(found.path));
    fit.changes = fit.path[found.chosen].support;
    fit.rss = fit.path.rss[found.chosen];
    fit.proven = fit.path.proven(found.chosen);
    snap(found.places, fit.changes);
    fit.locations = found.places * shape_.unit;
    fit.weights = std::move(found.weights);
    fit.fitted.resize(y_.rows(), channels());
    for (Index c = 0; c < channels(); ++c) {
      // Taken out first, the mean costs the pieces no digits.
      const double mean = fit.weights.col(c).dot(y_.col(c)) / fit.weights.col(c).sum();
      const Curve curve(shape_, y_.col(c).array() - mean, fit.weights.col(c), found.places);
      fit.fitted.col(c) = curve.fitted().array() + mean;
      fit.coefficients.push_back(curve.coefficients());
      fit.coefficients[c].col(0).array() += mean;
      for (const Index row : robust_ ? noises_[c]->outliers() : Support{})
        fit.outliers.push_back(row);
    }
    std::sort(fit.outliers.begin(), fit.outliers.end());
    fit.outliers.erase(std::unique(fit.outliers.begin(), fit.outliers.end()), fit.outliers.end());
    if (given_.direction == Direction::Down) negate(fit);
    return fit;
  }

  /// A corner that only rounding parts from a sample lies on it.
  void snap(Vector& places, const Support& nearest) const {
    constexpr double kRoundingOfSpan = 1e-12;
    for (Index j = 0; j < places.size(); ++j) {
      if (std::abs(places[j] - shape_.x[nearest[j]]) < kRoundingOfSpan)
        places[j] = shape_.x[nearest[j]];
    }
  }

  /// Falling levels are sought as the rising ones of -y.
  static void negate(Segmentation& fit) {
    fit.fitted *= -1, fit.coefficients[0] *= -1;
    for (auto* numbers : {&fit.path.changes.values, &fit.path.changes.baselines}) {
      for (double& number : *numbers) number = -number;
    }
  }

  const SegmentOptions& given_;
  PieceShape shape_;
  Options options_;
  Monitor monitor_;
  Matrix given_weights_, y_;  // Both 0 in the gaps.
  std::vector<std::optional<NoiseModel>> noises_;
  std::vector<ChannelVariance> variances_;
  bool robust_;  // The noise models' weights are used.
  bool scaled_;  // Each channel is weighed by its own variance, so that the noise is 1.
};

}  // namespace l0path::detail

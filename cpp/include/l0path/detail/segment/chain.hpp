// A hidden Markov chain of a few levels, fitted by Viterbi training.
#pragma once

#include <cstdint>

#include "l0path/detail/core/statistics.hpp"
#include "l0path/detail/system/monitor.hpp"

namespace l0path::detail {

/// y[i] = levels[s] + spreads[s] u[i] / roots[i] in the state s, where u[i] = phi u[i - 1] +
/// innovation. The score is -2 log likelihood of y and the states, plus the price of the levels.
struct Chain {
  Vector levels;
  Vector spreads = Vector::Ones(levels.size());
  std::vector<std::uint8_t> states{};
  Matrix prices{};                   ///< Entry (a, b) is the price of state b after state a.
  double phi = 0.0, variance = 1.0;  ///< The variance is that of an innovation.
  bool may_spread = false;           ///< Each level may have a noise of its own.
  bool is_exact = false;             ///< Nine samples in ten fit to the least variance.
  double states_price = 0.0, score = kInfinity;

  Index size() const { return levels.size(); }
  double deviation() const { return std::sqrt(variance / (1 - phi * phi)); }  ///< Of u.

  /// Entry (a, b) counts how often state b follows state a.
  Matrix moves() const {
    Matrix all = Matrix::Zero(size(), size());
    for (Index i = 1; i < count(states); ++i) ++all(states[i - 1], states[i]);
    return all;
  }
};

/// Finds the chain of least score for samples without gaps.
class ChainSearch {
 public:
  struct Rules {
    std::optional<Index> levels;  ///< If unset, the score chooses their number.
    Index min_length;
    bool is_robust, is_coloured;
    std::optional<double> variance, penalty;  ///< The caller's.
    double least_variance;
  };

  ChainSearch(Vector y, const Vector& weights, const Rules& rules, Monitor& monitor)
      : y_(std::move(y)),
        roots_(weights.cwiseSqrt()),
        rules_(rules),
        monitor_(monitor),
        number_price_(rules.penalty ? 1.0 : std::log(double(y_.size()) + 1)),
        wild_(rules.is_robust ? kWildSquare + 2 * std::log(double(y_.size())) : kInfinity) {
    // The costs are summed along y, so their range must leave digits for a price.
    constexpr double kLeastShare = 1e-9;
    const Vector middle = y_.size() > 3 && rules.is_robust ? running_medians(y_, 3) : y_;
    low_ = middle.minCoeff(), high_ = middle.maxCoeff();
    rules_.least_variance = std::max({rules.least_variance, kLeastSquare,
                                      kLeastShare * weights.mean() * std::pow(high_ - low_, 2)});
    if (rules.penalty) rules_.variance = std::max(*rules.penalty, rules_.least_variance);
    rough_variance_ =
        rules_.variance.value_or(std::max(variance_of_neighbours(weights), rules_.least_variance));
  }

  /// Starts from about so many levels, or more if the rules want them.
  Chain best(Index seeds) const {
    seeds = std::max(seeds, 2 * rules_.levels.value_or(0));
    Chain first = first_chain(seeds, rough_variance_),
          best = thinned(first, rough_variance_, rules_.is_coloured);
    const auto consider = [&](Chain other) {
      if (other.score < best.score && (!other.may_spread || has_distinct_levels(other)))
        best = std::move(other);
    };
    // Very fast changes swell the rough variance, and then pass for a colour.
    if (best.phi > kCorrelated)
      consider(thinned(first_chain(seeds, rough_variance_ / 4), rules_.least_variance, false));
    // Under one variance, a noisy level passes for several.
    Chain uneven = best;
    uneven.may_spread = first.may_spread = rules_.is_robust && !rules_.variance;
    measure(uneven);
    constexpr double kHalves =
        4.0;  // The halves of one Gaussian lie less than so many deviations apart.
    if (!uneven.spreads.isOnes() ||
        (differences(best.levels).array() * roots_.mean() < kHalves * best.deviation()).any())
      consider(polished(std::move(uneven))),
          consider(thinned(first, rough_variance_, rules_.is_coloured));
    return best;
  }

  /// Trains a chain, which may come from other samples, to the end.
  Chain polished(Chain chain) const {
    constexpr int kMostRounds = 12;
    for (;; join_closest(chain)) {
      train(chain, kMostRounds, rules_.least_variance, true);
      if (rules_.levels || has_distinct_levels(chain)) return chain;
    }
  }

 private:
  /// Joins the closest two levels until few enough are left, and returns the best chain on the way.
  Chain thinned(Chain chain, double least_variance, bool is_coloured) const {
    constexpr int kFewRounds = 2;
    for (Chain chosen;; join_closest(chain)) {
      train(chain, kFewRounds, least_variance, is_coloured);
      if (rules_.levels || (chain.score <= chosen.score && has_distinct_levels(chain)))
        chosen = chain;
      if (chain.size() <= rules_.levels.value_or(1))
        return polished(chosen.states.empty() ? chain : chosen);
    }
  }

  /// The lower quartile of the differences shows the noise even if most of them are changes.
  double variance_of_neighbours(const Vector& weights) const {
    constexpr double kQuartileSquare = 0.1015;  // Of a standard Gaussian.
    const Index pairs = y_.size() - 1;
    if (pairs == 0) return 0.0;
    const Vector spreads = weights.head(pairs).cwiseInverse() + weights.tail(pairs).cwiseInverse();
    return quantile(differences(y_).cwiseAbs2().cwiseQuotient(spreads), 0.25) / kQuartileSquare;
  }

  /// Quantiles find the common levels, and an even grid the rare ones.
  Chain first_chain(Index each, double variance) const {
    constexpr double kFirstPrice = 6.0;  // One change in twenty samples.

    std::vector<double> sorted(y_.begin(), y_.end()), seeds;
    std::sort(sorted.begin(), sorted.end());
    for (Index j = 0; j < each; ++j) {
      seeds.push_back(low_ + (high_ - low_) * double(j) / double(each - 1));
      if (j % 2 == 0) seeds.push_back(sorted[(j + 1) * y_.size() / (each + 1)]);
    }
    std::sort(seeds.begin(), seeds.end());
    const double closest =
        std::min(std::sqrt(variance) / roots_.mean(), (high_ - low_) / double(each / 2));
    seeds.erase(std::unique(seeds.begin(), seeds.end(),
                            [&](double a, double b) { return b - a <= closest; }),
                seeds.end());
    Chain chain{Vector::Map(seeds.data(), count(seeds))};
    chain.prices.setConstant(chain.size(), chain.size(), rules_.penalty ? 1.0 : kFirstPrice);
    chain.prices.diagonal().setZero();
    chain.variance = variance;
    return chain;
  }

  /// Under too low a variance, a chain would follow the noise and never recover.
  void train(Chain& chain, int rounds, double least_variance, bool is_coloured) const {
    for (int round = 0; round < rounds; ++round) {
      monitor_.poll();
      const double before = round > 0 ? chain.score : kInfinity;
      if (!is_coloured) chain.variance = std::pow(chain.deviation(), 2), chain.phi = 0.0;
      decode(chain, std::max(chain.variance, least_variance)), measure(chain);
      if (chain.score > before - 1.0 || monitor_.out_of_time()) return;
    }
  }

  /// Sets the likeliest states, by Viterbi's algorithm. stays[b] sums the costs of state b so far.
  /// Less that sum, the cost of a run of b is fixed when it enters; it counts once the run is long
  /// enough.
  void decode(Chain& chain, double variance) const {
    using Bytes = Eigen::Array<std::uint8_t, Eigen::Dynamic, Eigen::Dynamic>;
    const Index m = y_.size(), n = chain.size(), length = std::min(rules_.min_length, m);
    Bytes sources(n, m), ripens(n, m);
    Matrix entries = Matrix::Constant(n, length, kInfinity);
    Vector stays = Vector::Zero(n), best = Vector::Constant(n, kInfinity), costs = best, errors(n),
           expected = Vector::Zero(n);
    const Eigen::ArrayXd scales = 1 / (std::sqrt(variance) * chain.spreads.array());
    const Matrix prices =
        chain.prices.rowwise() + 2 * chain.spreads.array().log().matrix().transpose();
    for (Index i = 0; i < m; ++i) {
      errors = roots_[i] * scales * (y_[i] - chain.levels.array());
      for (Index b = 0; b < n; ++b) {
        const auto move_from = [&](Index a) {
          return prices(a, b) +
                 std::min((errors[b] - expected[a]) * (errors[b] - expected[a]), wild_);
        };
        double least = i == 0 ? move_from(b) : kInfinity;
        Index source = b;
        for (Index a = 0; a < n; ++a) {
          const double cost = costs[a] + move_from(a);
          if (cost < least && a != b) least = cost, source = a;
        }
        stays[b] += move_from(b);
        entries(b, i % length) = least - stays[b], sources(b, i) = std::uint8_t(source);
      }
      const auto ripe = entries.col((i + 1) % length);
      ripens.col(i) = (ripe.array() < best.array()).cast<std::uint8_t>();
      best = best.cwiseMin(ripe), costs = best + stays, expected = chain.phi * errors;
    }
    chain.states.resize(m);
    Index state = 0;
    costs.minCoeff(&state);
    for (Index end = m, begin; end > 0; state = sources(state, end = begin)) {
      for (begin = end - 1; begin >= length && !ripens(state, begin);) --begin;
      begin = std::max<Index>(begin - length + 1, 0);
      std::fill(chain.states.begin() + begin, chain.states.begin() + end, std::uint8_t(state));
    }
  }

  /// Fits all else to the states, and sets the score.
  void measure(Chain& chain) const {
    const Index m = y_.size();
    fit_levels(chain);
    Eigen::ArrayXd errors = roots_.array() * (y_ - chain.levels(chain.states)).array();
    const double reach =
        std::sqrt(wild_ * std::max(chain.variance, rough_variance_) / (1 - chain.phi * chain.phi));
    const double spreads_price = fit_spreads(chain, errors.square().min(reach * reach));
    errors /= chain.spreads(chain.states).array();
    const Vector tame = (errors.abs() < reach).select(errors, 0.0);
    constexpr double kMostPhi = 0.99;
    if (rules_.is_coloured && tame.any())
      chain.phi =
          std::clamp(tame.head(m - 1).dot(tame.tail(m - 1)) / tame.squaredNorm(), 0.0, kMostPhi);
    Eigen::ArrayXd squares = errors;
    squares.tail(m - 1) -= chain.phi * errors.head(m - 1);
    squares = squares.square().eval();
    const auto is_tame = squares < reach * reach;
    chain.variance = rules_.variance.value_or(std::max(
        is_tame.select(squares, 0.0).sum() / double(is_tame.count() + 1), rules_.least_variance));
    chain.is_exact = chain.variance <= rules_.least_variance && 10 * is_tame.count() > 9 * m;
    price_moves(chain);
    chain.score = (squares / chain.variance).min(wild_).sum() +
                  double(m) * std::log(chain.variance) + chain.states_price +
                  double(chain.size()) * number_price_ + spreads_price;
  }

  /// Moves each level to the mean of its tame samples, drops those without any sample, and sorts.
  void fit_levels(Chain& chain) const {
    Vector weights = Vector::Zero(chain.size()), pulls = weights;
    const double reach =
        wild_ * std::max(chain.variance, rough_variance_) / (1 - chain.phi * chain.phi);
    for (Index i = 0; i < y_.size(); ++i) {
      const double error = roots_[i] * (y_[i] - chain.levels[chain.states[i]]);
      const double trust = error * error > reach ? reach / (error * error) : 1.0;
      weights[chain.states[i]] += trust * roots_[i] * roots_[i],
          pulls[chain.states[i]] += trust * roots_[i] * error;
    }
    Support used = observed_rows(weights), ranks(chain.size());
    chain.levels(used) += pulls(used).cwiseQuotient(weights(used));
    std::stable_sort(used.begin(), used.end(),
                     [&](Index a, Index b) { return chain.levels[a] < chain.levels[b]; });
    for (Index rank = 0; rank < count(used); ++rank) ranks[used[rank]] = rank;
    for (std::uint8_t& state : chain.states) state = std::uint8_t(ranks[state]);
    chain.levels = chain.levels(used).eval();
  }

  /// Gives each level a noise of its own, if that pays. Returns what that adds to the score.
  double fit_spreads(Chain& chain, const Eigen::ArrayXd& squares) const {
    chain.spreads.setOnes(chain.size());
    if (!chain.may_spread) return 0.0;
    constexpr double kPriorSamples =
        4.0;  // Of the common variance, which keep a rare level's sane.
    const double common = std::max(squares.mean(), rules_.least_variance);
    Eigen::ArrayXd samples = Eigen::ArrayXd::Zero(chain.size()), sums = samples;
    for (Index i = 0; i < squares.size(); ++i)
      ++samples[chain.states[i]], sums[chain.states[i]] += squares[i];
    const Eigen::ArrayXd ratios =
        ((sums + kPriorSamples * common) / (samples + kPriorSamples)).max(rules_.least_variance) /
        common;
    const double price = (samples * ratios.log()).sum() + double(chain.size() - 1) * number_price_;
    if (price + (sums * (1 / ratios - 1)).sum() / common >= 0.0) return 0.0;
    chain.spreads = ratios.sqrt();
    return price;
  }

  /// The chances of the moves from a state have Jeffreys' prior, and are integrated out.
  void price_moves(Chain& chain) const {
    const Matrix moves = chain.moves();
    if (rules_.penalty) {
      chain.prices = 1 - Matrix::Identity(chain.size(), chain.size()).array();
      chain.states_price = moves.sum() - moves.trace();
      return;
    }
    const Eigen::ArrayXXd shares = moves.array() + 0.5;
    const Eigen::ArrayXd sums = shares.rowwise().sum();
    chain.prices = -2 * (shares.colwise() / sums).log();
    // Stirling's series serves for log Gamma, since std::lgamma writes to a global.
    const auto log_gamma = [](double a) {
      return (a + 0.5) * std::log(a + 1) - a + 1 / (12 * (a + 1)) - std::log(a);
    };
    const auto n = static_cast<double>(chain.size());
    chain.states_price = 2 * (sums.unaryExpr(log_gamma).sum() - n * log_gamma(n / 2) -
                              shares.unaryExpr(log_gamma).sum() + n * n * log_gamma(0.5));
  }

  Vector weights_of(const Chain& chain) const {
    Vector weights = Vector::Zero(chain.size());
    for (Index i = 0; i < y_.size(); ++i) weights[chain.states[i]] += roots_[i] * roots_[i];
    return weights;
  }

  /// Returns, for each level but the last, the rise of the rss if the next one joined it.
  Vector losses_of(const Chain& chain) const {
    const Vector spreads = weights_of(chain).cwiseInverse();
    return differences(chain.levels)
        .cwiseAbs2()
        .cwiseQuotient(spreads.head(chain.size() - 1) + spreads.tail(chain.size() - 1));
  }

  /// Two states of one value can lower the score by remembering the past, but a move between them
  /// is no change. So close levels must pay for each visit by the rss alone. With noises of their
  /// own they are refused, as one could then be only a noisy spell of the other.
  bool has_distinct_levels(const Chain& chain) const {
    constexpr double kApart = 2.0;  // Deviations, from which on a histogram has two tops.
    const Matrix moves = chain.moves();
    const Vector visits = moves.rowwise().sum() - moves.diagonal();
    const Vector losses = losses_of(chain);
    for (Index a = 0; a + 1 < chain.size(); ++a) {
      const double deviation = chain.deviation() * chain.spreads.segment<2>(a).maxCoeff();
      const bool is_close =
          (chain.levels[a + 1] - chain.levels[a]) * roots_.mean() < kApart * deviation;
      const bool pays =
          losses[a] / deviation / deviation > (1 + visits.segment<2>(a).minCoeff()) * number_price_;
      if (is_close && (!pays || chain.may_spread)) return false;
    }
    return true;
  }

  /// Joins the two neighbouring levels whose union raises the rss least.
  void join_closest(Chain& chain) const {
    Index lower = 0;
    losses_of(chain).minCoeff(&lower);
    const Eigen::Vector2d both = weights_of(chain).segment<2>(lower);
    chain.levels[lower] = both.dot(chain.levels.segment<2>(lower)) / both.sum();
    for (std::uint8_t& state : chain.states)
      state = state == lower + 1 ? std::uint8_t(lower) : state;
    measure(chain);
  }

  Vector y_, roots_;  // The roots are those of the weights.
  Rules rules_;
  Monitor& monitor_;
  double number_price_;
  double wild_;        // No sample costs more than this, the price of an outlier.
  double low_, high_;  // The range of y, but for lone outliers.
  double rough_variance_;
};

}  // namespace l0path::detail

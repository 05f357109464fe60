// The formulas that score a fit. Lower is better.
#pragma once

#include <array>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "l0path/criteria.hpp"
#include "l0path/detail/core/summary.hpp"

namespace l0path::detail {

/// Without mean gains, Robust falls back to Bayes.
inline Criterion resolve(Criterion criterion, bool prefers_robust, bool has_mean_gains) {
  if (criterion == Criterion::Auto)
    criterion = prefers_robust ? Criterion::Robust : Criterion::Bayes;
  return criterion == Criterion::Robust && !has_mean_gains ? Criterion::Bayes : criterion;
}

/// AIC, BIC, HQ, MDLc and EBIC, in which k counts every value, also of the kept atoms and the
/// intercept.
class InformationCriterion {
 public:
  InformationCriterion(const PathSummary& path, Criterion criterion, std::optional<double> noise)
      : path_(path), criterion_(criterion), noise_(noise) {}

  /// Where the noise must be estimated a saturated model scores infinity, unless it is the first,
  /// so that one is always chosen.
  double operator()(Index j) {
    const auto m = static_cast<double>(path_.n_samples * path_.n_signals);
    const auto k = static_cast<double>(
        (path_.order(j).rank * path_.values_per_atom + path_.unpenalised()) * path_.n_signals);
    if (!noise_ && k >= m - 2 && j > 0) return kInfinity;
    const double rss = path_.floored(path_.rss[j]), log_m = std::log(m);
    const double misfit = noise_ ? rss / *noise_ / *noise_ : m * std::log(rss);
    switch (criterion_) {
      case Criterion::Aic:
        return misfit + 2 * k;
      case Criterion::Hq:
        return misfit + 2 * std::log(std::max(log_m, 1.0)) * k;
      case Criterion::Mdlc:
        return std::log(rss) + log_m * (k + 1) / std::max(m - k - 2, 1.0);
      case Criterion::Ebic:
        return misfit + log_m * k + 2 * log_binomial(path_.sizes[j]);
      default:
        return misfit + log_m * k;
    }
  }

 private:
  /// log C(n, size), by a table because std::lgamma is not safe across threads.
  double log_binomial(Index size) {
    while (count(log_binomials_) <= size) {
      const auto k = static_cast<double>(log_binomials_.size());
      const double ways = (static_cast<double>(path_.n_atoms) - k + 1) / k;
      log_binomials_.push_back(log_binomials_.back() + std::log(ways));
    }
    return log_binomials_[size];
  }

  const PathSummary& path_;
  Criterion criterion_;
  std::optional<double> noise_;
  std::vector<double> log_binomials_{0.0};
};

/// -2 log of the Bayes factor against the first solution, under a mixture of g-priors (Liang et
/// al., 2008), plus a price for having searched. Here m, n and k are net of what the first
/// solution fits.
class BayesCriterion {
 public:
  /// `added_variance` is noise that the rss does not show.
  BayesCriterion(const PathSummary& path, Order first, double first_rss,
                 std::optional<double> noise, double added_variance)
      : first_(first),
        values_per_column_(path.values_per_atom * path.n_signals),
        m_(static_cast<double>((path.n_samples - path.unpenalised() - first.rank) *
                               path.n_signals)),
        n_(static_cast<double>(path.n_atoms - first.size)),
        rss_floor_(path.floored(0.0)),
        added_variance_(added_variance),
        noise_(noise),
        first_rss_(misfit(first, first_rss)) {}

  double samples() const { return m_; }
  double values(Order order) const {
    return static_cast<double>((order.rank - first_.rank) * values_per_column_);
  }

  /// The rss as the criterion sees it.
  double misfit(Order order, double rss) const {
    return std::max(rss, rss_floor_) + added_variance_ * std::max(m_ - values(order), 0.0);
  }

  /// 2 k log(e n / k), which bounds 2 log C(n, k) and rises all the way to k = n.
  double search_price(Index size) const {
    const auto k = static_cast<double>(size - first_.size);
    return k > 0 ? 2 * k * (1 + std::log(n_ / k)) : 0.0;
  }

  /// A quick test that may miss. No term of the mixture is below one with the whole fall of the
  /// misfit, and the spread of the least g.
  bool is_above(double score, Order order, double rss) const {
    const double left = misfit(order, rss);
    const double fit = noise_ ? left / *noise_ / *noise_ : m_ * std::log(left / first_rss_);
    return fit + values(order) * mixture()[0].log_spread + search_price(order.size) > score;
  }

  double operator()(Order order, double rss) const {
    const double k = values(order), left = misfit(order, rss);
    if (k <= 0) return noise_ ? left / *noise_ / *noise_ : 0.0;
    if (k >= m_ && !noise_) return kInfinity;
    // Each term is -2 log(weight times evidence). They fall and then rise, so the sum can end
    // where they have become negligible.
    constexpr double kNegligible = 70.0;
    double least = kInfinity, sum = 0.0;
    for (const Component& prior : mixture()) {
      const double unexplained = left + (first_rss_ - left) / (1 + prior.g);
      const double term =
          prior.cost + k * prior.log_spread +
          (noise_ ? unexplained / *noise_ / *noise_ : m_ * std::log(unexplained / first_rss_));
      if (term > least + kNegligible && prior.g * left > first_rss_) break;
      sum = term < least ? 1 + sum * std::exp((term - least) / 2)
                         : sum + std::exp((least - term) / 2);
      least = std::min(least, term);
    }
    return least - 2 * std::log(sum) + search_price(order.size);
  }

 private:
  struct Component {
    double g, log_spread, cost;  // g, log(1 + g), and -2 log of its weight.
  };

  /// g = 2^i with weight 1 / i, up to the largest ratio of signal to noise that a double can show.
  using Mixture = std::array<Component, 106>;

  static const Mixture& mixture() {
    static const Mixture components = [] {
      Mixture all{};
      double total = 0.0;
      for (int i = 1; i <= count(all); ++i) total += 1.0 / i;
      for (int i = 1; i <= count(all); ++i) {
        const double g = std::ldexp(1.0, i);
        all[i - 1] = {g, std::log1p(g), 2 * std::log(i * total)};
      }
      return all;
    }();
    return components;
  }

  Order first_;
  Index values_per_column_;
  double m_, n_;
  double rss_floor_, added_variance_;
  std::optional<double> noise_;
  double first_rss_;
};

inline std::vector<double> bayes_scores(const PathSummary& path, const BayesCriterion& bayes) {
  std::vector<double> all;
  for (Index j = 0; j < count(path.sizes); ++j) all.push_back(bayes(path.order(j), path.rss[j]));
  return all;
}

/// The Bayes score, for a solution that stands out from the noise that its mean gain v_j shows:
/// against every sparser solution i,
///   rss_i - rss_j >= v_j m / (m - 2 k_j) (price_j - price_i),  price = search price + k log m.
/// A solution that falls short scores worse than solution i, by the shortfall, and so is never
/// chosen.
inline std::vector<double> robust_scores(const PathSummary& path, std::optional<double> noise) {
  const double added_variance = noise ? 0.0 : path.grid_variance;
  const BayesCriterion bayes(path, path.order(0), path.rss[0], noise, added_variance);
  std::vector<double> all = bayes_scores(path, bayes);
  std::vector<Index> order(all.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) {
    return std::pair(path.sizes[a], path.rss[a]) < std::pair(path.sizes[b], path.rss[b]);
  });

  // The strongest rival lies on the lower convex hull of (price, rss).
  struct Corner {
    double price, rss, score;
    double slope;  // The fall of the rss for each unit of price, from the corner before.
  };
  std::vector<Corner> hull;
  const double m = bayes.samples();
  for (const Index j : order) {
    const double k = bayes.values(path.order(j)), spare = noise ? 1.0 : (m - 2 * k) / m;
    const double price = bayes.search_price(path.sizes[j]) + k * std::log(std::max(m, 1.0));
    const double rss = bayes.misfit(path.order(j), path.rss[j]);
    const double gain = path.levels[j] + added_variance;
    if (!hull.empty() && (spare < 0.0 || (spare == 0.0 && gain > 0.0))) {
      all[j] = kInfinity;
    } else if (!hull.empty() && gain > 0.0) {
      const double variance = gain / spare;
      const auto steep = [variance](const Corner& corner) { return corner.slope >= variance; };
      const Corner& rival = *(std::partition_point(hull.begin(), hull.end(), steep) - 1);
      const double shortfall = price - rival.price - (rival.rss - rss) / variance;
      if (shortfall > 0.0) all[j] = std::max(all[j], rival.score + shortfall);
    }
    if (!hull.empty() && price <= hull.back().price) continue;
    const auto slope = [&] {
      return hull.empty() ? kInfinity : (hull.back().rss - rss) / (price - hull.back().price);
    };
    while (hull.size() > 1 && slope() >= hull.back().slope) hull.pop_back();
    hull.push_back({price, rss, all[j], slope()});
  }
  return all;
}

/// An error of a hundredth of the signal, as a share of the signal's sum of squares.
inline constexpr double kSmallError = 1e-4;

/// An error that is not noise does not average out over the samples, and the atoms may well fit it,
/// as polynomials fit that of finite differences. So below `small_error` a fall of the rss counts
/// as if there were only a few samples. Far below it, no fall counts.
inline std::vector<double> scores_beside_small_error(PathSummary path) {
  constexpr double kFewSamples = 7;   // An atom must then cut the rss about thirtyfold.
  constexpr double kFarBelow = 1e-3;  // Room for two such atoms, and not for a whole series.
  const double power = std::min(kFewSamples / double(path.n_samples * path.n_signals), 1.0);
  for (double& rss : path.rss) {
    if (rss < path.small_error)
      rss = path.small_error * std::pow(std::max(rss / path.small_error, kFarBelow), power);
  }
  return bayes_scores(path, BayesCriterion(path, path.order(0), path.rss[0], std::nullopt, 0.0));
}

inline std::vector<double> scores_of(const PathSummary& path, Criterion criterion,
                                     std::optional<double> noise) {
  if (path.dispersion > 0.0) {
    require(criterion != Criterion::Mdlc,
            "criterion must not be mdlc under another loss than squares");
    noise = noise.value_or(std::sqrt(path.dispersion));
  }
  if (noise) {
    require(criterion != Criterion::Mdlc,
            "noise must not be given to mdlc, which has no form for "
            "a known noise, got ",
            *noise);
    require(*noise > 0.0 && std::isfinite(*noise) && path.rss[0] / *noise / *noise < 1e300,
            "noise must be finite and above 1e-150 times the norm of y, got ", *noise);
  }
  if (criterion == Criterion::Auto && !noise && path.small_error > 0.0)
    return scores_beside_small_error(path);
  criterion = resolve(criterion, path.prefers_robust, path.levels.size() == path.sizes.size());
  if (criterion == Criterion::Robust) return robust_scores(path, noise);
  if (criterion == Criterion::Bayes) {
    return bayes_scores(path, BayesCriterion(path, path.order(0), path.rss[0], noise, 0.0));
  }
  InformationCriterion score(path, criterion, noise);
  std::vector<double> all;
  for (Index j = 0; j < count(path.sizes); ++j) all.push_back(score(j));
  return all;
}

/// The position of the least score.
inline Index choice(const PathSummary& path, Criterion criterion, std::optional<double> noise) {
  const std::vector<double> all = scores_of(path, criterion, noise);
  return std::min_element(all.begin(), all.end()) - all.begin();
}

}  // namespace l0path::detail

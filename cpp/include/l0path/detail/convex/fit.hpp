// The fit that lets the paper's searches run under another loss, or under bounds.
#pragma once

#include <map>

#include "l0path/detail/convex/forecast.hpp"
#include "l0path/detail/search/fit.hpp"

namespace l0path::detail {

inline Support toggled(Support support, Index atom) { return toggle(support, atom), support; }

/// Every support that a search has fitted, so that none is fitted twice.
class Optima {
 public:
  const ConvexProblem& problem;
  std::vector<const Optimum*> fresh;  ///< Those since a reader last emptied this.

  explicit Optima(const ConvexProblem& convex) : problem(convex) {}

  /// The reference stays valid. A new fit starts from the values of `start`.
  const Optimum& of(const Support& support, const Optimum& start) {
    const auto [place, is_new] = all_.try_emplace(support);
    if (is_new) {
      problem.monitor.poll(count(support));
      place->second = problem.fit(support, start);
      fresh.push_back(&place->second);
    }
    return place->second;
  }

  /// Returns the forecast at an optimum. It lasts until the next is asked for.
  const Forecast& forecast(const Optimum& optimum) {
    if (std::exchange(forecast_at_, &optimum) != &optimum) forecast_.emplace(problem, optimum);
    return *forecast_;
  }

  /// Returns how many insertions are worth a fit. For squares, the forecasts soon rule out the
  /// rest.
  Index tries() const {
    constexpr Index kUnderSquares = 16, kUnderOthers = 3;
    return problem.deviance.is_quadratic() ? kUnderSquares : kUnderOthers;
  }

  /// Says whether a move from `now` could get below `needed`. For another loss than squares, the
  /// forecast is allowed to be wrong by half of the change.
  bool may_reach(double needed, double forecast, double now) const {
    return forecast - (problem.deviance.is_quadratic() ? 0.0 : std::abs(forecast - now) / 2) <
           needed;
  }

 private:
  std::map<Support, Optimum> all_;
  std::optional<Forecast> forecast_;
  const Optimum* forecast_at_ = nullptr;
};

/// Ranks the moves by a `Forecast`, and prices the best of them by a whole fit.
class ConvexFit final : public Fit {
 public:
  explicit ConvexFit(Optima& optima)
      : optima_(optima),
        problem_(optima.problem),
        now_(&optima.of({}, {})),
        first_rss_(now_->rss) {}

  bool has(Index atom) const override { return holds(support_, atom); }
  double rss() const override { return rss_of(*now_); }
  double mean_gain() override { return 0.0; }
  double gain(Index atom) override { return rss() - rss_of(beside(atom)); }

  /// Newton's method leaves far more than rounding where classes are separated.
  double rounding_rss() const override {
    constexpr double kSquares = 1e-20, kOthers = 1e-10;  // Of the first rss.
    return std::max(first_rss_ * (problem_.deviance.is_quadratic() ? kSquares : kOthers),
                    problem_.empty_path().rss_floor);
  }

  /// A search returns, with some slack, only to supports that were admitted before.
  bool admits(Index atom, double slack) override {
    if (slack > 1.0) return true;
    const Matrix z = problem_.weights().cwiseSqrt().asDiagonal() *
                     problem_.columns_of(toggled(support_, atom)).rightCols(count(support_) + 1);
    Matrix gram = z.transpose() * z;
    gram.diagonal().array() += problem_.design.ridge_share();
    return problem_.design.scales()[atom] > 0.0 && gram.ldlt().vectorD().minCoeff() > kMinDistance;
  }

  Move best_insertion(const Support& barred) override {
    if (now_->shortfall > 0.0) return {towards_total(), kInfinity};
    Move best{kNone, std::max(kTie * rss(), rounding_rss())};
    for (const auto& [forecast, atom] :
         optima_.forecast(*now_).insertions(optima_.tries(), barred)) {
      if (!optima_.may_reach(rss() - best.change, forecast, rss())) break;
      if (const double change = gain(atom); change > best.change) best = {atom, change};
    }
    return best ? best : Move{};
  }

  Move best_removal(double limit, const Support& barred) override {
    Move best{kNone, limit};
    for (Index t = 0; t < count(support_); ++t) {
      const Index atom = support_[t];
      if (holds(problem_.kept, atom) || contains(barred, atom)) continue;
      if (!optima_.may_reach(std::nextafter(rss() + best.change, kInfinity),
                             optima_.forecast(*now_).without(t), rss()))
        continue;
      const double change = std::max(-gain(atom), 0.0);
      if (change < best.change || (!best && change == limit && change < kInfinity))
        best = {atom, change};
    }
    return best ? best : Move{};
  }

  void insert(Index atom) override { toggle(support_, atom); }
  void remove(Index atom) override { toggle(support_, atom); }
  void settle() override { now_ = &optima_.of(support_, *now_); }
  Fitted solution(const Support& support) override { return {problem_.solution(*now_, support)}; }
  std::optional<Index> lost_atom(double) override { return std::nullopt; }

 private:
  static double rss_of(const Optimum& optimum) {
    return optimum.shortfall > 0.0 ? kInfinity : optimum.rss;
  }
  const Optimum& beside(Index atom) { return optima_.of(toggled(support_, atom), *now_); }

  /// Returns the atom that leaves the least shortfall of the total, and then the least rss.
  Index towards_total() {
    Index best = kNone;
    const auto rank = [&](Index atom) {
      return std::pair(std::round(beside(atom).shortfall / now_->shortfall / kTie),
                       beside(atom).rss);
    };
    for (Index atom = 0; atom < problem_.atoms(); ++atom) {
      if (!has(atom) && problem_.design.scales()[atom] > 0.0 &&
          (best == kNone || rank(atom) < rank(best)) && admits(atom, 1.0))
        best = atom;
    }
    require(best != kNone && beside(best).shortfall < now_->shortfall,
            "total must be a sum that the bounds allow on independent atoms, got ",
            *problem_.options.total);
    return best;
  }

  Optima& optima_;
  const ConvexProblem& problem_;
  Support support_;  // Ascending. `now_` follows it in `settle`.
  const Optimum* now_;
  double first_rss_;
};

}  // namespace l0path::detail

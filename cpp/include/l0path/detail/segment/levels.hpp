// Changes among a few recurring levels, as the events of the shared model.
#pragma once

#include "l0path/detail/segment/chain.hpp"
#include "l0path/detail/segment/input.hpp"
#include "l0path/detail/series/problem.hpp"

namespace l0path::detail {

class Levels final : public Events {
 public:
  Vector levels = Vector::Zero(1);
  Support states;  ///< By row. A gap has the state before it.

  Levels(const PieceShape& shape, const ChainSearch::Rules& rules, bool is_asked, Monitor& monitor)
      : states(shape.x.size(), 0),
        shape_(&shape),
        rules_(rules),
        is_asked_(is_asked),
        monitor_(&monitor) {}

  std::unique_ptr<Events> clone() const override { return std::make_unique<Levels>(*this); }
  EventTraits traits() const override {
    EventTraits own{false, false, 0.0, kShortestEvent};
    own.recurs = true;
    return own;
  }

  /// A change has no value of its own, and the chain sets its price.
  EventCounts counts() const override {
    EventCounts own{count(starts_), count(states), 0, double(levels.size() - 1)};
    if (own.events > 0)
      own.surcharge = (states_price_ - places_price(own, own.events)) / double(own.events);
    return own;
  }

  Support rows() const override { return starts_; }

  /// In a long series, the number of levels is chosen on a part. A glance goes no further. Returns
  /// whether the levels are plain to see.
  bool search(const Working& working, Effort effort) override {
    constexpr Index kGlance = 4096, kPart = 65536, kFewSeeds = 10, kSeeds = 16;
    Vector y = working.response.col(0), weights = working.weights.col(0);
    Replicates().pool(shape_->x, y, weights);
    const Support seen = observed_rows(weights);
    if (seen.empty()) return false;
    const Support part = part_of(seen, y, effort == Effort::Glance ? kGlance : kPart);
    ChainSearch::Rules rules = rules_;
    const auto best = [&] {
      return ChainSearch(y(part), weights(part), rules, *monitor_)
          .best(effort == Effort::Glance ? kFewSeeds : kSeeds);
    };
    // Ties come from rounding, whose steps are no levels, or from levels without noise.
    const bool may_be_exact = is_asked_ && (differences(y(part)).array() == 0.0).any();
    Chain chain = may_be_exact ? best() : Chain();
    if (!chain.is_exact || !(rules.levels || is_plain(chain, weights(part).mean())))
      rules.least_variance = working.least_variance, chain = best();
    if (effort == Effort::Glance) return is_plain(chain, weights(part).mean());
    if (part.size() < seen.size())
      chain = ChainSearch(y(seen), weights(seen), rules, *monitor_).polished(std::move(chain));
    levels = chain.levels, states_price_ = chain.states_price, starts_.clear();
    for (Index j = 0; j < count(seen); ++j) {
      const Index end = j + 1 < count(seen) ? seen[j + 1] : count(states);
      std::fill(states.begin() + (j > 0 ? seen[j] : 0), states.begin() + end, chain.states[j]);
      if (j > 0 && chain.states[j] != chain.states[j - 1]) starts_.push_back(seen[j]);
    }
    return is_plain(chain, weights(seen).mean());
  }

  static std::vector<Slice> columns_of(const Support& states, Index size) {
    std::vector<Slice> columns(size, {0, Vector::Zero(count(states))});
    for (Index i = 0; i < count(states); ++i) columns[states[i]].values[i] = 1.0;
    return columns;
  }

  Linearisation linearise(bool) const override { return {columns_of(states, levels.size()), {}}; }
  double update(const Vector& values, bool) override { return levels = values, 0.0; }
  void remove(const Support&) override {}

  void describe(const AddLine& add) const override {
    add("levels",
        words(counted(levels.size(), "recurring level"), ", held for ",
              double(count(states)) / double(count(starts_) + 1), " samples on average"),
        kNoRival);
  }

 private:
  /// Returns about so many rows, in blocks that are spread evenly or hold an extreme of y.
  static Support part_of(const Support& rows, const Vector& y, Index most) {
    constexpr Index kBlock = 256;
    if (count(rows) <= most) return rows;
    Index lowest = 0, highest = 0;
    y(rows).minCoeff(&lowest), y(rows).maxCoeff(&highest);
    Support part;
    for (Index j = 0, stride = (count(rows) + most - 1) / most; j < count(rows); ++j) {
      const Index block = j / kBlock;
      if (block % stride == 0 || block == lowest / kBlock || block == highest / kBlock)
        part.push_back(rows[j]);
    }
    return part;
  }

  /// Says whether most changes are far above the noise, and the levels recur and persist. Those
  /// that do so only by chance are modes of the noise, and those that are mostly left at once are
  /// outliers.
  static bool is_plain(const Chain& chain, double weight) {
    constexpr double kApart = 3.0;  // Deviations.
    constexpr double kLeastStay = 0.4,
                     kLeastVisits = 10.0;  // The chance to stay, and the mean visits of a level.
    const Matrix moves = chain.moves();
    const Vector samples = moves.rowwise().sum(),
                 stays = moves.diagonal().cwiseQuotient(samples.cwiseMax(1.0));
    const double least = kApart * chain.deviation() / std::sqrt(weight);
    double changes = 0.0, clear = 0.0, lasting = 0.0;
    for (Index a = 0; a < chain.size(); ++a) {
      for (Index b = 0; b < a; ++b) {
        const double both = moves(a, b) + moves(b, a);
        changes += both, clear += both * (chain.levels[a] - chain.levels[b] > least),
            lasting += both * std::min(stays[a], stays[b]);
      }
    }
    const double by_chance = samples.sum() - samples.squaredNorm() / samples.sum();
    return changes >= 2 * kLeastVisits * double(chain.size() - 1) && 2 * clear > changes &&
           lasting > kLeastStay * changes && changes < (1 - kCorrelated) * by_chance;
  }

  const PieceShape* shape_;
  ChainSearch::Rules rules_;
  bool is_asked_;
  Monitor* monitor_;
  Support starts_;
  double states_price_ = 0.0;
};

}  // namespace l0path::detail

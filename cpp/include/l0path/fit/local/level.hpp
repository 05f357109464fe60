// The mean gain of the atoms outside the support, kept up block by block.
#pragma once

#include "l0path/fit/local/tableau.hpp"

namespace l0path::detail {

/// The sum of (c - e (b - reference))^2 / d, expanded about a reference b. It leaves out the
/// baseline's effect on d, which is slight on a long signal.
class Level {
 public:
  explicit Level(const Tableau& tableau)
      : tableau_(tableau),
        stale_(tableau.blocks()),
        sums_(kCross + tableau.rank(), tableau.blocks()),
        totals_(sums_.rows()) {}

  Marks& stale() { return stale_; }

  double mean() {
    if (largest_ < 0.0) restart();
    refresh();
    const auto rank = static_cast<double>(std::max<Index>(tableau_.rank(), 1));
    const double square = (tableau_.shifts - reference_).squaredNorm() * totals_[kSpread];
    double sum = totals_[kGain] -
                 2 * (tableau_.shifts - reference_).dot(totals_.tail(tableau_.rank())) +
                 square / rank;
    largest_ = std::max({largest_, totals_[kGain], square});
    // The sum has cancelled its digits; or its last term, which is exact only at rank 1, matters.
    if (sum < 1e-5 * largest_ || square - square / rank > 0.01 * sum) sum = restart();
    return sum / std::max(totals_[kAtoms], 1.0);
  }

 private:
  enum Sum : Index { kAtoms, kGain, kSpread, kCross };  // Of 1, c^2 / d, |e|^2 / d and c e / d.
  using Block = Eigen::Array<double, kAtomsInBlock, 1>;

  double restart() {
    reference_ = tableau_.shifts;
    sums_.setZero(), totals_.setZero();
    stale_.mark_all();
    refresh();
    return largest_ = totals_[kGain];
  }

  void refresh() {
    for (const Index block : stale_.list()) {
      totals_ -= sums_.col(block);
      measure(block);
      totals_ += sums_.col(block);
    }
    stale_.clear();
  }

  void measure(Index block) {
    const Index first = block * kAtomsInBlock;
    const auto products = [&](Index column) {
      return Block::Map(&tableau_.products(first, column));
    };
    Block outside, inverse, c = products(0);
    for (Index i = 0; i < kAtomsInBlock; ++i) {
      const double distance = tableau_.distances[first + i];
      outside[i] = distance > kMinDistance ? 1.0 : 0.0;
      inverse[i] = outside[i] / std::max(distance, kMinDistance);
    }
    for (Index r = 0; r < tableau_.rank(); ++r) c -= reference_[r] * products(1 + r);
    auto sums = sums_.col(block);
    sums.head<kCross>() << outside.sum(), (c.square() * inverse).sum(), 0.0;
    for (Index r = 0; r < tableau_.rank(); ++r) {
      sums[kSpread] += (products(1 + r).square() * inverse).sum();
      sums[kCross + r] = (c * products(1 + r) * inverse).sum();
    }
  }

  const Tableau& tableau_;
  Marks stale_;
  Matrix sums_;  // A column for each block.
  Vector totals_, reference_;
  double largest_ = -1.0;  // Of the terms since the last restart.
};

}  // namespace l0path::detail

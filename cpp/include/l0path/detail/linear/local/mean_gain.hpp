// The mean gain of the atoms outside the support, kept up block by block.
#pragma once

#include "l0path/detail/linear/local/schur_complement.hpp"

namespace l0path::detail {

/// The sum of (c - e (b - reference))^2 / d, expanded about a reference b. It leaves out the
/// baseline's effect on d, which is slight on a long signal.
class MeanGain {
 public:
  explicit MeanGain(const SchurComplement& schur)
      : schur_(schur),
        stale_(schur.blocks()),
        sums_(kCross + schur.rank(), schur.blocks()),
        totals_(sums_.rows()) {}

  Marks& stale() { return stale_; }

  double mean() {
    if (largest_ < 0.0) restart();
    refresh();
    const auto rank = static_cast<double>(std::max<Index>(schur_.rank(), 1));
    const double square = (schur_.shifts - reference_).squaredNorm() * totals_[kLoading];
    double sum = totals_[kGain] -
                 2 * (schur_.shifts - reference_).dot(totals_.tail(schur_.rank())) + square / rank;
    largest_ = std::max({largest_, totals_[kGain], square});
    // The sum has cancelled its digits; or its last term, which is exact only at rank 1, matters.
    if (sum < kLeastShare * largest_ || square - square / rank > kAccuracy * sum) sum = restart();
    return sum / std::max(totals_[kAtoms], 1.0);
  }

 private:
  /// The mean only estimates a noise variance, for which two digits are enough.
  static constexpr double kAccuracy = 0.01, kLeastShare = 1e-5;

  enum Sum : Index { kAtoms, kGain, kLoading, kCross };  // Of 1, c^2 / d, |e|^2 / d and c e / d.
  using Block = Eigen::Array<double, kAtomsInBlock, 1>;

  double restart() {
    reference_ = schur_.shifts;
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
    const auto products = [&](Index column) { return Block::Map(&schur_.products(first, column)); };
    Block outside, inverse, c = products(0);
    for (Index i = 0; i < kAtomsInBlock; ++i) {
      const double distance = schur_.distances[first + i];
      outside[i] = distance > kMinDistance ? 1.0 : 0.0;
      inverse[i] = outside[i] / std::max(distance, kMinDistance);
    }
    for (Index r = 0; r < schur_.rank(); ++r) c -= reference_[r] * products(1 + r);
    auto sums = sums_.col(block);
    sums.head<kCross>() << outside.sum(), (c.square() * inverse).sum(), 0.0;
    for (Index r = 0; r < schur_.rank(); ++r) {
      sums[kLoading] += (products(1 + r).square() * inverse).sum();
      sums[kCross + r] = (c * products(1 + r) * inverse).sum();
    }
  }

  const SchurComplement& schur_;
  Marks stale_;
  Matrix sums_;  // A column for each block.
  Vector totals_, reference_;
  double largest_ = -1.0;  // Of the terms since the last restart.
};

}  // namespace l0path::detail

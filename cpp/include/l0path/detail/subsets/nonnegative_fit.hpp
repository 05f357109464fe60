// Non-negative least squares from the vectors, for a bound that keeps its digits.
#pragma once

#include "l0path/detail/search/fit.hpp"
#include "l0path/detail/subsets/unit_vectors.hpp"

namespace l0path::detail {

/// Lawson and Hanson's method on some of the atoms.
class NonnegativeFit {
 public:
  /// `start` is a guess at those with positive values.
  NonnegativeFit(const UnitVectors& vectors, const Support& atoms, const Support& start,
                 const std::function<void()>& poll)
      : vectors_(vectors), span_(vectors, std::min(count(atoms), vectors.rows())) {
    constexpr Index kRoundsPerAtom = 3;  // Only rounding could take more.
    for (const Index atom : start) add(atom);
    for (Index round = 0; round <= kRoundsPerAtom * count(atoms); ++round) {
      const Span::Rest rest = drop_negative_values();
      Move best{kNone, rest.noise};
      for (const Index atom : atoms) {
        const double product = vectors.column(atom).dot(rest.vector);
        if (product > best.change) best = {atom, product};
      }
      if (!best) assured_rss_ = std::pow(std::max(rest.norm - rest.noise, 0.0), 2);
      if (!best || !add(best.atom)) return;
      poll();
    }
  }

  /// Less what rounding may have added; 0 if rounding kept the method from its end.
  double assured_rss() const { return assured_rss_; }

  double value(Index atom) const {
    const auto place = std::find(held_.begin(), held_.end(), atom);
    return place == held_.end() ? 0.0 : values_[place - held_.begin()];
  }

 private:
  bool add(Index atom, double value = 0.0) {
    if (span_.size() == vectors_.rows() || contains(held_, atom) || !span_.add(atom)) return false;
    held_.push_back(atom), values_.push_back(value);
    return true;
  }

  /// In reverse, so that of several at zero the last leaves, which is the cheapest to remove.
  Span::Rest drop_negative_values() {
    while (true) {
      Span::Rest rest = span_.rest_of(vectors_.signal());
      const Index size = span_.size();
      auto feasible = Vector::Map(values_.data(), size);
      const auto fitted = rest.values.head(size).reverse();
      const Index from_end = walk_to_first_zero(size, feasible.reverse(), fitted,
                                                [&](Index t) { return !(fitted[t] > 0.0); });
      if (from_end == kNone) {
        feasible = rest.values.head(size);
        return rest;
      }
      remove(size - 1 - from_end);
    }
  }

  void remove(Index position) {
    const Support atoms = held_;
    const std::vector<double> values = values_;
    span_.truncate(position), held_.resize(position), values_.resize(position);
    for (Index t = position + 1; t < count(atoms); ++t) add(atoms[t], values[t]);
  }

  const UnitVectors& vectors_;
  Span span_;
  Support held_;
  std::vector<double> values_;
  double assured_rss_ = 0.0;
};

}  // namespace l0path::detail

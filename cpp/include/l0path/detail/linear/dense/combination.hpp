// A weighted sum of Gram columns.
#pragma once

#include "l0path/detail/linear/gram_cache.hpp"

namespace l0path::detail {

/// Each entry is summed in the order of the terms, however the range is divided.
class Combination {
 public:
  /// The sum of factors[t] columns[t], but for the terms that are below its rounding error.
  void assign(const std::vector<GramColumn>& columns, const ConstVectorRef& factors) {
    terms_.clear(), runs_.clear();
    range_ = {}, entries_ = 0;
    const double negligible = columns.empty() ? 0.0 : kEpsilon * factors.cwiseAbs().maxCoeff();
    for (Index t = 0; t < count(columns); ++t) {
      if (std::abs(factors[t]) > negligible)
        add(columns[t].values().data(), columns[t].range(), factors[t]);
    }
  }

  /// `values` begins at the first entry of `range`.
  void add(const double* values, Range range, double factor) {
    if (runs_.empty() || !(runs_.back().range == range)) runs_.push_back({range, 0});
    ++runs_.back().terms;
    terms_.push_back({values, factor});
    range_ = hull(range_, range);
    entries_ += range.size();
  }

  Range range() const { return range_; }
  Index entries() const { return entries_; }

  void add_to(double* out, Range part) const {
    const Term* terms = terms_.data();
    for (const auto& [own, number] : runs_) {
      const Range within{std::max<Index>(part.begin - own.begin, 0),
                         std::min(part.end, own.end) - own.begin};
      if (number == 1) add_terms<1>(out + own.begin, terms, within);
      if (number > 1) add_terms(out + own.begin, terms, number, within);
      terms += number;
    }
  }

 private:
  /// Consecutive terms with one range.
  struct Run {
    Range range;
    Index terms;
  };

  std::vector<Term> terms_;
  std::vector<Run> runs_;
  Range range_;
  Index entries_ = 0;
};

}  // namespace l0path::detail

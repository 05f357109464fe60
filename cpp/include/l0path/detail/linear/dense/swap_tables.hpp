// What the scans for swaps and pairs read.
#pragma once

#include <array>
#include <numeric>

#include "l0path/detail/linear/dense/projection.hpp"

namespace l0path::detail {

/// Follows a projection with two tables:
///   B = G^-1 A_S' A (k x n), the coefficients of every atom's projection on the support;
///   P(i, l) = a_i' (I - P_S) a_{i + kLags[l]}, the products of what is left of nearby atoms.
/// A step adds sign direction overlaps' to B. Steps wait in a log until a row is needed, and are
/// then added in one pass.
class SwapTables final : public Follower {
 public:
  /// Every near lag, and then doublings, for wider atoms.
  static constexpr std::array<Index, 6> kLags{1, 2, 3, 4, 8, 16};

  SwapTables(const Design& design, Projection& fit)
      : team_(design.team()),
        n_(design.atoms()),
        products_(design.products({kLags.begin(), kLags.end()})) {
    fit.attach(*this);
  }

  void restart() override {
    while (!B_.empty()) retire(count(B_) - 1);
    P_ = products_;
    logged_ = paired_ = 0;
  }

  void follow(const Step& step) override {
    if (logged_ == kLogLength) catch_up();
    Entry& entry = log_[logged_++];
    entry.sign = step.sign;
    entry.clear(n_);
    entry.used = trimmed(step.overlaps, step.range, kLeastOverlap);
    slice(entry.values, entry.used) = slice(step.overlaps, entry.used);
    const double negligible = kLeastPart * step.direction.cwiseAbs().maxCoeff();
    if (step.sign > 0) B_.push_back(blank_row());
    for (Index t = 0; t < count(B_); ++t) {
      if (std::abs(step.direction[t]) <= negligible) continue;
      Row& row = *B_[t];
      row.terms[row.waiting++] = {entry.values.data(), step.sign * step.direction[t]};
      row.stale = hull(row.stale, entry.used);
    }
    if (step.sign < 0) retire(step.position);
  }

  /// Calls read(r, row, its nonzero range, chunk) for row positions[r] of B, on ascending chunks of
  /// the atoms. Different rows may be read at once.
  template <class Read>
  void read_rows(const Support& positions, const Read& read) {
    team_.share(count(positions) * n_, count(positions), [&](Index part, Index parts) {
      for (Index first = 0; first < n_; first += kChunk) {
        const Range chunk{first, std::min(first + kChunk, n_)};
        for (Index r = part; r < count(positions); r += parts) {
          Row& row = *B_[positions[r]];
          add_terms(row.values.data(), row.terms.data(), row.waiting,
                    intersection(row.stale, chunk));
          read(r, row.values.data(), hull(row.used, row.stale), chunk);
        }
      }
    });
    for (const Index position : positions) {
      Row& row = *B_[position];
      row.used = hull(row.used, std::exchange(row.stale, Range{}));
      row.waiting = 0;
    }
  }

  /// Calls read(l, column l of P) for each lag. Different columns may be read at once.
  template <class Read>
  void read_products(const Read& read) {
    const Index work = count(kLags) * n_ * (1 + logged_ - paired_);
    team_.share(work, count(kLags), [&](Index part, Index parts) {
      for (Index l = part; l < count(kLags); l += parts) {
        double* __restrict products = P_.col(l).data();
        for (Index e = paired_; e < logged_; ++e) {
          const double* u = log_[e].values.data();
          const double sign = log_[e].sign;
          const Range used = log_[e].used;
          for (Index i = used.begin, lag = kLags[l]; i < used.end - lag; ++i)
            products[i] -= sign * u[i] * u[i + lag];
        }
        read(l, products);
      }
    });
    paired_ = logged_;
  }

  /// Brings both tables up to date, for `row` and `products`.
  void catch_up() {
    if (logged_ == 0) return;
    all_.resize(B_.size());
    std::iota(all_.begin(), all_.end(), 0);
    read_rows(all_, [](Index, const double*, Range, Range) {});
    read_products([](Index, const double*) {});
    logged_ = paired_ = 0;
  }

  const Vector& row(Index position) const { return B_[position]->values; }
  const double* products(Index l) const { return P_.col(l).data(); }

 private:
  /// The tables only propose moves, so they can do without their last two or three digits.
  static constexpr double kLeastOverlap = 1e-14, kLeastPart = 1e-13;
  static constexpr Index kLogLength = 12;
  static constexpr Index kChunk = 512;  // So that the log's part stays in the nearest cache.

  struct Padded {
    Vector values;
    Range used;  // Zero elsewhere.

    void clear(Index size) {
      if (values.size() == 0) values.setZero(size);
      slice(values, std::exchange(used, Range{})).setZero();
    }
  };

  struct Entry : Padded {  // A step's overlaps.
    double sign = 0.0;
  };

  struct Row : Padded {
    std::array<Term, kLogLength> terms;  // The first `waiting` are yet to be added, over `stale`.
    Index waiting = 0;
    Range stale;
  };

  /// Without the groups of four at either end that are this small.
  static Range trimmed(const Vector& v, Range range, double negligible) {
    const auto is_small = [&](Index first) {
      return v.segment<4>(first).cwiseAbs().maxCoeff() <= negligible;
    };
    while (range.size() >= 4 && is_small(range.begin)) range.begin += 4;
    while (range.size() >= 4 && is_small(range.end - 4)) range.end -= 4;
    return range;
  }

  std::unique_ptr<Row> blank_row() {
    if (spare_.empty()) spare_.push_back(std::make_unique<Row>());
    std::unique_ptr<Row> row = std::move(spare_.back());
    spare_.pop_back();
    row->clear(n_);
    row->waiting = 0, row->stale = {};
    return row;
  }

  void retire(Index position) {
    spare_.push_back(std::move(B_[position]));
    B_.erase(B_.begin() + position);
  }

  Team& team_;
  Index n_;
  Matrix products_;  // P for the empty support.
  Matrix P_;
  std::vector<std::unique_ptr<Row>> B_, spare_;
  std::array<Entry, kLogLength> log_;
  Index logged_ = 0;
  Index paired_ = 0;  // The entries of the log that P has.
  Support all_;       // Scratch.
};

}  // namespace l0path::detail

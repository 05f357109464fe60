// What samples say about a polynomial, in a few numbers.
#pragma once

#include <array>
#include <type_traits>

#include "l0path/detail/series/shape.hpp"

namespace l0path::detail {

/// The squared error of the polynomial with coefficients c about `origin`, highest power first, is
///   rss + sum over j of D_j (c_j + sum over l > j of U_jl c_l - z_j)^2.
/// Rows join by Gentleman's rotations, so nothing is squared that need not be.
class InformationFactor {
 public:
  using Coefficients = std::array<double, PieceShape::kHighestDegree + 1>;

  InformationFactor() = default;
  InformationFactor(Index degree, double origin)
      : terms_(static_cast<int>(degree) + 1), origin_(origin) {}

  double rss() const { return rss_; }

  void add_sample(double x, double y, double weight) {
    unrolled([&](auto terms) {
      Row row{};
      row[terms - 1] = 1.0, row[terms] = y;
      for (int j = terms - 2; j >= 0; --j) row[j] = row[j + 1] * (x - origin_);
      add_row<terms>(row, weight);
    });
  }

  /// Adds the other's samples. Its rows are about its own origin, so each row is first re-expanded
  /// about this origin, by the binomial theorem.
  InformationFactor& operator+=(const InformationFactor& other) {
    const double shift = other.origin_ - origin_;
    unrolled([&](auto terms) {
      for (int j = 0; j < terms; ++j) {
        Row row = other.U_[j];
        row[j] = 1.0;
        for (int pass = terms - 2; pass >= 0; --pass) {
          for (int l = terms - 2 - pass; l >= 0; --l) row[l] += shift * row[l + 1];
        }
        add_row<terms>(row, other.D_[j]);
      }
    });
    rss_ += other.rss_;
    return *this;
  }

  /// The factor for the polynomial on the other side of a knot. The highest coefficient changes
  /// there, so its row is dropped, and so is the rss.
  InformationFactor across(double knot) const {
    InformationFactor beyond(terms_ - 1, knot);
    beyond += *this;
    beyond.D_[0] = beyond.rss_ = 0.0;
    beyond.U_[0] = {};
    return beyond;
  }

  bool is_like(const InformationFactor& other) const {
    constexpr double kSame = 1e-14;  // But for rounding.
    const auto same = [](double a, double b) { return std::abs(a - b) <= kSame * std::abs(b); };
    for (int j = 0; j < terms_; ++j) {
      if (!same(D_[j], other.D_[j]) ||
          !std::equal(U_[j].begin(), U_[j].end(), other.U_[j].begin(), same))
        return false;
    }
    return origin_ == other.origin_;
  }

  /// Those of least error, lowest power first.
  Coefficients coefficients() const {
    Coefficients c{};
    for (int j = terms_ - 1; j >= 0; --j) {
      double& own = c[terms_ - 1 - j] = U_[j][terms_];
      for (int l = j + 1; l < terms_; ++l) own -= U_[j][l] * c[terms_ - 1 - l];
    }
    return c;
  }

 private:
  using Row = std::array<double, PieceShape::kHighestDegree + 2>;  // U, then z.

  /// Calls action(terms) with a compile-time constant, so that a row stays in registers.
  template <int Terms = 1, class Action>
  void unrolled(const Action& action) {
    if (terms_ == Terms) return action(std::integral_constant<int, Terms>());
    if constexpr (Terms <= PieceShape::kHighestDegree) unrolled<Terms + 1>(action);
  }

  template <int Terms>
  void add_row(Row row, double weight) {
    for (int j = 0; j < Terms && weight > 0.0; ++j) {
      const double grown = D_[j] + weight * row[j] * row[j];
      if (row[j] == 0.0 || grown < std::numeric_limits<double>::min()) continue;
      const double inverse = 1.0 / grown, keep = D_[j] * inverse, pull = weight * row[j] * inverse;
      for (int l = j + 1; l <= Terms; ++l) {
        const double entry = row[l];
        row[l] -= row[j] * U_[j][l];
        U_[j][l] = keep * U_[j][l] + pull * entry;
      }
      weight *= keep;
      D_[j] = grown;
    }
    rss_ += weight * row[Terms] * row[Terms];
  }

  int terms_ = 1;
  double origin_ = 0.0, rss_ = 0.0;
  Coefficients D_{};
  std::array<Row, PieceShape::kHighestDegree + 1> U_{};
};

}  // namespace l0path::detail

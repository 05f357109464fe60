// A least-squares polynomial that takes its samples one at a time.
#pragma once

#include "l0path/detail/series/shape.hpp"

namespace l0path::detail {

/// Gentleman's rotations without square roots: the table [1, u, u^2, ..., y] is Q sqrt(D) U, with U
/// unit upper triangular. A `Number` is a double, or an array of them for several fits at once.
template <class Number>
class RunningPolynomial {
 public:
  RunningPolynomial(Index degree, const Number& zero) : terms_(degree + 1), rss_(zero) {
    for (Index j = 0; j < terms_; ++j) {
      D_[j] = zero + 1e-290;  // Spares a test for 0 / 0.
      for (Index l = j + 1; l <= terms_; ++l) U_[at(j, l)] = zero;
    }
  }

  const Number& rss() const { return rss_; }

  void add(const Number& u, double y, Number weight) {
    Number row[kMostTerms + 1];
    row[0] = 0.0 * u + 1.0;
    for (Index j = 1; j < terms_; ++j) row[j] = row[j - 1] * u;
    row[terms_] = y * row[0];
    for (Index j = 0; j < terms_; ++j) {
      const Number grown = D_[j] + weight * row[j] * row[j], share = weight / grown;
      const Number pull = share * row[j];
      weight = share * D_[j];
      D_[j] = grown;
      for (Index l = j + 1; l <= terms_; ++l) {
        row[l] -= row[j] * U_[at(j, l)];
        U_[at(j, l)] += pull * row[l];
      }
    }
    rss_ += weight * row[terms_] * row[terms_];
  }

  /// The squared norm of the fit.
  Number explained() const {
    Number sum = 0.0 * rss_;
    for (Index j = 0; j < terms_; ++j) sum += D_[j] * U_[at(j, terms_)] * U_[at(j, terms_)];
    return sum;
  }

 private:
  static constexpr Index kMostTerms = PieceShape::kHighestDegree + 1;

  /// Returns the place in `U_` of row j and column l, for j < l.
  static Index at(Index j, Index l) { return l * (l - 1) / 2 + j; }

  Index terms_;
  Number rss_, D_[kMostTerms], U_[kMostTerms * (kMostTerms + 1) / 2];
};

}  // namespace l0path::detail

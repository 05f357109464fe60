// The replacement of two atoms at once.
#pragma once

#include "l0path/detail/linear/dense/scan.hpp"
#include "l0path/detail/linear/dense/swap_tables.hpp"

namespace l0path::detail {

/// The fit as it would be without two of its atoms, seen from a window of the dictionary. The span
/// would lose two orthonormal vectors, whose products are u and v with the atoms, and s and t with
/// y:
///   c + u s + v t,  d + u^2 + v^2,  rss + s^2 + t^2.
/// No move is made, so a trial costs a few operations for each atom of the window.
class TwoExchange {
 public:
  TwoExchange(const Design& design, const Projection& fit, SwapTables& tables, bool nonnegative)
      : design_(design), fit_(fit), tables_(tables), nonnegative_(nonnegative) {
    for (Vector* each : {&u_, &v_, &c_, &d_, &p_}) each->resize(design.atoms());
  }

  /// Takes out positions j and l, unless they hardly affect each other.
  bool take_out(Index j, Index l, Range window) {
    const auto x = fit_.values();
    const auto h = fit_.inverse_diagonal();
    const double coupling = fit_.inverse_column(j)[l];
    if (coupling * coupling < kLeastCoupling * h[j] * h[l]) return false;
    tables_.catch_up();
    window_ = window;
    const double share = coupling / h[j];
    const double first = 1.0 / std::sqrt(h[j]);
    const double second = 1.0 / std::sqrt(std::max(h[l] - share * coupling, 1.0));
    const double s = first * x[j], t = second * (x[l] - share * x[j]);
    base_ = fit_.rss() + s * s + t * t;
    const auto u = slice(u_, window) = first * slice(tables_.row(j), window);
    const auto v = slice(v_, window) =
        second * (slice(tables_.row(l), window) - share * slice(tables_.row(j), window));
    slice(c_, window) = slice(fit_.correlations(), window) + s * u + t * v;
    slice(d_, window) = slice(fit_.distances(), window) + u.cwiseAbs2() + v.cwiseAbs2();
    return true;
  }

  /// The best one atom for the two.
  template <class Wanted>
  Found best_single(double bar, const Wanted& wanted) const {
    const double *c = c_.data(), *d = d_.data();
    Scan scan(base_, bar, nonnegative_);
    scan.over(
        window_, [](Index) { return kNone; }, wanted,
        [=](bool positive, Index i) { return single_gain(positive, c[i], d[i]); });
    return scan;
  }

  /// The best two that lie one of the lags apart.
  template <class Wanted>
  Found best_pair(double bar, const Wanted& wanted) const {
    const double *c = c_.data(), *d = d_.data(), *u = u_.data(), *v = v_.data();
    Scan scan(base_, bar, nonnegative_);
    for (Index l = 0; l < count(SwapTables::kLags); ++l) {
      const Index lag = SwapTables::kLags[l];
      const double* p = tables_.products(l);
      scan.over(
          {window_.begin, window_.end - lag}, [=](Index i) { return i + lag; }, wanted,
          [=](bool positive, Index i) {
            return pair_gain(positive, c[i], d[i], c[i + lag], d[i + lag],
                             p[i] + u[i] * u[i + lag] + v[i] * v[i + lag]);
          });
    }
    return scan;
  }

  /// The best two of which one is this atom of the window, whose Gram column is given.
  template <class Wanted>
  Found best_partner(Index atom, const GramColumn& column, double bar, const Wanted& wanted) {
    compute_products(atom, column);
    const double *c = c_.data(), *d = d_.data(), *p = p_.data();
    Scan scan(base_, bar, nonnegative_);
    scan.over(
        window_, [=](Index) { return atom; }, wanted,
        [=, own_c = c[atom], own_d = d[atom]](bool positive, Index i) {
          return pair_gain(positive, own_c, own_d, c[i], d[i], p[i]);
        });
    return scan;
  }

 private:
  /// p = A' (I - P_S) a + u u_a + v v_a, where A' P_S a = B' A_S' a.
  void compute_products(Index atom, const GramColumn& column) {
    slice(p_, window_).setZero();
    const Range both = intersection(column.range(), window_);
    if (!both.empty())
      slice(p_, both) = column.values().segment(both.begin - column.range().begin, both.size());
    terms_.assign({{u_.data(), u_[atom]}, {v_.data(), v_[atom]}});
    for (const auto loadings : design_.loadings().colwise())
      terms_.push_back({loadings.data(), -loadings[atom]});
    overlaps_.resize(fit_.size());
    fit_.gram_row(atom, overlaps_.data());
    for (Index t = 0; t < fit_.size(); ++t) {
      if (overlaps_[t] != 0.0) terms_.push_back({tables_.row(t).data(), -overlaps_[t]});
    }
    add_terms(p_.data(), terms_.data(), count(terms_), window_);
  }

  const Design& design_;
  const Projection& fit_;
  SwapTables& tables_;
  bool nonnegative_;
  Range window_;
  double base_ = 0.0;
  Vector u_, v_, c_, d_, p_;  // Of use within the window alone.
  std::vector<Term> terms_;   // Scratch.
  std::vector<double> overlaps_;
};

}  // namespace l0path::detail

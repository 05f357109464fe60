// A problem whose fit on a support is not linear in y: another loss, or bounds on the values.
#pragma once

#include "l0path/detail/convex/box.hpp"
#include "l0path/detail/convex/loss.hpp"
#include "l0path/detail/linear/design.hpp"
#include "l0path/detail/model/problem.hpp"

namespace l0path::detail {

/// The best values on one support.
struct Optimum {
  Support support;          ///< Ascending.
  Vector x;                 ///< The values of the baseline's basis, and then of the unit atoms.
  double rss = kInfinity;   ///< The deviance, with the ridge's term.
  double shortfall = 0.0;   ///< By how much the bounds keep the sum of the values from a total.
  double multiplier = 0.0;  ///< That of the total.
};

/// Minimises the deviance at eta = offset + Z x, plus the ridge's term, in a `Box`. The columns of
/// Z are the constant, the covariates' basis and the unit atoms of a support.
class ConvexProblem final : public Problem {
 public:
  const Design& design;
  const Deviance deviance;
  const Vector lower, upper;  ///< The bounds of each unit atom's value.

  /// In the `model`, `nonnegative` has been turned into a bound.
  ConvexProblem(const Design& unit_atoms, ConstVectorRef y, const Options& model, Monitor& watcher)
      : Problem(unit_atoms.baseline(), y, unit_atoms.atoms(), model, watcher),
        design(unit_atoms),
        deviance(model.loss, y, weights()),
        lower(unit_bounds(model.lower, -kInfinity)),
        upper(unit_bounds(model.upper, kInfinity)),
        offset_(model.offset.size() > 0 ? model.offset : Vector::Zero(y.size())) {}

  /// Returns how many of the first columns of Z belong to the baseline.
  Index fixed() const { return baseline.centred() + baseline.basis().cols(); }

  Matrix columns_of(const Support& support) const {
    Matrix z = Matrix::Zero(design.rows(), fixed() + count(support));
    z.leftCols(fixed()).setOnes();
    z.middleCols(baseline.centred(), baseline.basis().cols()) = baseline.basis();
    for (Index t = 0; t < count(support); ++t)
      design.subtract_atom(support[t], -1.0, z.col(fixed() + t)), design.centre(z.col(fixed() + t));
    return z;
  }

  Box box_of(const Support& support) const {
    const auto with_baseline = [&](double first, const Vector& all) {
      return (Vector(fixed() + count(support)) << Vector::Constant(fixed(), first), all(support))
          .finished();
    };
    return {with_baseline(-kInfinity, lower), with_baseline(kInfinity, upper),
            double(bool(options.total)) * with_baseline(0.0, design.scales()),
            options.total.value_or(0.0)};
  }

  /// Returns the deviance at x, with the ridge's term added to its value.
  Deviance::Point at(const Matrix& z, const Vector& x) const {
    Deviance::Point point = deviance.at(offset_ + z * x);
    point.value = std::max(point.value, 0.0) +
                  design.ridge_share() * x.tail(x.size() - fixed()).squaredNorm();
    return point;
  }

  /// Returns H and g of the model rss(x + s) = rss(x) - 2 g's + s'Hs, which is exact for squares.
  std::pair<Matrix, Vector> quadratic(const Matrix& z, const Vector& x,
                                      const Deviance::Point& point) const {
    const Index k = x.size() - fixed();
    Matrix h = Matrix::Zero(x.size(), x.size());
    if (x.size() > 0)
      h.selfadjointView<Eigen::Lower>().rankUpdate(
          ((weights().array() * point.variances).sqrt().matrix().asDiagonal() * z)
              .eval()
              .transpose());
    Vector g = z.transpose() * weights().cwiseProduct(point.errors.matrix());
    h.diagonal().tail(k).array() += design.ridge_share(),
        g.tail(k) -= design.ridge_share() * x.tail(k);
    return {h.selfadjointView<Eigen::Lower>(), std::move(g)};
  }

  /// Runs Newton's method from the values that `start` has for these atoms. It halves a step that
  /// fails.
  Optimum fit(Support support, const Optimum& start) const {
    constexpr int kMostSteps = 60,
                  kMostHalvings = 40;  // Only classes that are separated need many.
    constexpr double kSettled =
        1e-6;  // Of the rss. The step after one that gains so little gains its square.
    const Matrix z = columns_of(support);
    const Box box = box_of(support);
    Optimum best{std::move(support), Vector::Zero(z.cols())};
    if (baseline.centred()) best.x[0] = deviance.level(offset_);
    const Vector cold = best.x;
    if (start.x.size() > 0) best.x.head(fixed()) = start.x.head(fixed());
    for (Index t = 0; t < count(best.support); ++t) {
      const auto own = std::find(start.support.begin(), start.support.end(), best.support[t]);
      if (own != start.support.end())
        best.x[fixed() + t] = start.x[fixed() + (own - start.support.begin())];
    }
    best.shortfall = box.enter(best.x);
    Deviance::Point point = at(z, best.x);
    // Values that cancelled a removed atom are a worse start than none.
    if (point.value > 2 * start.rss && !options.total) {
      if (Deviance::Point other = at(z, cold); other.value < point.value)
        best.x = cold, point = std::move(other);
    }
    for (int step = 0; step < kMostSteps; ++step) {
      const auto [h, g] = quadratic(z, best.x, point);
      Vector x = best.x;
      best.multiplier = box.descend(h, g, x);
      Deviance::Point next = at(z, x);
      const bool is_last = deviance.is_quadratic() || !(g.dot(x - best.x) > kSettled * point.value);
      for (int half = 0; half < kMostHalvings && !is_last && !(next.value < point.value); ++half)
        x = (x + best.x) / 2, next = at(z, x);
      if (!(next.value < point.value)) break;
      best.x = std::move(x), point = std::move(next);
      if (is_last) break;
    }
    best.rss = point.value;
    return best;
  }

  /// Returns an optimum in the caller's units. `support` may also hold a constant atom that is
  /// kept.
  Solution solution(const Optimum& optimum, const Support& support) const {
    Solution found{support, Vector::Zero(count(support)), 0.0, optimum.rss};
    Offset offset{baseline.centred() ? optimum.x[0] : 0.0,
                  optimum.x.segment(baseline.centred(), baseline.basis().cols())};
    for (Index t = 0, next = fixed(); t < count(support); ++t) {
      const Index atom = support[t];
      if (atom == baseline.constant_atom()) continue;
      const double unit = optimum.x[next++];
      // A value at a bound must not pass it by rounding.
      found.values[t] = unit == lower[atom]   ? bound(options.lower, atom)
                        : unit == upper[atom] ? bound(options.upper, atom)
                                              : design.unscaled(atom, unit);
      design.subtract_offset(atom, found.values[t], offset);
    }
    baseline.complete(found, std::move(offset));
    return found;
  }

  /// Returns Pearson's residual, (y - mu) / sqrt(v).
  Vector residual(const Solution& solution) const override {
    Vector eta = offset_.array() + solution.intercept;
    if (options.covariates.cols() > 0) eta += options.covariates * solution.covariate_values;
    design.dictionary().add_atoms(solution.support, solution.values, eta);
    const Deviance::Point point = deviance.at((weights().array() > 0.0).select(eta, 0.0));
    return point.errors / point.variances.max(kLeastSquare).sqrt();
  }

  std::optional<Index> capacity() const override { return std::nullopt; }

 private:
  static double bound(const Vector& given, Index atom) { return given[atom % given.size()]; }

  Vector unit_bounds(const Vector& given, double none) const {
    return Vector::NullaryExpr(atoms(), [&](Index j) {
      return given.size() > 0 && design.scales()[j] > 0.0 ? bound(given, j) / design.scales()[j]
                                                          : none;
    });
  }

  Vector offset_;
};

}  // namespace l0path::detail

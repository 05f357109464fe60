// What each move from a support would do, by the quadratic model at its optimum.
#pragma once

#include "l0path/detail/convex/problem.hpp"
#include "l0path/detail/search/support.hpp"

namespace l0path::detail {

/// An atom j that enters with the value u gains 2 u c[j] - u^2 d[j] if the other values follow
/// freely. They may meet their bounds, so for squares a forecast is a lower bound on the rss. For
/// another loss it is Rao's or Wald's statistic. Building it takes k + 3 products with A'.
class Forecast {
 public:
  struct Insertion {
    double rss;
    Index atom;
  };

  Forecast(const ConvexProblem& problem, const Optimum& optimum)
      : problem_(problem), optimum_(optimum) {
    const Design& design = problem.design;
    const Dictionary& a = design.dictionary();
    const Matrix z = problem.columns_of(optimum.support);
    const Deviance::Point point = problem.at(z, optimum.x);
    const Box box = problem.box_of(optimum.support);
    const Index q = z.cols(), n = problem.atoms();
    Metric metric{problem.weights().cwiseProduct(point.variances.matrix()), 0.0, true, {}};
    metric.total_weight = metric.weights.sum();
    if (problem.baseline.centred())
      a.correlate(metric.weights / metric.total_weight, metric.means = Vector(n));
    Matrix vectors(z.rows(), q + 1), products(n, q + 1);
    vectors << metric.weights.asDiagonal() * z,
        problem.weights().cwiseProduct(point.errors.matrix());
    for (Index first = 0; first <= q; first += a.vectors_per_pass()) {
      const Index some = std::min(a.vectors_per_pass(), q + 1 - first);
      a.correlate_many(vectors.middleCols(first, some), metric.means,
                       products.middleCols(first, some));
    }
    products.array().colwise() *= design.scales().array();
    squares_ =
        a.products({0}, metric).array() * design.scales().array().square() + design.ridge_share();

    const auto [h, g] = problem.quadratic(z, optimum.x, point);
    inverse_ = q > 0 ? h.ldlt().solve(Matrix::Identity(q, q)) : h;
    projections_ = products.leftCols(q) * inverse_;
    c_ = products.col(q) - optimum.multiplier * design.scales(),
    pulls_ = g - optimum.multiplier * box.shares;
    d_ = squares_ - projections_.cwiseProduct(products.leftCols(q)).rowwise().sum().array();
    if (!box.has_total()) return;
    // The other values must also make up for the new atom's share of the total.
    const Vector along = inverse_ * box.shares,
                 excess = design.scales() - projections_ * box.shares;
    const double norm = box.shares.dot(along);
    d_ += excess.array().square() / norm;
    projections_ += excess * along.transpose() / norm, inverse_ -= along * along.transpose() / norm;
  }

  /// Returns the rss without the atom at this position of the support.
  double without(Index position) const {
    const Index t = problem_.fixed() + position;
    return optimum_.rss + optimum_.x[t] * (2 * pulls_[t] + optimum_.x[t] * stiffness(t));
  }

  /// Returns up to so many atoms that could enter, best first, perhaps in the place of a position.
  std::vector<Insertion> insertions(Index most, const Support& barred,
                                    Index position = kNone) const {
    constexpr double kInSpan =
        1e-10;  // Of an atom's square. Less is rounding in the normal equations.
    const Index t = problem_.fixed() + position;
    const double rss = position == kNone ? optimum_.rss : without(position);
    std::vector<Insertion> all;
    for (Index j = 0; j < c_.size(); ++j) {
      const double along = position == kNone ? 0.0 : projections_(j, t) * stiffness(t);
      const double c = c_[j] + (along == 0.0 ? 0.0 : along * optimum_.x[t]),
                   d = d_[j] + (along == 0.0 ? 0.0 : along * projections_(j, t));
      if (!(d > kInSpan * squares_[j]) || problem_.design.scales()[j] == 0.0 ||
          holds(optimum_.support, j) || contains(barred, j))
        continue;
      const double u = std::clamp(c / d, problem_.lower[j], problem_.upper[j]);
      if (u != 0.0) all.push_back({rss - u * (2 * c - u * d), j});
    }
    const auto last = all.begin() + std::min(most, count(all));
    std::partial_sort(all.begin(), last, all.end(), [](const Insertion& a, const Insertion& b) {
      return std::pair(a.rss, a.atom) < std::pair(b.rss, b.atom);
    });
    return {all.begin(), last};
  }

 private:
  /// Under a total, a lone atom cannot move at all. Its stiffness is then left out of the bound.
  double stiffness(Index t) const {
    return problem_.options.total && count(optimum_.support) == 1 ? 0.0 : 1 / inverse_(t, t);
  }

  const ConvexProblem& problem_;
  const Optimum& optimum_;
  Matrix inverse_,
      projections_;  // H^-1, and the weighted products of each atom with Z, times that.
  Vector pulls_;     // Half the negative gradient. It is 0 for a value off its bounds.
  Eigen::ArrayXd c_, d_, squares_;
};

}  // namespace l0path::detail

// A fixed total, as a problem without that constraint.
#pragma once

#include "l0path/detail/linear/problem.hpp"

namespace l0path::detail {

/// If the values x sum to t, then A x - y = B u, where u = x / t sums to 1 and b_j = t a_j - y is
/// the misfit of atom j alone. Fit [B / delta; 1'] z to [0; 1] freely, and u = z / sum(z). That fit
/// has the rss r = q / (q + delta^2), where q is the constrained rss. Since r rises with q, each
/// size has the same best support in both problems, for any delta.
class TotalScale {
 public:
  TotalScale() = default;

  /// With delta^2 the rss of the first support, r is at most a half and keeps its digits. A far
  /// smaller delta than y would magnify the rounding in the products of the b_j.
  TotalScale(double first_rss, double signal_rss) {
    constexpr double kLeastShare = 1e-8;
    unit_ = std::max(first_rss, kLeastShare * signal_rss);
    if (!(unit_ > 0.0)) unit_ = 1.0;
  }

  double unit() const { return unit_; }  ///< delta^2.
  double rss(double r) const { return r < 1.0 ? unit_ * r / (1.0 - r) : kInfinity; }

  /// How far q moves when r moves by this much.
  double change(double r, double by) const {
    return std::max(r, r + by) < 1.0 ? unit_ * std::abs(by) / (1.0 - r) / (1.0 - r - by)
                                     : kInfinity;
  }

 private:
  double unit_ = 1.0;
};

/// For each atom, the factor that makes its unit atom into t a_j.
inline Vector total_lengths(const Design& design, double total) {
  const auto scales = design.scales().array();
  const Vector lengths = (scales > 0.0).select(total / scales, 0.0);
  require(lengths.cwiseAbs().maxCoeff() <= 1e140,
          "total times a column of A must have a norm of at most 1e140, got a total of ", total);
  return lengths;
}

/// |b_j|^2, from the products of the unit atoms with y.
inline Vector misfit_squares(const Vector& lengths, const ConstVectorRef& products,
                             double signal_rss) {
  return (lengths.array() * (lengths.array() - 2 * products.array()) + signal_rss).max(0.0);
}

/// The matrix [B / delta; 1'], after the weights and the baseline. A ridge adds a row for each
/// atom.
class Misfits final : public Dictionary {
 public:
  explicit Misfits(const LinearProblem& problem)
      : design_(problem.design()),
        signal_(problem.signal.values),
        m_(design_.rows()),
        roots_(problem.weights().cwiseSqrt()),
        lengths_(total_lengths(design_, *problem.options.total)),
        ridge_root_(std::sqrt(design_.ridge_share())) {
    // Misfits that differ by less than this share of y would count as dependent.
    constexpr double kLeastShare = 1e-5;
    const double longest = lengths_.cwiseAbs().maxCoeff(), norm = std::sqrt(problem.signal.rss);
    require(longest == 0.0 || longest >= kLeastShare * norm,
            "total times some column of A must have at least 1e-5 of the norm of y, got ",
            longest / norm, " of it with a total of ", *problem.options.total);
    const Vector squares = misfit_squares(lengths_, problem.correlations, problem.signal.rss);
    scale_ = {problem.kept.empty() ? squares.minCoeff() : squares(problem.kept).minCoeff(),
              problem.signal.rss};
    delta_ = std::sqrt(scale_.unit());
  }

  const TotalScale& scale() const { return scale_; }
  Vector target() const { return Vector::Unit(rows(), m_); }

  Index rows() const override { return m_ + 1 + (ridge_root_ > 0.0 ? cols() : 0); }
  Index cols() const override { return design_.atoms(); }
  bool has_exact_atoms() const override { return true; }

  Range atoms_near(Index j, Index spacing) const override {
    return design_.dictionary().atoms_near(j, spacing);
  }

  void add_atom(Index j, double factor, VectorRef out) const override {
    Vector misfit = -signal_;
    design_.subtract_atom(j, -lengths_[j], misfit);
    design_.centre(misfit);
    out.head(m_) += factor / delta_ * roots_.cwiseProduct(misfit);
    out[m_] += factor;
    if (ridge_root_ > 0.0) out[m_ + 1 + j] += factor / delta_ * ridge_root_ * lengths_[j];
  }

  void correlate(ConstVectorRef v, VectorRef out) const override {
    Vector unweighted = (roots_.array() > 0.0).select(v.head(m_).cwiseQuotient(roots_), 0.0);
    design_.centre(unweighted);
    design_.correlate(unweighted, out);
    if (ridge_root_ > 0.0) out += ridge_root_ * v.tail(cols());
    const double with_signal = unweighted.cwiseProduct(design_.metric().weights).dot(signal_);
    out = (out.array() * lengths_.array() - with_signal) / delta_ + v[m_];
  }

 private:
  const Design& design_;
  const Vector& signal_;
  Index m_;
  Vector roots_, lengths_;
  double ridge_root_;
  TotalScale scale_;
  double delta_;
};

}  // namespace l0path::detail

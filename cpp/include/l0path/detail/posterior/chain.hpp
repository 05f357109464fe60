// One Markov chain over supports.
#pragma once

#include <Eigen/Eigenvalues>
#include <random>

#include "l0path/detail/linear/problem.hpp"

namespace l0path::detail {

/// Returns the products of a unit atom with all of them. If they must be computed, so are those of
/// the atoms of highest `priority`, which the same pass over A gives almost for free.
inline Vector gram_column(GramCache& cache, Index atom, const Eigen::ArrayXd& priority = {}) {
  constexpr Index kLookedAt = 32;
  GramColumn column = cache.find(atom);
  if (!column) {
    Support wanted{atom};
    Eigen::ArrayXd rest = priority;
    for (Index look = 0, next = 0; look < kLookedAt && count(wanted) < cache.columns_per_pass() &&
                                   rest.size() > 0 && rest.maxCoeff(&next) > 0.0;
         ++look) {
      if (next != atom && !cache.find(next)) wanted.push_back(next);
      rest[next] = 0.0;
    }
    column = cache.compute(wanted);
  }
  const Matrix& loadings = cache.design().loadings();
  Vector products = -loadings * loadings.row(atom).transpose();
  slice(products, column.range()) += column.values();
  return products;
}

/// Samples the support S and the ratio g of this model: the values of the unit atoms in S are
/// N(0, g sigma^2), a size k has the prior 2^-k, and g = 2^i has the prior 1 / i. With the values
/// and sigma integrated out, and K = G[S, S] + I / g for the Gram matrix G,
///   p(y | S, g) = det(g K)^(-1/2) rss^(-m/2),  where rss = y'y - b[S]' K^-1 b[S] and b = A'y.
/// An atom j would multiply det(K) by d[j], and lower the rss by c[j]^2 / d[j]. The chain holds c
/// and d for all n atoms, so a step takes O(n), and O(k n) if it changes S. y has unit norm here.
class MarkovChain {
 public:
  /// What the draws add up to.
  struct Tally {
    Vector presence, values;  ///< By atom: the sums of its chance of being in S, and of its value.
    Index draws = 0;
  };

  MarkovChain(const LinearProblem& problem, GramCache& cache, const Support& start,
              std::seed_seq&& seeds)
      : cache_(cache),
        random_(seeds),
        half_samples_(double(problem.samples() - problem.empty_path().unpenalised()) / 2),
        b_(problem.correlations * (problem.signal.rss > problem.empty_path().rss_floor
                                       ? 1 / std::sqrt(problem.signal.rss)
                                       : 0.0)),
        is_open_((problem.design().scales().array() > 0.0).cast<double>()),
        free_atoms_(is_open_.sum()),
        gram_(n(), 0) {
    for (const Index atom : problem.kept) {
      if (is_open_[atom] > 0.0) append(atom), ++kept_;
    }
    free_atoms_ -= double(kept_);
    for (const Index atom : start) {
      if (is_open_[atom] > 0.0) append(atom);
    }
    draw_ratio();
  }

  const Support& support() const { return support_; }

  /// Takes as the base B the support, or with a chance of 1/2 the support less one atom. It then
  /// draws B or B + j, over all j, from their exact conditional law. The tally gets that whole law,
  /// which has less variance than the draw.
  void step(Tally* tally) {
    constexpr Index kStepsForRatio = 50;  // Drawing g takes O(k^2 n), and also clears the rounding.
    const Index free = count(support_) - kept_;
    const Index out = free > 0 && uniform() < 0.5 ? kept_ + Index(uniform() * double(free)) : kNone;
    const double stay = set_odds(out), total = stay + odds_.sum();
    if (tally) {
      tally->presence.array() += odds_ / total;
      for (Index t = 0; t < count(support_); ++t)
        tally->presence[support_[t]] += t != out, tally->values[support_[t]] += x_[t];
      ++tally->draws;
    }
    const Index in = pick(odds_, uniform() * total);
    if (out == kNone || in != support_[out]) {
      if (out != kNone) remove(out);
      if (in != kNone) insert(in);
    }
    if (++steps_ % std::max(kStepsForRatio, 2 * free) == 0) draw_ratio();
  }

 private:
  // Beyond g = 2^32, rounding in G would outweigh the ridge 1 / g between two equal atoms.
  static constexpr Index kRatios = 32;

  Index n() const { return b_.size(); }
  Index k() const { return count(support_); }

  /// Returns a number in [0, 1), which is the same with every standard library.
  double uniform() { return std::ldexp(double(random_() >> 11), -53); }

  /// Returns the index at which the running sum of the odds passes `point`, or kNone.
  static Index pick(const Eigen::ArrayXd& odds, double point) {
    for (Index j = 0; j < odds.size(); ++j) {
      if ((point -= odds[j]) < 0.0) return j;
    }
    return kNone;
  }

  /// Sets the odds of B + j, for the base that lacks position `out`, and returns those of B. The
  /// prior ratio (|B| + 1) / (2 (n - |B|)) is divided by |B| + 1, since B + j has so many bases.
  double set_odds(Index out) {
    constexpr double kNever =
        -60.0;  // A log of odds. Lower ones would make slow, subnormal numbers.
    const Index size = k() - kept_ - (out != kNone);
    double rss = rss_;
    if (out == kNone) {
      base_d_ = d_.max(ridge_), odds_ = c_.square();
    } else {
      const double inverse = 1 / inverse_(out, out);
      rss += x_[out] * x_[out] * inverse;
      base_d_ = (d_ + projections_.col(out).array().square() * inverse).max(ridge_);
      odds_ = (c_ + projections_.col(out).array() * (x_[out] * inverse)).square();
      is_open_[support_[out]] = 1.0;
    }
    // No rss is below the ridge's share of y'y, about 1 / g.
    odds_ =
        -half_samples_ *
        (1 - odds_ / (base_d_ * rss)).max(std::min(ridge_ / (double(k() + 2) * rss), 1.0)).log() *
        is_open_;
    const double most = odds_.maxCoeff(), prior = 0.5 / std::max(free_atoms_ - double(size), 1.0);
    odds_ = (odds_ - most).max(kNever).exp() * (ridge_ / base_d_).sqrt() * prior * is_open_;
    if (out != kNone) is_open_[support_[out]] = 0.0;
    // An empty support is always its own base, and any other only half of the time.
    return std::exp(std::max(-most, kNever)) * (size == 0 ? 2.0 : 1.0);
  }

  void append(Index atom) {
    if (k() == gram_.cols()) {
      const Index room = 2 * k() + 4;
      require_memory(16.0 * double(n()) * double(room), k(), "take a part of the signal");
      gram_.conservativeResize(n(), room), projections_.conservativeResize(n(), room);
    }
    gram_.col(k()) = gram_column(cache_, atom, odds_);
    support_.push_back(atom), is_open_[atom] = 0.0;
  }

  /// With p = K^-1 G[S, j], the new atom's row of K^-1 is (-p, 1) / d[j].
  void insert(Index atom) {
    const Index last = k();
    const double d = std::max(d_[atom], ridge_), value = c_[atom] / d;
    Vector p(last + 1);
    p << projections_.row(atom).head(last).transpose(), -1.0;
    append(atom);
    Vector rest = -gram_.leftCols(k()) * p;
    rest[atom] = d;
    inverse_.conservativeResizeLike(Matrix::Zero(k(), k())),
        x_.conservativeResizeLike(Vector::Zero(k()));
    projections_.col(last).setZero();
    inverse_.noalias() += p * (p.transpose() / d), x_ -= value * p;
    projections_.leftCols(k()).noalias() -= rest * (p.transpose() / d);
    c_ -= value * rest.array(), d_ -= rest.array().square() / d;
    rss_ = std::max(rss_ - value * value * d, ridge_ * x_.squaredNorm());
    settle_members();
  }

  void remove(Index out) {
    const Index last = k() - 1;
    const Vector h = inverse_.col(out) / inverse_(out, out), own = projections_.col(out);
    const double inverse = 1 / inverse_(out, out), value = x_[out];
    c_ += value * inverse * own.array(), d_ += own.array().square() * inverse,
        rss_ += value * value * inverse;
    projections_.leftCols(k()).noalias() -= own * h.transpose();
    inverse_.noalias() -= h * (h.transpose() / inverse), x_ -= value * h;
    // The last atom takes the place of the one that left.
    is_open_[support_[out]] = 1.0, support_[out] = support_[last], x_[out] = x_[last];
    gram_.col(out) = gram_.col(last), projections_.col(out) = projections_.col(last);
    inverse_.col(out) = inverse_.col(last), inverse_.row(out) = inverse_.row(last);
    support_.pop_back(), x_.conservativeResize(last), inverse_.conservativeResize(last, last);
  }

  /// The column of an atom in S includes its ridge, so it lies in the span exactly.
  void settle_members() {
    for (Index t = 0; t < k(); ++t) {
      const Index atom = support_[t];
      c_[atom] = d_[atom] = 0.0;
      projections_.row(atom).head(k()) = Vector::Unit(k(), t);
    }
  }

  /// Draws g from its conditional law, by the eigenvalues of G[S, S], and computes all else afresh.
  void draw_ratio() {
    Matrix vectors(k(), k());
    Eigen::ArrayXd values(k());
    if (k() > 0) {
      const Eigen::SelfAdjointEigenSolver<Matrix> eigen(gram_(support_, Eigen::seqN(0, k())));
      vectors = eigen.eigenvectors(), values = eigen.eigenvalues().cwiseMax(0.0);
    }
    const Eigen::ArrayXd along = vectors.transpose() * b_(support_);
    const auto rss_under = [&](double ridge) {
      return std::max(1 - (along.square() / (values + ridge)).sum(),
                      ridge * (along / (values + ridge)).square().sum());
    };
    const Eigen::ArrayXd logs = Eigen::ArrayXd::NullaryExpr(kRatios, [&](Index i) {
      const double g = std::ldexp(2.0, int(i));
      return -std::log(double(i + 1)) - (1 + g * values).log().sum() / 2 -
             half_samples_ * std::log(rss_under(1 / g));
    });
    const Eigen::ArrayXd odds = (logs - logs.maxCoeff()).exp();
    ridge_ = std::ldexp(0.5, -int(std::max<Index>(pick(odds, uniform() * odds.sum()), 0)));
    const Matrix root =
        vectors * (values + ridge_).rsqrt().matrix().asDiagonal();  // K^-1 = root root'.
    const Matrix whitened = gram_.leftCols(k()) * root;
    inverse_ = root * root.transpose(), x_ = root * (root.transpose() * b_(support_)),
    rss_ = rss_under(ridge_);
    projections_.resizeLike(gram_);
    projections_.leftCols(k()).noalias() = whitened * root.transpose();
    c_ = b_ - gram_.leftCols(k()) * x_, d_ = 1 + ridge_ - whitened.rowwise().squaredNorm().array();
    settle_members();
  }

  GramCache& cache_;
  std::mt19937_64 random_;
  double half_samples_;
  Vector b_;
  Eigen::ArrayXd is_open_;  // By atom: 1 if it may enter, and otherwise 0.
  double free_atoms_;
  Support support_;  // The kept atoms come first.
  Index kept_ = 0, steps_ = 0;
  Matrix gram_, projections_;  // G[:, S] and G[:, S] K^-1, in their first k columns.
  Matrix inverse_;             // K^-1.
  Vector x_;                   // K^-1 b[S], the mean values.
  Eigen::ArrayXd c_, d_, base_d_, odds_;
  double ridge_ = 1.0, rss_ = 1.0;  // 1 / g, and the rss with the ridge's term.
};

}  // namespace l0path::detail

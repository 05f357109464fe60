// Steps and one-sided powers, whose sparse sums are piecewise polynomials.
#pragma once

#include "l0path/detail/dictionaries/centring.hpp"
#include "l0path/dictionary.hpp"

namespace l0path {

/// Atom p m + j is (i - j)^p in the rows i >= j and zero above them, for p = 0, ..., degree.
class Splines : public Dictionary {
 public:
  /// Higher powers are numerically dependent on all but the shortest signals.
  static constexpr Index kMaxDegree = 10;

  Splines(Index m, Index degree) : m_(m), degree_(degree) {
    detail::require(m >= 1, "m must be at least 1, got ", m);
    detail::require(0 <= degree && degree <= kMaxDegree, "degree must be from 0 to ", kMaxDegree,
                    ", got ", degree);
    binomials_ = Matrix::Zero(2 * degree + 1, 2 * degree + 1);
    binomials_.col(0).setOnes();
    for (Index p = 1; p < binomials_.rows(); ++p) {
      for (Index q = 1; q <= p; ++q) {
        binomials_(p, q) = binomials_(p - 1, q - 1) + binomials_(p - 1, q);
      }
    }
  }

  Index rows() const override { return m_; }
  Index cols() const override { return m_ * (degree_ + 1); }
  bool has_exact_atoms() const override { return true; }
  bool has_cumulative_atoms() const override { return true; }
  Locality atom_locality() const override {
    return {degree_ == 0 ? Locality::Kind::Steps : Locality::Kind::None, 0};
  }

  Range atom_rows(Index atom) const override { return {atom % m_, m_}; }

  std::unique_ptr<Dictionary> cropped(Range rows, Range atoms) const override {
    return degree_ == 0 && rows == atoms ? std::make_unique<Splines>(rows.size(), 0) : nullptr;
  }

  void add_atoms(const Support& support, ConstVectorRef values, VectorRef out) const override {
    if (degree_ > 0) return Dictionary::add_atoms(support, values, out);
    detail::CompensatedSum level;
    for (Index s = 0; s < values.size(); ++s) {
      level.add(values[s]);
      const Range piece{support[s], s + 1 < values.size() ? support[s + 1] : m_};
      detail::slice(out, piece).array() += level.value();
    }
  }

  void add_atom(Index atom, double scale, VectorRef out) const override {
    const Index p = atom / m_, j = atom % m_;
    if (p == 0) {
      out.tail(m_ - j).array() += scale;
      return;
    }
    for (Index i = j; i < m_; ++i) out[i] += scale * power(i - j, p);
  }

  void correlate(ConstVectorRef v, VectorRef out) const override {
    Eigen::Map<Matrix> blocks(out.data(), m_, degree_ + 1);
    moments(v, blocks);
  }

  Matrix products(const std::vector<Index>& lags, const Metric& metric) const override {
    Matrix tails(m_, 2 * degree_ + 1);
    moments(metric.weights, tails);
    Matrix out = Matrix::Zero(cols(), detail::count(lags));
    for (Index l = 0; l < out.cols(); ++l) {
      const Index lag = lags[l], pairs = std::max<Index>(m_ - lag, 0);
      // With t = i - j - lag, the product is the sum of weights (t + lag)^p t^p over t >= 0.
      for (Index p = 0; p <= degree_; ++p) {
        for (Index q = 0; q <= p; ++q) {
          out.col(l).segment(p * m_, pairs) +=
              binomials_(p, q) * power(lag, p - q) * tails.col(p + q).tail(pairs);
        }
      }
      // The last atoms of a block, whose partners are in the next, have at most `lag` rows.
      for (Index p = 0; p < degree_; ++p) {
        for (Index atom = p * m_ + pairs; atom < std::min((p + 1) * m_, cols() - lag); ++atom) {
          out(atom, l) = product_by_rows(atom, atom + lag, metric.weights);
        }
      }
      detail::centre_products(lag, metric, out.col(l));
      if (!metric.centred()) continue;
      // For steps that subtraction cancels; (weight before) (weight after) / total does not.
      detail::CompensatedSum before;
      for (Index j = 0; j < pairs; ++j) {
        out(j, l) = before.value() / metric.total_weight * tails(j + lag, 0);
        before.add(metric.weights[j]);
      }
    }
    return out;
  }

 private:
  static double power(Index base, Index exponent) {
    double result = 1.0;
    for (Index p = 0; p < exponent; ++p) result *= static_cast<double>(base);
    return result;
  }

  double product_by_rows(Index a, Index b, const Vector& weights) const {
    double sum = 0.0;
    for (Index i = std::max(a % m_, b % m_); i < m_; ++i) {
      sum += weights[i] * power(i - a % m_, a / m_) * power(i - b % m_, b / m_);
    }
    return sum;
  }

  /// out(j, p) = the sum over i >= j of v[i] (i - j)^p. By the binomial theorem, out(j, p) exceeds
  /// out(j + 1, p) by a combination of the lower moments at j + 1.
  void moments(ConstVectorRef v, MatrixRef out) const {
    detail::CompensatedSum tail;
    for (Index j = m_ - 1; j >= 0; --j) {
      tail.add(v[j]);
      out(j, 0) = tail.value();
    }
    for (Index p = 1; p < out.cols(); ++p) {
      detail::CompensatedSum moment;
      out(m_ - 1, p) = 0.0;
      for (Index j = m_ - 2; j >= 0; --j) {
        double increase = 0.0;
        for (Index q = 0; q < p; ++q) increase += binomials_(p, q) * out(j + 1, q);
        moment.add(increase);
        out(j, p) = moment.value();
      }
    }
  }

  Index m_, degree_;
  Matrix binomials_;
};

/// A(i, j) = 1 if i >= j: atom j is a step at sample j.
class Jumps final : public Splines {
 public:
  explicit Jumps(Index m) : Splines(m, 0) {}
};

}  // namespace l0path

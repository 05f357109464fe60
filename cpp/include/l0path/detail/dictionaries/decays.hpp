// Steps that die away.
#pragma once

#include "l0path/detail/dictionaries/centring.hpp"

namespace l0path::detail {

/// The next term of a geometric sequence from 1 down. It ends at zero before its square would
/// underflow, which is slow.
inline double decayed(double value, double decay) {
  constexpr double kNegligible = 1e-100;
  return value > kNegligible ? decay * value : 0.0;
}

/// m x m: atom j is decay^(i - j) in the rows i >= j. Every product is a recurrence, so nothing
/// costs more for a slower decay, and no tail is cut.
class Decays final : public Dictionary {
 public:
  Decays(Index m, double decay) : m_(m), decay_(decay) {
    require(0.0 <= decay && decay < 1.0, "decay must be from 0 to below 1, got ", decay);
  }

  Index rows() const override { return m_; }
  Index cols() const override { return m_; }
  bool has_exact_atoms() const override { return true; }
  Locality atom_locality() const override { return {Locality::Kind::Steps, 0, decay_}; }
  Range atom_rows(Index j) const override { return {j, m_}; }

  std::unique_ptr<Dictionary> cropped(Range rows, Range atoms) const override {
    return rows == atoms ? std::make_unique<Decays>(rows.size(), decay_) : nullptr;
  }

  void add_atom(Index j, double scale, VectorRef out) const override {
    for (double entry = 1.0; j < m_ && entry > 0.0; entry = decayed(entry, decay_))
      out[j++] += scale * entry;
  }

  void add_atoms(const Support& support, ConstVectorRef values, VectorRef out) const override {
    double start = 0.0, entry = 0.0;
    for (Index s = 0; s < values.size(); ++s) {
      start = start * std::exchange(entry, 1.0) + values[s];
      const Index end = s + 1 < values.size() ? support[s + 1] : m_;
      for (Index i = support[s]; i < end && entry > 0.0; entry = decayed(entry, decay_))
        out[i++] += start * entry;
    }
  }

  void correlate(ConstVectorRef v, VectorRef out) const override { sum_tails(v, decay_, out); }

  Matrix products(const std::vector<Index>& lags, const Metric& metric) const override {
    Vector squares(m_);
    sum_tails(metric.weights, decay_ * decay_, squares);
    Matrix out = Matrix::Zero(m_, count(lags));
    for (Index l = 0; l < out.cols(); ++l) {
      const Index pairs = std::max<Index>(m_ - lags[l], 0);
      out.col(l).head(pairs) = std::pow(decay_, double(lags[l])) * squares.tail(pairs);
      centre_products(lags[l], metric, out.col(l));
    }
    return out;
  }

 private:
  static void sum_tails(ConstVectorRef v, double decay, VectorRef out) {
    double sum = 0.0;
    for (Index i = v.size() - 1; i >= 0; --i) out[i] = sum = v[i] + decay * sum;
  }

  Index m_;
  double decay_;
};

}  // namespace l0path::detail

// The piecewise polynomial that a set of changes gives.
#pragma once

#include "l0path/detail/series/information_factor.hpp"

namespace l0path::detail {

/// The least-squares curve of one channel. A piece with too few samples for its degree gets a lower
/// one, and a piece with none the level at which its neighbour ends or starts.
class Curve {
 public:
  /// `places` ascend, and are the x of the changes in the shape's unit. An `offset` near y is
  /// taken out for the fit, so that it costs no digits.
  Curve(const PieceShape& shape, ConstVectorRef y, ConstVectorRef weights, const Vector& places,
        double offset = 0.0)
      : shape_(shape), origins_(places.size() + 1), coefficients_(origins_.size()) {
    origins_ << shape.x[0], places;
    for (const double origin : origins_)
      starts_.push_back(std::lower_bound(shape.x.begin(), shape.x.end(), origin) - shape.x.begin());
    starts_.push_back(y.size());

    std::vector<InformationFactor> factors;
    Support empty;
    for (Index p = 0; p < pieces(); ++p) {
      const Index samples = distinct_samples(weights, rows(p));
      if (samples == 0) empty.push_back(p);
      factors.emplace_back(
          shape.continuous ? shape.degree : std::clamp<Index>(samples - 1, 0, shape.degree),
          origins_[p]);
      if (shape.degree == 0 && samples > 0) {  // A level needs only the mean of its samples.
        const auto own = slice(weights, rows(p));
        const double mean = own.dot((slice(y, rows(p)).array() - offset).matrix()) / own.sum();
        factors[p].add_sample(origins_[p], mean, 1.0);
        continue;
      }
      for (Index i = rows(p).begin; i < rows(p).end; ++i) {
        if (weights[i] > 0.0) factors[p].add_sample(shape.x[i], y[i] - offset, weights[i]);
      }
    }
    if (shape.continuous) join(factors);
    for (Index p = 0; p < pieces(); ++p) coefficients_[p] = factors[p].coefficients();
    if (!shape.continuous) fill(empty);
    for (auto& own : coefficients_) own[0] += offset;
  }

  Index pieces() const { return origins_.size(); }
  Range rows(Index piece) const { return {starts_[piece], starts_[piece + 1]}; }

  double at(Index piece, double x) const {
    double value = 0.0;
    for (Index power = shape_.degree; power >= 0; --power)
      value = value * (x - origins_[piece]) + coefficients_[piece][power];
    return value;
  }

  void evaluate(VectorRef values) const {
    for (Index p = 0; p < pieces(); ++p) {
      slice(values, rows(p)).setConstant(coefficients_[p][0]);
      for (Index i = rows(p).begin; shape_.degree > 0 && i < rows(p).end; ++i)
        values[i] = at(p, shape_.x[i]);
    }
  }

  Vector fitted() const {
    Vector values(starts_.back());
    return evaluate(values), values;
  }

  /// A row for each piece: those of 1, t, t^2, ..., for t = the caller's x less the piece's start.
  Matrix coefficients() const {
    return Matrix::NullaryExpr(pieces(), shape_.degree + 1, [this](Index p, Index power) {
      return coefficients_[p][power] / std::pow(shape_.unit, static_cast<double>(power));
    });
  }

 private:
  /// Those at one x count once, and more than a polynomial needs do not count.
  Index distinct_samples(ConstVectorRef weights, Range piece) const {
    Index samples = 0;
    for (Index i = piece.begin, last = kNone; i < piece.end && samples <= shape_.degree; ++i) {
      if (weights[i] > 0.0 && (last == kNone || shape_.x[i] != shape_.x[last])) ++samples, last = i;
    }
    return samples;
  }

  /// Gives each piece what the others say of it, across the knots.
  void join(std::vector<InformationFactor>& known) const {
    std::vector<InformationFactor> own = known;
    for (Index p = 1; p < pieces(); ++p) known[p] += known[p - 1].across(origins_[p]);
    for (Index p = pieces() - 2; p >= 0; --p) {
      const InformationFactor later = own[p + 1].across(origins_[p + 1]);
      own[p] += later, known[p] += later;
    }
  }

  void fill(const Support& empty) {
    Index first = 0;  // With samples.
    while (first < count(empty) && empty[first] == first) ++first;
    for (const Index p : empty) {
      if (first < pieces())
        coefficients_[p][0] = p < first ? coefficients_[first][0] : at(p - 1, origins_[p]);
    }
  }

  const PieceShape& shape_;
  Vector origins_;
  Support starts_;
  std::vector<InformationFactor::Coefficients> coefficients_;
};

}  // namespace l0path::detail

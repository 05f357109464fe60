// Steps under covariates or a sign constraint.
#pragma once

#include <map>

#include "l0path/detail/linear/local/basis.hpp"

namespace l0path::detail {

/// A move splits a piece or joins two, and their rows are then computed afresh, so no error builds
/// up. The first piece has the intercept as its level, or else is held at zero. U is the covariates
/// alone.
///
/// For a step at i, with the weight W_l before it in its piece and W_r from it on, the correlation
/// is the sum of the weighted residuals from i to the piece's end, and the distance W_l W_r / (W_l
/// + W_r).
class StepsBasis final : public Basis {
 public:
  static Index rank(const Design& design) { return design.baseline().basis().cols(); }

  StepsBasis(const LinearProblem& problem, SchurComplement& schur)
      : problem_(problem), design_(problem.design()), scales_(design_.scales()), schur_(schur) {
    schur.restart(problem.signal.rss);
    fill(pieces_.emplace(kNone, Piece{}).first);
  }

  Support atoms() const override {
    Support starts;
    for (auto piece = std::next(pieces_.begin()); piece != pieces_.end(); ++piece)
      starts.push_back(piece->first);
    return starts;
  }

  void measure(Probe& probe) override {
    const Index atom = probe.atom;
    probe.pivot = probe.sign > 0 ? schur_.distances[atom] : -1.0 / schur_.distances[atom];
    if (probe.pivot <= 0.0) return;
    probe.measure_lengths(schur_);
    const auto after = pieces_.upper_bound(atom), before = std::prev(pieces_.lower_bound(atom));
    // q is the step less the mean of it over the joined piece, which ends at the next step.
    double right_share = 0.0;
    if (!is_held(before)) {
      const Range whole{rows_of(before).begin,
                        after == pieces_.end() ? design_.rows() : after->first};
      right_share = weight_of({atom, whole.end}) / weight_of(whole);
    }
    probe.others.clear(), probe.direction.clear();
    const auto add = [&](Index other, double part) {
      probe.others.push_back(other);
      probe.direction.push_back(part * scales_[atom] / scales_[other] / std::sqrt(probe.pivot));
    };
    if (before->first != kNone) add(before->first, -right_share);
    if (after != pieces_.end()) add(after->first, right_share - 1.0);
  }

  Range apply(const Probe& probe) override {
    const auto before = std::prev(pieces_.lower_bound(probe.atom));
    if (probe.sign > 0) {
      fill(pieces_.emplace(probe.atom, Piece{}).first);
    } else {
      pieces_.erase(probe.atom);
    }
    fill(before);
    const auto after = pieces_.upper_bound(probe.atom);
    const auto end = after == pieces_.end() ? after : std::next(after);
    for (auto piece = before; piece != end; ++piece) price_step(piece);
    return {rows_of(before).begin, after == pieces_.end() ? design_.rows() : after->first + 1};
  }

  void refine() override {
    const Index rank = schur_.rank();
    const Vector& weights = design_.metric().weights;
    Matrix rest(design_.rows(), 1 + rank);  // P [y, U].
    for (auto piece = pieces_.begin(); piece != pieces_.end(); ++piece) {
      for (Index r = 0; r <= rank; ++r) {
        slice(rest.col(r), rows_of(piece)) =
            slice(column(r), rows_of(piece)).array() - piece->second.means[r];
      }
    }
    Matrix gram(rank, rank);
    for (Index r = 0; r < rank; ++r) {
      for (Index s = 0; s <= r; ++s)
        gram(r, s) = gram(s, r) = rest.col(1 + r).cwiseProduct(weights).dot(rest.col(1 + s));
    }
    invert(gram);
    schur_.set_inverse(std::move(gram));
    schur_.shifts.setZero();
    for (int pass = 0; pass < 3; ++pass) {  // Each gains as many digits as K has.
      Vector step = Vector::Zero(rank);
      for (Index r = 0; r < rank; ++r)
        step += rest.col(1 + r).cwiseProduct(weights).dot(rest.col(0)) * schur_.inverse().col(r);
      for (Index r = 0; r < rank; ++r) rest.col(0) -= step[r] * rest.col(1 + r);
      schur_.shifts += step;
    }
    schur_.rss = rest.col(0).cwiseProduct(weights).dot(rest.col(0));
  }

  Offset offset() const override {
    const Vector& means = pieces_.begin()->second.means;
    return {means[0] - means.tail(schur_.rank()).dot(schur_.shifts), schur_.shifts};
  }

  double bytes() const override {
    return static_cast<double>(count(pieces_) * (104 + 8 * schur_.rank()));
  }

 private:
  struct Piece {
    Vector means;  // Of [y, U].
    double weight = 0.0;
  };
  using Links = std::map<Index, Piece>;  // By their steps; the first has kNone.

  bool is_held(Links::const_iterator piece) const {
    return piece->first == kNone && !design_.metric().centred();
  }

  Range rows_of(Links::const_iterator piece) const {
    const auto next = std::next(piece);
    return {std::max<Index>(piece->first, 0), next == pieces_.end() ? design_.rows() : next->first};
  }

  double weight_of(Range rows) const {
    return design_.metric().weighted ? slice(design_.metric().weights, rows).sum()
                                     : static_cast<double>(rows.size());
  }

  Eigen::Map<const Vector> column(Index r) const {
    return {r == 0 ? problem_.signal.values.data() : design_.baseline().basis().col(r - 1).data(),
            design_.rows()};
  }

  /// Finds the means of a piece, and the rows of the steps that would split it.
  void fill(Links::iterator piece) {
    const Range rows = rows_of(piece);
    const Vector& weights = design_.metric().weights;
    auto from_here = slice(schur_.distances, rows).array();  // W_r, until it becomes the distance.
    const auto scales = slice(scales_, rows).array();
    const bool held = is_held(piece);
    Vector& means = piece->second.means.setZero(1 + schur_.rank());
    double total = weight_of(rows);
    for (Index r = 0; r <= schur_.rank(); ++r) {
      const auto values = column(r);
      const double mean = held ? 0.0 : slice(weights, rows).dot(slice(values, rows)) / total;
      double *sums = &schur_.products(0, r), *weight_sums = schur_.distances.data(), sum = 0.0,
             weight = 0.0;
      for (Index i = rows.end - 1; i >= rows.begin; --i) {
        weight_sums[i] = weight += weights[i];
        sums[i] = sum += weights[i] * (values[i] - mean);
      }
      total = weight;
      const double error = held ? 0.0 : sum / total;  // Of the mean, by rounding.
      means[r] = mean + error;
      auto products = slice(schur_.products.col(r), rows).array();
      products = (products - error * from_here) * scales;
    }
    piece->second.weight = total;
    if (!held) from_here *= (total - from_here) * (1.0 / total);
    from_here = from_here * scales * scales;
  }

  /// The value of a step is the difference of two means, and h the sum of their inverse weights.
  void price_step(Links::const_iterator piece) {
    const Index atom = piece->first;
    if (atom == kNone) return;
    const auto before = std::prev(piece);
    schur_.products.row(atom) = (piece->second.means - before->second.means) / scales_[atom];
    const double h =
        1.0 / piece->second.weight + (is_held(before) ? 0.0 : 1.0 / before->second.weight);
    schur_.distances[atom] = -h / scales_[atom] / scales_[atom];
  }

  const LinearProblem& problem_;
  const Design& design_;
  const Vector& scales_;
  SchurComplement& schur_;
  Links pieces_;
};

}  // namespace l0path::detail

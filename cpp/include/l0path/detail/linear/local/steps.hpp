// Steps under covariates or a sign constraint, and steps that decay.
#pragma once

#include <map>

#include "l0path/detail/dictionaries/decays.hpp"
#include "l0path/detail/linear/local/basis.hpp"

namespace l0path::detail {

/// The tail of a step is a multiple of the next step, so the fit of a piece that starts at row s is
/// its level times g_i = decay^(i - s), whatever lies beyond. A move splits a piece or joins two,
/// and their rows are then computed afresh, so no error builds up.
///
/// For a step at i, let W_l be the sum of w g^2 before it in its piece, and W_r its own weighted
/// square up to the piece's end. Its correlation is its product with the residual there, and its
/// distance is W_r W_l / (W_l + g_i^2 W_r).
///
/// Without a decay, the intercept is the first piece's level, and U is the covariates alone.
/// Otherwise the first piece is held at zero, and U starts with the unit constant.
class StepsBasis final : public Basis {
 public:
  static Index rank(const Design& design) {
    return has_constant(design) + design.baseline().basis().cols();
  }

  StepsBasis(const LinearProblem& problem, SchurComplement& schur)
      : problem_(problem),
        design_(problem.design()),
        scales_(design_.scales()),
        decay_(design_.locality().decay),
        constant_(Vector::Constant(has_constant(design_) * design_.rows(),
                                   1 / std::sqrt(design_.metric().total_weight))),
        shape_(design_.rows()),
        schur_(schur) {
    for (Index i = 0; i < shape_.size(); ++i)
      shape_[i] = i > 0 ? decayed(shape_[i - 1], decay_) : 1.0;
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
    // q is the step, less its fit in the joined piece and its tail, which is the next step's.
    const Range whole{rows_of(before).begin,
                      after == pieces_.end() ? design_.rows() : after->first};
    const double right_share =
        is_held(before)
            ? 0.0
            : shape_[atom - whole.begin] * square_of({atom, whole.end}) / square_of(whole);
    probe.others.clear(), probe.direction.clear();
    const auto add = [&](Index other, double part) {
      probe.others.push_back(other);
      probe.direction.push_back(part * scales_[atom] / scales_[other] / std::sqrt(probe.pivot));
    };
    if (before->first != kNone) add(before->first, -right_share);
    if (after != pieces_.end())
      add(after->first, right_share * shape_[whole.size()] - shape_[whole.end - atom]);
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
            slice(column(r), rows_of(piece)) -
            piece->second.levels[r] * shape_.head(rows_of(piece).size());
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
    const Vector &b = schur_.shifts, &levels = pieces_.begin()->second.levels;
    if (has_constant(design_)) return {b[0] * constant_[0], b.tail(b.size() - 1)};
    return {levels[0] - levels.tail(b.size()).dot(b), b};
  }

  double bytes() const override {
    return static_cast<double>(count(pieces_) * (104 + 8 * schur_.rank()));
  }

 private:
  struct Piece {
    Vector levels;        // Of [y, U].
    double square = 0.0;  // The sum of w g^2.
  };
  using Links = std::map<Index, Piece>;  // By their steps; the first has kNone.

  static bool has_constant(const Design& design) {
    return design.metric().centred() && design.locality().decay < 1.0;
  }

  bool is_held(Links::const_iterator piece) const {
    return piece->first == kNone && (decay_ < 1.0 || !design_.metric().centred());
  }

  Range rows_of(Links::const_iterator piece) const {
    const auto next = std::next(piece);
    return {std::max<Index>(piece->first, 0), next == pieces_.end() ? design_.rows() : next->first};
  }

  /// Of a step at the first of these rows.
  double square_of(Range rows) const {
    return slice(design_.metric().weights, rows).dot(shape_.head(rows.size()).cwiseAbs2());
  }

  Eigen::Map<const Vector> column(Index r) const {
    const Index covariate = r - 1 - has_constant(design_);
    return {r == 0          ? problem_.signal.values.data()
            : covariate < 0 ? constant_.data()
                            : design_.baseline().basis().col(covariate).data(),
            design_.rows()};
  }

  /// Finds the levels of a piece, and the rows of the steps that would split it.
  void fill(Links::iterator piece) {
    const Range rows = rows_of(piece);
    const auto weights = slice(design_.metric().weights, rows).array();
    const auto scales = slice(scales_, rows).array();
    const auto g = shape_.head(rows.size()).array();
    auto from_here = slice(schur_.distances, rows).array();  // W_r, until it becomes the distance.
    const bool held = is_held(piece);
    const double total = piece->second.square = square_of(rows), decay = decay_;
    Vector& levels = piece->second.levels.setZero(1 + schur_.rank());
    for (Index r = 0; r <= schur_.rank(); ++r) {
      const auto values = column(r).segment(rows.begin, rows.size()).array();
      auto products = slice(schur_.products.col(r), rows).array();
      const double level = held ? 0.0 : (weights * g * values).sum() / total;
      double sum = 0.0, square = 0.0;
      for (Index i = rows.size() - 1; i >= 0; --i) {
        from_here[i] = square = weights[i] + decay * decay * square;
        products[i] = sum = weights[i] * (values[i] - level * g[i]) + decay * sum;
      }
      const double error = held ? 0.0 : sum / total;  // Of the level, by rounding.
      levels[r] = level + error;
      products = (products - error * g * from_here) * scales;
    }
    double before = 0.0;
    for (Index i = 0; i < rows.size() && !held; ++i) {
      from_here[i] *= before * (1.0 / total);
      before += weights[i] * g[i] * g[i];
    }
    from_here = from_here * scales * scales;
  }

  /// The value of a step is its piece's level, less what is left of the level before.
  void price_step(Links::const_iterator piece) {
    const Index atom = piece->first;
    if (atom == kNone) return;
    const auto before = std::prev(piece);
    const double left = shape_[rows_of(before).size()];
    schur_.products.row(atom) =
        (piece->second.levels - left * before->second.levels) / scales_[atom];
    const double h =
        1.0 / piece->second.square + (is_held(before) ? 0.0 : left * left / before->second.square);
    schur_.distances[atom] = -h / scales_[atom] / scales_[atom];
  }

  const LinearProblem& problem_;
  const Design& design_;
  const Vector& scales_;
  double decay_;
  Vector constant_;  // Empty unless it is in U.
  Vector shape_;     // decay^i.
  SchurComplement& schur_;
  Links pieces_;
};

}  // namespace l0path::detail

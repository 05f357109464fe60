// A `FusedFit` whose values have a fixed total.
#pragma once

#include "l0path/detail/coding/fused_fit.hpp"
#include "l0path/detail/total/misfits.hpp"

namespace l0path::detail {

/// Fits the unit `Misfits` of each signal. With s_j the length of t a_j and p = A' y, their Gram
/// matrix follows from that of the unit atoms:
///   b_i' b_j = s_i s_j G_ij - s_i p_i - s_j p_j + |y|^2.
class FusedTotal : FusedFit {
 public:
  FusedTotal(const Matrix& gram, const Design& design, double total, bool nonnegative)
      : FusedFit(
            gram.rows(), [this](Index atom) { return column(atom); }, nonnegative),
        gram_(gram),
        total_(total),
        lengths_(total_lengths(design, total)),
        column_(Vector::Zero(gram.rows())),
        products_(column_) {}
  FusedTotal(const FusedTotal&) = delete;

  using FusedFit::atoms, FusedFit::size, FusedFit::is_doubtful, FusedFit::best_substitute;
  using FusedFit::insert, FusedFit::remove, FusedFit::exchange, FusedFit::move_to;

  /// Goes to the best single atom.
  void start(const double* products, double energy, double rounding) {
    const auto with_signal = Vector::Map(products, lengths_.size());
    const Vector squares = misfit_squares(lengths_, with_signal, energy);
    scale_ = {squares.minCoeff(), energy};
    shifts_ = lengths_.cwiseProduct(with_signal).array() - (energy + scale_.unit()) / 2;
    scales_ = (squares.array() + scale_.unit()).rsqrt();
    products_.head(scales_.size()) = scale_.unit() * scales_;
    FusedFit::start(products_.data(), scale_.unit(), rounding + kLeastShare * energy);
    if (const Move first = FusedFit::best_insertion()) insert(first.atom);
  }

  double rss() const { return scale_.rss(r()); }

  /// In the caller's units.
  double value(Index position) const {
    double sum = 0.0;
    for (Index j = 0; j < size(); ++j) sum += share(j);
    return share(position) / sum * total_;
  }

  Move best_insertion() {
    const Move move = FusedFit::best_insertion();
    return {move.atom, scale_.change(r(), -move.change / scale_.unit())};
  }

  Move best_removal() const {
    const Move move = size() > 1 ? FusedFit::best_removal() : Move{};
    return {move.atom, scale_.change(r(), move.change / scale_.unit())};
  }

 private:
  double r() const { return FusedFit::rss() / scale_.unit(); }
  double share(Index position) const {
    return FusedFit::value(position) * scales_[atoms()[position]];
  }

  const double* column(Index j) {
    const Index n = lengths_.size();
    column_.head(n) = (lengths_[j] * lengths_.array() * gram_.col(j).head(n).array() -
                       shifts_.array() - shifts_[j]) *
                      scales_.array() * scales_[j];
    return column_.data();
  }

  const Matrix& gram_;
  double total_;
  Vector lengths_;
  Vector column_, products_;  // Zero beyond the atoms.
  Vector shifts_, scales_;
  TotalScale scale_;
};

}  // namespace l0path::detail

// Least squares for one small signal after another, with each move in one pass over the atoms.
#pragma once

#include "l0path/detail/coding/swap_screen.hpp"
#include "l0path/detail/search/fit.hpp"

namespace l0path::detail {

/// Let the columns of Q be an orthonormal basis of the k atoms of the support, which are unit ones.
///   W = Q^T A (k x n),  z = Q^T y,  and the values are T z.
/// So c = A^T y - W^T z holds the products with the residual, and d = 1 - |columns of W|^2 the
/// squared distances to the span. Row j of T points along the part of Q that atom j alone spans.
///
/// Nothing is refined. Where rounding could matter the fit becomes `doubtful`, and offers no move.
class FusedFit {
 public:
  /// An rss below this share of the squares that made it may have lost eight digits.
  static constexpr double kLeastShare = 1e-7;

  /// Gives an atom's Gram column, which need last only until the next call.
  using Gram = std::function<const double*(Index atom)>;

  /// Zero atoms make n up to a multiple of kStrip.
  FusedFit(Index n, Gram gram, bool nonnegative)
      : gram_(std::move(gram)), n_(n), nonnegative_(nonnegative), c_(n_), d_(n_), gains_(n_) {}

  /// `products` is A^T y, and must last until the next signal. `rounding` is the rss below which
  /// the rounding in y itself would show.
  void start(const double* products, double energy, double rounding) {
    products_ = products, energy_ = energy, rounding_ = rounding, doubtful_ = false;
    clear();
  }

  Index size() const { return count(atoms_); }
  double rss() const { return rss_; }
  const Support& atoms() const { return atoms_; }
  double value(Index position) const { return dot(&T_(0, position), z_.data(), size()); }

  /// The rss is a difference, and errs by some roundings of the squares that made it.
  bool is_doubtful() const {
    double squares = 0.0;
    for (Index j = 0; j < size(); ++j) squares += value(j) * value(j);
    const double terms = energy_ + static_cast<double>(size()) * squares;
    return doubtful_ || !(rss_ >= kLeastShare * terms + rounding_);
  }

  Move best_insertion() {
    if (!is_ranked_) rank();
    if (doubtful_ || !(best_.change > kLeastGain * energy_)) return {};
    doubtful_ = d_[best_.atom] < kLeastPivot;
    return doubtful_ ? Move{} : best_;
  }

  /// Of the best atom. After the `last` insertion, only the values and the rss may be asked for.
  void insert(Index atom, bool last = false) {
    remember_values();
    enter_best(atom, !last || nonnegative_);
    settle();
  }

  Move best_removal() const {
    Move best{kNone, kInfinity};
    for (Index j = 0; j < size() && !doubtful_; ++j) {
      const double loss = value(j) * value(j) / T_.col(j).head(size()).squaredNorm();
      if (loss < best.change) best = {atoms_[j], loss};
    }
    return best;
  }

  void remove(Index atom) {
    remember_values();
    leave(position_of(atom));
    settle();
  }

  /// The atom that would lower the rss most in place of this one, by plain least squares. Without
  /// the atom, e u joins the residual, where u is the unit direction that it alone spans.
  Move best_substitute(Index atom, const Support& barred) {
    const Index j = position_of(atom);
    if (verdicts_[j] == Verdict::Unknown) screen_from(j);
    if (doubtful_ || verdicts_[j] == Verdict::Stays) return {};
    const double e = aim(j, direction_);
    for (Index i = 0; i < n_; i += kStrip) {
      const Strip u = combined(i, direction_);
      at(gains_, i) = gains_of(at(c_, i) + e * u, at(d_, i) + u * u);
    }
    is_ranked_ = false;
    for (const Index other : barred) gains_[other] = 0.0;
    const Move best = greatest();
    return best.change > e * e + kTie * rss_ ? Move{best.atom, best.change - e * e} : Move{};
  }

  void exchange(Index atom, Index substitute) {
    remember_values();
    leave(position_of(atom));
    enter_best(substitute, true);
    settle();
  }

  /// The values on this support must be feasible.
  void move_to(const Support& support) {
    clear();
    for (const Index atom : support) enter(atom, true);
  }

 private:
  using Strip = Eigen::Array<double, kStrip, 1>;

  enum class Verdict : char { Unknown, Stays, MayGo };

  /// A smaller squared distance has lost five digits. A far smaller one is only rounding, and the
  /// second keeps that from making a gain.
  static constexpr double kLeastPivot = 1e-5, kNoDistance = 1e-13;

  static Eigen::Map<Strip> at(Eigen::ArrayXd& numbers, Index i) { return Strip::Map(&numbers[i]); }

  Index position_of(Index atom) const {
    return std::find(atoms_.begin(), atoms_.end(), atom) - atoms_.begin();
  }

  /// Entries i, ..., i + kStrip - 1 of W^T factors.
  EIGEN_ALWAYS_INLINE Strip combined(Index i, const Vector& factors) const {
    Strip sum = Strip::Zero();
    const double* row = W_.data() + i;
    for (Index t = 0, k = size(); t < k; ++t, row += W_.rows()) sum += factors[t] * Strip::Map(row);
    return sum;
  }

  EIGEN_ALWAYS_INLINE Strip gains_of(const Strip& c, const Strip& d) const {
    return c.max(nonnegative_ ? 0.0 : -kInfinity).square() / d.max(kNoDistance);
  }

  /// Sets the direction that position j alone spans, in the basis Q, and returns y's part along it.
  double aim(Index j, Vector& direction) const {
    const Index k = size();
    const double* row = &T_(0, j);
    const double scale = 1 / std::sqrt(dot(row, row, k));
    for (Index t = 0; t < k; ++t) direction[t] = scale * row[t];
    return dot(direction.data(), z_.data(), k);
  }

  /// Gives a verdict on position j, and on the next few that lack one.
  void screen_from(Index j) {
    screen_.follow(c_, d_, W_, atoms_, rss_);
    std::array<Index, SwapScreen::kAtOnce> positions;
    positions.fill(j);
    for (Index found = 0, step = 0; found < SwapScreen::kAtOnce && step < size(); ++step) {
      const Index next = j + step < size() ? j + step : j + step - size();
      if (verdicts_[next] == Verdict::Unknown) positions[found++] = next;
    }
    for (Index p = 0; p < SwapScreen::kAtOnce; ++p)
      screen_.set(p, direction_, aim(positions[p], direction_));
    const auto passes = screen_.run();
    for (Index p = 0; p < SwapScreen::kAtOnce; ++p)
      verdicts_[positions[p]] = passes[p] ? Verdict::MayGo : Verdict::Stays;
  }

  Move greatest() {
    Strip most = Strip::Zero();
    for (Index i = 0; i < n_; i += kStrip) most = most.max(at(gains_, i));
    return first_of(most);
  }

  /// The first atom of the greatest gain, given the greatest in each lane.
  Move first_of(const Strip& most) const {
    Move best{n_, most.maxCoeff()};
    for (Index lane = 0; lane < kStrip; ++lane) {
      if (most[lane] != best.change) continue;
      Index i = lane;
      while (i < best.atom && gains_[i] != best.change) i += kStrip;
      best.atom = std::min(best.atom, i);
    }
    return best.atom < n_ ? best : Move{};
  }

  void rank() {
    for (Index i = 0; i < n_; i += kStrip) at(gains_, i) = gains_of(at(c_, i), at(d_, i));
    best_ = greatest(), is_ranked_ = true;
  }

  void clear() {
    atoms_.clear();
    c_ = Eigen::ArrayXd::Map(products_, n_);
    d_.setOnes();
    rss_ = energy_, is_ranked_ = false, screen_.keep_only(0);
  }

  void make_room() {
    // Rows a power of two apart would compete for the same cache set.
    constexpr Index kStagger = 8;
    const Index capacity = std::max<Index>(2 * size(), 16);
    W_.conservativeResize(n_ + kStagger, capacity);
    T_.conservativeResize(capacity, capacity);
    screen_.reserve(n_, capacity);
    for (Vector* each : {&z_, &direction_, &feasible_}) each->conservativeResize(capacity);
  }

  /// An atom that was the best beside the others has no substitute, until those change.
  void enter_best(Index atom, bool updates_atoms) {
    enter(atom, updates_atoms);
    if (!doubtful_ && !nonnegative_) verdicts_.back() = Verdict::Stays;
  }

  /// Q gains q = (a - Q w) / sqrt(d), where w is the atom's column of W.
  void enter(Index atom, bool updates_atoms) {
    doubtful_ |= d_[atom] < kLeastPivot;
    if (doubtful_) return;
    const Index k = size();
    if (k == z_.size()) make_room();
    const double inverse = 1 / std::sqrt(d_[atom]), along = c_[atom] * inverse;
    for (Index t = 0; t < k; ++t) direction_[t] = W_(atom, t), T_(t, k) = 0.0;
    for (Index j = 0; j < k; ++j) T_(k, j) = -inverse * dot(&T_(0, j), direction_.data(), k);
    T_(k, k) = inverse, z_[k] = along, feasible_[k] = 0.0, rss_ -= along * along;
    doubtful_ = !(rss_ >= kLeastShare * energy_);
    Strip most = Strip::Zero();
    const double* column = updates_atoms ? gram_(atom) : nullptr;
    for (Index i = 0; updates_atoms && i < n_; i += kStrip) {
      const Strip row = (Strip::Map(column + i) - combined(i, direction_)) * inverse;
      const Strip c = at(c_, i) - along * row, d = at(d_, i) - row * row;
      Strip::Map(&W_(i, k)) = row, at(c_, i) = c, at(d_, i) = d;
      most = most.max(at(gains_, i) = gains_of(c, d));
    }
    atoms_.push_back(atom);
    verdicts_.assign(k + 1, Verdict::Unknown), screen_.keep_only(k);
    if (updates_atoms) best_ = first_of(most), is_ranked_ = true;
  }

  /// A reflection I - v v^T makes the direction that atom j alone spans the last column of Q.
  void leave(Index j) {
    const Index k = size(), last = k - 1;
    auto v = direction_.head(k);
    aim(j, direction_);
    v[last] += std::copysign(1.0, v[last]);
    v /= std::sqrt(std::abs(v[last]));
    z_.head(k) -= v.dot(z_.head(k)) * v;
    for (Index l = 0; l < k; ++l) T_.col(l).head(k) -= v.dot(T_.col(l).head(k)) * v;
    for (Index i = 0; i < n_; i += kStrip) {
      const Strip sum = combined(i, direction_);
      for (Index t = 0; t < last; ++t) Strip::Map(&W_(i, t)) -= v[t] * sum;
      const Strip row = Strip::Map(&W_(i, last)) - v[last] * sum;
      at(c_, i) += z_[last] * row, at(d_, i) += row * row;
    }
    rss_ += z_[last] * z_[last], is_ranked_ = false;
    T_.col(j).head(k) = T_.col(last).head(k);
    atoms_[j] = atoms_[last], feasible_[j] = feasible_[last];
    atoms_.pop_back();
    verdicts_.assign(last, Verdict::Unknown), screen_.keep_only(0);
  }

  void remember_values() {
    for (Index j = 0; nonnegative_ && j < size(); ++j) feasible_[j] = value(j);
  }

  /// Lawson and Hanson's method, as in `ActiveSet`.
  void settle() {
    if (!nonnegative_) return;
    dropped_.clear();
    drop_negative_values();
    const auto helps = [&](Index atom) {
      return !contains(atoms_, atom) && c_[atom] > 0.0 &&
             c_[atom] * c_[atom] > kTie * rss_ * d_[atom];
    };
    for (Index rounds = 3 * count(dropped_); rounds > 0 && !doubtful_; --rounds) {
      const auto returning = std::find_if(dropped_.begin(), dropped_.end(), helps);
      if (returning == dropped_.end()) return;
      remember_values();
      enter(*returning, true);
      drop_negative_values();
    }
  }

  void drop_negative_values() {
    const auto fitted = [this](Index j) { return value(j); };
    const auto must_leave = [this](Index j) { return !(value(j) > 0.0); };
    for (Index j; (j = walk_to_first_zero(size(), feasible_, fitted, must_leave)) != kNone;) {
      dropped_.push_back(atoms_[j]);
      leave(j);
    }
  }

  Gram gram_;
  Index n_;
  bool nonnegative_;
  const double* products_ = nullptr;
  double energy_ = 0.0, rounding_ = 0.0, rss_ = 0.0;
  bool doubtful_ = false, is_ranked_ = false;
  Move best_;  // If `is_ranked_`.
  Support atoms_, dropped_;
  std::vector<Verdict> verdicts_;  // Of a swap at each position.
  Matrix W_, T_;                   // Both transposed, so that their rows are contiguous.
  Vector z_, direction_, feasible_;
  Eigen::ArrayXd c_, d_, gains_;
  SwapScreen screen_;
};

}  // namespace l0path::detail

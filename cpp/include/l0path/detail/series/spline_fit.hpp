// The fit of a spline, piece by piece.
#pragma once

#include "l0path/detail/search/recorder.hpp"
#include "l0path/detail/series/factor_tree.hpp"
#include "l0path/detail/series/minimum.hpp"

namespace l0path::detail {

/// Each piece holds the information factors of the samples before it and after it, as in a Kalman
/// smoother. A move changes those less with each knot passed, so an update ends at the first factor
/// that stays the same. The rss is exact; the best insertion is the best that a scan finds in the
/// pieces that looked best when last scanned.
///
/// A knot enters at a sample, and `best_place` may then put it between two. Knots stay `min_length`
/// whole steps apart, so each has a nearest sample of its own, which stands for it in a path.
class SplineFit final : public Fit {
 public:
  explicit SplineFit(const SeriesProblem& problem)
      : problem_(problem),
        degree_(problem.shape.degree),
        tree_(problem),
        recorder_(problem),
        nearest_rows_(problem.atoms()) {
    pieces_.push_back(std::make_unique<Piece>());
    renew(0);
    settle();
  }

  bool is_local() const override { return true; }
  bool splits_pieces() const override { return true; }
  bool has(Index atom) const override { return piece_named(atom) != kNone; }
  double rss() const override { return rss_; }
  double rounding_rss() const override {
    constexpr double kRotationsRounding =
        8 * kRounding;  // A sample passes through several factors.
    return std::pow(kRotationsRounding * static_cast<double>(degree_) * problem_.signal.raw_norm,
                    2);
  }
  std::optional<Index> lost_atom(double) override { return std::nullopt; }

  /// The atom that starts a piece; kNone for the first, and beyond the last.
  Index knot(Index p) const { return 0 < p && p < count(pieces_) ? at(p).atom : kNone; }

  Index piece_of(Index atom) const {
    const auto starts_by = [x = problem_.x_of(atom)](const auto& piece) { return piece->x <= x; };
    return std::partition_point(pieces_.begin() + 1, pieces_.end(), starts_by) - pieces_.begin() -
           1;
  }

  bool admits(Index atom, double) override {
    if (problem_.weights()[problem_.row_of(atom)] == 0.0) return false;
    const Piece next = starting_at(atom);
    const Index p = piece_of(atom);
    return places(p, p).contains(next.first) && places(p, p).contains(next.floor);
  }

  double gain(Index atom) override {
    return admits(atom, 1.0) ? gain_at(piece_of(atom), tree_.sample(atom)) : 0.0;
  }

  double mean_gain() override {
    double gains = 0.0, places = 0.0;
    for (Index p = 0; p < count(pieces_); ++p) {
      const auto own = static_cast<double>(tree_.places(samples(p), 1).size());
      gains += own * scanned(p).mean_gain, places += own;
    }
    return rss_ <= rounding_rss() ? 0.0 : std::clamp(gains / std::max(places, 1.0), 0.0, rss_);
  }

  Move best_insertion(const Support& barred) override {
    while (true) {
      Index best = kNone;
      double most = least_gain();
      for (Index p = 0; p < count(pieces_); ++p) {
        if (scanned(p).best.change > most && !contains(barred, at(p).best.atom))
          most = at(best = p).best.change;
      }
      if (best == kNone) return {};
      if (at(best).scanned_at == moves_) return at(best).best;
      at(best).scanned_at = kNone;
    }
  }

  Move best_removal(double limit, const Support& barred) override {
    Move best{kNone, limit};
    for (Index p = 1; p < count(pieces_); ++p) {
      if (!at(p).cost) {
        InformationFactor joined = at(p - 1).before;
        at(p).cost = std::max(
            (((joined += at(p - 1).own) += at(p).own) += at(p).after).rss() - rss_around(p), 0.0);
      }
      if (*at(p).cost <= best.change && !holds(problem_.kept, knot(p)) &&
          !contains(barred, knot(p)))
        best = {knot(p), *at(p).cost};
    }
    return best;
  }

  /// The best place for a knot between its neighbours, and the fall of the rss if it went there.
  /// That is the best sample, unless a step on either side gains more than a trifle.
  Move best_place(Index atom, double trifle) const {
    const Index p = piece_of(atom);
    const Range both{at(p - 1).first, samples(p).end}, open = places(p - 1, p);
    const FactorTree::Scan found = tree_.scan(both, open, at(p - 1).before, at(p).after);
    Index best = tree_.row(found.knot);
    double least = found.rss;
    for (const Index next : {found.knot, found.knot + 1}) {
      if (!open.contains(next - 1) || !open.contains(next)) continue;
      InformationFactor left = at(p - 1).before, right = at(p).after;
      tree_.add({both.begin, next}, left), tree_.add({next, both.end}, right);
      const auto rss = [&](double share) {
        return FactorTree::rss_at(tree_.x(next) - share * (tree_.x(next) - tree_.x(next - 1)), left,
                                  right);
      };
      const Point low = minimum_between({0.0, rss(0.0)}, {1.0, rss(1.0)}, rss, trifle / 4);
      if (low.value < std::min(least, found.rss - trifle) && low.at < 1.0)
        best = problem_.atom_before(tree_.row(next), low.at), least = low.value;
    }
    return {best, rss_around(p) - least};
  }

  void insert(Index atom) override {
    const Index p = piece_of(atom) + 1;
    pieces_.insert(pieces_.begin() + p, std::make_unique<Piece>(starting_at(atom)));
    nearest_rows_.flip(at(p).nearest_row);
    renew(p - 1), renew(p);
    guard_.admit(static_cast<double>(sizeof(Piece) * pieces_.size()), count(pieces_));
  }

  void remove(Index atom) override {
    const Index p = piece_of(atom);
    nearest_rows_.flip(at(p).nearest_row);
    recorder_.note(at(p).nearest_row);
    pieces_.erase(pieces_.begin() + p);
    renew(p - 1);
  }

  void settle() override {
    Support renewed;
    for (const Index sample : std::exchange(renewed_, {}))
      renewed.push_back(piece_of(tree_.row(sample)));
    std::sort(renewed.begin(), renewed.end());
    renewed.erase(std::unique(renewed.begin(), renewed.end()), renewed.end());
    for (const Index p : renewed) {
      at(p).own = tree_.of(samples(p));
      for (Index q = std::max<Index>(p - degree_, 0); q < std::min(p + degree_ + 1, count(pieces_));
           ++q)
        at(q).scanned_at = kNone;
    }
    for (const Index p : renewed) pass_forwards(p);
    for (auto p = renewed.rbegin(); p != renewed.rend(); ++p) pass_backwards(*p);
    rss_ = problem_.replicates.rss;
    for (const auto& piece : pieces_) rss_ += piece->added_rss;
    ++moves_;
    problem_.monitor.poll(count(pieces_) - 1);
  }

  Fitted solution(const Support& support) override {
    Fitted result{{support, Vector(count(support)), 0.0, rss_}, mean_gain()};
    for (Index s = 0; s < count(support); ++s) result.values[s] = jump(support[s]);
    problem_.baseline.complete(result, offset());
    return result;
  }

  void record(const SupportSet&, CompactPath& path) override {
    for (Index p = 1; p < count(pieces_); ++p) {
      if (!std::exchange(at(p).recorded, true)) recorder_.note(at(p).nearest_row);
    }
    recorder_.write(
        *this, nearest_rows_, offset(), Vector(), [this](Index atom, Index) { return jump(atom); },
        path);
  }

 private:
  struct Piece {
    Index atom = kNone, nearest_row = kNone;
    double x = 0.0;
    Index floor = 0, first = 0;  // The samples at or before the knot, and at or after it.
    InformationFactor own{}, before{}, after{};
    double added_rss = 0.0;  // To that of the earlier pieces.

    std::optional<double> cost{};  // Of removing the knot.
    bool recorded = false;

    Index scanned_at = kNone;  // The count of moves then.
    Move best{};
    double mean_gain = 0.0;
  };

  Piece& at(Index p) const { return *pieces_[p]; }
  Range samples(Index p) const {
    return {at(p).first, p + 1 < count(pieces_) ? at(p + 1).first : tree_.size()};
  }

  /// The samples at which a knot may lie, if the pieces from `first` to `last` were one.
  Range places(Index first, Index last) const {
    return tree_.places(
        {at(first).first, last + 1 < count(pieces_) ? at(last + 1).floor : tree_.size()});
  }

  Piece starting_at(Index atom) const {
    const Index row = problem_.row_of(atom), first = tree_.sample(row);
    const Index nearest = problem_.share_back(atom) > 0.5 ? tree_.row(first - 1) : row;
    return {atom, nearest, problem_.x_of(atom), first - (atom != row), first};
  }

  /// The piece whose knot is this atom, or has it as its nearest row; or kNone.
  Index piece_named(Index atom) const {
    const Index own = piece_of(atom);
    for (Index p = own; p < std::min(own + 2, count(pieces_)); ++p) {
      if (at(p).atom == atom || at(p).nearest_row == atom) return p;
    }
    return kNone;
  }

  void renew(Index p) { renewed_.push_back(at(p).first); }
  InformationFactor whole(Index p) const {
    return (InformationFactor(at(p).own) += at(p).before) += at(p).after;
  }

  /// The rss of the two pieces at a knot, given the factors from beyond them.
  double rss_around(Index p) const {
    return FactorTree::rss_at(at(p).x, InformationFactor(at(p - 1).own) += at(p - 1).before,
                              InformationFactor(at(p).own) += at(p).after);
  }

  double gain_at(Index p, Index sample) const {
    InformationFactor left = at(p).before, right = at(p).after;
    left += tree_.of({at(p).first, sample});
    right += tree_.of({sample, samples(p).end});
    return whole(p).rss() - FactorTree::rss_at(tree_.x(sample), left, right);
  }

  void outdate(Index p) {
    for (Index q = p; q < std::min(p + 2, count(pieces_)); ++q)
      at(q).cost.reset(), at(q).recorded = false;
  }

  void pass_forwards(Index from) {
    if (from == 0) at(0).before = InformationFactor(degree_, tree_.x(0));
    for (Index p = from; p < count(pieces_); ++p) {
      outdate(p);
      const InformationFactor so_far = InformationFactor(at(p).own) += at(p).before;
      at(p).added_rss = so_far.rss();
      if (p + 1 == count(pieces_)) return;
      const InformationFactor next = so_far.across(at(p + 1).x);
      if (std::exchange(at(p + 1).before, next).is_like(next)) return;
    }
  }

  void pass_backwards(Index from) {
    const auto reaching = [this](Index p) {
      if (p + 1 == count(pieces_)) return InformationFactor(degree_, tree_.x(tree_.size() - 1));
      return (InformationFactor(at(p + 1).own) += at(p + 1).after).across(at(p + 1).x);
    };
    for (Index p = from; p >= 0; --p) {
      const InformationFactor next = reaching(p);
      if (std::exchange(at(p).after, next).is_like(next) && p < from) return;
      outdate(p);
    }
  }

  const Piece& scanned(Index p) {
    Piece& piece = at(p);
    if (piece.scanned_at != kNone) return piece;
    const FactorTree::Scan found = tree_.scan(samples(p), places(p, p), piece.before, piece.after);
    const double rss = whole(p).rss();
    piece.best = found.knot == kNone ? Move{} : Move{tree_.row(found.knot), rss - found.rss};
    piece.mean_gain = rss - found.mean_rss;
    // The mean gain measures the noise, so a piece that only a least length keeps whole has one
    // too.
    if (const Range unbarred = tree_.places(samples(p), 1); found.knot == kNone) {
      piece.mean_gain = unbarred.empty() ? 0.0 : gain_at(p, (unbarred.begin + unbarred.end) / 2);
    }
    piece.scanned_at = moves_;
    return piece;
  }

  double jump(Index atom) const {
    const Index p = piece_named(atom);
    return (whole(p).coefficients()[degree_] - whole(p - 1).coefficients()[degree_]) /
           std::pow(problem_.shape.unit, static_cast<double>(degree_));
  }

  Offset offset() const {
    return {problem_.signal.offset.mean + whole(0).coefficients()[0], Vector()};
  }

  const SeriesProblem& problem_;
  Index degree_;
  FactorTree tree_;
  std::vector<std::unique_ptr<Piece>> pieces_;
  Support renewed_;  // A sample of each piece whose ends have moved.
  double rss_ = 0.0;
  Index moves_ = 0;
  Recorder recorder_;
  SupportSet nearest_rows_;
  GrowthGuard guard_;
};

}  // namespace l0path::detail

// The fit of a series, piece by piece.
#pragma once

#include <map>
#include <set>
#include <unordered_map>

#include "l0path/detail/search/recorder.hpp"
#include "l0path/detail/series/piece.hpp"

namespace l0path::detail {

/// A move splits a piece or joins two. A piece is measured when it is first needed, and remembered,
/// since a search comes back to the same few again and again. Under a sign constraint it only ever
/// makes changes that rise.
class PiecesFit final : public Fit {
 public:
  explicit PiecesFit(const SeriesProblem& series)
      : series_(series), solver_(series), recorder_(series) {
    open(links_.emplace(kNone, Link{}).first);
    settle();
  }

  bool is_local() const override { return true; }
  bool splits_pieces() const override { return true; }
  bool has(Index atom) const override { return links_.count(atom) > 0; }
  double rss() const override { return rss_.value + series_.replicates.rss; }
  std::optional<Index> lost_atom(double) override { return std::nullopt; }

  double rounding_rss() const override {
    return std::pow(
        kRounding * static_cast<double>(1 + series_.shape.degree) * series_.signal.raw_norm, 2);
  }

  double mean_gain() override {
    if (rss() <= rounding_rss()) return 0.0;
    rank();
    if (gains_.has_lost_digits())
      gains_.restart(links_, [](const Piece& piece) { return piece.split->all_gains; });
    return std::min(gains_.value / static_cast<double>(std::max<Index>(places_, 1) *
                                                       series_.values_per_change()),
                    rss());
  }

  bool admits(Index atom, double) override {
    const auto link = std::prev(links_.upper_bound(atom));
    return link->first != atom && series_.allows(link->first, atom) &&
           series_.allows(atom, end_of(link));
  }

  double gain(Index atom) override {
    const auto link = std::prev(links_.upper_bound(atom));
    return admits(atom, 1.0) ? gains_in(link)[atom] : 0.0;
  }

  Move best_insertion(const Support& barred) override {
    rank();
    Move best{kNone, least_gain()};
    for (const auto& [loss, change] : insertions_) {
      if (-loss <= (1.0 - kTie) * best.change) break;
      const auto link = links_.find(change);
      Move move = link->second.piece->split->best;
      if (contains(barred, move.atom)) move = split(link, barred).best;
      if (move && (best ? prefers(move, best, 1.0) : move.change > best.change)) best = move;
    }
    return best ? best : Move{};
  }

  Move best_removal(double limit, const Support& barred) override {
    rank();
    Move best{kNone, limit};
    for (const auto& [cost, atom] : removals_) {
      if (cost > (1.0 + kTie) * best.change) break;
      if (holds(series_.kept, atom) || contains(barred, atom)) continue;
      if (!best || prefers({atom, cost}, best, -1.0)) best = {atom, cost};
    }
    return best;
  }

  void insert(Index atom) override {
    const auto before = std::prev(links_.upper_bound(atom));
    close(before);
    open(links_.emplace(atom, Link{}).first);
    open(before);
  }

  void remove(Index atom) override {
    const auto link = links_.find(atom), before = std::prev(link);
    close(before), close(link);
    unprice(link);
    links_.erase(link);
    open(before);
  }

  /// Measures only the pieces that are left after a run of moves.
  void settle() override {
    for (const Index change : std::exchange(unmeasured_, {})) {
      const auto link = links_.find(change);
      if (link == links_.end() || link->second.piece) continue;
      link->second.piece = &piece(change, end_of(link));
      rss_.add(link->second.piece->rss);
      unranked_.push_back(change);
    }
    if (rss_.has_lost_digits()) rss_.restart(links_, [](const Piece& piece) { return piece.rss; });
    if (count(unranked_) > 2 * count(links_) + 64) rank();
  }

  Fitted solution(const Support& support) override {
    Fitted result{{support, Vector::Zero(count(support)), 0.0, rss()}, mean_gain()};
    for (Index s = 0; s < count(support); ++s)
      result.values[s] = has(support[s]) ? jump(support[s]) : 0.0;
    series_.baseline.complete(result, offset());
    return result;
  }

  void record(const SupportSet& support, CompactPath& path) override {
    recorder_.write(
        *this, support, offset(), Vector(), [this](Index atom, Index) { return jump(atom); }, path);
  }

 private:
  struct Split {
    Move best;
    double all_gains = 0.0;
    Index places = 0;
  };

  struct Piece : PieceFit {
    std::optional<Split> split{};
  };

  struct Link {
    Piece* piece = nullptr;  // From this change to the next; null until it is measured.
    bool ranked = false;
    std::optional<double> cost{};  // Of removing this change.
  };
  using Links = std::map<Index, Link>;

  /// A sum over the pieces, which is taken afresh when terms far larger than it have come and gone.
  struct Total {
    double value = 0.0, magnitudes = 0.0;

    void add(double term) { value += term, magnitudes += std::abs(value) + std::abs(term); }
    bool has_lost_digits() const { return kEpsilon * magnitudes > kRssAccuracy / 4 * value; }

    template <class Term>
    void restart(const Links& links, const Term& term) {
      value = magnitudes = 0.0;
      for (const auto& link : links) value += term(*link.second.piece);
    }
  };

  static bool prefers(Move move, Move other, double sign) {
    const double lead = sign * (move.change - other.change), tie = kTie * other.change;
    return lead > tie || (lead >= -tie && move.atom < other.atom);
  }

  Index end_of(Links::const_iterator link) const {
    return ++link == links_.end() ? series_.size() : link->first;
  }

  Piece& piece(Index change, Index end) {
    const Fingerprint key =
        static_cast<Fingerprint>(change + 1) * static_cast<Fingerprint>(series_.size() + 1) + end;
    if (const auto found = known_.find(key); found != known_.end()) return found->second;
    series_.monitor.poll(count(links_) - 1);
    guard_.admit(300.0 * static_cast<double>(known_.size()), count(links_));
    return known_[key] = {solver_.fit(change, end)};
  }

  /// By atom, in the rows of one piece.
  VectorRef gains_in(Links::const_iterator link) {
    return solver_.gains(link->first, end_of(link), *link->second.piece);
  }

  Split split(Links::const_iterator link, const Support& barred) {
    // The mean gain measures the noise, so it counts the places that only a least length bars.
    const Range unbarred = series_.free_splits(link->first, end_of(link));
    if (unbarred.empty()) return {};
    VectorRef gains = gains_in(link);
    Split found{{}, slice(gains, unbarred).sum(), unbarred.size()};
    const Range places = series_.splits(link->first, end_of(link));
    if (places.empty()) return found;
    for (const Index atom : barred) gains[atom] = 0.0;
    for (Index i = places.begin; !series_.may_start_anywhere() && i < places.end; ++i)
      gains[i] *= series_.may_start(i);
    const double tied = (1.0 - kTie) * slice(gains, places).maxCoeff();
    for (Index i = places.begin; i < places.end && !found.best; ++i) {
      if (gains[i] >= tied) found.best = {i, gains[i]};
    }
    return found;
  }

  /// Takes a piece out of the sums and the rankings.
  void close(Links::iterator link) {
    const Piece* old = std::exchange(link->second.piece, nullptr);
    if (old) rss_.add(-old->rss);
    if (!std::exchange(link->second.ranked, false)) return;
    insertions_.erase({-old->split->best.change, link->first});
    gains_.add(-old->split->all_gains);
    places_ -= old->split->places;
  }

  void open(Links::iterator link) {
    unmeasured_.push_back(link->first);
    unprice(link);
    if (++link != links_.end()) unprice(link);
  }

  void unprice(Links::iterator link) {
    if (link->first != kNone) recorder_.note(link->first);
    if (const auto cost = std::exchange(link->second.cost, std::nullopt))
      removals_.erase({*cost, link->first});
  }

  /// For levels, the cost is the squared jump over the sum of the inverse weights.
  void price(Links::iterator link) {
    if (link == links_.end() || link->first == kNone || link->second.cost) return;
    const auto before = std::prev(link);
    const Piece &left = *before->second.piece, &right = *link->second.piece;
    const double step = right.first - left.last;
    link->second.cost =
        series_.values_per_change() == 1
            ? step / (1.0 / left.weight + 1.0 / right.weight) * step
            : std::max(piece(before->first, end_of(link)).rss - left.rss - right.rss, 0.0);
    removals_.emplace(*link->second.cost, link->first);
  }

  void rank() {
    for (const Index change : std::exchange(unranked_, {})) {
      const auto link = links_.find(change);
      if (link == links_.end() || std::exchange(link->second.ranked, true)) continue;
      std::optional<Split>& own = link->second.piece->split;
      if (!own) own = split(link, {});
      insertions_.emplace(-own->best.change, change);
      gains_.add(own->all_gains);
      places_ += own->places;
      price(link), price(std::next(link));
    }
  }

  /// Channels have a jump each, so the root of what the change saves stands for them.
  double jump(Index atom) {
    const auto link = links_.find(atom);
    if (series_.channels > 1) return price(link), std::sqrt(*link->second.cost);
    return link->second.piece->first - std::prev(link)->second.piece->last;
  }

  Offset offset() const {
    return {series_.signal.offset.mean + links_.begin()->second.piece->first, Vector()};
  }

  const SeriesProblem& series_;
  PieceSolver solver_;
  Links links_;
  std::unordered_map<Fingerprint, Piece> known_;
  Support unmeasured_, unranked_;
  std::set<std::pair<double, Index>> insertions_, removals_;  // Best first, each with a change.
  Total rss_, gains_;
  Index places_ = 0;  // Where a change could go.
  Recorder recorder_;
  GrowthGuard guard_;
};

}  // namespace l0path::detail

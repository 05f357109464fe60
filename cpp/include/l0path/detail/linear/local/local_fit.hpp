// The fit for long signals, in which a move changes only what lies near it.
#pragma once

#include "l0path/detail/linear/local/basis.hpp"
#include "l0path/detail/linear/local/mean_gain.hpp"
#include "l0path/detail/linear/local/ranking.hpp"
#include "l0path/detail/linear/update_error.hpp"
#include "l0path/detail/search/recorder.hpp"

namespace l0path::detail {

/// A Schur complement that a basis keeps up, and trees that rank its moves.
template <class AnyBasis>
class LocalFit final : public Fit {
 public:
  explicit LocalFit(const LinearProblem& problem)
      : problem_(problem),
        design_(problem.design()),
        schur_(design_.atoms(), AnyBasis::rank(design_)),
        basis_(problem, schur_),
        spacing_(problem),
        insertions_(schur_, spacing_, problem.options.nonnegative),
        removals_(schur_, spacing_, problem.options.nonnegative),
        mean_gain_(schur_),
        recorder_(problem),
        moved_(problem.options.nonnegative ? design_.atoms() : 0),
        feasible_(problem.options.nonnegative ? design_.atoms() : 0),
        feasible_shifts_(schur_.shifts) {}

  bool is_local() const override { return true; }
  bool splits_pieces() const override { return design_.locality().kind == Locality::Kind::Steps; }
  bool has(Index atom) const override { return schur_.has(atom); }
  double rss() const override { return std::max(schur_.rss, 0.0); }
  double mean_gain() override {
    return rss() <= rounding_rss() ? 0.0 : std::min(mean_gain_.mean(), rss());
  }
  double gain(Index atom) override { return insertions_.key(atom); }

  double rounding_rss() const override {
    const double error = kRounding * std::max(problem_.signal.raw_norm, value_sum_);
    return error * error;
  }

  /// K magnifies the rounding in the atoms' own fit, so the bound is on their product.
  bool admits(Index atom, double slack) override {
    if (design_.scales()[atom] == 0.0 || !spacing_.is_open(atom) ||
        slack * probe(atom).pivot <= kMinDistance)
      return false;
    const double share = schur_.effect(1.0, probe_.lengths).share;
    return share * probe_.pivot * slack > kMinDistance &&
           (basis_.inverse_trace() + probe_.stretch) * schur_.inverse_norm() <
               slack * kMaxInverseTrace * share;
  }

  /// An atom is hidden from the ranking by a distance of 0.
  Move best_insertion(const Support& barred) override {
    std::vector<std::pair<Index, double>> hidden;
    const auto allowed = [&](Index atom) { return !contains(barred, atom); };
    Index atom;
    while ((atom = insertions_.best(least_gain(), allowed)) != kNone && !admits(atom, 1.0)) {
      hidden.emplace_back(atom, replace_distance(atom, 0.0));
      problem_.monitor.poll();
    }
    for (const auto& [refused, distance] : hidden) replace_distance(refused, distance);
    return atom == kNone ? Move{} : Move{atom, gain(atom)};
  }

  Move best_removal(double limit, const Support& barred) override {
    const double floor = -(1.0 + kTie) * limit - std::numeric_limits<double>::min();
    const Index atom = removals_.best(
        floor, [&](Index held) { return !holds(problem_.kept, held) && !contains(barred, held); });
    return atom == kNone ? Move{} : Move{atom, std::abs(removals_.key(atom))};
  }

  void insert(Index atom) override {
    move(atom);
    guard_.admit(basis_.bytes(), ++size_);
  }

  void remove(Index atom) override {
    move(atom);
    --size_;
  }

  void settle() override {
    if (!basis_.rebuild_if_inaccurate() && !error_.spoils_rss(schur_.rss)) return;
    basis_.refine();
    value_sum_ = 0.0, error_ = {};
    for (const Index atom : basis_.atoms())
      value_sum_ += std::abs(schur_.value(atom)) * design_.cancellation(atom);
    for (Marks* stale : {&insertions_.stale(), &removals_.stale(), &mean_gain_.stale()})
      stale->mark_all();
    recorder_.note_all();
    probe_.atom = kNone;
  }

  Fitted solution(const Support& support) override {
    polish();
    Fitted result{{support, Vector::Zero(count(support)), 0.0, rss()}, mean_gain()};
    for (Index s = 0; s < count(support); ++s) {
      if (has(support[s]))
        result.values[s] = design_.unscaled(support[s], schur_.value(support[s]));
    }
    problem_.baseline.complete(result, offset());
    return result;
  }

  void record(const SupportSet& support, CompactPath& path) override {
    polish();
    const auto number = [this](Index atom, Index r) {
      return design_.unscaled(atom, schur_.products(atom, r));
    };
    recorder_.write(*this, support, offset(), schur_.shifts, number, path);
  }

  std::optional<Index> lost_atom(double least_gain) override {
    const Index atom = insertions_.best(least_gain, [](Index) { return true; });
    if (atom == kNone || admits(atom, 1.0) ||
        schur_.distance(atom) < kMostCancellation * kEpsilon * basis_.inverse_trace())
      return std::nullopt;
    return atom;
  }

  bool stays_positive(Index atom) override {
    const Vector& lengths = probe(atom).lengths;
    Vector b = schur_.shifts;
    schur_.shift(b, 1.0, schur_.effect(1.0, lengths));
    const double length = lengths[0] - lengths.tail(b.size()).dot(b);
    for (Index t = 0; t < count(probe_.others); ++t) {
      if (schur_.value(probe_.others[t], b) + probe_.direction[t] * length <= 0.0) return false;
    }
    return b.size() == 0 || !removals_.any_reaching(0.0, b, [&](Index other) {
      return !holds(probe_.others, other) && schur_.value(other, b) <= 0.0;
    });
  }

  void remember_values() override {
    moved_.clear();
    feasible_shifts_ = schur_.shifts;
  }

  Index walk_to_boundary() override {
    polish();
    Index first = kNone;
    double reach = kInfinity;
    removals_.any_reaching(-rounding_rss(), schur_.shifts, [&](Index atom) {
      if (removals_.key(atom) < -rounding_rss()) return false;
      const double share = share_to_zero(feasible(atom), schur_.value(atom));
      if (share < reach) first = atom, reach = share;
      return false;
    });
    if (first == kNone) return kNone;
    for (const Index atom : moved_.list())
      feasible_[atom] += reach * (schur_.value(atom) - feasible_[atom]);
    feasible_shifts_ += reach * (schur_.shifts - feasible_shifts_);
    return first;
  }

 private:
  const Probe& probe(Index atom) {
    if (probe_.atom != atom) {
      probe_.atom = atom, probe_.sign = has(atom) ? -1.0 : 1.0;
      basis_.measure(probe_);
    }
    return probe_;
  }

  void move(Index atom) {
    probe(atom);
    for (const Index other : probe_.others) note_change(other);
    note_change(atom);
    if (problem_.options.nonnegative) feasible_[atom] = 0.0;
    const Range changed = basis_.apply(probe_);
    const double before = schur_.inverse_norm(),
                 change = schur_.update_baseline(probe_.sign, probe_.lengths);
    error_.squares += probe_.stretch * std::max(before, schur_.inverse_norm()) * change;
    insertions_.stale().mark_blocks_of(
        hull(changed, spacing_.follow(atom, probe_.sign > 0 ? 1 : -1)));
    mean_gain_.stale().mark_blocks_of(changed);
    probe_.atom = kNone;
    problem_.monitor.poll(size_);
  }

  /// Comes before the row of an atom of the support changes.
  void note_change(Index atom) {
    if (problem_.options.nonnegative) feasible(atom);
    removals_.stale().mark(atom / kAtomsInBlock);
    recorder_.note(atom);
  }

  /// That of an atom whose row has not changed follows from the feasible baseline.
  double feasible(Index atom) {
    if (moved_.mark(atom)) feasible_[atom] = schur_.value(atom, feasible_shifts_);
    return feasible_[atom];
  }

  double replace_distance(Index atom, double distance) {
    insertions_.stale().mark(atom / kAtomsInBlock);
    return std::exchange(schur_.distances[atom], distance);
  }

  void polish() {
    for (const Index atom : basis_.polish()) {
      note_change(atom);
      probe_.atom = kNone;
    }
  }

  Offset offset() const {
    Offset total = basis_.offset();
    total.mean += problem_.signal.offset.mean;
    total.coordinates += problem_.signal.offset.coordinates;
    return total;
  }

  const LinearProblem& problem_;
  const Design& design_;
  SchurComplement schur_;
  AnyBasis basis_;
  Spacing spacing_;
  Ranking<false> insertions_;
  Ranking<true> removals_;
  MeanGain mean_gain_;
  Recorder recorder_;
  GrowthGuard guard_;
  Probe probe_;
  Index size_ = 0;
  UpdateError error_;
  double value_sum_ = 0.0;  // |x|_1 at that time.

  Marks moved_;  // The atoms that have a feasible value of their own.
  Vector feasible_, feasible_shifts_;
};

}  // namespace l0path::detail

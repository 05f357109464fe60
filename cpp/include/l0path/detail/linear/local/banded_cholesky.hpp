// The Cholesky factor of a banded Gram matrix, for a support that changes anywhere.
#pragma once

#include <cmath>

#include "l0path/detail/linear/gram_cache.hpp"

namespace l0path::detail {

/// G = R' R over the ascending support. The row of an atom has an entry for each later one within
/// `reach`. A local right-hand side gives a solution that dies away geometrically on both sides, so
/// each operation works on a window of rows, which grows only while its ends are above rounding.
class BandedCholesky {
 public:
  struct Row {
    Index atom;
    double diagonal;
    std::vector<double> beyond;
    GramColumn column;
  };

  BandedCholesky(Index atoms, Index reach)
      : n_(atoms), reach_(reach), held_((atoms + 63) / 64, 0), rows_(atoms) {}

  Index size() const { return size_; }
  Range within_reach(Index atom) const {
    return intersection({atom - reach_, atom + reach_ + 1}, {0, n_});
  }

  /// The first atom of the support in a range, or else its end.
  Index first_in(Range atoms) const {
    for (Index i = atoms.begin; i < atoms.end; i = (i / 64 + 1) * 64) {
      if (const std::uint64_t word = held_[i / 64] >> i % 64)
        return std::min(i + lowest_bit(word), atoms.end);
    }
    return atoms.end;
  }

  /// The last solution is zero outside these positions.
  Range window() const { return window_; }
  const Row& row(Index position) const { return *window_rows_[position]; }
  double solution(Index position) const { return values_[position]; }

  /// Solves G z = g, where g is entry(row) for the atoms in a range and zero elsewhere. What is
  /// below rounding, beside `scale` or the largest entry, counts as zero. Returns g' z.
  template <class Entry>
  double solve(Range atoms, double scale, const Entry& entry) {
    gather(atoms, entry);
    const double square = solve_lower(scale);
    std::copy(&values_[window_.begin], &values_[window_.end], &above_[window_.begin]);
    solve_upper(atoms.begin, scale);
    return square;
  }

  /// Follows a solve for the atom's Gram entries `within_reach`. The atom joins as the last, with
  /// the column R'^-1 g, and Givens rotations lift its row from there to its place.
  void insert(Index atom, double pivot, GramColumn column) {
    double head = std::sqrt(pivot);
    double* carried = values_.data();
    std::fill(carried + window_.begin, carried + window_.end, 0.0);
    Index place = window_.end, overlapping = 0;
    for (; place > window_.begin && row(place - 1).atom > atom; --place) {
      Row& next = *window_rows_[place - 1];
      overlapping += next.atom <= atom + reach_;
      const double entry = above_[place - 1];
      if (entry == 0.0) continue;
      const double length = std::sqrt(head * head + entry * entry), cosine = head / length,
                   sine = entry / length;
      head = length;
      carried[place - 1] = sine * next.diagonal;
      next.diagonal *= cosine;
      rotate(carried + place, next.beyond.data(), count(next.beyond), cosine, sine);
    }
    for (Index t = place - 1; t >= window_.begin && row(t).atom >= atom - reach_; --t) {
      std::vector<double>& entries = window_rows_[t]->beyond;
      entries.insert(entries.begin() + (place - t - 1), above_[t]);
    }
    if (spare_.empty()) spare_.push_back(&pool_.emplace_back());
    Row& own = *(rows_[atom] = spare_.back());
    spare_.pop_back();
    own.atom = atom, own.diagonal = head, own.column = std::move(column);
    own.beyond.assign(carried + place, carried + place + overlapping);
    flip(atom), ++size_;
  }

  /// The atom's row is rotated into the later ones, until nothing is left of it.
  void remove(Index atom) {
    Row& own = *rows_[atom];
    flip(atom), --size_;
    gather(within_reach(atom), [](const Row&) { return 0.0; });
    const Index place = window_.end - count(own.beyond);
    for (Index t = window_.begin; t < place; ++t) {
      std::vector<double>& entries = window_rows_[t]->beyond;
      entries.erase(entries.begin() + (place - t - 1));
    }
    std::copy(own.beyond.begin(), own.beyond.end(), &values_[place]);
    for (Index t = place; t < window_.end; ++t) {
      if (std::abs(values_[t]) <= kEpsilon) continue;
      Row& next = *window_rows_[t];
      cover_row(t);
      const double length = std::sqrt(next.diagonal * next.diagonal + values_[t] * values_[t]);
      rotate(next.beyond.data(), &values_[t + 1], count(next.beyond), next.diagonal / length,
             values_[t] / length);
      next.diagonal = length;
    }
    own.column = {};
    spare_.push_back(&own);
  }

  void clear() {
    std::fill(held_.begin(), held_.end(), 0);
    pool_.clear(), spare_.clear();
    size_ = 0;
  }

 private:
  static void rotate(double* __restrict a, double* __restrict b, Index size, double cosine,
                     double sine) {
    for (Index i = 0; i < size; ++i) {
      const double first = a[i], second = b[i];
      a[i] = cosine * first + sine * second;
      b[i] = cosine * second - sine * first;
    }
  }

  void flip(Index atom) { held_[atom / 64] ^= std::uint64_t{1} << atom % 64; }

  /// The last atom of the support in a range, or else kNone.
  Index last_in(Range atoms) const {
    for (Index i = atoms.end - 1; i >= std::max<Index>(atoms.begin, 0); i = i / 64 * 64 - 1) {
      if (const std::uint64_t word = held_[i / 64] << (63 - i % 64)) {
        const Index atom = i - (63 - highest_bit(word));
        return atom >= atoms.begin ? atom : kNone;
      }
    }
    return kNone;
  }

  /// Opens the window in the middle of its buffers, with room for the whole support on either side.
  template <class Entry>
  void gather(Range atoms, const Entry& entry) {
    if (count(values_) < 2 * size_ + 2) {
      values_.resize(4 * size_ + 64), above_.resize(values_.size()),
          window_rows_.resize(values_.size());
    }
    window_ = {count(values_) / 2, count(values_) / 2};
    for (Index atom = first_in(atoms); atom < atoms.end; atom = first_in({atom + 1, atoms.end})) {
      window_rows_[window_.end] = rows_[atom];
      values_[window_.end++] = entry(*rows_[atom]);
    }
  }

  /// Extends the window, with zeros, to the end of a row.
  void cover_row(Index position) {
    while (window_.end <= position + count(row(position).beyond)) {
      window_rows_[window_.end] = rows_[first_in({row(window_.end - 1).atom + 1, n_})];
      values_[window_.end++] = 0.0;
    }
  }

  double solve_lower(double peak) {
    double square = 0.0;
    for (Index t = window_.begin; t < window_.end; ++t) {
      const double value = values_[t] / row(t).diagonal;
      values_[t] = std::abs(value) > kEpsilon * peak ? value : 0.0;
      if (values_[t] == 0.0) continue;
      peak = std::max(peak, std::abs(value));
      square += value * value;
      cover_row(t);
      add_scaled(&values_[t + 1], -value, row(t).beyond.data(), count(row(t).beyond));
    }
    return square;
  }

  /// The window starts at `first_atom`, and grows to the left within reach of any entry that is not
  /// zero.
  void solve_upper(Index first_atom, double peak) {
    for (Index t = window_.end - 1, wanted = first_atom;; --t) {
      if (t < window_.begin) {
        first_atom = last_in({wanted, first_atom});
        if (first_atom == kNone) return;
        window_rows_[window_.begin = t] = rows_[first_atom];
        values_[t] = above_[t] = 0.0;
      }
      const Index terms = std::min(count(row(t).beyond), window_.end - t - 1);
      const double value =
          (values_[t] - dot(row(t).beyond.data(), &values_[t + 1], terms)) / row(t).diagonal;
      values_[t] = std::abs(value) > kEpsilon * peak ? value : 0.0;
      if (values_[t] == 0.0) continue;
      peak = std::max(peak, std::abs(value));
      wanted = row(t).atom - reach_;
    }
  }

  Index n_, reach_;
  Index size_ = 0;
  std::vector<std::uint64_t> held_;  // A bit for each atom.
  std::vector<Row*> rows_;           // By atom, for those held.
  std::deque<Row> pool_;
  std::vector<Row*> spare_;

  Range window_;
  std::vector<Row*> window_rows_;
  std::vector<double> values_, above_;  // above = R'^-1 g.
};

}  // namespace l0path::detail

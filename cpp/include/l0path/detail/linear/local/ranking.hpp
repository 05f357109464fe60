// The best move among a million, without looking at them all.
#pragma once

#include "l0path/detail/linear/local/schur_complement.hpp"
#include "l0path/detail/linear/spacing.hpp"

namespace l0path::detail {

/// Ranks the atoms outside the support by their gain, or those inside by minus their cost: either
/// way the key is value^2 / distance. Under a sign constraint a negative correlation gains nothing,
/// and a negative value has a positive key.
///
/// A tree holds, for each node's atoms, the greatest key without the baseline's coupling, at a
/// reference b, and the greatest spread |e|^2 / |distance|. Those bound the true keys at any b, so
/// a search is exact. It opens more nodes as b drifts, and the tree is rebuilt once they have cost
/// as much.
template <bool Inside>
class Ranking {
 public:
  Ranking(const SchurComplement& schur, const Spacing& spacing, bool nonnegative)
      : schur_(schur),
        spacing_(spacing),
        nonnegative_(nonnegative),
        stale_(schur.blocks()),
        reference_(schur.shifts) {
    for (Index nodes = schur.blocks(); peaks_.empty() || nodes > 1;) {
      nodes = (nodes + kFan - 1) / kFan;
      peaks_.push_back(Vector::Constant(nodes * kFan, -kInfinity));
      spreads_.push_back(Vector::Zero(nodes * kFan));
    }
    stale_.mark_all();
  }

  /// The blocks whose rows have changed.
  Marks& stale() { return stale_; }

  double key(Index atom) const {
    if (!Inside && !spacing_.is_open(atom)) return 0.0;
    return key_of(schur_.value(atom), schur_.has(atom) == Inside ? schur_.distance(atom) : 0.0);
  }

  /// The allowed atom of greatest key above `floor`, or kNone. The lowest index wins a tie.
  template <class Allowed>
  Index best(double floor, const Allowed& allowed) {
    prepare(schur_.shifts);
    Leader leader{kNone, floor, -kInfinity};
    find_leader(count(peaks_) - 1, 0, leader, allowed);
    const double tied = leader.key - kTie * std::abs(leader.key);
    if (leader.atom == kNone || leader.rival < tied) return leader.atom;
    scan(count(peaks_) - 1, 0, tied, schur_.shifts, [&](Index atom) {
      if (atom < leader.atom && !(allowed(atom) && key(atom) >= tied)) return false;
      leader.atom = std::min(leader.atom, atom);
      return true;
    });
    return leader.atom;
  }

  /// Calls stop(atom), until it returns true, for ascending atoms that include all whose key at
  /// this b reaches `threshold`. Returns whether it was stopped.
  template <class Stop>
  bool any_reaching(double threshold, const Vector& b, const Stop& stop) {
    prepare(b);
    return scan(count(peaks_) - 1, 0, threshold, b, stop);
  }

 private:
  static constexpr Index kFan = 8;
  using Block = Eigen::Array<double, kAtomsInBlock, 1>;
  using Children = Eigen::Array<double, kFan, 1>;

  struct Leader {
    Index atom;
    double key;
    double rival;  // No other atom has a greater key.
  };

  bool coupled() const { return schur_.rank() > 0; }

  double key_of(double value, double distance) const {
    if constexpr (Inside) {
      const double square = value * (nonnegative_ ? std::abs(value) : value);
      return distance < 0.0 ? square / distance : -kInfinity;
    }
    const double useful = value > (nonnegative_ ? 0.0 : -kInfinity) ? value : 0.0;
    return useful * useful / (distance > kMinDistance ? distance : kInfinity);
  }

  /// The keys of a block at b, and if `coupled` their spreads.
  void price(Index block, const Vector& b, Block& keys, Block& spreads) const {
    const Index first = block * kAtomsInBlock;
    const double* distances = &schur_.distances[first];
    keys = Block::Map(&schur_.products(first, 0));
    if (coupled()) {
      spreads.setZero();
      for (Index r = 0; r < schur_.rank(); ++r) {
        const auto e = Block::Map(&schur_.products(first, 1 + r));
        keys -= b[r] * e;
        spreads += e.square();
      }
      for (Index i = 0; i < kAtomsInBlock; ++i) {
        const double size = Inside ? -distances[i] : distances[i];
        spreads[i] /= size > (Inside ? 0.0 : kMinDistance) ? size : kInfinity;
      }
    }
    for (Index i = 0; i < kAtomsInBlock; ++i) keys[i] = key_of(keys[i], distances[i]);
    if (!Inside) spacing_.close({first, first + kAtomsInBlock}, keys.data());
  }

  /// The coupling changes a distance by a share of at most coupling times spread.
  template <class Keys>
  void allow_for_coupling(Keys& keys, const Keys& spreads) const {
    const double coupling = schur_.inverse_norm();
    for (Index i = 0; i < keys.size(); ++i) {
      const double share = coupling * spreads[i];
      if constexpr (Inside) {
        keys[i] /= keys[i] < 0.0 ? 1.0 + share : 1.0;
      } else {
        keys[i] = share < 1.0 ? keys[i] / (1.0 - share) : kInfinity;
      }
    }
  }

  Block atom_bounds(Index block, const Vector& b) {
    Block keys, spreads;
    price(block, b, keys, spreads);
    if (coupled()) allow_for_coupling(keys, spreads);
    ++opened_;
    return keys;
  }

  /// The drift of b moves the root of a key by at most drift times the root of its spread.
  Children child_bounds(Index tier, Index node) const {
    Children keys = Children::Map(&peaks_[tier][node * kFan]);
    if (!coupled()) return keys;
    const Children spreads = Children::Map(&spreads_[tier][node * kFan]);
    for (Index i = 0; i < kFan; ++i) {
      const double root =
          std::copysign(std::sqrt(std::abs(keys[i])), keys[i]) + drift_ * std::sqrt(spreads[i]);
      keys[i] = root * std::abs(root);
    }
    allow_for_coupling(keys, spreads);
    return keys;
  }

  /// Calls open(i) for the greatest bounds first, while they are above the leader's key.
  template <class Bounds, class Open>
  static void open_best_first(Bounds bounds, Leader& leader, const Open& open) {
    double most;
    while ((most = bounds.maxCoeff()) > leader.key) {
      Index i = 0;
      while (bounds[i] < most) ++i;
      bounds[i] = -kInfinity;
      open(i);
    }
    leader.rival = std::max(leader.rival, most);
  }

  template <class Allowed>
  void find_leader(Index tier, Index node, Leader& leader, const Allowed& allowed) {
    if (tier >= 0) {
      return open_best_first(child_bounds(tier, node), leader, [&](Index i) {
        find_leader(tier - 1, node * kFan + i, leader, allowed);
      });
    }
    open_best_first(atom_bounds(node, schur_.shifts), leader, [&](Index i) {
      const Index atom = node * kAtomsInBlock + i;
      if (!allowed(atom)) return;
      const double own = key(atom);
      leader.rival = std::max(leader.rival, std::min(own, leader.key));
      if (own > leader.key) leader.atom = atom, leader.key = own;
    });
  }

  template <class Stop>
  bool scan(Index tier, Index node, double threshold, const Vector& b, const Stop& stop) {
    if (tier < 0) {
      const Block bounds = atom_bounds(node, b);
      for (Index i = 0; i < kAtomsInBlock; ++i) {
        if (bounds[i] >= threshold && stop(node * kAtomsInBlock + i)) return true;
      }
      return false;
    }
    const Children bounds = child_bounds(tier, node);
    for (Index i = 0; i < kFan; ++i) {
      if (bounds[i] >= threshold && scan(tier - 1, node * kFan + i, threshold, b, stop))
        return true;
    }
    return false;
  }

  void prepare(const Vector& b) {
    if (coupled() && opened_ > schur_.blocks() / 2) {
      reference_ = schur_.shifts;
      stale_.mark_all();
      opened_ = 0;
    }
    opened_ -= opened_ > 0;  // One block is opened in any case.
    for (const Index block : stale_.list()) refresh(block);
    stale_.clear();
    if (coupled()) drift_ = (b - reference_).norm();
  }

  void refresh(Index block) {
    Block keys, spreads;
    price(block, reference_, keys, spreads);
    raise(peaks_, block, keys.maxCoeff());
    if (coupled()) raise(spreads_, block, spreads.maxCoeff());
  }

  /// Sets a leaf of a tree of maxima.
  static void raise(std::vector<Vector>& tree, Index node, double value) {
    for (Vector& tier : tree) {
      if (std::exchange(tier[node], value) == value) return;
      node /= kFan;
      value = Children::Map(&tier[node * kFan]).maxCoeff();
    }
  }

  const SchurComplement& schur_;
  const Spacing& spacing_;
  bool nonnegative_;
  Marks stale_;
  Vector reference_;
  std::vector<Vector> peaks_, spreads_;  // By tier, from that of the blocks.
  double drift_ = 0.0;                   // Of the b in hand from the reference.
  Index opened_ = 0;                     // Blocks, for the drift's sake.
};

}  // namespace l0path::detail

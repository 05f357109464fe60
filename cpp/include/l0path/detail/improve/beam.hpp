// The best few supports of every size.
#pragma once

#include <optional>

#include "l0path/detail/search/fingerprint_set.hpp"

namespace l0path::detail {

/// For each size, up to `width` members, whose rss is known, and some offers, whose rss is only
/// predicted. An offer must be visited to become a member, so a wrong prediction evicts nothing.
class Beam {
 public:
  /// Starts a round in which every member is explored again, for the neighbours that now have room.
  void widen(Index width) {
    width_ = width;
    seen_.clear();
    for (Layer& layer : layers_) {
      layer.offers.clear();
      for (Member& member : layer.members) {
        member.explored = false;
        seen_.insert(fingerprint(member.support));
      }
    }
  }

  /// Whether some size has no room left, so that more width could change the search.
  bool any_full() const {
    const auto full = [this](const Layer& layer) { return count(layer.members) >= width_; };
    return std::any_of(layers_.begin(), layers_.end(), full);
  }

  /// Whether a support has been a member or an offer in this round.
  bool seen(Fingerprint key) const { return seen_.has(key); }

  std::optional<Support> best(Index size) {
    if (at(size).members.empty()) return std::nullopt;
    return at(size).members.front().support;
  }

  /// The rss that an offer of this size must beat, or tie.
  double bar(Index size) {
    const Layer& layer = at(size);
    const double to_enter = count(layer.members) < width_ ? kInfinity : layer.members.back().rss;
    const double to_wait =
        count(layer.offers) < most_offers() ? kInfinity : layer.offers.front().rss;
    return std::min((1.0 + kTie) * to_enter, to_wait);
  }

  void offer(Candidate candidate) {
    if (!(candidate.rss < bar(candidate.size()))) return;
    if (!seen_.insert(fingerprint(candidate.support))) return;
    std::vector<Candidate>& offers = at(candidate.size()).offers;
    const auto better = std::find_if(offers.begin(), offers.end(), [&](const Candidate& other) {
      return other.rss <= candidate.rss;
    });
    offers.insert(better, std::move(candidate));
    if (count(offers) > most_offers()) offers.erase(offers.begin());
  }

  /// The support to visit next: the best offer, or else an unexplored member, of the least size.
  std::optional<Support> next(Index size_limit) {
    for (Index size = 0; size < count(layers_) && size <= size_limit; ++size) {
      Layer& layer = layers_[size];
      while (!layer.offers.empty()) {
        Candidate best = std::move(layer.offers.back());
        layer.offers.pop_back();
        if (improves(layer, best)) return std::move(best.support);
      }
      for (Member& member : layer.members) {
        if (!std::exchange(member.explored, true)) return member.support;
      }
    }
    return std::nullopt;
  }

  /// Makes a support whose rss is known a member, if it is good enough. Returns whether it is one.
  bool admit(const Candidate& candidate, bool explored) {
    Layer& layer = at(candidate.size());
    std::vector<Member>& members = layer.members;
    seen_.insert(fingerprint(candidate.support));
    const auto same = [&](const Member& member) { return member.support == candidate.support; };
    if (std::any_of(members.begin(), members.end(), same)) return true;
    if (!improves(layer, candidate)) return false;
    const auto place = std::find_if(members.begin(), members.end(), [&](const Member& member) {
      return candidate.rss <= (1.0 + kTie) * member.rss;
    });
    if (place != members.end() && tied(place->rss, candidate.rss)) {
      *place = {candidate, explored};
    } else {
      members.insert(place, {candidate, explored});
      if (count(members) > width_) members.pop_back();
    }
    return true;
  }

  /// Of two supports of one size: a lower rss or, in a tie, lower indices.
  static bool better(const Support& support, double rss, const Support& other, double other_rss) {
    return tied(other_rss, rss) ? support < other : rss < other_rss;
  }

 private:
  struct Member : Candidate {
    bool explored;
  };

  struct Layer {
    std::vector<Member> members;    // Best first.
    std::vector<Candidate> offers;  // Best last.
  };

  static bool tied(double held, double rss) { return std::abs(held - rss) <= kTie * held; }

  /// Supports that tie nearly always span the same space, and share one place.
  bool improves(const Layer& layer, const Candidate& candidate) const {
    for (const Member& member : layer.members) {
      if (tied(member.rss, candidate.rss)) return candidate.support < member.support;
      if (candidate.rss < member.rss) return true;
    }
    return count(layer.members) < width_;
  }

  /// A few more than there are places, since some predictions fail.
  Index most_offers() const { return width_ + 2; }

  Layer& at(Index size) {
    if (size >= count(layers_)) layers_.resize(size + 1);
    return layers_[size];
  }

  Index width_ = 1;
  std::vector<Layer> layers_;
  FingerprintSet seen_;
};

}  // namespace l0path::detail

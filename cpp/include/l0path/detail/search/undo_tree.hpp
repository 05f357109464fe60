// Supports that a search can return to, at a few bytes each.
#pragma once

#include "l0path/detail/search/active_set.hpp"

namespace l0path::detail {

/// Calls action(j, toggles) for each solution of a path among n atoms, with the atoms in which it
/// differs from the one before, or at first from `start`.
template <class Action>
void for_each_step(const CompactPath& path, const Support& start, Index n, const Action& action) {
  if (path.size() == 0) return;
  SupportSet support(n);
  for (const Index atom : start) support.flip(atom);
  for (Index j = 0; j < path.size(); ++j) {
    const Range run = path.changes.run(j);
    const bool snapshot = path.changes.snapshots[j] == j;
    Support toggles = snapshot ? support.ascending() : Support{};
    for (Index e = run.begin; e < run.end; ++e) {
      const Index entry = path.changes.atoms[e], atom = std::max(entry, ~entry);
      if (snapshot || support.has(atom) != (entry >= 0)) toggles.push_back(atom);
    }
    toggles = net_toggles(std::move(toggles));
    for (const Index atom : toggles) support.flip(atom);
    action(j, toggles);
  }
}

/// A tree in which each node is its parent's support with one atom toggled. The root is the support
/// that the set had at first.
class UndoTree {
 public:
  using Node = Index;
  static constexpr Node kRoot = 0;

  explicit UndoTree(ActiveSet& set) : set_(set), history_(set.history()) {}

  double bytes() const { return static_cast<double>(sizeof(Link) * links_.size()); }

  Node branch(Node node, const Support& toggles) {
    for (const Index atom : toggles) {
      links_.push_back({node, atom});
      node = count(links_) - 1;
    }
    return node;
  }

  /// The node of the set's support.
  Node here() {
    if (history_.empty()) return here_;
    here_ = branch(here_, history_ = net_toggles(std::move(history_)));
    history_.clear();
    return here_;
  }

  void go_to(Node target) {
    route_.clear();
    // A parent is older than its children, so the younger node is never the common ancestor.
    for (Node from = here(), to = target; from != to;) {
      Node& younger = from > to ? from : to;
      route_.push_back(links_[younger].atom);
      younger = links_[younger].parent;
    }
    set_.move_by(route_ = net_toggles(std::move(route_)));
    // What the constraints changed of the route is left as history.
    history_.insert(history_.end(), route_.begin(), route_.end());
    here_ = target;
  }

 private:
  struct Link {
    Node parent;
    Index atom;
  };

  ActiveSet& set_;
  Support& history_;
  std::vector<Link> links_{{kNone, kNone}};
  Node here_ = kRoot;
  Support route_;
};

}  // namespace l0path::detail

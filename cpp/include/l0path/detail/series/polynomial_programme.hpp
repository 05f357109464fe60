// The best changes between polynomials, or of several channels, by dynamic programming.
#pragma once

#include "l0path/detail/series/programme.hpp"

namespace l0path::detail {

/// Every start that may still win has a running fit of the last piece. They go in groups, for
/// vector code.
class PolynomialProgramme final : public Programme {
 public:
  using Programme::Programme;

  /// A start that is behind by a whole penalty at some node can never lead again, once a piece from
  /// that node is long enough (Killick et al., 2012).
  std::optional<Support> at_penalty(double penalty) override {
    std::vector<Group> groups;
    Vector costs = Vector::Constant(last() + kGroup, kInfinity);
    std::vector<Index> starts(last() + 1, 0);
    costs[0] = 0.0;
    for (Index node = 1, ready = 0; node <= last(); ++node) {
      if (!extend(groups, node - 1)) return std::nullopt;
      while (ready < node && spans(ready, node)) ++ready;
      const auto is_out = [&](const Group& group) { return group.beaten_at < ready; };
      groups.erase(std::remove_if(groups.begin(), groups.end(), is_out), groups.end());
      double least = kInfinity;
      for (Group& group : groups) {
        const Lanes totals = costs.segment<kGroup>(group.first).array() + group.rss;
        group.least = totals.minCoeff();
        for (Index i = 0; group.least < least && i < std::min(kGroup, ready - group.first); ++i) {
          if (totals[i] < least) least = totals[i], starts[node] = group.first + i;
        }
      }
      costs[node] = least + penalty;
      for (Group& group : groups) {
        if (group.first + kGroup <= node && group.least > costs[node])
          group.beaten_at = std::min(group.beaten_at, node);
      }
    }
    return trace([&](Index node) { return starts[node]; });
  }

  bool by_size(Index most, const OnSize& found) override {
    most = std::min(most, last() - 1);
    require_memory(16.0 * static_cast<double>(most) * static_cast<double>(last()), most,
                   kShortenThePath);
    std::vector<Group> groups;
    Matrix costs = Matrix::Constant(last() + 1, most + 1, kInfinity);
    std::vector<Index> starts(costs.size(), 0);
    Vector rss(last() + kGroup);  // Of the last piece, by its start.
    for (Index node = 1, ready = 0; node <= last(); ++node) {
      if (!extend(groups, node - 1) || !spend(node * most / 16)) return false;
      for (const Group& group : groups) rss.segment<kGroup>(group.first) = group.rss;
      while (ready < node && spans(ready, node)) ++ready;
      if (ready > 0) costs(node, 0) = rss[0];
      for (Index size = 1; size <= std::min(most, ready - 1); ++size) {
        const auto before = costs.col(size - 1);
        const double least = costs(node, size) = (before.head(ready) + rss.head(ready)).minCoeff();
        Index& start = starts[size * costs.rows() + node] = ready - 1;
        while (start > 0 && before[start] + rss[start] > least) --start;
      }
    }
    for (Index size = 1; size <= most && costs(last(), size) < kInfinity; ++size) {
      if (!found(size, trace([&, layer = size](Index node) mutable {
                   return starts[layer-- * costs.rows() + node];
                 })))
        break;
    }
    return true;
  }

 private:
  static constexpr Index kGroup = 16;
  using Lanes = Eigen::Array<double, kGroup, 1>;

  struct Group {
    Index first;                                 // The node of the first lane.
    std::vector<RunningPolynomial<Lanes>> fits;  // By channel.
    Lanes rss = Lanes::Zero(), origins = Lanes::Zero(), started = Lanes::Zero();
    double least = 0.0;
    Index beaten_at = std::numeric_limits<Index>::max();
  };

  /// Starts a piece at a node, and gives every piece the samples up to the next.
  bool extend(std::vector<Group>& groups, Index node) {
    const Range rows = rows_after(node);
    if (node % kGroup == 0) {
      const RunningPolynomial<Lanes> empty(series_.shape.degree, Lanes::Zero());
      groups.push_back({node, std::vector(series_.channels, empty)});
    }
    groups.back().origins[node % kGroup] = series_.shape.x[rows.begin];
    groups.back().started[node % kGroup] = 1.0;
    for (Group& group : groups) {
      group.rss.setZero();
      for (Index c = 0; c < series_.channels; ++c) {
        const auto y = series_.values_of(c), weights = series_.weights_of(c);
        for (Index i = rows.begin; i < rows.end; ++i)
          group.fits[c].add(series_.shape.x[i] - group.origins, y[i], weights[i] * group.started);
        group.rss += group.fits[c].rss();
      }
    }
    return spend(kGroup * count(groups) * rows.size() * series_.channels);
  }
};

}  // namespace l0path::detail

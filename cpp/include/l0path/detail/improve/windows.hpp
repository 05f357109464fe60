// A long signal as small problems, each searched with the rest of a known fit held still.
#pragma once

#include "l0path/detail/linear/problem.hpp"
#include "l0path/detail/search/support.hpp"

namespace l0path::detail {

struct Window {
  Range atoms;  ///< Those that it searches.
  Range core;   ///< Those that it answers for; the cores of different windows do not meet.
  Range known;  ///< The positions of its atoms in the known support.
};

/// From this penalty down, a window's core should hold these atoms.
struct Proposal {
  double penalty;
  Range core;
  Support atoms;
};

/// The path of a window, as a problem of its own.
using WindowSearch = std::function<CompactPath(const LinearProblem&)>;

class Windows {
 public:
  /// `known` is a fit with all the atoms that matter, and more.
  Windows(const LinearProblem& problem, Solution known)
      : problem_(problem),
        design_(problem.design()),
        steps_(design_.locality().kind == Locality::Kind::Steps),
        known_(std::move(known)),
        residual_(problem.residual(known_)) {
    std::vector<Range> spans;
    for (Index s = 0; s < known_.size(); ++s) spans.push_back(span_of(s));
    // A component is a run of atoms whose spans overlap.
    for (Index first = 0, s = 0, end = 0; s < known_.size(); ++s) {
      end = std::max(end, spans[s].end);
      if (s + 1 < known_.size() && spans[s + 1].begin < end) continue;
      divide({first, s + 1}, spans);
      first = s + 1;
    }
  }

  Index size() const { return count(windows_); }

  struct Answer {
    std::vector<Proposal> proposals;  ///< By falling penalty.
    Stats stats;
    bool out_of_time = false;
  };

  /// Searches a window down to a penalty. Threads may call it at once.
  Answer search(Index w, double least_penalty, const WindowSearch& method, Monitor& monitor) const {
    const Window& window = windows_[w];
    const Range rows = rows_of(window);
    const std::unique_ptr<Dictionary> block = design_.dictionary().cropped(rows, window.atoms);
    Vector y = slice(residual_, rows);
    for (Index s = window.known.begin; s < window.known.end; ++s) {
      block->add_atom(known_.support[s] - window.atoms.begin, known_.values[s], y);
    }
    Options options = options_for(window, rows);
    // At unit size, the window is within the limits on any problem's numbers.
    const double weight = slice(design_.metric().weights, rows).maxCoeff(),
                 unit = y.cwiseAbs().maxCoeff();
    if (weight == 0.0 || unit == 0.0) return {};
    options.weights /= weight;
    options.min_penalty = least_penalty / unit / weight / unit;
    const Design design(*block, options, monitor);
    GramCache cache(design);
    const LinearProblem part(cache, y / unit, options, monitor);
    const CompactPath path = method(part);
    return {proposals_of(path, window, unit * weight * unit), monitor.stats,
            path.stop_reason == StopReason::TimeLimit};
  }

 private:
  /// Known atoms in a core, at least, unless its component is shorter; and in each margin beside
  /// it. The beam's time grows with the square of their sum.
  static constexpr Index kCore = 8, kMargin = 3;

  /// The atoms that could stand in for a known one, or act with it.
  Range span_of(Index s) const {
    constexpr double kLeastCosine = 0.02;  // Atoms less alike share under 0.1% of their gain.
    const Support& support = known_.support;
    if (steps_)
      return {s > 0 ? support[s - 1] : 0, s + 1 < known_.size() ? support[s + 1] : design_.atoms()};
    GramColumn column = problem_.cache.find(support[s]);
    if (!column) column = problem_.cache.compute({support[s]});
    Range span = hull(column.range(), {support[s], support[s] + 1});
    while (span.begin < support[s] && std::abs(column[span.begin]) < kLeastCosine) ++span.begin;
    while (span.end > support[s] + 1 && std::abs(column[span.end - 1]) < kLeastCosine) --span.end;
    return span;
  }

  /// Cuts a component in the middle of its widest gaps, where the two sides have least to do with
  /// each other.
  void divide(Range component, const std::vector<Range>& spans) {
    const Support& support = known_.support;
    const auto gap = [&](Index s) { return support[s] - support[s - 1]; };
    for (Index first = component.begin, cut; first < component.end; first = cut) {
      cut = component.end - first > 5 * kCore / 2 ? first + kCore : component.end;
      for (Index s = cut + 1; cut < component.end && s <= first + 2 * kCore; ++s) {
        if (gap(s) > gap(cut)) cut = s;
      }
      Window window{{}, {}, intersection({first - kMargin, cut + kMargin}, component)};
      for (Index s = window.known.begin; s < window.known.end; ++s)
        window.atoms = hull(window.atoms, spans[s]);
      // It stops short of the known atoms that are held still. A step's level is its intercept.
      const Index before =
          window.known.begin > 0 ? support[window.known.begin - 1] + (steps_ ? 0 : 1) : 0;
      const Index after =
          window.known.end < known_.size() ? support[window.known.end] : design_.atoms();
      window.atoms = intersection(window.atoms, {before, after});
      window.core = {first > component.begin ? support[first] - gap(first) / 2 : window.atoms.begin,
                     cut < component.end ? support[cut] - gap(cut) / 2 : window.atoms.end};
      if (!windows_.empty())
        window.core.begin = std::max(window.core.begin, windows_.back().core.end);
      windows_.push_back(window);
    }
  }

  Range rows_of(const Window& window) const {
    if (steps_) return window.atoms;
    Range rows;
    for (Index j = window.atoms.begin; j < window.atoms.end; ++j)
      rows = hull(rows, design_.dictionary().atom_rows(j));
    return rows;
  }

  Options options_for(const Window& window, Range rows) const {
    Options options;
    options.width = problem_.options.width;
    options.min_spacing = problem_.options.min_spacing;
    options.ridge = problem_.options.ridge;
    options.nonnegative = problem_.options.nonnegative;
    options.fit_intercept = steps_ && (window.known.begin > 0 || design_.metric().centred());
    // The best support may need a few more atoms than the known one has.
    options.max_size = window.known.size() + window.known.size() / 4 + 2;
    if (design_.metric().weighted) options.weights = slice(design_.metric().weights, rows);
    for (Index s = window.known.begin; s < window.known.end; ++s) {
      const Index atom = known_.support[s];
      if (holds(problem_.kept, atom) && atom != problem_.baseline.constant_atom())
        options.keep.push_back(atom - window.atoms.begin);
    }
    return options;
  }

  std::vector<Proposal> proposals_of(const CompactPath& path, const Window& window,
                                     double unit) const {
    std::vector<Proposal> proposals;
    DeltaReader read(path.changes);
    for (Index j = 1; j < path.size(); ++j) {
      if (path.breakpoints[j] == path.breakpoints[j - 1] && j + 1 < path.size()) continue;
      Proposal proposal{unit * path.breakpoints[j - 1], window.core, {}};
      for (const Index atom : read(j).support) {
        if (window.core.contains(window.atoms.begin + atom))
          proposal.atoms.push_back(window.atoms.begin + atom);
      }
      if (proposals.empty() || proposal.atoms != proposals.back().atoms)
        proposals.push_back(std::move(proposal));
    }
    return proposals;
  }

  const LinearProblem& problem_;
  const Design& design_;
  bool steps_;
  Solution known_;
  Vector residual_;
  std::vector<Window> windows_;
};

}  // namespace l0path::detail

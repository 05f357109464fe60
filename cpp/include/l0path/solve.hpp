// The strongest search.
#pragma once

#include "l0path/exact/segmentation.hpp"
#include "l0path/solve/blocks.hpp"
#include "l0path/solve/knots.hpp"
#include "l0path/solve/whole.hpp"

namespace l0path {
namespace detail {

/// One beam over a long signal wastes its width, since gains in distant places should add up and
/// not compete, and its time grows with the square of the length.
inline bool pays_by_blocks(const Design& design, const CompactPath& seed) {
  constexpr Index kManyAtoms = 128, kLargeTable = Index{1} << 21;
  const Index size = seed.sizes.back();
  return useful_locality(design) != Locality::Kind::None && design.atoms() >= kLongProblem &&
         (size > kManyAtoms || size * design.atoms() > kLargeTable);
}

/// Where many long atoms overlap, l0-PD takes far longer than the blocks and adds little to them.
inline CompactPath events_search(const Problem& problem) {
  std::vector<CompactPath> seeds{csbr_search(problem)};
  if (pays_by_blocks(problem.design(), seeds[0])) return BlockSearch(problem).run(seeds);
  seeds.push_back(l0pd_search(problem));
  return WholeSearch(problem).run(seeds);
}

/// It takes most care over the solution that `select` chooses with this noise.
inline CompactPath series_search(const Problem& problem, std::optional<double> noise) {
  const bool continuous = problem.pieces() && problem.pieces()->continuous;
  return continuous ? KnotSearch(problem).run(noise) : SegmentationSearch(problem).solve(noise);
}

inline CompactPath solve_search(const Problem& problem) {
  if (SegmentationSearch::suits(problem)) return series_search(problem, std::nullopt);
  const std::vector<CompactPath> seeds = seeds_of(problem);
  return pays_by_blocks(problem.design(), seeds.back()) ? BlockSearch(problem).run(seeds)
                                                        : WholeSearch(problem).run(seeds);
}

}  // namespace detail

/// The best support found of every size, by a heuristic that starts from the CSBR and l0-PD paths
/// and keeps `options.width` supports a size. `Jumps` are solved by dynamic programming, and a long
/// problem with local atoms by blocks. On any other, no single swap improves any of its solutions.
inline Path solve(const Dictionary& A, ConstVectorRef y, const Options& options = {}) {
  return detail::run_search(A, y, options, detail::solve_search).expanded();
}

}  // namespace l0path

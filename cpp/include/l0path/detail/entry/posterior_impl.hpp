// The definition of the entry point of `posterior`.
#pragma once

#include "l0path/detail/entry/posterior.hpp"
#include "l0path/detail/posterior/sampler.hpp"

namespace l0path::detail {

L0PATH_ENTRY Posterior run_posterior(const Dictionary& A, ConstVectorRef y, const Options& options,
                                     const Sampling& sampling) {
  const std::pair<const char*, bool> others[] = {
      {"max_size", bool(options.max_size)},      {"min_penalty", bool(options.min_penalty)},
      {"min_rss", bool(options.min_rss)},        {"nonnegative", options.nonnegative},
      {"min_spacing", options.min_spacing != 1}, {"ridge", options.ridge != 0.0},
      {"groups", !options.groups.empty()},       {"total", bool(options.total)},
      {"loss", options.loss != Loss::Squared},   {"bounds", is_convex(options)}};
  for (const auto& [name, is_set] : others)
    require(!is_set, name, " must not be set for a posterior");
  require(sampling.draws.value_or(Sampler::kFewestDraws) >= Sampler::kFewestDraws,
          "draws must be at least ", Sampler::kFewestDraws, ", got ", sampling.draws.value_or(0));
  return explaining_memory([&] {
    Monitor monitor(options);
    const Design design(A, options, monitor);
    GramCache cache(design);
    return Sampler(LinearProblem(cache, y, options, monitor), sampling).run(y);
  });
}

}  // namespace l0path::detail

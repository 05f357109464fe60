// Several chains, and what their draws say together.
#pragma once

#include "l0path/detail/linear/residuals.hpp"
#include "l0path/detail/plans/choice.hpp"
#include "l0path/detail/posterior/sets.hpp"
#include "l0path/detail/system/workers.hpp"
#include "l0path/selection.hpp"
#include "l0path/uncertainty.hpp"

namespace l0path::detail {

/// Runs a fixed number of chains, each with its own seed, so the result does not depend on the
/// threads.
class Sampler {
 public:
  static constexpr Index kFewestDraws = 100;

  Sampler(const LinearProblem& problem, const Sampling& sampling)
      : problem_(problem), sampling_(sampling) {}

  /// Half of the chains start at the choice of `solve`, and half at that of CSBR. If those lie in
  /// modes that no chain can cross between, the chains disagree.
  Posterior run(ConstVectorRef y) {
    Support starts[2];
    std::string caution;
    for (const Index j : {1, 0}) {
      Options options = problem_.options;
      options.width = 1;
      Monitor monitor(options.time_limit ? std::optional(*options.time_limit / 4) : std::nullopt,
                      [&](Index) { problem_.monitor.poll(); });
      const CompactPath path = planned_search(problem_.cache, y, options, monitor,
                                              {j == 0 ? Search::QuickSolve : Search::Csbr});
      starts[j] = select(path).support, caution = path.caution;
    }
    const Index draws =
        sampling_.draws.value_or(kChains * std::max(kSteps, kStepsForAtom * count(starts[0])));
    Workers workers(kChains, [&](Index) { problem_.monitor.poll(done_); });
    workers.run(problem_.options.threads, [&] {
      GramCache cache(problem_.cache, GramCache::kFrontBudget);
      workers.take_tasks([&](Index chain) {
        sample(chain, starts[chain % 2], (draws + chain) / kChains, cache, workers);
      });
    });
    Posterior found = pooled();
    add_warnings(draws, std::move(caution), found);
    return found;
  }

 private:
  static constexpr Index kChains = 4;
  // A step tries to replace one atom in 2 k, so each atom gets about a hundred turns in a chain.
  static constexpr Index kSteps = 1250, kStepsForAtom = 200;

  void sample(Index number, const Support& start, Index steps, GramCache& cache, Workers& workers) {
    constexpr Index kRecords = 1000;  // Supports that a chain keeps for the sets.
    const Index warm_up = steps / 10, stride = std::max<Index>(steps / kRecords, 1);
    // Under a time limit, chains that share a thread take equal turns.
    const Index threads = std::min(problem_.options.threads, kChains);
    const double now = problem_.monitor.seconds();
    const double seconds = (problem_.options.time_limit.value_or(kInfinity) - now) /
                           double((kChains - number + threads - 1) / threads);
    MarkovChain chain(problem_, cache, start,
                      {std::uint32_t(sampling_.seed), std::uint32_t(sampling_.seed >> 32),
                       std::uint32_t(number)});
    MarkovChain::Tally& tally =
        tallies_[number] = {Vector::Zero(problem_.atoms()), Vector::Zero(problem_.atoms())};
    const auto has_spent = [&](double share) {
      return problem_.options.time_limit && problem_.monitor.seconds() > now + share * seconds;
    };
    for (Index step = 0; step < warm_up && !has_spent(0.1); ++step)
      chain.step(nullptr), workers.poll();
    do {
      if (tally.draws % stride == 0) records_[number].push_back(chain.support());
      chain.step(&tally), workers.poll(), ++done_;
    } while (tally.draws < steps && !has_spent(1.0));
  }

  Posterior pooled() const {
    Posterior found;
    Matrix chances(problem_.atoms(), kChains);
    Vector values = Vector::Zero(problem_.atoms());
    std::vector<Support> records;
    for (Index c = 0; c < kChains; ++c) {
      const MarkovChain::Tally& tally = tallies_[c];
      chances.col(c) = tally.presence / double(tally.draws),
      values += tally.values / double(kChains * tally.draws);
      records.insert(records.end(), records_[c].begin(), records_[c].end());
      found.draws += tally.draws;
    }
    found.probabilities = chances.rowwise().mean().cwiseMin(1.0);
    found.error = (chances.colwise() - found.probabilities).rowwise().norm().maxCoeff() /
                  std::sqrt(double(kChains * (kChains - 1)));
    if (found.draws < kFewestDraws) found.error = 0.5;  // The chains have hardly left their starts.
    found.probabilities(problem_.kept).setOnes();
    if (found.draws >= kFewestDraws)
      found.sets = credible_sets(records, problem_.kept, problem_.cache, problem_.monitor);
    found.mean = solution_of(values * std::sqrt(problem_.signal.rss));
    return found;
  }

  /// Returns the solution with these values of the unit atoms, in the caller's units.
  Solution solution_of(const Vector& unit_values) const {
    const Design& design = problem_.design();
    Solution mean;
    for (Index atom = 0; atom < unit_values.size(); ++atom) {
      if (unit_values[atom] != 0.0 || contains(problem_.kept, atom)) mean.support.push_back(atom);
    }
    mean.values.resize(count(mean.support));
    Offset offset = problem_.signal.offset;
    for (Index t = 0; t < mean.values.size(); ++t) {
      const Index atom = mean.support[t];
      design.subtract_offset(atom, mean.values[t] = design.unscaled(atom, unit_values[atom]),
                             offset);
    }
    mean.rss = std::pow(design.norm(problem_.residual(mean)), 2);
    problem_.baseline.complete(mean, offset);
    return mean;
  }

  void add_warnings(Index draws, std::string caution, Posterior& found) const {
    constexpr double kLargeError = 0.2;  // The chains then range over most of 0 to 1.
    if (found.draws < draws) {
      found.warnings.push_back(message("time_limit ended the sampling after ", found.draws, " of ",
                                       draws, " draws, so the probabilities are rough"));
    } else if (found.error > kLargeError) {
      found.warnings.push_back(
          message("the chains disagree: a probability has a standard error of ",
                  std::round(100 * found.error) / 100, ". Raise draws, from ", draws));
    }
    if (caution.empty() && !problem_.options.n_samples &&
        Residuals(problem_, problem_.residual(found.mean)).has_heavy_tails())
      caution =
          "the residual has heavy tails, so the probabilities are too confident, and the sets hold "
          "a true column less often than 95%. Look for outliers, or transform y";
    if (!caution.empty()) found.warnings.push_back(std::move(caution));
  }

  const LinearProblem& problem_;
  const Sampling& sampling_;
  MarkovChain::Tally tallies_[kChains];
  std::vector<Support> records_[kChains];
  std::atomic<Index> done_{0};
};

}  // namespace l0path::detail

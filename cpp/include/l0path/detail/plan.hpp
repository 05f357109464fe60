// The one place that picks the fit and the search for a problem, and says which.
#pragma once

#include "l0path/detail/improve/blocks.hpp"
#include "l0path/detail/improve/whole.hpp"
#include "l0path/detail/improve/working_set.hpp"
#include "l0path/detail/linear/dense/dense_fit.hpp"
#include "l0path/detail/linear/local/banded.hpp"
#include "l0path/detail/linear/local/local_fit.hpp"
#include "l0path/detail/linear/local/steps.hpp"
#include "l0path/detail/search/csbr.hpp"
#include "l0path/detail/search/l0pd.hpp"
#include "l0path/detail/series/knot_search.hpp"
#include "l0path/detail/series/pieces_fit.hpp"
#include "l0path/detail/series/segmentation_search.hpp"
#include "l0path/detail/subsets/subset_search.hpp"

namespace l0path::detail {

/// A kind of fit, under the name that `stats.method` gives it.
struct FitChoice {
  const char* name;
  NewFit make;
};

template <class AnyFit, class AnyProblem>
FitChoice fit_choice(const char* name, const AnyProblem& problem) {
  return {name, [&problem] { return std::make_unique<AnyFit>(problem); }};
}

inline void report_method(const Problem& problem, const char* search, const char* fit) {
  problem.monitor.stats.method = std::string(search) + ", " + fit + " fit";
  if (problem.options.n_samples) problem.monitor.stats.method += ", reduced rows";
}

/// A series' path, and the solution that the caller asked for.
struct SeriesAnswer {
  CompactPath path;
  Index chosen;     ///< On the path.
  Support changes;  ///< Its exact atoms.
};

/// By the count, by the penalty, or by the default criterion with this noise. A path that the clock
/// cut short gives the nearest that it has.
inline Index wanted_from(const CompactPath& path, const Options& options,
                         std::optional<double> noise) {
  if (options.max_size) return path.answer_for_size(*options.max_size);
  if (!options.min_penalty) return choice(path, Criterion::Auto, noise);
  const Index j = path.PathSummary::at_penalty(*options.min_penalty);
  return j == kNone ? path.size() - 1 : j;
}

/// For `segment`. A `draft` only serves to measure the noise, for which CSBR places levels well
/// enough.
inline SeriesAnswer solve_series(const SeriesProblem& problem, std::optional<double> noise,
                                 bool draft) {
  if (problem.shape.continuous) {
    report_method(problem, "knot search", "spline");
    if (is_automatic(problem.options)) {
      SplineFit scout(problem);
      Csbr(problem, scout).run();
    }
    KnotSearch search(problem);
    CompactPath path = search.run(noise);
    const Index j = wanted_from(path, problem.options, noise), size = path.sizes[j];
    return {std::move(path), j, search.solution(size).support};
  }
  const FitChoice fit = fit_choice<PiecesFit>("pieces", problem);
  const bool greedy = draft && problem.shape.degree == 0;
  report_method(problem, greedy ? "CSBR" : "dynamic programming", fit.name);
  CompactPath path = greedy ? Csbr(problem, *fit.make()).run()
                            : SegmentationSearch(problem, fit.make).solve(noise);
  review_default_criterion(problem, path, [&](Index j) { return path[j]; });
  const Index j = wanted_from(path, problem.options, noise);
  Support changes = path[j].support;
  return {std::move(path), j, std::move(changes)};
}

/// For a dictionary. The constructor picks the fit, and each public search picks what it runs.
class Plan {
 public:
  explicit Plan(const LinearProblem& problem)
      : problem_(problem),
        locality_(useful_locality(problem.design())),
        series_(as_series(problem)),
        fit_(choose_fit()) {}
  Plan(const Plan&) = delete;

  const LinearProblem& problem() const { return problem_; }
  std::unique_ptr<Fit> new_fit() const { return fit_.make(); }

  CompactPath refit() const { return least_squares(problem_, *fit_for("least squares")); }
  CompactPath csbr() const { return Csbr(problem_, *fit_for("CSBR")).run(); }

  /// An automatic path needs CSBR as its scout: first if drift may pass for atoms, and otherwise
  /// only if the path ends far above the noise floor.
  CompactPath l0pd() const {
    const bool automatic = is_automatic(problem_.options);
    const bool scouts_first = automatic && problem_.design().dictionary().has_cumulative_atoms();
    if (scouts_first) csbr();
    CompactPath path = l0pd_to_horizon();
    if (!automatic || scouts_first || !ends_above_noise(problem_, path)) return path;
    csbr();
    return problem_.monitor.out_of_time() ? path : l0pd_to_horizon();
  }

  CompactPath sbr(double penalty, const Support& init) const {
    return sbr_from(problem_, *fit_for("SBR"), penalty, init);
  }

  /// With `max_size`, even a long problem is seeded by l0-PD, so that `solve` is never worse than
  /// `l0pd`.
  CompactPath solve() const { return solve_from_seeds(problem_.options.max_size.has_value()); }

  /// l0-PD is quadratic in the length of a long problem, and adds little to the blocks. So such a
  /// problem gets that seed only if the result must match it.
  CompactPath solve_from_seeds(bool must_match_l0pd) const {
    if (has_programme()) return programme().solve(std::nullopt);
    std::vector<CompactPath> seeds;
    seeds.push_back(csbr());
    if (must_match_l0pd || !is_long(seeds.back())) add_l0pd(seeds);
    if (locality_ == Locality::Kind::None && WorkingSet::size_for(problem_, seeds) > 0)
      return working_set_search(std::move(seeds), problem_.options.width);
    if (!is_long(seeds.back())) return beam_search(seeds);
    // Windows cannot cut a decay's tail, and its sharp onset leaves them little to improve.
    if (problem_.design().locality().decay < 1.0)
      return seeds.size() > 1 ? seeds.back() : l0pd_to_horizon();
    const auto search_window = [](const LinearProblem& window) {
      return Plan(window).solve_whole();
    };
    return BlockSearch(problem_, *fit_for("block search"), search_window).run(seeds);
  }

  CompactPath exact() const {
    require(
        !problem_.options.nonnegative || problem_.kept.empty(),
        "keep must be empty for exact with nonnegative, since a kept atom may rest at zero, got ",
        to_text(problem_.kept), ": use solve");
    if (has_programme()) return programme().prove();
    const CompactPath seed = solve();
    return SubsetSearch(problem_, *fit_for("branch and bound")).run(seed);
  }

 private:
  /// On a short problem, only the locality of decays, and of steps without covariates, is worth
  /// using.
  static Locality::Kind useful_locality(const Design& design) {
    const Locality::Kind kind = design.locality().kind;
    const bool has_many_atoms = design.atoms() >= kLongProblem;
    const bool useful =
        kind == Locality::Kind::Steps
            ? has_many_atoms || StepsBasis::rank(design) == 0 || design.locality().decay < 1.0
            : has_many_atoms && !design.centres_first();
    return useful ? kind : Locality::Kind::None;
  }

  /// Under steps without covariates, the rss is a sum over the pieces.
  static std::optional<SeriesProblem> as_series(const LinearProblem& problem) {
    const Design& design = problem.design();
    const Locality locality = design.locality();
    if (locality.kind != Locality::Kind::Steps || locality.decay < 1.0 ||
        StepsBasis::rank(design) > 0)
      return {};
    return std::optional<SeriesProblem>(std::in_place, problem);
  }

  FitChoice choose_fit() const {
    if (series_ && !problem_.options.nonnegative) return fit_choice<PiecesFit>("pieces", *series_);
    switch (locality_) {
      case Locality::Kind::Banded:
        return fit_choice<LocalFit<BandedBasis>>("banded", problem_);
      case Locality::Kind::Steps:
        return fit_choice<LocalFit<StepsBasis>>("steps", problem_);
      case Locality::Kind::None:
        break;
    }
    return fit_choice<DenseFit>("dense", problem_);
  }

  /// A new fit for a search. The last search to start is the one that `stats.method` names.
  std::unique_ptr<Fit> fit_for(const char* search) const {
    report_method(problem_, search, fit_.name);
    return new_fit();
  }

  /// Under a sign constraint a kept step may rest at zero, which pieces cannot express. With a
  /// spacing too the programme proves nothing, so it serves only where branch and bound would be
  /// hopeless.
  bool has_programme() const {
    constexpr Index kFewSteps = 64;
    if (!series_ || !problem_.options.nonnegative) return series_.has_value();
    return problem_.kept.empty() && (!series_->is_spaced() || problem_.atoms() > kFewSteps);
  }

  SegmentationSearch programme() const {
    report_method(problem_, "dynamic programming", fit_.name);
    return SegmentationSearch(*series_, fit_.make);
  }

  /// One beam over a long signal wastes its width, since gains in distant places should add up and
  /// not compete, and its time grows with the square of the length.
  bool is_long(const CompactPath& seed) const {
    constexpr Index kManyAtoms = 128;              // About ten blocks.
    constexpr Index kLargeTable = Index{1} << 21;  // Entries of the beam's swap table: 16 MB.
    const Index size = seed.sizes.back(), n = problem_.atoms();
    return locality_ != Locality::Kind::None && n >= kLongProblem &&
           (size > kManyAtoms || size * n > kLargeTable);
  }

  CompactPath l0pd_to_horizon() const { return L0pd(problem_, *fit_for("l0-PD")).run(); }

  void add_l0pd(std::vector<CompactPath>& seeds) const {
    if (!problem_.monitor.out_of_time()) seeds.push_back(l0pd_to_horizon());
  }

  CompactPath beam_search(const std::vector<CompactPath>& seeds) const {
    report_method(problem_, "beam search", "dense");
    return WholeSearch(problem_).run(seeds, problem_.options.width);
  }

  /// The beam runs on a working set. A beam of width 1 then checks its solutions against all atoms,
  /// and goes on from any that it improves. That check costs as much as the beam does at the
  /// default width, so none is narrower. A wider one starts from the result of half its width.
  CompactPath working_set_search(std::vector<CompactPath> seeds, Index width) const {
    const Index least_width = Options().width;
    if (width >= 2 * least_width) seeds.push_back(working_set_search(seeds, width / 2));
    std::vector<Candidate> hints;
    if (!problem_.monitor.out_of_time() && WorkingSet::size_for(problem_, seeds) > 0) {
      const WorkingSet part(problem_, seeds, width >= 2 * least_width ? width : least_width);
      hints = part.candidates(Plan(part.problem()).solve_whole());
    }
    report_method(problem_, "beam search on a working set", "dense");
    return WholeSearch(problem_).run(seeds, 1, hints);
  }

  CompactPath solve_whole() const {
    std::vector<CompactPath> seeds;
    seeds.push_back(csbr());
    add_l0pd(seeds);
    return beam_search(seeds);
  }

  const LinearProblem& problem_;
  Locality::Kind locality_;
  std::optional<SeriesProblem> series_;
  FitChoice fit_;
};

}  // namespace l0path::detail

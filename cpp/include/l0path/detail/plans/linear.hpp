// The fits and the searches for one signal on the columns of a dictionary.
#pragma once

#include "l0path/detail/improve/blocks.hpp"
#include "l0path/detail/improve/whole.hpp"
#include "l0path/detail/improve/working_set.hpp"
#include "l0path/detail/linear/dense/dense_fit.hpp"
#include "l0path/detail/linear/local/banded.hpp"
#include "l0path/detail/linear/local/local_fit.hpp"
#include "l0path/detail/linear/local/steps.hpp"
#include "l0path/detail/plans/series.hpp"
#include "l0path/detail/subsets/subset_search.hpp"

namespace l0path::detail {

class LinearPlan final : public Plan {
 public:
  explicit LinearPlan(const LinearProblem& problem)
      : Plan(problem),
        problem_(problem),
        locality_(useful_locality(problem.design())),
        series_(as_series(problem)) {
    fit_ = choose_fit();
  }

  /// On a long problem l0-PD adds little to the blocks, so it is a seed only if the result must
  /// match it.
  CompactPath solve_from_seeds(bool must_match_l0pd) const override {
    if (has_programme()) return programme().solve(std::nullopt);
    std::vector<CompactPath> seeds;
    seeds.push_back(csbr());
    if (must_match_l0pd || !is_long(seeds.back())) add_l0pd(seeds);
    if (locality_ == Locality::Kind::None && WorkingSet::size_for(problem_, seeds) > 0)
      return working_set_search(std::move(seeds), problem_.options.width);
    if (!is_long(seeds.back())) return beam_search(seeds);
    // Windows cannot cut a decay's tail, and its sharp onset leaves them little to improve.
    if (problem_.design().locality().decay < 1.0)
      return seeds.size() > 1 ? seeds.back() : l0pd_to(seeds.back().horizon);
    const auto search_window = [](const LinearProblem& window) {
      return LinearPlan(window).solve_whole();
    };
    return BlockSearch(problem_, *fit_for("block search"), search_window).run(seeds);
  }

  CompactPath exact() const override {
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

  /// On a long signal each local gain of l0-PD passes along the whole polygon, which takes
  /// quadratic time. So beyond some size it runs on windows, as the beam does.
  CompactPath l0pd_to(Horizon horizon) const override {
    constexpr Index kManyAtoms = 3000;  // From about there on, windows are quicker.
    if (locality_ == Locality::Kind::None || problem_.design().locality().decay < 1.0)
      return Plan::l0pd_to(horizon);
    if (auto whole = L0pd(problem_, *fit_for("l0-PD"), horizon).run_below(kManyAtoms))
      return std::move(*whole);
    const auto search_window = [](const LinearProblem& window) {
      return LinearPlan(window).l0pd();
    };
    const std::vector<CompactPath> seeds{csbr()};
    const CompactPath joined = BlockSearch(problem_, *fit_.make(), search_window).run(seeds);
    return L0pd(problem_, *fit_for("l0-PD on windows"), horizon).run_from(joined, problem_.atoms());
  }

  CompactPath beam_search(const std::vector<CompactPath>& seeds) const {
    report_method(problem_, "beam search", "dense");
    return whole_search(seeds, problem_.options.width);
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
      hints = part.candidates(LinearPlan(part.problem()).solve_whole());
    }
    report_method(problem_, "beam search on a working set", "dense");
    return whole_search(seeds, 1, hints);
  }

  CompactPath solve_whole() const { return beam_search(both_seeds()); }

  CompactPath whole_search(const std::vector<CompactPath>& seeds, Index width,
                           const std::vector<Candidate>& hints = {}) const {
    DenseFit dense(problem_, WholeSearch::kVectorsPerAtom);
    return WholeSearch(problem_, dense).run(seeds, width, hints);
  }

  const LinearProblem& problem_;
  Locality::Kind locality_;
  std::optional<SeriesProblem> series_;
};

}  // namespace l0path::detail

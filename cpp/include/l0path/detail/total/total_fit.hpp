// The problem and the fit that a search sees under a fixed total.
#pragma once

#include "l0path/detail/search/fit.hpp"
#include "l0path/detail/total/misfits.hpp"

namespace l0path::detail {

/// The caller's signal, with the atoms of the free problem on its `Misfits`.
class TotalProblem final : public Problem {
 public:
  const LinearProblem& linear;
  const TotalScale scale;

  TotalProblem(const LinearProblem& given, const Misfits& misfits, const Problem& free)
      : Problem(given), linear(given), scale(misfits.scale()) {
    take_atoms_of(free);
  }

  Vector residual(const Solution& solution) const override { return linear.residual(solution); }
  double variance_beyond_atoms(Vector rest) const override {
    return linear.variance_beyond_atoms(std::move(rest));
  }
  std::optional<Index> capacity() const override { return linear.capacity(); }
};

/// A fit of the free problem, in the units of the constrained one. Without an atom its rss is
/// infinite.
class TotalFit final : public Fit {
 public:
  TotalFit(const TotalProblem& problem, std::unique_ptr<Fit> free)
      : problem_(problem), scale_(problem.scale), free_(std::move(free)) {}

  bool has(Index atom) const override { return free_->has(atom); }
  double rss() const override { return scale_.rss(r()); }

  /// Each misfit has the rounding of y, and as much again from its atom.
  double rounding_rss() const override {
    return std::max(scale_.unit() * free_->rounding_rss(),
                    std::pow(2 * kRounding * problem_.signal.raw_norm, 2));
  }

  double mean_gain() override { return scale_.change(r(), -free_->mean_gain()); }
  double gain(Index atom) override { return scale_.change(r(), -free_->gain(atom)); }
  bool admits(Index atom, double slack) override { return free_->admits(atom, slack); }

  Move best_insertion(const Support& barred) override {
    const Move move = free_->best_insertion(barred);
    const double change = scale_.change(r(), -move.change);
    return move && (size_ == 0 || change > least_gain()) ? Move{move.atom, change} : Move{};
  }

  Move best_removal(double limit, const Support& barred) override {
    const Move move = size_ > 1 ? free_->best_removal(kInfinity, barred) : Move{};
    const double change = scale_.change(r(), move.change);
    return move && change <= (1.0 + kTie) * limit ? Move{move.atom, change} : Move{};
  }

  void insert(Index atom) override { free_->insert(atom), ++size_; }
  void remove(Index atom) override { free_->remove(atom), --size_; }
  void settle() override { free_->settle(); }

  Fitted solution(const Support& support) override {
    Fitted result = free_->solution(support);
    result.values = result.values / result.values.sum() * *problem_.options.total;
    Offset offset = problem_.signal.offset;
    for (Index s = 0; s < result.values.size(); ++s)
      problem_.linear.design().subtract_offset(result.support[s], result.values[s], offset);
    problem_.baseline.complete(result, std::move(offset));
    result.rss = rss(), result.mean_gain = mean_gain();
    return result;
  }

  std::optional<Index> lost_atom(double least_gain) override {
    return free_->lost_atom(least_gain / scale_.unit());
  }

  bool stays_positive(Index atom) override { return free_->stays_positive(atom); }
  void remember_values() override { free_->remember_values(); }
  Index walk_to_boundary() override { return free_->walk_to_boundary(); }

 private:
  double r() const { return size_ > 0 ? free_->rss() : 1.0; }

  const TotalProblem& problem_;
  const TotalScale& scale_;
  std::unique_ptr<Fit> free_;
  Index size_ = 0;
};

}  // namespace l0path::detail

// One thread's work for `encode`: a block of signals at a time.
#pragma once

#include "l0path/detail/coding/careful_fit.hpp"
#include "l0path/detail/coding/fused_total.hpp"
#include "l0path/detail/coding/pursuit.hpp"
#include "l0path/detail/plans/choice.hpp"

namespace l0path::detail {

/// The unit atoms of a design, under the roots of its weights, and their Gram matrix. It is empty
/// where every signal must go to the careful fit.
struct Codebook {
  static constexpr Index kMostEntries = Index{1} << 24;  // In both matrices: 134 MB.

  Codebook(const Design& design, Monitor& monitor) : roots(design.metric().weights.cwiseSqrt()) {
    const Index m = design.rows(), n = design.atoms(), padded = (n + kStrip - 1) / kStrip * kStrip;
    if (padded > kMostEntries / (m + n)) return;
    atoms.setZero(padded, m);
    Vector atom(m);
    for (Index j = 0; j < n; ++j) {
      design.subtract_atom(j, -1.0, atom.setZero());
      design.centre(atom);
      atoms.row(j) = atom.cwiseProduct(roots);
    }
    constexpr Index kPanel = 128;  // Between two chances for Ctrl-C.
    gram.resize(padded, n);
    for (Index j = 0; j < n; j += kPanel) {
      const Index columns = std::min(kPanel, n - j);
      gram.middleCols(j, columns).noalias() = atoms * atoms.middleRows(j, columns).transpose();
      monitor.poll();
    }
  }

  Vector roots;
  Matrix atoms, gram;  // An atom in each row, and zero rows up to a multiple of kStrip.
};

class BlockCoder {
 public:
  /// `poll` is called after each signal that was slow, and within it.
  BlockCoder(const Codebook& book, GramCache& cache, const Options& model,
             const EncodeOptions& options, std::function<void()> poll)
      : book_(book),
        cache_(cache),
        design_(cache.design()),
        model_(model),
        options_(options),
        poll_(std::move(poll)),
        fused_(
            book.gram.rows(), [&book](Index atom) { return &book.gram(0, atom); },
            options.nonnegative),
        pursuit_(fused_, options) {
    if (options.total) {
      summed_.emplace(book.gram, design_, *options.total, options.nonnegative);
      summed_pursuit_.emplace(*summed_, options);
    }
    blank_.n_samples = design_.samples(), blank_.n_atoms = design_.atoms();
    blank_.fit_intercept = options.fit_intercept;
  }

  /// Errors number the signals from `first`.
  template <class Block>
  Codes operator()(const Block& Y, Index first) {
    const bool is_fused = book_.gram.size() > 0 && !needs_a_path();
    if (is_fused) correlate(Y);
    Codes codes;
    for (Index j = 0; j < Y.cols(); ++j) {
      try {
        const bool is_done =
            is_fused && (summed_ ? add_quickly(*summed_, *summed_pursuit_, j, codes)
                                 : add_quickly(fused_, pursuit_, j, codes));
        if (!is_done) add_carefully(Y.col(j), codes);
      } catch (const std::invalid_argument& error) {
        throw std::invalid_argument(message("column ", first + j, " of Y: ", error.what()));
      }
    }
    return codes;
  }

 private:
  /// The robust criterion needs the mean gains along a path.
  bool needs_a_path() const {
    return design_.dictionary().has_cumulative_atoms() && !options_.size && !options_.penalty &&
           !options_.rss;
  }

  template <class Block>
  void correlate(const Block& Y) {
    const Metric& metric = design_.metric();
    signals_ = Y;
    for (Index i = 0; metric.weighted && i < signals_.rows(); ++i) {
      if (metric.weights[i] == 0.0) signals_.row(i).setZero();
    }
    means_.setZero(Y.cols());
    if (metric.centred()) {
      means_.noalias() = signals_.transpose() * (metric.weights / metric.total_weight);
      signals_.rowwise() -= means_.transpose();
    }
    if (metric.weighted) signals_.array().colwise() *= book_.roots.array();
    products_.noalias() = book_.atoms * signals_;
  }

  /// Returns false if the signal needs care: also if it is not finite, or is of an extreme size.
  template <class AnyFit>
  bool add_quickly(AnyFit& fit, Pursuit<AnyFit>& pursuit, Index j, Codes& codes) {
    constexpr double kExtreme = 1e200;
    constexpr double kOffsetShare = 1e-14;  // Its rounding then changes the rss by under 1e-8.
    constexpr Index kSlow = 32;             // Atoms.
    const Metric& metric = design_.metric();
    const double energy = signals_.col(j).squaredNorm();
    const bool is_zero = means_[j] == 0.0 && energy == 0.0 && signals_.col(j).isZero(0.0);
    if (is_zero && !summed_) return codes.close(0.0, 0.0), true;
    if (!(energy < kExtreme && energy * kExtreme > 1.0)) return false;
    require_sensible_noise(energy);
    fit.start(&products_(0, j), energy, kOffsetShare * metric.total_weight * means_[j] * means_[j]);
    pursuit.run(blank_);
    if (fit.size() > kSlow) poll_();
    if (fit.is_doubtful()) return false;

    double intercept = means_[j];
    const Index first = count(codes.atoms);
    codes.atoms.resize(first + fit.size()), codes.values.resize(first + fit.size());
    for (Index position = 0; position < fit.size(); ++position) {
      const Index atom = fit.atoms()[position];
      Index place = first;
      for (const Index other : fit.atoms()) place += other < atom;
      codes.atoms[place] = static_cast<std::int32_t>(atom);
      codes.values[place] =
          summed_ ? fit.value(position) : design_.unscaled(atom, fit.value(position));
      intercept -= codes.values[place] * metric.mean(atom);
    }
    codes.close(fit.rss(), intercept);
    return true;
  }

  void add_carefully(const Vector& y, Codes& codes) {
    poll_();
    Monitor monitor(std::nullopt, [&](Index) { poll_(); });
    const Solution solution = needs_a_path() ? from_a_path(y, monitor) : pursued(y, monitor);
    for (Index j = 0; j < solution.size(); ++j) {
      codes.atoms.push_back(static_cast<std::int32_t>(solution.support[j]));
      codes.values.push_back(solution.values[j]);
    }
    codes.close(solution.rss, solution.intercept);
  }

  Solution pursued(const Vector& y, Monitor& monitor) {
    Solution solution;
    with_plan(cache_, y, model_, monitor, [&](const Plan& plan) {
      require_sensible_noise(plan.problem().signal.rss);
      CarefulFit fit(plan.problem(), plan.fit().make());
      Pursuit(fit, options_).run(plan.problem().empty_path());
      solution = fit.solution();
    });
    return solution;
  }

  Solution from_a_path(const Vector& y, Monitor& monitor) {
    const CompactPath path =
        planned_search(cache_, y, model_, monitor, {options_.swaps ? Search::Solve : Search::Csbr});
    return path[choice(path, Criterion::Auto, options_.noise)];
  }

  void require_sensible_noise(double rss) const {
    const double noise = options_.noise.value_or(kInfinity);
    require(rss / noise / noise < 1e300, "noise must be above 1e-150 times the norm of y, got ",
            noise);
  }

  const Codebook& book_;
  GramCache& cache_;
  const Design& design_;
  const Options& model_;
  const EncodeOptions& options_;
  std::function<void()> poll_;
  PathSummary blank_;
  FusedFit fused_;
  Pursuit<FusedFit> pursuit_;
  std::optional<FusedTotal> summed_;  // In their place, under a total.
  std::optional<Pursuit<FusedTotal>> summed_pursuit_;
  Matrix signals_, products_;  // Centred and weighted; and with every unit atom.
  Vector means_;
};

}  // namespace l0path::detail

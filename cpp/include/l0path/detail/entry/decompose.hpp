// The entry point of the model that `segment`, `deconvolve` and `peaks` share.
#pragma once

#include "l0path/detail/core/linkage.hpp"
#include "l0path/detail/events/events.hpp"
#include "l0path/detail/events/rules.hpp"
#include "l0path/detail/system/monitor.hpp"

namespace l0path::detail {

/// y = background + events + outliers + noise. Each matrix has a column for each channel.
struct Decomposition {
  std::unique_ptr<Events> events;
  Matrix background;
  Matrix weights;            ///< Those of `working`, but 0 at the outliers.
  Working working;           ///< For one more search, under the final noise and background.
  Support outliers;          ///< The ascending rows that were set aside, in any channel.
  Support ceiling;           ///< The rows that are clipped.
  bool is_filtered = false;  ///< The noise has a colour.
  bool is_shifted = false;   ///< The response is not y less the background.
  bool is_growing = false;   ///< The weights follow the events.
  Support noise_changes;     ///< The ascending rows at which the noise changes, in any channel.
  std::vector<BackgroundFit> parts;  ///< By channel.
  Report report;
};

/// Finds the model of least score, starting from events that are empty. x ascends. A gap has the
/// weight 0, and anything in y.
L0PATH_ENTRY Decomposition decompose(const Vector& x, const Matrix& y, const Matrix& weights,
                                     const ModelRules& rules, std::unique_ptr<Events> events,
                                     Monitor& monitor);

/// Gives the samples at a ceiling no weight in a result, or warns of them if the caller allows no
/// outliers.
template <class Fit>
void set_clipped_aside(const Support& ceiling, bool has_outliers, Fit& fit) {
  if (ceiling.empty()) return;
  if (!has_outliers) {
    return fit.report.warnings.push_back(
        message("y looks clipped: ", ceiling.size(),
                " samples lie at a limit. Pass outliers=True to set them aside"));
  }
  fit.weights(ceiling).setZero();
  fit.outliers.insert(fit.outliers.end(), ceiling.begin(), ceiling.end());
  std::sort(fit.outliers.begin(), fit.outliers.end());
  fit.outliers.erase(std::unique(fit.outliers.begin(), fit.outliers.end()), fit.outliers.end());
}

}  // namespace l0path::detail

#ifndef L0PATH_COMPILED
#include "l0path/detail/entry/decompose_impl.hpp"
#endif

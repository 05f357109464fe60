// The definition of the entry point of the shared model.
#pragma once

#include "l0path/detail/decompose/best_model.hpp"
#include "l0path/detail/decompose/recurring.hpp"
#include "l0path/detail/decompose/report.hpp"
#include "l0path/detail/entry/decompose.hpp"

namespace l0path::detail {

L0PATH_ENTRY Decomposition decompose(const Vector& x, const Matrix& y, const Matrix& weights,
                                     const ModelRules& rules, std::unique_ptr<Events> events,
                                     Monitor& monitor) {
  const Recording recording(x, y, weights, rules, events->traits(), monitor);
  Model model = (rules.has_levels ? best_levels : best_model)(recording, std::move(events));
  const std::optional<std::string> doubt = rules.has_levels ? std::nullopt : try_levels(model);
  tidy_cycles(model);
  Decomposition all = described(std::move(model));
  if (doubt) all.report.warnings.push_back(*doubt);
  return all;
}

}  // namespace l0path::detail

// What the caller's options allow the shared model to have.
#pragma once

#include "l0path/recording.hpp"

namespace l0path::detail {

/// Says which parts a model of noise may have.
struct NoiseRules {
  bool outliers = true;  ///< Also codes, fills and limits.
  bool scale = true;     ///< A variance that changes, and a mixture.
  bool colour = true;
  std::optional<double> variance{};  ///< At weight 1, if the caller knows it.
};

/// Says what a model may have beside its events.
struct ModelRules {
  enum class Trend { None, Auto, Line, Drift };

  NoiseRules noise;
  Trend trend = Trend::None;
  double span = 0.0;  ///< The samples between a drift's knots; 0 means as the events suggest.
  bool steps = false;
  bool has_levels = false;            ///< The events must be `Events::recurring`.
  BackgroundOptions background{};     ///< Unset `seeks_periods` means no.
  bool is_asked = false;              ///< The events end with `Effort::Asked`.
  double x_unit = 1.0, y_unit = 1.0;  ///< Turn lengths and sizes into the caller's, for the report.
};

}  // namespace l0path::detail

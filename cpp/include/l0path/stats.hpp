// How a search ended, and the work that it did.
#pragma once

#include "l0path/types.hpp"

namespace l0path {

enum class StopReason { MaxSize, MinPenalty, MinRss, TimeLimit, Auto, ExactFit, Exhausted };

inline const char* to_string(StopReason reason) {
  constexpr const char* kNames[] = {"max_size", "min_penalty", "min_rss",  "time_limit",
                                    "auto",     "exact_fit",   "exhausted"};
  return kNames[static_cast<int>(reason)];
}

struct Stats {
  Index explorations = 0;  ///< Supports whose neighbours were compared.
  Index insertions = 0;
  Index removals = 0;
  Index gram_columns = 0;  ///< Computed, not found in the cache.
  double seconds = 0.0;
  std::string method{};  ///< The search and the fit that ran, such as "beam search, dense fit".
};

}  // namespace l0path

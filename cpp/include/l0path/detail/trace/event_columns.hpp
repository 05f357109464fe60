// The span of some events, as short columns.
#pragma once

#include "l0path/detail/dictionaries/decays.hpp"

namespace l0path::detail {

/// The atoms of an ascending support. A decay ends at the next event, which spans its tail.
inline std::vector<Slice> event_columns(const Dictionary& events, const Support& support) {
  const Locality locality = events.atom_locality();
  const bool decays = locality.kind == Locality::Kind::Steps;
  std::vector<Slice> columns;
  Vector scratch = Vector::Zero(decays ? 0 : events.rows());
  for (Index s = 0; s < count(support); ++s) {
    Range rows = events.atom_rows(support[s]);
    if (decays) {
      if (s + 1 < count(support)) rows.end = support[s + 1];
      Vector& values = columns.emplace_back(Slice{rows.begin, Vector(rows.size())}).values;
      double entry = 1.0;
      for (double& value : values) value = std::exchange(entry, decayed(entry, locality.decay));
    } else {
      events.add_atom(support[s], 1.0, scratch);
      columns.push_back({rows.begin, slice(scratch, rows)});
      slice(scratch, rows).setZero();
    }
  }
  return columns;
}

}  // namespace l0path::detail

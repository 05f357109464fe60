// The entry points of the searches on a dictionary.
#pragma once

#include <tuple>

#include "l0path/compact_path.hpp"
#include "l0path/criteria.hpp"
#include "l0path/detail/core/linkage.hpp"
#include "l0path/detail/core/search.hpp"
#include "l0path/dictionary.hpp"
#include "l0path/options.hpp"

namespace l0path::detail {

/// Returns the path on which the columns of Y share the supports.
L0PATH_ENTRY CompactPath run_search(const Dictionary& A, const ConstMatrixRef& Y,
                                    const Options& options, const Search& search);

/// Threads take the columns of Y in turn, share one Gram cache, and hand their paths to `sink`.
/// Errors number the columns from `first_column`, for a Y that is part of the caller's. Each of the
/// caller's columns is `parts` of Y's, which share a support.
L0PATH_ENTRY void run_batch(const Dictionary& A, const ConstMatrixRef& Y, Index parts,
                            Index first_column, const Options& options, Index threads,
                            const Search& search,
                            const std::function<void(Index column, CompactPath path)>& sink);

/// The rss without an atom; the best other atom in its place, or kNone; and the rss with that.
using Substitute = std::tuple<double, Index, double>;

/// Returns the rss of a support, and a substitute for each of its atoms. A group is named by its
/// first column.
L0PATH_ENTRY std::pair<double, std::vector<Substitute>> substitutes(const Dictionary& A,
                                                                    const ConstMatrixRef& Y,
                                                                    const Options& options,
                                                                    const Support& columns);

}  // namespace l0path::detail

#ifndef L0PATH_COMPILED
#include "l0path/detail/entry/search_impl.hpp"
#endif

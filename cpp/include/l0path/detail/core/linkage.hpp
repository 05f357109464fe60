// Whether the library's entry points are inline, or compiled once in cpp/src.
#pragma once

#include <Eigen/Core>

// An entry point is declared in a light header, and defined in a header of the same name that ends
// in `_impl`. The first includes the second unless L0PATH_COMPILED is set.
#ifndef L0PATH_COMPILED
#define L0PATH_ENTRY inline
#else
#define L0PATH_ENTRY

namespace l0path::detail {

/// Flags such as -mavx2 and -fsanitize=address change how Eigen allocates, so a program would crash
/// on freeing a vector from a library with other flags. The library defines this function only for
/// its own way of allocating, which turns that crash into a linker's error with this name in it.
template <int Alignment, bool UsesPlainMalloc>
bool compile_l0path_with_the_flags_of_this_program();

inline const bool kAllocatesLikeTheLibrary =
    compile_l0path_with_the_flags_of_this_program<EIGEN_DEFAULT_ALIGN_BYTES,
                                                  EIGEN_MALLOC_ALREADY_ALIGNED>();

}  // namespace l0path::detail
#endif

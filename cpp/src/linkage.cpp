// Records how Eigen allocates in this build of the library.
#include "l0path/detail/core/linkage.hpp"

namespace l0path::detail {

template <int Alignment, bool UsesPlainMalloc>
bool compile_l0path_with_the_flags_of_this_program() {
  return true;
}

template bool compile_l0path_with_the_flags_of_this_program<EIGEN_DEFAULT_ALIGN_BYTES,
                                                            EIGEN_MALLOC_ALREADY_ALIGNED>();

}  // namespace l0path::detail

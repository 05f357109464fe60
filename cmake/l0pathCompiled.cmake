# Adds a STATIC or OBJECT library of the units in `source_dir`, which are those of cpp/src.
# It is built only if something links it, and always with the using project's Eigen and flags.
function(l0path_add_compiled name type source_dir)
  set(units convex.cpp decompose.cpp deconvolve.cpp encode.cpp linkage.cpp peaks.cpp posterior.cpp
            search.cpp segment.cpp)
  list(TRANSFORM units PREPEND "${source_dir}/")
  add_library(${name} ${type} EXCLUDE_FROM_ALL ${units})
  target_link_libraries(${name} PUBLIC l0path::l0path)
  target_compile_definitions(${name} PUBLIC L0PATH_COMPILED)
  # By default Eigen puts two buffers of 128 KiB on the stack, which under musl has room for none.
  target_compile_definitions(${name} PRIVATE EIGEN_STACK_ALLOCATION_LIMIT=16384)
  set_target_properties(${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
endfunction()

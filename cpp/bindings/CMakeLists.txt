find_package(pybind11 CONFIG REQUIRED)

# Each variant has its own objects, and hides their symbols. Otherwise the inline functions of one
# could replace those of the other, and run on a processor that lacks their instructions.
function(l0path_add_module variant)
  set(module _core_${variant})
  set(objects l0path_${variant})
  l0path_add_compiled(${objects} OBJECT ${PROJECT_SOURCE_DIR}/cpp/src)
  target_compile_options(${objects} PUBLIC ${ARGN})
  if(NOT MSVC)
    # Lets loops with a conditional vectorise. It changes no value.
    target_compile_options(${objects} PUBLIC -fno-trapping-math -fno-math-errno)
  endif()

  pybind11_add_module(${module} MODULE NO_EXTRAS
    codes.cpp dictionaries.cpp module.cpp paths.cpp peaks.cpp searches.cpp series.cpp traces.cpp)
  target_link_libraries(${module} PRIVATE ${objects})
  target_compile_definitions(${module} PRIVATE
    $<TARGET_PROPERTY:${objects},COMPILE_DEFINITIONS>
    L0PATH_MODULE=${module}
    L0PATH_VERSION="${SKBUILD_PROJECT_VERSION}"
    L0PATH_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")

  set_target_properties(${objects} ${module} PROPERTIES
    CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  if(SKBUILD_STATE STREQUAL "editable")
    target_precompile_headers(${module} PRIVATE <pybind11/eigen.h> <pybind11/stl.h>)
  else()
    # The bindings are joined into one unit, so that pybind11 is compiled only once. The units of
    # the core are not joined, since that would take 6 GB of memory.
    set_target_properties(${module} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endif()
  l0path_add_warnings(${objects})
  l0path_add_warnings(${module})
  install(TARGETS ${module} DESTINATION l0path)
endfunction()

include(CheckCXXSourceCompiles)
check_cxx_source_compiles("
  #if !defined(__x86_64__) && !defined(_M_X64)
  #error
  #endif
  int main() {}" L0PATH_X86_64)

set(variants baseline)
if(L0PATH_X86_64)
  list(APPEND variants avx2)
endif()
if(L0PATH_VARIANT STREQUAL "native")
  include(CheckCXXSourceRuns)
  check_cxx_source_runs("
    #include \"${CMAKE_CURRENT_SOURCE_DIR}/processor.hpp\"
    int main() { return !l0path::bindings::has_avx2_and_fma(); }" L0PATH_HAS_AVX2)
  if(L0PATH_HAS_AVX2)
    set(variants avx2)
  else()
    set(variants baseline)
  endif()
elseif(L0PATH_VARIANT IN_LIST variants)
  set(variants ${L0PATH_VARIANT})
elseif(NOT L0PATH_VARIANT STREQUAL "all")
  message(FATAL_ERROR "L0PATH_VARIANT must be all, native or one of ${variants}, got '${L0PATH_VARIANT}'")
endif()

if(MSVC)
  set(avx2_flags /arch:AVX2)
else()
  set(avx2_flags -mavx2 -mfma -ffp-contract=fast)
endif()
foreach(variant IN LISTS variants)
  l0path_add_module(${variant} ${${variant}_flags})
endforeach()

find_package(pybind11 CONFIG REQUIRED)

# pybind11 hides a module's symbols, so the variants' inline functions never replace each other.
function(l0path_add_module name)
  pybind11_add_module(${name} MODULE NO_EXTRAS module.cpp)
  target_link_libraries(${name} PRIVATE l0path::l0path)
  target_compile_definitions(${name} PRIVATE
    L0PATH_MODULE=${name}
    L0PATH_VERSION="${SKBUILD_PROJECT_VERSION}"
    L0PATH_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
  target_compile_options(${name} PRIVATE ${ARGN})
  set_target_properties(${name} PROPERTIES VISIBILITY_INLINES_HIDDEN ON)
  if(NOT MSVC)
    # Lets loops with a conditional vectorise. It changes no value.
    target_compile_options(${name} PRIVATE -fno-trapping-math -fno-math-errno)
  endif()
  l0path_add_warnings(${name})
  install(TARGETS ${name} DESTINATION l0path)
endfunction()

l0path_add_module(_core_baseline)

include(CheckCXXSourceCompiles)
check_cxx_source_compiles("
  #if !defined(__x86_64__) && !defined(_M_X64)
  #error
  #endif
  int main() {}" L0PATH_X86_64)
if(L0PATH_X86_64 AND MSVC)
  l0path_add_module(_core_avx2 /arch:AVX2)
elseif(L0PATH_X86_64)
  l0path_add_module(_core_avx2 -mavx2 -mfma -ffp-contract=fast)
endif()

cmake_minimum_required(VERSION 3.18...4.0)
project(l0path VERSION 0.3.0 LANGUAGES CXX)

option(L0PATH_TESTS "Build the C++ tests" OFF)
option(L0PATH_WERROR "Treat warnings in l0path's own targets as errors" OFF)
option(L0PATH_SANITIZE "Build the C++ tests with ASan and UBSan" OFF)
set(L0PATH_VARIANT all CACHE STRING "The Python module to build: all, native, baseline or avx2")

include(GNUInstallDirs)
include(cmake/l0pathCompiled.cmake)
find_package(Threads REQUIRED)

# Ninja starts a compiler for each core, however little memory there is. This pool holds only as
# many as fit. A parent project keeps its own settings.
if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  set(megabytes_per_compiler 3000) # The largest unit takes about 2000 under GCC.
  cmake_host_system_information(RESULT megabytes QUERY TOTAL_PHYSICAL_MEMORY)
  math(EXPR compilers "${megabytes} / ${megabytes_per_compiler}")
  if(compilers EQUAL 0)
    set(compilers 1)
  endif()
  set_property(GLOBAL APPEND PROPERTY JOB_POOLS compilers=${compilers})
  set(CMAKE_JOB_POOL_COMPILE compilers)
endif()

add_library(l0path INTERFACE)
add_library(l0path::l0path ALIAS l0path)
target_compile_features(l0path INTERFACE cxx_std_17)
target_link_libraries(l0path INTERFACE Threads::Threads)
# The headers are large, and their lambdas use constants that only a conforming MSVC leaves uncaptured.
target_compile_options(l0path INTERFACE "$<$<CXX_COMPILER_ID:MSVC>:/bigobj;/permissive-;/Zc:lambda>")
target_include_directories(l0path INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

if(SKBUILD)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
endif()

# A parent project's Eigen wins, since two copies in one program would clash.
set(vendored_eigen ${PROJECT_SOURCE_DIR}/third_party/eigen)
if(TARGET Eigen3::Eigen)
  target_link_libraries(l0path INTERFACE $<BUILD_INTERFACE:Eigen3::Eigen>)
else()
  if(SKBUILD OR NOT EXISTS ${vendored_eigen}/VERSION)
    find_package(Python REQUIRED COMPONENTS Interpreter)
    execute_process(
      COMMAND ${Python_EXECUTABLE} ${PROJECT_SOURCE_DIR}/third_party/vendor_eigen.py
      RESULT_VARIABLE failed)
    if(failed)
      message(FATAL_ERROR "Could not fetch Eigen. Offline, define the target Eigen3::Eigen first.")
    endif()
  endif()
  target_include_directories(l0path SYSTEM INTERFACE $<BUILD_INTERFACE:${vendored_eigen}>)
endif()

l0path_add_compiled(l0path_compiled STATIC ${PROJECT_SOURCE_DIR}/cpp/src)
add_library(l0path::compiled ALIAS l0path_compiled)

function(l0path_add_warnings target)
  if(MSVC)
    target_compile_options(${target} PRIVATE /W3 $<$<BOOL:${L0PATH_WERROR}>:/WX>)
  else()
    target_compile_options(${target} PRIVATE
      -Wall -Wextra -Wshadow $<$<BOOL:${L0PATH_WERROR}>:-Werror>)
    # GCC 12 sees a use after free where Eigen resizes a matrix and may throw, whenever it inlines that.
    if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
      target_compile_options(${target} PRIVATE -Wno-use-after-free)
    endif()
  endif()
endfunction()

if(SKBUILD)
  add_subdirectory(cpp/bindings)
  install(DIRECTORY cpp/include/l0path ${vendored_eigen}/Eigen DESTINATION l0path/include)
else()
  include(cmake/install.cmake)
endif()

if(L0PATH_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()

cmake_minimum_required(VERSION 3.18...4.0)
project(tones LANGUAGES CXX)

set(L0PATH_SOURCE "" CACHE PATH "A checkout of l0path; leave empty to use an installed one")
if(L0PATH_SOURCE)
  add_subdirectory(${L0PATH_SOURCE} l0path)
else()
  find_package(l0path REQUIRED)
endif()

# The library is compiled once, and the program then takes seconds.
add_executable(tones main.cpp)
target_link_libraries(tones PRIVATE l0path::compiled)

# The headers alone will do too, but the program then compiles all that it calls.
add_executable(changes changes.cpp)
target_link_libraries(changes PRIVATE l0path::l0path)

l0path_add_warnings(l0path_compiled)

function(l0path_add_test name source library)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ${library})
  l0path_add_warnings(${name})
  add_test(NAME ${name} COMMAND ${name})
endfunction()

if(L0PATH_SANITIZE)
  # The sanitisers must see the library too, and the headers give it to them in one compilation.
  # A trap takes less code than a report does, and ASan prints its stack.
  l0path_add_test(l0path_tests main.cpp l0path::l0path)
  set(sanitizers -fsanitize=address,undefined -fsanitize-undefined-trap-on-error)
  target_compile_options(l0path_tests PRIVATE ${sanitizers})
  target_link_options(l0path_tests PRIVATE ${sanitizers})
  set_tests_properties(l0path_tests PROPERTIES ENVIRONMENT ASAN_OPTIONS=handle_sigill=1)
else()
  l0path_add_test(l0path_tests main.cpp l0path::compiled)
endif()

file(GLOB programs CONFIGURE_DEPENDS ../released/*.cpp)
foreach(program IN LISTS programs)
  get_filename_component(name ${program} NAME_WE)
  l0path_add_test(${name} ${program} l0path::compiled)
endforeach()

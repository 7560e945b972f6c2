# Tests are found, not listed: see "Adding a test" in docs/testing.md.
find_package(PkgConfig REQUIRED)
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)
# The system's interpreter is the one that sees the system's Python packages.
find_program(TEST_PYTHON python3 HINTS /usr/bin REQUIRED)

get_filename_component(shared ${PROJECT_SOURCE_DIR}/../shared ABSOLUTE)
set(LL_SHARED_DIR ${shared} CACHE PATH "Traces and histories; tests skip themselves without it")

# ll_add_test(NAME name LABELS label... COMMAND program argument...)
# Exit status 77 means skipped.
function(ll_add_test)
  cmake_parse_arguments(PARSE_ARGV 0 arg "" "NAME" "LABELS;COMMAND")
  add_test(NAME ${arg_NAME} COMMAND ${arg_COMMAND})
  set(environment
      COEDIT_BIN=${PROJECT_BINARY_DIR}/bin COEDIT_SHARED=${LL_SHARED_DIR}
      PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/e2e PYTHONDONTWRITEBYTECODE=1)
  set_tests_properties(${arg_NAME} PROPERTIES
    LABELS "${arg_LABELS}" SKIP_RETURN_CODE 77 TIMEOUT 600 ENVIRONMENT "${environment}")
endfunction()

# Builds everything that carries the label `unit`.
add_custom_target(unit-tests)

# ll_unit_tests(LABEL label [DIRECTORY dir] [LINK library...] [INCLUDE dir...])
# Makes a cmocka program test_<directory>_<name> of each test_<name>.c in a directory. Its other
# C files are compiled once and shared by them all.
function(ll_unit_tests)
  cmake_parse_arguments(PARSE_ARGV 0 arg "" "LABEL;DIRECTORY" "LINK;INCLUDE")
  get_filename_component(directory "${CMAKE_CURRENT_SOURCE_DIR}/${arg_DIRECTORY}" ABSOLUTE)
  file(RELATIVE_PATH group ${PROJECT_SOURCE_DIR}/tests ${directory})
  string(REGEX REPLACE "^unit/" "" group ${group})
  string(REPLACE / _ group ${group})

  file(GLOB tests CONFIGURE_DEPENDS ${directory}/test_*.c)
  file(GLOB helpers CONFIGURE_DEPENDS ${directory}/*.c)
  list(FILTER helpers EXCLUDE REGEX "/test_[^/]*$")
  set(common ${group}_test_common)
  if(helpers)
    add_library(${common} STATIC ${helpers})
    set(scope PUBLIC)
  else()
    add_library(${common} INTERFACE)
    set(scope INTERFACE)
  endif()
  target_link_libraries(${common} ${scope} ${arg_LINK} test_support PkgConfig::CMOCKA)
  target_include_directories(${common} ${scope} ${arg_INCLUDE} ${PROJECT_SOURCE_DIR}/liblist/src)

  foreach(source IN LISTS tests)
    get_filename_component(name ${source} NAME_WE)
    string(REGEX REPLACE "^test_" test_${group}_ name ${name})
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE ${common})
    add_dependencies(unit-tests ${name})
    ll_add_test(NAME ${name} LABELS ${arg_LABEL} unit COMMAND ${name})
  endforeach()
endfunction()

file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */CMakeLists.txt
     unit/*/CMakeLists.txt)
foreach(entry IN LISTS entries)
  get_filename_component(directory ${entry} DIRECTORY)
  add_subdirectory(${directory})
endforeach()

# The library's own unit tests need no CMakeLists.txt.
foreach(pair base:list causal:sync list:list doc:list sync:sync types:types)
  string(REPLACE : ";" pair ${pair})
  list(GET pair 0 directory)
  list(GET pair 1 label)
  if(NOT unit/${directory}/CMakeLists.txt IN_LIST entries)
    ll_unit_tests(DIRECTORY unit/${directory} LABEL ${label})
  endif()
endforeach()

# e2e/<label>/test_<name>.py is the test e2e_<label>_<name>.
file(GLOB scripts CONFIGURE_DEPENDS e2e/*/test_*.py)
foreach(script IN LISTS scripts)
  string(REGEX MATCH "([^/]+)/test_([^/]+)\\.py$" match ${script})
  ll_add_test(NAME e2e_${CMAKE_MATCH_1}_${CMAKE_MATCH_2} LABELS ${CMAKE_MATCH_1} e2e
              COMMAND ${TEST_PYTHON} -m support ${script})
endforeach()

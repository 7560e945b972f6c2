option(COEDIT_FUZZ "Link ll-fuzz with libFuzzer; tests/fuzz/run sets it" OFF)

add_executable(ll-fuzz targets.c parts.c documents.c sessions.c link.c crdt.c)
target_include_directories(ll-fuzz PRIVATE ${PROJECT_SOURCE_DIR}/liblist/src)
target_link_libraries(ll-fuzz PRIVATE test_support liblist::net listnet_inside PkgConfig::CMOCKA)

if(COEDIT_FUZZ)
  target_link_options(ll-fuzz PRIVATE -fsanitize=fuzzer)
else()
  target_sources(ll-fuzz PRIVATE smoke.c)
  set_source_files_properties(smoke.c PROPERTIES
    COMPILE_DEFINITIONS FINDINGS="${CMAKE_CURRENT_SOURCE_DIR}/findings")
  add_dependencies(unit-tests ll-fuzz)
  ll_add_test(NAME fuzz_smoke LABELS list sync unit COMMAND ll-fuzz)
endif()

add_library(bench_support STATIC measure.c workload.c editor.c play.c figures.c
            ../replay/replica.c)
target_compile_definitions(bench_support PUBLIC _POSIX_C_SOURCE=200809L)
target_link_libraries(bench_support PUBLIC test_trace m)

add_executable(ll-bench bench.c)
target_link_libraries(ll-bench PRIVATE bench_support)

add_executable(ll-bench-rejoin rejoins.c)
target_link_libraries(ll-bench-rejoin PRIVATE bench_support)

add_executable(bench-mesh mesh.c)
target_link_libraries(bench-mesh PRIVATE test_support)
ll_add_test(NAME bench_mesh LABELS types COMMAND bench-mesh 15)

add_executable(ll-bench-scale scale.c typing.c merging.c many.c pauses.c room.c flat.c chatter.c)
target_link_libraries(ll-bench-scale PRIVATE bench_support)

# What ./run needs.
add_custom_target(benchmarks)
add_dependencies(benchmarks ll-bench ll-bench-rejoin ll-bench-scale)
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  add_dependencies(benchmarks ll-relay-load)
endif()

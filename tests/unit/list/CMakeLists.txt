add_library(sim_oracle STATIC ${PROJECT_SOURCE_DIR}/tests/sim/oracle.c)
target_link_libraries(sim_oracle PUBLIC test_support)
ll_unit_tests(LABEL list LINK sim_oracle)

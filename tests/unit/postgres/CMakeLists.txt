# It needs a server, so e2e/cluster/test_store.py runs it.
if(TARGET relay_postgres)
  add_executable(test_postgres_store test_postgres_store.c)
  target_link_libraries(test_postgres_store PRIVATE relay_postgres net_test_common)
  target_include_directories(test_postgres_store PRIVATE ../net)
endif()

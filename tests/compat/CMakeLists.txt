add_executable(ll-samples samples_main.c samples_write.c samples_report.c)
target_link_libraries(ll-samples PRIVATE liblist::list)

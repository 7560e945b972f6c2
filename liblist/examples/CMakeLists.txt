# Built with the project, or on its own against an installed liblist.
cmake_minimum_required(VERSION 3.18)
project(liblist_examples LANGUAGES C)
if(NOT TARGET liblist::list)
  find_package(liblist REQUIRED)
endif()

foreach(example two_replicas custom_transport)
  add_executable(${example} ${example}.c)
  target_link_libraries(${example} PRIVATE liblist::list)
endforeach()

if(TARGET liblist::net)
  add_executable(bot bot.c)
  target_link_libraries(bot PRIVATE liblist::net)
endif()

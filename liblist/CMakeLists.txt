# Stands alone: this folder can be built, fetched or added to another project by itself.
cmake_minimum_required(VERSION 3.18)
file(STRINGS include/liblist/core.h version REGEX "^#define LL_VERSION_")
string(REGEX MATCHALL "[0-9]+" version "${version}")
list(JOIN version . version)
project(liblist VERSION ${version} LANGUAGES C)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" alone)
if(alone AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
if(alone OR COEDIT_PROGRAMS OR CMAKE_PROJECT_NAME STREQUAL coedit)
  set(install_by_default ON)
endif()
option(LIBLIST_INSTALL "Build the shared libraries too, and install" ${install_by_default})

include(cmake/Library.cmake)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.c)
liblist_add_library(list
  FILE list
  DESCRIPTION "Collaborative text that forgets what was deleted and loses no offline edit"
  SOURCES ${sources}
  PRIVATE_PACKAGES libzstd)

if(LIBLIST_INSTALL)
  include(CMakePackageConfigHelpers)
  write_basic_package_version_file(liblistConfigVersion.cmake COMPATIBILITY SameMajorVersion)
  install(FILES cmake/liblistConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/liblistConfigVersion.cmake
          DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/liblist)
endif()

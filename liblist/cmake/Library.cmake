# How liblist and liblist-net are built and installed.
include(GNUInstallDirs)

# Parts outside this project's scope build libraries too.
set_property(GLOBAL PROPERTY LIBLIST_VERSION ${PROJECT_VERSION})

# liblist_add_library(target FILE name DESCRIPTION text SOURCES file... [ALIAS name] [USES target]
#                     [PUBLIC_PACKAGES module...] [PRIVATE_PACKAGES module...]
#                     [PRIVATE_LIBRARIES file...])
#
# Compiles the sources once, as <target>_objects, for the static library <target> and the shared
# <target>_shared. Packages are pkg-config modules. USES names another library made here.
function(liblist_add_library target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "FILE;DESCRIPTION;ALIAS;USES"
                        "SOURCES;PUBLIC_PACKAGES;PRIVATE_PACKAGES;PRIVATE_LIBRARIES")
  include(GNUInstallDirs)
  find_package(PkgConfig REQUIRED)
  get_property(version GLOBAL PROPERTY LIBLIST_VERSION)
  string(REGEX MATCH "^[0-9]+" major ${version})
  if(NOT arg_ALIAS)
    set(arg_ALIAS ${target})
  endif()

  set(objects ${target}_objects)
  add_library(${objects} OBJECT ${arg_SOURCES})
  set_target_properties(${objects} PROPERTIES
    C_STANDARD 11 C_EXTENSIONS OFF C_VISIBILITY_PRESET hidden POSITION_INDEPENDENT_CODE ON)
  target_include_directories(${objects} PRIVATE include src)
  # Without interposition, position-independent code calls and inlines as a program's does.
  if(CMAKE_SYSTEM_NAME STREQUAL Linux)
    target_compile_options(${objects} PRIVATE -fno-semantic-interposition)
  endif()
  # GCC would gather the fields of small structs into vectors, which costs more than it saves.
  if(CMAKE_C_COMPILER_ID STREQUAL GNU)
    target_compile_options(${objects} PRIVATE -fno-tree-slp-vectorize)
  endif()
  # Under link-time optimisation the archive must still serve programs that are built without.
  if(CMAKE_INTERPROCEDURAL_OPTIMIZATION AND CMAKE_C_COMPILER_ID STREQUAL GNU)
    target_compile_options(${objects} PRIVATE -ffat-lto-objects)
  endif()

  add_library(${target} STATIC $<TARGET_OBJECTS:${objects}>)
  add_library(${target}_shared SHARED $<TARGET_OBJECTS:${objects}>)
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${arg_ALIAS}_static)
  set_target_properties(${target}_shared PROPERTIES
    EXPORT_NAME ${arg_ALIAS}_shared VERSION ${version} SOVERSION ${major}
    LIBRARY_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/lib)
  if(CMAKE_SYSTEM_NAME STREQUAL Linux)
    target_link_options(${target}_shared PRIVATE
      LINKER:-Bsymbolic-functions LINKER:--exclude-libs,ALL)
  endif()
  add_library(liblist::${arg_ALIAS} ALIAS ${target})
  add_library(liblist::${arg_ALIAS}_static ALIAS ${target})
  add_library(liblist::${arg_ALIAS}_shared ALIAS ${target}_shared)

  foreach(library ${target} ${target}_shared)
    set_target_properties(${library} PROPERTIES OUTPUT_NAME ${arg_FILE})
    target_include_directories(${library} INTERFACE
      $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
      $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  endforeach()
  if(arg_USES)
    target_link_libraries(${objects} PRIVATE ${arg_USES})
    target_link_libraries(${target} PUBLIC ${arg_USES})
    # The archive comes second, so it supplies only the private helpers that the other hides.
    target_link_libraries(${target}_shared PUBLIC ${arg_USES}_shared PRIVATE ${arg_USES})
    set_target_properties(${target}_shared PROPERTIES INSTALL_RPATH $ORIGIN)
  endif()

  # What is installed names its dependencies by library, so that a program that links the shared
  # form needs none of their development packages.
  foreach(scope PUBLIC PRIVATE)
    if(arg_${scope}_PACKAGES)
      set(found ${target}_${scope})
      pkg_check_modules(${found} REQUIRED IMPORTED_TARGET GLOBAL ${arg_${scope}_PACKAGES})
      target_link_libraries(${objects} PRIVATE PkgConfig::${found})
      list(TRANSFORM ${found}_LIBRARIES REPLACE ".+" "$<INSTALL_INTERFACE:\\0>"
           OUTPUT_VARIABLE installed)
      foreach(library ${target} ${target}_shared)
        target_link_libraries(${library} ${scope} $<BUILD_INTERFACE:PkgConfig::${found}> ${installed})
      endforeach()
    endif()
  endforeach()

  foreach(file IN LISTS arg_PRIVATE_LIBRARIES)
    get_filename_component(name ${file} NAME_WE)
    string(REGEX REPLACE "^lib" "" name ${name})
    list(APPEND ${target}_PRIVATE_LDFLAGS -l${name})
    foreach(library ${target} ${target}_shared)
      target_link_libraries(${library} PRIVATE
        $<BUILD_INTERFACE:${file}> $<INSTALL_INTERFACE:${name}>)
    endforeach()
  endforeach()

  if(NOT LIBLIST_INSTALL)
    set_target_properties(${target}_shared PROPERTIES EXCLUDE_FROM_ALL ON)
    return()
  endif()
  install(TARGETS ${target} ${target}_shared EXPORT ${target})
  install(EXPORT ${target} NAMESPACE liblist:: FILE ${arg_ALIAS}Targets.cmake
          DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/liblist)
  install(DIRECTORY include/ TYPE INCLUDE)

  # Paths are relative to the file itself, so that any prefix will do, also after a move.
  file(RELATIVE_PATH to_includes ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
       ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  list(TRANSFORM arg_USES PREPEND lib OUTPUT_VARIABLE requires)
  list(APPEND requires ${arg_PUBLIC_PACKAGES})
  list(JOIN requires " " requires)
  list(JOIN ${target}_PRIVATE_LDFLAGS " " private_flags)
  configure_file(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/library.pc.in lib${arg_FILE}.pc @ONLY)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/lib${arg_FILE}.pc
          DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

find_package(PkgConfig REQUIRED)
pkg_check_modules(EDITOR_DEPS REQUIRED IMPORTED_TARGET ncursesw libutf8proc libuv libcrypto)

# Everything but main(), so that unit tests can link it.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*/*.c)
if(NOT sources)
  return()
endif()
add_library(coedit-core STATIC ${sources})
target_include_directories(coedit-core PUBLIC src)
target_compile_definitions(coedit-core PUBLIC _GNU_SOURCE COEDIT_VERSION="${PROJECT_VERSION}")
target_compile_options(coedit-core PRIVATE -Wall -Wextra -Wconversion)
target_link_libraries(coedit-core PUBLIC liblist::list PkgConfig::EDITOR_DEPS)

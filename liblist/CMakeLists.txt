find_package(PkgConfig REQUIRED)
pkg_check_modules(ZSTD REQUIRED IMPORTED_TARGET libzstd)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.c)
add_library(list STATIC ${sources})
add_library(liblist::list ALIAS list)
target_include_directories(list PUBLIC include PRIVATE src)
target_link_libraries(list PRIVATE PkgConfig::ZSTD)
target_compile_options(list PRIVATE -Wall -Wextra -Wconversion)

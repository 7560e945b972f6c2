include(GNUInstallDirs)
find_package(PkgConfig REQUIRED)
pkg_check_modules(EDITOR_DEPS REQUIRED IMPORTED_TARGET ncursesw libutf8proc libuv libcrypto)

# Everything but main(), so that unit tests can link it.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*/*.c)
list(FILTER sources EXCLUDE REGEX "/src/main\\.c$")
add_library(coedit-core STATIC ${sources})
target_include_directories(coedit-core PUBLIC src)
target_compile_definitions(coedit-core PUBLIC _GNU_SOURCE COEDIT_VERSION="${PROJECT_VERSION}")
target_link_libraries(coedit-core PUBLIC liblist::net liblist::list PkgConfig::EDITOR_DEPS)
# For support/notation.h alone: all else comes through the public headers.
target_include_directories(coedit-core PRIVATE ../liblist/net/src)

add_executable(coedit src/main.c)
target_link_libraries(coedit PRIVATE coedit-core)

install(TARGETS coedit)
install(FILES share/coedit.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES share/coedit.bash RENAME coedit
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES share/coedit.zsh RENAME _coedit DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/site-functions)
install(FILES share/coedit.fish DESTINATION ${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d)

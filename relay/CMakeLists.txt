include(GNUInstallDirs)

file(GLOB sources CONFIGURE_DEPENDS src/*.c)
add_executable(coedit-relay ${sources})
target_link_libraries(coedit-relay PRIVATE liblist::net listnet_inside)

option(COEDIT_POSTGRES "Build the relay's PostgreSQL store, if libpq is found" ON)
find_package(PkgConfig REQUIRED)
if(COEDIT_POSTGRES)
  pkg_check_modules(LIBPQ IMPORTED_TARGET GLOBAL libpq>=14)
endif()
if(TARGET PkgConfig::LIBPQ)
  add_subdirectory(src/postgres)
  target_link_libraries(coedit-relay PRIVATE relay_postgres)
endif()

install(TARGETS coedit-relay)
install(FILES coedit-relay.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES completion/coedit-relay.bash RENAME coedit-relay
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES completion/_coedit-relay DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/site-functions)
install(FILES completion/coedit-relay.fish
        DESTINATION ${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d)
install(FILES deploy/nginx.conf deploy/haproxy.cfg DESTINATION ${CMAKE_INSTALL_DOCDIR}/examples)

# The unit names the program's path, and the prefix is known only when installing.
install(CODE "
  cmake_policy(PUSH)
  cmake_policy(SET CMP0053 NEW)
  get_filename_component(CMAKE_INSTALL_FULL_BINDIR \"${CMAKE_INSTALL_BINDIR}\" ABSOLUTE
                         BASE_DIR \"\${CMAKE_INSTALL_PREFIX}\")
  configure_file(\"${CMAKE_CURRENT_SOURCE_DIR}/deploy/coedit-relay.service.in\"
                 \"${CMAKE_CURRENT_BINARY_DIR}/coedit-relay.service\" @ONLY)
  cmake_policy(POP)")
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/coedit-relay.service DESTINATION lib/systemd/system)

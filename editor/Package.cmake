# `cpack` makes one .deb of everything that is installed.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "collaborative text editor, sync relay and CRDT library")
set(CPACK_PACKAGE_DESCRIPTION "\
coedit edits a file together with others, in a terminal or in Neovim, directly
or through coedit-relay. liblist is the C library beneath them: it forgets
deleted text and loses no offline edit.")
set(CPACK_PACKAGE_CONTACT "The coedit project" CACHE STRING "The package's maintainer")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION editors)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON) # This also has dpkg run ldconfig.
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY >=)
# libwebsockets 4.1 loads its support for libuv at run time, where dpkg-shlibdeps cannot see it.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "ca-certificates, libwebsockets-evlib-uv")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "neovim (>= 0.7), nano, libuv1-dev, libzstd-dev")
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
include(CPack)

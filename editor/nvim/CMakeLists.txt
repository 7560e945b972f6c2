# Neovim loads packages from here by itself, under /usr and /usr/local.
include(GNUInstallDirs)
install(DIRECTORY plugin lua doc
        DESTINATION ${CMAKE_INSTALL_DATADIR}/nvim/site/pack/coedit/start/coedit)

pkg_check_modules(SCENARIO_ZSTD REQUIRED IMPORTED_TARGET libzstd)
ll_unit_tests(LABEL "list;sync" LINK PkgConfig::SCENARIO_ZSTD)

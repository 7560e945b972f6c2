ll_unit_tests(LABEL cluster)

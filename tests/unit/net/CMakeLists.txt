ll_unit_tests(LABEL relay LINK liblist::net listnet_inside)

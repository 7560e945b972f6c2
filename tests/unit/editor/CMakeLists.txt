file(GLOB parts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.c)
list(TRANSFORM parts REPLACE "/.*" "")
list(REMOVE_DUPLICATES parts)
foreach(part IN LISTS parts)
  ll_unit_tests(DIRECTORY ${part} LABEL editor LINK coedit-core)
endforeach()

# The fixtures build on one another, as the layers do.
target_include_directories(editor_edit_test_common PUBLIC .)
target_link_libraries(editor_view_test_common PUBLIC editor_edit_test_common)
target_link_libraries(editor_ui_test_common INTERFACE editor_view_test_common)

# find_package(liblist [COMPONENTS net]) gives liblist::list and, where it is installed,
# liblist::net. Both are the shared libraries; append _static for the others.
foreach(liblist_part list net)
  include(${CMAKE_CURRENT_LIST_DIR}/${liblist_part}Targets.cmake OPTIONAL)
  if(TARGET liblist::${liblist_part}_shared AND NOT TARGET liblist::${liblist_part})
    add_library(liblist::${liblist_part} INTERFACE IMPORTED)
    set_target_properties(liblist::${liblist_part} PROPERTIES
      INTERFACE_LINK_LIBRARIES liblist::${liblist_part}_shared)
  endif()
endforeach()

foreach(liblist_part IN LISTS liblist_FIND_COMPONENTS)
  if(TARGET liblist::${liblist_part})
    set(liblist_${liblist_part}_FOUND TRUE)
  elseif(liblist_FIND_REQUIRED_${liblist_part})
    set(liblist_FOUND FALSE)
    set(liblist_NOT_FOUND_MESSAGE "The component ${liblist_part} is not installed.")
  endif()
endforeach()
unset(liblist_part)

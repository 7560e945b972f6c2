# The schema goes into the program as a list of bytes.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS schema.sql)
file(READ schema.sql bytes HEX)
string(REGEX REPLACE ".." "0x\\0," bytes ${bytes})
file(CONFIGURE OUTPUT schema.inc CONTENT ${bytes})

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(relay_postgres STATIC ${sources})
target_include_directories(relay_postgres PRIVATE ${CMAKE_CURRENT_BINARY_DIR} INTERFACE ..)
target_compile_definitions(relay_postgres INTERFACE RELAY_POSTGRES)
target_link_libraries(relay_postgres PUBLIC liblist::net listnet_inside PkgConfig::LIBPQ)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.c)
liblist_add_library(listnet
  ALIAS net
  FILE list-net
  DESCRIPTION "Rooms for liblist: SQLite storage and WebSocket links on a libuv loop"
  USES list
  SOURCES ${sources}
  PUBLIC_PACKAGES libuv
  PRIVATE_PACKAGES libwebsockets openssl sqlite3)

# The private headers, which the relay and the tests are built on too.
add_library(listnet_inside INTERFACE)
target_include_directories(listnet_inside INTERFACE src ../src)
target_compile_definitions(listnet_inside INTERFACE _DEFAULT_SOURCE _DARWIN_C_SOURCE)
target_link_libraries(listnet_inside INTERFACE PkgConfig::listnet_PRIVATE)
target_link_libraries(listnet_objects PRIVATE listnet_inside)

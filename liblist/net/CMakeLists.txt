file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.c)

# See src/transport/uv_plugin.h. There is no such library if libwebsockets has libuv built in.
find_package(PkgConfig REQUIRED)
pkg_check_modules(LWS REQUIRED libwebsockets>=4.1)
if(LWS_VERSION VERSION_GREATER_EQUAL 4.3)
  file(STRINGS ${LWS_INCLUDEDIR}/lws_config.h has_plugins REGEX "^#define LWS_WITH_EVLIB_PLUGINS")
  if(has_plugins)
    find_library(LWS_UV_PLUGIN websockets-evlib_uv HINTS ${LWS_LIBDIR} REQUIRED)
    set(uv_plugin ${LWS_UV_PLUGIN})
  endif()
endif()

liblist_add_library(listnet
  ALIAS net
  FILE list-net
  DESCRIPTION "Rooms for liblist: SQLite storage and WebSocket links on a libuv loop"
  USES list
  SOURCES ${sources}
  PUBLIC_PACKAGES libuv
  PRIVATE_PACKAGES libwebsockets openssl sqlite3
  PRIVATE_LIBRARIES ${uv_plugin})

# The private headers, which the relay and the tests are built on too.
add_library(listnet_inside INTERFACE)
target_include_directories(listnet_inside INTERFACE src ../src)
target_compile_definitions(listnet_inside INTERFACE _DEFAULT_SOURCE _DARWIN_C_SOURCE)
target_link_libraries(listnet_inside INTERFACE PkgConfig::listnet_PRIVATE)
target_link_libraries(listnet_objects PRIVATE listnet_inside)

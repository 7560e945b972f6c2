pkg_check_modules(TRACE REQUIRED IMPORTED_TARGET jansson zlib)

add_library(test_trace STATIC trace.c)
target_link_libraries(test_trace PUBLIC test_support PRIVATE PkgConfig::TRACE)

add_executable(ll-replay main.c history.c concurrent.c sequential.c replica.c)
target_link_libraries(ll-replay PRIVATE test_trace)
add_dependencies(unit-tests ll-replay)

function(add_replay name file)
  ll_add_test(NAME replay_${name} LABELS list ${ARGN}
    COMMAND sh -c "test -e \"$1\" || exit 77 && exec \"$0\" \"$1\""
            $<TARGET_FILE:ll-replay> ${LL_SHARED_DIR}/data/${file})
endfunction()

add_replay(fuguemax fuguemax.hist unit)
add_replay(friendsforever traces/friendsforever.json.gz unit)
add_replay(sveltecomponent traces/sveltecomponent.json.gz unit)
foreach(trace automerge-paper rustcode seph-blog1)
  add_replay(${trace} traces/${trace}.json.gz)
endforeach()

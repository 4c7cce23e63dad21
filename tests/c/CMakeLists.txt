add_test(NAME example COMMAND example)
foreach(name IN ITEMS arguments host)
  add_executable(test-${name} ${name}.c)
  target_link_libraries(test-${name} PRIVATE partialbayes Threads::Threads m)
  add_test(NAME ${name} COMMAND test-${name})
endforeach()

# The processor's own path is tried above. A path that it lacks falls back to one that it has.
foreach(path IN ITEMS vector128 avx2)
  add_test(NAME host-${path} COMMAND test-host)
  set_tests_properties(host-${path} PROPERTIES ENVIRONMENT PARTIALBAYES_VECTOR_PATH=${path})
endforeach()
add_test(NAME host-under-memory-limit COMMAND sh -c "ulimit -v 4000000 && exec \"$0\"" $<TARGET_FILE:test-host>)
add_test(NAME only-pb-symbols
  COMMAND sh -c "! nm -D --defined-only \"$0\" | grep -v ' pb_'" $<TARGET_FILE:partialbayes>)

# Programs built for earlier releases: each sees its release's header, and runs against this library.
foreach(name IN ITEMS first-abi second-abi)
  add_executable(test-${name} ${name}.c)
  target_link_libraries(test-${name} PRIVATE partialbayes m)
  add_test(NAME ${name} COMMAND test-${name})
endforeach()

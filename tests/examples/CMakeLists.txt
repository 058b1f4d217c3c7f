foreach(name copy update excp switch)
  add_executable(example_${name} ${name}.cpp)
  set_target_properties(example_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR} OUTPUT_NAME ${name})
  target_link_libraries(example_${name} PRIVATE os360_dm)
endforeach()

# test_install builds this against the installed library; here it is only compiled, for the warnings and the linter.
add_library(example_show OBJECT installed/show.cpp)
target_link_libraries(example_show PRIVATE os360_catalog)

set(environment OS360_BUILD=${PROJECT_BINARY_DIR} CMAKE=${CMAKE_COMMAND} CXX=${CMAKE_CXX_COMPILER})
foreach(name test_examples test_install)
  add_test(NAME examples/${name} COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/${name}.py)
  set_tests_properties(examples/${name} PROPERTIES LABELS mount TIMEOUT 600 ENVIRONMENT "${environment}")
endforeach()

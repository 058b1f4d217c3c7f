find_package(doctest REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)
find_library(RAPIDCHECK rapidcheck REQUIRED)

# Tests that need real volumes look here, and report themselves as skipped if it is absent.
set(OS360_SHARED ${PROJECT_SOURCE_DIR}/../shared CACHE PATH "The folder that holds corpus/ and tools/")

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support})
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(test_support PRIVATE OS360_SHARED="${OS360_SHARED}")
target_compile_definitions(test_support PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
target_link_libraries(test_support PUBLIC doctest::doctest os360_catalog)

# Each folder under unit/ is a program, and each of its files a CTest test.
file(GLOB groups CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/unit unit/*)
foreach(group ${groups})
  file(GLOB sources CONFIGURE_DEPENDS unit/${group}/*.cpp)
  add_executable(test_${group} ${sources})
  set_target_properties(test_${group} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_compile_options(test_${group} PRIVATE -O0)
  set_target_properties(test_${group} PROPERTIES UNITY_BUILD ${OS360_UNITY} UNITY_BUILD_BATCH_SIZE 0)
  target_link_libraries(test_${group} PRIVATE test_support os360_mkvol
                                              os360_cli ${RAPIDCHECK})
  list(FILTER sources INCLUDE REGEX "_test\\.cpp$")
  foreach(source ${sources})
    get_filename_component(name ${source} NAME_WE)
    add_test(NAME ${group}/${name} COMMAND test_${group} --source-file=*/${name}.cpp)
    set_tests_properties(${group}/${name} PROPERTIES LABELS unit SKIP_RETURN_CODE 77 TIMEOUT 1500)
  endforeach()
endforeach()

foreach(user test_check test_crash)
  target_compile_definitions(${user} PRIVATE OS360_FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")
endforeach()

add_test(NAME duplicate_types COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/duplicate_types.py)
add_test(NAME include_circles COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/include_circles.py
                                      ${PROJECT_SOURCE_DIR} volumes dm catalog fs mkvol)

if(OS360_FUSE)
  add_subdirectory(examples)
endif()
add_subdirectory(fuzz)

# Each file under bench/ is a program that measures; none is a test.
file(GLOB benchmarks CONFIGURE_DEPENDS bench/*.cpp)
foreach(source ${benchmarks})
  get_filename_component(name ${source} NAME_WE)
  add_executable(bench_${name} ${source})
  set_target_properties(bench_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(bench_${name} PRIVATE os360_dm)
endforeach()

file(GLOB mount_tests CONFIGURE_DEPENDS mount/test_*.py)
if(NOT OS360_FUSE)
  list(FILTER mount_tests INCLUDE REGEX test_without_mount)
endif()
foreach(script ${mount_tests})
  get_filename_component(name ${script} NAME_WE)
  add_test(NAME mount/${name} COMMAND Python3::Interpreter -B ${script})
  set_tests_properties(mount/${name} PROPERTIES LABELS mount SKIP_RETURN_CODE 77 TIMEOUT 600
                       ENVIRONMENT "OS360_BIN=${PROJECT_BINARY_DIR}/bin;OS360_SHARED=${OS360_SHARED}")
endforeach()

# Ordinary builds compile the targets, so that they stay in step; only ./run links them with libFuzzer.
add_library(fuzz_support STATIC specimen.cpp ../support/memory_host.cpp ../support/vsam_samples.cpp
                                 ../support/mock_hercules.cpp ../support/workload.cpp)
target_include_directories(fuzz_support PUBLIC ..)
target_link_libraries(fuzz_support PUBLIC os360_mkvol $<TARGET_NAME_IF_EXISTS:os360_fs>)

add_executable(fuzz_seeds seeds.cpp)
target_link_libraries(fuzz_seeds PRIVATE fuzz_support)
set_target_properties(fuzz_seeds PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

foreach(name image vtoc directory catalog isam record tape xmit vsam live)
  if(OS360_SANITIZE MATCHES "fuzzer")
    add_executable(fuzz_${name} ${name}_fuzz.cpp)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    set_target_properties(fuzz_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  else()
    add_library(fuzz_${name} OBJECT ${name}_fuzz.cpp)
  endif()
  target_link_libraries(fuzz_${name} PRIVATE fuzz_support)
endforeach()

foreach(name image vtoc directory catalog vsam live)
  target_sources(fuzz_${name} PRIVATE in_place_mutator.cpp)
endforeach()

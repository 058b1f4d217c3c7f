os360_layer(fs EXCLUDE "^(fuse|cli)/")
target_link_libraries(os360_fs PUBLIC os360_catalog PRIVATE PkgConfig::UTF8PROC)

add_library(os360_cli STATIC cli/command_line.cpp cli/mount_point.cpp cli/progress.cpp)
target_compile_definitions(os360_cli PRIVATE OS360_VERSION="${PROJECT_VERSION}")
target_link_libraries(os360_cli PUBLIC os360_fs PRIVATE Boost::program_options)

if(NOT OS360_FUSE)
  return()
endif()

file(GLOB daemon CONFIGURE_DEPENDS fuse/*.cpp)
add_executable(os360fs ${daemon})
# From 3.12 on, libfuse limits its threads unless it is told otherwise through the interface of that version.
target_compile_definitions(os360fs PRIVATE FUSE_USE_VERSION=$<IF:$<VERSION_LESS:${FUSE_VERSION},3.12>,35,312>)
set_target_properties(os360fs PROPERTIES UNITY_BUILD ${OS360_UNITY} UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(os360fs PRIVATE os360_cli PkgConfig::FUSE spdlog::spdlog)

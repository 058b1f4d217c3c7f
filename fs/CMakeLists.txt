os360_layer(fs EXCLUDE "^(fuse|cli)/")
target_link_libraries(os360_fs PUBLIC os360_catalog PRIVATE PkgConfig::UTF8PROC)

add_library(os360_cli STATIC cli/command_line.cpp cli/mount_point.cpp cli/progress.cpp)
target_compile_definitions(os360_cli PRIVATE OS360_VERSION="${PROJECT_VERSION}")
target_link_libraries(os360_cli PUBLIC os360_fs PRIVATE Boost::program_options)

file(GLOB daemon CONFIGURE_DEPENDS fuse/*.cpp)
add_executable(os360fs ${daemon})
target_compile_definitions(os360fs PRIVATE FUSE_USE_VERSION=35)
set_target_properties(os360fs PROPERTIES UNITY_BUILD ${OS360_UNITY})
target_link_libraries(os360fs PRIVATE os360_cli PkgConfig::FUSE spdlog::spdlog)

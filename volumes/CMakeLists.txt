os360_layer(volumes)
target_link_libraries(os360_volumes PUBLIC fmt::fmt Threads::Threads
                                    PRIVATE PkgConfig::DEFLATE PkgConfig::XXHASH BZip2::BZip2)

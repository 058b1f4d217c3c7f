os360_layer(dm)
target_link_libraries(os360_dm PUBLIC os360_volumes)

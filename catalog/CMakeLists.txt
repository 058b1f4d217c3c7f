os360_layer(catalog)
target_link_libraries(os360_catalog PUBLIC os360_dm)

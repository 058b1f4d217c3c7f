os360_layer(mkvol EXCLUDE "_main\\.cpp$")
target_link_libraries(os360_mkvol PUBLIC os360_catalog $<TARGET_NAME_IF_EXISTS:os360_cli>)

# Each NAME_main.cpp is the command NAME.
if(TARGET os360_cli)
  file(GLOB mains CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_main.cpp)
  foreach(main ${mains})
    string(REPLACE "_main.cpp" "" command ${main})
    add_executable(${command} ${main})
    target_link_libraries(${command} PRIVATE os360_mkvol os360_cli)
  endforeach()
endif()

include(CMakePackageConfigHelpers)

set(commands mkvol chkvol dsutil)
set(layers volumes dm catalog)

if(OS360_FUSE)
  list(APPEND commands os360fs)
  file(RELATIVE_PATH SBIN_TO_BIN ${CMAKE_INSTALL_FULL_SBINDIR} ${CMAKE_INSTALL_FULL_BINDIR})
  configure_file(mount.fuse.os360fs.in mount.fuse.os360fs @ONLY)
  install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/mount.fuse.os360fs TYPE SBIN)
  install(FILES ${PROJECT_SOURCE_DIR}/docs/man/mount.fuse.os360fs.8 DESTINATION ${CMAKE_INSTALL_MANDIR}/man8)
  # fusermount3 is run and not linked, so dpkg-shlibdeps cannot know of it.
  set(CPACK_DEBIAN_PACKAGE_DEPENDS fuse3)
endif()

install(TARGETS ${commands})

foreach(command ${commands})
  install(FILES ${PROJECT_SOURCE_DIR}/docs/man/${command}.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME ${command})
endforeach()
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/ TYPE DOC PATTERN man EXCLUDE)

# The library: os360fs::os360fs stands for the layers below fs/.
add_library(os360_library INTERFACE)
set_target_properties(os360_library PROPERTIES EXPORT_NAME os360fs)
target_link_libraries(os360_library INTERFACE os360_catalog)
if(OS360_SANITIZE)
  target_link_options(os360_library INTERFACE -fsanitize=${OS360_SANITIZE})
endif()
install(TARGETS os360_library EXPORT os360fs-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/os360fs)
foreach(layer ${layers})
  install(TARGETS os360_${layer} EXPORT os360fs-targets)
  install(DIRECTORY ${PROJECT_SOURCE_DIR}/${layer} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/os360fs
          FILES_MATCHING PATTERN *.h)
endforeach()

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/os360fs)
install(EXPORT os360fs-targets NAMESPACE os360fs:: DESTINATION ${package_folder})
write_basic_package_version_file(os360fs-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES os360fs-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/os360fs-config-version.cmake
        DESTINATION ${package_folder})

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The os360fs maintainers" CACHE STRING "The Maintainer field of the .deb")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION otherosfs)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Reads and writes the data sets on Hercules disk and tape images as files.\nIncludes mkvol, chkvol, dsutil and the OS/360 data management library.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, libbz2-dev, libdeflate-dev, libfmt-dev, libxxhash-dev, pkgconf")
set(CPACK_VERBATIM_VARIABLES ON)
include(CPack)

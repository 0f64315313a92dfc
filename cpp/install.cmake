# Installs the kernels as the CMake package statkern, with the target statkern::kernels.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set_target_properties(statkern_kernels PROPERTIES EXPORT_NAME kernels)
install(TARGETS statkern_kernels EXPORT statkern INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY cpp/statkern TYPE INCLUDE FILES_MATCHING PATTERN "*.hpp")

set(package ${CMAKE_INSTALL_LIBDIR}/cmake/statkern)
install(EXPORT statkern NAMESPACE statkern:: FILE statkern-targets.cmake DESTINATION ${package})
write_basic_package_version_file(statkern-config-version.cmake COMPATIBILITY SameMinorVersion)
install(FILES cpp/statkern-config.cmake ${PROJECT_BINARY_DIR}/statkern-config-version.cmake
        DESTINATION ${package})

# The headers, the units of l0path::compiled, the vendored Eigen in a folder of its own, and the
# files for find_package(l0path).
include(CMakePackageConfigHelpers)

set(config_dir ${CMAKE_INSTALL_DATADIR}/cmake/l0path)
set(eigen_dir ${CMAKE_INSTALL_INCLUDEDIR}/l0path/third_party)

install(DIRECTORY cpp/include/l0path DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY cpp/src DESTINATION ${config_dir})
if(NOT TARGET Eigen3::Eigen)
  install(DIRECTORY ${vendored_eigen}/Eigen DESTINATION ${eigen_dir})
endif()
install(TARGETS l0path EXPORT l0pathTargets)
install(EXPORT l0pathTargets NAMESPACE l0path:: DESTINATION ${config_dir})

configure_package_config_file(cmake/l0pathConfig.cmake.in l0pathConfig.cmake
  INSTALL_DESTINATION ${config_dir} PATH_VARS eigen_dir)
write_basic_package_version_file(l0pathConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(FILES cmake/l0pathCompiled.cmake
  ${PROJECT_BINARY_DIR}/l0pathConfig.cmake ${PROJECT_BINARY_DIR}/l0pathConfigVersion.cmake
  DESTINATION ${config_dir})

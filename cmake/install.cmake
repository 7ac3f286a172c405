# The installed tree and its archive. Every path in them is relative, so the tree can be moved.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(DIRECTORY include/ DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(FILES LICENSE-MIT LICENSE-APACHE DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/raystab")
install(FILES "${raystab_output_dir}/${raystab_static_file}" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
if(WIN32)
    install(PROGRAMS "${raystab_output_dir}/${raystab_shared_file}" DESTINATION "${CMAKE_INSTALL_BINDIR}")
    install(FILES "${raystab_output_dir}/${raystab_import_file}" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
else()
    set(link "${PROJECT_BINARY_DIR}/${raystab_shared_name}")
    file(CREATE_LINK ${raystab_shared_file} "${link}" SYMBOLIC)
    install(PROGRAMS "${raystab_output_dir}/${raystab_shared_file}" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
    install(FILES "${link}" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
endif()

set(generated "${PROJECT_BINARY_DIR}/package")
set(config_dir "${CMAKE_INSTALL_LIBDIR}/cmake/raystab")
configure_package_config_file(cmake/raystab-config.cmake.in "${generated}/raystab-config.cmake"
    INSTALL_DESTINATION "${config_dir}"
    PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_BINDIR
    NO_SET_AND_CHECK_MACRO)
write_basic_package_version_file("${generated}/raystab-config-version.cmake" COMPATIBILITY ${raystab_compatibility})
install(FILES "${generated}/raystab-config.cmake" "${generated}/raystab-config-version.cmake" cmake/raystab-targets.cmake
    DESTINATION "${config_dir}")

file(RELATIVE_PATH pc_to_prefix "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_PREFIX}")
string(REGEX REPLACE "/$" "" pc_to_prefix "${pc_to_prefix}")
file(RELATIVE_PATH prefix_to_libdir "${CMAKE_INSTALL_PREFIX}" "${CMAKE_INSTALL_FULL_LIBDIR}")
file(RELATIVE_PATH prefix_to_includedir "${CMAKE_INSTALL_PREFIX}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(TRANSFORM raystab_definitions PREPEND " -D" OUTPUT_VARIABLE pc_definitions)
list(JOIN pc_definitions "" pc_definitions)
configure_file(cmake/raystab.pc.in "${generated}/raystab.pc" @ONLY)
install(FILES "${generated}/raystab.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")

# A host project's packaging is its own.
if(PROJECT_IS_TOP_LEVEL)
    if(WIN32)
        set(CPACK_GENERATOR ZIP)
    else()
        set(CPACK_GENERATOR TGZ)
    endif()
    set(CPACK_PACKAGE_FILE_NAME "raystab-${PROJECT_VERSION}-${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR}")
    include(CPack)
endif()

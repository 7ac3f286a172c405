# Builds the Rust library with cargo and gives raystab::raystab (shared), raystab::static, and the C++ wrapper
# over each: raystab::cpp and raystab::cpp_static. docs/install.md lists the routes and the options.
cmake_minimum_required(VERSION 3.21)

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS Cargo.toml)
file(READ Cargo.toml manifest)
string(REGEX MATCH "\nrust-version = \"([0-9.]+)\"" _ "${manifest}")
set(raystab_rust_version ${CMAKE_MATCH_1})
string(REGEX MATCH "\ndescription = \"([^\"]+)\"" _ "${manifest}")
set(description "${CMAKE_MATCH_1}")
string(REGEX MATCH "\nversion = \"([0-9.]+)\"" _ "${manifest}")
project(raystab VERSION ${CMAKE_MATCH_1} DESCRIPTION "${description}" LANGUAGES C)

option(RAYSTAB_INSTALL "Install raystab along with the project" ${PROJECT_IS_TOP_LEVEL})
option(RAYSTAB_BUILD_TESTS "Build the C and C++ tests and examples" OFF)

include(cmake/features.cmake)
include(cmake/platform.cmake)
include(cmake/cargo.cmake)

include(cmake/raystab-targets.cmake)
raystab_import_targets("${PROJECT_SOURCE_DIR}/include" "${raystab_output_dir}" "${raystab_output_dir}" GLOBAL)
add_dependencies(raystab::raystab raystab_cargo)
add_dependencies(raystab::static raystab_cargo)

if(RAYSTAB_INSTALL)
    include(cmake/install.cmake)
endif()

if(RAYSTAB_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()

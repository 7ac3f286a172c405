# The target raystab_cargo, which leaves the libraries in `raystab_output_dir`.
# Rust is built in release whatever the host's configuration: unoptimised, it is too slow to debug a game with.

set(RAYSTAB_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")
set(RAYSTAB_RUST_TARGET "" CACHE STRING "The Rust target triple, if it is not the host's")
set(RAYSTAB_CARGO_FLAGS "" CACHE STRING "More arguments for cargo, as a list")
set(RAYSTAB_NATIVE_LIBS "" CACHE STRING "What the static library links with; empty to ask rustc")

find_program(RAYSTAB_CARGO cargo DOC "The cargo that builds raystab")
if(NOT RAYSTAB_CARGO)
    message(FATAL_ERROR
        "raystab is written in Rust, and cargo was not found. Install Rust ${raystab_rust_version} or later "
        "(https://rustup.rs) and put cargo on the PATH, or set RAYSTAB_CARGO to it. "
        "A binary archive of raystab needs no Rust: see docs/install.md.")
endif()
cmake_path(GET RAYSTAB_CARGO PARENT_PATH cargo_home)
find_program(RAYSTAB_RUSTC rustc HINTS "${cargo_home}" REQUIRED DOC "The rustc that goes with RAYSTAB_CARGO")

set(target_flags "")
set(cargo_environment "RUSTC=${RAYSTAB_RUSTC}")
if(RAYSTAB_RUST_TARGET)
    set(target_flags --target ${RAYSTAB_RUST_TARGET})
    if(CMAKE_CROSSCOMPILING AND NOT MSVC)
        string(MAKE_C_IDENTIFIER "CARGO_TARGET_${RAYSTAB_RUST_TARGET}_LINKER" linker_variable)
        string(TOUPPER ${linker_variable} linker_variable)
        list(APPEND cargo_environment "${linker_variable}=${CMAKE_C_COMPILER}")
    endif()
elseif(CMAKE_CROSSCOMPILING)
    message(FATAL_ERROR "To cross-compile raystab, set RAYSTAB_RUST_TARGET, for instance to aarch64-unknown-linux-gnu.")
endif()

# Only the standard library needs system libraries, so an empty crate gives the list before anything is built.
function(raystab_ask_native_libs result)
    set(probe "${PROJECT_BINARY_DIR}/native_libs")
    file(WRITE "${probe}.rs" "")
    execute_process(
        COMMAND "${RAYSTAB_RUSTC}" ${target_flags} --color never --crate-type staticlib --print native-static-libs
            -o "${probe}.a" "${probe}.rs"
        ERROR_VARIABLE notes)
    file(REMOVE "${probe}.rs" "${probe}.a")
    if(NOT notes MATCHES "native-static-libs: ([^\r\n]*)")
        message(FATAL_ERROR "rustc cannot build a static library for this target:\n${notes}")
    endif()
    set(${result} "${CMAKE_MATCH_1}" PARENT_SCOPE)
endfunction()

set(raystab_native_flags "${RAYSTAB_NATIVE_LIBS}")
if(NOT raystab_native_flags)
    raystab_ask_native_libs(raystab_native_flags)
endif()
separate_arguments(raystab_native_libs UNIX_COMMAND "${raystab_native_flags}")
# MSVC's C runtime is the host project's to choose.
list(FILTER raystab_native_libs EXCLUDE REGEX "^/defaultlib:")

set(built "${RAYSTAB_CARGO_TARGET_DIR}/${RAYSTAB_RUST_TARGET}/release")
set(raystab_output_dir "${PROJECT_BINARY_DIR}/lib")
file(MAKE_DIRECTORY "${raystab_output_dir}")
set(copies "")
set(outputs "")
set(cargo_names ${raystab_shared_name} ${raystab_static_file} ${raystab_import_file})
set(shipped_names ${raystab_shared_file} ${raystab_static_file} ${raystab_import_file})
foreach(from to IN ZIP_LISTS cargo_names shipped_names)
    list(APPEND copies COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${built}/${from}" "${raystab_output_dir}/${to}")
    list(APPEND outputs "${raystab_output_dir}/${to}")
endforeach()

# Runs on every build, since cargo knows best what is stale. Leaving out the rlib lets it optimise at link time.
add_custom_target(raystab_cargo ALL
    COMMAND "${CMAKE_COMMAND}" -E env --unset=MAKEFLAGS --unset=MFLAGS ${cargo_environment}
        "${RAYSTAB_CARGO}" rustc --locked --release --lib --crate-type cdylib,staticlib ${raystab_feature_flags}
        --target-dir "${RAYSTAB_CARGO_TARGET_DIR}" ${target_flags} ${RAYSTAB_CARGO_FLAGS} -- ${raystab_link_flags}
    ${copies}
    BYPRODUCTS ${outputs}
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    COMMENT "Building raystab with cargo"
    USES_TERMINAL VERBATIM)

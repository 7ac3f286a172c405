# Defines the targets, for the build tree and for an installed copy alike. Further arguments go to add_library.
# Reads the file names of platform.cmake, `raystab_native_libs` and `raystab_definitions`.
function(raystab_import_targets include_dir library_dir dll_dir)
    add_library(raystab::raystab SHARED IMPORTED ${ARGN})
    if(raystab_import_file)
        set_target_properties(raystab::raystab PROPERTIES
            IMPORTED_LOCATION "${dll_dir}/${raystab_shared_file}"
            IMPORTED_IMPLIB "${library_dir}/${raystab_import_file}")
    else()
        set_target_properties(raystab::raystab PROPERTIES
            IMPORTED_LOCATION "${library_dir}/${raystab_shared_file}"
            IMPORTED_SONAME "${raystab_soname}")
    endif()

    add_library(raystab::static STATIC IMPORTED ${ARGN})
    set_target_properties(raystab::static PROPERTIES
        IMPORTED_LOCATION "${library_dir}/${raystab_static_file}"
        INTERFACE_LINK_LIBRARIES "${raystab_native_libs}")

    set_target_properties(raystab::raystab raystab::static PROPERTIES
        INTERFACE_INCLUDE_DIRECTORIES "${include_dir}"
        INTERFACE_COMPILE_DEFINITIONS "${raystab_definitions}")

    add_library(raystab::cpp INTERFACE IMPORTED ${ARGN})
    add_library(raystab::cpp_static INTERFACE IMPORTED ${ARGN})
    set_target_properties(raystab::cpp PROPERTIES INTERFACE_LINK_LIBRARIES raystab::raystab)
    set_target_properties(raystab::cpp_static PROPERTIES INTERFACE_LINK_LIBRARIES raystab::static)
    set_target_properties(raystab::cpp raystab::cpp_static PROPERTIES INTERFACE_COMPILE_FEATURES cxx_std_17)
endfunction()

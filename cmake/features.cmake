# An option for each Cargo feature. Sets `raystab_feature_flags` for cargo, and `raystab_definitions` for the programs
# that use the library: raystab.h takes a feature to be there unless its macro is defined as 0.

set(enabled "")
set(raystab_definitions "")
foreach(feature curves points hulls boxes regions visibility)
    string(TOUPPER ${feature} name)
    option(RAYSTAB_${name} "Build raystab with the feature ${feature}" ON)
    if(RAYSTAB_${name})
        list(APPEND enabled ${feature})
    else()
        list(APPEND raystab_definitions RAYSTAB_HAS_${name}=0)
    endif()
endforeach()

list(JOIN enabled "," enabled)
set(raystab_feature_flags --no-default-features "--features=${enabled}")

if(RAYSTAB_BUILD_TESTS AND raystab_definitions)
    message(FATAL_ERROR "RAYSTAB_BUILD_TESTS needs every feature of raystab.")
endif()

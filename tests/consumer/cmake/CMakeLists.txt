# A user's project, which scripts/package-test copies out of the checkout and builds by each ROUTE.
cmake_minimum_required(VERSION 3.21)
project(consumer C CXX)

if(ROUTE STREQUAL "find_package")
    find_package(raystab 0.1 CONFIG REQUIRED)
elseif(ROUTE STREQUAL "add_subdirectory")
    add_subdirectory("${SOURCE}" raystab)
elseif(ROUTE STREQUAL "FetchContent")
    include(FetchContent)
    FetchContent_Declare(raystab GIT_REPOSITORY "${SOURCE}" GIT_TAG main)
    FetchContent_MakeAvailable(raystab)
else()
    message(FATAL_ERROR "unknown ROUTE '${ROUTE}'")
endif()

enable_testing()

function(add_consumer name source library)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE ${library})
    if(NOT MSVC)
        target_compile_options(${name} PRIVATE -Wall -Wextra -Werror -pedantic)
    endif()
    if(WIN32)
        add_custom_command(TARGET ${name} POST_BUILD
            COMMAND "${CMAKE_COMMAND}" -E copy_if_different $<TARGET_FILE:raystab::raystab> $<TARGET_FILE_DIR:${name}>)
    endif()
    add_test(NAME ${name} COMMAND ${name})
endfunction()

add_consumer(c_shared ../main.c raystab::raystab)
add_consumer(c_static ../main.c raystab::static)

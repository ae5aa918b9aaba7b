# Builds pcfg through Cargo, alone or inside another project, and gives pcfg::pcfg and pcfg::static.
# The differences between platforms stand in packaging/cmake; docs/platforms.md has the options.
cmake_minimum_required(VERSION 3.19...3.31)

file(STRINGS Cargo.toml version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS Cargo.toml)
project(pcfg VERSION ${version} LANGUAGES C)

string(COMPARE EQUAL "${PROJECT_SOURCE_DIR}" "${CMAKE_SOURCE_DIR}" top_level)
option(PCFG_COMMANDS "Build the commands" ${top_level})
option(PCFG_INSTALL "Install pcfg with this project" ${top_level})
set(PCFG_RUST_TARGET "" CACHE STRING "Rust's name for the target, or empty to follow the C compiler")
set(PCFG_CARGO_PROFILE release CACHE STRING "Cargo's profile, whatever the build type")
set(PCFG_CARGO_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where Cargo builds")

include(packaging/cmake/rust.cmake)
include(packaging/cmake/build.cmake)

include(packaging/cmake/pcfgTargets.cmake)
pcfg_import(SCOPE GLOBAL INCLUDE "${PROJECT_SOURCE_DIR}/include" SHARED "${library_dir}/${shared}"
  LINKED "${library_dir}/${linked}" STATIC "${library_dir}/${static}" NATIVE ${native_libs})
add_dependencies(pcfg::pcfg pcfg_library)
add_dependencies(pcfg::static pcfg_library)

if(PCFG_INSTALL)
  include(packaging/cmake/install.cmake)
endif()

# The targets pcfg_library and pcfg_commands. Sets the names `shared`, `linked` and `static` of the
# files in `library_dir`, and `command_dir`.

# The ABI is kept for good, so this number does not follow the version.
set(abi 1)

# Cargo's names come first: `built_linked` is its import library.
set(built_static libpcfg.a)
set(built_linked "")
set(static libpcfg.a)
set(naming "")
if(rust_target MATCHES msvc)
  set(built_shared pcfg.dll)
  set(built_linked pcfg.dll.lib)
  set(built_static pcfg.lib)
  set(shared pcfg.dll)
  set(linked pcfg.lib)
  set(static pcfg_static.lib)
elseif(WIN32)
  set(built_shared pcfg.dll)
  set(built_linked libpcfg.dll.a)
  set(shared pcfg.dll)
  set(linked libpcfg.dll.a)
elseif(APPLE)
  set(built_shared libpcfg.dylib)
  set(shared libpcfg.${abi}.dylib)
  set(linked libpcfg.dylib)
  set(naming -Clink-arg=-Wl,-install_name,@rpath/${shared} -Clink-arg=-Wl,-headerpad_max_install_names)
else()
  set(built_shared libpcfg.so)
  set(shared libpcfg.so.${abi})
  set(linked libpcfg.so)
  set(naming -Clink-arg=-Wl,-soname,${shared})
endif()

set(library_dir "${PROJECT_BINARY_DIR}/lib")
if(top_level AND CMAKE_LIBRARY_OUTPUT_DIRECTORY)
  set(library_dir "${CMAKE_LIBRARY_OUTPUT_DIRECTORY}")
endif()
list(JOIN native_libs " " native_flags)
file(CONFIGURE OUTPUT "${library_dir}/native-libs" CONTENT "${native_flags}\n")

# A CARGO_BUILD_TARGET in the environment would move the results.
set(cargo "${CMAKE_COMMAND}" -E env --unset=CARGO_BUILD_TARGET "RUSTC=${PCFG_RUSTC}")
if(APPLE AND CMAKE_OSX_DEPLOYMENT_TARGET)
  list(APPEND cargo MACOSX_DEPLOYMENT_TARGET=${CMAKE_OSX_DEPLOYMENT_TARGET})
endif()
list(APPEND cargo "${PCFG_CARGO}")

# Not `cargo build`: building the rlib alongside turns LTO off. The folder is not the commands',
# since each build would overwrite the other's library.
set(built "${PCFG_CARGO_DIR}/library/${cargo_output}")
set(results ${built_shared} ${built_static} ${built_linked})
list(TRANSFORM results PREPEND "${built}/")
add_custom_target(pcfg_cargo
  COMMAND ${cargo} rustc ${cargo_flags} --target-dir "${PCFG_CARGO_DIR}/library" --lib
    --crate-type cdylib,staticlib --config profile.release.lto=true -- ${naming}
  BYPRODUCTS ${results} WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" USES_TERMINAL VERBATIM)

set(copy COMMAND "${CMAKE_COMMAND}" -E copy)
set(steps ${copy} "${built}/${built_shared}" ${shared})
if(WIN32)
  list(APPEND steps ${copy} "${built}/${built_linked}" ${linked})
else()
  list(APPEND steps COMMAND "${CMAKE_COMMAND}" -E create_symlink ${shared} ${linked})
endif()

# Where the linker can, the archive is made anew with Rust's runtime hidden, so that it links
# beside other Rust libraries.
set(linker_help "")
if(NOT WIN32 AND NOT APPLE AND CMAKE_OBJCOPY AND CMAKE_LINKER)
  execute_process(COMMAND "${CMAKE_LINKER}" --help OUTPUT_VARIABLE linker_help ERROR_QUIET)
endif()
if(linker_help MATCHES force-group-allocation)
  set(header "${PROJECT_SOURCE_DIR}/include/pcfg.h")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${header}")
  file(STRINGS "${header}" declarations REGEX "^[a-zA-Z].*[ *]pcfg_[a-z0-9_]+\\(")
  string(REGEX MATCHALL "pcfg_[a-z0-9_]+\\(" functions "${declarations}")
  list(TRANSFORM functions REPLACE "(.+)\\(" "--undefined=\\1")
  set(format "")
  if(rust_target MATCHES "^i686")
    set(format -melf_i386)
  endif()
  list(APPEND steps
    COMMAND "${CMAKE_LINKER}" ${format} -r --force-group-allocation ${functions} -o pcfg.o
      "${built}/${built_static}" ${unwinder}
    COMMAND "${CMAKE_OBJCOPY}" --wildcard --keep-global-symbol=pcfg_* --remove-section=.llvm*
      --strip-debug pcfg.o
    COMMAND "${CMAKE_COMMAND}" -E rm -f ${static}
    COMMAND "${CMAKE_AR}" rcs ${static} pcfg.o)
else()
  list(APPEND steps ${copy} "${built}/${built_static}" ${static})
endif()

set(products ${static} ${shared} ${linked})
list(TRANSFORM products PREPEND "${library_dir}/")
add_custom_command(OUTPUT ${products} ${steps} DEPENDS pcfg_cargo ${results}
  WORKING_DIRECTORY "${library_dir}" VERBATIM)
add_custom_target(pcfg_library ALL DEPENDS ${products})

set(command_dir "${PCFG_CARGO_DIR}/${cargo_output}")
if(PCFG_COMMANDS)
  add_custom_target(pcfg_commands ALL
    COMMAND ${cargo} build ${cargo_flags} --target-dir "${PCFG_CARGO_DIR}" --bins --features cli
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" USES_TERMINAL VERBATIM)
endif()

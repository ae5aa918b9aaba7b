# Defines the targets pcfg_library and pcfg_commands, which run Cargo. Also sets:
#   library_dir   the folder of the finished libraries
#   shared        the file name of the shared library
#   linked        the file name that a linker is given for it: a symbolic link or an import library
#   static        the file name of the static library
#   command_dir   the folder of the commands

# The number in the SONAME. The ABI never breaks, so it does not follow the version.
set(abi 1)

# The `built_` names are those that Cargo gives the files. `naming` holds the linker flags that
# record the installed name in the shared library.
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

# Not `cargo build`: building the rlib alongside turns LTO off. The library has a folder of its
# own, since its build and the commands' would overwrite each other's libraries.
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

# Where the linker allows, the archive is relinked into one object whose only global symbols are
# pcfg's. Its copy of Rust's runtime then cannot clash with that of another Rust library.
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

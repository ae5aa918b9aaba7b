# Defines pcfg::pcfg and pcfg::static, for a build tree and an installed one alike. LINKED is the
# file that a linker is given for the shared library.
function(pcfg_import)
  cmake_parse_arguments(PARSE_ARGV 0 arg "" "SCOPE;INCLUDE;SHARED;LINKED;STATIC" NATIVE)

  add_library(pcfg::pcfg SHARED IMPORTED ${arg_SCOPE})
  set_target_properties(pcfg::pcfg PROPERTIES
    IMPORTED_LOCATION "${arg_SHARED}"
    INTERFACE_INCLUDE_DIRECTORIES "${arg_INCLUDE}")
  if(WIN32)
    set_target_properties(pcfg::pcfg PROPERTIES
      IMPORTED_IMPLIB "${arg_LINKED}"
      INTERFACE_COMPILE_DEFINITIONS PCFG_DLL)
  else()
    get_filename_component(soname "${arg_SHARED}" NAME)
    if(APPLE)
      string(PREPEND soname @rpath/)
    endif()
    set_target_properties(pcfg::pcfg PROPERTIES IMPORTED_SONAME "${soname}")
  endif()

  add_library(pcfg::static STATIC IMPORTED ${arg_SCOPE})
  set_target_properties(pcfg::static PROPERTIES
    IMPORTED_LOCATION "${arg_STATIC}"
    INTERFACE_INCLUDE_DIRECTORIES "${arg_INCLUDE}"
    INTERFACE_LINK_LIBRARIES "${arg_NATIVE}")
endfunction()

# The list of installed files, in the components `library` and `commands`. It is also written to
# installed.txt, for `make uninstall`.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(packaging "${PROJECT_SOURCE_DIR}/packaging")
# Where the files that are generated for installation are written.
set(made "${PROJECT_BINARY_DIR}/made")
set(installed "")
# Whether the built commands can be run here, to print their man pages and completions.
set(commands_run ON)
if(CMAKE_CROSSCOMPILING AND NOT CMAKE_CROSSCOMPILING_EMULATOR)
  set(commands_run OFF)
endif()

# pcfg_install(FILES|PROGRAMS FOLDER FILE...): installs in the current `component`, and adds the
# paths to `installed`.
function(pcfg_install kind folder)
  install(${kind} ${ARGN} DESTINATION "${folder}" COMPONENT ${component})
  get_filename_component(folder "${folder}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
  foreach(file IN LISTS ARGN)
    get_filename_component(name "${file}" NAME)
    string(APPEND installed "${folder}/${name}\n")
  endforeach()
  set(installed "${installed}" PARENT_SCOPE)
endfunction()

# Installs as FOLDER/NAME what `COMMAND --generate KIND` prints.
function(pcfg_install_generated command kind folder name)
  if(NOT commands_run)
    return()
  endif()
  set(words ${CMAKE_CROSSCOMPILING_EMULATOR} "${command_dir}/${command}${CMAKE_EXECUTABLE_SUFFIX}")
  list(JOIN words "]] [[" words)
  install(CODE "file(REMOVE [[${made}/${name}]])
    execute_process(COMMAND [[${words}]] --generate ${kind} OUTPUT_FILE [[${made}/${name}]]
      COMMAND_ERROR_IS_FATAL ANY)" COMPONENT ${component})
  pcfg_install(FILES "${folder}" "${made}/${name}")
  set(installed "${installed}" PARENT_SCOPE)
endfunction()

set(component library)
set(shared_dir "${CMAKE_INSTALL_LIBDIR}")
if(WIN32)
  set(shared_dir "${CMAKE_INSTALL_BINDIR}")
endif()
pcfg_install(FILES "${CMAKE_INSTALL_INCLUDEDIR}" include/pcfg.h include/pcfg.hpp)
pcfg_install(PROGRAMS "${shared_dir}" "${library_dir}/${shared}")
pcfg_install(FILES "${CMAKE_INSTALL_LIBDIR}" "${library_dir}/${linked}" "${library_dir}/${static}")

set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/pcfg")
configure_package_config_file("${packaging}/pcfgConfig.cmake.in" "${made}/pcfgConfig.cmake"
  INSTALL_DESTINATION "${package_dir}" NO_SET_AND_CHECK_MACRO NO_CHECK_REQUIRED_COMPONENTS_MACRO
  PATH_VARS shared_dir CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR)
# Every release serves the programs written for an earlier one.
write_basic_package_version_file("${made}/pcfgConfigVersion.cmake" COMPATIBILITY AnyNewerVersion)
pcfg_install(FILES "${package_dir}" "${made}/pcfgConfig.cmake" "${made}/pcfgConfigVersion.cmake"
  "${packaging}/cmake/pcfgTargets.cmake")

# The prefix is filled in last, since `cmake --install --prefix` may change it.
set(pc_prefix "@pc_prefix@")
foreach(part LIBDIR INCLUDEDIR)
  set(pc_${part} "${CMAKE_INSTALL_${part}}")
  if(NOT IS_ABSOLUTE "${pc_${part}}")
    string(PREPEND pc_${part} "\${prefix}/")
  endif()
endforeach()
set(pc_rpath "")
if(APPLE)
  # The library names itself by @rpath, so that the tree may move.
  set(pc_rpath " -Wl,-rpath,\"\${libdir}\"")
endif()
configure_file("${packaging}/pcfg.pc.in" "${made}/pcfg.pc.in" @ONLY)
install(CODE "get_filename_component(pc_prefix \"\${CMAKE_INSTALL_PREFIX}\" ABSOLUTE)
  configure_file([[${made}/pcfg.pc.in]] [[${made}/pcfg.pc]] @ONLY)" COMPONENT library)
pcfg_install(FILES "${CMAKE_INSTALL_LIBDIR}/pkgconfig" "${made}/pcfg.pc")

if(PCFG_COMMANDS)
  set(component commands)
  set(data "${CMAKE_INSTALL_DATADIR}")
  foreach(command pcfg pcfggrep)
    pcfg_install(PROGRAMS "${CMAKE_INSTALL_BINDIR}" "${command_dir}/${command}${CMAKE_EXECUTABLE_SUFFIX}")
    pcfg_install_generated(${command} man "${CMAKE_INSTALL_MANDIR}/man1" ${command}.1)
    pcfg_install_generated(${command} bash "${data}/bash-completion/completions" ${command})
    pcfg_install_generated(${command} zsh "${data}/zsh/site-functions" _${command})
    pcfg_install_generated(${command} fish "${data}/fish/vendor_completions.d" ${command}.fish)
  endforeach()
  pcfg_install(FILES "${data}/misc" "${packaging}/pcfg.magic")
  pcfg_install(FILES "${data}/mime/packages" "${packaging}/pcfg.xml")

  # pcfgcat is pcfg by another name. On Windows a link takes a privilege, so there it is a copy.
  if(WIN32)
    install(CODE "configure_file([[${command_dir}/pcfg.exe]] [[${made}/pcfgcat.exe]] COPYONLY)"
      COMPONENT commands)
  else()
    install(CODE "file(CREATE_LINK pcfg [[${made}/pcfgcat]] SYMBOLIC)" COMPONENT commands)
  endif()
  pcfg_install(PROGRAMS "${CMAKE_INSTALL_BINDIR}" "${made}/pcfgcat${CMAKE_EXECUTABLE_SUFFIX}")
  if(commands_run)
    file(CONFIGURE OUTPUT "${made}/pcfgcat.1" CONTENT ".so man1/pcfg.1\n")
    pcfg_install(FILES "${CMAKE_INSTALL_MANDIR}/man1" "${made}/pcfgcat.1")
  endif()
endif()

file(CONFIGURE OUTPUT installed.txt CONTENT "${installed}" @ONLY)

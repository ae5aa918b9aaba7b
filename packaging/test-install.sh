#!/bin/sh
# Installs into a scratch prefix, and uses that copy as a newcomer would, away from the checkout.
# shellcheck disable=SC2046,SC2086  # Lists of flags are split into words on purpose.
set -eu
# shellcheck source=packaging/checks.sh
. "$(dirname "$0")/checks.sh"

prefix=$scratch/prefix
strict='-Wall -Wextra -Werror -pedantic'
export PATH="$prefix/bin:$PATH" PKG_CONFIG_PATH="$prefix/lib/pkgconfig"
seq -f 'request %g was served' 20000 >text

# build_example NAME: compiles examples/c/NAME.c against the installed shared library.
build_example() {
    cc -std=c99 $strict "$root/examples/c/$1.c" $(pkg-config --cflags --libs pcfg) \
        -Wl,-rpath,"$prefix/lib" -o "$1"
}

a_staged_install_does_not_name_its_stage() {
    make -C "$root" install PREFIX="$prefix" DESTDIR="$scratch/stage"
    test ! -e "$prefix"
    fails grep -rl "$scratch/stage" stage
    mv "stage$prefix" "$prefix"
}

the_library_has_a_soname_and_the_version_of_the_command() {
    readelf -d "$prefix/lib/libpcfg.so" | grep 'SONAME.*\[libpcfg.so.1\]'
    pcfg --version | grep -F "$(pkg-config --modversion pcfg)"
}

the_man_page_and_completions_know_the_flags() {
    for file in man/man1/pcfg.1 bash-completion/completions/pcfg zsh/site-functions/_pcfg \
        fish/vendor_completions.d/pcfg.fish; do
        grep -q seekable "$prefix/share/$file"
    done
}

the_headers_are_clean_under_gcc_and_clang() {
    flags="$strict -Wconversion -Wshadow -Wundef -fsyntax-only $(pkg-config --cflags pcfg)"
    for compiler in gcc clang; do
        echo '#include <pcfg.h>' | $compiler -x c -std=c99 -Wstrict-prototypes $flags -
        echo '#include <pcfg.hpp>' | $compiler -x c++ -std=c++17 -Wold-style-cast $flags -
    done
}

older_cpp_gets_one_error() {
    echo '#include <pcfg.hpp>' >old.cpp
    fails g++ -std=c++14 -fsyntax-only $(pkg-config --cflags pcfg) old.cpp 2>said
    test "$(grep -c error: said)" = 1
    grep 'needs C++17' said
}

c_links_through_pkg_config() {
    build_example one_call
    ./one_call | grep 'and back'
}

c_links_statically() {
    cc "$root/examples/c/one_call.c" -o static \
        $(pkg-config --static --cflags --libs pcfg | sed 's/-lpcfg/-l:libpcfg.a/')
    readelf -d static | fails grep libpcfg
    ./static | grep 'and back'
}

the_stream_example_and_the_command_read_each_other() {
    build_example stream
    ./stream <text >frame
    pcfg -dc frame | cmp - text
    pcfg -c text | ./stream -d | cmp - text
    pcfg -c text | head -c 20 | fails ./stream -d
}

the_range_example_prints_its_part() {
    build_example range
    pcfg --seekable --block-size 64K text
    tail -c +130001 text | head -c 5000 >part
    ./range text.pcfg 130000 5000 | cmp - part
}

the_records_example_reads_one_back() {
    build_example records
    ./records | grep -x '{"order": 4042, "state": "being packed", "warehouse": "north-3"}'
}

cpp_links_through_cmake() {
    CXXFLAGS=$strict cmake -S "$root/examples/cpp" -B build -DCMAKE_PREFIX_PATH="$prefix"
    cmake --build build
    build/tour >said
    grep -x 'the last line' said
    grep '^status 5: .*truncated' said
    build/tour_static | cmp - said
}

another_language_calls_the_bare_abi() {
    LD_LIBRARY_PATH="$prefix/lib" python3 "$root/examples/ffi/bare_abi.py" | grep 'and back'
}

java_calls_the_bare_abi() {
    LD_LIBRARY_PATH="$prefix/lib" java -cp /usr/share/java/jna.jar:/usr/lib/java/jna.jar \
        "$root/examples/ffi/BareAbi.java" >said
    grep 'and back' said
    grep 'refused: .*truncated' said
}

# finds REQUEST [CMAKE_FLAG...]: configures a project that calls find_package(pcfg REQUEST).
finds() {
    rm -rf finder && mkdir finder
    printf 'cmake_minimum_required(VERSION 3.19)\nproject(finder NONE)\n' >finder/CMakeLists.txt
    echo "find_package(pcfg $1 REQUIRED NO_DEFAULT_PATH PATHS $prefix)" >>finder/CMakeLists.txt
    shift
    cmake -S finder -B finder/build "$@"
}

cmake_refuses_another_version_or_pointer_size() {
    version=$(pkg-config --modversion pcfg)
    for wanted in 0.0.1 "$version EXACT" "0.0.1...$version" "$version...<99"; do finds "$wanted"; done
    for wanted in 99 '0.0.1 EXACT' 0.0.1...0.0.9 "0.0.1...<$version" 98...99; do fails finds "$wanted"; done
    bytes=$(($(getconf LONG_BIT) / 8))
    finds "$version" -DCMAKE_SIZEOF_VOID_P=$bytes
    fails finds "$version" -DCMAKE_SIZEOF_VOID_P=$((12 - bytes))
}

cmake_refuses_an_unknown_component_unless_it_is_optional() {
    finds 'COMPONENTS pcfg shared static library OPTIONAL_COMPONENTS nonesuch'
    fails finds 'COMPONENTS static nonesuch' 2>said
    grep 'has no component nonesuch' said
}

tar_works_both_ways() {
    mkdir unpacked
    tar -I pcfg -cf archive.tar.pcfg text
    tar -I pcfg -xf archive.tar.pcfg -C unpacked
    cmp text unpacked/text
}

pcfgcat_and_the_file_types_are_there() {
    pcfg -c text >typed
    test "$(readlink "$prefix/bin/pcfgcat")" = pcfg
    pcfgcat typed | cmp - text
    test -f "$prefix/share/man/$(cut -d' ' -f2 "$prefix/share/man/man1/pcfgcat.1")"
    type=$(file -b --mime-type -m "$prefix/share/misc/pcfg.magic" typed)
    grep -F "\"$type\"" "$prefix/share/mime/packages/pcfg.xml"
}

pcfggrep_is_there_with_its_man_page_and_completions() {
    test "$(pcfg -c text | pcfggrep -n 'request 777 ')" = '777:request 777 was served'
    for file in man/man1/pcfggrep.1 bash-completion/completions/pcfggrep zsh/site-functions/_pcfggrep \
        fish/vendor_completions.d/pcfggrep.fish; do
        grep -q color "$prefix/share/$file"
    done
}

a_tree_with_its_parts_moved_can_itself_move() {
    make -C "$root" install-library PREFIX="$scratch/first" LIBDIR="$scratch/first/lib/other" \
        INCLUDEDIR="$scratch/first/headers"
    test ! -e first/bin
    mv first second
    cmake -S "$root/examples/cpp" -B moved -Dpcfg_DIR="$scratch/second/lib/other/cmake/pcfg"
    cmake --build moved --target tour
    moved/tour
}

uninstall_leaves_no_file() {
    make -C "$root" uninstall PREFIX="$prefix"
    test -z "$(find "$prefix" ! -type d)"
}

check a_staged_install_does_not_name_its_stage
check the_library_has_a_soname_and_the_version_of_the_command
check the_man_page_and_completions_know_the_flags
check the_headers_are_clean_under_gcc_and_clang
check older_cpp_gets_one_error
check c_links_through_pkg_config
check c_links_statically
check the_stream_example_and_the_command_read_each_other
check the_range_example_prints_its_part
check the_records_example_reads_one_back
check cpp_links_through_cmake
check another_language_calls_the_bare_abi
check java_calls_the_bare_abi
check cmake_refuses_another_version_or_pointer_size
check cmake_refuses_an_unknown_component_unless_it_is_optional
check tar_works_both_ways
check pcfgcat_and_the_file_types_are_there
check pcfggrep_is_there_with_its_man_page_and_completions
check a_tree_with_its_parts_moved_can_itself_move
check uninstall_leaves_no_file
report

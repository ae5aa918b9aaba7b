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

tar_works_both_ways() {
    mkdir unpacked
    tar -I pcfg -cf archive.tar.pcfg text
    tar -I pcfg -xf archive.tar.pcfg -C unpacked
    cmp text unpacked/text
}

uninstall_leaves_no_file() {
    make -C "$root" uninstall PREFIX="$prefix"
    test -z "$(find "$prefix" ! -type d)"
}

check a_staged_install_does_not_name_its_stage
check the_library_has_a_soname_and_the_version_of_the_command
check the_man_page_and_completions_know_the_flags
check the_headers_are_clean_under_gcc_and_clang
check c_links_through_pkg_config
check c_links_statically
check the_stream_example_and_the_command_read_each_other
check the_range_example_prints_its_part
check the_records_example_reads_one_back
check cpp_links_through_cmake
check another_language_calls_the_bare_abi
check tar_works_both_ways
check uninstall_leaves_no_file
report

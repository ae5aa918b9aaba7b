#!/bin/sh
# scripts/cross TARGET packaging/ports/test-target.sh [commands]
#
# Cross-builds and installs pcfg with CMake, and tests that copy under the target's emulator.
# shellcheck disable=SC2086  # The emulator has arguments.
set -eu
# shellcheck source=packaging/checks.sh
. "$(dirname "$0")/../checks.sh"

target=$CARGO_BUILD_TARGET
samples=$root/target/ports/samples
prefix=$scratch/prefix
case $target in *-windows-*) system=Windows exe=.exe ;; *) system=Linux exe= ;; esac
case ${1:-} in commands) commands=ON ;; *) commands=OFF ;; esac
# Where Wine finds the DLL.
export WINEPATH="$prefix/bin"
echo "$target"

configure() {
    cmake -DCMAKE_SYSTEM_NAME=$system -DCMAKE_C_COMPILER="$TARGET_CC" \
        -DCMAKE_CROSSCOMPILING_EMULATOR="$(echo "$TARGET_RUNNER" | tr ' ' ';')" "$@"
}

cmake_finds_the_target_and_installs() {
    configure -S "$root" -B build -DPCFG_CARGO_PROFILE=ports -DPCFG_CARGO_DIR="$CARGO_TARGET_DIR" \
        -DPCFG_COMMANDS=$commands -DCMAKE_INSTALL_PREFIX="$prefix" | grep "builds for $target$"
    cmake --build build
    cmake --install build
    find "$prefix" ! -type d | sort >found
    sort build/installed.txt | diff - found
}

c_links_both_libraries() {
    configure -S "$root/packaging/ports" -B programs -DCMAKE_PREFIX_PATH="$prefix"
    cmake --build programs
}

the_golden_files_pass() {
    for folder in "$root"/c-tests/golden*/; do
        $TARGET_RUNNER programs/harness$exe "$folder" one-call byte-by-byte range
    done
}

the_compressed_bytes_are_the_native_ones() {
    mkdir frames
    (cd "$samples" && $TARGET_RUNNER "$scratch/programs/frames$exe" "$scratch/frames")
    diff -r "$samples/native" frames
}

sizes_past_32_bits_are_whole() {
    $TARGET_RUNNER programs/large$exe
}

check cmake_finds_the_target_and_installs
check c_links_both_libraries
check the_golden_files_pass
check the_compressed_bytes_are_the_native_ones
check sizes_past_32_bits_are_whole
# shellcheck source=packaging/ports/commands.sh
[ $commands = OFF ] || . "$root/packaging/ports/commands.sh"
report

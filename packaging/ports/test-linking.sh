#!/bin/sh
# scripts/cross TARGET packaging/ports/test-linking.sh
#
# For macOS and MSVC, whose system libraries are not available on Linux: links against empty ones,
# which shows that the names, the flags and the installed package are right. Nothing is run.
set -eu
# shellcheck source=packaging/checks.sh
. "$(dirname "$0")/../checks.sh"

target=$CARGO_BUILD_TARGET
prefix=$scratch/prefix
sdk=$CARGO_TARGET_DIR/empty-sdk
PATH=$sdk:$(dirname "$(readlink -f "$(command -v clang)")"):$PATH
mkdir -p "$sdk/usr/lib"
echo "$target"

case $target in
*-darwin)
    for name in System c m iconv; do
        printf '%s\n' '--- !tapi-tbd' 'tbd-version: 4' 'targets: [arm64-macos]' \
            "install-name: /usr/lib/lib$name.dylib" 'exports:' '  - targets: [arm64-macos]' \
            '    symbols: [dyld_stub_binder]' ... >"$sdk/usr/lib/lib$name.tbd"
    done
    # CMake asks this whether the system knows @rpath.
    printf '#!/bin/sh\necho 11.0\n' >"$sdk/sw_vers" && chmod +x "$sdk/sw_vers"
    export SDKROOT="$sdk" LDFLAGS='-fuse-ld=lld -Wl,-undefined,dynamic_lookup'
    tools='-DCMAKE_SYSTEM_NAME=Darwin -DCMAKE_C_COMPILER=clang
        -DCMAKE_C_COMPILER_TARGET=arm64-apple-macos11'
    files='lib/libpcfg.1.dylib lib/libpcfg.a lib/libpcfg.dylib'
    exports() { llvm-nm -gjU "$prefix/lib/libpcfg.dylib" | cut -c2-; }
    loads_pcfg() { llvm-objdump --macho --dylibs-used "$1" | grep -F @rpath/libpcfg.1.dylib; }
    ;;
*-msvc)
    for name in kernel32 ntdll userenv ws2_32 dbghelp oldnames legacy_stdio_definitions; do
        echo '!<arch>' >"$sdk/$name.lib"
    done
    # The linker itself reads this one.
    echo 'char _tls_used[40] = {1};' | clang --target="$target" -xc -c -o tls.obj -
    llvm-lib /out:"$sdk/msvcrt.lib" tls.obj
    export LIB="$sdk" LDFLAGS='/force:unresolved /manifest:no /opt:noref'
    ln -sf "$(command -v clang)" "$sdk/clang-cl"
    tools="-DCMAKE_SYSTEM_NAME=Windows -DCMAKE_C_COMPILER=$sdk/clang-cl -DCMAKE_C_STANDARD_LIBRARIES="
    files='bin/pcfg.dll lib/pcfg.lib lib/pcfg_static.lib'
    exports() { llvm-readobj --coff-exports "$prefix/bin/pcfg.dll" | sed -n 's/^ *Name: \(.\)/\1/p'; }
    loads_pcfg() { llvm-readobj --coff-imports "$1.exe" | grep -F pcfg.dll; }
    ;;
esac

# shellcheck disable=SC2086  # A list.
configure() { cmake $tools -DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY -DCMAKE_BUILD_TYPE=Release "$@"; }

the_libraries_have_their_names() {
    configure -S "$root" -B build -DPCFG_CARGO_PROFILE=ports -DPCFG_CARGO_DIR="$CARGO_TARGET_DIR" \
        -DPCFG_COMMANDS=OFF | grep "builds for $target$"
    cmake --build build
    cmake --install build --prefix "$prefix"
    test "$(cd "$prefix" && find -- * -maxdepth 1 ! -type d ! -path 'include/*' | LC_ALL=C sort | xargs)" = "$files"
}

the_shared_library_exports_the_abi() {
    grep ^pcfg_ "$root/c-tests/api/names.txt" | sort >names
    exports | sort | diff names -
}

a_program_links_each() {
    mkdir user
    printf '#include <pcfg.h>\nint main(void) { return !pcfg_version(); }\n' >user/main.c
    cat >user/CMakeLists.txt <<'END'
cmake_minimum_required(VERSION 3.19)
project(user C)
find_package(pcfg REQUIRED)
foreach(kind pcfg static)
  add_executable(${kind} main.c)
  target_link_libraries(${kind} PRIVATE pcfg::${kind})
endforeach()
END
    configure -S user -B user -DCMAKE_PREFIX_PATH="$prefix"
    cmake --build user
    loads_pcfg user/pcfg
    fails loads_pcfg user/static
}

check the_libraries_have_their_names
check the_shared_library_exports_the_abi
check a_program_links_each
report

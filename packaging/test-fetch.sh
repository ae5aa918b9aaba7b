#!/bin/sh
# A CMake project away from the checkout fetches pcfg from a git URL, builds it and runs.
set -eu
# shellcheck source=packaging/checks.sh
. "$(dirname "$0")/checks.sh"

# Makes a repository of the working tree, so that uncommitted changes are tested too.
make_repository() {
    git init -qb main pcfg
    git -C "$root" ls-files -z --cached --others --exclude-standard |
        tar -C "$root" --null --ignore-failed-read -cT - | tar -xC pcfg
    git -C pcfg add .
    git -C pcfg -c user.name=test -c user.email=test@localhost commit -qm test
}

a_project_fetches_pcfg_and_runs() {
    make_repository
    mkdir 'my project'
    cp "$root/examples/c/one_call.c" 'my project'
    cat >'my project/CMakeLists.txt' <<END
cmake_minimum_required(VERSION 3.19)
project(user C)
include(FetchContent)
FetchContent_Declare(pcfg GIT_REPOSITORY "file://$scratch/pcfg" GIT_TAG main)
FetchContent_MakeAvailable(pcfg)
add_executable(shared one_call.c)
target_link_libraries(shared PRIVATE pcfg::pcfg)
add_executable(static one_call.c)
target_link_libraries(static PRIVATE pcfg::static)
install(TARGETS static)
END
    cmake -S 'my project' -B 'my build' -DPCFG_CARGO_PROFILE=ports \
        -DPCFG_CARGO_DIR="$root/target/fetched"
    cmake --build 'my build' --target shared
    cmake --build 'my build'
    'my build/shared' | grep 'and back'
    'my build/static' | grep 'and back'
}

a_second_build_links_nothing() {
    cmake --build 'my build' >said 2>&1
    fails grep -e Compiling -e Linking said
}

the_project_installs_only_its_own_files() {
    cmake --install 'my build' --prefix prefix
    test "$(find prefix ! -type d)" = prefix/bin/static
}

the_fetched_source_is_left_clean() {
    changes=$(git -C 'my build/_deps/pcfg-src' status --porcelain --ignored)
    test -z "$changes"
}

check a_project_fetches_pcfg_and_runs
check a_second_build_links_nothing
check the_project_installs_only_its_own_files
check the_fetched_source_is_left_clean
report

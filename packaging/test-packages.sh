#!/bin/sh
# Builds the last commit in every way that it is shipped, and tries each result away from the
# checkout. It compiles the crate six times, so `make test` leaves it out.
set -eu
# shellcheck source=packaging/checks.sh
. "$(dirname "$0")/checks.sh"

tools=$root/target/venv/bin
# One folder for all builds, so that each dependency is compiled once.
export CARGO_TARGET_DIR="$root/target/packages"
git clone --quiet "$root" clone
seq -f 'request %g was served' 20000 >text

round_trip() {
    "$1" <text >frame
    "$1" -d <frame | cmp - text
}

the_crate_packages_and_its_package_runs() {
    cargo package --locked --no-verify --manifest-path clone/Cargo.toml --target-dir packed
    tar -xzf packed/package/pcfg-*.crate
    cargo install --locked --path pcfg-*/ --root from-crate
    round_trip from-crate/bin/pcfg
}

cargo_installs_the_command_from_git() {
    cargo install --git "file://$scratch/clone" --root from-git
    round_trip from-git/bin/pcfg
}

a_rust_program_uses_the_library_without_the_commands_dependencies() {
    cargo new --vcs none user
    cargo add --manifest-path user/Cargo.toml --path clone --no-default-features
    echo 'fn main() {
        assert_eq!(pcfg::decompress(&pcfg::compress(b"text", 0).unwrap()).unwrap(), b"text");
    }' >user/src/main.rs
    cargo run --manifest-path user/Cargo.toml
    fails grep -e clap -e indicatif user/Cargo.lock
}

# pip_installs NAME SOURCE: installs SOURCE into a fresh environment NAME, and checks that the package
# and the command read each other's files.
pip_installs() {
    python3 -m venv "$1"
    "$1/bin/pip" install --no-cache-dir "$2"
    "$1/bin/python" -c 'import pcfg
with pcfg.open("frame.pcfg", "wb") as file: file.write(open("text", "rb").read())'
    from-git/bin/pcfg -dc frame.pcfg | cmp - text
    from-git/bin/pcfg -c text | "$1/bin/python" -c 'import pcfg, sys
sys.stdout.buffer.write(pcfg.open(sys.stdin.buffer).read())' | cmp - text
}

maturin() { (cd clone && PATH="$tools:$PATH" command maturin "$@" --out ../dist); }

pip_installs_a_wheel() {
    maturin build --release
    pip_installs from-wheel dist/*.whl
}

the_wheel_passes_the_python_tests() {
    "$tools/pip" install --no-deps --target wheel-alone dist/*.whl
    PATH="$scratch/from-git/bin:$PATH" PYTHONPATH="$scratch/wheel-alone" "$tools/pytest" clone
}

pip_installs_the_source_distribution() {
    maturin sdist
    pip_installs from-sdist dist/*.tar.gz
}

pip_installs_from_git() {
    pip_installs from-url "git+file://$scratch/clone"
}

check the_crate_packages_and_its_package_runs
check cargo_installs_the_command_from_git
check a_rust_program_uses_the_library_without_the_commands_dependencies
check pip_installs_a_wheel
check the_wheel_passes_the_python_tests
check pip_installs_the_source_distribution
check pip_installs_from_git
report

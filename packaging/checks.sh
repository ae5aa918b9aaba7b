# shellcheck shell=sh
# A small test framework that the packaging tests source. It changes to a scratch folder, which is
# removed at exit, and sets `root` to the checkout.

# shellcheck disable=SC2034  # The tests use it.
root=$(cd "$(dirname "$0")" && pwd)
root=${root%/packaging*}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch" || exit
passed=0 failed=0

# check FUNCTION: runs one test, which stops at its first failing command. Prints a failure's trace.
check() {
    # Not as the condition of an `if`, where the shell would ignore -e.
    set +e
    (set -ex; "$1") >"$scratch/log" 2>&1
    status=$?
    set -e
    if [ $status = 0 ]; then
        passed=$((passed + 1))
        echo "ok     $1"
    else
        failed=$((failed + 1))
        cat "$scratch/log"
        echo "FAILED $1"
    fi
}

# fails COMMAND...: expects the exit status 1. `! COMMAND` would not stop a test.
fails() {
    outcome=0
    "$@" || outcome=$?
    test $outcome = 1
}

# Prints the totals, and fails if any test did.
report() {
    echo "$passed passed, $failed failed"
    test $failed = 0
}

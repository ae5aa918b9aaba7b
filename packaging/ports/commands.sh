# shellcheck shell=sh disable=SC2086,SC2094,SC2154,SC2164
# The part of test-target.sh that runs the commands: what differs between systems.

pcfg() { $TARGET_RUNNER "$prefix/bin/pcfg$exe" "$@"; }

# The samples `binary` and `wide` hold every byte that a text mode would change or stop at.
standard_streams_are_binary() {
    pcfg <"$samples/binary" | cmp - "$samples/native/binary-default.pcfg"
    pcfg <"$samples/wide" | pcfg -d | cmp - "$samples/wide"
}

file_names_may_be_wide() {
    name='журнал 日誌 🧬.log'
    cp "$samples/log" "$name"
    pcfg --rm "$name"
    test ! -e "$name"
    pcfg -d "$name.pcfg"
    cmp "$name" "$samples/log"
}

a_file_is_replaced_only_by_force_and_only_whole() {
    mkdir replace && cd replace
    cp "$samples/native/log-default.pcfg" log.pcfg
    echo old >log
    fails pcfg -d log.pcfg </dev/null
    head -c 1000 log.pcfg >cut.pcfg
    fails pcfg -df cut.pcfg -o log
    test "$(cat log)" = old
    pcfg -df log.pcfg
    cmp log "$samples/log"
    test "$(find . -type f | wc -l)" = 3
}

a_file_is_not_its_own_output() {
    cp "$samples/log" own
    fails pcfg -f own -o ./own
    cmp own "$samples/log"
}

the_time_of_a_file_is_kept() {
    cp "$samples/log" dated
    touch -t 200102030405 dated
    pcfg dated
    test "$(date -r dated.pcfg +%Y%m%d%H%M)" = 200102030405
}

a_tree_is_mirrored() {
    mkdir -p tree/inner
    cp "$samples/log" tree/inner
    pcfg -r tree --output-dir mirror
    $TARGET_RUNNER "$prefix/bin/pcfgcat$exe" "$(find mirror -path '*/inner/log.pcfg')" | cmp - "$samples/log"
}

pcfggrep_prints_what_grep_prints() {
    grep -nb ' 404 .*9ms' "$samples/log" >wanted
    $TARGET_RUNNER "$prefix/bin/pcfggrep$exe" -nb ' 404 .*9ms' <"$samples/native/log-blocks.pcfg" | cmp - wanted
}

check pcfggrep_prints_what_grep_prints
check a_tree_is_mirrored
check standard_streams_are_binary
check file_names_may_be_wide
check a_file_is_replaced_only_by_force_and_only_whole
check a_file_is_not_its_own_output
check the_time_of_a_file_is_kept

//! How many threads the command starts.

use crate::shell::Shell;

/// Whether `line` starts a thread, after the shell commands in `limits`.
fn starts_threads(shell: &Shell, limits: &str, line: &str) -> bool {
    shell.run(&format!("strace -fo calls -e trace=clone,clone3 sh -ec '{limits}; exec {line}'"));
    String::from_utf8(shell.read("calls")).unwrap().contains("CLONE_THREAD")
}

#[test]
fn the_cores_are_used_by_default_unless_memory_is_short() {
    let shell = Shell::new();
    let has_cores = std::thread::available_parallelism().unwrap().get() > 1;
    for line in ["pcfg -f --block-size 4K --window 0 a", "pcfg -t a.pcfg"] {
        assert_eq!(starts_threads(&shell, ":", line), has_cores, "{line}");
        assert!(starts_threads(&shell, "ulimit -v 500000", &format!("{line} -T2")), "{line}");
        for limits in ["export PCFG_THREADS=1", "ulimit -v 60000", "ulimit -d 60000"] {
            assert!(!starts_threads(&shell, limits, line), "{limits}; {line}");
        }
    }
    shell.run("pcfg -cT1 --block-size 4K --window 0 a | cmp a.pcfg; gzip b");
    let search = "pcfggrep -cT2 request a a.pcfg b.gz";
    assert!(starts_threads(&shell, "ulimit -v 500000", search));
    assert!(!starts_threads(&shell, "ulimit -v 60000", search));
}

#[test]
fn threads_never_fail_where_one_thread_works() {
    let shell = Shell::new();
    shell
        .run("for n in $(seq 100); do cat a b; done > c; pcfg -1T1 --block-size 256K --window 0 c");
    for line in [
        "cat c | pcfg -1 --block-size 256K --window 0 | cmp c.pcfg",
        "cat a | pcfg -1 | pcfg -d | cmp a",
        "cat c.pcfg | pcfg -d | cmp c",
        "pcfg -dc c.pcfg | cmp c",
    ] {
        for mebibytes in [40, 64, 100, 160, 256, 400, 1000] {
            let limit = mebibytes << 10;
            shell.run(&format!("ulimit -v {limit}; export PCFG_THREADS=1; {line}"));
            shell.run(&format!("ulimit -v {limit}; export PCFG_THREADS=16; {line}"));
        }
    }
}

#[test]
fn a_system_that_refuses_threads_gets_the_same_result() {
    let shell = Shell::new();
    let pcfg = "strace -o /dev/null -e inject=clone,clone3:error=EAGAIN pcfg -T4";
    shell.run(&format!("cat a | {pcfg} --block-size 4K --window 0 | {pcfg} -d | cmp a"));
}

#[test]
fn files_with_large_blocks_get_fewer_threads() {
    let shell = Shell::new();
    shell.run("yes $(head -n 99 a) | head -c 200M | pcfg -1 --block-size 100M --window 0 > 0.pcfg");
    shell.run("for n in 1 2 3; do ln 0.pcfg $n.pcfg; done");
    // `-v` makes the search decode every block. It selects no line, so the status is 1.
    for line in ["pcfggrep -vc request ?.pcfg || test $? = 1", "pcfg -t 0.pcfg"] {
        shell.run(&format!("ulimit -v 180000; export PCFG_THREADS=8; {line}"));
    }
}

//! Pipes that stay open: flushing on a timeout, stopping by signal, and decoding without delay.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;

use crate::shell::Shell;

#[test]
fn input_that_has_waited_can_be_read() {
    for output in ["> c", "-o c", "-T2 --seekable -o c"] {
        let shell = Shell::new();
        let mut child = shell.start(&format!("exec pcfg -q --flush-timeout 20 {output}"));
        for (piece, so_far) in [("a", "a"), ("b", "a b")] {
            child.stdin.as_ref().unwrap().write_all(&shell.read(piece)).unwrap();
            shell.run(&format!("cat {so_far} > sent"));
            shell.wait_until("pcfg -qqdc c | cmp -s sent");
        }
        assert!(child.wait().unwrap().success());
        shell.run("pcfg -t c");
    }
}

#[test]
fn a_request_to_stop_closes_the_frame_first() {
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        let shell = Shell::new();
        // More than a pipe holds, so the command is reading once the write has returned.
        let sent = shell.read("a").repeat(4);
        let mut child = shell.start("exec env --default-signal pcfg --flush-timeout 9999999 -o c");
        let mut input = child.stdin.take().unwrap();
        input.write_all(&sent).unwrap();
        shell.run(&format!("kill -{signal} {}", child.id()));
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!(shell.run("pcfg -dc c").stdout.as_bytes(), sent);
    }
}

#[test]
fn a_regular_file_is_never_flushed() {
    Shell::new().run("pcfg a; pcfg -c --flush-timeout 1 a | cmp a.pcfg");
}

#[test]
fn blocks_come_out_of_threads_while_the_input_is_idle() {
    let shell = Shell::new();
    shell.run("head -c 10000 a | pcfg --window 0 --block-size 4K > c; head -c 8192 a > whole");
    let mut child = shell.start("exec pcfg -dT2 > out");
    let frame = shell.read("c");
    let (most, end) = frame.split_at(frame.len() - 20);
    child.stdin.as_ref().unwrap().write_all(most).unwrap();
    shell.wait_until("cmp -s whole out");
    child.stdin.as_ref().unwrap().write_all(end).unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(shell.read("out"), shell.read("a")[..10000]);
}

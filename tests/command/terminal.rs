//! What the command does on a terminal, which `script` provides.

use std::io::{Read, Write};
use std::process::Stdio;

use crate::shell::{Shell, assert_has};

/// A script that runs `line` with a terminal as its standard streams.
fn on_terminal(line: &str) -> String {
    format!("TERM=xterm SHELL=sh script -qec '{line}' /dev/null")
}

#[test]
fn compressed_bytes_and_a_terminal_meet_only_by_force() {
    let shell = Shell::new();
    for flags in ["", "-c a", "a -o /dev/tty", "-d", "-l"] {
        shell.fails(&(on_terminal(&format!("pcfg {flags}")) + " >&2"), &["is a terminal", "-f"]);
    }
    assert!(!shell.run(&on_terminal("pcfg -cf b")).stdout.is_empty());
    assert_has(&shell.run(&on_terminal("pcfg -c b | pcfg -d")).stdout, &["request 699"]);
}

#[test]
fn work_that_lasts_shows_its_speed() {
    let shell = Shell::new();
    shell.run("mkfifo slow");
    let mut command = shell.command(&on_terminal("timeout 60 pcfg -T1 --block-size 4K slow"));
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    let mut input = std::fs::File::create(shell.path("slow")).unwrap();
    input.write_all(&shell.read("a")).unwrap();

    let mut screen = child.stdout.take().unwrap();
    let mut shown = String::new();
    while !shown.contains("B/s") {
        let mut bytes = [0; 256];
        let len = screen.read(&mut bytes).unwrap();
        assert_ne!(len, 0, "no bar in {shown:?}");
        shown += &String::from_utf8_lossy(&bytes[..len]);
    }
    drop(input);
    screen.read_to_string(&mut shown).unwrap();
    assert!(child.wait().unwrap().success());
    assert!(shown.ends_with("slow.pcfg\r\n"), "{shown:?}");
}

#[test]
fn there_is_no_bar_off_a_terminal() {
    let shell = Shell::new();
    let messages = shell.run("(cat a; sleep 1.2) | TERM=xterm pcfg --block-size 4K -o c").stderr;
    assert!(messages.starts_with("standard input: ") && !messages.contains('\r'), "{messages:?}");
}

#[test]
fn progress_can_be_asked_for_and_refused() {
    let shell = Shell::new();
    let child = shell.start("pcfg -q --progress -o c 2> lines");
    child.stdin.as_ref().unwrap().write_all(&shell.read("b")).unwrap();
    shell.wait_until("grep -qs '^standard input: [1-9].* KiB read' lines");
    assert!(child.wait_with_output().unwrap().status.success());
    let shown = shell.run(&on_terminal("(cat a; sleep 1.2) | pcfg --no-progress -o d")).stdout;
    assert!(shown.starts_with("standard input: "), "{shown:?}");
}

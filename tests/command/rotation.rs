//! Live logs that are rotated, by the real logrotate where it takes part.

use crate::shell::{Background, Shell, log, recipe};

const LOG: &str = "server.log.pcfg";

/// Starts a live writer with `output` on its command line, and records its process id in `pid`.
fn start_writer(shell: &Shell, output: &str) -> Background {
    let writer = shell.start_background(&format!("pcfg -q --flush-timeout 10 {output}"));
    shell.write("pid", writer.0.id().to_string());
    writer
}

/// Sends `text` to the writer, and waits until the file `name` ends with it.
fn send_and_wait(shell: &Shell, writer: &Background, text: &str, name: &str) {
    writer.send(text);
    shell.write("sent", text);
    shell.wait_until(&format!("pcfg -qqdc {name} | tail -c {} | cmp -s sent", text.len()));
}

/// Runs logrotate with `settings`, whose paths are moved into the shell's directory.
fn rotate(shell: &Shell, settings: &str) {
    let here = shell.path("").display().to_string();
    let settings = settings.replace("/var/log/app/", &here);
    shell.write("settings", settings.replace("/run/app/pcfg.pid", &format!("{here}pid")));
    shell.run("chmod go-w . settings; logrotate -fs state settings");
}

#[test]
fn the_documented_rotation_by_signal_closes_each_file() {
    for (flag, directive) in [("-o", ""), ("--append", "create")] {
        let shell = Shell::new();
        let writer = start_writer(&shell, &format!("{flag} {LOG}"));
        let days = [log(0..50), log(50..100), log(100..150)];
        for day in &days {
            send_and_wait(&shell, &writer, day, LOG);
            rotate(&shell, &recipe("-USR1").replace("daily", directive));
        }
        assert_eq!(writer.finish(), Some(0));
        for (age, day) in (1..).zip(days.iter().rev()) {
            assert_eq!(shell.run(&format!("pcfg -dc server.log.{age}.pcfg")).stdout, *day);
        }
        assert_eq!(shell.run(&format!("pcfg -dc {LOG}")).stdout, "");
    }
}

#[test]
fn copytruncate_is_followed_by_a_new_frame() {
    for output in ["-o", "--append", ">", ">>", "--seekable --block-size 1K -o"] {
        let shell = Shell::new();
        let writer = start_writer(&shell, &format!("{output} {LOG}"));
        for day in [log(0..50), log(50..100)] {
            send_and_wait(&shell, &writer, &day, LOG);
            rotate(&shell, &format!("/var/log/app/{LOG} {{\nrotate 1\ncopytruncate\n}}"));
            assert_eq!(shell.run(&format!("pcfg -dc {LOG}.1 || echo $?")).stdout, day + "1\n");
        }
        send_and_wait(&shell, &writer, &log(100..110), LOG);
        writer.send(&log(110..120));
        assert_eq!(writer.finish(), Some(0));
        assert_eq!(shell.run(&format!("pcfg -dc {LOG}")).stdout, log(100..120), "{output}");
    }
}

#[test]
fn a_truncation_just_before_a_write_is_noticed_too() {
    let shell = Shell::new();
    let spy = &*crate::spy::SPY;
    let line = format!("SPY_TRUNCATE_AT=2 {spy} pcfg -q --flush-timeout 10 -o {LOG} > calls");
    let writer = shell.start_background(&line);
    send_and_wait(&shell, &writer, "before\n", LOG);
    writer.send("after\n");
    assert_eq!(writer.finish(), Some(0));
    assert_eq!(shell.run(&format!("pcfg -dc {LOG}")).stdout, "after\n");
}

#[test]
fn a_signal_loses_nothing_when_there_is_no_new_file_to_open() {
    let taken = format!("mv {LOG} old; mkdir {LOG}");
    for (output, change, name, status) in
        [(">", ":", LOG, 0), ("-o", ":", LOG, 0), ("-o", &*taken, "old", 1)]
    {
        let shell = Shell::new();
        let writer = start_writer(&shell, &format!("{output} {LOG} 2> messages"));
        send_and_wait(&shell, &writer, "one\n", LOG);
        shell.run(&format!("{change}; kill -USR1 $(cat pid)"));
        shell.wait_until(&format!("pcfg -qqt {name}"));
        writer.send("two\n");
        assert_eq!(writer.finish(), Some(status));
        assert_eq!(shell.run(&format!("pcfg -dc {name}")).stdout, "one\ntwo\n");
    }
}

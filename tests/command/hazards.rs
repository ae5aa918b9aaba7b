//! The command keeps its user's files safe and private: under signals, full disks and failed syncs,
//! and with odd names, pipes and devices.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::Child;
use std::thread;
use std::time::Duration;

use crate::shell::{Shell, assert_has};
use crate::spy::SPY;

#[test]
fn a_full_disk_fails_however_small_the_output() {
    let shell = Shell::new();
    shell.run("printf x | pcfg > x.pcfg");
    for flags in ["", "-c a b", "-dc x.pcfg", "-l x.pcfg", "--inspect x.pcfg", "--help"] {
        shell.fails(&format!("pcfg {flags} > /dev/full"), &["standard output", "No space left"]);
    }
    shell.fails("pcfg --rm a -o /dev/full", &["/dev/full", "No space left", "make room"]);
    shell.fails("ulimit -f 0; pcfg --rm a", &["a.pcfg", "too large"]);
    assert_eq!(shell.names(), "a b x.pcfg");
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let shell = Shell::new();
    let printed = shell.run("yes | head -c 2M | pcfg -1 > y; pcfg -dc y y | head -n 1");
    assert_eq!(printed.stdout, "y\n");
    assert_eq!(printed.stderr, "");
}

/// Starts a compression into `b` and leaves it waiting for more input.
fn start_replacing_b(shell: &Shell, preamble: &str) -> Child {
    let mut child = shell.start(&format!("ulimit -c 0; {preamble} pcfg -qf -o b"));
    child.stdin.as_mut().unwrap().write_all(b"the start").unwrap();
    while !shell.names().starts_with(".pcfg-") {
        assert_eq!(child.try_wait().unwrap(), None);
        thread::sleep(Duration::from_millis(2));
    }
    child
}

#[test]
fn any_fatal_signal_removes_the_partial_output_and_keeps_the_old_one() {
    use libc::*;
    let harmless = [SIGCHLD, SIGCONT, SIGPIPE, SIGURG, SIGWINCH, SIGXFSZ];
    let stopping = [SIGKILL, SIGSTOP, SIGTSTP, SIGTTIN, SIGTTOU];
    let all = (1..32).chain([SIGRTMIN(), SIGRTMAX()]);
    for signal in all.filter(|it| !harmless.contains(it) && !stopping.contains(it)) {
        let shell = Shell::new();
        let old = shell.read("b");
        let mut child = start_replacing_b(&shell, "exec env --default-signal");
        let _still_open = child.stdin.take();
        shell.run(&format!("kill -{signal} {}", child.id()));
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!((shell.names(), shell.read("b")), ("a b".into(), old));
    }
}

#[test]
fn a_signal_that_nohup_ignores_stays_ignored() {
    let shell = Shell::new();
    let mut child = start_replacing_b(&shell, "trap '' HUP; exec");
    shell.run(&format!("kill -HUP {}", child.id()));
    assert!(child.wait().unwrap().success());
    assert_eq!(shell.run("pcfg -dc b").stdout, "the start");
}

#[test]
fn an_error_removes_the_partial_output_and_keeps_the_source_and_the_old_output() {
    let shell = Shell::new();
    let old = shell.read("b");
    shell.run("pcfg -c --block-size 4K a | head -c -20 > b.pcfg");
    shell.fails("pcfg -df --rm b.pcfg", &["b.pcfg", "truncated"]);
    shell.fails("pcfg -f a missing -o b", &["missing", "b: not written"]);
    assert_eq!((shell.names(), shell.read("b")), ("a b b.pcfg".into(), old));
}

#[test]
fn the_source_is_removed_only_after_both_syncs() {
    let shell = Shell::new();
    let spy = &*SPY;
    for kind in ["file", "directory"] {
        shell.fails(&format!("SPY_FAIL={kind} {spy} pcfg -f --rm a"), &["a.pcfg", "Input/output"]);
    }
    shell.fails(&format!("SPY_APPEND=a {spy} pcfg -f --rm a"), &["a: changed"]);
    for flags in ["-f a", "-d a.pcfg"] {
        let calls = shell.run(&format!("{spy} pcfg --rm {flags}")).stdout;
        assert!(calls.ends_with(&format!("sync file\nsync directory\nremove {}\n", &flags[3..])));
    }
    assert_eq!(shell.names(), "a b");
}

#[test]
fn the_source_stays_unless_a_file_takes_its_place() {
    let shell = Shell::new();
    shell.run("pcfg --rm -c a > c; pcfg --rm -t c; pcfg --rm -dc c; pcfg --rm -l c");
    shell.run("pcfg --rm a -o /dev/null; pcfg --rm a b -o d; pcfg --rm -o e < a");
    assert_eq!(shell.names(), "a b c d e");
}

#[test]
fn mode_and_time_carry_over_both_ways() {
    let shell = Shell::new();
    let script = "umask 077; chmod 754 a; touch -d @1234567890.123456789 a
                  pcfg a; pcfg -d a.pcfg -o back; stat -c '%a %.9Y' a.pcfg back";
    assert_eq!(shell.run(script).stdout, "754 1234567890.123456789\n".repeat(2));
}

#[test]
fn the_output_is_never_more_readable_than_its_source() {
    let shell = Shell::new();
    shell.run("chmod 600 a; chmod 644 b");
    for flags in ["a", "-d a.pcfg -o back", "b a -o joined", "-o redirected < a"] {
        let calls = shell.run(&format!("umask 0; {} pcfg {flags}", *SPY)).stdout;
        assert!(!calls.is_empty() && calls.lines().all(|call| call == "write 600"), "{calls}");
    }
    let modes = shell.run("umask 022; cat a | pcfg -o piped; stat -c %a joined redirected piped");
    assert_eq!(modes.stdout, "600\n600\n644\n");
}

#[test]
fn a_private_pipe_gives_a_private_file() {
    let script = "umask 022; mkfifo -m 600 pipe; cat a > pipe & pcfg pipe; wait
                  cat a > pipe & pcfg -o c < pipe; wait; stat -c %a pipe.pcfg c";
    assert_eq!(Shell::new().run(script).stdout, "600\n600\n");
}

#[test]
fn an_acl_is_copied_and_a_folders_default_acl_grants_nothing() {
    let shell = Shell::new();
    shell.run("chmod 600 a; setfacl -m u:1234:r a; chmod 640 b; mkdir d; setfacl -dm u:1234:r d");
    shell.run("pcfg a; pcfg b -o d/b; cp b c; chmod 644 c; setfacl -m u:1234:- c; pcfg -o e < c");
    for (input, output) in [("a", "a.pcfg"), ("b", "d/b")] {
        let acl_of = |file| shell.run(&format!("getfacl -c {file}")).stdout;
        assert_eq!(acl_of(input), acl_of(output));
    }
    assert_eq!(shell.run("stat -c %a e").stdout, "600\n");
}

#[test]
fn a_descriptor_is_written_at_its_own_offset() {
    let shell = Shell::new();
    shell.run("pcfg -f a -o /dev/fd/3 3> c; pcfg b -o /dev/fd/7 7>> c; cat a b > ab");
    shell.run("pcfg -dc c | cmp ab");
    shell.fails("pcfg -f a -o /dev/fd/7 7>> a", &["same file"]);
}

#[test]
fn a_folder_that_cannot_be_read_takes_an_output() {
    Shell::new().run(
        "mkdir -m 300 drop; cp a first
         [ $(id -u) != 0 ] || unprivileged='setpriv --bounding-set=-dac_override,-dac_read_search'
         $unprivileged pcfg --rm a -o drop/c; chmod 700 drop; test ! -e a; pcfg -dc drop/c | cmp first",
    );
}

#[test]
fn holes_stay_holes_and_zeros_still_replace_older_bytes() {
    let shell = Shell::new();
    shell.run("cp a image; truncate -s 2M image; cat b >> image; truncate -s 4M image");
    shell.run("pcfg -1 --block-size 999K image -o c; pcfg -d c -o named; pcfg -dc c > redirected");
    let disk_blocks = |file| shell.run(&format!("cmp image {file}; stat -c %b {file}")).stdout;
    let [image, named, redirected] = ["image", "named", "redirected"]
        .map(|file| disk_blocks(file).trim().parse::<u64>().unwrap());
    assert!(named.max(redirected) <= image + 256, "{image} {named} {redirected}");
    shell.run("yes | head -c 4M > old; pcfg -dc c 1<> old; pcfg -dc c >> new; cmp old new");
    shell.run("cmp old image");
}

#[test]
fn more_address_space_never_hurts() {
    let shell = Shell::new();
    shell.run("for n in 1 2 3 4 5 6 7 8; do cat a b a b a b; done > c; pcfg -1 c");
    shell.run("for mib in $(seq 24 2 48); do (ulimit -v $((mib << 10)); pcfg -t c.pcfg); done");
}

#[test]
fn a_destination_that_is_no_regular_file_keeps_its_type_and_mode() {
    let shell = Shell::new();
    let script = "mkfifo -m 622 pipe; chmod 400 a; pcfg -d < pipe > back & pcfg -f a -o pipe
                  wait; cmp a back; stat -c '%a %F' pipe";
    assert_eq!(shell.run(script).stdout, "622 fifo\n");
    shell.run("ln -s /proc/self/fd/1 out; pcfg -f a -o out > c; test -L out; pcfg -dc c | cmp a");
}

#[test]
fn one_file_as_input_and_output_is_refused() {
    let shell = Shell::new();
    let before = shell.read("a");
    shell.run("ln a hard; ln -s a soft; ln a a.pcfg");
    for flags in [
        "a",
        "a -o a",
        "a -o ./hard",
        "a -o soft",
        "soft -o a",
        "b a -o a",
        "-o a < a",
        "-c b a >> a",
        "< a >> a",
        "-d a.pcfg",
        "--train a b -o a",
    ] {
        shell.fails(&format!("pcfg -f --rm {flags}"), &["same file"]);
        assert_eq!(shell.read("a"), before, "{flags}");
    }
}

#[test]
fn tar_works_both_ways() {
    Shell::new().run(
        "tar -I pcfg -cf t.tar.pcfg a b; pcfg -t t.tar.pcfg; mkdir out
         tar -I 'pcfg -9 -T2 --seekable' -xf t.tar.pcfg -C out; cmp a out/a; cmp b out/b",
    );
}

#[test]
fn odd_names_work_and_are_escaped_in_messages() {
    let shell = Shell::new();
    for (name, shown) in [
        ("two words", "two words:"),
        (r"caf\351", r"caf\xe9:"),
        (r"red\033[31m\nline", r"red\u{1b}[31m\nline:"),
        (r"\055dash", "-dash:"),
    ] {
        let script = format!(
            r#"name=$(printf '{name}'); cp -- a "$name"; pcfg --rm -- "$name"
               pcfg -d -- "$name.pcfg"; cmp -- a "$name""#
        );
        assert_has(&shell.run(&script).stderr, &[shown]);
    }
}

#[test]
fn one_bad_file_does_not_stop_the_others() {
    let shell = Shell::new();
    shell.fails("mkdir folder; pcfg a missing folder b", &["missing: No such", "folder: is a dir"]);
    shell.run("head -c 100 a.pcfg > cut.pcfg; mv a a0; mv b b0");
    for action in ["-t", "-l", "-d"] {
        let message = shell.fails(&format!("pcfg -q {action} a.pcfg cut.pcfg b.pcfg"), &["cut"]);
        assert_eq!(message.lines().count(), 1, "{message}");
    }
    shell.run("cmp a a0; cmp b b0; test ! -e cut");
}

#[test]
fn the_files_of_other_compressors_are_named() {
    let shell = Shell::new();
    let signatures: [(_, &[u8]); 3] =
        [("gzip", b"\x1f\x8b\x08\0"), ("xz", b"\xfd7zXZ\0"), ("zstd", b"\x28\xb5\x2f\xfd")];
    for (tool, signature) in signatures {
        shell.write("other", [signature, &[0; 20]].concat());
        for flags in ["-d other", "-dcf other", "-d < other", "-t other", "-l other"] {
            shell.fails(&format!("pcfg {flags}"), &[&format!("`{tool} -d`")]);
        }
    }
}

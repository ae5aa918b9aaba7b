//! Runs that must not end with status 0 and a file lost, skipped or incomplete.

use crate::shell::{Shell, assert_has};
use crate::spy::SPY;

#[test]
fn an_output_replaces_no_other_input_under_any_name() {
    let shell = Shell::new();
    shell.run("pcfg b -o a.pcfg; cp a.pcfg first; ln a.pcfg hard; ln -s a.pcfg soft");
    for inputs in ["a a.pcfg", "a.pcfg a", "a hard", "a soft", "a - < a.pcfg"] {
        shell.fails(&format!("pcfg -f {inputs}"), &["a.pcfg: is the same file as an input"]);
        shell.run("cmp a.pcfg first");
    }
    shell.fails("pcfg -df a.pcfg.pcfg a.pcfg", &["a.pcfg: is the same file as an input"]);
    shell.fails("pcfg -f - b < a >> b", &["standard output: is the same file"]);
}

#[test]
fn an_output_replaces_no_other_output_under_any_name() {
    let shell = Shell::new();
    shell.run("mkdir -p x y out/x; cp a x/f; cp b y/f; ln -s x out/y");
    shell.fails("pcfg -f --rm x/f y/f --output-dir out", &["y/f: out/y/f.pcfg", "another input"]);
    shell.run("pcfg -dc out/x/f.pcfg | cmp a; cmp b y/f");
    shell.fails("pcfg -f a - < b > a.pcfg", &["another input"]);
    shell.run("pcfg -dc a.pcfg | cmp b; pcfg -f a ./a a; pcfg -dc a.pcfg | cmp a");
}

#[test]
fn an_error_from_close_fails_the_run_and_keeps_the_input() {
    let shell = Shell::new();
    shell.run("pcfg b -o c; split -l 50 a part");
    let names = shell.names();
    let pcfg = format!("SPY_FAIL=close {} pcfg", *SPY);
    for flags in ["--rm a", "a b -o d", "--rm --append c a", "--train part* -o d"] {
        shell.fails(&format!("{pcfg} {flags}"), &["cannot write: Input/output error"]);
        assert_eq!(shell.names(), names);
    }
    for flags in ["-c a", "-c a b", "-dc c", "-l c", "--inspect c", "--help", "--generate man"] {
        shell.fails(&format!("{pcfg} {flags} > out"), &["standard output: cannot write"]);
    }
}

#[test]
fn a_file_that_is_open_for_writing_is_not_removed() {
    let shell = Shell::new();
    shell.run("mkdir d; cp a b d; pcfg b");
    shell.fails("exec 7>> d/a 8< d/b; pcfg -r --rm d 7>&-", &["d/a: is open for writing"]);
    assert_eq!(shell.files_in("d"), "a b.pcfg");
    shell.fails("pcfg -df --rm b.pcfg 7>> b.pcfg", &["b.pcfg: is open for writing"]);
    // Without a lease, as for another user's file.
    let no_leases = format!("SPY_FAIL=lease {} pcfg -r --rm d", *SPY);
    shell.fails(&format!("{no_leases} 7>> d/a"), &["d/a: is open for writing"]);
    shell.run(&format!("{no_leases} 7< d/a"));
    assert_eq!(shell.files_in("d"), "a.pcfg b.pcfg");
}

#[test]
fn only_a_whole_conversion_counts_as_done() {
    let shell = Shell::new();
    shell.run("mkdir d; touch -d yesterday a; pcfg --block-size 4K --window 0 a -o d/a.pcfg");
    shell.run("cp -p d/a.pcfg sound; truncate -s -20 d/a.pcfg; touch -r sound d/a.pcfg");
    shell.fails("pcfg -rd --recover d", &["lost"]);
    shell.fails("cp -p sound d/a.pcfg; pcfg -rd d", &["d/a: already exists"]);
    shell.run("pcfg -rdf d; cmp a d/a; pcfg -rd d");
    // An older file is put back, as from a backup.
    shell.fails("cp b d/a; touch -d '2 days ago' d/a; pcfg -r d", &["d/a.pcfg: already exists"]);
}

#[test]
fn a_pipe_or_a_device_with_the_name_of_an_output_is_not_opened() {
    for make in ["mkfifo", "ln -s ../pipe", "ln -s /dev/null", "ln -s /dev/stdout"] {
        let shell = Shell::new();
        shell.run(&format!("mkdir d; cp a b d; mkfifo pipe; {make} d/a.pcfg"));
        shell.fails("timeout 60 pcfg -r --rm d", &["d/a.pcfg: already exists"]);
        assert_eq!(shell.files_in("d"), "a a.pcfg b.pcfg");
        shell.run("timeout 60 pcfg -rf d; pcfg -dc d/a.pcfg | cmp a; test -p pipe");
    }
}

#[test]
fn a_users_hidden_file_is_taken_and_whatever_is_left_out_can_be_seen() {
    let shell = Shell::new();
    shell.run(
        "mkdir d; cd d; cp ../b .pcfg-config; cp ../b .pcfg-a1b2c3.unfinished; ln -s ../a link",
    );
    let messages = shell.run("pcfg -r d; test -f d/.pcfg-config.pcfg").stderr;
    assert_has(&messages, &["d/.pcfg-a1b2c3.unfinished: passed over"]);
    let messages = shell.run("pcfg -rv d").stderr;
    assert_has(&messages, &["d/link: passed over", "d/.pcfg-config.pcfg: passed over"]);
    shell.run("pcfg -r d/.*.unfinished; test -f d/.pcfg-a1b2c3.unfinished.pcfg");
}

#[test]
fn a_file_system_without_hard_links_takes_an_output_and_loses_no_other() {
    let shell = Shell::new();
    let faults = "-e inject=renameat2:error=EINVAL:when=1 -e inject=link,linkat:error=EPERM";
    let pcfg = format!("strace -o /dev/null {faults} pcfg");
    shell.run(&format!("{pcfg} a; pcfg -dc a.pcfg | cmp a"));
    // Another process takes the name while the output is being written.
    let producer = "until ls .pcfg-* > /dev/null 2>&1; do sleep 0.01; done; cp b c; cat a";
    shell.fails(&format!("({producer}) | {pcfg} -o c"), &["c: already exists"]);
    shell.run("cmp b c");
    assert_eq!(shell.names(), "a a.pcfg b c");
}

#[test]
fn the_control_bytes_of_a_mistaken_argument_are_escaped() {
    let shell = Shell::new();
    for word in
        [r"-\033]0;x\a", r"--\033[31m\nforged", r"-19\033\nforged", r"--window=\033\nforged"]
    {
        let printed = shell.run(&format!(r#"pcfg "$(printf -- '{word}')" || echo $?"#));
        assert_eq!(printed.stdout, "2\n");
        assert_has(&printed.stderr, &[r"\u{1b}"]);
        let has_control = printed.stderr.contains(|it: char| it.is_control() && it != '\n');
        assert!(!has_control && !printed.stderr.contains("\nforged"), "{printed:?}");
    }
}

#[test]
fn several_ranges_come_in_the_order_asked() {
    let script =
        "printf AAAACCCCGGGGTTTT | pcfg > c; pcfg -d --range 8:4 --range 0:2 --range 10:9 c";
    assert_eq!(Shell::new().run(script).stdout, "GGGGAAGGTTTT");
}

#[test]
fn a_wrong_size_in_a_header_fails_listings_and_ranges() {
    let shell = Shell::new();
    shell.run("pcfg -c --format 1 b a > sound");
    let sound = shell.read("sound");
    let start = shell.read("b").len();
    let wanted = shell.run(&format!("pcfg -d --range {start}:40 sound")).stdout;
    let content_of =
        |listing: &str| listing.lines().find(|it| it.contains("of content")).map(String::from);
    let listed = content_of(&shell.run("pcfg -lv sound").stdout);
    for bit in 4 * 8..8 * 8 {
        let mut damaged = sound.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        shell.write("c", damaged);
        let range = shell.run(&format!("pcfg -d --range {start}:40 c || echo failed")).stdout;
        assert!(range == wanted || range == "failed\n", "bit {bit}: {range}");
        let listing = shell.run("pcfg -lv c || echo failed").stdout;
        let is_flagged = listing.ends_with("failed\n") || listing.contains("not verified");
        assert!(is_flagged || content_of(&listing) == listed, "bit {bit}: {listing}");
    }
}

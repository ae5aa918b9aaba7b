//! The basic flags, each with its documented effect.

use crate::shell::{Printed, Shell, assert_has};

#[test]
fn a_file_is_kept_and_summed_up_in_one_line() {
    let shell = Shell::new();
    let Printed { stdout, stderr: summary } = shell.run("pcfg a");
    assert_eq!(stdout, "");
    assert_eq!(summary.lines().count(), 1);
    assert_has(&summary, &["a: ", " KiB -> ", "x), a.pcfg"]);
    assert!(shell.read("a.pcfg").len() < shell.read("a").len() / 4);
    shell.run("mv a first; pcfg -dk a.pcfg; cmp a first");
    assert_eq!(shell.names(), "a a.pcfg b first");
}

#[test]
fn a_filter_is_silent_and_takes_empty_input() {
    let shell = Shell::new();
    let silence = Printed::default();
    assert_eq!(shell.run("cat a | pcfg | pcfg -d - | cmp a; pcfg > e; pcfg -d < e"), silence);
    shell.fails("pcfg -d", &["standard input", "truncated"]);
}

#[test]
fn quiet_and_verbose_say_less_and_more() {
    let shell = Shell::new();
    assert_eq!(shell.run("pcfg -q a; pcfg -qt a.pcfg").stderr, "");
    assert_eq!(shell.fails("pcfg -qq missing", &[]), "");
    assert_has(&shell.run("pcfg -cv a").stderr, &["/s, standard output"]);
    assert_has(&shell.run("pcfg -t a.pcfg").stderr, &["a.pcfg: intact"]);
}

#[test]
fn replacing_needs_force() {
    let shell = Shell::new();
    shell.fails("cp b a.pcfg; pcfg a", &["a.pcfg: already exists", "-f"]);
    shell.run("cmp b a.pcfg; pcfg -f a; pcfg -dc a.pcfg | cmp a");
    shell.fails("pcfg -d a", &["a: is not named FILE.pcfg", "-o"]);
    shell.fails("pcfg a -o nowhere/a", &["nowhere/a: cannot create: No such"]);
}

#[test]
fn every_level_and_method_comes_back() {
    let shell = Shell::new();
    shell.run("for level in 1 2 3 4 5 6 7 8 9; do pcfg -$level a -o $level; pcfg -dc $level | cmp a; done");
    shell.run("for how in auto repair minor-rules; do pcfg --method $how a -o $how; pcfg -dc $how | cmp a; done");
    shell.run("pcfg -c a | cmp 6; cmp auto 6");
    assert!(shell.read("9").len() < shell.read("1").len());
    assert!(shell.read("auto").len() < shell.read("repair").len());
}

#[test]
fn threads_do_not_change_the_output() {
    Shell::new().run(
        "pcfg -T1 --block-size 4K a; pcfg -cT3 --block-size 4K a | cmp a.pcfg
         pcfg -dcT0 a.pcfg | cmp a",
    );
}

#[test]
fn several_inputs_are_joined() {
    Shell::new().run("cat a b > ab; pcfg a b -o j; pcfg -c a b | cmp j; pcfg -dc j | cmp ab");
}

#[test]
fn force_copies_plain_input_to_standard_output() {
    let shell = Shell::new();
    shell.run("pcfg a; printf x > x; : > e; cat a b x > all; pcfg -dcf a.pcfg b e x | cmp all");
    shell.run("echo BZhang > name; pcfg -dcf name | cmp name");
    shell.fails("pcfg -dc b", &["b: not in the pcfg format"]);
    shell.fails("pcfg -tcf b", &["b: not in the pcfg format"]);
}

#[test]
fn damage_and_trailing_data_are_reported() {
    let shell = Shell::new();
    shell.run("pcfg a");
    let mut frame = shell.read("a.pcfg");
    let len = frame.len();
    shell.fails("cat a.pcfg b | pcfg -t", &[&format!("at byte {len}"), "--recover"]);
    frame[len / 2] ^= 1;
    shell.write("a.pcfg", frame);
    shell.fails("pcfg -t a.pcfg", &["a.pcfg", "restore it"]);
}

#[test]
fn a_listing_gives_sizes_blocks_and_memory() {
    let shell = Shell::new();
    shell.run("head -c 10240 a | pcfg --seekable --block-size 4K -o x; pcfg --window 8K --block-size 2K a");
    let listing = shell.run("pcfg -l x a.pcfg").stdout;
    let rows: Vec<Vec<_>> = listing.lines().map(|row| row.split_whitespace().collect()).collect();
    assert_eq!(rows[0], ["Frames", "Blocks", "Compressed", "Content", "Ratio", "Memory", "File"]);
    let ratio = format!("{:.2}", 10240.0 / shell.read("x").len() as f64);
    assert_eq!([&rows[1][..2], &rows[1][4..7]].concat(), ["1", "3", "10.00", "KiB", &ratio]);
    assert_has(&listing, &["(2 files)"]);
    let blocks = shell.run("cat x | pcfg -lv").stdout;
    assert_has(&blocks, &["up to 4.00 KiB", "seekable", "8192     2048"]);
    assert!(blocks.lines().all(|line| line.len() < 80), "{blocks}");
    assert_has(&shell.run("pcfg -lv a.pcfg").stdout, &["window of 8.00 KiB"]);
}

#[test]
fn standard_input_is_read_from_its_current_offset() {
    let shell = Shell::new();
    shell.run("pcfg --seekable --block-size 4K a; echo preamble | cat - a.pcfg > c");
    for flags in ["-lv", "-d --range 5000:99"] {
        let skipped = shell.run(&format!("(read line; pcfg {flags}) < c"));
        assert_eq!(skipped, shell.run(&format!("pcfg {flags} < a.pcfg")));
    }
}

#[test]
fn a_range_is_that_part_of_the_content() {
    let shell = Shell::new();
    let text = String::from_utf8(shell.read("a")).unwrap();
    let len = text.len();
    shell.run("pcfg --seekable --block-size 4K a; pcfg --block-size 4K a -o plain");
    for (start, length) in [(0, 1), (4000, 9000), (5, 0), (len - 3, 1 << 40), (len, 1)] {
        for input in ["pcfg a.pcfg", "pcfg plain", "cat a.pcfg | pcfg"] {
            let part = shell.run(&format!("{input} -d --range {start}:{length}")).stdout;
            assert_eq!(part, text[start..len.min(start + length)]);
        }
    }
    shell.fails("pcfg -d --range 1G:1 a.pcfg", &["past the end", &len.to_string()]);
}

#[test]
fn a_refusal_for_a_limit_names_a_value_that_works() {
    let shell = Shell::new();
    shell.run("pcfg -c b > a.pcfg; pcfg -c --block-size 8K a >> a.pcfg");
    for flag in ["--max-memory", "--max-output"] {
        let message = shell.fails(&format!("pcfg -t {flag} 1K a.pcfg"), &["a.pcfg", flag]);
        let (_, advice) = message.trim_end().split_once("; use ").unwrap();
        shell.run(&format!("pcfg -t a.pcfg {}", advice.strip_suffix(" or more").unwrap()));
    }
    shell.fails("pcfg --block-size 2 b", &["--block-size"]);
    shell.fails("pcfg --window 1T b", &["--window"]);
}

#[test]
fn the_command_describes_itself() {
    let shell = Shell::new();
    assert_has(&shell.run("pcfg --help").stdout, &["Usage:", "Examples"]);
    assert_has(&shell.run("pcfg -V").stdout, &[env!("CARGO_PKG_VERSION")]);
    assert_has(
        &shell.run("pcfg --generate man").stdout,
        &[".TH pcfg 1", "seekable", "EXIT STATUS"],
    );
    for kind in ["bash", "zsh", "fish"] {
        assert_has(&shell.run(&format!("pcfg --generate {kind}")).stdout, &["max-memory"]);
    }
    let Printed { stdout: status, stderr: message } = shell.run("pcfg --seekabel || echo $?");
    assert_eq!(status, "2\n");
    assert_has(&message, &["--seekable"]);
}

#[test]
fn a_range_obeys_the_limits() {
    let shell = Shell::new();
    shell.run("pcfg a");
    for flag in ["--max-memory", "--max-output"] {
        shell.fails(&format!("pcfg -d --range 0:1 {flag} 1K a.pcfg"), &[flag]);
        shell.fails(&format!("pcfg --inspect {flag} 1K a.pcfg"), &[flag]);
    }
}

#[test]
fn work_that_outruns_its_output_is_stopped() {
    let shell = Shell::new();
    // A head that chooses among thousands of bodies, again and again, and writes nothing.
    let start = b"\xf7PG\x10\xa3\x80\x80\x40\xea\x07\xfc\xe6\xd6\xa9\x83\x12\xe4\x0d\x48\x0c\x2e\x41\x91\xf2\x0a\xb4";
    shell.write("loop", [&start[..], &[0; 990]].concat());
    for action in ["-t", "--inspect", "-d --range 0:1"] {
        shell.fails(&format!("pcfg {action} --max-work 1M loop"), &["is 1048576", "--max-work"]);
    }
}

#[test]
fn the_format_can_be_held_to_1() {
    let shell = Shell::new();
    for (flag, format) in [("", "format 2"), ("--format 2", "format 2"), ("--format 1", "format 1")]
    {
        shell.run(&format!("pcfg -f --block-size 4K {flag} a; pcfg -dc a.pcfg | cmp a"));
        assert_has(&shell.run("pcfg -lv a.pcfg").stdout, &[format]);
    }
    shell.fails("pcfg --format 1 --patch-from a b", &["--patch-from", "format"]);
}

#[test]
fn a_patch_is_small_and_needs_its_reference() {
    let shell = Shell::new();
    shell.run("pcfg --method repair -c a > old; echo more | cat old - > new");
    shell.run("pcfg --patch-from old new");
    assert!(shell.read("new.pcfg").len() < 64 && shell.read("old").len() > 1000);
    shell.run(
        "pcfg -dc --patch-from=old new.pcfg | cmp new; cat old | pcfg -t --patch-from - new.pcfg",
    );
    assert_has(&shell.run("pcfg -lv new.pcfg").stdout, &["needs a reference of", "the reference"]);
    for flags in ["", "--patch-from a", "--range 0:1", "--recover"] {
        shell.fails(&format!("pcfg -dc {flags} new.pcfg > out"), &["reference", "--patch-from"]);
        assert_eq!(shell.read("out"), b"");
    }
    shell.fails("pcfg -df --patch-from old new.pcfg -o old", &["same file"]);
    shell.fails("truncate -s 1025M huge; pcfg -c --patch-from huge a", &["huge", "1.00 GiB"]);
}

#[test]
fn a_useless_reference_is_reported() {
    let shell = Shell::new();
    shell.write("new", crate::shell::log(0..2000));
    shell.run("echo hello > other");
    let printed = shell.run("pcfg -c --patch-from other new 2>&1 > new.pcfg").stdout;
    assert_has(&printed, &["new", "little or no use"]);
    shell.run("pcfg -dc --patch-from other new.pcfg | cmp new");
    for silent in ["-q --patch-from other", "--patch-from new"] {
        assert_eq!(shell.run(&format!("pcfg -c {silent} new 2>&1 > out")).stdout, "");
    }
}

//! Damaged files: what can still be read from them, and whether the advice in the messages works.

use std::ops::Range;

use crate::shell::{Shell, assert_has, log};

const BLOCK: usize = 4096;
const PAGE: usize = 4096;
const FORMATS: [&str; 2] = ["--format 1", "--format 2"];

/// The byte range of each block of `file`, as `-lv` lists them.
fn blocks_of(shell: &Shell, file: &str) -> Vec<Range<usize>> {
    let listing = shell.run(&format!("pcfg -lv {file}")).stdout;
    let block = |line: &str| {
        let (offset, rest) = line.trim_start().strip_prefix("block at ")?.split_once(':')?;
        let [offset, size]: [usize; 2] =
            [offset, rest.split_whitespace().next()?].map(|it| it.parse().unwrap());
        Some(offset..offset + size)
    };
    listing.lines().filter_map(block).collect()
}

/// A log that compresses to several pages.
fn long_log() -> Vec<u8> {
    let noise = |line: u64| line.wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(line as u32);
    let lines = (0..9999).map(|line| format!("{:x} {}", noise(line), log(line..line + 1)));
    lines.flat_map(String::into_bytes).take(40 * BLOCK).collect()
}

#[test]
fn a_flipped_bit_or_a_zeroed_page_costs_only_the_blocks_that_it_touches() {
    let shell = Shell::new();
    let text = long_log();
    shell.write("log", &text);
    for layout in FORMATS.into_iter().flat_map(|it| [it.into(), format!("{it} --seekable")]) {
        shell.run(&format!("pcfg -1f {layout} --window 0 --block-size {BLOCK} log"));
        let sound = shell.read("log.pcfg");
        let blocks = blocks_of(&shell, "log.pcfg");
        assert_eq!(blocks.len(), 40);
        // Every byte of the frame's header and of some blocks' headers, and a spread of the rest.
        let headers = [0, 1, 20, 39].map(|at| blocks[at].start..blocks[at].start + 12);
        let places = (0..blocks[0].start).chain(headers.into_iter().flatten());
        let flips = places.chain((0..sound.len()).step_by(997)).map(|at| (at..at + 1, true));
        let pages =
            (0..sound.len()).step_by(PAGE).map(|at| (at..sound.len().min(at + PAGE), false));
        for (damage, is_flip) in flips.chain(pages) {
            let mut file = sound.clone();
            for byte in &mut file[damage.clone()] {
                *byte = if is_flip { *byte ^ 1 << (damage.start % 8) } else { 0 };
            }
            shell.write("bad", file);
            let status = shell.run("pcfg -dc --recover bad > back || echo $?").stdout;
            let back = shell.read("back");
            let case = format!("{layout}, bytes {damage:?}");
            assert_eq!(status, if back == text { &status } else { "1\n" }, "{case}");
            for (index, block) in blocks.iter().enumerate() {
                let place = index * BLOCK..(index + 1) * BLOCK;
                let is_touched = block.start < damage.end && damage.start < block.end;
                let is_absent = back.get(place.clone()).is_none_or(|it| it == [0; BLOCK]);
                let is_right = back.get(place.clone()) == text.get(place);
                assert!(is_right || is_touched && is_absent, "{case}: block {index}");
            }
        }
    }
}

#[test]
fn a_recovery_reports_each_loss_and_keeps_both_files() {
    let shell = Shell::new();
    shell.run("pcfg --window 0 --block-size 4K a -o c.pcfg; pcfg -t --recover c.pcfg");
    let mut file = shell.read("c.pcfg");
    let blocks = blocks_of(&shell, "c.pcfg");
    [1, 3].iter().for_each(|&block| file[blocks[block].end - 9] ^= 1);
    shell.write("c.pcfg", file);
    shell.fails("pcfg -d c.pcfg", &["`pcfg -d --recover`"]);
    let losses = ["4096 bytes at offset 4096", "4096 bytes at offset 12288"];
    assert!(!shell.fails("pcfg -t --recover c.pcfg", &losses).contains("intact"));
    shell.fails("pcfg -d --recover --rm c.pcfg", &losses);
    shell.fails("cat c.pcfg | pcfg -d --recover - c.pcfg -o twice", &losses);
    shell.run("test -f c.pcfg; cmp -i 16384 a c; cat c c | cmp twice");
    shell.fails("pcfg -df --recover a -o b", &["a: nothing could be recovered"]);
    assert_eq!(shell.read("b"), log(600..700).as_bytes());
}

#[test]
fn a_frame_appended_after_a_crash_is_advised_and_recovered() {
    for format in FORMATS {
        let shell = Shell::new();
        shell.run(&format!("pcfg {format} --block-size 4K a; head -c 12288 a | cat - b > both"));
        let block = blocks_of(&shell, "a.pcfg")[3].clone();
        for cut in [block.start, block.start + 2, block.end - 5] {
            shell.run(&format!("head -c {cut} a.pcfg > c; pcfg {format} -c b >> c"));
            for action in ["-t", "-l"] {
                let advice = shell.fails(&format!("pcfg {action} c"), &["--recover"]);
                assert!(!advice.contains("--max-memory") && !advice.contains("head"), "{advice}");
            }
            shell.fails("pcfg -df --recover c -o back", &["lost"]);
            shell.run("cmp -n 12288 a back; tail -c $(wc -c < b) back | cmp b");
        }
    }
}

#[test]
fn the_blocks_before_a_cut_or_a_bad_header_are_listed_and_served() {
    let shell = Shell::new();
    for layout in ["", "--seekable", "--format 1"] {
        shell.run(&format!("pcfg -f {layout} --block-size 4K a"));
        let file = shell.read("a.pcfg");
        let at = blocks_of(&shell, "a.pcfg")[2].start;
        for bad in [file[..at + 20].to_vec(), [&file[..at], &[0; 99]].concat()] {
            shell.write("bad", bad);
            assert_eq!(shell.run("pcfg -d --range 4090:99 bad").stdout, log(0..600)[4090..4189]);
            shell.fails("pcfg -d --range 8000:999 bad", &["--recover"]);
            shell.fails("pcfg -d --range 9000:1 bad", &["--recover"]);
            shell.fails("pcfg -lv bad > listing", &["--recover"]);
            assert_eq!(shell.run("grep -c 'block at' listing").stdout, "2\n");
        }
    }
    assert_has(&shell.fails("head -c -9 a.pcfg | pcfg -t", &[]), &["-dc"]);
}

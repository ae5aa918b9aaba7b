//! Other compressors' files, tar archives, damage, and text that only looks compressed.

use std::fs;

use super::twins::Twins;
use crate::texts::{Random, log, packed};

const COMPRESSORS: [&str; 4] = ["gzip", "zstd", "xz", "bzip2"];

#[test]
fn other_formats_are_searched_by_content_in_any_nesting() {
    let twins = Twins::new();
    let expected = twins.search("-nb -C1 404 log").output;
    for tool in COMPRESSORS {
        let layers =
            [tool, &format!("{tool} | $P -q"), &format!("$P | {tool}"), &format!("{tool} | gzip")];
        for pipeline in layers {
            let script = format!("$P -dc log | {pipeline} > nested; $G -nb -C1 404 nested");
            twins.shell(&script).assert(0, &expected, "");
        }
        let two_streams = format!("(echo a | {tool}; echo a | {tool}) | $G -c a");
        twins.shell(&two_streams).assert(0, "2\n", "");
        let cut = format!("$P -dc log | {tool} | head -c 900 | $P | $G -c absent");
        twins.shell(&cut).assert(2, "", "truncated");
        let too_long = format!("$P -dc log | {tool} | $G --max-output 1K -c absent");
        twins.shell(&too_long).assert(2, "", "--max-output");
    }
    twins.shell(&format!("echo a {}| $G a", "| gzip ".repeat(9))).assert(2, "", "layers");
}

#[test]
fn a_name_that_promises_compression_is_never_searched_as_text() {
    let twins = Twins::new();
    let sound = fs::read(twins.path("packed", "log")).unwrap();
    twins.add_plain("flipped.pcfg", &[&[0xF6], &sound[1..]].concat());
    twins.add_plain("zeroed.pcfg", &[&[0; 64], &sound[64..]].concat());
    for name in ["empty.pcfg", "empty.gz"] {
        twins.add_plain(name, b"");
    }
    for name in ["text.gz", "text.zst", "text.xz", "text.bz2"] {
        twins.add_plain(name, b"GET\n");
    }
    for name in twins.shell("ls *.*").output.lines() {
        twins.search(&format!("-c GET {name}")).assert(2, "", "is named as a");
    }
    let recovered = twins.search("--recover -c GET flipped.pcfg");
    assert!(recovered.status == 2 && recovered.output != "0\n", "{recovered:?}");
    twins.shell("echo GET | $P > was.gz.pcfg; $G -c GET was.gz.pcfg").assert(0, "1\n", "");
}

#[test]
fn text_that_begins_like_a_magic_number_is_text() {
    let twins = Twins::new();
    let starts: [&[u8]; 7] =
        [b"BZhang", b"BZh91AY&SY", b"(\xb5", b"\xfd7", b"\xf7P", b"\xf8l og mad", b"P*M"];
    for start in starts {
        let text = [start, b" x\nand x\n"].concat();
        twins.add("start", &text, &text);
        twins.assert_as_grep("-T1", &["-n", "x", "start"]);
        twins.add("start", &text, &pcfg::compress(&text, 1).unwrap());
        twins.assert_as_grep("-T1", &["-n", "x", "start"]);
    }
    let script =
        "$P -dc log | split -l5 - part; $P -q --train part* -o shared; $P -D shared < partaa";
    twins.shell(&format!("{script} | $G -c 2024")).assert(2, "", "shared grammar");
    twins.shell("$P -D shared < partaa | $G -D shared -c '^'").assert(0, "5\n", "");
}

#[test]
fn members_are_searched_as_their_files_would_be() {
    let twins = Twins::new();
    let long_name = format!("tree/{0}/{0}", "long".repeat(20));
    twins.add(&long_name, b"GET it", b"GET it");
    twins.add("zipped", &fs::read(twins.path("plain", "log")).unwrap(), b"");
    twins.shell("$P -dc log | gzip > zipped; ln -s log link").assert(0, "", "");
    let files = ["text", "log", "bare", "ragged", &long_name, "zipped", "empty"];
    for (format, compressor) in [("gnu", "$P"), ("pax", "gzip"), ("ustar", "cat")] {
        let script =
            format!("tar -c --format={format} link {} | {compressor} > all", files.join(" "));
        twins.shell(&script).assert(0, "", "");
        for flags in ["-nb", "-c", "-l", "-L", "-nC1", "-vc", "-m2", "-hc"] {
            let greps = twins.run("grep", "plain", &[&["-a", flags, "GET"], &files[..]].concat());
            let mut ours = twins.search(&format!("--members {flags} GET all"));
            for file in files {
                ours.output = ours.output.replace(&format!("all{{{file}}}"), file);
            }
            ours.assert(0, &String::from_utf8_lossy(&greps.stdout), "");
        }
    }
    twins.search("--members -l --include='l?g' GET all text").assert(0, "all{log}\n", "");
    twins.search("--members -l --exclude-dir=tree 'GET it' all").assert(1, "", "");
    twins.search("--members -c GET text").assert(0, "1\n", "");
    let nested = "tar cf inner text; (tar c inner; tar c text) | $G --members --label=in -c GET";
    twins.shell(nested).assert(0, "in{inner}{text}:1\nin{text}:1\n", "");
}

#[test]
fn a_bad_member_or_archive_is_trouble() {
    let twins = Twins::new();
    let search = "$G --members --label=in -c GET";
    let cut_member = format!("head -c 99 log > cut; tar c cut text | {search}");
    twins.shell(&cut_member).assert(2, "in{text}:1\n", "in{cut}: the input is truncated");
    for len in [1100, 1540] {
        let cut = format!("tar cf whole text list; head -c {len} whole | {search}");
        twins.shell(&cut).assert(2, "in{text}:1\n", "tar archive is truncated");
    }
    let garbage = format!("(tar c text; seq 999) | {search}");
    twins.shell(&garbage).assert(2, "in{text}:1\n", "damaged");
    for format in ["gnu", "pax"] {
        let holes = "for n in 1 2 3 4 5 6 7; do truncate -s ${n}M holes; echo GET >> holes; done";
        let sparse = format!("{holes}; tar cS --format={format} holes text | {search}");
        twins.shell(&sparse).assert(2, "in{text}:1\n", "in{holes}: a sparse member");
    }
    twins.shell("tar c text | tr t u > a.tar; $G --members GET a.tar").assert(2, "", "as a tar");
}

#[test]
fn recover_searches_all_that_is_sound_and_says_what_is_not() {
    let twins = Twins::new();
    let mut live = pcfg::Encoder::new();
    live.push(b"GET one\nGE").and_then(|_| live.flush()).unwrap();
    twins.add_plain("live", live.pending());
    twins.search("-c GET live").assert(2, "", "--recover");
    twins.search("--recover -c GET live").assert(2, "1\n", "lost an unknown number");
    // The two halves of `GET` are not one line.
    let restarted = "(cat live; printf 'T\\nGET two\\n' | $P) | $G --recover GET";
    twins.shell(restarted).assert(2, "GET one\nGET two\n", "lost");

    let text = log(&mut Random::new(1), 300, "\n");
    let mut file = packed(&text, |encoder| encoder.set_block_size(2000).and(encoder.set_window(0)));
    let middle = file.len() / 2;
    file[middle] ^= 1;
    twins.add_plain("damaged", &file);
    let sound = twins.search("--recover -b 'GET.* 404 ' log text");
    let recovered = twins.search("--recover -b 'GET.* 404 ' damaged");
    assert_eq!((sound.status, recovered.status), (0, 2));
    assert!(recovered.messages.contains("lost 2000 bytes"), "{recovered:?}");
    let last = recovered.output.lines().last().unwrap();
    assert!(sound.output.ends_with(&format!("log:{last}\n")), "{last}");
}

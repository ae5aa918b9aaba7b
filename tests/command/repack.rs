//! `--repack`, and how compressed inputs are treated without it.

use crate::shell::{Shell, assert_has, log, recipe};

/// Each command that writes a format which `--repack` reads, with its usual extension.
const COMPRESSORS: [(&str, &str); 5] =
    [("gzip", "gz"), ("zstd", "zst"), ("xz", "xz"), ("bzip2", "bz2"), ("bgzip", "bgz")];

#[test]
fn a_folder_in_four_compressors_is_repacked_searched_and_restored_as_documented() {
    let shell = Shell::new();
    shell.run("mkdir -p logs/old");
    let mut errors = String::new();
    for (day, (tool, extension)) in (0..).zip(COMPRESSORS) {
        let name = format!("logs/old/{day}.log");
        let error = format!("ERROR on day {day}\n");
        shell.write(&name, log(day * 900..day * 900 + 900) + &error);
        errors += &format!("{name}.pcfg:{error}");
        // Two streams, as `cat` or a parallel compressor makes them.
        shell.run(&format!(
            "mkdir -p first/old; cp {name} first/old
             (head -n 400 {name} | {tool} -c; tail -n +401 {name} | {tool} -c) > {name}.{extension}
             rm {name}"
        ));
    }
    assert_eq!(shell.run(recipe("pcfggrep -r")).stdout, errors);
    shell.run("rm logs/old/*.pcfg; diff -r first logs");
}

#[test]
fn the_format_comes_from_the_content_and_the_name_from_the_extension() {
    let shell = Shell::new();
    shell.run("mkdir d; xz -c a > d/x.GZ; gzip -c a > d/y.tgz; zstd -c a > d/z; chmod 640 d/z");
    shell.run("touch -d @1234567890 d/z; pcfg --repack --rm d/*; pcfg a");
    assert_eq!(shell.files_in("d"), "x.pcfg y.tar.pcfg z.pcfg");
    shell.run("for file in d/*; do cmp $file a.pcfg; done; bzip2 < a | pcfg --repack | cmp a.pcfg");
    assert_eq!(shell.run("stat -c '%a %Y' d/z.pcfg").stdout, "640 1234567890\n");
    shell.fails("pcfg --repack --rm b", &["b: is not a gzip", "leave out --repack"]);
    shell.fails("gzip < a | pcfg --repack --max-output 1K", &["--max-output"]);
}

#[test]
fn a_cut_or_damaged_source_is_kept_and_gets_no_output() {
    for (tool, extension) in COMPRESSORS.into_iter().chain([("pcfg", "pcfg")]) {
        let shell = Shell::new();
        shell.run(&format!("mkdir d; {tool} -c < a > sound"));
        let sound = shell.read("sound");
        let flipped_at = |at: usize| [&sound[..at], &[sound[at] ^ 4], &sound[at + 1..]].concat();
        let name = format!("x.{extension}");
        for bad in [
            sound[..sound.len() - 1].to_vec(),
            flipped_at(0),
            flipped_at(sound.len() / 2),
            [&sound[..], b"more\n"].concat(),
            Vec::new(),
        ] {
            shell.write(&format!("d/{name}"), &bad);
            shell.fails("pcfg -r --repack --rm d", &[&name]);
            assert_eq!(shell.run("ls -A d").stdout.trim(), name);
            assert_eq!(shell.read(&format!("d/{name}")), bad);
        }
    }
}

#[test]
fn a_folder_keeps_its_plain_files_and_those_that_are_gzip_only_inside() {
    let shell = Shell::new();
    shell.run("mkdir d; cp a d; gzip < b > d/b.gz; zstd < a > d/c.zst; gzip < a > d/reads.bam");
    shell.run("pcfg -r --repack d; pcfg -r --repack d");
    assert_eq!(shell.files_in("d"), "a b.gz b.pcfg c.pcfg c.zst reads.bam");
}

#[test]
fn two_sources_never_share_an_output() {
    let shell = Shell::new();
    shell.run("gzip < a > x.gz; xz < b > x.xz; touch -r x.gz x.xz");
    for flags in ["", "-r", "-f --rm"] {
        shell
            .fails(&format!("pcfg --repack {flags} x.gz x.xz"), &["x.xz: x.pcfg", "another input"]);
        shell.run("pcfg -dc x.pcfg | cmp a; test -f x.xz");
    }
    for inputs in ["x.xz x.pcfg", "x.pcfg x.xz"] {
        shell.fails(&format!("pcfg --repack -f --rm {inputs}"), &["x.pcfg"]);
        shell.run("pcfg -dc x.pcfg | cmp a; test -f x.xz");
    }
}

#[test]
fn a_pcfg_file_is_replaced_and_keeps_its_links_index_and_skippable_frames() {
    let shell = Shell::new();
    shell.run("cat a b > ab; pcfg -9c --block-size 1K a b > c.pcfg; ln -s c.pcfg link.pcfg");
    shell.run("chmod 604 c.pcfg; pcfg --repack --rm link.pcfg; test -L link.pcfg");
    assert_eq!(shell.run("pcfg -c ab | cmp c.pcfg; stat -c %a c.pcfg").stdout, "604\n");

    let notes = [&pcfg::skippable_header(5)[..], b"notes"].concat();
    shell.write("notes", &notes);
    shell.run("pcfg -9c --seekable a | cat - notes > c.pcfg; pcfg --repack c.pcfg");
    shell.run("pcfg -c --seekable a | cat notes - | cmp c.pcfg");
    shell.fails("pcfg --repack c.pcfg 7>> c.pcfg", &["open for writing"]);
}

#[test]
fn a_compressed_input_draws_a_hint_or_is_excluded() {
    let shell = Shell::new();
    shell
        .run("mkdir d; gzip < a > d/x.gz; zstd < a > d/y; cp b d/photo.JPG; echo BZhang > d/names");
    let hint = shell.run("pcfg -c d/x.gz > c; pcfg -dc c | cmp d/x.gz").stderr;
    assert_has(&hint, &["d/x.gz: is a gzip file", "--repack"]);
    assert_eq!(hint.lines().count(), 1);
    assert_eq!(shell.run("pcfg -qc d/x.gz; pcfg -c d/names").stderr, "");
    shell.run("pcfg -r --rm --exclude-compressed d; pcfg --exclude-compressed d/*");
    assert_eq!(shell.files_in("d"), "names.pcfg photo.JPG x.gz y");
}

//! What people bring from other compressors, and the tools around them.

use crate::shell::{Shell, assert_has};

/// The first block of code in `docs/command.md` that has `word`.
fn recipe(word: &str) -> &'static str {
    let blocks = include_str!("../../docs/command.md").split("```").skip(1).step_by(2);
    blocks.filter_map(|it| Some(it.split_once('\n')?.1)).find(|it| it.contains(word)).unwrap()
}

#[test]
fn the_spellings_of_other_tools_work() {
    Shell::new().run(
        "pcfg -1 a -o 1; pcfg -9 a -o 9; pcfg a
         pcfg --fast --to-stdout a | cmp 1; pcfg --best -zc a | cmp 9
         pcfg --compress --long --no-progress -c a | cmp a.pcfg
         pcfg --uncompress --long=31 -M100M -c a.pcfg | cmp a",
    );
}

#[test]
fn a_flag_that_is_lacking_is_named_as_that() {
    let shell = Shell::new();
    for (flags, words) in [
        ("--rsyncable", "--rsyncable is a flag of zstd's"),
        ("--adapt=min=3", "--adapt is a flag of zstd's"),
        ("--ultra -22", "-9 is the highest"),
        ("-B128", "-B is a flag of zstd's"),
        ("-9e", "-e is a flag of xz's"),
        ("-0", "no level -0"),
        ("-19", "no level -19"),
    ] {
        let (status, message) = shell.run(&format!("pcfg {flags} a || echo $?"));
        assert_eq!((&*status, message.lines().count()), ("2\n", 1), "{message}");
        assert_has(&message, &[words]);
    }
}

#[test]
fn pcfgcat_gives_compressed_and_plain_files() {
    let script = "ln -s $(command -v pcfg) pcfgcat; pcfg a; cat a b > ab";
    Shell::new().run(&format!("{script}; ./pcfgcat a.pcfg b | cmp ab; ./pcfgcat < a.pcfg | cmp a"));
}

#[test]
fn the_environment_gives_defaults_and_flags_beat_them() {
    let shell = Shell::new();
    shell.run("pcfg -1 a -o 1; pcfg a; export PCFG_THREADS=2; PCFG_LEVEL=1 pcfg -c a | cmp 1");
    shell.run(
        "PCFG_LEVEL=x PCFG_THREADS=x pcfg -6cT1 a | cmp a.pcfg; PCFG_LEVEL= pcfg -c a | cmp a.pcfg",
    );
    shell.run("PCFG_LEVEL=x pcfg -t a.pcfg");
    shell.fails("PCFG_LEVEL=19 pcfg -c a", &["PCFG_LEVEL", "1 to 9"]);
    shell.fails("PCFG_THREADS=many pcfg -t a.pcfg", &["PCFG_THREADS", "many"]);
    shell.fails("PCFG_THREADS=999 pcfg -c a", &["PCFG_THREADS", "256"]);
}

#[test]
fn file_knows_the_magic() {
    let shell = Shell::new();
    shell.run("pcfg a; pcfg --seekable b; split -l 5 a part; pcfg --train part* -o shared");
    let file = concat!("file -bm '", env!("CARGO_MANIFEST_DIR"), "/packaging/pcfg.magic'");
    let verdicts = shell.run(&format!("{file} a.pcfg shared; {file} --mime-type b.pcfg"));
    assert_eq!(verdicts.0, "pcfg compressed data\npcfg shared grammar\napplication/x-pcfg\n");
}

#[test]
fn the_recipe_for_less_works() {
    let script = "pcfg a; less a.pcfg | cmp a; less b | cmp b";
    Shell::new().run(&format!("{}{script}", recipe("LESSOPEN")));
}

#[test]
fn the_recipe_for_logrotate_works() {
    let shell = Shell::new();
    let settings = recipe("compresscmd").replace("/usr/local/bin/pcfg", crate::shell::PCFG);
    let log = shell.path("app.log");
    shell.write("settings", settings.replace("/var/log/app/*.log", log.to_str().unwrap()));
    shell.run(
        "chmod go-w . settings; PATH=$PATH:/usr/sbin
         for day in a b; do cp $day app.log; logrotate -fs state settings; done
         pcfg -dc app.log.2.pcfg | cmp a; pcfg -dc app.log.1.pcfg | cmp b",
    );
}

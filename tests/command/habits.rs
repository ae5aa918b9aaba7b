//! The flags and variables that people know from other compressors, and the manual's recipes for
//! other tools.

use crate::shell::{Printed, Shell, assert_has, recipe};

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
fn a_flag_of_another_compressor_is_refused_by_name() {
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
        let Printed { stdout: status, stderr: message } =
            shell.run(&format!("pcfg {flags} a || echo $?"));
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
    assert_eq!(verdicts.stdout, "pcfg compressed data\npcfg shared grammar\napplication/x-pcfg\n");
}

#[test]
fn the_recipe_for_ripgrep_searches_compressed_and_plain_files() {
    let shell = Shell::new();
    shell.run("ln -s $(command -v pcfg) pcfgcat; mkdir logs; echo ERROR 1 > logs/a");
    shell.run("echo ERROR 2 | cat a - | pcfg > logs/b.pcfg");
    let found = shell.run(&format!("PATH=$PWD:$PATH; ({}) | sort", recipe("rg --pre"))).stdout;
    assert_eq!(found, "logs/a:ERROR 1\nlogs/b.pcfg:ERROR 2\n");
}

#[test]
fn the_recipe_for_less_leaves_other_formats_working() {
    let shell = Shell::new();
    shell.write(".lessfilter", recipe("case $1"));
    shell.run(
        r#"chmod +x .lessfilter; export HOME=$PWD LESSOPEN="|$(command -v lesspipe || command -v lesspipe.sh) %s"
           pcfg a; gzip -k a; pcfg -c a b | head -c -9 > open.pcfg
           for file in a a.pcfg a.gz open.pcfg; do less $file | cmp a; done"#,
    );
}

#[test]
fn the_recipe_for_logrotate_compresses_and_mails() {
    let shell = Shell::new();
    let here = shell.path("").display().to_string();
    let settings = recipe("compresscmd").replace("rotate 30", "rotate 2\nmail nobody");
    shell.write(
        "settings",
        settings.replace("/usr/local/bin/", &here).replace("/var/log/app/", &here),
    );
    shell.write("mailer", "#!/bin/sh\ncat > mailed\n");
    shell.run(
        "ln -s $(command -v pcfg) pcfg; ln -s pcfg pcfgcat; chmod go-w . settings; chmod +x mailer
         for day in a b a; do cp $day app.log; logrotate -fs state -m $PWD/mailer settings; done
         pcfg -dc app.log.2.pcfg | cmp b; pcfg -dc app.log.1.pcfg | cmp a; cmp mailed a",
    );
}

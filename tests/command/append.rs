//! `--append`: the archive gains all the inputs, or stays as it was.

use crate::shell::{Shell, assert_has, recipe};

#[test]
fn the_documented_commands_create_and_extend_an_archive() {
    let shell = Shell::new();
    shell.run("cp a monday.log; gzip < b > tuesday.log.gz; zstd < a > wednesday.log.zst");
    shell.run(recipe("--append all.pcfg"));
    assert_eq!(shell.names(), "a all.pcfg b monday.log");
    shell.run("cat b | pcfg --append all.pcfg; cat a b a b > all; pcfg -dc all.pcfg | cmp all");
    shell.run("pcfg --repack all.pcfg; pcfg -c all | cmp all.pcfg");
}

#[test]
fn the_archive_keeps_its_layout_mode_and_links() {
    let shell = Shell::new();
    shell.run("pcfg --seekable --block-size 4K b -o c; chmod 604 c; ln -s c link");
    shell.run("pcfg --append link a; pcfg -c --seekable --block-size 4K b a | cmp c; test -L link");
    assert_eq!(shell.run("stat -c %a c").stdout, "604\n");
}

#[test]
fn any_failure_leaves_the_archive_and_the_inputs_as_they_were() {
    let shell = Shell::new();
    shell.run("pcfg b -o c; cp c first; gzip < a > a.gz; head -c -1 a.gz > cut.gz");
    let names = shell.names();
    for (script, phrase) in [
        ("pcfg --rm --append c a missing", "missing: No such"),
        ("pcfg --rm --append c --repack a.gz cut.gz", "truncated"),
        ("pcfg --rm --append c a c", "same file"),
        ("pcfg --rm --append c a 7>> a", "a: is open for writing"),
        ("pcfg --rm --append c a 7>> c", "c: is open for writing"),
        ("ulimit -f 0; pcfg --rm --append c a", "too large"),
        ("pcfg --rm --append b a", "not in the pcfg format"),
        ("cat a | pcfg --flush-timeout 10 --append b", "not in the pcfg format"),
    ] {
        shell.fails(script, &[phrase]);
        shell.run("cmp c first");
        assert_eq!(shell.names(), names);
    }
    let mut damaged = shell.read("c");
    *damaged.iter_mut().nth_back(20).unwrap() ^= 1;
    shell.write("c", &damaged);
    assert_has(&shell.fails("pcfg --append c a", &[]), &["c: "]);
    assert_eq!(shell.read("c"), damaged);
}

#[test]
fn appenders_take_turns() {
    let shell = Shell::new();
    shell.run(": > c; for n in $(seq 8); do echo $n | pcfg --append c & done; wait");
    shell.run("seq 8 > all; pcfg -dc c | sort | cmp all");
}

#[test]
fn a_daily_run_over_the_archives_own_folder_adds_each_file_once() {
    let shell = Shell::new();
    shell.run("mkdir d; gzip < a > d/a.gz; pcfg < b > d/b.pcfg; cat a b > ab");
    shell.run("for day in 1 2; do pcfg -r --repack --rm --append d/all.pcfg d; done");
    assert_eq!(shell.files_in("d"), "all.pcfg");
    shell.run("pcfg -dc d/all.pcfg | cmp ab");
}

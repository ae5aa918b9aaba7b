//! Working on folders: `-r` and `--output-dir`.

use crate::shell::{Shell, assert_has};

/// A shell with the files `logs/a` and `logs/old/b`, and a copy of that tree in `first`.
fn with_tree() -> Shell {
    let shell = Shell::new();
    shell.run("mkdir -p logs/old; cp a logs; cp b logs/old; cp -r logs first");
    shell
}

#[test]
fn a_daily_run_compresses_each_file_once() {
    let shell = with_tree();
    shell.run("for day in 1 2 3; do pcfg -r --rm logs; pcfg -r --rm logs/*; done");
    assert_eq!(shell.files_in("logs"), "a.pcfg old/b.pcfg");
    assert_has(&shell.run("pcfg -rl logs").stdout, &["logs/old/b.pcfg", "(2 files)"]);
    shell.run("pcfg -rt logs; pcfg -rdc logs > both; cat a b | cmp both");
    shell.run("pcfg -rd --rm logs; pcfg -rd --rm logs; diff -r first logs");
}

#[test]
fn what_is_done_is_passed_over_and_what_has_changed_is_reported() {
    let shell = with_tree();
    shell.run("pcfg -r logs");
    assert_eq!(shell.run("pcfg -r logs; pcfg -rd logs").stderr, "");
    shell.fails("pcfg -r --rm logs", &["logs/a.pcfg: already exists"]);
    shell.run("echo more >> logs/a; touch -d tomorrow logs/a");
    assert_eq!(shell.fails("pcfg -r logs", &["logs/a.pcfg", "-f"]).lines().count(), 1);
    shell.run("pcfg -rf logs; pcfg -dc logs/a.pcfg | cmp logs/a");
}

#[test]
fn links_pipes_unfinished_outputs_and_the_grammar_are_left_alone() {
    let shell = with_tree();
    shell.run(
        "split -l 5 a part; pcfg --train part* -o logs/shared; cd logs
         ln -s ../b link; ln -s .. up; mkfifo pipe; echo x > old/.pcfg-a1b2c3.unfinished
         pcfg -r --rm -D shared .",
    );
    assert_eq!(
        shell.files_in("logs"),
        "a.pcfg link old/.pcfg-a1b2c3.unfinished old/b.pcfg pipe shared up"
    );
    shell.fails("pcfg --rm -D logs/shared logs/shared", &["logs/shared: was kept"]);
}

#[test]
fn a_mirror_has_the_paths_and_the_privacy_of_its_inputs() {
    let shell = with_tree();
    shell.run("umask 022; chmod 755 logs; chmod 750 logs/old; pcfg -r logs --output-dir x/packed");
    assert_eq!(shell.files_in("x/packed"), "logs/a.pcfg logs/old/b.pcfg");
    assert_eq!(shell.run("stat -c %a x/packed/logs x/packed/logs/old").stdout, "755\n700\n");
    shell.run("(cd x/packed; pcfg -rd --rm . --output-dir ../../back); diff -r first back/logs");
    assert_eq!(shell.files_in("logs"), "a old/b");
}

#[test]
fn a_mirror_keeps_inside_its_folder_and_refuses_two_inputs_with_one_place() {
    let shell = with_tree();
    shell.run(r#"pcfg "$PWD/b" --output-dir out; test -f "out$PWD/b.pcfg"; cp b logs/a"#);
    shell.fails("cd logs; pcfg -f --rm ../a a --output-dir ../two", &["a: ", "another input"]);
    shell.run("cmp logs/a b; pcfg -dc two/a.pcfg | cmp first/a");
}

//! Written grammars, shared grammars and their inspection.

use crate::shell::{Shell, assert_has, log};

const WORDS: &str = "S -> Word S [0.7] | 'z' [0.3]\nWord -> 'abcd' | 'zbcd'\n";

#[test]
fn a_written_grammar_derives_its_language_and_no_more() {
    let shell = Shell::new();
    shell.write("words", WORDS);
    shell.write("text", "abcdzbcdabcd".repeat(200) + "z");
    shell.run("pcfg --grammar words text; pcfg -dc text.pcfg | cmp text");
    assert_has(&shell.run("pcfg --inspect text.pcfg").stdout, &["->", "|"]);
    shell.fails("printf abcdx | pcfg --grammar words", &["standard input", "offset 4"]);
    shell.fails("pcfg -c --grammar words --block-size 1K text", &["text: ", "--block-size"]);
    shell.fails("pcfg -f --grammar words text -o words", &["same file"]);
    shell.write("faulty", "S -> 'a'\nT -> Missing\n");
    shell.fails("pcfg --grammar faulty a", &["faulty: line 2, column 6"]);
}

#[test]
fn long_bodies_are_shortened_unless_asked_for() {
    let shell = Shell::new();
    let short = shell.run("pcfg --method repair a; pcfg --inspect a.pcfg").stdout;
    assert!(short.len() < shell.run("pcfg --inspect -v a.pcfg").stdout.len());
    shell.fails("pcfg --inspect b", &["b: not in the pcfg format"]);
}

#[test]
fn a_shared_grammar_serves_many_small_files() {
    let shell = Shell::new();
    for line in 0..200 {
        shell.write(&format!("{}{line}", ["old", "new"][line as usize % 2]), log(line..line + 1));
    }
    assert_has(&shell.run("pcfg --train old* -o shared").stderr, &["shared: ", "100 samples"]);
    shell.run("cat new* > all; pcfg -c new* > alone; pcfg -D shared -c new* > under");
    assert!(3 * shell.read("under").len() < 2 * shell.read("alone").len());
    shell.run("pcfg -D shared --rm new*; pcfg -D shared -d --rm new*; cat new* | cmp all");

    assert_has(&shell.run("pcfg --inspect shared").stdout, &["->"]);
    assert_has(&shell.run("pcfg -lv under").stdout, &["shared grammar"]);
    shell.fails("pcfg -dc under", &["under: ", "shared grammar", "-D"]);
    shell.fails("pcfg -D a -dc under", &["shared grammar a: "]);
    shell.fails("pcfg --train old0 -o few", &["too few samples"]);
    shell.fails("pcfg --train old* missing -o few", &["missing: No such"]);
}

#[test]
fn training_keeps_to_its_size_limit() {
    let shell = Shell::new();
    shell.run("seq 3000 | while read n; do echo $((n * n * n % 99991))x$((n * n % 977)); done > c");
    shell.run("split -l 30 c part; pcfg --train part* -o free");
    let limit = shell.read("free").len() / 2;
    shell.run(&format!("pcfg --train part* --max-shared {limit} -o held"));
    assert!(shell.read("held").len() <= limit);
}

//! The output and the status of `pcfggrep`, held to GNU grep's.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::symlink;
use std::process::{Command, Stdio};

use super::twins::{PCFGGREP, Twins, lines};
use crate::texts::{Random, TAPED, log, packed};

const FLAGS: &str = "-i -w -x -v -n -b -c -l -L -m1 -m7 -m0 -o -q -s -h -H -A1 -A0 -B2 -C3 -n -b \
                     --color=always -Z -2 -n1 --label=in --group-separator=+ --no-group-separator";

const EXPRESSIONS: [&str; 17] = [
    "",
    "^$",
    "a+b",
    "^a|b$",
    "[^a]",
    "alice|alice. GET",
    "lo(g|gin|go)",
    "GET.*[0-9]{3}$",
    "b*",
    r"\bab\b",
    r"\w+_2",
    r"(Bob|eve)\] took",
    "[[:upper:]]{5}",
    r"\s\S",
    r"[0-9]+\.[0-9]+",
    "[Aa][Ll]ice",
    "absent",
];

/// Up to `most` of the space-separated `flags`.
fn some_flags(random: &mut Random, flags: &str, most: usize) -> Vec<Vec<u8>> {
    let flags: Vec<_> = flags.split(' ').collect();
    (0..random.below(most + 1)).map(|_| random.pick(&flags).into()).collect()
}

#[test]
fn any_flags_patterns_and_files() {
    let twins = Twins::new();
    let random = &mut Random::new(2);
    let text = [log(&mut Random::new(1), 300, "\n"), b"aab _\nab\n".repeat(300)].concat();
    let files = ["log", "ragged", "log", "ragged", "empty", "text", "-", "missing"];
    for _ in 0..700 {
        let mut words = some_flags(random, FLAGS, 4);
        // With both flags and -o, GNU grep 3.8 may print an empty line after a match.
        if words.contains(&b"-x".to_vec()) {
            words.retain(|flag| flag != b"-w");
        }
        let is_fixed = random.pick(&[true, false]);
        words.push(if is_fixed { "-F" } else { "-E" }.into());
        // Past 16 patterns, another matcher takes over.
        for _ in 0..random.pick(&[1, 1, 1, 2, 3, 20]) {
            let pattern =
                if is_fixed { random.cut(&text) } else { random.pick(&EXPRESSIONS).into() };
            words.extend([b"-e".to_vec(), pattern]);
        }
        let first = random.below(files.len());
        let chosen = files.iter().cycle().skip(first).take(random.below(4));
        words.extend(chosen.map(|&file| file.into()));
        twins.assert_as_grep(random.pick(&["-T1", "-T3"]), &words);
    }
}

#[test]
fn taped_blocks_with_context_at_their_ends() {
    let twins = Twins::new();
    let random = &mut Random::new(3);
    let mut text = log(random, 26_000, "\n");
    text.truncate(2 * TAPED + 777);
    let frame = packed(&text, |encoder| encoder.set_block_size(TAPED as u64));
    // In the second frame a block ends with a line, and the next frames are shorter than a line.
    let line_end = TAPED + text[TAPED..].iter().position(|&byte| byte == b'\n').unwrap() + 1;
    let pieces = [&text[..line_end], &text[line_end..][..9], &text[line_end + 9..][..200]];
    let frames = pieces.map(|piece| pcfg::compress(piece, 0).unwrap());
    let content = [&text[..], &pieces.concat()].concat();
    twins.add("taped", &content, &[frame, frames.concat()].concat());
    let joints = [TAPED, 2 * TAPED, text.len(), text.len() + line_end];
    for _ in 0..150 {
        let mut words = some_flags(random, "-i -w -n -n -b -c -o -m2 -A1 -A4 -B1 -B5 -C2 -C300", 3);
        let start =
            random.pick(&joints) - random.pick(&[5, 20, 60, 200]) + random.pick(&[0, 0, 90]);
        let near_joint = content[start..].iter().take(random.pick(&[8, 25, 25, 80]));
        let near_joint: Vec<u8> = near_joint.copied().collect();
        let near_joint = near_joint.split(|&byte| byte == b'\n').max_by_key(|part| part.len());
        let rare = ["FATAL", "at frame [0-9]+$", "absent", "^2024.*drift -77", "session 0a"];
        words.extend(match random.below(4) {
            0 => ["-Fe".into(), random.cut(&text)],
            1 => ["-Ee".into(), random.pick(&rare).into()],
            _ => ["-Fe".into(), near_joint.unwrap().to_vec()],
        });
        words.push("taped".into());
        twins.assert_as_grep(random.pick(&["-T1", "-T3"]), &words);
    }
}

#[test]
fn basic_regular_expressions() {
    let twins = Twins::new();
    let random = &mut Random::new(4);
    let text: Vec<u8> =
        (0..1500).map(|_| random.pick(b"aaabbB*+?|(){}^$[]-\\.1 \n\n\n\n\xe9")).collect();
    twins.add("signs", &text, &pcfg::compress(&text, 1).unwrap());
    let atoms = r"a a b B . + ? | ( ) { } ] - \. \* \[ \\ \^ \$ \w \W \s [ab] [^a] []a] [^]a] [a-] [\] [a\b] [+--] [[:upper:]1] [[.-.]a] [[=a=]] [[] [a&&b] \(a\|b*\) \(^a\) \(b$\) \(*a\)";
    let atoms: Vec<_> = atoms.split(' ').collect();
    let repeats = ["", "", "", "*", r"\+", r"\?", r"\{2\}", r"\{1,\}", r"\{,2\}", r"*\?"];
    for _ in 0..400 {
        let mut pattern = String::from(random.pick(&["", "", "", "^", "*", "^*", r"\<", r"\+"]));
        for _ in 0..=random.below(3) {
            pattern += random.pick(&atoms);
            pattern += random.pick(&repeats);
            pattern += random.pick(&["", "", "", "", "", "", r"\|", "^", "$b", r"\|^"]);
        }
        pattern += random.pick(&["", "", "$", r"\>", r"\b"]);
        let flag = random.pick(&["-Gn", "-Go", "-Gic", "-Gx"]);
        twins.assert_as_grep("-T1", &[flag, "-e", &pattern, "signs"]);
    }
    let wrong = r"\( a\) [a a\{1 a\{2,1\} a\{x\} a\ [[:digt:]] [:digit:] [b-a] [a-c-e] [[.ab.]]";
    wrong.split(' ').for_each(|pattern| twins.assert_as_grep("-T1", &["-Ge", pattern, "signs"]));
}

#[test]
fn many_and_long_patterns() {
    let twins = Twins::new();
    let random = &mut Random::new(5);
    let text = log(&mut Random::new(1), 300, "\n");
    let whole_lines = Vec::from_iter(text.split(|&byte| byte == b'\n').step_by(7).take(30));
    let numbers: Vec<_> = (0..40_000).map(|_| random.below(1 << 20).to_string()).collect();
    let expressions: Vec<_> =
        (0..300).map(|n| format!("{n:03} .*(alice|Bob).* {}", n % 4)).collect();
    let stretches = (0..200).map(|_| {
        let line = [&random.pick(&whole_lines).to_ascii_lowercase()[..], b" "].concat();
        let start = random.below(line.len());
        [&line[start..], b"no match"].concat()[..8 + random.below(line.len() - start)].to_vec()
    });
    twins.add_plain("stretches", &stretches.collect::<Vec<_>>().join(&b'\n'));
    let wide: Vec<_> =
        (0..30_000).map(|n| format!("{:02}.{:03}", n % 60, random.below(1000))).collect();
    twins.add_plain("times", wide.join("\n").as_bytes());
    twins.add_plain("lines", &whole_lines.join(&b'\n'));
    twins.add_plain("numbers", numbers.join("\n").as_bytes());
    twins.add_plain("expressions", expressions.join("\n").as_bytes());
    twins.add_plain(
        "escaped",
        (0..40).map(|n| format!("\\.{n:03}\n")).collect::<String>().as_bytes(),
    );
    twins.add_plain("long", &[&b"a".repeat(5000)[..], b"b"].concat());
    let run = [&b"a".repeat(9000)[..], b"B\n", &b"a".repeat(4999), b"b\n"].concat();
    twins.add("run", &run, &pcfg::compress(&run, 1).unwrap());
    for flag in ["-n", "-ic", "-io", "-wo", "-x"] {
        for case in [
            "-Ff lines",
            "-Ff stretches",
            "-Ff times",
            "-Ff numbers",
            "-Ef expressions",
            "-Ef escaped",
            "-Ff long",
        ] {
            let words = format!("{flag} {case} log run");
            twins.assert_as_grep("-T1", &Vec::from_iter(words.split(' ')));
        }
    }
}

#[test]
fn pattern_files_and_odd_arguments() {
    let twins = Twins::new();
    twins.add_plain("signs", b"a=1\n1\n-5\n--\n");
    let cases: [&[u8]; 15] = [
        b"-F -f list log text",
        b"-c -f list -e Bob log",
        b"-c -f bare log",
        b"-vc -f bare log",
        b"-r GET log",
        b"-c alice\nBob log",
        b"-nb -e \xff -e \x80a ragged",
        b"-e\xff ragged",
        b"-ic \xc3\xa9 ragged",
        b"-e=1 signs",
        b"-ne -5 signs",
        b"--regexp -5 signs",
        b"-n -- -5 signs",
        b"-12n FATAL log",
        b"-i --no-ignore-case -c alice log",
    ];
    for case in cases {
        twins.assert_as_grep("-T2", &Vec::from_iter(case.split(|&byte| byte == b' ')));
    }
}

#[test]
fn folders_and_globs() {
    let twins = Twins::new();
    for name in ["a.log", "b.log.1", ".c.log", "old/d.log", "old/e[1]", "inner/old/f.txt"] {
        twins.add(&format!("tree/{name}"), b"GET\n", &pcfg::compress(b"GET\n", 1).unwrap());
    }
    twins.add_plain("globs", b"*.txt\na.*\n");
    for folder in ["plain", "packed"] {
        symlink("../log", twins.path(folder, "tree/linked.log")).unwrap();
        symlink("..", twins.path(folder, "tree/old/loop")).unwrap();
    }
    let cases = [
        "-r tree",
        "-R tree",
        "-d recurse tree",
        "-d skip tree log",
        "-r --include=*.log tree",
        "-r --include *.log --exclude a* tree",
        "-r --exclude=*.log --include=a* tree",
        "-r --include=[!a]*.log* --include=e\\[?] tree",
        "-r --include=old/* tree",
        "-r --exclude-from=globs tree",
        "-r --exclude-dir=old/ tree",
        "-r --exclude-dir=inner tree/inner tree/old",
        "--include=old/*.log tree/old/d.log tree/a.log -",
        "--exclude=d.* tree/old/d.log tree/a.log",
        "-r --include=*.txt",
    ];
    for case in cases {
        // The order within a folder is grep's only by chance.
        let sorted = |program, folder| {
            let words = format!("-l GET {case}");
            let output = twins.run(program, folder, &Vec::from_iter(words.split(' ')));
            let mut names = lines(&output.stdout);
            names.sort();
            (names, output.status)
        };
        assert_eq!(sorted(PCFGGREP, "packed"), sorted("grep", "plain"), "{case}");
    }
    twins.search("-rl -T4 GET tree/inner").assert(
        0,
        "tree/inner/old/f.txt\ntree/inner/short\n",
        "",
    );
}

#[test]
fn binary_content_can_be_skipped() {
    let twins = Twins::new();
    twins.add("binary", b"GET\n\0", &pcfg::compress(b"GET\n\0", 1).unwrap());
    twins.assert_as_grep("-T1", &["-Ic", "GET", "binary", "log"]);
}

#[test]
fn max_count_leaves_the_rest_of_standard_input() {
    let outcome = Twins::new().shell(r#"{ read first; "$G" -m1 GET; cat; } < text"#);
    outcome.assert(0, "GET a b\nab", "");
}

#[test]
fn a_line_is_printed_while_its_pipe_is_still_open() {
    let mut encoder = pcfg::Encoder::new();
    encoder.push(b"one\ntwo\n").and_then(|_| encoder.flush()).unwrap();
    for input in [encoder.pending(), b"two\n"] {
        let mut command = Command::new(PCFGGREP);
        command.args(["-T2", "tw"]);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.spawn().unwrap();
        let mut line = String::new();
        child.stdin.as_mut().unwrap().write_all(input).unwrap();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        assert_eq!(line, "two\n");
        child.wait().unwrap();
    }
}

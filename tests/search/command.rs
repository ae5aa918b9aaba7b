//! `pcfggrep` on compressed files, held to GNU grep on their content.

use std::ffi::OsStr;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::ffi::OsStrExt;
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

use crate::texts::{Random, log, packed, ragged};

const PCFGGREP: &str = env!("CARGO_BIN_EXE_pcfggrep");

/// Two folders with the same names: `plain` has the content of the files in `packed`.
struct Twins(TempDir);

impl Twins {
    fn new() -> Twins {
        let (twins, random) = (Twins(TempDir::new().unwrap()), &mut Random::new(1));
        let texts = [log(random, 300, "\n"), ragged(random), vec![], log(random, 20, "\n")];
        for (name, text) in ["log", "ragged", "empty", "tree/inner/short"].into_iter().zip(texts) {
            twins.write("plain", name, &text);
            twins.write("packed", name, &packed(&text, |encoder| encoder.set_block_size(2000)));
        }
        for folder in ["plain", "packed"] {
            twins.write(folder, "bare", b"");
            twins.write(folder, "text", b"alice and bob\n\nGET a b\nab");
            twins.write(folder, "list", b"alice\n404 1\nab");
        }
        twins
    }

    fn write(&self, folder: &str, name: &str, bytes: &[u8]) {
        let path = self.0.path().join(folder).join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    fn run(&self, program: &str, folder: &str, words: &[impl AsRef<[u8]>]) -> Output {
        let folder = self.0.path().join(folder);
        let mut command = Command::new(program);
        command.args(words.iter().map(|word| OsStr::from_bytes(word.as_ref())));
        command.stdin(fs::File::open(folder.join("log")).unwrap()).current_dir(folder);
        command.env("LC_ALL", "C").env_remove("GREP_COLORS").env_remove("GREP_COLOR");
        command.output().unwrap()
    }

    #[track_caller]
    fn assert_as_grep(&self, own: &[u8], words: &[&[u8]]) {
        let ours = self.run(PCFGGREP, "packed", &[&[own], words].concat());
        let greps = self.run("grep", "plain", &[&[&b"-a"[..]], words].concat());
        let shown = words.join(&b' ').escape_ascii().to_string();
        let lines = |output: &Output| -> Vec<_> {
            output
                .stdout
                .split(|&b| b == b'\n')
                .map(|line| line.escape_ascii().to_string())
                .collect()
        };
        let (our_lines, grep_lines) = (lines(&ours), lines(&greps));
        assert_eq!(our_lines.iter().zip(&grep_lines).find(|(a, b)| a != b), None, "{shown}");
        assert_eq!((our_lines.len(), ours.status), (grep_lines.len(), greps.status), "{shown}");
        assert_eq!(ours.stderr.is_empty(), greps.stderr.is_empty(), "{shown}");
    }

    /// The status, the output and the messages of `pcfggrep`.
    fn outcome(&self, words: &str) -> (i32, String, String) {
        let output = self.run(PCFGGREP, "packed", &words.split(' ').collect::<Vec<_>>());
        let text = |bytes| String::from_utf8(bytes).unwrap();
        (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
    }
}

#[test]
fn output_and_status_are_greps() {
    let (twins, random) = (Twins::new(), &mut Random::new(2));
    let text = [log(&mut Random::new(1), 300, "\n"), b"aab _\nab\n".repeat(300)].concat();
    let flags = "-i -w -x -v -n -b -c -l -L -m1 -m7 -m0 -o -q -s -h -H -A1 -A0 -B2 -C3 --color=always -n -b";
    let flags: Vec<_> = flags.split(' ').collect();
    let expressions = [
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
        "absent",
    ];
    let files = ["log", "ragged", "log", "ragged", "empty", "text", "-", "missing"];
    for _ in 0..600 {
        let mut words: Vec<Vec<u8>> =
            (0..random.below(5)).map(|_| random.pick(&flags).into()).collect();
        let is_fixed = random.pick(&[true, false]);
        words.push(if is_fixed { "-F" } else { "-E" }.into());
        for _ in 0..random.pick(&[1, 1, 1, 2, 3]) {
            let pattern =
                if is_fixed { random.cut(&text) } else { random.pick(&expressions).into() };
            words.extend([b"-e".to_vec(), pattern]);
        }
        let first = random.below(files.len());
        words.extend(
            files.iter().cycle().skip(first).take(random.below(4)).map(|&file| file.into()),
        );
        let threads = random.pick(&["-T1", "-T3"]).as_bytes();
        twins.assert_as_grep(threads, &words.iter().map(Vec::as_slice).collect::<Vec<_>>());
    }
}

#[test]
fn pattern_files_folders_and_odd_bytes_are_as_greps() {
    let twins = Twins::new();
    let cases: [&[u8]; 9] = [
        b"-F -f list log text",
        b"-c -f list -e Bob log",
        b"-c -f bare log",
        b"-vc -f bare log",
        b"-r GET tree",
        b"-r GET log",
        b"-c alice\nBob log",
        b"-nb -e \xff -e \x80a ragged",
        b"-ic \xc3\xa9 ragged",
    ];
    for case in cases {
        twins.assert_as_grep(b"-T2", &case.split(|&byte| byte == b' ').collect::<Vec<_>>());
    }
    assert_eq!(twins.outcome("-rl -T4 GET").1, "log\nragged\ntext\ntree/inner/short\n");
}

#[test]
fn one_bad_file_is_trouble_and_stops_no_other() {
    let twins = Twins::new();
    let file = fs::read(twins.0.path().join("packed/log")).unwrap();
    twins.write("packed", "cut", &file[..file.len() - 9]);
    twins.write("packed", "zipped", b"\x1f\x8b\x08\0\0\0\0\0\0\x03 and so on");
    let (status, output, messages) = twins.outcome("-c absent cut tree zipped text");
    assert_eq!((status, &*output), (2, "text:0\n"));
    for phrase in ["cut: the input is truncated", "tree: is a directory", "zipped: this is a gzip"]
    {
        assert!(messages.contains(phrase), "{messages}");
    }
    let (status, output, messages) = twins.outcome("-sL absent cut");
    assert_eq!((status, output.is_empty(), messages.is_empty()), (2, true, false));
    assert!(twins.outcome("--max-output 3K absent log").2.contains("--max-output"));
}

#[test]
fn a_pattern_that_cannot_be_used_is_told_why() {
    let twins = Twins::new();
    twins.write("packed", "huge", &b"a long string\n".repeat(1 << 20));
    let cases = [
        ("a(b log", "unclosed group"),
        (r"a\nb log", "line feed"),
        ("-f huge log", "too large"),
        ("-f missing log", "missing"),
        ("-c", "no PATTERN"),
    ];
    for (words, phrase) in cases {
        let (status, output, message) = twins.outcome(words);
        assert!(status == 2 && output.is_empty() && message.contains(phrase), "{message}");
    }
}

#[test]
fn the_help_the_man_page_and_the_completions_have_the_flags() {
    let twins = Twins::new();
    let help = twins.outcome("--help").1;
    assert!(help.lines().count() <= 24 && help.lines().all(|line| line.len() <= 80));
    for what in ["man", "bash", "zsh", "fish"] {
        let text = twins.outcome(&format!("--generate {what}")).1.replace('\\', "");
        assert!(text.contains("pcfggrep") && text.contains("only-matching"), "{what}");
    }
}

#[test]
fn a_line_is_printed_while_its_pipe_is_still_open() {
    let mut encoder = pcfg::Encoder::new();
    encoder.push(b"one\ntwo\n").and_then(|_| encoder.flush()).unwrap();
    for input in [encoder.pending(), b"two\n"] {
        let mut command = Command::new(PCFGGREP);
        command.arg("tw").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let (mut child, mut line) = (command.spawn().unwrap(), String::new());
        child.stdin.as_mut().unwrap().write_all(input).unwrap();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        assert_eq!(line, "two\n");
        child.wait().unwrap();
    }
}

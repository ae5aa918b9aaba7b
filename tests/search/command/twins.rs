//! Runs `pcfggrep` on compressed files, and GNU grep on their content.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::process::{Command, Output};

use tempfile::TempDir;

use crate::texts::{Random, log, packed, ragged};

pub const PCFGGREP: &str = env!("CARGO_BIN_EXE_pcfggrep");

/// Two folders with the same names: `plain` has the content of the files in `packed`.
pub struct Twins(TempDir);

/// What a run has come to.
#[derive(Debug)]
pub struct Outcome {
    pub status: i32,
    pub output: String,
    pub messages: String,
}

impl Outcome {
    /// Checks the status and the output, and that the messages hold `phrase`. If `phrase` is empty,
    /// there must be no message.
    #[track_caller]
    pub fn assert(&self, status: i32, output: &str, phrase: &str) {
        assert_eq!((self.status, &*self.output), (status, output), "{}", self.messages);
        assert!(self.messages.contains(phrase), "{}", self.messages);
        assert_eq!(self.messages.is_empty(), phrase.is_empty(), "{}", self.messages);
    }
}

impl Twins {
    pub fn new() -> Twins {
        let twins = Twins(TempDir::new().unwrap());
        let random = &mut Random::new(1);
        let texts = [log(random, 300, "\n"), ragged(random), vec![], log(random, 20, "\n")];
        for (name, text) in ["log", "ragged", "empty", "tree/inner/short"].into_iter().zip(texts) {
            twins.add(name, &text, &packed(&text, |encoder| encoder.set_block_size(2000)));
        }
        twins.add_plain("bare", b"");
        twins.add_plain("text", b"alice and bob\n\nGET a b\nab");
        twins.add_plain("list", b"alice\n404 1\nab");
        twins
    }

    pub fn path(&self, folder: &str, name: &str) -> PathBuf {
        self.0.path().join(folder).join(name)
    }

    pub fn add(&self, name: &str, content: &[u8], compressed: &[u8]) {
        for (folder, bytes) in [("plain", content), ("packed", compressed)] {
            let path = self.path(folder, name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        }
    }

    /// Adds the same bytes to both folders.
    pub fn add_plain(&self, name: &str, bytes: &[u8]) {
        self.add(name, bytes, bytes);
    }

    /// Runs `program` in `folder`, with the file `log` on standard input.
    pub fn run(&self, program: &str, folder: &str, words: &[impl AsRef<[u8]>]) -> Output {
        let mut command = Command::new(program);
        command.args(words.iter().map(|word| OsStr::from_bytes(word.as_ref())));
        command.stdin(fs::File::open(self.path(folder, "log")).unwrap());
        command.current_dir(self.path(folder, "")).env("G", PCFGGREP);
        command.env("P", env!("CARGO_BIN_EXE_pcfg"));
        command.env("LC_ALL", "C").env_remove("GREP_COLORS").env_remove("GREP_COLOR");
        command.output().unwrap()
    }

    /// Checks that `pcfggrep` prints and returns what grep does. `own_flag` is for it alone.
    #[track_caller]
    pub fn assert_as_grep(&self, own_flag: &str, words: &[impl AsRef<[u8]>]) {
        let words: Vec<&[u8]> = words.iter().map(AsRef::as_ref).collect();
        let ours = self.run(PCFGGREP, "packed", &[&[own_flag.as_bytes()], &words[..]].concat());
        let greps = self.run("grep", "plain", &[&[&b"-a"[..]], &words[..]].concat());
        let shown = words.join(&b' ').escape_ascii().to_string();
        let our_lines = lines(&ours.stdout);
        let grep_lines = lines(&greps.stdout);
        assert_eq!(our_lines.iter().zip(&grep_lines).find(|(a, b)| a != b), None, "{shown}");
        assert_eq!((our_lines.len(), ours.status), (grep_lines.len(), greps.status), "{shown}");
        let complains = |output: &Output| {
            let is_advice = |line: &String| line.contains(": hint") || line.contains(": warning");
            lines(&output.stderr).iter().any(|line| !line.is_empty() && !is_advice(line))
        };
        assert_eq!(complains(&ours), complains(&greps), "{shown}");
    }

    /// Runs a shell script among the compressed files. `$G` is `pcfggrep`, and `$P` is `pcfg`.
    pub fn shell(&self, script: &str) -> Outcome {
        let output = self.run("sh", "packed", &["-ec", script]);
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let status = output.status.code().unwrap();
        Outcome { status, output: text(&output.stdout), messages: text(&output.stderr) }
    }

    /// Runs `pcfggrep` with arguments that are written as for the shell.
    pub fn search(&self, arguments: &str) -> Outcome {
        self.shell(&format!("\"$G\" {arguments}"))
    }
}

pub fn lines(output: &[u8]) -> Vec<String> {
    output.split(|&byte| byte == b'\n').map(|line| line.escape_ascii().to_string()).collect()
}

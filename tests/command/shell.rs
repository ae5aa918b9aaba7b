//! A scratch directory and a shell with the command on its path.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use tempfile::TempDir;

pub const PCFG: &str = env!("CARGO_BIN_EXE_pcfg");

pub struct Shell(TempDir);

impl Shell {
    /// The directory starts with two logs, `a` and `b`.
    pub fn new() -> Self {
        let shell = Self(TempDir::new().unwrap());
        shell.write("a", log(0..600));
        shell.write("b", log(600..700));
        shell
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Every name in the directory, hidden ones too, sorted and parted by spaces.
    pub fn names(&self) -> String {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().display().to_string()).collect();
        names.sort();
        names.join(" ")
    }

    pub fn command(&self, script: &str) -> Command {
        let folder = Path::new(PCFG).parent().unwrap().display();
        let mut command = Command::new("sh");
        command.args(["-ec", script]).current_dir(self.0.path()).stdin(Stdio::null());
        command.env("PATH", format!("{folder}:{}", env::var("PATH").unwrap()));
        command.env_remove("PCFG_LEVEL").env_remove("PCFG_THREADS");
        command
    }

    /// Starts a script that reads from a pipe.
    pub fn start(&self, script: &str) -> Child {
        self.command(script).stdin(Stdio::piped()).spawn().unwrap()
    }

    /// Repeats a script until it succeeds. The limit only keeps a fault from hanging the tests.
    #[track_caller]
    pub fn wait_until(&self, script: &str) {
        let started = Instant::now();
        while !self.command(script).status().unwrap().success() {
            assert!(started.elapsed() < Duration::from_secs(120), "`{script}` never held");
            thread::sleep(Duration::from_millis(10));
        }
    }

    /// Runs a script that must succeed, and returns its standard output and error.
    #[track_caller]
    pub fn run(&self, script: &str) -> (String, String) {
        let Output { status, stdout, stderr } = self.command(script).output().unwrap();
        let stderr = String::from_utf8(stderr).unwrap();
        assert!(status.success(), "`{script}`: {status}\n{stderr}");
        (String::from_utf8_lossy(&stdout).into(), stderr)
    }

    /// Runs a script that must end with status 1 and a message with each of `phrases`.
    #[track_caller]
    pub fn fails(&self, script: &str, phrases: &[&str]) -> String {
        let Output { status, stderr, .. } = self.command(script).output().unwrap();
        let message = String::from_utf8(stderr).unwrap();
        assert_eq!(status.code(), Some(1), "`{script}`: {message}");
        assert_has(&message, phrases);
        message
    }
}

#[track_caller]
pub fn assert_has(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "no `{phrase}` in:\n{text}");
    }
}

pub fn log(lines: std::ops::Range<u64>) -> String {
    lines.fold(String::new(), |mut log, line| {
        let (user, bytes) = (line * line % 17, line * 7919 % 1000);
        writeln!(log, "request {line} from user{user} was served with {bytes} bytes").unwrap();
        log
    })
}

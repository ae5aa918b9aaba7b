//! The test harness: a scratch directory, and `sh` scripts that run there with the commands on the
//! path.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use tempfile::TempDir;

pub const PCFG: &str = env!("CARGO_BIN_EXE_pcfg");

/// A scratch directory, which is removed when this is dropped.
pub struct Shell(TempDir);

/// What a script has printed.
#[derive(Debug, Default, PartialEq)]
pub struct Printed {
    pub stdout: String,
    pub stderr: String,
}

/// A process that is killed when this is dropped, so that a failed test leaves none behind.
pub struct Background(pub Child);

impl Shell {
    /// A directory with two files: `a`, a log of 600 lines, and `b`, its next 100 lines.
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

    /// Every name in the directory, hidden ones too, sorted and separated by spaces.
    pub fn names(&self) -> String {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().display().to_string()).collect();
        names.sort();
        names.join(" ")
    }

    /// The paths under `folder` that are not folders, sorted and separated by spaces.
    pub fn files_in(&self, folder: &str) -> String {
        let script = format!("cd {folder}; find * ! -type d | LC_ALL=C sort | xargs");
        self.run(&script).stdout.trim().into()
    }

    /// The command that runs `script`, which stops at its first failure.
    pub fn command(&self, script: &str) -> Command {
        let folder = Path::new(PCFG).parent().unwrap().display();
        let mut command = Command::new("sh");
        command.args(["-ec", script]).current_dir(self.0.path()).stdin(Stdio::null());
        // logrotate is in /usr/sbin.
        command.env("PATH", format!("{folder}:{}:/usr/sbin", env::var("PATH").unwrap()));
        command.env_remove("PCFG_LEVEL").env_remove("PCFG_THREADS");
        command
    }

    /// Starts a script whose standard input is a pipe from the test.
    pub fn start(&self, script: &str) -> Child {
        self.command(script).stdin(Stdio::piped()).spawn().unwrap()
    }

    /// Starts one command that need not end by itself.
    pub fn start_background(&self, line: &str) -> Background {
        Background(self.start(&format!("exec env --default-signal {line}")))
    }

    /// Repeats a script until it succeeds. The time limit only keeps a fault from hanging the tests.
    #[track_caller]
    pub fn wait_until(&self, script: &str) {
        let started = Instant::now();
        while !self.command(script).status().unwrap().success() {
            assert!(started.elapsed() < Duration::from_secs(120), "`{script}` never held");
            thread::sleep(Duration::from_millis(10));
        }
    }

    /// Runs a script that must succeed.
    #[track_caller]
    pub fn run(&self, script: &str) -> Printed {
        let Output { status, stdout, stderr } = self.command(script).output().unwrap();
        let stderr = String::from_utf8(stderr).unwrap();
        assert!(status.success(), "`{script}`: {status}\n{stderr}");
        Printed { stdout: String::from_utf8_lossy(&stdout).into(), stderr }
    }

    /// Runs a script that must end with status 1, and with each of `phrases` on its standard error.
    /// Returns the standard error.
    #[track_caller]
    pub fn fails(&self, script: &str, phrases: &[&str]) -> String {
        let Output { status, stderr, .. } = self.command(script).output().unwrap();
        let message = String::from_utf8(stderr).unwrap();
        assert_eq!(status.code(), Some(1), "`{script}`: {message}");
        assert_has(&message, phrases);
        message
    }
}

impl Background {
    /// Writes `text` to the process's standard input.
    pub fn send(&self, text: &str) {
        std::io::Write::write_all(&mut self.0.stdin.as_ref().unwrap(), text.as_bytes()).unwrap();
    }

    /// Closes the process's standard input, and returns its exit status.
    pub fn finish(mut self) -> Option<i32> {
        self.0.wait().unwrap().code()
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[track_caller]
pub fn assert_has(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "no `{phrase}` in:\n{text}");
    }
}

/// The given lines of an endless, deterministic log.
pub fn log(lines: std::ops::Range<u64>) -> String {
    lines.fold(String::new(), |mut log, line| {
        let user = line * line % 17;
        let bytes = line * 7919 % 1000;
        writeln!(log, "request {line} from user{user} was served with {bytes} bytes").unwrap();
        log
    })
}

/// The first code block of `docs/command.md` that contains `word`.
pub fn recipe(word: &str) -> &'static str {
    let blocks = include_str!("../../docs/command.md").split("```").skip(1).step_by(2);
    blocks.filter_map(|it| Some(it.split_once('\n')?.1)).find(|it| it.contains(word)).unwrap()
}

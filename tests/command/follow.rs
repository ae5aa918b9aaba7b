//! `-d --follow`. Most tests play the writer themselves, with slices of frames that a flushing
//! encoder has made, so that they decide exactly where a frame is cut.

use std::fs::File;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io::Write;
use std::os::unix::process::ExitStatusExt;

use crate::shell::{Background, Shell, assert_has, log};

/// The bytes that a live writer adds for each of `texts`, in one frame that stays open.
fn flushes<const N: usize>(texts: [&[u8]; N]) -> [Vec<u8>; N] {
    let mut encoder = pcfg::Encoder::new();
    texts.map(|text| {
        assert_eq!(encoder.push(text), Ok(text.len()));
        encoder.flush().unwrap();
        let bytes = encoder.pending().to_vec();
        encoder.consume(bytes.len());
        bytes
    })
}

/// A follower of the file `log`, with the content that it should have written by now.
struct Following {
    process: Background,
    shell: Shell,
    expected: Vec<u8>,
}

impl Following {
    fn start() -> Self {
        let shell = Shell::new();
        let process = shell.start_background("pcfg -d --follow log > out 2> messages");
        Self { process, shell, expected: Vec::new() }
    }

    /// Appends `bytes` to the file `name`, and waits until the follower has written `content` more.
    fn add(&mut self, name: &str, bytes: &[u8], content: &[u8]) {
        let mut file =
            File::options().append(true).create(true).open(self.shell.path(name)).unwrap();
        file.write_all(bytes).unwrap();
        self.expected.extend(content);
        self.shell.write("expected", &self.expected);
        self.shell.wait_until("cmp -s expected out");
    }

    fn messages(&self) -> String {
        String::from_utf8(self.shell.read("messages")).unwrap()
    }

    /// Stops the process while `change` runs, so that it sees only the result.
    fn unobserved(&self, change: &str) {
        let id = self.process.0.id();
        self.shell.run(&format!("kill -STOP {id}"));
        self.shell.wait_until(&format!("grep -q stopped /proc/{id}/status"));
        self.shell.run(&format!("{change}; kill -CONT {id}"));
    }
}

#[test]
fn a_real_writer_is_followed_across_a_kill_and_a_restart() {
    let mut following = Following::start();
    for run in 0..3 {
        let writer = following.shell.start_background("pcfg --flush-timeout 10 --append log");
        for text in [log(run * 20..run * 20 + 10), log(run * 20 + 10..run * 20 + 20)] {
            writer.send(&text);
            following.add("other", b"", text.as_bytes());
        }
    }
    assert!(!following.messages().contains("could not be decoded"), "{}", following.messages());
}

#[test]
fn a_writer_that_died_anywhere_in_a_block_is_followed_by_its_successor() {
    let mut following = Following::start();
    let long = log(0..300);
    let [_, torn] = flushes([b"first\n", long.as_bytes()]);
    for cut in (0..12).chain([torn.len() / 2, torn.len() - 1]) {
        let [start, _] = flushes([b"first\n", long.as_bytes()]);
        following.add("log", &start, b"first\n");
        following.add("log", &torn[..cut], b"");
    }
    following.add("log", &pcfg::compress(b"last\n", 0).unwrap(), b"last\n");
    assert_has(&following.messages(), &["could not be decoded"]);
}

#[test]
fn a_truncation_is_seen_even_if_the_file_has_grown_again() {
    let mut following = Following::start();
    following.add("log", &flushes([b"one\n"])[0], b"one\n");
    following.shell.run(": > log");
    following.shell.wait_until("grep -q truncated messages");
    following.add("log", &flushes([b"two\n"])[0], b"two\n");
    following.unobserved("pcfg < a > log");
    following.add("log", b"", log(0..600).as_bytes());
}

#[test]
fn a_renamed_file_is_read_until_its_successor_has_content() {
    let mut following = Following::start();
    let [one, two, three] = flushes([b"one\n", b"two\n", b"three\n"]);
    following.add("log", &one, b"one\n");
    following.shell.run("mv log old; : > log");
    following.add("old", &two, b"two\n");
    following.shell.write("three", three);
    following.unobserved("cat three >> old; echo four | pcfg >> log");
    following.add("log", b"", b"three\nfour\n");
}

#[test]
fn a_frame_inside_a_half_written_block_is_not_taken_for_a_restart() {
    let mut following = Following::start();
    let inner = pcfg::compress(log(0..50).as_bytes(), 0).unwrap();
    // Surrounded by bytes that do not compress, so that the block is stored.
    let noise = |range: std::ops::Range<u32>| {
        range.map(|it| BuildHasherDefault::<DefaultHasher>::default().hash_one(it) as u8)
    };
    let content: Vec<u8> = noise(0..5000).chain(inner.clone()).chain(noise(5000..9000)).collect();
    let [first, stored] = flushes([b"first\n", &content]);
    let (most, end) = stored.split_at(stored.len() - 4);
    assert!(most.windows(inner.len()).any(|it| it == inner));
    following.add("log", &[&first, most].concat(), b"first\n");
    let id = following.process.0.id();
    following.shell.wait_until(&format!("grep -q sleeping /proc/{id}/status"));
    following.add("log", end, &content);
    assert!(!following.messages().contains("unfinished"));
}

#[test]
fn an_idle_follower_sleeps_in_the_kernel() {
    let shell = Shell::new();
    shell.run(
        "pcfg a; strace -fo calls -e trace=poll,ppoll timeout 2 pcfg -d --follow a.pcfg > out || :",
    );
    let calls = String::from_utf8(shell.read("calls")).unwrap();
    assert!(calls.matches("poll(").count() <= 8, "{calls}");
}

#[test]
fn it_ends_for_damage_a_limit_a_closed_pipe_or_the_end_of_a_piped_input() {
    let shell = Shell::new();
    shell.run("pcfg a; cat a.pcfg | pcfg -d --follow | cmp a");
    shell.fails("cat a.pcfg b > c; pcfg -d --follow c -o out", &["c: ", "--recover"]);
    shell.run("cmp a out");
    shell.fails("pcfg -d --follow --max-output 1K a.pcfg", &["--max-output"]);

    let mut command = shell.command("exec pcfg -d --follow < a.pcfg");
    let mut child = command.stdout(std::process::Stdio::piped()).spawn().unwrap();
    let mut content = shell.read("a");
    std::io::Read::read_exact(&mut child.stdout.take().unwrap(), &mut content).unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGPIPE));
    assert_eq!(content, shell.read("a"));
}

//! Seeded texts of the shapes that a search must cope with, and strings cut from them.

use std::fmt::Write;

use pcfg::Encoder;
use quickcheck::{Arbitrary, Gen};

/// A seeded source of choices.
pub struct Random(Gen);

impl Random {
    pub fn new(seed: u64) -> Random {
        Random(Gen::from_size_and_seed(100, seed))
    }

    pub fn below(&mut self, count: usize) -> usize {
        (0..4).fold(0, |bits, _| bits << 8 | u32::from(self.byte())) as usize % count
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        *self.0.choose(items).unwrap()
    }

    /// A uniform byte. `u8::arbitrary` favours the extremes.
    fn byte(&mut self) -> u8 {
        (0..8).fold(0, |bits, _| bits << 1 | u8::from(bool::arbitrary(&mut self.0)))
    }

    /// A piece of a line of `text`; now and then changed, so that it nearly occurs.
    pub fn cut(&mut self, text: &[u8]) -> Vec<u8> {
        let start = self.below(text.len());
        let most = self.pick(&[3, 8, 8, 20, 90]);
        let piece = text[start..].iter().take(1 + self.below(most)).take_while(|&&b| b != b'\n');
        let mut piece: Vec<u8> = piece.copied().collect();
        let at = self.below(piece.len() + 1);
        let letter = self.pick(b"0179aeZ .");
        match self.below(6) {
            0 => piece.insert(at, letter),
            1 => piece.push(letter),
            2 => piece.make_ascii_uppercase(),
            _ => {}
        }
        piece
    }
}

/// A log of several templates, some of them rare. `end` is what ends each line.
pub fn log(random: &mut Random, lines: usize, end: &str) -> Vec<u8> {
    let mut text = String::new();
    let mut time = 0;
    for _ in 0..lines {
        time += random.below(900);
        let minute = time / 60_000 % 60;
        let second = time / 1000 % 60;
        let milli = time % 1000;
        let user = random.pick(&["alice", "Bob", "carol_2", "dave", "ALICE", "eve"]);
        write!(text, "2024-03-09 10:{minute:02}:{second:02}.{milli:03} [{user}] ").unwrap();
        let small = random.below(300);
        let large = random.below(1 << 30);
        match random.below(200) {
            0 => write!(text, "FATAL: out of memory{end}{end}  at frame {small}{end}"),
            1..20 => write!(text, "session {large:08x} closed by 10.0.{}.{small}{end}", small % 3),
            20..50 => write!(text, "took {:?} s, drift -{small}{end}", large as f32 / 7e6),
            _ => {
                let path = random.pick(&["/", "/api/items", "/login", "/logo.png", "/log"]);
                write!(text, "GET {path} {} {small}{end}", random.pick(&[200, 200, 304, 404]))
            }
        }
        .unwrap();
    }
    text.into_bytes()
}

/// Wrapped records, each a few substitutions away from the one before.
pub fn genomes(random: &mut Random) -> Vec<u8> {
    let mut genome: Vec<u8> = (0..3000).map(|_| random.pick(b"ACGT")).collect();
    let mut text = Vec::new();
    for number in 0..8 {
        genome[random.below(3000)] = random.pick(b"ACGT");
        text.extend(format!(">sample {number}\n").bytes());
        genome.chunks(60).for_each(|line| text.extend([line, b"\n"].concat()));
    }
    text
}

/// Short lines, empty ones, bytes that are no text, and lines of several blocks.
pub fn ragged(random: &mut Random) -> Vec<u8> {
    let mut text: Vec<u8> = (0..3000).map(|_| random.pick(b"aab _\n\nB")).collect();
    text.extend((0..3000).map(|_| random.byte()));
    text.extend(log(random, 200, ";"));
    text.extend(b"\nab\n".repeat(2000));
    text.extend(b"the last line has no end");
    text
}

/// A block size from which the encoder writes tapes, so that the pre-filter sees the blocks.
pub const TAPED: usize = 530_000;

/// A frame under the settings that `set` makes.
pub fn packed(text: &[u8], set: impl FnOnce(&mut Encoder) -> pcfg::Result<()>) -> Vec<u8> {
    let mut encoder = Encoder::new();
    set(&mut encoder).unwrap();
    encoder.compress(text).unwrap()
}

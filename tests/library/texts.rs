//! Seeded inputs, and the helpers with which the tests drive the library.

use pcfg::{BlockInfo, Decoder, Encoder, Result};
use quickcheck::{Arbitrary, Gen, QuickCheck};

/// The block size of the encoders here. It is small, so that short texts have many blocks.
pub const BLOCK: usize = 4 << 10;

pub fn seeded(seed: u64) -> Gen {
    Gen::from_size_and_seed(100, seed)
}

/// Runs a property on this many seeded cases.
pub fn property_runner(tests: u64) -> QuickCheck {
    QuickCheck::new().rng(seeded(1)).tests(tests)
}

/// Incompressible bytes. A longer result begins with a shorter one.
pub fn random(len: usize) -> Vec<u8> {
    let rng = &mut seeded(2);
    let bytes = Vec::from_iter(0..=u8::MAX);
    (0..len).map(|_| *rng.choose(&bytes).unwrap()).collect()
}

/// FASTA records of 3,000 letters, each a few substitutions away from the one before.
pub fn genomes(count: usize) -> Vec<u8> {
    let rng = &mut seeded(3);
    let mut genome: Vec<u8> = (0..3000).map(|_| *rng.choose(b"ACGT").unwrap()).collect();
    let mut text = Vec::new();
    for number in 0..count {
        for _ in 0..3 {
            genome[usize::arbitrary(rng) % 3000] = *rng.choose(b"ACGT").unwrap();
        }
        text.extend(format!(">sample {number}\n").bytes());
        genome.chunks(60).for_each(|line| text.extend([line, b"\n"].concat()));
    }
    text
}

/// A web server's log, with a clock, a few paths and a random number in each line.
pub fn log(lines: usize) -> Vec<u8> {
    let rng = &mut seeded(4);
    let mut time = 1_700_000_000;
    let line = |_| {
        time += rng.choose(&[0, 1, 1, 2, 9]).unwrap();
        let path = rng.choose(&["/", "/index.html", "/api/items", "/login", "/logo.png"]).unwrap();
        let status = rng.choose(&[200, 200, 200, 304, 404]).unwrap();
        format!("{time} GET {path} HTTP/1.1 {status} {}\n", u8::arbitrary(rng))
    };
    (0..lines).map(line).collect::<String>().into_bytes()
}

/// Blocks with wraps, stored blocks and plain ones, and text that comes back after them.
pub fn mixture() -> Vec<u8> {
    [genomes(8), random(2 * BLOCK + 100), log(300), genomes(4)].concat()
}

/// An encoder of small blocks.
pub fn encoder(seekable: bool) -> Encoder {
    let mut encoder = Encoder::new();
    encoder.set_block_size(BLOCK as u64).unwrap();
    encoder.set_seekable(seekable).unwrap();
    encoder
}

/// An encoder of small blocks, of the given format and with the given window.
pub fn encoder_of(format: u32, seekable: bool, window: u64) -> Encoder {
    let mut encoder = encoder(seekable);
    encoder.set_format(format).unwrap();
    encoder.set_window(window).unwrap();
    encoder
}

/// The blocks of a file's first frame.
pub fn blocks(file: &[u8]) -> Vec<BlockInfo> {
    pcfg::list(std::io::Cursor::new(file)).unwrap().remove(0).blocks
}

/// A decoder with this many threads.
pub fn decoder(threads: usize) -> Decoder {
    let mut decoder = Decoder::new();
    decoder.set_threads(threads).unwrap();
    decoder
}

/// A small file with a frame of every layout, and its content.
pub fn every_layout() -> (Vec<u8>, Vec<u8>) {
    let text = [genomes(2), log(20)].concat();
    let skippable = [&pcfg::skippable_header(5)[..], b"notes"].concat();
    let frames = [
        encoder(true).compress(&text).unwrap(),
        skippable,
        pcfg::compress(b"abc", 0).unwrap(),
        encoder(false).compress(&text).unwrap(),
    ];
    (frames.concat(), [&text[..], b"abc", &text].concat())
}

/// Pushes `input` in pieces of `piece_len` bytes. Returns what was released, and how it ended.
pub fn decode_in_pieces(
    decoder: &mut Decoder,
    input: &[u8],
    piece_len: usize,
) -> (Vec<u8>, Result<()>) {
    let mut content = Vec::new();
    decoder.reset();
    let pushed = input.chunks(piece_len).chain([&[][..]]).try_for_each(|mut piece| {
        loop {
            piece = &piece[decoder.push(piece)?..];
            if piece.is_empty() && decoder.pending().is_empty() {
                return Ok(());
            }
            content.extend(decoder.pending());
            decoder.consume(decoder.pending().len());
        }
    });
    (content, pushed.and_then(|()| decoder.finish()))
}

/// `value` as the varint of a header's size or count field.
pub fn size(mut value: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    [bytes, vec![value as u8]].concat()
}

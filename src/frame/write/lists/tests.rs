//! Tests that need a smaller bound on retained bytes than the public settings offer.

use std::io::Cursor;

use quickcheck::Gen;

use crate::codec::Format;
use crate::frame::layout::block::Role;
use crate::frame::write::blocks::{BatchEnd, BlockWriter};
use crate::frame::write::settings::EncoderSettings;

const BLOCK: usize = 32 << 10;

/// Compresses `text` in batches as an encoder with this many `threads` does.
fn compress(text: &[u8], threads: usize) -> Vec<u8> {
    let settings = EncoderSettings {
        format: Format::Three,
        block_size: Some(BLOCK),
        max_retained: 4 * BLOCK,
        threads,
        ..EncoderSettings::default()
    };
    let mut writer = BlockWriter::default();
    let mut file = Vec::new();
    let mut batches = text.chunks(settings.batch_len()).peekable();
    while let Some(batch) = batches.next() {
        let end = if batches.peek().is_some() { BatchEnd::Full } else { BatchEnd::Finish };
        writer.write(&settings, batch, end, &mut file).unwrap();
    }
    file
}

#[test]
fn past_the_bound_on_retained_bytes_blocks_still_name_the_earlier_ones() {
    let rng = &mut Gen::from_size_and_seed(100, 1);
    let genome = Vec::from_iter((0..16 * BLOCK).map(|_| *rng.choose(b"ACGT").unwrap()));
    let text = genome.repeat(2);
    let file = compress(&text, 1);
    assert!(compress(&text, 3) == file);
    assert!(crate::decompress(&file).unwrap() == text);

    let blocks = crate::list(Cursor::new(&file)).unwrap().remove(0).blocks;
    let nameable = blocks.iter().take_while(|it| it.located.header.role == Role::Nameable).count();
    assert!((8..16).contains(&nameable), "{nameable}");
    for (number, copy) in blocks[16..].iter().enumerate() {
        assert_eq!(copy.size < 100, number < nameable, "block {number}");
    }
}

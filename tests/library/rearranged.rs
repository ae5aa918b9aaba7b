//! Files of several frames whose blocks are damaged, dropped, repeated and moved.
//!
//! Whatever recovery gives is a true block. It stands at its true offset, unless a loss of unknown
//! size was reported before it. And a range is right or an error.

use std::io::{Cursor, Write};
use std::ops::Range;

use pcfg::{Decoder, Encoder, RangeReader, Recovered, Recovery, Writer};
use quickcheck::{Arbitrary, Gen};

use crate::texts;

const CASES: u64 = 3000;

/// A frame with its content.
struct Sample {
    frame: Vec<u8>,
    content: Vec<u8>,
}

/// Frames of every layout in every format. No two have a block's content in common.
fn samples() -> Vec<Sample> {
    let sources = [texts::log(6000), texts::genomes(60), texts::random(180_000)];
    let mut samples = Vec::new();
    let mut taken = 0;
    for format in [1, 2, 3] {
        for (seekable, window) in [(false, 0), (false, 1 << 20), (true, 1 << 20)] {
            for len in [300, 2048, 5500, 7000] {
                for source in &sources {
                    let mut encoder = texts::encoder_of(format, seekable, window);
                    encoder.set_block_size(1024).unwrap();
                    let content = source[taken..][..len].to_vec();
                    samples.push(Sample { frame: encoder.compress(&content).unwrap(), content });
                }
                taken += len + 1;
            }
        }
    }
    let content = sources[0][taken..][..1500].to_vec();
    let mut flushed = Writer::new(Vec::new(), Encoder::new());
    for piece in content.chunks(300) {
        flushed.write_all(piece).and_then(|()| flushed.flush()).unwrap();
    }
    samples.push(Sample { frame: flushed.finish().unwrap().0, content });
    let frame = [&pcfg::skippable_header(5)[..], b"notes"].concat();
    samples.push(Sample { frame, content: Vec::new() });
    samples
}

fn below(rng: &mut Gen, bound: usize) -> usize {
    // The generator favours the extremes of each type, but not of a byte picked from a list.
    let bytes = Vec::from_iter(0..=usize::from(u8::MAX));
    (0..3).fold(0, |value, _| value << 8 | rng.choose(&bytes).unwrap()) % bound
}

/// Harms `file`, whose `blocks` lie as given, in one way. Returns a description of it.
fn harm(file: &mut Vec<u8>, blocks: &[Range<usize>], rng: &mut Gen) -> String {
    let block = rng.choose(blocks).unwrap().clone();
    let other = rng.choose(blocks).unwrap().clone();
    let at = match bool::arbitrary(rng) {
        true => below(rng, file.len()),
        false => (block.start + below(rng, 30)).saturating_sub(15).min(file.len() - 1),
    };
    let scale = *rng.choose(&[40, 600, 4000]).unwrap();
    let stretch = at..file.len().min(at + 1 + below(rng, scale));
    match below(rng, 8) {
        0 => {
            let bit = below(rng, 8);
            file[at] ^= 1 << bit;
            format!("bit {bit} of byte {at} flipped")
        }
        1 => {
            file[stretch.clone()].fill(0);
            format!("{stretch:?} zeroed")
        }
        2 => {
            file.drain(stretch.clone());
            format!("{stretch:?} dropped")
        }
        3 => {
            file.splice(at..at, vec![7; stretch.len()]);
            format!("{stretch:?} inserted")
        }
        4 => {
            file.drain(block.clone());
            format!("block {block:?} dropped")
        }
        5 => {
            let run = block.start.min(other.start)..block.end.max(other.end);
            file.drain(run.clone());
            format!("blocks {run:?} dropped")
        }
        6 => {
            file.splice(other.end..other.end, file[block.clone()].to_vec());
            format!("block {block:?} repeated at {}", other.end)
        }
        _ => {
            if other.start <= block.start {
                file[other.start..block.end].rotate_right(block.len());
            } else {
                file[block.start..other.end].rotate_left(block.len());
            }
            format!("block {block:?} moved past {other:?}")
        }
    }
}

/// A file of a few frames after some harm.
struct Case {
    file: Vec<u8>,
    content: Vec<u8>,
    /// Where the blocks lay in the content.
    blocks: Vec<Range<usize>>,
    description: String,
}

/// The seeded cases in which a reader has any way to see the harm.
///
/// Formats 1 and 2 do not bind a block to its frame. So harm that leaves a block of one frame at
/// the same place in another frame, or that removes whole frames, gives a valid start of a file.
fn cases(count: u64) -> impl Iterator<Item = Case> {
    let samples = samples();
    (0..count).filter_map(move |seed| {
        let rng = &mut texts::seeded(seed);
        let mut chosen = Vec::from_iter((0..2 + seed % 3).map(|_| below(rng, samples.len())));
        chosen.sort_by_key(|&sample| (sample as u64 + seed) * 7919 % 101);
        chosen.dedup();
        let mut file = Vec::from_iter(chosen.iter().flat_map(|&it| samples[it].frame.clone()));
        let content = Vec::from_iter(chosen.iter().flat_map(|&it| samples[it].content.clone()));
        let frames = pcfg::list(Cursor::new(&file)).unwrap();
        let range = |start: u64, len: u64| start as usize..(start + len) as usize;
        let listed = frames.iter().flat_map(|frame| &frame.blocks);
        let in_file = Vec::from_iter(listed.clone().map(|it| range(it.offset, it.size)));
        let blocks = Vec::from_iter(listed.map(|it| range(it.content_offset, it.content_size)));
        if blocks.is_empty() {
            return None;
        }
        let starts =
            Vec::from_iter(frames.iter().map(|it| (it.offset, file[it.offset as usize + 3])));
        let mut description = format!("seed {seed}, frames {starts:?}, blocks {in_file:?}: ");
        description += &harm(&mut file, &in_file, rng);
        let (released, end) = texts::decode_in_pieces(&mut Decoder::new(), &file, usize::MAX);
        let is_visible = content.starts_with(&released) && (end.is_err() || released == content);
        if seed % 4 == 0 && !file.is_empty() {
            let at = below(rng, file.len());
            file[at] ^= 4;
            description += &format!(", then byte {at} changed");
        }
        is_visible.then_some(Case { file, content, blocks, description })
    })
}

#[test]
fn recovered_content_is_at_its_true_offset_until_a_loss_of_unknown_size() {
    let mut with_known_losses = 0;
    for Case { file, content, blocks, description } in cases(CASES) {
        let mut recovery = Recovery::new(Cursor::new(&file), &Decoder::new()).unwrap();
        let mut offset = Some(0);
        let mut losses = Vec::new();
        while let Some(piece) = recovery.read().unwrap() {
            match piece {
                Recovered::Content(bytes) => {
                    let mut candidates =
                        blocks.iter().filter(|block| offset.is_none_or(|at| at == block.start));
                    let is_right = candidates.any(|block| content[block.clone()] == *bytes);
                    assert!(is_right, "{description}: at {offset:?}, after {losses:?}");
                    offset = offset.map(|offset| offset + bytes.len());
                }
                Recovered::Lost(loss) => {
                    offset = offset.zip(loss.content_size).map(|(at, size)| at + size as usize);
                    losses.push(loss);
                }
            }
        }
        assert!(offset.is_none_or(|end| end == content.len()), "{description}: {losses:?}");
        with_known_losses += u64::from(offset.is_some() && !losses.is_empty());
    }
    // Calling every loss unknown would satisfy the rest.
    assert!(with_known_losses > CASES / 5, "{with_known_losses}");
}

#[test]
fn a_range_or_a_verified_size_is_right_or_an_error() {
    let mut served = 0;
    for Case { file, content, blocks, description } in cases(CASES / 3) {
        let Ok(mut reader) = RangeReader::partial(Cursor::new(&file), &Decoder::new()) else {
            continue;
        };
        for offset in blocks.iter().rev().map(|block| block.end - block.len() / 2) {
            if let Ok(bytes) = reader.bytes_at(offset as u64) {
                let is_right = content[offset..].starts_with(bytes);
                assert!(is_right && bytes.is_empty() == (offset == content.len()), "{description}");
                served += 1;
            }
        }
        let size = reader.verified_size().ok();
        assert!(size.is_none_or(|size| size == content.len() as u64), "{description}");
    }
    assert!(served > CASES, "{served}");
}

#[test]
fn an_index_is_not_trusted_where_a_loss_has_moved_it_onto_an_earlier_frame() {
    let text = texts::log(3000);
    for (format, first_len) in [(1, 300), (1, 3000), (2, 300), (2, 3000), (3, 3000)] {
        let (first, second) = text.split_at(first_len);
        let [first, second] = [(first, false), (second, true)].map(|(content, seekable)| {
            let mut encoder = texts::encoder_of(format, seekable, 0);
            encoder.set_block_size(1024).unwrap();
            encoder.compress(content).unwrap()
        });
        let mut file = [&first[..], &second[..]].concat();
        let start = first.len() + 100;
        file.drain(start..start + first.len());
        let mut reader = RangeReader::partial(Cursor::new(&file), &Decoder::new()).unwrap();
        assert!(reader.bytes_at(0).unwrap().starts_with(&text[..300]));
        for offset in (0..text.len()).step_by(1000) {
            let bytes = reader.bytes_at(offset as u64).unwrap_or_default();
            assert!(text[offset..].starts_with(bytes), "format {format}, offset {offset}");
        }
        assert!(reader.verified_size().is_err());
    }
}

#[test]
fn a_frame_is_not_listed_twice_where_an_insertion_has_moved_its_index() {
    for format in [1, 2, 3] {
        let text = texts::log(10);
        let mut file = texts::encoder_of(format, true, 0).compress(&text).unwrap();
        let last = *pcfg::list(Cursor::new(&file)).unwrap()[0].blocks.last().unwrap();
        let index = (last.offset + last.size) as usize;
        file.splice(index..index, vec![7; file.len()]);
        let mut reader = RangeReader::partial(Cursor::new(&file), &Decoder::new()).unwrap();
        assert!(reader.bytes_at(0).is_ok_and(|bytes| text.starts_with(bytes)));
        assert!(reader.verified_size().is_err(), "format {format}");
    }
}

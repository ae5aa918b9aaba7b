//! Recovery gives every block that damage has not touched, in its place, and no other byte.

use std::io::Cursor;
use std::ops::Range;

use pcfg::{BlockInfo, Decoder, Error, Limit, Loss, Recovered, Recovery};

use crate::texts::{self, BLOCK};

/// The content with zeros for the losses of known size, and the losses.
pub fn recover(file: &[u8]) -> (Vec<u8>, Vec<Loss>) {
    let mut recovery = Recovery::new(Cursor::new(file), &Decoder::new()).unwrap();
    let (mut content, mut losses) = (Vec::new(), Vec::new());
    while let Some(piece) = recovery.read().unwrap() {
        match piece {
            Recovered::Content(bytes) => content.extend(bytes),
            Recovered::Lost(loss) => {
                assert_eq!(loss.content_offset, content.len() as u64);
                assert!(loss.offset + loss.size <= file.len() as u64);
                content.resize(content.len() + loss.content_size.unwrap_or(0) as usize, 0);
                losses.push(loss);
            }
        }
    }
    (content, losses)
}

/// A log in 40 blocks that lean on nothing, in each format and layout.
fn logs() -> impl Iterator<Item = (Vec<u8>, Vec<u8>)> {
    [(1, false), (1, true), (2, false), (2, true)].into_iter().map(|(format, seekable)| {
        let (text, mut encoder) = (texts::log(1300), texts::encoder_of(format, seekable, 0));
        let text = text[..40 * 1024 - 99].to_vec();
        encoder.set_block_size(1024).unwrap();
        (encoder.compress(&text).unwrap(), text)
    })
}

/// Checks that all the blocks outside `touched` come back, and nothing but zeros for the others.
fn check_local(damaged: &[u8], text: &[u8], blocks: &[BlockInfo], touched: Range<usize>) {
    let (content, losses) = recover(damaged);
    let about = format!("{:#x} at {touched:?}: {losses:?}", damaged[3]);
    for block in blocks {
        let range =
            block.content_offset as usize..(block.content_offset + block.content_size) as usize;
        let is_touched = touched.start < (block.offset + block.size) as usize
            && (block.offset as usize) < touched.end;
        let got = &content[range.start.min(content.len())..range.end.min(content.len())];
        let is_lost = is_touched && !losses.is_empty() && got.iter().all(|&byte| byte == 0);
        assert!(got == &text[range.clone()] || is_lost, "{range:?} of {about}");
    }
}

#[test]
fn a_sound_file_has_no_loss() {
    let (file, content) = texts::every_layout();
    assert!(recover(&file) == (content, vec![]));
}

#[test]
fn a_flipped_bit_costs_only_its_block() {
    for (file, text) in logs() {
        let blocks = texts::blocks(&file);
        let header =
            |number: usize| blocks[number].offset as usize..blocks[number].offset as usize + 22;
        let every_bit =
            (0..blocks[0].offset as usize).chain([0, 17, 39].into_iter().flat_map(header));
        let every_bit = every_bit.flat_map(|at| (0..8).map(move |bit| (at, bit)));
        for (at, bit) in every_bit.chain((0..file.len()).step_by(41).map(|at| (at, at % 8))) {
            let mut damaged = file.clone();
            damaged[at] ^= 1 << bit;
            check_local(&damaged, &text, &blocks, at..at + 1);
        }
    }
}

#[test]
fn a_zeroed_page_costs_only_the_blocks_that_it_touches() {
    for (file, text) in logs() {
        for (start, len) in
            (0..file.len()).step_by(97).flat_map(|start| [(start, 64), (start, 512)])
        {
            let (mut damaged, page) = (file.clone(), start..file.len().min(start + len));
            damaged[page.clone()].fill(0);
            check_local(&damaged, &text, &texts::blocks(&file), page);
        }
    }
}

#[test]
fn a_frame_appended_after_any_cut_comes_back_whole() {
    let new = texts::genomes(3);
    for ((file, text), format) in logs().zip([2, 1, 1, 2]) {
        let blocks = texts::blocks(&file);
        for next in
            [pcfg::compress(&new, 0), texts::encoder_of(format, false, 1 << 20).compress(&new)]
        {
            for cut in (blocks[5].offset..blocks[6].offset).step_by(7) {
                let (content, losses) =
                    recover(&[&file[..cut as usize], next.as_ref().unwrap()].concat());
                assert!(content == [&text[..5 * 1024], &new].concat(), "{cut}: {losses:?}");
                let [Loss { offset, content_size: None, .. }] = losses[..] else {
                    panic!("{losses:?}")
                };
                assert_eq!(offset, blocks[5].offset);
            }
        }
        let (content, losses) = recover(&file[..blocks[5].offset as usize + 30]);
        assert!(content == text[..5 * 1024]);
        assert!(matches!(
            losses[..],
            [Loss { cause: Error::Truncated { .. }, content_size: None, .. }]
        ));
    }
}

#[test]
fn marks_hold_offsets_where_bytes_were_dropped_or_added() {
    let (file, text) = logs().nth(2).unwrap();
    let blocks = texts::blocks(&file);
    let (from, to) = (blocks[9].offset as usize + 5, blocks[11].offset as usize + 5);
    let expected = [&text[..9 * 1024], &[0; 3 * 1024], &text[12 * 1024..]].concat();
    for filler in [0, 700] {
        assert!(recover(&[&file[..from], &vec![7; filler], &file[to..]].concat()).0 == expected);
    }
    assert!(recover(&file[to..]).0 == [&[0; 12 * 1024], &text[12 * 1024..]].concat());
}

#[test]
fn a_block_that_leans_on_the_window_survives_a_loss_that_it_does_not_read() {
    let random = texts::random(2 * BLOCK);
    let text = [&random[..], &random[..BLOCK], &random[BLOCK..], b"end"].concat();
    for format in [1, 2] {
        let mut file = texts::encoder_of(format, false, 1 << 20).compress(&text).unwrap();
        let at = texts::blocks(&file)[1].offset as usize + 100;
        file[at] ^= 1;
        let [first, lost] = [&random[..BLOCK], &[0; BLOCK]];
        assert!(recover(&file).0 == [first, lost, first, lost, b"end"].concat());
    }
}

#[test]
fn a_frame_inside_a_stored_block_is_not_taken_for_content() {
    let inner = texts::encoder(false).compress(&texts::log(200)).unwrap();
    let mut text = texts::random(3 * BLOCK);
    text[BLOCK + 100..][..inner.len()].copy_from_slice(&inner);
    let mut file = texts::encoder(false).compress(&text).unwrap();
    let second = texts::blocks(&file)[1];
    assert!(second.stored);
    file[second.offset as usize..][..50].fill(0);
    assert!(recover(&file).0 == [&text[..BLOCK], &[0; BLOCK], &text[2 * BLOCK..]].concat());
}

#[test]
fn any_bytes_end_in_losses_or_proved_content() {
    fn is_safe(at: u16, removed: u8, inserted: Vec<u8>) -> bool {
        let (mut file, text) = texts::every_layout();
        let at = usize::from(at) % file.len();
        file.splice(at..file.len().min(at + usize::from(removed)), inserted);
        let mut recovery = Recovery::new(Cursor::new(file), &Decoder::new()).unwrap();
        let is_right = |bytes: &[u8]| text.windows(bytes.len()).any(|it| it == bytes);
        while let Some(piece) = recovery.read().unwrap() {
            if matches!(piece, Recovered::Content(bytes) if !is_right(bytes)) {
                return false;
            }
        }
        true
    }
    texts::check(150).quickcheck(is_safe as fn(_, _, _) -> _);
    for stranger in [&b""[..], &texts::random(20_000), &b"\xF7PG\x10".repeat(5000), &[0xF9; 9999]] {
        let (content, losses) = recover(stranger);
        let end = losses[0].offset + losses[0].size;
        assert_eq!((content.len(), losses.len(), end), (0, 1, stranger.len() as u64));
    }
}

#[test]
fn losses_count_towards_the_limit_on_output() {
    let (file, _) = logs().nth(2).unwrap();
    let mut decoder = Decoder::new();
    decoder.set_max_output(9999).unwrap();
    let tail = &file[texts::blocks(&file)[30].offset as usize - 1..];
    let mut recovery = Recovery::new(Cursor::new(tail), &decoder).unwrap();
    assert!(matches!(recovery.read(), Err(Error::Limit { limit: Limit::Output, .. })));
}

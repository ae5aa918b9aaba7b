//! Streams that are flushed every few lines.

use std::io::{Cursor, Write};

use pcfg::{Decoder, Encoder, Leaning, RangeReader, Writer};

use crate::recovery::recover;
use crate::texts::{self, decode_in_pieces};

/// One frame of `pieces`, with a flush after each.
fn flushed<'a>(encoder: Encoder, pieces: impl IntoIterator<Item = &'a [u8]>) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), encoder);
    for piece in pieces {
        writer.write_all(piece).and_then(|()| writer.flush()).unwrap();
    }
    writer.finish().unwrap().0
}

/// `text` in pieces of `count` lines.
fn by_lines(text: &[u8], count: usize) -> Vec<Vec<u8>> {
    let lines = Vec::from_iter(text.split_inclusive(|&byte| byte == b'\n'));
    lines.chunks(count).map(<[_]>::concat).collect()
}

/// A log that was flushed every 20 lines, and its text. `block_size` bounds each chain.
fn log_in_chains(block_size: u64) -> (Vec<u8>, Vec<u8>) {
    let text = texts::log(3000);
    let mut encoder = Encoder::new();
    encoder.set_block_size(block_size).unwrap();
    (flushed(encoder, by_lines(&text, 20).iter().map(Vec::as_slice)), text)
}

#[test]
fn a_flushed_log_takes_far_less_than_in_blocks_that_start_afresh() {
    let (file, text) = log_in_chains(0);
    let mut encoder = Encoder::new();
    encoder.set_format(1).unwrap();
    let afresh = flushed(encoder, by_lines(&text, 20).iter().map(Vec::as_slice));
    assert!(2 * file.len() < afresh.len(), "{} against {}", file.len(), afresh.len());
    assert_eq!(texts::blocks(&file)[99].leaning, Leaning::PreviousBlock);
    assert_eq!(texts::blocks(&afresh)[99].format, 1);
}

#[test]
fn each_flush_gives_all_the_input_so_far() {
    let (file, text) = log_in_chains(0);
    let mut decoder = texts::decoder(3);
    for block in texts::blocks(&file) {
        let start = if block.content_offset == 0 { 0 } else { block.offset as usize };
        let piece = &file[start..(block.offset + block.size) as usize];
        assert_eq!(decoder.push(piece), Ok(piece.len()));
        let content = &text[block.content_offset as usize..][..block.content_size as usize];
        assert!(decoder.pending() == content);
        decoder.consume(content.len());
    }
    assert!(decoder.at_frame_end());
}

#[test]
fn any_text_flushed_anywhere_comes_back_within_the_bound_whatever_the_threads() {
    fn comes_back(noise: Vec<u8>, cuts: Vec<u16>, window: u16) {
        let text = [&texts::log(200), &noise[..], &texts::mixture(), &texts::log(200)].concat();
        let mut rest = &text[..];
        let lens = cuts.iter().map(|&cut| usize::from(cut) % [9, 900, 9000][usize::from(cut) % 3]);
        let pieces = Vec::from_iter(lens.filter_map(|len| rest.split_off(..len)));
        let content = pieces.concat();
        let mut encoder = texts::encoder_of(2, false, window.into());
        encoder.set_threads(2).unwrap();
        let file = flushed(texts::encoder_of(2, false, window.into()), pieces.iter().copied());
        assert!(flushed(encoder, pieces.iter().copied()) == file);
        assert!(file.len() <= content.len() + content.len() / 32 + 64 + 32 * pieces.len());
        assert!(decode_in_pieces(&mut texts::decoder(2), &file, 61) == (content, Ok(())));
    }
    texts::property_runner(40).quickcheck(comes_back as fn(_, _, _));
}

#[test]
fn lines_that_cost_more_than_their_text_at_first_still_form_a_chain() {
    let line = |id: &[u8]| format!("{id:02x?}\tdns_unmatched_reply\t-\tF\tzeek\n").into_bytes();
    let lines = Vec::from_iter(texts::random(1500).chunks(5).map(line));
    let file = flushed(Encoder::new(), lines.iter().map(Vec::as_slice));
    assert!(2 * file.len() < lines.concat().len(), "{} bytes", file.len());
}

#[test]
fn a_range_costs_only_its_own_chain() {
    let (file, text) = log_in_chains(16 << 10);
    let mut reader = RangeReader::new(Cursor::new(&file), &Decoder::new()).unwrap();
    reader.set_max_output(5 * (16 << 10));
    for offset in [100_000, 101_000, 99_000, 3, 60_000] {
        assert!(text[offset..].starts_with(reader.bytes_at(offset as u64).unwrap()));
    }
    Decoder::new().inspect(&file, true, std::io::sink()).unwrap();
}

#[test]
fn damage_costs_only_the_rest_of_its_chain() {
    let (file, text) = log_in_chains(16 << 10);
    let blocks = texts::blocks(&file);
    let next = blocks[40..].iter().find(|block| block.leaning == Leaning::Nothing).unwrap();
    let lost = blocks[39].content_offset as usize..next.content_offset as usize;
    let mut expected = text.clone();
    expected[lost.clone()].fill(0);
    assert!(lost.len() <= 16 << 10);
    for at in blocks[39].offset..blocks[39].offset + blocks[39].size {
        let mut damaged = file.clone();
        damaged[at as usize] ^= 1 << (at % 8);
        let (released, end) = decode_in_pieces(&mut Decoder::new(), &damaged, 999);
        assert!(text.starts_with(&released) && (end.is_err() || released == text));
        let (content, losses) = recover(&damaged);
        assert!(content == expected || content == text, "byte {at}: {losses:?}");
    }
}

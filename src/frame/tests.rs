//! Frames that the encoder would not write, through the public API.

use std::io::{self, Cursor};

use super::layout::block::{BlockHeader, Kind};
use super::layout::frame::FrameHeader;
use super::layout::grammar_file::GrammarFile;
use crate::codec::{self, Base, Payload};
use crate::grammar::{Parse, Symbol};
use crate::{Decoder, Encoder, Error, Limit, RangeReader, SharedGrammar};

/// A text of `len` letters, each of whose prefixes is a rule.
fn chain(len: usize) -> (Vec<u8>, Payload) {
    let (text, letter, mut parse) = (vec![b'a'; len], Symbol::byte(b'a'), Parse::default());
    let top = (1..len).fold(letter, |rest, _| parse.grammar.add_rule(&[rest, letter]).unwrap());
    parse.grammar.start.push(top);
    let payload =
        codec::encode(&parse, &text, Base::Text(&[]), codec::Policy::adaptive(false)).unwrap();
    (text, payload)
}

fn single_frame(text: &[u8], payload: &Payload) -> Vec<u8> {
    let frame = FrameHeader::default();
    let (coding, len, payload_len) = (Some(payload.coding), text.len(), payload.bytes.len());
    let mut block = BlockHeader {
        last: true,
        kind: Kind::Alone,
        coding,
        len,
        payload_len,
        ..BlockHeader::default()
    };
    block.checksum = block.checksum_of(frame.layout, 0, text);
    [&frame.spelt(), &block.spelt(&frame), &payload.bytes[..]].concat()
}

fn grammar_file(text: &[u8], Payload { coding, bytes }: &Payload) -> Vec<u8> {
    GrammarFile { coding: *coding, written: false, len: text.len(), payload: bytes }
        .to_bytes()
        .unwrap()
}

#[test]
fn a_chain_of_a_million_rules_needs_only_a_small_stack() {
    let work = || {
        let (text, payload) = chain(1_000_000);
        let frame = single_frame(&text, &payload);
        assert!(crate::decompress(&frame).unwrap() == text);
        let mut ranges = RangeReader::new(Cursor::new(&frame), &Decoder::new()).unwrap();
        assert_eq!(ranges.bytes_at(999_999).unwrap(), b"a");
        Decoder::new().inspect(&frame, false, io::sink()).unwrap();

        let grammar = SharedGrammar::load_within(&grammar_file(&text, &payload), u64::MAX).unwrap();
        let (mut encoder, mut decoder) = (Encoder::new(), Decoder::new());
        encoder.set_shared_grammar(Some(&grammar)).unwrap();
        decoder.set_shared_grammar(Some(&grammar)).unwrap();
        let frame = encoder.compress(&text[..500]).unwrap();
        assert!(decoder.decompress(&frame).unwrap() == text[..500]);
    };
    std::thread::Builder::new().stack_size(64 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn a_grammar_file_is_refused_unless_it_is_whole_and_within_the_limit() {
    let (text, payload) = chain(100);
    let file = grammar_file(&text, &payload);
    let refusal = |file: &[u8]| SharedGrammar::load(file).unwrap_err();
    assert_eq!(SharedGrammar::load(&file).unwrap().as_bytes(), file);
    for at in 0..file.len() {
        assert!(matches!(refusal(&file[..at]), Error::Truncated { .. }));
        let mut damaged = file.clone();
        damaged[at] ^= 0x10;
        assert!(SharedGrammar::load(&damaged).is_err());
    }
    assert!(matches!(refusal(&[&file[..], b"\n"].concat()), Error::Corrupt { .. }));
    assert!(matches!(refusal(&single_frame(&text, &payload)), Error::NotPcfg { .. }));
    assert!(matches!(crate::decompress(&file), Err(Error::NotPcfg { format: Some(_), .. })));
    let tight = SharedGrammar::load_within(&file, 1000);
    assert!(matches!(tight, Err(Error::Limit { limit: Limit::Memory, .. })));
}

//! Tests of the public API on frames that the encoder would not write, and so are built by hand.

use std::io::{self, Cursor};

use super::layout::block::{BlockHeader, BlockKind};
use super::layout::frame::FrameHeader;
use super::layout::grammar_file::GrammarFile;
use crate::codec::{self, Base, Payload};
use crate::grammar::{Parse, Symbol};
use crate::{Decoder, Encoder, Error, Limit, RangeReader, SharedGrammar};

/// A text of `len` letters, and a payload in which each prefix is a rule that uses the one before.
fn nested_rules(len: usize) -> (Vec<u8>, Payload) {
    let text = vec![b'a'; len];
    let letter = Symbol::byte(b'a');
    let mut parse = Parse::default();
    let top = (1..len).fold(letter, |rest, _| parse.grammar.add_rule(&[rest, letter]).unwrap());
    parse.grammar.start.push(top);
    let payload =
        codec::encode(&parse, &text, Base::Text(&[]), codec::Policy::adaptive(false)).unwrap();
    (text, payload)
}

fn single_frame(text: &[u8], payload: &Payload) -> Vec<u8> {
    let frame = FrameHeader::default();
    let mut block = BlockHeader {
        last: true,
        kind: BlockKind::Alone,
        coding: Some(payload.coding),
        len: text.len(),
        payload_len: payload.bytes.len(),
        ..BlockHeader::default()
    };
    block.checksum = block.checksum_of(frame.layout, 0, text);
    [&frame.to_bytes(), &block.to_bytes(&frame), &payload.bytes[..]].concat()
}

fn grammar_file(text: &[u8], Payload { coding, bytes }: &Payload) -> Vec<u8> {
    GrammarFile { coding: *coding, written: false, len: text.len(), payload: bytes }
        .to_bytes()
        .unwrap()
}

#[test]
fn a_million_nested_rules_need_only_a_small_stack() {
    let work = || {
        let (text, payload) = nested_rules(1_000_000);
        let frame = single_frame(&text, &payload);
        assert!(crate::decompress(&frame).unwrap() == text);
        let mut ranges = RangeReader::new(Cursor::new(&frame), &Decoder::new()).unwrap();
        assert_eq!(ranges.bytes_at(999_999).unwrap(), b"a");
        Decoder::new().inspect(&frame, false, io::sink()).unwrap();

        let grammar = SharedGrammar::load_within(&grammar_file(&text, &payload), u64::MAX).unwrap();
        let mut encoder = Encoder::new();
        let mut decoder = Decoder::new();
        encoder.set_shared_grammar(Some(&grammar)).unwrap();
        decoder.set_shared_grammar(Some(&grammar)).unwrap();
        let frame = encoder.compress(&text[..500]).unwrap();
        assert!(decoder.decompress(&frame).unwrap() == text[..500]);
    };
    std::thread::Builder::new().stack_size(64 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn a_grammar_file_is_refused_unless_it_is_whole_and_within_the_limit() {
    let (text, payload) = nested_rules(100);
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

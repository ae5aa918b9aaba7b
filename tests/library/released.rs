//! What earlier releases wrote opens for good, and what is asked for in their format is in it.

use std::fs;
use std::io::Cursor;
use std::path::Path;

use pcfg::{Decoder, Encoder, RangeReader, SharedGrammar};

use crate::texts;

#[test]
fn every_file_of_release_0_1_opens_with_the_defaults() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/0.1");
    let read = |name: &str| fs::read(folder.join(name)).unwrap();
    let mut count = 0;
    for name in fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().file_name()) {
        let name = name.to_str().unwrap();
        let [content, manner, "pcfg"] = name.split('.').collect::<Vec<_>>()[..] else { continue };
        let file = read(name);
        let content = read(content);
        let mut decoder = Decoder::new();
        if manner.starts_with("shared") {
            let grammar = SharedGrammar::load(&read(&format!("{manner}.grammar"))).unwrap();
            decoder.set_shared_grammar(Some(&grammar)).unwrap();
        }
        assert!(decoder.decompress(&file).unwrap() == content, "{name}");
        let mut ranges = RangeReader::new(Cursor::new(&file), &decoder).unwrap();
        assert_eq!(ranges.bytes_at(content.len() as u64 - 1).unwrap().last(), content.last());
        count += 1;
    }
    assert_eq!(count, 17);
}

#[test]
fn every_file_of_release_0_2_opens_with_the_defaults() {
    let read = |name: &str| {
        fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released").join(name)).unwrap()
    };
    let mut decoder = Decoder::new();
    let log = decoder.decompress(&read("0.2/log.format-1.pcfg")).unwrap();
    for manner in ["level-1", "level-6", "level-9", "seekable"] {
        let file = read(&format!("0.2/log.{manner}.pcfg"));
        assert!(decoder.decompress(&file).unwrap() == log, "{manner}");
    }
    let grammar = SharedGrammar::load(&read("0.2/shared.grammar")).unwrap();
    decoder.set_shared_grammar(Some(&grammar)).unwrap();
    assert_eq!(decoder.decompress(&read("0.2/record.shared.pcfg")).unwrap(), read("0.1/record"));
}

#[test]
fn format_1_is_written_when_asked_for_and_where_it_is_enough() {
    let formats = |file: Vec<u8>| {
        let frame = pcfg::list(Cursor::new(file)).unwrap().remove(0);
        (frame.format, frame.blocks.iter().map(|block| block.format).max().unwrap())
    };
    for seekable in [false, true] {
        let text = [texts::mixture(), texts::log(9000)].concat();
        let mut encoder = texts::encoder_of(1, seekable, 1 << 20);
        for block_size in [4096, 1 << 20] {
            encoder.set_block_size(block_size).unwrap();
            assert_eq!(formats(encoder.compress(&text).unwrap()), (1, 1));
        }
        assert_eq!(formats(texts::encoder(seekable).compress(&texts::log(20)).unwrap()), (1, 1));
        assert_eq!(formats(texts::encoder(seekable).compress(&texts::mixture()).unwrap()).0, 2);
    }
    assert!([0, 4].into_iter().all(|format| Encoder::new().set_format(format).is_err()));
}

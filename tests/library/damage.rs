//! Damaged input gives an error or the right bytes, and the same answer however it is read.

use pcfg::{Error, decompress};

use crate::texts::{self, BLOCK, decode_in_pieces};

#[test]
fn every_proper_prefix_is_truncated() {
    let (file, _) = texts::every_layout();
    for frame in pcfg::list(std::io::Cursor::new(&file)).unwrap() {
        for len in 0..frame.size {
            let prefix = &file[frame.offset as usize..][..len as usize];
            let error = decompress(prefix).unwrap_err();
            assert!(matches!(error, Error::Truncated { offset, .. } if offset == len), "{error}");
            assert_eq!(pcfg::decompressed_size(prefix), Err(error));
        }
    }
}

#[test]
fn a_changed_byte_gives_an_error_or_the_right_bytes() {
    let (file, content) = texts::every_layout();
    let mut one = texts::decoder(1);
    let mut several = texts::decoder(3);
    for at in 0..file.len() {
        let mut damaged = file.clone();
        damaged[at] ^= 1 << (at % 8);
        let (released, end) = decode_in_pieces(&mut one, &damaged, damaged.len());
        assert!(content.starts_with(&released), "byte {at}");
        assert!(end.is_err() || released == content, "byte {at}");
        assert!(decode_in_pieces(&mut several, &damaged, 1) == (released, end), "byte {at}");
    }
}

#[test]
fn any_edit_gives_an_error_or_the_right_bytes() {
    fn is_safe(at: u16, removed: u8, inserted: Vec<u8>) -> bool {
        let text = texts::log(150);
        let mut frame = texts::encoder(at.is_multiple_of(2)).compress(&text).unwrap();
        let at = usize::from(at) % frame.len();
        frame.splice(at..frame.len().min(at + usize::from(removed % 8)), inserted);
        decompress(&frame).ok().is_none_or(|content| content == text)
    }
    texts::property_runner(200).quickcheck(is_safe as fn(_, _, _) -> _);
}

#[test]
fn lost_repeated_and_swapped_blocks_are_seen() {
    for format in [1, 2] {
        let frame =
            texts::encoder_of(format, false, 0).compress(&texts::random(4 * BLOCK)).unwrap();
        let blocks = texts::blocks(&frame);
        for order in [&[0, 2, 3][..], &[0, 0, 1, 2, 3], &[1, 0, 2, 3], &[3]] {
            let mut file = frame[..blocks[0].offset as usize].to_vec();
            for &number in order {
                file.extend(
                    &frame[blocks[number].offset as usize..][..blocks[number].size as usize],
                );
            }
            let error = decompress(&file).unwrap_err();
            let is_seen =
                matches!((format, error), (1, Error::Checksum { .. }) | (2, Error::Corrupt { .. }));
            assert!(is_seen, "{order:?}: {error}");
        }
        let mut ends_early = frame[..blocks[1].offset as usize].to_vec();
        ends_early[blocks[0].offset as usize + if format == 1 { 0 } else { 4 }] |= 1;
        assert!(matches!(decompress(&ends_early), Err(Error::Checksum { .. })));
    }
}

#[test]
fn a_frame_appended_to_an_unfinished_one_is_named_as_that() {
    let text = texts::log(600);
    for (format, seekable, next) in
        [(1, false, 100), (1, true, 100), (2, false, 100), (1, false, 900)]
    {
        let mut encoder = texts::encoder_of(format, seekable, 1 << 20);
        let frame = encoder.compress(&text).unwrap();
        let cut = texts::blocks(&frame)[2].offset;
        let file = [&frame[..cut as usize], &encoder.compress(&texts::log(next)).unwrap()].concat();
        let mut decoder = texts::decoder(2);
        decoder.set_max_memory(32 << 20).unwrap();
        let (released, end) = decode_in_pieces(&mut decoder, &file, file.len());
        assert!(released == text[..2 * BLOCK]);
        for error in [end.unwrap_err(), pcfg::list(std::io::Cursor::new(&file)).unwrap_err()] {
            assert!(matches!(error, Error::Corrupt { offset, .. } if offset == cut), "{error}");
            assert!(error.to_string().contains("unfinished"), "{error}");
        }
    }
}

#[test]
fn the_blocks_before_a_fault_are_released_and_the_error_stays() {
    let text = texts::random(4 * BLOCK);
    let mut frame = texts::encoder(false).compress(&text).unwrap();
    let third = pcfg::list(std::io::Cursor::new(&frame)).unwrap()[0].blocks[2];
    frame[third.offset as usize + 100] ^= 1;
    for threads in [1, 4] {
        let mut decoder = texts::decoder(threads);
        let (released, end) = decode_in_pieces(&mut decoder, &frame, 1000);
        assert!(released == text[..2 * BLOCK]);
        assert!(matches!(end, Err(Error::Checksum { offset, .. }) if offset == third.offset));
        assert_eq!(decoder.push(&frame).map(drop), end);
        assert_eq!(decoder.decompress(&pcfg::compress(b"abc", 0).unwrap()).unwrap(), b"abc");
    }
}

#[test]
fn reserved_values_are_unsupported() {
    let frame = pcfg::compress(b"abc", 0).unwrap();
    let descriptors = [0x00, 0x13, 0x18, 0x21, 0x33, 0x40, 0xF1].map(|value| (3, value));
    let flags = [0x0B, 0x0D, 0x0F, 0x11, 0x81, 0x89].map(|value| (4, value));
    for (at, value) in descriptors.into_iter().chain(flags) {
        let mut frame = frame.clone();
        frame[at] = value;
        assert!(matches!(decompress(&frame), Err(Error::Unsupported { .. })), "{at}: {value:#x}");
    }
}

#[test]
fn headers_that_break_a_rule_are_corrupt() {
    for (fault, after_magic) in [
        ("a block size of 0", &b"\x11\x00"[..]),
        ("a needless byte", b"\x10\x01\x81\x00"),
        ("a size over 2^30", b"\x10\x01\x81\x80\x80\x80\x04"),
        ("a size of six bytes", b"\x10\x01\x80\x80\x80\x80\x80"),
        ("an only block that is not last", b"\x10\x00"),
        ("a block over the block size", b"\x11\x02\x00\x01\x03"),
        ("an empty block that is not last", b"\x11\x02\x00\x00\x00"),
        ("an empty coded block", b"\x10\x03\x00"),
        ("a first block that leans on itself", b"\x12\x02\x05"),
        ("a first block that leans on the window", b"\x11\x02\x02\x07"),
        ("a grammar that is not named", b"\x10\x09"),
    ] {
        let result = decompress(&[b"\xF7PG", after_magic].concat());
        assert!(matches!(result, Err(Error::Corrupt { .. })), "{fault}: {result:?}");
    }
}

#[test]
fn a_missing_grammar_is_named() {
    for header in [&b"\xF8\x78\x56\x34\x12"[..], b"\xF7PG\x14\x78\x56\x34\x12"] {
        let error = decompress(header).unwrap_err();
        assert!(matches!(error, Error::WrongGrammar { needed: 0x1234_5678, given: None, .. }));
        assert!(error.to_string().contains("12345678"));
    }
}

//! Whole buffers in one call.

use pcfg::{Encoder, Error, compress, compress_bound, compress_into, decompress, decompress_into};

use crate::texts::{self, BLOCK};

#[test]
fn any_bytes_come_back() {
    fn comes_back(pieces: Vec<(Vec<u8>, u8)>, level: u8, seekable: bool, window: u16) -> bool {
        let pieces = pieces.iter().take(8);
        let text = pieces.flat_map(|(piece, times)| piece.repeat(usize::from(times % 64)));
        let text = Vec::from_iter(text);
        let mut encoder = texts::encoder(seekable);
        encoder.set_level(u32::from(level % 9)).unwrap();
        encoder.set_window(window.into()).unwrap();
        decompress(&encoder.compress(&text).unwrap()) == Ok(text)
    }
    texts::property_runner(100).quickcheck(comes_back as fn(_, _, _, _) -> _);
}

#[test]
fn the_examples_of_the_specification_are_what_is_written() {
    let spec = include_str!("../../spec/frame.md");
    for text in [&b""[..], b"abc"] {
        let frame = compress(text, 0).unwrap();
        let hex = Vec::from_iter(frame.iter().map(|byte| format!("{byte:02X}"))).join(" ");
        assert!(spec.lines().any(|line| line == hex), "{hex}");
        assert_eq!(decompress(&frame).unwrap(), text);
    }
}

#[test]
fn empty_content_fits_an_empty_buffer() {
    assert_eq!(decompress_into(&compress(b"", 0).unwrap(), &mut []), Ok(0));
}

#[test]
fn the_bound_is_enough_for_random_bytes() {
    let fits = |text: &[u8], level| {
        let mut frame = vec![0; compress_bound(text.len()).unwrap()];
        let len = compress_into(text, &mut frame, level).unwrap();
        assert!(decompress(&frame[..len]).unwrap() == text);
    };
    let block_size = 16 << 20;
    let text = texts::random(block_size + 1);
    for level in 1..=9 {
        for len in [0, 1, 127, 128, 5000, block_size - 1, block_size, block_size + 1] {
            fits(&text[..len], level);
        }
    }
    assert_eq!(compress_bound(usize::MAX), None);
}

#[test]
fn a_buffer_one_byte_short_is_too_small() {
    let text = texts::log(100);
    let frame = compress(&text, 0).unwrap();
    let mut buffer = vec![0; text.len()];
    assert_eq!(compress_into(&text, &mut buffer[..frame.len()], 0), Ok(frame.len()));
    assert_eq!(compress_into(&text, &mut buffer[..frame.len() - 1], 0), Err(Error::OutputTooSmall));
    assert_eq!(decompress_into(&frame, &mut buffer[1..]), Err(Error::OutputTooSmall));
    assert_eq!(decompress_into(&frame, &mut buffer), Ok(text.len()));
    assert_eq!(buffer, text);
}

#[test]
fn frames_concatenate_and_give_their_size() {
    let (file, content) = texts::every_layout();
    assert_eq!(pcfg::decompressed_size(&file), Ok(content.len() as u64));
    assert_eq!(decompress(&file).unwrap(), content);
}

#[test]
fn trailing_rubbish_is_refused() {
    let frame = compress(b"abc", 0).unwrap();
    for rubbish in [&b"\0"[..], b"\n", b"\xF7PNG"] {
        let file = [&frame, rubbish].concat();
        let error = decompress(&file).unwrap_err();
        assert!(matches!(error, Error::NotPcfg { offset, .. } if offset == frame.len() as u64));
        assert_eq!(pcfg::decompressed_size(&file), Err(error));
    }
}

#[test]
fn other_formats_are_named() {
    for (name, magic) in [
        ("gzip", &b"\x1F\x8B\x08\0"[..]),
        ("xz", b"\xFD7zXZ\0"),
        ("zstd", b"\x28\xB5\x2F\xFD"),
        ("bzip2", b"BZh9"),
    ] {
        let error = decompress(magic).unwrap_err();
        assert!(matches!(error, Error::NotPcfg { format, .. } if format == Some(name)));
        assert!(error.to_string().contains(name));
    }
}

#[test]
fn a_small_frame_has_little_overhead() {
    let text = texts::log(100);
    let frame = compress(&text, 0).unwrap();
    let mut decoder = pcfg::Decoder::new();
    // The limit strikes once the headers are read, and before the payload is.
    decoder.set_max_output(0).unwrap();
    assert!(matches!(decoder.decompress(&frame[..13]), Err(Error::Limit { .. })));
}

#[test]
fn a_higher_level_is_not_noticeably_larger() {
    for text in [texts::genomes(20), texts::log(2000), include_bytes!("../../LICENSE").to_vec()] {
        let mut least = usize::MAX;
        for level in 1..=9 {
            let len = compress(&text, level).unwrap().len();
            least = least.min(len);
            assert!(len <= least + least / 50 + 2, "level {level}: {len} after {least}");
        }
    }
}

#[test]
fn settings_out_of_range_are_bad_arguments() {
    let mut encoder = Encoder::new();
    for result in [
        encoder.set_level(10),
        encoder.set_threads(257),
        encoder.set_block_size(1023),
        encoder.set_block_size((1 << 30) + 1),
        encoder.set_window((1 << 30) + 1),
    ] {
        assert!(matches!(result, Err(Error::BadArgument(_))));
    }
    assert_eq!(encoder.compress(b"abc"), compress(b"abc", 6));
}

#[test]
fn the_window_saves_what_earlier_blocks_hold() {
    let text = texts::genomes(40);
    let size = |seekable, window| {
        let mut encoder = texts::encoder(seekable);
        encoder.set_window(window).unwrap();
        let frame = encoder.compress(&text).unwrap();
        assert!(decompress(&frame).unwrap() == text);
        frame.len()
    };
    let alone = size(false, 0);
    // The smaller window slides many times.
    assert!(size(false, 2 * BLOCK as u64) < alone / 4);
    assert!(size(false, 1 << 20) < alone / 4);
    assert!(size(true, 1 << 20) < alone / 3);
}

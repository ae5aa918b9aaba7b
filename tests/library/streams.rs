//! Streams: pieces, flushes, threads and reuse.

use std::io::{self, BufReader, Read, Write};

use pcfg::{Decoder, Encoder, Error, Reader, Writer};

use crate::texts::{self, BLOCK, decode_in_pieces};

/// Writes each part in pieces of `piece_len` bytes, with a flush between parts.
fn encode(encoder: Encoder, parts: &[&[u8]], piece_len: usize) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), encoder);
    for part in parts {
        writer.flush().unwrap();
        part.chunks(piece_len).for_each(|piece| writer.write_all(piece).unwrap());
    }
    writer.finish().unwrap().0
}

/// An encoder of small blocks, whose window is so small that it slides.
fn encoder(seekable: bool, threads: usize) -> Encoder {
    let mut encoder = texts::encoder(seekable);
    encoder.set_window(5 * BLOCK as u64 / 2).unwrap();
    encoder.set_threads(threads).unwrap();
    encoder
}

#[test]
fn the_bytes_depend_on_neither_pieces_nor_threads() {
    let text = texts::mixture();
    for seekable in [false, true] {
        for len in [0, BLOCK - 1, BLOCK, BLOCK + 1, 8 * BLOCK, text.len()] {
            let frame = encoder(seekable, 1).compress(&text[..len]).unwrap();
            assert!(encoder(seekable, 3).compress(&text[..len]).unwrap() == frame);
            for (threads, piece_len) in [(1, 1), (2, 1000), (1, BLOCK), (5, usize::MAX)] {
                assert!(encode(encoder(seekable, threads), &[&text[..len]], piece_len) == frame);
                let decoded = decode_in_pieces(&mut texts::decoder(threads), &frame, piece_len);
                assert!(decoded == (text[..len].to_vec(), Ok(())));
            }
        }
    }
}

#[test]
fn flushes_fall_in_the_same_places_with_any_threads() {
    let text = texts::mixture();
    let parts = [&text[..10], &text[10..10 + 2 * BLOCK], &text[10 + 2 * BLOCK..], &[]];
    for seekable in [false, true] {
        let frame = encode(encoder(seekable, 1), &parts, 100);
        assert!(encode(encoder(seekable, 2), &parts, usize::MAX) == frame);
        assert!(texts::decoder(2).decompress(&frame).unwrap() == text);
    }
}

#[test]
fn what_is_flushed_can_be_decoded_at_once() {
    let mut encoder = Encoder::new();
    let mut decoder = texts::decoder(4);
    for message in texts::log(400).split_inclusive(|&byte| byte == b'\n') {
        assert_eq!(encoder.push(message), Ok(message.len()));
        encoder.flush().unwrap();
        encoder.consume(decoder.push(encoder.pending()).unwrap());
        assert_eq!((encoder.pending(), decoder.pending()), (&[][..], message));
        decoder.consume(message.len());
        assert!(!decoder.at_frame_end());
    }
    encoder.finish().unwrap();
    assert_eq!(decoder.push(encoder.pending()), Ok(encoder.pending().len()));
    assert!(decoder.at_frame_end());
}

#[test]
fn the_decoder_stops_at_the_end_of_each_frame() {
    let (file, _) = texts::every_layout();
    let mut decoder = Decoder::new();
    let mut taken = 0;
    let mut ends = Vec::new();
    assert!(!decoder.at_frame_end());
    while taken < file.len() {
        taken += decoder.push(&file[taken..]).unwrap();
        decoder.consume(usize::MAX);
        ends.extend(decoder.at_frame_end().then_some(taken as u64));
    }
    let frames = pcfg::list(io::Cursor::new(&file)).unwrap();
    assert_eq!(ends, Vec::from_iter(frames.iter().map(|frame| frame.offset + frame.size)));
}

#[test]
fn handles_are_reusable_and_settings_wait_for_the_frame_to_end() {
    let text = texts::mixture();
    let mut encoder = texts::encoder(false);
    let frame = encoder.compress(&text).unwrap();
    encoder.push(b"abandoned").unwrap();
    encoder.flush().unwrap();
    assert!(matches!(encoder.set_level(1), Err(Error::BadArgument(_))));
    assert!(encoder.compress(&text).unwrap() == frame);

    encoder.push(b"abc").unwrap();
    encoder.finish().unwrap();
    encoder.finish().unwrap();
    assert_eq!(encoder.pending(), pcfg::compress(b"abc", 0).unwrap());
    assert_eq!(encoder.set_level(1), Ok(()));

    let mut decoder = Decoder::new();
    decoder.push(&frame[..20]).unwrap();
    assert!(matches!(decoder.set_threads(2), Err(Error::BadArgument(_))));
    assert!(decoder.decompress(&frame).unwrap() == text);
}

#[test]
fn a_reader_gives_the_sound_blocks_and_then_our_error() {
    let text = texts::random(3 * BLOCK);
    let frame = texts::encoder(false).compress(&text).unwrap();
    let cut = BufReader::with_capacity(100, &frame[..frame.len() - 1]);
    let mut content = Vec::new();
    let error = Reader::new(cut, texts::decoder(4)).read_to_end(&mut content).unwrap_err();
    assert!(content == text[..2 * BLOCK]);
    assert_eq!(error.kind(), io::ErrorKind::UnexpectedEof);
    assert!(matches!(error.downcast::<Error>(), Ok(Error::Truncated { .. })));
}

#[test]
fn a_full_destination_is_reported() {
    let mut destination = [0; 5];
    let mut writer = Writer::new(&mut destination[..], Encoder::new());
    writer.write_all(b"abc").unwrap();
    assert_eq!(writer.finish().unwrap_err().kind(), io::ErrorKind::WriteZero);
}

#[test]
fn handles_and_grammars_can_cross_threads() {
    fn crosses<T: Send + Sync + 'static>() {}
    crosses::<(Encoder, Decoder, pcfg::SharedGrammar, pcfg::WrittenGrammar, Error)>();
}

#[test]
fn blocks_that_have_arrived_come_out_before_a_read_that_may_block() {
    /// Gives its pieces one to a read, and then would block.
    struct Pipe<'a>(Vec<&'a [u8]>);
    impl Read for Pipe<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.pop().ok_or(io::ErrorKind::WouldBlock)?.read(buffer)
        }
    }
    let text = texts::random(4 * BLOCK);
    let frame = texts::encoder(false).compress(&text).unwrap();
    let mut pieces = Vec::from_iter(frame[..frame.len() - 20].chunks(5000));
    pieces.reverse();
    let pipe = BufReader::new(Pipe(pieces));
    let mut content = Vec::new();
    let end = io::copy(&mut Reader::new(pipe, texts::decoder(2)), &mut content);
    assert_eq!(end.unwrap_err().kind(), io::ErrorKind::WouldBlock);
    assert!(content == text[..3 * BLOCK]);
}

#[test]
fn progress_counts_every_block_as_it_is_compressed() {
    let text = texts::mixture();
    let mut encoder = texts::encoder(false);
    let counter = std::sync::Arc::new(std::sync::atomic::AtomicU64::new(0));
    encoder.set_threads(2).unwrap();
    encoder.set_progress(Some(counter.clone()));
    encoder.compress(&text).unwrap();
    assert_eq!(counter.load(std::sync::atomic::Ordering::Relaxed), text.len() as u64);
}

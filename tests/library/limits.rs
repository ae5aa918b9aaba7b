//! The limits on memory, work and output, and calls on a small stack or a huge input.

use std::io::{Cursor, Write};

use pcfg::{Decoder, Encoder, Error, Limit, Writer};

use crate::texts::{self, BLOCK, decode_in_pieces, size};

/// The limit, and the value that the refusal asks for.
fn refusal<T>(result: pcfg::Result<T>) -> (Limit, u64) {
    match result {
        Err(Error::Limit { limit, needed, .. }) => (limit, needed),
        other => panic!("not refused for a limit: {:?}", other.err()),
    }
}

#[test]
fn a_tiny_frame_that_claims_much_fails_at_once() {
    let gib = &size(1 << 30)[..];
    let stored = [b"\xF7PG\x10\x01", gib, b"crc.abc"].concat();
    assert!(matches!(pcfg::decompress(&stored), Err(Error::Truncated { .. })));
    assert_eq!(pcfg::decompress_into(&stored, &mut [0; 100]), Err(Error::OutputTooSmall));

    let coded = [b"\xF7PG\x10\x03", gib, gib, b"crc.abc"].concat();
    let (limit, needed) = refusal(pcfg::decompress(&coded));
    assert!(limit == Limit::Memory && needed > 2 << 30);
}

#[test]
fn a_window_and_a_memory_budget_cost_only_what_is_used_of_them() {
    let mut decoder = Decoder::new();
    decoder.set_max_memory(80 << 20).unwrap();
    for name in ["frame-largest-window", "frame-largest-block-size", "block-largest-room"] {
        let path = format!("{}/c-tests/golden/good-{name}", env!("CARGO_MANIFEST_DIR"));
        let read = |suffix| std::fs::read(format!("{path}.{suffix}")).unwrap();
        assert_eq!(decoder.decompress(&read("pcfg")).unwrap(), read("out"));
    }
    let frame = texts::encoder(false).compress(&texts::mixture()).unwrap();
    assert!(pcfg::list(Cursor::new(frame)).unwrap()[0].memory < 4 << 20);
}

#[test]
fn work_that_outruns_the_output_is_past_a_limit_that_can_be_lifted() {
    // It claims 1 MiB, and loops through a choice that writes nothing.
    let head = b"\xF7PG\x10\xA3\x80\x80\x40\xEA\x07\xFC\xE6\xD6\xA9\x83\x12\xE4\x0D\x48\x0C\x2E\x41\x91\xF2\x0A\xB4";
    let frame = [&head[..], &[0; 990]].concat();
    let mut decoder = Decoder::new();
    decoder.set_max_work(1000).unwrap();
    let (limit, needed) = refusal(decoder.decompress(&frame));
    assert!(limit == Limit::Work && needed > 32 << 20);
    let mut ranges = pcfg::RangeReader::new(Cursor::new(&frame), &decoder).unwrap();
    assert_eq!(refusal(ranges.bytes_at(0)), (limit, needed));
    assert_eq!(refusal(inspect(&decoder, &frame)), (limit, needed));
}

fn inspect(decoder: &Decoder, file: &[u8]) -> pcfg::Result<()> {
    let outcome = decoder.inspect(file, false, std::io::sink());
    outcome.map_err(|error| *error.get_ref().unwrap().downcast_ref().unwrap())
}

#[test]
fn inspection_and_ranges_obey_the_limits() {
    let frame = texts::encoder(false).compress(&texts::genomes(8)).unwrap();
    let mut decoder = Decoder::new();
    decoder.set_max_output(BLOCK as u64).unwrap();
    assert_eq!(refusal(inspect(&decoder, &frame)), (Limit::Output, 2 * BLOCK as u64));

    let mut ranges = pcfg::RangeReader::new(Cursor::new(&frame), &decoder).unwrap();
    ranges.set_max_output(3 * BLOCK as u64);
    assert_eq!(refusal(ranges.bytes_at(3 * BLOCK as u64)), (Limit::Output, 4 * BLOCK as u64));
    assert_eq!(ranges.bytes_at(2 * BLOCK as u64).unwrap().len(), BLOCK);

    decoder.set_max_memory(1000).unwrap();
    assert_eq!(refusal(inspect(&decoder, &frame)).0, Limit::Memory);
    let mut ranges = pcfg::RangeReader::new(Cursor::new(&frame), &decoder).unwrap();
    assert_eq!(refusal(ranges.bytes_at(0)).0, Limit::Memory);
}

#[test]
fn a_refusal_names_the_least_limit_that_lets_the_input_through() {
    let (file, content) = texts::every_layout();
    type Setter = fn(&mut Decoder, u64) -> pcfg::Result<()>;
    for (expected, set, name) in [
        (Limit::Memory, Decoder::set_max_memory as Setter, "max-memory"),
        (Limit::Output, Decoder::set_max_output, "max-output"),
    ] {
        let mut decoder = texts::decoder(4);
        set(&mut decoder, 100).unwrap();
        let (limit, needed) = refusal(decoder.decompress(&file));
        let message = decoder.decompress(&file).unwrap_err().to_string();
        assert_eq!(limit, expected);
        assert!(message.contains(name) && message.contains(&needed.to_string()), "{message}");

        set(&mut decoder, needed - 1).unwrap();
        assert_eq!(refusal(decode_in_pieces(&mut decoder, &file, 7).1), (limit, needed));
        set(&mut decoder, needed).unwrap();
        assert_eq!(decoder.decompress(&file).unwrap(), content);
    }
}

#[test]
fn a_small_file_needs_little_memory() {
    let frame = pcfg::compress(&texts::log(100), 0).unwrap();
    assert!(pcfg::list(Cursor::new(frame)).unwrap()[0].memory < 4 << 20);
}

#[test]
fn every_entry_point_runs_on_a_small_stack() {
    let work = || {
        let text = texts::mixture();
        for (level, seekable) in [(1, false), (6, true), (9, false)] {
            let mut encoder = texts::encoder(seekable);
            encoder.set_level(level).unwrap();
            let mut writer = Writer::new(Vec::new(), encoder);
            writer.write_all(&text).unwrap();
            let (frame, _) = writer.finish().unwrap();
            assert!(pcfg::decompress(&frame).unwrap() == text);
            let mut ranges = pcfg::RangeReader::new(Cursor::new(&frame), &Decoder::new()).unwrap();
            assert!(ranges.bytes_at(3 * BLOCK as u64).unwrap() == &text[3 * BLOCK..4 * BLOCK]);
            Decoder::new().inspect(&frame, true, std::io::sink()).unwrap();
        }
    };
    std::thread::Builder::new().stack_size(64 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn a_fault_beyond_four_gibibytes_of_input_is_located() {
    let mut decoder = Decoder::new();
    let piece = [0; 1 << 16];
    let mut offset = decoder.push(&pcfg::skippable_header(u32::MAX)).unwrap() as u64;
    let error = loop {
        match decoder.push(&piece) {
            Ok(taken) => offset += taken as u64,
            Err(error) => break error,
        }
    };
    assert_eq!(offset, 8 + u64::from(u32::MAX));
    assert!(matches!(error, Error::NotPcfg { offset: at, .. } if at == offset));
}

/// A stream through an encoder and straight on through a decoder. One letter keeps it quick.
#[test]
fn more_than_four_gibibytes_go_through_a_stream() {
    const PIECE: usize = 1 << 20;
    const PIECES: u64 = 4100;
    let mut encoder = Encoder::new();
    let mut decoder = Decoder::new();
    encoder.set_level(1).unwrap();
    encoder.set_window(PIECE as u64).unwrap();
    let piece = vec![b'a'; PIECE];
    let mut done = 0;
    let mut forward = |encoder: &mut Encoder| {
        while !encoder.pending().is_empty() {
            encoder.consume(decoder.push(encoder.pending()).unwrap());
            while let Some(bytes) = decoder.pending().get(..PIECE) {
                assert!(bytes == piece);
                decoder.consume(PIECE);
                done += 1;
            }
        }
    };
    for _ in 0..PIECES {
        assert_eq!(encoder.push(&piece), Ok(PIECE));
        forward(&mut encoder);
    }
    encoder.finish().unwrap();
    forward(&mut encoder);
    assert!(done == PIECES && decoder.at_frame_end());
}

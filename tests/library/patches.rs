//! Frames that depend on a reference.

use std::io::Cursor;

use pcfg::{Decoder, Encoder, Error, Leaning, RangeReader, Reference};

use crate::texts::{self, BLOCK, decode_in_pieces};

/// Compresses `new` against `old`, checks the round trip, and returns the frame and its decoder.
fn patch(encoder: &mut Encoder, old: &[u8], new: &[u8]) -> (Vec<u8>, Decoder) {
    let reference = Reference::new(old.to_vec()).unwrap();
    let mut decoder = texts::decoder(2);
    encoder.set_reference(Some(&reference)).unwrap();
    decoder.set_reference(Some(&reference)).unwrap();
    let patch = encoder.compress(new).unwrap();
    assert!(decoder.decompress(&patch).unwrap() == new);
    (patch, decoder)
}

#[test]
fn a_small_edit_costs_a_small_patch_whatever_the_text() {
    for old in [texts::log(2000), texts::random(50_000), texts::genomes(20), texts::mixture()] {
        let new = [&old[..9000], b"a new line\n", &old[9100..]].concat();
        for level in [1, 6, 9] {
            let mut encoder = Encoder::new();
            encoder.set_level(level).unwrap();
            let size = patch(&mut encoder, &old, &new).0.len();
            assert!(size < 150, "{size} bytes at level {level} for {} of text", old.len());
        }
    }
}

#[test]
fn a_sequence_finds_its_reference_however_either_is_wrapped() {
    let letters = Vec::from_iter(texts::random(40_000).iter().map(|&it| b"ACGT"[it as usize % 4]));
    let wrapped = |letters: &[u8], width, end: &[u8]| {
        let lines = letters.chunks(width).flat_map(|line| [line, end].concat());
        [&b">one"[..], end].concat().into_iter().chain(lines).collect::<Vec<u8>>()
    };
    let edited = [&letters[..999], b"T", &letters[999..]].concat();
    for (old, new, end) in
        [(60, 60, "\n"), (60, 80, "\n"), (70, 70, "\r\n"), (60, 99_999, "\n"), (99_999, 60, "\n")]
    {
        let [old, new] =
            [(&letters, old), (&edited, new)].map(|(it, width)| wrapped(it, width, end.as_bytes()));
        let size = patch(&mut Encoder::new(), &old, &new).0.len();
        assert!(size < 100, "{size} bytes from {} to {}", old.len(), new.len());
    }
}

#[test]
fn any_layout_depends_on_a_reference_that_is_larger_than_its_window() {
    let old = texts::random(12 * BLOCK);
    let new = [&old[..BLOCK], b"new", &old[BLOCK..]].concat();
    for (seekable, window) in
        [(false, 0), (false, 100), (false, 1 << 30), (true, 0), (true, 1 << 20)]
    {
        let mut encoder = texts::encoder_of(2, seekable, window);
        let (patch, mut decoder) = patch(&mut encoder, &old, &new);
        assert!(patch.len() < 800, "{} bytes under a window of {window}", patch.len());
        encoder.set_threads(3).unwrap();
        assert!(encoder.compress(&new).unwrap() == patch);
        assert!(decode_in_pieces(&mut decoder, &patch.repeat(2), 5) == (new.repeat(2), Ok(())));

        let mut ranges = RangeReader::new(Cursor::new(&patch), &decoder).unwrap();
        for block in [7, 0, 11, 3] {
            assert!(
                ranges.bytes_at((block * BLOCK) as u64).unwrap() == &new[block * BLOCK..][..BLOCK]
            );
        }
        let frame = &ranges.frames()[0];
        assert_eq!((frame.format, frame.reference.unwrap().0), (2, old.len() as u64));
        assert_eq!(frame.blocks[0].leaning, Leaning::Reference);
    }
}

#[test]
fn any_text_comes_back_under_any_reference() {
    fn comes_back(old: Vec<u8>, new: Vec<u8>, records: u8, seekable: bool) {
        let shared = texts::genomes(usize::from(records % 4));
        let old = [&old[..], &shared].concat();
        let new = [&shared[..], &new].concat();
        patch(&mut texts::encoder(seekable), &old, &new);
    }
    texts::property_runner(60).quickcheck(comes_back as fn(_, _, _, _));
}

#[test]
fn a_missing_or_wrong_reference_is_named_before_any_byte() {
    let old = texts::log(400);
    let mut encoder = texts::encoder(false);
    let (patch, mut decoder) =
        patch(&mut encoder, &old, &[&texts::random(BLOCK), &old[..]].concat());
    let mut edited = old.clone();
    edited[77] ^= 1;
    let others = [None, Some(edited), Some(old[1..].to_vec())];
    for other in others.map(|other| other.map(|bytes| Reference::new(bytes).unwrap())) {
        decoder.reset();
        decoder.set_reference(other.as_ref()).unwrap();
        let (released, end) = decode_in_pieces(&mut decoder, &patch, 100);
        let Err(error @ Error::WrongReference { needed, given, .. }) = end else {
            panic!("{end:?}")
        };
        assert!(released.is_empty() && error.to_string().contains(&old.len().to_string()));
        assert_eq!(needed.0, old.len() as u64);
        assert_eq!(given, other.map(|other| (other.size(), other.checksum())));
        assert_eq!(decoder.decompress(&pcfg::compress(b"abc", 0).unwrap()).unwrap(), b"abc");
    }
}

#[test]
fn a_reference_is_refused_in_format_1_and_past_its_limit() {
    let reference = Reference::new(b"old".to_vec()).unwrap();
    let mut encoder = Encoder::new();
    encoder.set_format(1).unwrap();
    assert!(matches!(encoder.set_reference(Some(&reference)), Err(Error::BadArgument(_))));
    encoder.set_format(2).unwrap();
    encoder.set_reference(Some(&reference)).unwrap();
    assert!(matches!(encoder.set_format(1), Err(Error::BadArgument(_))));
    // Its pages are never touched.
    let huge = vec![0; Reference::MAX_SIZE as usize + 1];
    assert!(matches!(Reference::new(huge), Err(Error::BadArgument(_))));
}

#[test]
fn an_edit_to_many_short_records_costs_no_more_than_to_one() {
    let letters = Vec::from_iter(texts::random(60_000).iter().map(|&it| b"ACGT"[it as usize % 4]));
    let record = |(number, letters): (usize, &[u8])| {
        let lines = letters.chunks(60 + number / 150 * 20).flat_map(|line| [line, b"\n"].concat());
        format!(">read {}\n", number * number % 977).bytes().chain(lines).collect::<Vec<u8>>()
    };
    let mut records = Vec::from_iter(letters.chunks(200).enumerate().map(record));
    let old = records.concat();
    records.remove(99);
    let size = patch(&mut Encoder::new(), &old, &records.concat()).0.len();
    assert!(size < 70, "{size} bytes");
}

#[test]
fn new_text_copies_its_words_from_the_reference() {
    let rng = &mut texts::seeded(6);
    let letters = texts::random(6000);
    let words = Vec::from_iter(
        letters.chunks(12).map(|word| word.iter().map(|it| b'a' + it % 26).collect::<Vec<u8>>()),
    );
    let new = Vec::from_iter((0..100).map(|_| rng.choose(&words).unwrap().clone())).join(&b' ');
    let size = patch(&mut Encoder::new(), &words.join(&b' '), &new).0.len();
    assert!(2 * size < pcfg::compress(&new, 0).unwrap().len(), "{size} bytes");
}

#[test]
fn a_reference_that_does_not_help_costs_a_few_bytes() {
    let genomes = texts::genomes(20);
    let alone = Encoder::new().compress(&genomes).unwrap().len();
    let mut encoder = Encoder::new();
    for useless in [b"hello\n".to_vec(), texts::log(2000), texts::random(50_000)] {
        patch(&mut encoder, &genomes, &genomes);
        assert!(encoder.used_reference());
        let size = patch(&mut encoder, &useless, &genomes).0.len();
        assert!(size <= alone + 32, "{size} bytes against {alone}");
        assert!(!encoder.used_reference());
    }
}

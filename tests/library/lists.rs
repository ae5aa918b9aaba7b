//! Format 3: blocks that list their dependencies, links between headers, and checked single frames.

use std::io::{Cursor, Write};

use pcfg::{Decoder, Encoder, Error, Leaning, Limit, RangeReader};
use quickcheck::Arbitrary;

use crate::recovery::recover;
use crate::texts::{self, BLOCK, decode_in_pieces, size};

const SPECIES: usize = 40;

/// FASTA of three strains of each species, a block long each. A strain's relatives lie at least
/// 20 blocks back, and the third strains are on the other strand.
fn collection() -> Vec<u8> {
    let rng = &mut texts::seeded(7);
    let letters =
        Vec::from_iter(texts::random(SPECIES * 4000).iter().map(|it| b"ACGT"[*it as usize % 4]));
    let mut text = Vec::new();
    for strain in 0..3 {
        for number in 0..SPECIES {
            let species = (number + 7 * strain) % SPECIES;
            let mut genome = letters[species * 4000..][..4000].to_vec();
            genome[usize::arbitrary(rng) % 4000] = b'A';
            if strain == 2 {
                genome.reverse();
                genome.iter_mut().for_each(|base| *base = complement(*base));
            }
            text.extend(format!(">species {species:012} strain {strain:012}\n").bytes());
            genome.chunks(80).for_each(|line| text.extend([line, b"\n"].concat()));
            text.resize(text.len().next_multiple_of(BLOCK), b'\n');
        }
    }
    text
}

fn complement(base: u8) -> u8 {
    b"TGCA"[b"ACGT".iter().position(|&other| other == base).unwrap()]
}

/// An encoder of format 3 whose window reaches only four blocks back.
fn encoder(seekable: bool) -> Encoder {
    texts::encoder_of(3, seekable, 4 * BLOCK as u64)
}

#[test]
fn relatives_beyond_the_window_are_found_on_either_strand() {
    let text = collection();
    for seekable in [false, true] {
        let file = encoder(seekable).compress(&text).unwrap();
        let first_strains = encoder(seekable).compress(&text[..text.len() / 3]).unwrap();
        assert!(2 * file.len() < 3 * first_strains.len(), "{} bytes", file.len());
        let blocks = texts::blocks(&file);
        assert!(blocks[SPECIES..].iter().all(|block| block.leaning == Leaning::Listed));
        assert!(blocks.iter().all(|block| block.earlier_size <= 2 * BLOCK as u64));
        assert!(pcfg::decompress(&file).unwrap() == text);
        Decoder::new().inspect(&file, false, std::io::sink()).unwrap();
    }
}

#[test]
fn any_mixture_comes_back_and_its_bytes_do_not_depend_on_threads() {
    let sources = [collection(), texts::log(3000), texts::genomes(30), texts::random(50_000)];
    for seed in 0..12 {
        let rng = &mut texts::seeded(seed);
        let mut pieces = Vec::new();
        for _ in 0..14 {
            let source = &sources[*rng.choose(&[0, 0, 0, 1, 2, 3]).unwrap()];
            let len = usize::arbitrary(rng) % (4 * BLOCK);
            pieces.push(&source[usize::arbitrary(rng) % 30_000..][..len]);
        }
        let compress = |threads| {
            let mut encoder = encoder(seed % 2 == 0);
            encoder.set_threads(threads).unwrap();
            let mut writer = pcfg::Writer::new(Vec::new(), encoder);
            for (number, piece) in pieces.iter().enumerate() {
                writer.write_all(piece).unwrap();
                if seed % 3 == 0 && number % 3 == 0 {
                    writer.flush().unwrap();
                }
            }
            writer.finish().unwrap().0
        };
        let file = compress(1);
        let text = pieces.concat();
        assert!(compress(3) == file, "seed {seed}");
        let decoded = decode_in_pieces(&mut texts::decoder(3), &file, 999);
        assert!(decoded == (text.clone(), Ok(())), "seed {seed}");
        assert!(recover(&file) == (text.clone(), vec![]), "seed {seed}");
        let mut reader = RangeReader::new(Cursor::new(&file), &Decoder::new()).unwrap();
        for _ in 0..40 {
            let offset = usize::arbitrary(rng) % text.len();
            assert!(text[offset..].starts_with(reader.bytes_at(offset as u64).unwrap()));
        }
    }
}

#[test]
fn a_block_is_cut_between_a_new_record_and_a_known_one() {
    let collection = collection();
    let record = |number: usize| &collection[number * BLOCK..][..BLOCK];
    // Each full block has a new species, and then a strain of the species before it.
    let pairs =
        (8..SPECIES).map(|species| [record(species), record(SPECIES + species - 8)].concat());
    let text = pairs.collect::<Vec<_>>().concat();
    let mut encoder = encoder(true);
    encoder.set_block_size(2 * BLOCK as u64).unwrap();
    let file = encoder.compress(&text).unwrap();
    assert!(pcfg::decompress(&file).unwrap() == text);
    assert!(texts::blocks(&file).iter().all(|block| block.earlier_size <= 2 * BLOCK as u64));
    assert!(file.len() < text.len() / 6, "{} bytes", file.len());
}

#[test]
fn a_range_costs_only_its_closure() {
    let text = collection();
    for seekable in [false, true] {
        let file = encoder(seekable).compress(&text).unwrap();
        let read = |max_output: usize| {
            let mut reader = RangeReader::new(Cursor::new(&file), &Decoder::new()).unwrap();
            reader.set_max_output(max_output as u64);
            reader.bytes_at(100 * BLOCK as u64).map(<[u8]>::to_vec)
        };
        assert!(read(3 * BLOCK).unwrap() == text[100 * BLOCK..101 * BLOCK]);
        assert!(matches!(read(BLOCK), Err(Error::Limit { limit: Limit::Output, .. })));
    }
}

#[test]
fn a_lost_block_costs_only_the_blocks_that_depend_on_it() {
    let text = collection();
    for seekable in [false, true] {
        let file = encoder(seekable).compress(&text).unwrap();
        let lost = texts::blocks(&file)[20].offset as usize;
        for damage in [lost..lost + 40, lost + 500..lost + 501, 0..8] {
            let mut damaged = file.clone();
            damaged[damage.clone()].iter_mut().for_each(|byte| *byte = !*byte);
            let mut expected = text.clone();
            if damage.start > 0 {
                // The three strains of species 20.
                for block in [20, SPECIES + 13, 2 * SPECIES + 6] {
                    expected[block * BLOCK..][..BLOCK].fill(0);
                }
            }
            let (content, losses) = recover(&damaged);
            assert!(content == expected, "{damage:?}: {losses:?}");
            assert!(losses.iter().all(|loss| loss.content_size.is_some()), "{losses:?}");
        }
    }
}

#[test]
fn the_listed_memory_is_enough_and_logs_need_no_more_than_in_format_2() {
    let memory = |file: &[u8]| pcfg::list(Cursor::new(file)).unwrap()[0].memory;
    let file = encoder(false).compress(&collection()).unwrap();
    let mut decoder = texts::decoder(4);
    decoder.set_max_memory(memory(&file)).unwrap();
    assert!(decoder.decompress(&file).is_ok());
    decoder.set_max_memory(memory(&file) - 1).unwrap();
    assert!(matches!(decoder.decompress(&file), Err(Error::Limit { limit: Limit::Memory, .. })));

    let [old, new] =
        [2, 3].map(|format| texts::encoder_of(format, false, 1 << 20).compress(&texts::log(2000)));
    assert_eq!(memory(&new.unwrap()), memory(&old.unwrap()));
}

#[test]
fn a_block_of_another_frame_is_refused_and_never_recovered_as_certain() {
    let text = texts::random(6 * BLOCK);
    let [ours, theirs] =
        [0, 3 * BLOCK].map(|at| encoder(false).compress(&text[at..][..3 * BLOCK]).unwrap());
    for block in texts::blocks(&ours) {
        let range = block.offset as usize..(block.offset + block.size) as usize;
        let mut file = ours.clone();
        file[range.clone()].copy_from_slice(&theirs[range]);
        let error = pcfg::decompress(&file).unwrap_err();
        assert!(error.to_string().contains("another frame"), "{error}");
        assert!(recover(&file).1.iter().any(|loss| loss.content_size.is_none()));
    }
}

#[test]
fn the_header_of_a_large_single_frame_has_a_check() {
    let mut encoder = Encoder::new();
    encoder.set_format(3).unwrap();
    assert_eq!(encoder.compress(b"abc"), pcfg::compress(b"abc", 0));
    let text = texts::log(2000);
    let file = encoder.compress(&text).unwrap();
    assert!(pcfg::decompress(&file).unwrap() == text);
    let frame = pcfg::list(Cursor::new(&file)).unwrap().remove(0);
    assert!(frame.format == 3 && frame.size_verified);
    for bit in 0..8 * 18 {
        let mut damaged = file.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(pcfg::decompressed_size(&damaged).is_err(), "bit {bit}");
    }
}

/// A marked frame of format 3, put together from the specification.
struct HandMade {
    file: Vec<u8>,
    position: u64,
    link: crc32fast::Hasher,
}

const NAMEABLE: u8 = 1;
const TRANSIENT: u8 = 2;

impl HandMade {
    fn new(closure_bound: u64, retained_bound: u64) -> HandMade {
        let fields = [1024, 0, closure_bound, retained_bound].map(size).concat();
        let mut file = [&b"\xF7PG\x61"[..], &fields].concat();
        let mut link = crc32fast::Hasher::new();
        link.update(&file);
        file.extend(crc32fast::hash(&file).to_le_bytes());
        HandMade { file, position: 0, link }
    }

    /// Adds a block. `fields` are those of its header between the flags and the checksum.
    fn block(mut self, flags: u8, fields: &[u8], content: &[u8], payload: &[u8]) -> HandMade {
        let checksum =
            crc32fast::hash(&[&self.position.to_le_bytes()[..], &[flags], content].concat());
        let header = [&[flags], fields, &checksum.to_le_bytes()].concat();
        let link = self.link.clone().finalize().to_le_bytes();
        let body =
            [&size(self.file.len() as u64)[..], &size(self.position), &link, &header].concat();
        let mark = [&[0xFA, body.len() as u8][..], &body].concat();
        self.file.extend([&mark[..], &crc32fast::hash(&mark).to_le_bytes(), payload].concat());
        self.link.update(&header);
        self.position += content.len() as u64;
        self
    }

    fn stored(self, role: u8, content: &[u8]) -> HandMade {
        self.block(0x00, &[&[role][..], &size(content.len() as u64)].concat(), content, content)
    }

    /// Adds a listed block of 200 letters `a`, whose payload after `list` reads nothing of its base.
    fn listed(self, is_last: bool, closure: u64, list: &[u8]) -> HandMade {
        let content = [b'a'; 200];
        let single = pcfg::compress(&content, 0).unwrap();
        // The magic, the descriptor, the flags, two sizes and the checksum come first.
        let payload = [list, &single[12..]].concat();
        let flags = single[4] & 0x70 | 0x0E | u8::from(is_last);
        let sizes = [200, payload.len() as u64, closure].map(size).concat();
        self.block(flags, &[&[0, NAMEABLE][..], &sizes].concat(), &content, &payload)
    }
}

#[test]
fn the_example_of_the_specification_decodes() {
    let frame = HandMade::new(2, 1024).stored(NAMEABLE, b"ab").block(0x01, &[0, 1], b"c", b"c");
    assert_eq!(pcfg::decompress(&frame.file).unwrap(), b"abc");
    let hex = Vec::from_iter(frame.file.iter().map(|byte| format!("{byte:02X}"))).join(" ");
    let spec = include_str!("../../spec/frame.md").replace('\n', " ");
    assert!(spec.contains(&hex), "{hex}");
}

#[test]
fn a_hostile_list_is_refused_by_streams_and_ranges() {
    let start =
        || HandMade::new(1 << 20, 1 << 20).stored(NAMEABLE, b"0123").stored(TRANSIENT, b"4567");
    let sound = start().listed(false, 4, &[1, 0]).listed(true, 204, &[1, 8]);
    assert_eq!(pcfg::decompress(&sound.file).unwrap().len(), 408);

    let tiny_blocks =
        (0..64).fold(HandMade::new(1 << 20, 1 << 20), |it, _| it.stored(NAMEABLE, b"x"));
    let all_of_them = [&[64][..], &[0; 64]].concat();
    for (frame, cause) in [
        (start().listed(true, 4, &[0]), "empty or too long"),
        (start().listed(true, 4, &[65]), "empty or too long"),
        (start().listed(true, 200, &[1, 8]), "not earlier"),
        (start().listed(true, 200, &[1, 9]), "not earlier"),
        (start().listed(true, 4, &[1, 1]), "not nameable"),
        (start().listed(true, 4, &[1, 4]), "not nameable"),
        (start().listed(true, 3, &[1, 0]), "closure is past"),
        (start().listed(false, 4, &[1, 0]).listed(true, 203, &[1, 8]), "closure is past"),
        (start().listed(true, (1 << 20) + 1, &[1, 0]), "closure is past"),
        (start().listed(false, 64 * 200 + 1, &[1, 0]), "closure is past"),
        (
            tiny_blocks.listed(false, 64, &all_of_them).listed(true, 999, &[1, 64]),
            "closure is past",
        ),
        (HandMade::new(9, 9).listed(true, 0, &[1, 0]), "does not have"),
        (HandMade::new(9, 515).stored(NAMEABLE, b"0123"), "past their frame's bound"),
    ] {
        let error = pcfg::decompress(&frame.file).unwrap_err();
        assert!(
            matches!(error, Error::Corrupt { .. }) && error.to_string().contains(cause),
            "{error}"
        );
        let mut reader = RangeReader::partial(Cursor::new(&frame.file), &Decoder::new()).unwrap();
        assert_eq!(reader.bytes_at(frame.position - 1), Err(error));
    }
}

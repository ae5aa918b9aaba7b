//! Listings and random access.

use std::cell::Cell;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use pcfg::{Decoder, Error, Leaning, RangeReader};
use quickcheck::Arbitrary;

use crate::texts::{self, BLOCK};

/// Counts its reads, and fails once it has made as many as it is allowed.
struct Metered<'a> {
    file: Cursor<&'a [u8]>,
    reads_left: &'a Cell<usize>,
}

impl Read for Metered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reads_left.set(self.reads_left.get().checked_sub(1).ok_or(io::ErrorKind::TimedOut)?);
        self.file.read(buffer)
    }
}

impl Seek for Metered<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

fn open(file: &[u8]) -> RangeReader<Cursor<&[u8]>> {
    RangeReader::new(Cursor::new(file), &Decoder::new()).unwrap()
}

#[test]
fn any_range_of_any_layout_comes_back() {
    let text = texts::mixture();
    let (mut file, mut content) = texts::every_layout();
    for (seekable, text) in [(false, &text[..]), (true, b""), (true, &text), (true, &text)] {
        file.extend(texts::encoder(seekable).compress(text).unwrap());
        content.extend(text);
    }
    let mut reader = open(&file);
    let rng = &mut texts::seeded(5);
    assert_eq!(reader.size(), content.len() as u64);
    for _ in 0..200 {
        let start = usize::arbitrary(rng) % (content.len() + 10);
        let len = usize::arbitrary(rng) % (3 * BLOCK);
        let mut range = Vec::new();
        reader.seek(SeekFrom::Start(start as u64)).unwrap();
        reader.by_ref().take(len as u64).read_to_end(&mut range).unwrap();
        assert!(range == content[start.min(content.len())..content.len().min(start + len)]);
    }
    assert!(reader.seek(SeekFrom::End(-(content.len() as i64) - 1)).is_err());
}

#[test]
fn a_seekable_range_reads_only_the_index_the_leading_blocks_and_its_own() {
    let text = texts::genomes(40);
    let file = texts::encoder(true).compress(&text).unwrap();
    // The footer, the index and the frame's first headers; six leading blocks; and the block itself.
    let reads_left = &Cell::new(3 + 6 + 1);
    let source = Metered { file: Cursor::new(&file), reads_left };
    let mut reader = RangeReader::new(source, &Decoder::new()).unwrap();
    let block = |number: usize| &text[number * BLOCK..][..BLOCK];
    assert!(reader.bytes_at(20 * BLOCK as u64).unwrap() == block(20));
    assert!(reader.bytes_at(20 * BLOCK as u64 + 1).unwrap() == &block(20)[1..]);

    assert_eq!(reader.frames()[0].blocks[20].earlier_size, 6 * BLOCK as u64);

    let failure = reader.bytes_at(10 * BLOCK as u64);
    assert!(matches!(failure, Err(Error::Read { kind: io::ErrorKind::TimedOut, .. })));
    reads_left.set(1);
    assert!(reader.bytes_at(10 * BLOCK as u64).unwrap() == block(10));
}

#[test]
fn a_damaged_block_fails_only_its_own_ranges() {
    let text = texts::random(4 * BLOCK);
    let mut file = texts::encoder(true).compress(&text).unwrap();
    let damaged = open(&file).frames()[0].blocks[1];
    file[damaged.offset as usize + 100] ^= 1;
    let mut reader = open(&file);
    let failure = reader.bytes_at(BLOCK as u64);
    assert!(matches!(failure, Err(Error::Checksum { offset, .. }) if offset == damaged.offset));
    assert!(reader.bytes_at(3 * BLOCK as u64).unwrap() == &text[3 * BLOCK..]);
}

#[test]
fn hopping_stands_in_for_a_damaged_index() {
    let mut file = texts::encoder(true).compress(&texts::mixture()).unwrap();
    let frames = pcfg::list(Cursor::new(&file)).unwrap();
    for from_end in 1..40 {
        let at = file.len() - from_end;
        file[at] ^= 1;
        assert_eq!(pcfg::list(Cursor::new(&file)).unwrap(), frames);
        assert!(pcfg::decompress(&file).is_err());
        file[at] ^= 1;
    }
}

#[test]
fn an_index_inside_another_frame_is_not_believed() {
    let inner = texts::encoder(true).compress(b"inner").unwrap();
    let stored = pcfg::compress(&inner, 1).unwrap();
    let skipped = [&pcfg::skippable_header(inner.len() as u32)[..], &inner].concat();
    assert_eq!(open(&stored).bytes_at(0).unwrap(), inner);
    assert_eq!(open(&skipped).size(), 0);
}

#[test]
fn a_listing_accounts_for_every_byte() {
    let (file, content) = texts::every_layout();
    let frames = pcfg::list(Cursor::new(&file)).unwrap();
    let settings = frames.iter().map(|it| (it.seekable, it.skippable, it.block_size, it.window));
    let block = BLOCK as u64;
    assert_eq!(
        Vec::from_iter(settings),
        [
            (true, false, block, 0),
            (false, true, 0, 0),
            (false, false, 3, 0),
            (false, false, block, 128 << 20)
        ]
    );
    assert_eq!(frames.iter().map(|frame| frame.size).sum::<u64>(), file.len() as u64);
    let mut end = 0;
    for block in frames.iter().flat_map(|frame| &frame.blocks) {
        assert_eq!(block.content_offset, end);
        end += block.content_size;
    }
    assert_eq!(end, content.len() as u64);
    assert!(frames[2].blocks[0].stored);
    assert_eq!(frames[0].blocks[1].leaning, Leaning::FirstBlock);
    assert_eq!(frames[3].blocks[1].leaning, Leaning::Window);
}

#[test]
fn a_bad_or_missing_later_block_fails_no_range_before_it() {
    let text = texts::genomes(8);
    for (format, seekable) in [(1, false), (1, true), (2, false), (2, true), (3, false), (3, true)]
    {
        let file = texts::encoder_of(format, seekable, 1 << 20).compress(&text).unwrap();
        let third = texts::blocks(&file)[2].offset as usize;
        let mut zeroed = file[..file.len() - 1].to_vec();
        zeroed[third..][..8].fill(0);
        for damaged in [&zeroed, &file[..third], &file[..third + 20]] {
            let fault = pcfg::list(Cursor::new(damaged)).unwrap_err();
            assert_eq!(RangeReader::new(Cursor::new(damaged), &Decoder::new()).unwrap_err(), fault);
            let mut reader = RangeReader::partial(Cursor::new(damaged), &Decoder::new()).unwrap();
            assert_eq!((reader.fault(), reader.frames()[0].blocks.len()), (Some(fault), 2));
            assert!(reader.bytes_at(BLOCK as u64).unwrap() == &text[BLOCK..2 * BLOCK]);
            assert_eq!(reader.bytes_at(2 * BLOCK as u64), Err(fault));
        }
    }
    let stranger = RangeReader::partial(Cursor::new(b"plain text"), &Decoder::new());
    assert!(matches!(stranger, Err(Error::NotPcfg { .. })));
}

#[test]
fn the_window_bounds_what_a_seekable_block_depends_on() {
    let text = texts::genomes(20);
    for (format, window, leading) in [(1, 1 << 20, 1), (2, 0, 0), (2, 1, 1), (2, BLOCK + 1, 2)] {
        let file = texts::encoder_of(format, true, window as u64).compress(&text).unwrap();
        assert_eq!(texts::blocks(&file)[10].earlier_size, leading * BLOCK as u64);
        assert!(pcfg::decompress(&file).unwrap() == text);
    }
}

/// Frames whose last block header has no check, each with its content.
fn frames_with_unchecked_sizes() -> Vec<(Vec<u8>, Vec<u8>)> {
    let log = texts::log(300);
    let mut flushed = pcfg::Writer::new(Vec::new(), pcfg::Encoder::new());
    flushed.write_all(&log[..900]).and_then(|()| flushed.flush()).unwrap();
    flushed.write_all(&log[900..1800]).unwrap();
    let taped = texts::log(16_000);
    vec![
        (pcfg::compress(&log, 0).unwrap(), log.clone()),
        (pcfg::compress(b"stored", 0).unwrap(), b"stored".to_vec()),
        (texts::encoder_of(1, false, 1 << 20).compress(&log).unwrap(), log.clone()),
        (flushed.finish().unwrap().0, log[..1800].to_vec()),
        (pcfg::compress(&taped, 0).unwrap(), taped),
    ]
}

#[test]
fn a_damaged_size_in_an_earlier_frame_never_shifts_a_range_or_the_end() {
    let later = texts::random(2 * BLOCK);
    let later_frame = texts::encoder(true).compress(&later).unwrap();
    for (frame, content) in frames_with_unchecked_sizes() {
        let file = [&frame[..], &later_frame].concat();
        let size = (content.len() + later.len()) as u64;
        let offset = (content.len() + BLOCK) as u64;
        let mut reader = open(&file);
        let is_verified = |reader: &RangeReader<_>| reader.frames()[0].size_verified;
        assert!(!is_verified(&reader) && reader.frames()[1].size_verified);
        assert!(reader.bytes_at(offset).unwrap() == &later[BLOCK..] && is_verified(&reader));
        assert_eq!(reader.verified_size(), Ok(size));

        let header = texts::blocks(&frame).pop().unwrap().offset as usize;
        for bit in 0..8 * 8 {
            let mut damaged = file.clone();
            damaged[header + bit / 8] ^= 1 << (bit % 8);
            let open = || RangeReader::partial(Cursor::new(&damaged), &Decoder::new()).unwrap();
            assert!(open().bytes_at(offset).ok().is_none_or(|bytes| bytes == &later[BLOCK..]));
            assert!(open().bytes_at(size - 1).ok().is_none_or(|bytes| bytes.len() == 1));
            assert!(open().seek(SeekFrom::End(0)).ok().is_none_or(|end| end == size));
        }
    }
}

#[test]
fn a_mark_or_an_index_vouches_for_a_size_without_decoding() {
    let text = texts::genomes(4);
    for (format, seekable) in [(1, true), (2, false), (2, true), (3, false), (3, true)] {
        let mut file = texts::encoder_of(format, seekable, 1 << 20).compress(&text).unwrap();
        let last = texts::blocks(&file).pop().unwrap();
        file[(last.offset + last.size) as usize - 3] ^= 1;
        file.extend(pcfg::compress(b"later", 0).unwrap());
        assert_eq!(open(&file).bytes_at(text.len() as u64).unwrap(), b"later");
    }
}

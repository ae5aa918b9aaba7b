//! Recovery gives every block that damage has not touched, in its place, and no other byte.

use std::io::Cursor;
use std::ops::Range;

use pcfg::{BlockInfo, Decoder, Error, Limit, Loss, Recovered, Recovery};

use crate::texts::{self, BLOCK};

/// The content with zeros for the losses of known size, and the losses.
pub fn recover(file: &[u8]) -> (Vec<u8>, Vec<Loss>) {
    let mut recovery = Recovery::new(Cursor::new(file), &Decoder::new()).unwrap();
    let mut content = Vec::new();
    let mut losses = Vec::new();
    while let Some(piece) = recovery.read().unwrap() {
        match piece {
            Recovered::Content(bytes) => content.extend(bytes),
            Recovered::Lost(loss) => {
                assert_eq!(loss.content_offset, content.len() as u64);
                assert!(loss.offset + loss.size <= file.len() as u64);
                content.resize(content.len() + loss.content_size.unwrap_or(0) as usize, 0);
                losses.push(loss);
            }
        }
    }
    (content, losses)
}

/// A log in 40 blocks that depend on nothing, in each format and layout.
fn logs() -> impl Iterator<Item = (Vec<u8>, Vec<u8>)> {
    [(1, false), (1, true), (2, false), (2, true), (3, false), (3, true)].into_iter().map(
        |(format, seekable)| {
            let text = texts::log(1300);
            let mut encoder = texts::encoder_of(format, seekable, 0);
            let text = text[..40 * 1024 - 99].to_vec();
            encoder.set_block_size(1024).unwrap();
            (encoder.compress(&text).unwrap(), text)
        },
    )
}

/// Checks that all the blocks outside `touched` come back, and nothing but zeros for the others.
fn check_local(damaged: &[u8], text: &[u8], blocks: &[BlockInfo], touched: Range<usize>) {
    let (content, losses) = recover(damaged);
    let about = format!("{:#x} at {touched:?}: {losses:?}", damaged[3]);
    for block in blocks {
        let range =
            block.content_offset as usize..(block.content_offset + block.content_size) as usize;
        let is_touched = touched.start < (block.offset + block.size) as usize
            && (block.offset as usize) < touched.end;
        let got = &content[range.start.min(content.len())..range.end.min(content.len())];
        let is_lost = is_touched && !losses.is_empty() && got.iter().all(|&byte| byte == 0);
        assert!(got == &text[range.clone()] || is_lost, "{range:?} of {about}");
    }
}

#[test]
fn a_sound_file_has_no_loss() {
    let (file, content) = texts::every_layout();
    assert!(recover(&file) == (content, vec![]));
}

#[test]
fn a_flipped_bit_costs_only_its_block() {
    for (file, text) in logs() {
        let blocks = texts::blocks(&file);
        let header =
            |number: usize| blocks[number].offset as usize..blocks[number].offset as usize + 22;
        let every_bit =
            (0..blocks[0].offset as usize).chain([0, 17, 39].into_iter().flat_map(header));
        let every_bit = every_bit.flat_map(|at| (0..8).map(move |bit| (at, bit)));
        for (at, bit) in every_bit.chain((0..file.len()).step_by(41).map(|at| (at, at % 8))) {
            let mut damaged = file.clone();
            damaged[at] ^= 1 << bit;
            check_local(&damaged, &text, &blocks, at..at + 1);
        }
    }
}

#[test]
fn a_zeroed_page_costs_only_the_blocks_that_it_touches() {
    for (file, text) in logs() {
        for (start, len) in
            (0..file.len()).step_by(97).flat_map(|start| [(start, 64), (start, 512)])
        {
            let mut damaged = file.clone();
            let page = start..file.len().min(start + len);
            damaged[page.clone()].fill(0);
            check_local(&damaged, &text, &texts::blocks(&file), page);
        }
    }
}

#[test]
fn a_frame_appended_after_any_cut_comes_back_whole() {
    let new = texts::genomes(3);
    for ((file, text), format) in logs().zip([2, 1, 1, 2, 2, 3]) {
        let blocks = texts::blocks(&file);
        for next in
            [pcfg::compress(&new, 0), texts::encoder_of(format, false, 1 << 20).compress(&new)]
        {
            for cut in (blocks[5].offset..blocks[6].offset).step_by(7) {
                let (content, losses) =
                    recover(&[&file[..cut as usize], next.as_ref().unwrap()].concat());
                assert!(content == [&text[..5 * 1024], &new].concat(), "{cut}: {losses:?}");
                let [Loss { offset, content_size: None, .. }] = losses[..] else {
                    panic!("{losses:?}")
                };
                assert_eq!(offset, blocks[5].offset);
            }
        }
        let (content, losses) = recover(&file[..blocks[5].offset as usize + 30]);
        assert!(content == text[..5 * 1024]);
        assert!(matches!(
            losses[..],
            [Loss { cause: Error::Truncated { .. }, content_size: None, .. }]
        ));
    }
}

#[test]
fn marks_hold_offsets_where_bytes_were_dropped_or_added() {
    let (file, text) = logs().nth(2).unwrap();
    let blocks = texts::blocks(&file);
    let from = blocks[9].offset as usize + 5;
    let to = blocks[11].offset as usize + 5;
    let expected = [&text[..9 * 1024], &[0; 3 * 1024], &text[12 * 1024..]].concat();
    for filler in [0, 700] {
        assert!(recover(&[&file[..from], &vec![7; filler], &file[to..]].concat()).0 == expected);
    }
    assert!(recover(&file[to..]).0 == [&[0; 12 * 1024], &text[12 * 1024..]].concat());
}

#[test]
fn a_block_that_depends_on_the_window_survives_a_loss_that_it_does_not_read() {
    let random = texts::random(2 * BLOCK);
    let text = [&random[..], &random[..BLOCK], &random[BLOCK..], b"end"].concat();
    for format in [1, 2] {
        let mut file = texts::encoder_of(format, false, 1 << 20).compress(&text).unwrap();
        let at = texts::blocks(&file)[1].offset as usize + 100;
        file[at] ^= 1;
        let [first, lost] = [&random[..BLOCK], &[0; BLOCK]];
        assert!(recover(&file).0 == [first, lost, first, lost, b"end"].concat());
    }
}

#[test]
fn a_frame_inside_a_stored_block_is_not_taken_for_content() {
    let inner = texts::encoder(false).compress(&texts::log(200)).unwrap();
    let mut text = texts::random(3 * BLOCK);
    text[BLOCK + 100..][..inner.len()].copy_from_slice(&inner);
    let mut file = texts::encoder(false).compress(&text).unwrap();
    let second = texts::blocks(&file)[1];
    assert!(second.stored);
    file[second.offset as usize..][..50].fill(0);
    assert!(recover(&file).0 == [&text[..BLOCK], &[0; BLOCK], &text[2 * BLOCK..]].concat());
}

#[test]
fn any_bytes_end_in_losses_or_proved_content() {
    fn is_safe(at: u16, removed: u8, inserted: Vec<u8>) -> bool {
        let (mut file, text) = texts::every_layout();
        let at = usize::from(at) % file.len();
        file.splice(at..file.len().min(at + usize::from(removed)), inserted);
        let mut recovery = Recovery::new(Cursor::new(file), &Decoder::new()).unwrap();
        let is_right = |bytes: &[u8]| text.windows(bytes.len()).any(|it| it == bytes);
        while let Some(piece) = recovery.read().unwrap() {
            if matches!(piece, Recovered::Content(bytes) if !is_right(bytes)) {
                return false;
            }
        }
        true
    }
    texts::property_runner(150).quickcheck(is_safe as fn(_, _, _) -> _);
    for not_pcfg in [&b""[..], &texts::random(20_000), &b"\xF7PG\x10".repeat(5000), &[0xF9; 9999]] {
        let (content, losses) = recover(not_pcfg);
        let end = losses[0].offset + losses[0].size;
        assert_eq!((content.len(), losses.len(), end), (0, 1, not_pcfg.len() as u64));
    }
}

#[test]
fn losses_count_towards_the_limit_on_output() {
    let (file, _) = logs().nth(2).unwrap();
    let mut decoder = Decoder::new();
    decoder.set_max_output(9999).unwrap();
    let tail = &file[texts::blocks(&file)[30].offset as usize - 1..];
    let mut recovery = Recovery::new(Cursor::new(tail), &decoder).unwrap();
    assert!(matches!(recovery.read(), Err(Error::Limit { limit: Limit::Output, .. })));
}

#[test]
fn blocks_of_wrapped_text_survive_the_loss_of_one_that_they_do_not_read() {
    let wrapped = |letters: &[u8]| {
        let letters = Vec::from_iter(letters.iter().map(|&byte| b"ACGT"[usize::from(byte % 4)]));
        Vec::from_iter(letters.chunks(60).flat_map(|line| [line, b"\n"].concat()))
    };
    let random = texts::random(24_000);
    let [unrelated, genome] = [wrapped(&random[..12_000]), wrapped(&random[12_000..])];
    let text = [unrelated, genome.repeat(4)].concat();
    for (format, seekable) in [(1, false), (2, false), (2, true)] {
        let mut encoder = texts::encoder_of(format, seekable, 1 << 20);
        encoder.set_block_size(genome.len() as u64).unwrap();
        let file = encoder.compress(&text).unwrap();
        let first = texts::blocks(&file)[0].offset as usize;
        // The payload states the length of its text. Without the header, that must be searched for.
        for damage in [first + 500..first + 501, first..first + 200] {
            let mut damaged = file.clone();
            damaged[damage.clone()].iter_mut().for_each(|byte| *byte = !*byte);
            let (content, losses) = recover(&damaged);
            assert!(content[genome.len()..] == text[genome.len()..], "{damage:?}: {losses:?}");
        }
    }
}

#[test]
fn a_block_may_copy_from_the_sound_part_of_a_damaged_one() {
    let random = texts::random(BLOCK);
    let copy = random[BLOCK / 2..].repeat(2);
    let mut file = texts::encoder(false).compress(&[&random[..], &copy].concat()).unwrap();
    assert_eq!(texts::blocks(&file)[1].leaning, pcfg::Leaning::Window);
    file[100] ^= 1;
    assert!(recover(&file).0 == [&[0; BLOCK][..], &copy].concat());
}

#[test]
fn damage_over_the_joint_of_two_frames_is_of_unknown_size_and_costs_no_other_block() {
    let log = texts::log(1300);
    for formats in [[1, 1], [1, 2], [2, 1], [2, 2]] {
        for first_len in [2 * BLOCK, 5 * BLOCK] {
            let first = &log[..first_len];
            let second = &log[5 * BLOCK..9 * BLOCK];
            let compress = |format, text| texts::encoder_of(format, false, 0).compress(text);
            let mut file = compress(formats[0], first).unwrap();
            let joint = file.len();
            file.extend(compress(formats[1], second).unwrap());
            file[joint - 100..joint + 100].fill(0);
            let (content, losses) = recover(&file);
            assert!(losses.iter().any(|loss| loss.content_size.is_none()), "{formats:?}");
            assert!(content.starts_with(&first[..first_len - BLOCK]), "{formats:?}");
            assert!(content.ends_with(&second[BLOCK..]), "{formats:?}: {losses:?}");
        }
    }
}

#[test]
fn a_repeated_block_is_given_once() {
    for (file, text) in logs() {
        let block = texts::blocks(&file)[7];
        let start = block.offset as usize;
        let end = (block.offset + block.size) as usize;
        let (content, losses) = recover(&[&file[..end], &file[start..]].concat());
        assert!(content == text);
        assert!(matches!(losses[..], [Loss { content_size: Some(0), .. }]), "{losses:?}");
    }
}

#[test]
fn a_payload_size_that_reaches_into_the_next_frame_costs_nothing_of_it() {
    let log = texts::log(200);
    let mut encoder = pcfg::Encoder::new();
    encoder.set_format(1).unwrap();
    let frame = encoder.compress(&log).unwrap();
    let mut file = frame.repeat(3);
    // After the magic, the descriptor, the flags and two bytes of content size.
    let clear_bit = (0..7).find(|bit| file[7] >> bit & 1 == 0).unwrap();
    file[7] ^= 1 << clear_bit;
    assert!(recover(&file).0.ends_with(&log.repeat(2)));
}

/// A frame header of format 2, for blocks of 1 KiB.
fn marked_header(window: u64) -> Vec<u8> {
    with_check([&b"\xF7PG\x31"[..], &texts::size(1024), &texts::size(window)].concat())
}

/// A stored block of one byte whose mark claims this offset and position.
fn marked_block(offset: usize, position: u64, last: bool) -> Vec<u8> {
    let flags = u8::from(last);
    let checksum = crc32fast::hash(&[&position.to_le_bytes()[..], &[flags], b"x"].concat());
    let mark = [texts::size(offset as u64), texts::size(position)].concat();
    let fields = [&mark[..], &[flags, 1], &checksum.to_le_bytes()].concat();
    [with_check([vec![0xF9, fields.len() as u8], fields].concat()), b"x".to_vec()].concat()
}

fn with_check(bytes: Vec<u8>) -> Vec<u8> {
    [&bytes[..], &crc32fast::hash(&bytes).to_le_bytes()].concat()
}

#[test]
fn a_gap_that_the_input_cannot_account_for_is_of_unknown_size() {
    let header = marked_header(0);
    for claimed_offset in [header.len() + 1, 1 << 30] {
        let file = [&header[..], b"?", &marked_block(claimed_offset, 1 << 62, true)].concat();
        let (content, losses) = recover(&file);
        assert_eq!(content, b"x");
        assert!(matches!(losses[..], [Loss { content_size: None, .. }]), "{losses:?}");
    }
}

#[test]
fn stand_ins_for_lost_text_count_towards_the_limit_on_output() {
    let header = marked_header(1 << 27);
    let mut frame = [&header[..], b"?", &marked_block(header.len() + 1, 1 << 20, false)].concat();
    *frame.last_mut().unwrap() ^= 1;
    let mut decoder = Decoder::new();
    decoder.set_max_output(4 << 20).unwrap();
    let mut recovery = Recovery::new(Cursor::new(frame.repeat(10)), &decoder).unwrap();
    assert!(matches!(recovery.read(), Err(Error::Limit { limit: Limit::Output, .. })));
}

#[test]
fn many_unfinished_frames_come_back() {
    let header = marked_header(0);
    let frame = [&header[..], &marked_block(header.len(), 0, false)].concat();
    let (content, losses) = recover(&frame.repeat(50_000));
    assert_eq!((content.len(), losses.len()), (50_000, 50_000));
}

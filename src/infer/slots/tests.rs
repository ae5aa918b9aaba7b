//! What the default method makes of numbers and fields. Coding a parse proves that it derives its
//! text, so every size here is also a round trip.

use std::fmt::Write;

use super::{Extraction, Settings, extract};
use crate::codec::tests::arbitrary::Random;
use crate::codec::{Aim, Format};
use crate::grammar::{Predictor, SeriesHead, Symbol};
use crate::infer::auto;

const MEGABYTE: usize = 1 << 20;
/// What a frame adds to the payload of one block, at most.
const FRAME: usize = 16;

fn size(text: &[u8], level: u8) -> usize {
    FRAME + auto::parse(text, Aim { format: Format::One, level }).unwrap().payload.bytes.len()
}

/// Extracts heads from all of `text`, and checks that each use derives its stretch.
fn extracted(text: &[u8], level: u8) -> Extraction {
    let extraction = extract(
        text,
        std::slice::from_ref(&(0..text.len())),
        &[],
        &Settings::new(Aim { format: Format::One, level }, text.len()),
    )
    .unwrap();
    let mut end = 0;
    for one in &extraction.uses {
        let head = usize::from(one.head);
        let start = one.start as usize;
        let derived = match extraction.heads[head].definition {
            SeriesHead::Numeral(numeral) => numeral.spelling.spell(one.value).to_vec(),
            _ => extraction.heads[head].words[one.value as usize].of(text).to_vec(),
        };
        assert!(start >= end, "uses overlap at {start}");
        end = start + usize::from(one.len);
        assert_eq!(derived, &text[start..end]);
    }
    extraction
}

fn lines(count: usize, mut line: impl FnMut(usize) -> String) -> Vec<u8> {
    (0..count).flat_map(|index| line(index).into_bytes()).collect()
}

/// xz takes over 1,000 bytes for any of these that does not wrap within 4 KiB.
#[test]
fn a_megabyte_of_binary_counters_costs_next_to_nothing() {
    for width in 1..=8 {
        for (turn, step) in [1, 2, 256, 1000, -7, 0x1E37_79B9_7F4A_7C15_i64].into_iter().enumerate()
        {
            let big_endian = (turn + width) % 2 == 0;
            let mut text = Vec::new();
            for index in 0..(MEGABYTE / width) as i64 {
                let value = index.wrapping_mul(step).wrapping_add(12_345);
                let big = value.to_be_bytes();
                let little = value.to_le_bytes();
                text.extend(if big_endian { &big[8 - width..] } else { &little[..width] });
            }
            let wraps_soon = text[..4096] == text[4096..8192];
            let size = size(&text, 6);
            let most = if wraps_soon { 64 } else { 100 };
            assert!(size <= most, "{size} for width {width}, step {step}, big-endian {big_endian}");
        }
    }
}

/// xz takes over 10,000 bytes for any of these.
#[test]
fn a_megabyte_of_decimal_counters_costs_next_to_nothing() {
    let spellings: [fn(i64) -> String; 5] = [
        |value| format!("{value}\n"),
        |value| format!("{value:010},"),
        |value| format!("{value:12} "),
        |value| format!("{value:024}\r\n"),
        |value| format!("{value:010}"),
    ];
    for (form, spell) in spellings.into_iter().enumerate() {
        for (level, first, step) in [(1, 0, 1), (6, 5, 7), (6, 1_000_000, 1000), (6, 900_000, -3)] {
            let text =
                lines(MEGABYTE / spell(99_999).len(), |index| spell(first + index as i64 * step));
            let size = size(&text, level);
            assert!(size <= 200, "{size} for form {form}, step {step}");
        }
    }
}

#[test]
fn times_that_step_evenly_are_one_number() {
    let forms: [fn([usize; 4]) -> String; 3] = [
        |[day, hour, minute, second]| {
            format!("2024-03-{day:02}T{hour:02}:{minute:02}:{second:02}Z\n")
        },
        |[day, hour, minute, second]| format!("202403{day:02}{hour:02}{minute:02}{second:02}\n"),
        |[day, hour, minute, second]| format!("2024/3/{day} {hour}:{minute:02}:{second:02};"),
    ];
    for form in forms {
        let parts = |time: usize| [1 + time / 86_400, time / 3600 % 24, time / 60 % 60, time % 60];
        let text = lines(20_000, |index| form(parts(97 * index)));
        assert!(size(&text, 6) < 100, "{}", form([1; 4]));
    }
}

#[test]
fn a_column_follows_an_earlier_one() {
    let random = &mut Random(1);
    let mut total = 0;
    let text = lines(2000, |_| {
        total += random.below(5000);
        format!("sent {total} in {} ms, {} with headers\n", random.below(90), total + 77_700_000)
    });
    let extraction = extracted(&text, 6);
    assert_eq!(extraction.heads.len(), 3);
    assert_eq!(extraction.heads[2].definition.model().predictor, Predictor::DeltaOf(Symbol(0)));
}

#[test]
fn a_field_of_words_is_a_choice_and_a_key() {
    let random = &mut Random(2);
    let name = |random: &mut Random| (0..7).map(|_| char::from(random.pick(b"abcdefgh"))).collect();
    let files: Vec<(String, usize)> =
        (0..200).map(|_| (name(random), random.below(1 << 30))).collect();
    let forms: [fn(&str, usize) -> String; 3] = [
        |name, size| format!("{{\"name\":\"{name}\",\"size\":{size}}},"),
        |name, size| format!("{name}\t{size}\r\n"),
        |name, size| format!("<file name=\"{name}\" size=\"{size}\"/>\n"),
    ];
    for form in forms {
        let text = lines(4000, |_| {
            let (name, size) = &files[random.below(files.len())];
            form(name, *size)
        });
        let extraction = extracted(&text, 6);
        assert_eq!((extraction.heads[0].words.len(), extraction.heads[1].words.len()), (200, 0));
        assert_eq!(extraction.heads[1].definition.model().cache.unwrap().key, Some(Symbol(0)));
        // A byte for each line, and about ten for each file.
        assert!(size(&text, 6) < 6500);
    }
}

/// Until the day comes round, a value cache keyed by it predicts as well as the last value does.
#[test]
fn a_key_is_not_judged_by_its_first_round() {
    let random = &mut Random(9);
    let mut total = 0;
    let mut pace = 0;
    let text = lines(40_000, |index| {
        let day = index % 400;
        if day == 0 {
            total = 0;
            pace = 4 << random.below(10);
        }
        total += if day > 100 { random.below(pace) } else { 0 };
        format!("{day},{total},x\n")
    });
    assert_eq!(
        extracted(&text, 6).heads[1].definition.model().cache.and_then(|cache| cache.key),
        None
    );
}

#[test]
fn records_are_found_again_after_foreign_ones() {
    let random = &mut Random(3);
    let mut text = b"a header".to_vec();
    let mut time = 1u64 << 40;
    for index in 0..8000_u32 {
        time += 1000 + random.below(16) as u64;
        text.extend([&b"\x01\x7F\x03\x04"[..], &index.to_be_bytes(), &time.to_le_bytes()].concat());
        if index % 500 == 499 {
            text.extend(b"\xFFmarker");
        }
    }
    // Each record has four random bits.
    assert!(size(&text, 6) < 5200);
}

#[test]
fn the_short_runs_of_a_databases_pages_share_their_heads() {
    let random = &mut Random(7);
    let mut text = Vec::new();
    let mut row = 300_u16;
    for _ in 0..40 {
        let cells = 100 + random.below(20) as u16;
        text.extend((1..=cells).flat_map(|cell| (2048 - 8 * cell).to_be_bytes()));
        text.resize(text.len() + 2048 - 10 * usize::from(cells), 0);
        for _ in 0..cells {
            row += 1;
            text.extend([&[7, 3, 2, 2][..], &(3 * row).to_be_bytes(), &row.to_be_bytes()].concat());
        }
    }
    // As rules, each of the 4,400 cells takes two bytes and more.
    assert!(size(&text, 6) < 6000, "{}", size(&text, 6));
}

#[test]
fn nothing_is_extracted_where_it_would_cost() {
    let random = &mut Random(4);
    let constant =
        lines(2000, |_| format!("version 2.4.1 on port 8080 {}\n", random.pick(&["up", "down"])));
    let noise: Vec<u8> = (0..50_000).map(|_| random.next() as u8).collect();
    for text in [constant, noise] {
        assert_eq!(extracted(&text, 6), Extraction::default());
    }
}

/// Series of numbers in changing spellings, with stray bytes and fields between them.
#[test]
fn any_spelling_comes_back_exactly() {
    let random = &mut Random(5);
    let mut uses = 0;
    for _ in 0..150 {
        let forms: Vec<usize> = (0..=random.below(5)).map(|_| random.below(14)).collect();
        let (gap, slips) =
            (random.pick(&[",", " ", ";", "\t", "\",\"", "-", ".", ""]), 2 + random.below(200));
        let mut text = String::new();
        let mut value = random.next() >> random.below(64);
        for _ in 0..random.below(400) {
            for &form in &forms {
                value = value.wrapping_add(random.next() >> (40 + random.below(24)));
                let signed = value as i64 % 5000 - 2500;
                let small = value % 100_000;
                let _ = match if random.one_in(slips) { random.below(15) } else { form } {
                    0 => write!(text, "{value}"),
                    1 => write!(text, "{signed}"),
                    2 => write!(text, "{signed:06}"),
                    3 => write!(text, "{signed:7}"),
                    4 => write!(text, "{}", signed as f64 / 1000.0),
                    5 => write!(text, "{},{:03}", small / 1000, small % 1000),
                    6 => write!(text, "{value:x}"),
                    7 => write!(text, "0x{small:08X}"),
                    8 => write!(text, "{}:{:02}:{}", small / 3600, small / 60 % 61, small % 60),
                    9 => write!(text, "{:04}-{:02}-{:02}", small % 2100, small % 14, small % 33),
                    10 => write!(text, "10.0.{}.{}", small / 300, small % 300),
                    11 => write!(text, "{value:030}{value}"),
                    12 => write!(
                        text,
                        "{:02}{:02}{:02}",
                        small / 3600 % 24,
                        small / 60 % 60,
                        small % 60
                    ),
                    13 => write!(text, "{}", random.pick(&["", "one", "two", "a 1", "\"", "\\"])),
                    _ => write!(text, "{}", char::from(random.below(128) as u8)),
                };
                text.push_str(gap);
            }
            text.push('\n');
        }
        let level = random.pick(&[1, 6, 7]);
        uses += extracted(text.as_bytes(), level).uses.len();
        size(text.as_bytes(), level);
    }
    assert!(uses > 30_000, "only {uses} uses were checked");
}

#[test]
fn any_binary_records_come_back_exactly() {
    let random = &mut Random(6);
    let mut uses = 0;
    for _ in 0..60 {
        let mut text = Vec::new();
        for _ in 0..=random.below(3) {
            let stride = random.pick(&[1, 2, 3, 8, 13, 40, 256]);
            let spreads: Vec<usize> =
                (0..stride).map(|_| random.pick(&[1, 1, 2, 5, 256])).collect();
            let mut record = vec![0u8; stride];
            for _ in 0..random.pick(&[40, 300, 5000, 40_000]) / stride {
                for (byte, &spread) in record.iter_mut().zip(&spreads) {
                    *byte = byte.wrapping_add(random.below(spread) as u8);
                }
                text.extend(&record[usize::from(random.one_in(300))..]);
            }
        }
        uses += extracted(&text, random.pick(&[1, 6, 9])).uses.len();
    }
    assert!(uses > 30_000, "only {uses} uses were checked");
}

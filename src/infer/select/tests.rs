//! Properties of the default on generated tables and logs. Coding a parse proves that it derives
//! its text, so every size here is also a round trip.

use std::cell::Cell;
use std::fmt::Write;

use super::{parse, skeleton};
use crate::codec::tests::arbitrary::Random;
use crate::codec::{self, Aim, Base, Fault, Format, TapeCosts};
use crate::grammar::{Parse, Spelling};
use crate::infer::auto;
use crate::infer::candidate::{Candidate, Script};
use crate::infer::slots::Extraction;

/// Long enough that plans are learnt from samples.
const LEN: usize = 400_000;
const FORMATS: [Format; 2] = [Format::One, Format::Two];

fn best(text: &[u8], format: Format, level: u8) -> Candidate {
    auto::parse(text, Aim { format, level }).unwrap()
}

fn size(text: &[u8], format: Format, level: u8) -> usize {
    best(text, format, level).payload.bytes.len()
}

fn count(parse: &Parse, is: fn(&Spelling) -> bool) -> usize {
    parse.grammar.numerals().iter().filter(|numeral| is(&numeral.spelling)).count()
}

fn word(random: &mut Random, letters: &[u8], len: usize) -> String {
    (0..len).map(|_| char::from(random.pick(letters))).collect()
}

/// One column of a table, or one slot of a log's message.
struct Slot {
    kind: usize,
    value: usize,
    words: Vec<String>,
}

impl Slot {
    fn new(random: &mut Random) -> Slot {
        let words =
            (0..random.pick(&[3, 20, 300])).map(|index| word(random, b"aeiostnr", 3 + index % 7));
        Slot { words: words.collect(), kind: random.below(9), value: random.below(100_000) }
    }

    /// `left` is the value of the field before it.
    fn write(&mut self, random: &mut Random, left: usize, text: &mut String) -> usize {
        let count = self.words.len();
        self.value = match self.kind {
            0 => self.value + 1,
            1 | 2 => self.value + random.below(40),
            3 => random.below(1000),
            4 => random.below(count) * random.below(count) / count,
            5 => left,
            6 if random.one_in(200) => random.below(1000),
            7 => left + random.below(8),
            8 => random.below(6),
            _ => self.value,
        };
        let value = self.value;
        let _ = match self.kind {
            1 => write!(text, "{}:{:02}:{:02}", value / 3600, value / 60 % 60, value % 60),
            2 => write!(text, "{}.{:02}", value / 100, value % 100),
            4 | 5 => write!(text, "{}", self.words[value % count]),
            8 if value == 0 => write!(text, "NA"),
            _ => write!(text, "{value}"),
        };
        value
    }
}

fn table(seed: u64) -> Vec<u8> {
    let random = &mut Random(seed);
    let mut text = String::new();
    let delimiter = random.pick(&[',', '\t', ';']);
    let mut fields: Vec<_> = (0..4 + random.below(12)).map(|_| Slot::new(random)).collect();
    while text.len() < LEN {
        fields.iter_mut().fold(0, |left, field| {
            let value = field.write(random, left, &mut text);
            text.push(delimiter);
            value
        });
        text.pop();
        text.push('\n');
    }
    text.into_bytes()
}

fn log(seed: u64) -> Vec<u8> {
    let random = &mut Random(seed);
    let mut text = String::new();
    let slot = |random: &mut Random| (word(random, b"abcdefghiklm ", 14), Slot::new(random));
    let mut messages: Vec<Vec<_>> = (0..3 + random.below(20))
        .map(|index| (0..=index % 4).map(|_| slot(random)).collect())
        .collect();
    let mut time = Slot { kind: 1, ..Slot::new(random) };
    while text.len() < LEN {
        time.write(random, 0, &mut text);
        let index = random.below(messages.len()).min(random.below(messages.len()));
        messages[index].iter_mut().fold(0, |left, (label, field)| {
            let _ = write!(text, " {label}=");
            field.write(random, left, &mut text)
        });
        text.push('\n');
    }
    text.into_bytes()
}

/// Lines that come back whole, so that their numbers need no heads.
fn catalogue(seed: u64) -> Vec<u8> {
    let random = &mut Random(seed);
    let table = table(seed);
    let rows: Vec<_> = table.split_inclusive(|&byte| byte == b'\n').step_by(37).take(40).collect();
    (0..LEN / rows[0].len()).flat_map(|_| random.pick(&rows)).copied().collect()
}

#[test]
fn the_default_is_no_larger_than_level_1_or_than_no_heads() {
    for seed in 1..=3 {
        let mixed = [&log(seed + 10)[..LEN / 2], &table(seed + 10)[..LEN / 2]].concat();
        for (kind, text) in [table(seed), log(seed), catalogue(seed), mixed].iter().enumerate() {
            let format = FORMATS[(kind + seed as usize) % 2];
            let bare = skeleton::parse(text, &Script::default(), Extraction::default(), 6).unwrap();
            let bare =
                codec::encode(&bare, text, Base::Text(&[]), Aim { format, level: 6 }.policy())
                    .unwrap();
            let usual = size(text, format, 6);
            let quick = size(text, format, 1);
            let bare = bare.bytes.len();
            assert!(
                100 * usual <= 101 * quick.min(bare),
                "{usual} against {quick} and {bare}, for kind {kind} and seed {seed}"
            );
        }
    }
}

#[test]
fn unlike_texts_cost_little_more_joined_than_apart() {
    let pairs = [[table(4), log(4)], [table(5), table(6)], [log(5), log(6)]];
    for (index, pair) in pairs.iter().enumerate() {
        let apart: usize = pair.iter().map(|text| size(text, Format::One, 6)).sum();
        let joined = size(&pair.concat(), Format::One, 6);
        assert!(100 * joined <= 103 * apart, "{joined} against {apart} for pair {index}");
    }
}

#[test]
fn unlike_arrays_of_one_stride_get_heads_of_their_own() {
    let (random, mut point) = (&mut Random(7), [1u32 << 30; 3]);
    let mut arrays = [Vec::new(), Vec::new()];
    for index in 0..LEN as u32 / 12 {
        for (axis, value) in (0..).zip(&mut point) {
            *value = value.wrapping_add(random.below(1 << 18) as u32);
            arrays[0].extend(value.to_le_bytes());
            arrays[1].extend((3 * index + axis + random.below(2) as u32).to_le_bytes());
        }
    }
    let apart: usize = arrays.iter().map(|text| size(text, Format::One, 6)).sum();
    let joined = size(&arrays.concat(), Format::One, 6);
    assert!(100 * joined <= 102 * apart, "{joined} against {apart}");
}

#[test]
fn a_column_that_repeats_one_of_an_earlier_table_costs_little() {
    let random = &mut Random(10);
    let keys: Vec<_> = (0..8000).map(|_| random.below(1 << 24)).collect();
    let [first, second] = [",", "\t-\t"].map(|gap| {
        let rows = keys.iter().enumerate().map(|(row, key)| format!("{key}{gap}{row},row\n"));
        rows.collect::<String>().into_bytes()
    });
    let alone = size(&first, Format::One, 6);
    let both = size(&[first, second].concat(), Format::One, 6);
    assert!(both < alone + alone / 8, "{both} against {alone}");
}

#[test]
fn random_identifiers_cost_their_letters_once() {
    const LETTERS: &[u8] = b"0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ+/";
    let forms: [fn(&str) -> String; 3] = [
        |id| format!("open\tid-{id}\tok\n"),
        |id| format!("{{\"event\":\"open\",\"session\":\"{id}\"}}\n"),
        |id| format!("opened a session, token={id} (new)\n"),
    ];
    for form in forms {
        let random = &mut Random(8);
        let ids: Vec<_> = (0..2000).map(|_| word(random, LETTERS, 24)).collect();
        let uses = (0..ids.len()).flat_map(|index| [index, index.saturating_sub(3)]);
        let text: String = uses.map(|index| form(&ids[index])).collect();
        let Candidate { parse, payload } = best(text.as_bytes(), Format::Two, 6);
        assert_eq!(parse.grammar.letters().len(), 1, "{}", form("x"));
        // Each has 18 bytes of news.
        assert!(payload.bytes.len() < 19 * ids.len(), "{} for {}", payload.bytes.len(), form("x"));
        assert_eq!(count(&best(text.as_bytes(), Format::One, 6).parse, Spelling::is_extended), 0);
    }
}

#[test]
fn short_cells_that_recur_together_are_no_random_letters() {
    let random = &mut Random(10);
    let mut cell = || {
        let letter = || (!random.one_in(3)).then(|| char::from(random.pick(b"LMNRSYlmnosu")));
        String::from_iter(std::iter::from_fn(letter))
    };
    let kinds: Vec<_> = (0..100).map(|_| [(); 5].map(|()| cell()).join(";")).collect();
    let rows = (0..20_000).map(|index| format!("{index};{}\n", kinds[random.below(100)]));
    let parse = best(String::from_iter(rows).as_bytes(), Format::Two, 6).parse;
    assert_eq!(parse.grammar.letters().len(), 0);
}

#[test]
fn printed_floats_cost_their_bits() {
    let forms: [fn([f64; 3]) -> String; 2] =
        [|[x, y, z]| format!("{x},{y},{z}\n"), |[x, y, z]| format!("[{x}, {y}, {z}], ")];
    for form in forms {
        let random = &mut Random(9);
        let mut float = || f64::from(1.0 + random.below(1 << 23) as f32 / (1 << 23) as f32);
        let text: String = (0..3000).map(|_| form([float(), float(), float()])).collect();
        // Each has 23 bits of news, in 17 digits.
        let size = size(text.as_bytes(), Format::Two, 6);
        assert!(size < 9000 * 25 / 8, "{size} for {}", form([0.5; 3]));
    }
}

#[test]
fn a_refused_parse_is_tried_again_with_smaller_heads_and_then_with_none() {
    let text = &table(2)[..LEN / 4];
    let aim = Aim { format: Format::One, level: 6 };
    for refusals in 1..=2 {
        let calls = Cell::new(0);
        let encode = |parse: &Parse, _: &mut TapeCosts| match calls.replace(calls.get() + 1) {
            call if call < refusals => Err(Fault::Budget("refused")),
            _ => codec::encode(parse, text, Base::Text(&[]), aim.policy()),
        };
        let Candidate { parse, payload } = parse(text, &Script::default(), aim, &encode).unwrap();
        assert_eq!(parse.grammar.numerals().is_empty(), refusals == 2);
        assert!(payload.bytes.len() < text.len() / 2);
    }
}

#[test]
fn a_head_that_cost_far_more_than_its_text_is_dropped_in_a_second_attempt() {
    let random = &mut Random(11);
    let text: String = (0..3000).map(|_| format!("took {} ms\n", random.below(5000))).collect();
    let text = text.as_bytes();
    let aim = Aim { format: Format::One, level: 4 };
    for is_surprise in [false, true] {
        let attempts = Cell::new(0);
        let encode = |parse: &Parse, costs: &mut TapeCosts| {
            attempts.set(attempts.get() + 1);
            let mut payload = codec::encode(parse, text, Base::Text(&[]), aim.policy())?;
            if is_surprise && !parse.grammar.numerals().is_empty() {
                payload.bytes.resize(text.len(), 0);
            }
            costs.series_bits = vec![8 * payload.bytes.len() as u64];
            Ok(payload)
        };
        let found = parse(text, &Script::default(), aim, &encode).unwrap();
        assert_eq!(attempts.get(), 1 + usize::from(is_surprise));
        assert_eq!(found.parse.grammar.numerals().is_empty(), is_surprise);
    }
}

//! Levels compared on seeded inputs that are large enough for tapes, and the kinds of input on
//! which a sample misleads. Coding a parse proves that it derives its text, so each size is a round
//! trip.

use std::fmt::Write;

use crate::codec::tests::arbitrary::Random;
use crate::codec::{Aim, Format, Syntax};
use crate::infer::auto::{self, Prepared};

/// Above the size from which a block goes on tapes.
const LEN: usize = 700_000;
const BASE64: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

fn size(text: &[u8], level: u8) -> usize {
    auto::parse(text, Aim { format: Format::Two, level }).unwrap().payload.bytes.len()
}

fn word(random: &mut Random, letters: &[u8], len: usize) -> String {
    (0..len).map(|_| char::from(random.pick(letters))).collect()
}

/// At least `len` bytes of the lines that `line` gives for the numbers from 0.
fn lines(len: usize, mut line: impl FnMut(usize) -> String) -> Vec<u8> {
    let mut text = String::new();
    for number in 0.. {
        if text.len() >= len {
            break;
        }
        writeln!(text, "{}", line(number)).unwrap();
    }
    text.into_bytes()
}

/// A column of one of the kinds that exports and logs have.
struct Column {
    kind: usize,
    value: usize,
    words: Vec<String>,
}

impl Column {
    fn new(random: &mut Random) -> Column {
        let count = random.pick(&[2, 9, 300]);
        let words = (0..count).map(|index| word(random, b"aeiostnrl", 3 + index % 7)).collect();
        Column { kind: random.below(8), value: 100_000 + random.below(10_000), words }
    }

    fn next(&mut self, random: &mut Random) -> String {
        let count = self.words.len();
        let skewed = random.below(count) * random.below(count) / count;
        self.value = match self.kind {
            0 => self.value + random.below(4),
            1 | 2 => self.value + random.below(21) - 10,
            3 if random.one_in(3) => random.below(1_000_000),
            _ => self.value,
        };
        let value = self.value;
        match self.kind {
            0 => format!("{}:{:02}:{:02}", value / 3600, value / 60 % 60, value % 60),
            1 => format!("{}.{:02}", value / 100, value % 100),
            2 => format!("{}", value as f64 / 300.0),
            3 => value.to_string(),
            4 | 5 => self.words[skewed].clone(),
            6 => format!("{} {}", self.words[skewed], self.words[random.below(count)]),
            _ => {
                if random.one_in(3) {
                    self.words[skewed] = word(random, b"0123456789abcdef", 16);
                }
                self.words[skewed].clone()
            }
        }
    }
}

/// Random columns as CSV, as `name=value` pairs or as nested JSON, by `seed`.
fn records(seed: u64) -> Vec<u8> {
    let random = &mut Random(seed);
    let mut columns: Vec<_> = (0..4 + random.below(9)).map(|_| Column::new(random)).collect();
    let names: Vec<_> = columns.iter().map(|_| word(random, b"bcdfgmpu", 6)).collect();
    lines(LEN, |_| {
        let cells = names.iter().zip(&mut columns).map(|(name, column)| match seed % 3 {
            0 => column.next(random),
            1 => format!("{name}={}", column.next(random)),
            _ => format!("\"{name}\":\"{}\"", column.next(random)),
        });
        let cells: Vec<_> = cells.collect();
        match seed % 3 {
            0 => cells.join(","),
            1 => cells.join(" "),
            _ => format!("{{{},\"inner\":{{{}}}}}", cells[..2].join(","), cells[2..].join(",")),
        }
    })
}

fn assert_levels_are_ordered(text: &[u8], name: &str) {
    let default = auto::parse(text, Aim { format: Format::Two, level: 6 }).unwrap().payload;
    assert_eq!(default.coding.syntax, Syntax::Taped, "{name}");
    let six = default.bytes.len();
    let [one, three, seven] = [1, 3, 7].map(|level| size(text, level));
    let sizes = format!("{name}: levels 1, 3, 6 and 7 give {one}, {three}, {six} and {seven}");
    assert!(100 * three <= 103 * one, "{sizes}");
    assert!(100 * six <= 105 * one.min(three), "{sizes}");
    assert!(100 * six <= 110 * seven, "{sizes}");
}

#[test]
fn a_higher_level_is_not_much_larger_on_tables_logs_and_json() {
    for seed in 1..=9 {
        assert_levels_are_ordered(&records(seed), &format!("seed {seed}"));
    }
}

#[test]
fn a_long_string_that_recurs_inside_distinct_values_is_paid_for_once() {
    let random = &mut Random(1);
    let blob = word(random, BASE64, 2000);
    let text = lines(2 * LEN, |number| {
        let context =
            format!(",\"context\":\"job {} ran with {blob} in step {number}\"", random.below(9999));
        let context = if number % 200 == 0 { &context } else { "" };
        format!("{{\"seq\":{number},\"took\":{}{context}}}", random.below(4))
    });
    assert_levels_are_ordered(&text, "blob");
    // The blob has 1,500 bytes of entropy, and comes some 200 times.
    assert!(size(&text, 6) < 20_000);
}

#[test]
fn drifting_readings_keep_their_heads() {
    let random = &mut Random(2);
    let mut levels: Vec<_> = (0..24).map(|_| 3000 + random.below(3000)).collect();
    let text = lines(2 * LEN, |number| {
        let step = random.pick(&[1, 1, 2, 4, 9]);
        let means = levels.iter_mut().map(|level| {
            *level = (*level + random.pick(&[1, 1, 1, 1, 0, 2]) * 10 * step).max(1000) - 10 * step;
            format!(",{:.13}", (3 * *level + random.pick(&[0, 0, 0, 10, 20])) as f64 / 300.0)
        });
        format!("{number}{}", means.collect::<String>())
    });
    assert_levels_are_ordered(&text, "readings");
    // Without tapes the trial prefers rules, and only the check after coding keeps the heads.
    let [one, six] = [1, 6].map(|level| {
        auto::parse(&text, Aim { format: Format::One, level }).unwrap().payload.bytes.len()
    });
    assert!(100 * six <= 103 * one, "{six} against {one}");
}

#[test]
fn doubles_that_repeat_for_a_few_samples_cost_their_bits_once() {
    let random = &mut Random(3);
    let mut text = Vec::new();
    for _ in 0..40_000 {
        let value = (random.next() >> 11) as f64 / (1u64 << 50) as f64 - 4.0;
        text.extend((value / 3.0).to_le_bytes().repeat(1 + random.below(3)));
    }
    assert!(size(&text, 6) < 8 * 40_000, "{}", size(&text, 6));
}

#[test]
fn an_id_that_another_column_held_is_only_named() {
    let random = &mut Random(4);
    let mut ids = vec![random.next(); 30];
    let text = lines(LEN, |_| {
        let parent = ids[ids.len() - 1 - random.below(30)];
        ids.push(random.next());
        format!("span,{:016x},{parent:016x}", ids[ids.len() - 1])
    });
    // Each row has a new id of 8 bytes, and one of 30 earlier ids.
    for level in [1, 6] {
        assert!(size(&text, level) < 9 * ids.len(), "{} for {}", size(&text, level), ids.len());
    }
}

#[test]
fn readings_of_interleaved_sensors_are_deltas_under_their_key() {
    let random = &mut Random(5);
    let mut readings: Vec<_> = (0..50).map(|_| 5000 + random.below(3000)).collect();
    let mut rows = 0;
    let text = lines(LEN, |_| {
        let sensor = random.below(readings.len());
        readings[sensor] = readings[sensor] + random.below(32) - 16;
        rows += 1;
        format!("s{sensor}x,{},ok", readings[sensor])
    });
    // Each row has 5.6 bits for its sensor and 5 for its delta.
    assert!(8 * size(&text, 6) < 12 * rows, "{} for {rows}", size(&text, 6));
}

#[test]
fn the_parts_of_compound_cells_predict_each_other() {
    let random = &mut Random(6);
    let mut cells = 0;
    let text = lines(LEN, |number| {
        let mut row = format!("22\t{}", 100 * number);
        for _ in 0..200 {
            let depth = 10 + random.below(64);
            let likelihood = 36 * depth + random.below(16);
            write!(row, "\t0/0:{depth},0:{depth}:0,{},{likelihood}", 3 * depth).unwrap();
            cells += 1;
        }
        row
    });
    // Each cell has 6 bits for its depth and 4 for its likelihood.
    assert!(8 * size(&text, 6) < 12 * cells, "{} for {cells}", size(&text, 6));
}

#[test]
fn a_block_keeps_its_line_ends_only_for_a_reference_that_it_resembles() {
    let random = &mut Random(7);
    let mut genome = || {
        format!(
            ">title\n{}",
            String::from_utf8(lines(30_000, |_| word(random, b"ACGT", 60))).unwrap()
        )
    };
    let fasta = genome();
    let keeps_line_ends = |reference: &str| {
        let reference = Prepared::verbatim(reference.as_bytes()).unwrap();
        let block =
            Prepared::for_reference(fasta.as_bytes(), Format::Two, &reference, false).unwrap();
        block.text(fasta.as_bytes()).len() == fasta.len()
    };
    assert!(keeps_line_ends(&fasta));
    assert!(!keeps_line_ends("hello\n"));
    assert!(!keeps_line_ends(&genome()));
}

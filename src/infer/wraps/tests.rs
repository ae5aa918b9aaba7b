//! The same data in the forms that other tools save it in, and in damaged ones.

use super::Joined;
use crate::codec::tests::arbitrary::Random;
use crate::codec::{self, Aim, Base, Format, Limits};
use crate::infer::auto;

/// The size of `input`, which is proved to come back.
fn packed(input: &[u8]) -> usize {
    let payload = auto::parse(input, Aim { format: Format::Two, level: 3 }).unwrap().payload;
    let mut back = vec![0; input.len()];
    let bytes = &payload.bytes;
    let base = Base::Text(&[]);
    codec::decode(bytes, payload.coding, base, Limits::NONE, &mut back).unwrap().wrap(&mut back);
    assert!(back == input, "another text came back for {}", input.escape_ascii());
    bytes.len()
}

/// Relatives that each lack a letter of the last.
fn family(random: &mut Random, count: usize) -> Vec<String> {
    let mut letters: String = (0..1500).map(|_| random.pick(&['a', 'c', 'g', 't'])).collect();
    let next = |_| {
        letters.remove(random.below(letters.len()));
        letters.clone()
    };
    (0..count).map(next).collect()
}

/// A row, given its letters and how many came before.
type Printer = fn(&str, usize) -> String;

fn tens(row: &str) -> String {
    let groups: Vec<_> =
        row.as_bytes().chunks(10).map(|ten| str::from_utf8(ten).unwrap()).collect();
    groups.join(" ")
}

const FORMS: [(&str, Printer); 7] = [
    ("FASTA", |row, _| format!("{row}\n")),
    ("GenBank", |row, at| format!("{:9} {}\n", at + 1, tens(row))),
    ("GenBank, CRLF", |row, at| format!("{:8}  {}\r\n", at + 1, tens(row))),
    ("EMBL", |row, at| format!("     {:65}{:10}\n", tens(row), at + row.len())),
    ("PHYLIP", |row, at| format!("{:10}{} \n", if at == 0 { "taxon" } else { "" }, tens(row))),
    ("feature table", |row, _| format!("FT          {row}\n")),
    ("tens", |row, _| tens(row) + "\n"),
];

fn file(sequences: &[String], print: Printer) -> String {
    let record = |letters: &String| {
        let starts = (0..letters.len()).step_by(60);
        let rows = starts.map(|at| print(&letters[at..letters.len().min(at + 60)], at));
        format!(">title\n{}", rows.collect::<String>())
    };
    sequences.iter().map(record).collect()
}

fn utf16(text: &str, big_endian: bool) -> Vec<u8> {
    let bytes = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn groups_and_margins_cost_little() {
    let sequences = family(&mut Random(1), 20);
    let plain = packed(file(&sequences, FORMS[0].1).as_bytes());
    for (name, print) in FORMS {
        let text = file(&sequences, print);
        assert_eq!(Joined::new(text.as_bytes(), Format::Two).unwrap().wraps.len(), 20, "{name}");
        // EMBL ends each sequence with its length.
        let most = plain + if name == "EMBL" { 120 } else { 40 };
        assert!(packed(text.as_bytes()) <= most, "{name}");
        assert!(packed(&utf16(&text, false)) <= most + 4, "{name}");
        assert!(packed(&text.as_bytes()[500..]) <= most + 160, "{name}");
    }
}

#[test]
fn a_translation_is_joined_with_its_key_and_its_quotes() {
    let margin = " ".repeat(21);
    for len in [102, 103, 159, 160, 161] {
        let line = format!("/translation=\"{}\"", &"MKVLAGHIRT".repeat(20)[..len]);
        let rows = line.as_bytes().chunks(58).map(|row| str::from_utf8(row).unwrap());
        let text: String = rows.map(|row| format!("{margin}{row}\n")).collect();
        let joined = Joined::new(text.as_bytes(), Format::Two).unwrap();
        assert_eq!(joined.text(text.as_bytes()), format!("{margin}{line}\n").as_bytes());
    }
}

#[test]
fn format_1_has_neither_margins_nor_width() {
    let text = file(&family(&mut Random(2), 2), FORMS[1].1);
    assert!(!Joined::new(text.as_bytes(), Format::One).unwrap().is_changed());
    assert!(!Joined::new(&utf16(&text, false), Format::One).unwrap().is_changed());
}

#[test]
fn wide_text_may_be_cut_anywhere() {
    let line = |number| format!("😀 Zürich, 東京, Київ, line {number} of the table\n");
    let text = format!("\u{FEFF}{}", (0..100).map(line).collect::<String>());
    let narrow = packed(text.as_bytes());
    for big_endian in [false, true] {
        let wide = utf16(&text, big_endian);
        for cut in 0..8 {
            assert!(packed(&wide[cut..wide.len() - 78 - cut / 2]) <= narrow + 24, "{cut}");
        }
    }
}

#[test]
fn small_numbers_of_16_bits_are_not_text() {
    let random = &mut Random(3);
    let numbers: Vec<u8> = (0..2000).flat_map(|_| [random.below(200) as u8, 0]).collect();
    assert!(!Joined::new(&numbers, Format::Two).unwrap().is_changed());
}

#[test]
fn any_damaged_form_comes_back() {
    for seed in 0..400 {
        let random = &mut Random(seed);
        let sequences: Vec<_> =
            family(random, 3).iter().map(|one| one[..100 + random.below(200)].to_owned()).collect();
        let text = file(&sequences, random.pick(&FORMS).1);
        let mut bytes = if seed % 3 == 0 { utf16(&text, seed % 2 == 0) } else { text.into_bytes() };
        for _ in 0..random.below(12) {
            let at = random.below(bytes.len());
            let byte = random.pick(b" \n\r\"a1/\0\xD8\xDC\xE9");
            match random.below(if seed % 3 == 0 { 9 } else { 3 }) {
                0 => drop(bytes.remove(at)),
                1 => bytes.insert(at, byte),
                _ => bytes[at] = byte,
            }
        }
        packed(&bytes[random.below(90)..bytes.len() - random.below(90)]);
    }
}

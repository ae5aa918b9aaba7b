//! Margins and wide text against a printer written for clarity, and their refusals.

use super::model::{MISFIT, NOT_NARROW};
use crate::codec::tests::arbitrary::Random;
use crate::codec::{self, Base, Fault, Format, Limits, Policy};
use crate::grammar::{Filling, Margins, Parse, RowStyle, Symbol, Wide, Wrap};

const POLICY: Policy = Policy::light(Format::Two);

/// `text` as one raw run under `wraps` and `wide`, coded and read back.
fn through(text: &[u8], wraps: &[Wrap], wide: Option<Wide>) -> Result<Vec<u8>, Fault> {
    let mut parse = Parse::default();
    parse.grammar.start.push(Symbol::RAW);
    let derivation = &mut parse.derivation;
    (derivation.raw_lengths, derivation.letters) = (vec![text.len() as u32], text.to_vec());
    (derivation.wraps, derivation.wide) = (wraps.to_vec(), wide);
    let (payload, base) = (codec::encode(&parse, text, Base::Text(&[]), POLICY)?, Base::Text(&[]));
    let mut out = vec![0; text.len() + parse.derivation.added()];
    codec::decode(&payload.bytes, payload.coding, base, Limits::NONE, &mut out)?.wrap(&mut out);
    Ok(out)
}

/// The last `columns` bytes of `number`, aligned to the right.
fn column(number: u64, columns: usize) -> String {
    let padded = format!("{number:>300}");
    padded[300 - columns..].to_owned()
}

fn printed(margin: &str, letters: &str, first: u32, style: RowStyle) -> String {
    let Margins { left, right, group, filling } = style.margins;
    let (left, right, mut out) = (usize::from(left), usize::from(right), margin.to_owned());
    for (index, letter) in letters.chars().enumerate() {
        let (place, position) = (index % style.width as usize, u64::from(first) + index as u64);
        if index > 0 && place == 0 {
            out += &match filling {
                Filling::PositionAfter => column(position - 1, right),
                _ => " ".repeat(right),
            };
            out += if style.crlf { "\r\n" } else { "\n" };
            out += &match filling {
                Filling::Repeated => margin.to_owned(),
                Filling::PositionBefore => {
                    format!("{:left$}", column(position, margin.trim_end().len()))
                }
                _ => " ".repeat(left),
            };
        } else if place > 0 && group > 0 && place % usize::from(group) == 0 {
            out.push(' ');
        }
        out.push(letter);
    }
    out
}

fn drawn(random: &mut Random, alphabet: &[char], len: usize) -> String {
    (0..len).map(|_| random.pick(alphabet)).collect()
}

/// A text, its wraps, and the two together.
fn sample(random: &mut Random) -> (String, Vec<Wrap>, String) {
    let (mut text, mut wraps, mut content) = (String::new(), Vec::new(), String::new());
    for _ in 0..1 + random.below(8) {
        let len = random.pick(&[1, 5, 200]);
        let alphabet = random.pick(&[&['a', ' '][..], &['語'], &['a', 'é', '語', '😀', '\n']]);
        let other = drawn(random, alphabet, len) + "\n";
        (text, content) = (text + &other, content + &other);
        if random.one_in(3) {
            continue;
        }
        let [left, right, group] = [(); 3].map(|()| random.pick(&[0, 0, 1, 3, 10, 255]));
        let margins = Margins { left, right, group, filling: random.pick(&Filling::ALL) };
        let margins = if random.one_in(4) { Margins::default() } else { margins };
        let (width, crlf) = (random.pick(&[1, 7, 60, 80, 130]), random.one_in(3));
        let (style, len) =
            (RowStyle { width, crlf, margins }, width as usize + 1 + random.below(300));
        let margin = drawn(random, &[' ', 'F', '1'], margins.left.into());
        let letters = drawn(random, &['a', 'c', '/'], len);
        let first = random.pick(&[1, 1, 0, 961, u32::MAX - 2]);
        let first = if margins.filling.is_numbered() { first } else { 1 };
        let end = random.pick(if style.has_margins() { &["\n", "   1859\n"][..] } else { &["\n"] });
        let end = if crlf { end.replace('\n', "\r\n") } else { end.to_owned() };
        let start = (text.len() + margin.len()) as u32;
        wraps.push(Wrap { start, len: len as u32, first, style });
        content += &(printed(&margin, &letters, first, style) + &end);
        text += &(margin + &letters + &end);
    }
    (text, wraps, content)
}

#[test]
fn rows_of_any_style_are_printed_in_place() {
    for seed in 0..300 {
        let (text, wraps, content) = sample(&mut Random(seed));
        assert!(through(text.as_bytes(), &wraps, None).unwrap() == content.as_bytes(), "{seed}");
    }
}

#[test]
fn text_is_widened_in_place_though_parts_of_it_shrink() {
    for seed in 0..300 {
        let random = &mut Random(seed);
        let (text, wraps, content) = sample(random);
        let big_endian = random.one_in(2);
        let [lead, trail] = [(); 2].map(|()| random.one_in(2).then(|| random.next() as u8));
        let bytes = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
        let units = content.encode_utf16().flat_map(bytes);
        let expected: Vec<u8> = lead.into_iter().chain(units).chain(trail).collect();
        if let Some(added @ 1..) = expected.len().checked_sub(content.len()) {
            let wide = Some(Wide { big_endian, lead, trail, added: added as u32 });
            assert!(through(text.as_bytes(), &wraps, wide).unwrap() == expected, "{seed}");
        }
    }
}

fn wide(added: u32) -> Option<Wide> {
    Some(Wide { big_endian: true, lead: None, trail: None, added })
}

#[test]
fn a_lone_surrogate_is_a_unit() {
    assert_eq!(through(b"ab\xED\xA0\x80", &[], wide(1)).unwrap(), b"\0a\0b\xD8\0");
}

#[test]
fn a_wide_block_must_be_utf_8_of_the_right_length() {
    let ill =
        [&b"\x80"[..], b"\xC0\x80", b"\xE0\x9F\xBF", b"\xF4\x90\x80\x80", b"\xE2\x82", b"\xFF"];
    for bytes in ill {
        assert_eq!(through(&[b"abcd", bytes].concat(), &[], wide(4)), Err(NOT_NARROW));
    }
    assert_eq!(through(b"abcd", &[], wide(3)), Err(MISFIT));
    assert_eq!(through(b"abcd", &[], wide(5)), Err(MISFIT));
    let wrap = Wrap { start: 0, len: 4, first: 1, style: RowStyle::plain(3, false) };
    assert_eq!(through("abé".as_bytes(), &[wrap], wide(3)), Err(NOT_NARROW));
}

#[test]
fn a_wrap_needs_its_margin_and_more_than_a_row_of_letters() {
    let margins = Margins { left: 4, ..Margins::default() };
    let style = RowStyle { width: 3, crlf: false, margins };
    let wrap = Wrap { start: 4, len: 4, first: 1, style };
    assert_eq!(through(b"FT  acgt", &[wrap], None).unwrap(), b"FT  acg\n    t");
    assert_eq!(through(b"FT  acg t", &[wrap], None), Err(MISFIT));
    let plain = Wrap { start: 0, len: 2, first: 1, style: RowStyle::plain(1, false) };
    assert_eq!(through(b"ac\nFT ", &[plain, Wrap { start: 7, ..wrap }], None), Err(MISFIT));
}

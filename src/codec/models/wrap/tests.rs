//! Tests of wraps and widening against a printer that is written for clarity, and of their
//! refusals.

use super::model::{NOT_UTF8, WRAPS_MISFIT};
use crate::codec::tests::arbitrary::Random;
use crate::codec::{self, Base, Fault, Format, Limits, Policy};
use crate::grammar::{Filling, Margins, Parse, RowStyle, Symbol, Wide, Wrap};

const POLICY: Policy = Policy::light(Format::Two);

/// Encodes `text` as one raw run with `wraps` and `wide`, and returns the decoded content.
fn round_trip(text: &[u8], wraps: &[Wrap], wide: Option<Wide>) -> Result<Vec<u8>, Fault> {
    let mut parse = Parse::default();
    parse.grammar.start.push(Symbol::RAW);
    let derivation = &mut parse.derivation;
    derivation.raw_lengths = vec![text.len() as u32];
    derivation.letters = text.to_vec();
    derivation.wraps = wraps.to_vec();
    derivation.wide = wide;
    let payload = codec::encode(&parse, text, Base::Text(&[]), POLICY)?;
    let base = Base::Text(&[]);
    let mut out = vec![0; text.len() + parse.derivation.added()];
    codec::decode(&payload.bytes, payload.coding, base, Limits::NONE, &mut out)?.wrap(&mut out);
    Ok(out)
}

/// The last `columns` bytes of `number`, aligned to the right.
fn column(number: u64, columns: usize) -> String {
    let padded = format!("{number:>300}");
    padded[300 - columns..].to_owned()
}

/// What a wrap of `letters` looks like, if its first row has the left margin `margin`.
fn printed(margin: &str, letters: &str, first: u32, style: RowStyle) -> String {
    let Margins { left, right, group, filling } = style.margins;
    let left = usize::from(left);
    let right = usize::from(right);
    let mut out = margin.to_owned();
    for (index, letter) in letters.chars().enumerate() {
        let place = index % style.width as usize;
        let position = u64::from(first) + index as u64;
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
        } else if place > 0 && group > 0 && place.is_multiple_of(usize::from(group)) {
            out.push(' ');
        }
        out.push(letter);
    }
    out
}

fn random_text(random: &mut Random, alphabet: &[char], len: usize) -> String {
    (0..len).map(|_| random.pick(alphabet)).collect()
}

/// A text, its wraps, and the content that they give together.
struct WrappedText {
    text: String,
    wraps: Vec<Wrap>,
    content: String,
}

fn sample(random: &mut Random) -> WrappedText {
    let mut text = String::new();
    let mut wraps = Vec::new();
    let mut content = String::new();
    for _ in 0..1 + random.below(8) {
        let len = random.pick(&[1, 5, 200]);
        let alphabet = random.pick(&[&['a', ' '][..], &['語'], &['a', 'é', '語', '😀', '\n']]);
        let other = random_text(random, alphabet, len) + "\n";
        text += &other;
        content += &other;
        if random.one_in(3) {
            continue;
        }
        let [left, right, group] = [(); 3].map(|()| random.pick(&[0, 0, 1, 3, 10, 255]));
        let margins = Margins { left, right, group, filling: random.pick(&Filling::ALL) };
        let margins = if random.one_in(4) { Margins::default() } else { margins };
        let width = random.pick(&[1, 7, 60, 80, 130]);
        let crlf = random.one_in(3);
        let style = RowStyle { width, crlf, margins };
        let len = width as usize + 1 + random.below(300);
        let margin = random_text(random, &[' ', 'F', '1'], margins.left.into());
        let letters = random_text(random, &['a', 'c', '/'], len);
        let first = random.pick(&[1, 1, 0, 961, u32::MAX - 2]);
        let first = if margins.filling.is_numbered() { first } else { 1 };
        let end = random.pick(if style.has_margins() { &["\n", "   1859\n"][..] } else { &["\n"] });
        let end = if crlf { end.replace('\n', "\r\n") } else { end.to_owned() };
        let start = (text.len() + margin.len()) as u32;
        wraps.push(Wrap { start, len: len as u32, first, style });
        content += &(printed(&margin, &letters, first, style) + &end);
        text += &(margin + &letters + &end);
    }
    WrappedText { text, wraps, content }
}

#[test]
fn rows_of_any_style_are_printed_in_place() {
    for seed in 0..300 {
        let WrappedText { text, wraps, content } = sample(&mut Random(seed));
        assert!(round_trip(text.as_bytes(), &wraps, None).unwrap() == content.as_bytes(), "{seed}");
    }
}

#[test]
fn text_is_widened_in_place_though_parts_of_it_shrink() {
    for seed in 0..300 {
        let random = &mut Random(seed);
        let WrappedText { text, wraps, content } = sample(random);
        let big_endian = random.one_in(2);
        let [lead, trail] = [(); 2].map(|()| random.one_in(2).then(|| random.next() as u8));
        let bytes = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
        let units = content.encode_utf16().flat_map(bytes);
        let expected: Vec<u8> = lead.into_iter().chain(units).chain(trail).collect();
        if let Some(added @ 1..) = expected.len().checked_sub(content.len()) {
            let wide = Some(Wide { big_endian, lead, trail, added: added as u32 });
            assert!(round_trip(text.as_bytes(), &wraps, wide).unwrap() == expected, "{seed}");
        }
    }
}

fn wide(added: u32) -> Option<Wide> {
    Some(Wide { big_endian: true, lead: None, trail: None, added })
}

#[test]
fn a_lone_surrogate_is_a_unit() {
    assert_eq!(round_trip(b"ab\xED\xA0\x80", &[], wide(1)).unwrap(), b"\0a\0b\xD8\0");
}

#[test]
fn a_wide_block_must_be_utf_8_of_the_right_length() {
    let ill =
        [&b"\x80"[..], b"\xC0\x80", b"\xE0\x9F\xBF", b"\xF4\x90\x80\x80", b"\xE2\x82", b"\xFF"];
    for bytes in ill {
        assert_eq!(round_trip(&[b"abcd", bytes].concat(), &[], wide(4)), Err(NOT_UTF8));
    }
    assert_eq!(round_trip(b"abcd", &[], wide(3)), Err(WRAPS_MISFIT));
    assert_eq!(round_trip(b"abcd", &[], wide(5)), Err(WRAPS_MISFIT));
    let wrap = Wrap { start: 0, len: 4, first: 1, style: RowStyle::plain(3, false) };
    assert_eq!(round_trip("abé".as_bytes(), &[wrap], wide(3)), Err(NOT_UTF8));
}

#[test]
fn a_wrap_needs_its_margin_and_more_than_a_row_of_letters() {
    let margins = Margins { left: 4, ..Margins::default() };
    let style = RowStyle { width: 3, crlf: false, margins };
    let wrap = Wrap { start: 4, len: 4, first: 1, style };
    assert_eq!(round_trip(b"FT  acgt", &[wrap], None).unwrap(), b"FT  acg\n    t");
    assert_eq!(round_trip(b"FT  acg t", &[wrap], None), Err(WRAPS_MISFIT));
    let plain = Wrap { start: 0, len: 2, first: 1, style: RowStyle::plain(1, false) };
    assert_eq!(
        round_trip(b"ac\nFT ", &[plain, Wrap { start: 7, ..wrap }], None),
        Err(WRAPS_MISFIT)
    );
}

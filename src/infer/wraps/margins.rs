//! Rows with groups and margins, as GenBank, EMBL and PHYLIP print sequences.
//!
//! The first two rows suggest a style. From there on, what stands between two letters is compared
//! with what the decoder would print, so a wrong guess only ends the wrap early.

use crate::grammar::{Break, Filling, Margins, RowStyle, Wrap};
use crate::infer::regions::{is_letter, leading_letters};

/// Smaller groups of letters are more likely words.
const MIN_GROUP: usize = 5;
/// A first row without groups may begin with a key, if it ends with this many letters.
const MIN_LETTERS: usize = 16;
/// A longer row is not looked at, which keeps the search linear.
const MAX_ROW: usize = 1 << 10;

/// The wrap that may begin `text`, whose first LF is at `line`. Its length is still 0, and its
/// start counts from that of `text`.
pub fn guess(text: &[u8], line: usize) -> Option<Wrap> {
    let crlf = text[..line].ends_with(b"\r");
    let row = &text[..line - usize::from(crlf)];
    let next = &text[line + 1..];
    let (left, mut filling) = left_margin(row, &next[..next.len().min(u8::MAX.into())]);
    let (margin, body) = row.split_at_checked(left).filter(|_| line <= MAX_ROW)?;
    if !margin.is_ascii() || !next.get(left).is_some_and(|&byte| begins_row(byte)) {
        return None;
    }
    let (width, group, right) = letters(body)?;
    let mut first = 1;
    if filling == Filling::PositionBefore {
        first = number(&next[..left])?.checked_sub(width)?;
    } else if let Some(last) = number(right) {
        first = last.checked_sub(width - 1)?;
        filling = Filling::PositionAfter;
    }
    let left = u8::try_from(left).ok()?;
    let right = u8::try_from(right.len()).ok()?;
    let style = RowStyle { width, crlf, margins: Margins { left, right, group, filling } };
    style.has_margins().then_some(Wrap { start: left.into(), len: 0, first, style })
}

/// A quotation may close on a row of its own.
fn begins_row(byte: u8) -> bool {
    is_letter(byte) || byte == b'"'
}

/// The length and the filling of the left margin of the row that begins `next`.
fn left_margin(row: &[u8], next: &[u8]) -> (usize, Filling) {
    let len = next.iter().take_while(|&&byte| byte == b' ' || byte.is_ascii_digit()).count();
    if len > 0 {
        let is_blank = next[..len].iter().all(|&byte| byte == b' ');
        return (len, if is_blank { Filling::Blank } else { Filling::PositionBefore });
    }
    let shared = row.iter().zip(next).take_while(|(a, b)| a == b).count();
    let padded = row[..shared].windows(2).rposition(|pair| pair == b"  ");
    padded.map_or((0, Filling::Blank), |at| (at + 2, Filling::Repeated))
}

/// The width of a row that has no left margin, its group, and its right margin.
fn letters(row: &[u8]) -> Option<(u32, u8, &[u8])> {
    let word = row.iter().take_while(|byte| byte.is_ascii_graphic()).count();
    let mut end = word;
    let mut width = word;
    let mut last = word;
    while last == word && matches!(row[end..], [b' ', next, ..] if is_letter(next)) {
        last = leading_letters(&row[end + 1..]);
        end += 1 + last;
        width += last;
    }
    let (group, keyed) = if end > word { (word, 0) } else { (0, word.checked_sub(MIN_LETTERS)?) };
    let is_sound =
        word >= MIN_GROUP && last <= word && keyed + leading_letters(&row[keyed..]) == word;
    is_sound.then_some((width as u32, u8::try_from(group).ok()?, &row[end..]))
}

fn number(margin: &[u8]) -> Option<u32> {
    // The largest number cannot be coded.
    str::from_utf8(margin.trim_ascii()).ok()?.parse().ok().filter(|&number| number < u32::MAX - 1)
}

/// How many letters of `text` lie in rows as `wrap`, a [`guess`], prints them.
pub fn measure(text: &[u8], wrap: &Wrap) -> u32 {
    let style = wrap.style;
    let mut at = wrap.start as usize;
    let mut between = Break::new(style, &text[..at]);
    let mut len = 0;
    loop {
        let (letters, taken) = row(&text[at..], style, len == 0);
        let rest = &text[at + taken..];
        // The decoder takes the letters to end at a space or with the line.
        if !(rest.is_empty() || rest[0] == b' ' || rest.starts_with(style.ending())) {
            return len;
        }
        len += letters;
        let expected = between.showing(wrap.position(len.max(1)));
        let next = rest.strip_prefix(expected).and_then(<[u8]>::first);
        if letters < style.width
            || text[at + taken - 1] == b'"'
            || !next.is_some_and(|&byte| begins_row(byte))
        {
            return len;
        }
        at += taken + expected.len();
    }
}

/// The letters of the row that begins `text`, and the bytes that they take with their spaces.
fn row(text: &[u8], style: RowStyle, is_first: bool) -> (u32, usize) {
    let width = style.width as usize;
    let group = style.group() as usize;
    let mut letters = 0;
    let mut at = 0;
    loop {
        let wanted = group.min(width - letters);
        // The first row has been looked at, and may begin with a key.
        let mut len = if is_first { wanted } else { leading_letters(&text[at..]).min(wanted) };
        len += usize::from(len < wanted && text.get(at + len) == Some(&b'"'));
        letters += len;
        at += len;
        if len < wanted
            || letters == width
            || !matches!(text[at..], [b' ', next, ..] if is_letter(next))
        {
            return (letters as u32, at);
        }
        at += 1;
    }
}

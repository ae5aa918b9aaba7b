//! Rows without margins: consecutive lines of letters with one width.

use crate::grammar::{RowStyle, Wrap};
use crate::infer::regions::leading_letters;

/// The wrapped sequence that may begin `text`, whose first LF is at `line`. Its start is 0.
pub fn find(text: &[u8], line: usize) -> Option<Wrap> {
    let crlf = text[..line].ends_with(b"\r");
    let style = RowStyle::plain((line - usize::from(crlf)) as u32, crlf);
    // The second line comes first: it turns a long unwrapped sequence away at once.
    let mut rest = &text[line + 1..];
    let mut last = row(rest, style).filter(|&len| len > 0)?;
    let mut len = row(text, style)? + last;
    while last == style.width as usize {
        rest = rest.get(line + 1..).unwrap_or_default();
        last = row(rest, style).unwrap_or(0);
        len += last;
    }
    Some(Wrap { start: 0, len: len as u32, first: 1, style })
}

/// The length of the line that begins `text`, if it is all letters and fits `style`.
#[inline]
fn row(text: &[u8], style: RowStyle) -> Option<usize> {
    let len = leading_letters(&text[..text.len().min(style.width as usize)]);
    let is_ended = match text[len..] {
        [b'\n', ..] => !style.crlf,
        [b'\r', b'\n', ..] => style.crlf,
        ref rest => rest.is_empty(),
    };
    is_ended.then_some(len)
}

//! Translates POSIX basic regular expressions, with GNU's extensions, into ripgrep's syntax.
//!
//! In a basic expression `( ) { } | + ?` are ordinary characters, and operators only after a
//! backslash. `*`, `^` and `$` are operators only in the places where an operator makes sense.

use std::fmt::Write;

use super::bracket::{self, Host, push_literal};

/// The greatest count of an interval, as in GNU grep.
const MAX_COUNT: u32 = 32_767;

const BAD_INTERVAL: &str = r"an interval is written \{M,N\}, with M at most N and N at most 32767";

#[derive(Default)]
struct Translator {
    regex: String,
    /// Where each open group begins in `regex`.
    open_groups: Vec<usize>,
    /// Where the text that a repetition would apply to begins in `regex`. `None` at the start of a
    /// branch, where the sign of a repetition is an ordinary character.
    operand: Option<usize>,
    /// Whether anything stands in the current branch yet. If not, `^` is an anchor.
    has_branch_begun: bool,
}

pub fn translate(mut rest: &[u8]) -> Result<String, &'static str> {
    let mut translator = Translator::default();
    while let Some((&byte, after)) = rest.split_first() {
        rest = after;
        let is_branch_end = rest.is_empty() || rest.starts_with(br"\)") || rest.starts_with(br"\|");
        match byte {
            b'\\' => translator.escape(&mut rest)?,
            b'[' => translator.atom(&bracket::translate(&mut rest, Host::Regex)?),
            b'.' => translator.atom("."),
            b'*' => translator.repeat(byte, "*"),
            b'^' if !translator.has_branch_begun => translator.anchor("^"),
            b'$' if is_branch_end => translator.anchor("$"),
            _ => translator.literal(byte),
        }
    }
    if translator.open_groups.is_empty() {
        Ok(translator.regex)
    } else {
        Err(r"a \( is not closed")
    }
}

impl Translator {
    /// Translates and consumes what follows a backslash.
    fn escape(&mut self, rest: &mut &[u8]) -> Result<(), &'static str> {
        let byte = *rest.split_off_first().ok_or("it ends in a backslash")?;
        match byte {
            b'(' => {
                self.open_groups.push(self.regex.len());
                self.begin_branch("(?:");
            }
            b')' => {
                self.operand = Some(self.open_groups.pop().ok_or(r"a \) closes nothing")?);
                self.has_branch_begun = true;
                self.regex.push(')');
            }
            b'|' => self.begin_branch("|"),
            b'+' => self.repeat(byte, "+"),
            b'?' => self.repeat(byte, "?"),
            b'{' if self.operand.is_some() => self.repeat(byte, &interval(rest)?),
            b'1'..=b'9' => return Err("back-references are not supported"),
            b'w' | b'W' | b's' | b'S' => self.atom(&format!("\\{}", char::from(byte))),
            b'b' | b'B' | b'<' | b'>' => self.anchor(&format!("\\{}", char::from(byte))),
            b'`' => self.anchor("^"),
            b'\'' => self.anchor("$"),
            _ => self.literal(byte),
        }
        Ok(())
    }

    fn begin_branch(&mut self, text: &str) {
        self.regex.push_str(text);
        self.operand = None;
        self.has_branch_begun = false;
    }

    fn atom(&mut self, text: &str) {
        self.operand = Some(self.regex.len());
        self.has_branch_begun = true;
        self.regex.push_str(text);
    }

    fn literal(&mut self, byte: u8) {
        self.atom("");
        push_literal(&mut self.regex, byte);
    }

    /// An anchor at the start of a branch leaves a `*` after it an ordinary character.
    fn anchor(&mut self, text: &str) {
        self.operand = self.operand.and(Some(self.regex.len()));
        self.has_branch_begun = true;
        self.regex.push_str(text);
    }

    /// Repeats the operand, or adds `sign` as a character if there is no operand.
    fn repeat(&mut self, sign: u8, operator: &str) {
        let Some(start) = self.operand else { return self.literal(sign) };
        // Without the group, the `?` of `a*\?` would make the `*` lazy.
        self.regex.insert_str(start, "(?:");
        let _ = write!(self.regex, "){operator}");
    }
}

/// Translates and consumes an interval. Its `\{` is already consumed.
fn interval(rest: &mut &[u8]) -> Result<String, &'static str> {
    let len = rest.windows(2).position(|end| end == br"\}").ok_or(r"a \{ is not closed")?;
    let inside = str::from_utf8(&rest[..len]).map_err(|_| BAD_INTERVAL)?;
    *rest = &rest[len + 2..];
    let count = |digits: &str| {
        let is_valid = |count: &u32| *count <= MAX_COUNT && !digits.starts_with('+');
        digits.parse().ok().filter(is_valid).ok_or(BAD_INTERVAL)
    };
    let Some((least, most)) = inside.split_once(',') else {
        return Ok(format!("{{{}}}", count(inside)?));
    };
    let least = if least.is_empty() { 0 } else { count(least)? };
    match most {
        "" => Ok(format!("{{{least},}}")),
        _ if least <= count(most)? => Ok(format!("{{{least},{most}}}")),
        _ => Err(BAD_INTERVAL),
    }
}

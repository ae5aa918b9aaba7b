//! What stands around each token, as the keys by which tokens may be grouped.
//!
//! No one key suits all texts: a log names its numbers by the words before them, a table by their
//! column, and nested records by their place. So each token gets every key, and price decides.

use crate::infer::numerals::hash::{hash, mix};
use crate::infer::numerals::tokens::Token;
use crate::memory::{self, OutOfMemory};

/// Only the end of a gap is read, so that prose costs little.
const MAX_GAP: usize = 96;
/// The gaps whose reading is remembered.
const KNOWN_GAPS: usize = 1024;
/// A fraction with more places than this is most often a float at its full precision.
const MANY_PLACES: u8 = 10;
/// The keys, from coarse to fine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    /// The form of the token, by which all are split first.
    Form,
    /// The table that it stands in.
    Region,
    /// The punctuation on both sides.
    Marks,
    /// The delimiters so far in the line, and the tokens since the last.
    Column,
    /// All since the start of the last word.
    Label,
    /// The last word, however many tokens came since.
    Word,
    /// The place in a record of any number of lines.
    Place,
    /// All of the line so far.
    Prefix,
    /// Whether it has no places, some, or very many.
    Precision,
    /// Whether its text is frequent.
    Frequent,
}

impl Key {
    pub const ALL: [Key; 10] = [
        Key::Form,
        Key::Region,
        Key::Marks,
        Key::Column,
        Key::Label,
        Key::Word,
        Key::Place,
        Key::Prefix,
        Key::Precision,
        Key::Frequent,
    ];

    /// Keys have this many bits.
    pub const BITS: u32 = 15;

    /// Whether it depends on the token alone, so that the skeleton has to tell it.
    pub fn is_hidden(self) -> bool {
        matches!(self, Key::Precision | Key::Frequent)
    }
}

/// A token in its surroundings.
#[derive(Clone, Copy, Debug, Default)]
pub struct Site {
    pub token: Token,
    pub keys: [u16; Key::ALL.len()],
    /// A hash of the text since the last token.
    pub gap: u16,
    pub gap_len: u16,
    /// What it costs if it stays in the grammar, in [`Bits`](crate::codec::cost::Bits).
    pub literal: u16,
}

impl Site {
    #[inline]
    pub fn key(&self, key: Key) -> u16 {
        self.keys[key as usize]
    }
}

#[inline(always)]
pub fn short(hash: u64) -> u16 {
    (mix(0, hash) >> (64 - Key::BITS)) as u16
}

/// What a gap says, wherever it stands.
#[derive(Clone, Copy, Default)]
struct Gap {
    /// Hashes of all of it, of its last line, and of all since the start of its last word.
    whole: u64,
    line: u64,
    label: u64,
    /// A hash of that word.
    word: u64,
    /// The last two bytes of punctuation that it ends in.
    marks: u32,
    delimiters: u8,
    ends_line: bool,
    has_word: bool,
}

impl Gap {
    fn new(gap: &[u8], whole: u64) -> Gap {
        let line_end = gap.iter().rposition(|&byte| byte == b'\n');
        let line = &gap[line_end.map_or(0, |end| end + 1)..];
        let delimiters = line.iter().filter(|byte| matches!(byte, b',' | b';' | b'\t' | b'|'));
        let word_end = line.iter().rposition(u8::is_ascii_alphabetic).map_or(0, |last| last + 1);
        let word =
            line[..word_end].iter().rev().take_while(|byte| byte.is_ascii_alphabetic()).count();
        let marks = line[word_end..].iter().rev().take(2);
        Gap {
            whole,
            line: hash(line),
            label: hash(&line[word_end - word..]),
            word: hash(&line[word_end - word..word_end]),
            marks: marks.fold(line.is_empty().into(), |marks, &byte| marks << 8 | u32::from(byte)),
            delimiters: delimiters.count() as u8,
            ends_line: line_end.is_some(),
            has_word: word > 0,
        }
    }
}

/// What has been read of a line.
#[derive(Default)]
struct Line {
    word: u16,
    label: u64,
    prefix: u64,
    delimiters: u64,
    /// The tokens since the last delimiter.
    tokens: u64,
}

/// Reads a text from left to right.
pub struct Reader {
    line: Line,
    region: u16,
    /// Recent gaps by their hashes, since most come again and again.
    gaps: Vec<Gap>,
}

impl Reader {
    pub fn new() -> Result<Reader, OutOfMemory> {
        Ok(Reader {
            line: Line::default(),
            region: 0,
            gaps: memory::filled(Gap::default(), KNOWN_GAPS)?,
        })
    }

    /// Goes on at the offset `at` of `text`, which lies in `region`.
    pub fn enter(&mut self, text: &[u8], at: usize, region: u16) {
        self.region = region;
        if text[..at].ends_with(b"\n") {
            self.line = Line::default();
        }
    }

    /// Reads up to `token`. The last token, or the stretch of text, began the gap at `from`.
    #[inline(always)]
    pub fn site(&mut self, text: &[u8], from: usize, token: Token) -> Site {
        // Padding varies with the value, so one space stands for it.
        let padding = usize::from(token.spaces.saturating_sub(1));
        let gap = &text[from..token.start as usize - usize::from(token.negative) - padding];
        let Gap { whole, marks, .. } = self.read(gap);
        let after = text.get(token.start as usize + usize::from(token.len)).copied().unwrap_or(0);
        let line = &mut self.line;
        line.tokens += 1;
        let column = line.delimiters << 16 | line.tokens;
        let marks = u64::from(marks) << 8 | u64::from(after);
        let places = if token.form == 0 { token.places() } else { 0 };
        let precision = u16::from(places > 0) + u16::from(places > MANY_PLACES);
        let keys = [
            token.form.into(),
            self.region,
            short(marks),
            short(column),
            short(line.label),
            line.word,
            0,
            short(line.prefix),
            precision,
            0,
        ];
        Site {
            token,
            keys,
            gap: short(whole),
            gap_len: gap.len().min(u16::MAX.into()) as u16,
            literal: 0,
        }
    }

    /// Reads `bytes` that no token follows.
    #[inline]
    pub fn skip(&mut self, bytes: &[u8]) {
        self.read(bytes);
    }

    #[inline(always)]
    fn read(&mut self, bytes: &[u8]) -> Gap {
        let end = &bytes[bytes.len().saturating_sub(MAX_GAP)..];
        let whole = hash(end);
        let known = &mut self.gaps[(whole >> 48) as usize % KNOWN_GAPS];
        if known.whole != whole {
            *known = Gap::new(end, whole);
        }
        let (gap, line) = (*known, &mut self.line);
        if gap.ends_line || bytes.len() > MAX_GAP {
            *line = Line::default();
        }
        line.prefix = mix(line.prefix, gap.line);
        line.label = if gap.has_word { gap.label } else { mix(line.label, gap.label) };
        line.word = if gap.has_word { short(gap.word) } else { line.word };
        line.delimiters += u64::from(gap.delimiters);
        line.tokens = if gap.delimiters > 0 { 0 } else { line.tokens };
        gap
    }
}

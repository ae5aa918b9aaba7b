//! What stands around each token, as the keys by which tokens may be grouped.
//!
//! No one key suits all texts: a log names its numbers by the words before them, a table by their
//! column, and nested records by their place. So each token gets every key, and price decides.

use super::token::Token;
use crate::infer::numerals::hash::{hash, mix};
use crate::memory::{self, OutOfMemory};

/// Only the end of a gap is read, so that prose costs little.
const MAX_GAP: usize = 96;
/// The gaps whose reading is remembered.
const KNOWN_GAPS: usize = 256;
/// A gap that recurs fewer times than this says nothing about the length of a record.
const MIN_RECORDS: u32 = 6;
/// Records with fewer tokens than this are served by the other keys.
const MIN_PERIOD: u32 = 8;

/// The keys, from coarse to fine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    /// The punctuation on both sides.
    Marks,
    /// The delimiters so far in the line, and the tokens since the last.
    Column,
    /// All since the start of the last word.
    Label,
    /// The place in a record of any number of lines: see [`find_places`].
    Place,
    /// All of the line so far.
    Prefix,
    /// Whether the token's text is frequent. The skeleton does not tell this key.
    Frequent,
}

impl Key {
    pub const ALL: [Key; 6] =
        [Key::Marks, Key::Column, Key::Label, Key::Place, Key::Prefix, Key::Frequent];
}

/// A token in its surroundings.
#[derive(Clone, Copy, Debug, Default)]
pub struct Site {
    pub token: Token,
    pub keys: [u16; Key::ALL.len()],
    /// A hash of the text since the last token.
    pub gap: u16,
    /// What it costs if it stays in the grammar, in [`Bits`](crate::codec::cost::Bits).
    pub literal: u16,
}

impl Site {
    #[inline]
    pub fn key(&self, key: Key) -> u16 {
        self.keys[key as usize]
    }
}

fn short(hash: u64) -> u16 {
    (mix(hash, 1) >> 48) as u16
}

/// What a gap says, wherever it stands.
#[derive(Clone, Copy, Default)]
struct Gap {
    /// Hashes of all of it, of its last line, and of all since the start of its last word.
    whole: u64,
    line: u64,
    label: u64,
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
    label: u64,
    prefix: u64,
    delimiters: u64,
    /// The tokens since the last delimiter.
    tokens: u64,
}

/// Reads a text from left to right.
pub struct Reader {
    line: Line,
    /// Recent gaps by their hashes, since most come again and again.
    gaps: Vec<Gap>,
}

impl Reader {
    pub fn new() -> Result<Reader, OutOfMemory> {
        Ok(Reader { line: Line::default(), gaps: memory::filled(Gap::default(), KNOWN_GAPS)? })
    }

    /// Reads up to `token`. The last token, or the stretch of text, began the gap at `from`.
    #[inline]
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
        let keys = [short(marks), short(column), short(line.label), 0, short(line.prefix), 0];
        Site { token, keys, gap: short(whole), literal: 0 }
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
        line.delimiters += u64::from(gap.delimiters);
        line.tokens = if gap.delimiters > 0 { 0 } else { line.tokens };
        gap
    }
}

/// How one gap recurs, in tokens.
#[derive(Clone, Copy, Default)]
struct Rhythm {
    count: u32,
    last: u32,
    period: u32,
    /// The uses that came about one period after the last, and the tokens that they span.
    regular: u32,
    span: u32,
}

impl Rhythm {
    /// The bit length of the mean period, if there is one.
    fn order(&self) -> Option<u32> {
        let steady = self.count >= MIN_RECORDS && 3 * self.regular >= 2 * (self.count - 2);
        steady
            .then(|| self.span / self.regular)
            .filter(|&period| period >= MIN_PERIOD)
            .map(u32::ilog2)
    }
}

/// Sets [`Key::Place`], which needs no line ends. A landmark is a gap that recurs once in each
/// record. A token's place is the last landmark, its own gap, and how often that gap came since.
pub fn find_places(sites: &mut [Site]) -> Result<(), OutOfMemory> {
    let mask = (2 * sites.len()).next_power_of_two().min(1 << 16) - 1;
    let mut rhythms = memory::filled(Rhythm::default(), mask + 1)?;
    for (index, site) in (0..).zip(&*sites) {
        let rhythm = &mut rhythms[usize::from(site.gap) & mask];
        let period = index - rhythm.last;
        if rhythm.count >= 2 && period.abs_diff(rhythm.period) <= period / 8 {
            rhythm.regular += 1;
            rhythm.span += period;
        }
        (rhythm.count, rhythm.last, rhythm.period) = (rhythm.count + 1, index, period);
    }

    // A record is the longest period that many gaps keep over much of the text.
    let mut support = [0u64; 32];
    for rhythm in &rhythms {
        if let Some(order) = rhythm.order() {
            support[order as usize] += u64::from(rhythm.span);
        }
    }
    let enough = support.iter().max().map_or(0, |most| most / 4).max(sites.len() as u64 / 4);
    let Some(record) = support.iter().rposition(|&span| span > enough) else { return Ok(()) };

    let is_landmark =
        memory::collect(rhythms.iter().map(|rhythm| rhythm.order() >= Some(record as u32)))?;
    let mut uses = memory::filled((0, 0), mask + 1)?;
    let (mut landmark, mut since) = (0, 0u32);
    for (index, site) in (0..).zip(sites) {
        let slot = usize::from(site.gap) & mask;
        if is_landmark[slot] {
            (landmark, since) = (site.gap, index);
        }
        let (counted_since, count) = &mut uses[slot];
        *count = if *counted_since == since { *count + 1 } else { 0u32 };
        *counted_since = since;
        let place = u64::from(*count) << 32 | u64::from(landmark) << 16 | u64::from(site.gap);
        site.keys[Key::Place as usize] = short(place);
    }
    Ok(())
}

//! What stands around each token, as the features by which tokens may be grouped.
//!
//! No one feature suits all texts: a log names its numbers by the words before them, a table by
//! their column, and nested records by their place. So each token gets every feature, and price
//! decides. Most features come from the token's *gap*, which is the text since the last token.

use crate::infer::slots::hash::{hash, mix};
use crate::infer::slots::tokens::Token;
use crate::memory::{self, OutOfMemory};

/// Only this many bytes at the end of a gap are read, so that prose costs little time.
const MAX_GAP: usize = 96;
/// The size of the cache of gaps that have been analysed.
const KNOWN_GAPS: usize = 1024;
/// A fraction with more places than this is most often a float at its full precision.
const MANY_PLACES: u8 = 10;

/// The features of a token, from coarse to fine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    /// The token's [`Form`](crate::infer::slots::tokens::Form). All tokens are split by it first.
    Form,
    /// The table that the token stands in. It suits a dump of several tables.
    Section,
    /// The punctuation on both sides. It suits lists.
    Marks,
    /// The number of delimiters so far in the line, and of tokens since the last delimiter.
    Column,
    /// All the text since the start of the last word. It suits logs and `name=value`.
    Label,
    /// The last word, however many tokens have come since. It suits long arrays in JSON.
    Word,
    /// The place in a record of any number of lines. See [`landmarks`](super::landmarks).
    Place,
    /// All the gaps of the line so far. It suits messages with several numbers.
    Prefix,
    /// Whether the token has no decimal places, some, or very many.
    Precision,
    /// Whether the token's text is frequent. It suits a few usual values among many rare ones.
    Frequent,
}

impl Feature {
    pub const ALL: [Feature; 10] = [
        Feature::Form,
        Feature::Section,
        Feature::Marks,
        Feature::Column,
        Feature::Label,
        Feature::Word,
        Feature::Place,
        Feature::Prefix,
        Feature::Precision,
        Feature::Frequent,
    ];

    /// The value of a feature has this many bits.
    pub const BITS: u32 = 15;

    /// Whether the feature depends on the token alone. A split by such a feature makes the skeleton
    /// say which head comes, because the surroundings do not.
    pub fn is_hidden(self) -> bool {
        matches!(self, Feature::Precision | Feature::Frequent)
    }
}

/// A token in its surroundings.
#[derive(Clone, Copy, Debug, Default)]
pub struct Site {
    pub token: Token,
    /// The value of each [`Feature`].
    pub features: [u16; Feature::ALL.len()],
    /// A hash of the token's gap.
    pub gap: u16,
    pub gap_len: u16,
    /// What the token costs if it stays in the grammar, in [`Bits`](crate::codec::cost::Bits).
    pub text_cost: u16,
}

impl Site {
    #[inline]
    pub fn feature(&self, feature: Feature) -> u16 {
        self.features[feature as usize]
    }
}

/// Shortens a hash to the value of a feature.
#[inline(always)]
pub fn shorten(hash: u64) -> u16 {
    (mix(0, hash) >> (64 - Feature::BITS)) as u16
}

/// What a gap says, wherever it stands.
#[derive(Clone, Copy, Default)]
struct Gap {
    /// A hash of the whole gap.
    whole: u64,
    /// A hash of its last line.
    line: u64,
    /// A hash of all from the start of its last word.
    label: u64,
    /// A hash of its last word.
    word: u64,
    /// The last two bytes of punctuation that it ends in.
    marks: u32,
    /// How many cell delimiters its last line has.
    delimiters: u8,
    has_line_end: bool,
    has_word: bool,
}

impl Gap {
    fn new(gap: &[u8], whole: u64) -> Gap {
        let line_end = gap.iter().rposition(|&byte| byte == b'\n');
        let line = &gap[line_end.map_or(0, |end| end + 1)..];
        let delimiters = line.iter().filter(|byte| matches!(byte, b',' | b';' | b'\t' | b'|'));
        let word_end = line.iter().rposition(u8::is_ascii_alphabetic).map_or(0, |last| last + 1);
        let word_len =
            line[..word_end].iter().rev().take_while(|byte| byte.is_ascii_alphabetic()).count();
        let marks = line[word_end..].iter().rev().take(2);
        Gap {
            whole,
            line: hash(line),
            label: hash(&line[word_end - word_len..]),
            word: hash(&line[word_end - word_len..word_end]),
            marks: marks.fold(line.is_empty().into(), |marks, &byte| marks << 8 | u32::from(byte)),
            delimiters: delimiters.count() as u8,
            has_line_end: line_end.is_some(),
            has_word: word_len > 0,
        }
    }
}

/// What has been read of the current line. The fields are the sources of the features.
#[derive(Default)]
struct LineState {
    word: u16,
    label: u64,
    prefix: u64,
    delimiters: u64,
    /// The tokens since the last delimiter.
    tokens: u64,
}

/// Turns tokens into sites, from left to right.
pub struct SiteReader {
    line: LineState,
    section: u16,
    /// Recent gaps by their hashes, since most gaps come again and again.
    known_gaps: Vec<Gap>,
}

impl SiteReader {
    pub fn new() -> Result<SiteReader, OutOfMemory> {
        let known_gaps = memory::filled(Gap::default(), KNOWN_GAPS)?;
        Ok(SiteReader { line: LineState::default(), section: 0, known_gaps })
    }

    /// Continues at the offset `at` of `text`, which lies in `section`.
    pub fn enter(&mut self, text: &[u8], at: usize, section: u16) {
        self.section = section;
        if text[..at].ends_with(b"\n") {
            self.line = LineState::default();
        }
    }

    /// The site of `token`, whose gap starts at `from`. [`Feature::Place`], [`Feature::Frequent`]
    /// and the cost are left at 0, because they need statistics.
    #[inline(always)]
    pub fn site(&mut self, text: &[u8], from: usize, token: Token) -> Site {
        // Padding varies with the value, so one space stands for it.
        let padding = usize::from(token.spaces.saturating_sub(1));
        let gap = &text[from..token.start as usize - usize::from(token.negative) - padding];
        let Gap { whole, marks, .. } = self.read(gap);
        let after = text.get(token.start as usize + usize::from(token.len)).copied().unwrap_or(0);
        let line = &mut self.line;
        line.tokens += 1;
        let places = if token.is_number() { token.places() } else { 0 };
        // In the order of `Feature::ALL`.
        let features = [
            token.form.into(),
            self.section,
            shorten(u64::from(marks) << 8 | u64::from(after)),
            shorten(line.delimiters << 16 | line.tokens),
            shorten(line.label),
            line.word,
            0,
            shorten(line.prefix),
            u16::from(places > 0) + u16::from(places > MANY_PLACES),
            0,
        ];
        let gap_len = gap.len().min(u16::MAX.into()) as u16;
        Site { token, features, gap: shorten(whole), gap_len, text_cost: 0 }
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
        let known = &mut self.known_gaps[(whole >> 48) as usize % KNOWN_GAPS];
        if known.whole != whole {
            *known = Gap::new(end, whole);
        }
        let gap = *known;
        let line = &mut self.line;
        if gap.has_line_end || bytes.len() > MAX_GAP {
            *line = LineState::default();
        }
        line.prefix = mix(line.prefix, gap.line);
        line.label = if gap.has_word { gap.label } else { mix(line.label, gap.label) };
        line.word = if gap.has_word { shorten(gap.word) } else { line.word };
        line.delimiters += u64::from(gap.delimiters);
        line.tokens = if gap.delimiters > 0 { 0 } else { line.tokens };
        gap
    }
}

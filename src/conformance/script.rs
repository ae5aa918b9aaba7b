//! Scripts: the values of a payload, written in the specification's words.
//! `c-tests/recipes/README.md` lists those words.
//!
//! A script states nearly every value. This module adds only the flags that spell out a token or
//! the kind of an event.

use std::mem::{replace, take};

use crate::codec::markers;
use crate::codec::tests::dictation::{Answer, Field, Question};

/// The fields that scripts name, with the depth of their trees unless another is given.
const FIELDS: [(Field, u32); 18] = [
    (Field::Class, 4),
    (Field::Rank, 3),
    (Field::Hit, 1),
    (Field::Mode, 4),
    (Field::Name, 4),
    (Field::Sign, 1),
    (Field::Exponent, 4),
    (Field::Mantissa, 1),
    (Field::Reach, 1),
    (Field::Gap, 1),
    (Field::Length, 1),
    (Field::Naming, 1),
    (Field::Place, 1),
    (Field::Offset, 1),
    (Field::Substitute, 8),
    (Field::Letter, 8),
    (Field::NoiseGap, 1),
    (Field::Wrapped, 1),
];

/// The fewest symbols in a rule's body.
const LEAST_RULE: u32 = 2;

/// The kinds of event in a copy, in the order of their numbers.
const EVENTS: [&str; 5] = ["substitute", "jump", "end", "insert", "run"];

/// Words that stand for several others.
const SHORTHANDS: [(&str, &str); 15] = [
    ("decimal", "DECIMAL=1 SIGNED=0 WIDTH#0 FIELDS#0 UNIT#0"),
    ("steady", "STEADY=1 FLOOR#0 DEPTH#0"),
    ("simple", "RELATIVE=0 CACHED=0 steady"),
    ("letters", "DECIMAL=0 HEX=0 LETTERS=1"),
    ("float", "DECIMAL=0 HEX=0 LETTERS=0 FLOAT=1"),
    (
        "%g",
        "PLAIN#4 PLAIN#6 MIN_DIGITS#0 POINT_ZERO=0 BARE_POINT=0 UPPER=0 PLUS=1 EXPONENT_WIDTH#1",
    ),
    ("plain", "RELATIVE=0 CACHED=0"),
    ("all-hits", "HAS_MODE=1 EXPONENTS#0 EXPONENTS#0 TAPE_SIZE#0"),
    ("no-copy-tapes", "BYTE_COUNT#0*3"),
    ("same", "Reach=1"),
    ("cursor", "Naming=1"),
    ("line", "Naming=0 Naming=1"),
    ("learnt", "CHOICE_LEARNT=1"),
    ("given", "CHOICE_LEARNT=0 CHOICE_CACHED=0"),
    ("recalled", "CHOICE_LEARNT=0 CHOICE_CACHED=1"),
];

/// The answers for a whole payload. It has no wraps and no noise unless the script says so.
pub fn decisions(words: &str) -> Vec<Answer> {
    let mut script = ScriptState::default();
    if !words.contains("ANY_WRAP") {
        script.word("ANY_WRAP=0");
    }
    script.words(words);
    if !words.contains("ANY_NOISE") {
        script.word("ANY_NOISE=0");
    }
    script.decisions
}

/// The bytes of some words, joined.
pub fn text(words: &str) -> Vec<u8> {
    unrolled(words).into_iter().flat_map(unescaped).collect()
}

/// The bytes of some words of the form `value/bits`. Ones are put in front to make whole bytes,
/// which a decoder must ignore.
pub fn tapes(words: &str) -> Vec<u8> {
    let bits_of = |word: &str| {
        let (value, count) = word.split_once('/').expect(word);
        let value: u64 = value.parse().expect(word);
        (0..count.parse().expect(word)).map(move |bit: u32| (value >> bit) as u8 & 1)
    };
    let bits: Vec<u8> = unrolled(words).into_iter().flat_map(bits_of).collect();
    let whole = [vec![1; bits.len().wrapping_neg() % 8], bits].concat();
    whole.chunks(8).map(|bits| bits.iter().rev().fold(0, |byte, bit| byte << 1 | bit)).collect()
}

/// The words, with each `word*N` and `[ words ]*N` written out.
pub fn unrolled(words: &str) -> Vec<&str> {
    let mut all = Vec::new();
    let mut groups = Vec::new();
    for word in words.split_whitespace() {
        let (word, times) =
            word.rsplit_once('*').map_or((word, 1), |(w, n)| (w, n.parse().unwrap()));
        match word {
            "[" => groups.push(all.len()),
            "]" => {
                let group = all.split_off(groups.pop().unwrap());
                all.extend(group.repeat(times));
            }
            _ => all.extend(std::iter::repeat_n(word, times)),
        }
    }
    all
}

/// The bytes of a word, with `\n`, `\r`, `\s` (a space) and `\xNN` resolved.
fn unescaped(word: &str) -> Vec<u8> {
    let mut pieces = word.split('\\');
    let mut bytes = Vec::from(pieces.next().unwrap());
    for piece in pieces {
        let (byte, len) = match &piece[..1] {
            "n" => (b'\n', 1),
            "r" => (b'\r', 1),
            "s" => (b' ', 1),
            _ => (u8::from_str_radix(&piece[1..3], 16).unwrap(), 3),
        };
        bytes.push(byte);
        bytes.extend(piece[len..].bytes());
    }
    bytes
}

/// The answers so far, and the state that tells which flags the next word implies.
#[derive(Default)]
struct ScriptState {
    decisions: Vec<Answer>,
    /// For each open body, how many more symbols it needs before it may close.
    open: Vec<u32>,
    /// How many rules have been opened whose tokens are not written yet. They share their first
    /// byte with the next token.
    pending_rules: u32,
    /// Whether the current copy has had a jump.
    has_source: bool,
    /// The current copy's last event.
    event: &'static str,
}

impl ScriptState {
    fn words(&mut self, words: &str) {
        unrolled(words).into_iter().for_each(|word| self.word(word));
    }

    fn word(&mut self, word: &str) {
        if let Some((_, words)) = SHORTHANDS.iter().find(|(name, _)| *name == word) {
            return self.words(words);
        }
        if let Some(kind) = EVENTS.iter().position(|&event| event == word) {
            return self.event(kind);
        }
        if let Some(letters) = word.strip_prefix('\'') {
            return unescaped(letters).into_iter().for_each(|byte| self.token(byte, "Class=0"));
        }
        match word {
            "(" => self.pending_rules += 1,
            "{" => {
                self.token(markers::CHOICE, "Class=14 IS_CHOICE=1");
                self.open.push(0);
            }
            "numeral" => self.token(markers::NUMERAL, "Class=14 IS_NUMERAL=1"),
            ")" | "}" => self.close(None),
            "|" => self.close(Some(0)),
            "copy" => self.latest(markers::COPY),
            "raw" => self.latest(markers::RAW),
            "last-choice" => self.latest(markers::CHOICE),
            "last-numeral" => self.latest(markers::NUMERAL),
            "lines" => self.reach(1),
            _ => self.valued(word),
        }
    }

    /// A word with a value after `:`, `=` or `#`.
    fn valued(&mut self, word: &str) {
        let (name, rest) = word.split_at(word.find([':', '=', '#']).expect(word));
        let (name, size) = name.split_once('/').map_or((name, None), |(n, s)| (n, s.parse().ok()));
        let (mark, value) = rest.split_at(1);
        if name == "alphabet" {
            let has = unescaped(value);
            return (0..=255)
                .for_each(|byte| self.tree(Field::Setting, 1, has.contains(&byte).into()));
        }
        if mark == ":" {
            return unescaped(value).into_iter().for_each(|byte| self.letter(name, byte));
        }
        let value: i128 = value.parse().expect(word);
        match name {
            "uniform" => self
                .decisions
                .push(Answer { question: Question::Uniform(size.unwrap()), value: value as u32 }),
            "bits" => self.bits(size.unwrap(), value as u64),
            "residual" => self.residual(value),
            "root" => {
                let length = i128::BITS - value.leading_zeros();
                self.tree(Field::Setting, 4, length);
                self.bits(length.saturating_sub(1), value as u64);
            }
            "distance" => self.words(&format!("Naming=0 Naming=0 Offset#{value}")),
            "gap" => {
                self.reach(0);
                self.number(Field::Gap, value as u32);
            }
            _ if mark == "#" => self.number(field(name).0, value as u32),
            _ => self.tree(field(name).0, size.unwrap_or(field(name).1), value as u32),
        }
    }

    /// One byte of a word of the form `name:bytes`.
    fn letter(&mut self, name: &str, byte: u8) {
        match name {
            "key" => self.token(byte, ""),
            "latest" => self.latest(byte),
            "verbatim" => {
                self.decisions.push(Answer { question: Question::Verbatim, value: byte.into() })
            }
            "bit" => {
                self.decisions.push(Answer { question: Question::Bit, value: (byte - b'0').into() })
            }
            _ => self.tree(field(name).0, 8, byte.into()),
        }
    }

    /// A token other than a close: its first byte `first`, and then the words `rest`. The tokens of
    /// any pending rules come first.
    fn token(&mut self, first: u8, rest: &str) {
        for _ in 0..take(&mut self.pending_rules) {
            let is_ambiguous = matches!(first, markers::NUMERAL | markers::CHOICE);
            self.token(first, if is_ambiguous { "Class=14 IS_OTHER=0" } else { "Class=14" });
            self.open.push(LEAST_RULE);
        }
        let needed = self.open.last_mut().map(|left| replace(left, left.saturating_sub(1)));
        if needed == Some(0) {
            self.tree(Field::Close, 1, 0);
        }
        if needed != Some(LEAST_RULE) {
            self.tree(Field::First, 8, first.into());
        }
        self.words(rest);
    }

    /// Ends the innermost body. If another alternative follows, `next` is how many symbols it
    /// needs.
    fn close(&mut self, next: Option<u32>) {
        self.tree(Field::Close, 1, 1);
        self.open.pop();
        self.open.extend(next);
    }

    /// A use of the symbol that was named last among those with the first byte `first`.
    fn latest(&mut self, first: u8) {
        self.token(first, "Class=15 Rank=0");
    }

    /// The flags that give the kind of an event.
    fn event(&mut self, kind: usize) {
        for asked in usize::from(!self.has_source)..=kind.min(3) {
            self.tree(Field::Event, 1, (asked == kind).into());
        }
        self.event = EVENTS[kind];
        self.has_source = self.event == "jump" || self.has_source && self.event != "end";
    }

    /// The flags that say whether a gap is given by lines or by its size.
    fn reach(&mut self, by_lines: u32) {
        if self.event == "end" {
            self.tree(Field::Reach, 1, 0);
        }
        if self.event != "substitute" {
            self.tree(Field::Reach, 1, by_lines);
        }
    }

    /// A residual of a numeral whose floor and depth are 0.
    fn residual(&mut self, residual: i128) {
        let exponent = residual.unsigned_abs().ilog2();
        self.tree(Field::Sign, 1, (residual < 0).into());
        self.tree(Field::Exponent, 4, exponent.min(15));
        if exponent >= 15 {
            self.tree(Field::Exponent, 6, exponent);
        }
        self.bits(exponent, residual.unsigned_abs() as u64);
    }

    /// A number as the codec codes it: an exponent, a mantissa and raw
    /// bits.
    fn number(&mut self, field: Field, value: u32) {
        let exponent = (value + 1).ilog2();
        let depth = exponent.min(2);
        let rest = exponent.saturating_sub(2);
        self.tree(field, 5, exponent);
        if depth > 0 {
            self.tree(field, depth, (value + 1) >> rest & ((1 << depth) - 1));
        }
        self.bits(rest, (value + 1).into());
    }

    fn bits(&mut self, mut count: u32, value: u64) {
        while count > 0 {
            let part = count.min(16);
            count -= part;
            self.decisions.push(Answer {
                question: Question::Uniform(1 << part),
                value: ((value >> count) % (1 << part)) as u32,
            });
        }
    }

    fn tree(&mut self, field: Field, depth: u32, value: u32) {
        self.decisions.push(Answer { question: Question::Tree(field, depth), value });
    }
}

/// The field that a word names, and the usual depth of its tree. A name in capitals is a setting,
/// and only serves the reader.
fn field(name: &str) -> (Field, u32) {
    if !name.contains(char::is_lowercase) {
        return (Field::Setting, 1);
    }
    FIELDS.into_iter().find(|(field, _)| format!("{field:?}") == name).expect(name)
}

//! Hints for an answer that is right by the rules, but likely to mislead.
//!
//! A hint goes to standard error, and changes neither the output nor the status.

use std::fmt::Display;

use regex_syntax::ast::parse::Parser;
use regex_syntax::ast::{self, Ast, GroupKind, RepetitionKind};

use crate::args::Dialect;
use crate::common::escape::Escaped;
use crate::common::failure::Failure;
use crate::pattern::basic;
use crate::pattern::bracket::{self, Host};
use crate::pattern::parse::{is_literal, parse};
use crate::pattern::sources::PatternSources;

/// A shorter pattern of the letters ACGT may well be a word in a title.
const MIN_DNA_LEN: usize = 6;

/// The magic numbers of compressed formats that pcfggrep does not read.
const UNREAD_FORMATS: [(&[u8], &str); 6] = [
    (b"PK\x03\x04", "zip"),
    (b"\x04\x22\x4D\x18", "lz4"),
    (b"7z\xBC\xAF\x27\x1C", "7z"),
    (b"LZIP\x01", "lzip"),
    (b"\x1F\x9D", "compress"),
    (b"Rar!\x1A\x07", "rar"),
];

/// A warning that is due whatever is found: a pattern has brackets that grep would refuse, or that
/// `grep -E` would read differently.
pub fn about_brackets(sources: &PatternSources, dialect: Dialect) -> Option<Failure> {
    if !matches!(dialect, Dialect::Unstated | Dialect::Extended) {
        return None;
    }
    sources.iter().find_map(|source| {
        let subject = format!("warning: the pattern '{}'", Escaped(source));
        match compare_brackets(source) {
            Err(cause) => {
                Some(Failure::new(subject, format_args!("grep would refuse it: {cause}")))
            }
            Ok(Brackets::Differ) if dialect == Dialect::Extended => Some(brackets_differ(subject)),
            Ok(_) => None,
        }
    })
}

/// A hint for a run that selected nothing: a pattern was probably written for grep's default syntax.
pub fn about_syntax(sources: &PatternSources, dialect: Dialect) -> Option<Failure> {
    if dialect != Dialect::Unstated {
        return None;
    }
    let looks_basic = |source: &&[u8]| {
        !is_literal(source, dialect)
            && basic::translate(source).is_ok()
            && (has_basic_operator(source) || has_accidental_operator(source))
    };
    let source = sources.iter().find(looks_basic)?;
    let subject = format!("hint: the pattern '{}'", Escaped(source));
    let hint =
        Failure::new(subject, "it has ripgrep's syntax here, and means something else to grep");
    Some(hint.remedy("use -G for grep's meaning"))
}

/// A hint for a run that selected nothing: a list of patterns has the line ends of another system.
pub fn about_line_ends(sources: &PatternSources) -> Option<Failure> {
    sources.iter().any(|source| source.contains(&b'\r')).then(|| {
        Failure::new("hint", "a carriage return is part of a pattern, as in grep")
            .remedy("save the list with LF line ends")
    })
}

/// A hint for a file in which nothing was selected, from the first bytes of its content.
pub fn about_content(start: &[u8], name: impl Display) -> Option<Failure> {
    let subject = format!("hint: {name}");
    if is_utf16(start) {
        let hint = Failure::new(subject, "the text is UTF-16, and patterns match bytes");
        return Some(hint.remedy("convert it with `iconv -f UTF-16 -t UTF-8` first"));
    }
    let (_, format) = UNREAD_FORMATS.iter().find(|(magic, _)| start.starts_with(magic))?;
    let cause = format!("this is a {format} file, which pcfggrep does not decompress");
    Some(Failure::new(subject, cause))
}

/// A hint for a run that selected nothing in content that looks like FASTA.
pub fn about_dna(sources: &PatternSources) -> Option<Failure> {
    let is_dna = |source: &[u8]| {
        let count = |codes: &[u8]| {
            source.iter().filter(|letter| codes.contains(&letter.to_ascii_uppercase())).count()
        };
        // Many English words are made of IUPAC codes, but few mostly of the four bases.
        let bases = count(b"ACGTU");
        bases >= MIN_DNA_LEN.max(source.len() / 2) && bases + count(b"RYSWKMBDHVN") == source.len()
    };
    sources.iter().any(is_dna).then(|| {
        Failure::new(
            "hint",
            "a search of lines misses DNA across line ends and on the other strand",
        )
        .remedy("use --sequence")
    })
}

/// Whether text begins with a byte-order mark, or with ASCII characters of two bytes each.
fn is_utf16(start: &[u8]) -> bool {
    const SAMPLE: usize = 8;
    let all_units = |decode: fn([u8; 2]) -> u16| {
        let units = start.as_chunks().0.get(..SAMPLE);
        units.is_some_and(|units| units.iter().all(|&unit| matches!(decode(unit), 9..0x7F)))
    };
    matches!(start, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..])
        || all_units(u16::from_le_bytes)
        || all_units(u16::from_be_bytes)
}

fn brackets_differ(subject: String) -> Failure {
    Failure::new(
        subject,
        "its brackets have ripgrep's syntax here, and mean something else to grep",
    )
    .remedy("leave out -E if that is meant, or use -G for POSIX's brackets")
}

#[derive(PartialEq, Eq)]
enum Brackets {
    Agree,
    Differ,
}

/// Compares POSIX's reading of each bracket expression in `source` with ripgrep's. Fails for a
/// class name that is misplaced or misspelt, which is a mistake in either syntax.
fn compare_brackets(mut rest: &[u8]) -> Result<Brackets, &'static str> {
    let tree = |text: &[u8]| parse(text, Dialect::Extended, false).ok();
    loop {
        let start = rest;
        match rest.split_off_first() {
            None => return Ok(Brackets::Agree),
            Some(b'\\') => _ = rest.split_off_first(),
            Some(b'[') => match bracket::translate(&mut rest, Host::Regex) {
                Ok(posix) if tree(posix.as_bytes()) == tree(&start[..start.len() - rest.len()]) => {
                }
                Err(cause @ (bracket::BARE_CLASS | bracket::UNKNOWN_CLASS)) => return Err(cause),
                _ => return Ok(Brackets::Differ),
            },
            Some(_) => {}
        }
    }
}

/// Whether `source` has something that is an operator only in a basic expression.
fn has_basic_operator(source: &[u8]) -> bool {
    let mut bytes = source.iter();
    while let Some(&byte) = bytes.next() {
        if byte == b'\\' && bytes.next().is_some_and(|escaped| b"|({+?".contains(escaped)) {
            return true;
        }
    }
    false
}

/// Whether `source` has an operator that was probably meant as a character, as in `f(x)`, `a+b`,
/// `page?id` or `[\/]`.
fn has_accidental_operator(source: &[u8]) -> bool {
    let is_path_class = source.windows(3).any(|three| three == br"[\/" || three == br"\/]");
    let tree = Parser::new().parse(&String::from_utf8_lossy(source));
    is_path_class || tree.is_ok_and(|tree| is_accidental(&tree))
}

/// Looks only at the top level, since a pattern with nested operators was written with care.
fn is_accidental(tree: &Ast) -> bool {
    match tree {
        // A group that is neither repeated nor a choice has no effect.
        Ast::Group(group) => {
            matches!(group.kind, GroupKind::CaptureIndex(_))
                && !matches!(*group.ast, Ast::Alternation(_))
        }
        Ast::Repetition(repetition) => {
            matches!(repetition.op.kind, RepetitionKind::OneOrMore | RepetitionKind::ZeroOrOne)
                && matches!(&*repetition.ast, Ast::Literal(literal) if is_word_character(literal))
        }
        Ast::Concat(concat) => concat.asts.iter().any(is_accidental),
        _ => false,
    }
}

fn is_word_character(literal: &ast::Literal) -> bool {
    literal.c.is_alphanumeric()
}

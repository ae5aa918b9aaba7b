//! From the text of a regular expression to its syntax tree, which matches within one line.
//!
//! The parser bounds the depth of a tree, so the functions that walk one may recurse.

use std::fmt::Display;

use regex_syntax::ParserBuilder;
use regex_syntax::hir::{
    Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look,
    Repetition,
};

use super::basic;
use super::bracket::push_literal;
use crate::args::Dialect;
use crate::common::escape::Escaped;
use crate::common::failure::{Failure, Outcome};

pub fn parse(source: &[u8], dialect: Dialect, ignore_case: bool) -> Outcome<Hir> {
    let wrong = |cause: &dyn Display| {
        Failure::new(format_args!("the pattern '{}' is wrong", Escaped(source)), cause)
            .remedy("use -F to search for it as it stands")
    };
    let text = match dialect {
        Dialect::Basic => basic::translate(source).map_err(|cause| wrong(&cause))?,
        Dialect::Fixed => with_escapes("", source),
        Dialect::Unstated | Dialect::Extended => {
            source.utf8_chunks().map(|chunk| with_escapes(chunk.valid(), chunk.invalid())).collect()
        }
    };
    let mut parser = ParserBuilder::new();
    parser.unicode(false).utf8(false).multi_line(true).case_insensitive(ignore_case);
    let hir = parser.build().parse(&text).map_err(|error| match &error {
        regex_syntax::Error::Parse(error) => wrong(error.kind()),
        regex_syntax::Error::Translate(error) => wrong(error.kind()),
        _ => wrong(&error),
    })?;
    within_lines(hir).ok_or_else(|| wrong(&"no line holds a line feed"))
}

/// `syntax` as it stands, and then an escape for each byte of `literal`.
fn with_escapes(syntax: &str, literal: &[u8]) -> String {
    let mut text = syntax.to_owned();
    literal.iter().for_each(|&byte| push_literal(&mut text, byte));
    text
}

/// Whether `source` has no operator in `dialect`, and so matches only itself.
pub fn is_literal(source: &[u8], dialect: Dialect) -> bool {
    let operators: &[u8] = match dialect {
        Dialect::Fixed => return true,
        Dialect::Basic => br"\.[*^$",
        Dialect::Unstated | Dialect::Extended => br"\.[*^$+?(){}|",
    };
    !source.iter().any(|byte| operators.contains(byte))
}

/// Rewrites an expression so that, in a text of many lines, it matches what it would match in each
/// line alone. `None` if it spells out a line feed.
fn within_lines(hir: Hir) -> Option<Hir> {
    let each = |parts: Vec<Hir>| parts.into_iter().map(within_lines).collect::<Option<_>>();
    Some(match hir.into_kind() {
        HirKind::Empty => Hir::empty(),
        HirKind::Literal(literal) if literal.0.contains(&b'\n') => return None,
        HirKind::Literal(literal) => Hir::literal(literal.0),
        HirKind::Class(mut class) => {
            match &mut class {
                Class::Bytes(bytes) => {
                    bytes.difference(&ClassBytes::new([ClassBytesRange::new(b'\n', b'\n')]));
                }
                Class::Unicode(letters) => {
                    letters.difference(&ClassUnicode::new([ClassUnicodeRange::new('\n', '\n')]));
                }
            }
            Hir::class(class)
        }
        HirKind::Look(Look::Start) => Hir::look(Look::StartLF),
        HirKind::Look(Look::End) => Hir::look(Look::EndLF),
        HirKind::Look(look) => Hir::look(look),
        HirKind::Repetition(Repetition { min, max, greedy, sub }) => {
            Hir::repetition(Repetition { min, max, greedy, sub: within_lines(*sub)?.into() })
        }
        HirKind::Capture(capture) => within_lines(*capture.sub)?,
        HirKind::Concat(parts) => Hir::concat(each(parts)?),
        HirKind::Alternation(parts) => Hir::alternation(each(parts)?),
    })
}

/// Whether some repetition asks for as little as it can get.
pub fn is_lazy(hir: &Hir) -> bool {
    matches!(hir.kind(), HirKind::Repetition(Repetition { greedy: false, .. }))
        || hir.kind().subs().iter().any(is_lazy)
}

//! Work on the syntax tree of a regular expression. The parser bounds its depth.

use regex_syntax::hir::{
    Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look,
    Repetition,
};

/// The same expression for text of many lines, so that it matches what it would in each alone.
/// `None` if it spells out a line feed.
pub fn within_lines(hir: Hir) -> Option<Hir> {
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

/// Whether it matches its [`required`] strings, and nothing else.
pub fn is_fixed(hir: &Hir) -> bool {
    match hir.kind() {
        HirKind::Alternation(parts) => parts.iter().all(is_fixed),
        kind => matches!(kind, HirKind::Literal(_)),
    }
}

/// Strings of which every match holds one, with the shortest as long as it can be.
pub fn required(hir: &Hir) -> Option<Vec<&[u8]>> {
    match hir.kind() {
        HirKind::Literal(literal) => Some(vec![&literal.0]),
        HirKind::Repetition(Repetition { min: 1.., sub, .. }) => required(sub),
        HirKind::Capture(capture) => required(&capture.sub),
        HirKind::Concat(parts) => parts.iter().filter_map(required).max_by_key(|set| shortest(set)),
        HirKind::Alternation(parts) => {
            Some(parts.iter().map(required).collect::<Option<Vec<_>>>()?.concat())
        }
        _ => None,
    }
}

pub fn shortest(strings: &[&[u8]]) -> usize {
    strings.iter().map(|string| string.len()).min().unwrap_or(0)
}

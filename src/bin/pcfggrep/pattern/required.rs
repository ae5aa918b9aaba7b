//! Finds fixed strings of which every match of a regular expression holds one.
//!
//! The strings come from the tree that is matched, after case folding, so they follow flags inside
//! a pattern and Unicode's rules of case. A class of one ASCII letter in both cases counts as that
//! letter, and makes the search for all the strings caseless. Any other class ends a string.

use regex_syntax::hir::{Class, Hir, HirKind, Repetition};

/// Strings of which every matching line holds one.
#[derive(Default)]
pub struct Required {
    pub strings: Vec<Vec<u8>>,
    /// Whether they must be sought without regard to ASCII case.
    pub ignore_case: bool,
    /// Whether every line that holds one of them matches.
    pub is_sufficient: bool,
}

impl Required {
    /// `None` if the expression requires no string. Of several sets of strings, this takes the one
    /// whose shortest string is longest.
    pub fn of(hir: &Hir) -> Option<Required> {
        match hir.kind() {
            HirKind::Repetition(Repetition { min: 1.., sub, .. }) => {
                Some(Required { is_sufficient: false, ..Required::of(sub)? })
            }
            HirKind::Alternation(branches) => {
                let branches: Option<Vec<_>> = branches.iter().map(Required::of).collect();
                Some(Required::any_of(branches?))
            }
            HirKind::Concat(parts) => Required::of_run(parts).or_else(|| {
                let runs = parts.chunk_by(|a, b| is_string(a) && is_string(b));
                let each =
                    runs.filter_map(|run| Required::of_run(run).or_else(|| Required::of(&run[0])));
                Some(Required { is_sufficient: false, ..each.max_by_key(Required::shortest)? })
            }),
            _ => Required::of_run(std::slice::from_ref(hir)),
        }
    }

    /// The one string that `parts` spell, if each is a literal or a caseless letter.
    fn of_run(parts: &[Hir]) -> Option<Required> {
        let mut string = Vec::new();
        let mut ignore_case = false;
        let mut has_exact_letter = false;
        for part in parts {
            if let HirKind::Literal(literal) = part.kind() {
                string.extend_from_slice(&literal.0);
                has_exact_letter |= has_letter(&literal.0);
            } else {
                string.push(caseless_letter(part)?);
                ignore_case = true;
            }
        }
        let is_sufficient = !(ignore_case && has_exact_letter);
        Some(Required { strings: vec![string], ignore_case, is_sufficient })
    }

    /// What a line must hold to match any of the branches.
    pub fn any_of(branches: Vec<Required>) -> Required {
        let ignore_case = branches.iter().any(|branch| branch.ignore_case);
        let is_sufficient = branches.iter().all(|branch| {
            let keeps_its_case = branch.ignore_case == ignore_case
                || !branch.strings.iter().any(|string| has_letter(string));
            branch.is_sufficient && keeps_its_case
        });
        let strings = branches.into_iter().flat_map(|branch| branch.strings).collect();
        Required { strings, ignore_case, is_sufficient }
    }

    /// The length of the shortest string.
    pub fn shortest(&self) -> usize {
        self.strings.iter().map(Vec::len).min().unwrap_or(0)
    }
}

fn has_letter(string: &[u8]) -> bool {
    string.iter().any(u8::is_ascii_alphabetic)
}

fn is_string(hir: &Hir) -> bool {
    matches!(hir.kind(), HirKind::Literal(_)) || caseless_letter(hir).is_some()
}

/// The letter, if `hir` is a class of just its two ASCII cases.
fn caseless_letter(hir: &Hir) -> Option<u8> {
    let class = match hir.kind() {
        HirKind::Class(Class::Bytes(bytes)) => bytes,
        HirKind::Class(Class::Unicode(letters)) => &letters.to_byte_class()?,
        _ => return None,
    };
    let [upper, lower] = class.ranges() else { return None };
    let is_pair =
        upper.len() == 1 && lower.len() == 1 && upper.start().eq_ignore_ascii_case(&lower.start());
    is_pair.then_some(lower.start())
}

//! Both methods against the paper's pseudo-code, transcribed with no thought for speed.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::sequence::Pair;
use super::{minor_rules, plain};
use crate::codec::tests::arbitrary::Random;
use crate::codec::{self, Base};
use crate::grammar::{Grammar, Head, Odds, Symbol};

fn replace(text: &[Symbol], pair: Pair, head: Symbol) -> Vec<Symbol> {
    let mut rest = text;
    let mut replaced = Vec::new();
    while let [first, ..] = rest {
        let found = rest.starts_with(&pair);
        replaced.push(if found { head } else { *first });
        rest = &rest[1 + usize::from(found)..];
    }
    replaced
}

fn tally<T: Ord>(items: impl Iterator<Item = T>) -> BTreeMap<T, usize> {
    let mut counts = BTreeMap::new();
    items.for_each(|item| *counts.entry(item).or_default() += 1);
    counts
}

fn find_max_bigram(text: &[Symbol]) -> Option<Pair> {
    let count = |pair: Pair| text.len() - replace(text, pair, Symbol::RAW).len();
    let pairs = tally(text.windows(2).map(|pair| [pair[0], pair[1]])).into_keys();
    pairs.min_by_key(|&pair| Reverse(count(pair))).filter(|&pair| count(pair) > 1)
}

fn find_max_context(text: &[Symbol], head: Symbol) -> Option<Symbol> {
    let contexts = tally(text.windows(2).filter(|pair| pair[1] == head).map(|pair| pair[0]));
    contexts.into_iter().min_by_key(|&(_, count)| Reverse(count)).map(|(context, _)| context)
}

fn find_min_bigram(text: &[Symbol], context: Symbol, [x, y]: Pair) -> Option<Pair> {
    let after = text.windows(3).filter(|triple| triple[0] == context);
    let variants = after
        .map(|triple| [triple[1], triple[2]])
        .filter(|&[p, q]| p == x && q.0 < 256 || q == y && p.0 < 256);
    tally(variants).into_iter().min_by_key(|&(_, count)| count).map(|(pair, _)| pair)
}

fn naive(text: &[u8], with_minor_rules: bool) -> Grammar {
    let mut text: Vec<Symbol> = text.iter().copied().map(Symbol::byte).collect();
    let mut grammar = Grammar::default();
    while let Some(major) = find_max_bigram(&text) {
        let head = grammar.next_symbol();
        text = replace(&text, major, head);
        let context = find_max_context(&text, head).filter(|_| with_minor_rules);
        if let Some(minor) = context.and_then(|context| find_min_bigram(&text, context, major)) {
            grammar.add_choice(Odds::Learnt, [(&major[..], 1), (&minor[..], 1)]).unwrap();
            text = replace(&text, minor, head);
        } else {
            grammar.add_rule(&major).unwrap();
        }
    }
    grammar.start = text;
    grammar
}

/// Short texts over few letters, with runs and noisy repeats.
fn texts() -> impl Iterator<Item = Vec<u8>> {
    (0..600).map(|seed| {
        let random = &mut Random(seed);
        let letters = &b"abcdef"[..1 + random.below(6)];
        let len = random.below(200);
        let period = 1 + random.below(12);
        let mut text = Vec::new();
        for at in 0..len {
            let repeats = at >= period && seed % 3 > 0 && !random.one_in(8);
            text.push(if repeats { text[at - period] } else { random.pick(letters) });
        }
        text
    })
}

#[test]
fn repair_matches_the_pseudo_code() {
    for text in texts() {
        assert_eq!(plain(&text).unwrap().grammar, naive(&text, false), "{}", text.escape_ascii());
    }
}

#[test]
fn algorithm_1_matches_the_pseudo_code_and_derives_the_text() {
    let mut with_minor_rules = 0;
    for text in texts() {
        let parse = minor_rules(&text).unwrap();
        assert_eq!(parse.grammar, naive(&text, true), "{}", text.escape_ascii());
        // The codec refuses a parse that derives another text.
        codec::encode(&parse, &text, Base::Text(&[]), codec::Policy::adaptive(false)).unwrap();
        with_minor_rules += usize::from(parse.derivation.choices.contains(&1));
    }
    assert!(with_minor_rules > 300);
}

#[test]
fn overlapping_occurrences_count_once() {
    assert_eq!(plain(b"aaa").unwrap().grammar.start.len(), 3);
    // The paper's footnote: Replace(aaaaa, aa, v) = vva.
    let grammar = plain(b"aaaaa").unwrap().grammar;
    let a = Symbol::byte(b'a');
    let v = Symbol::FIRST_HEAD;
    assert_eq!(grammar.start, [v, v, a]);
    assert!(matches!(grammar.head(v), Head::Rule(body) if body == [a, a]));
}

//! What the sieve says of random grammars, held to their texts.

use super::{Automaton, GrammarSearch};
use crate::codec::tapes::{self, Filtered};
use crate::codec::tests::arbitrary::Random;
use crate::codec::{self, Base, Limits, Payload, Tradeoff};
use crate::grammar::{
    Digits, Float, Grammar, Head, Noise, Numeral, Odds, Parse, Predictor, RadixField, SeriesHead,
    Spelling, Symbol, ValueCache, ValueModel,
};
use crate::search::strings::{Case, Strings};

const LETTERS: &[u8] = b"aabAB12.- \n";

fn series_head(random: &mut Random) -> SeriesHead {
    let (width, signed) = (random.pick(&[1, 1, 3]), random.one_in(2));
    let spaces = width > 1 && random.one_in(2);
    let mut digits =
        Digits { width, signed, spaces, unit: random.pick(&[1, 1, 50]), ..Digits::PLAIN };
    digits.field_count = random.pick(&[0, 0, 1, 2]);
    for field in &mut digits.fields[..digits.field_count.into()] {
        let separator = random.pick(&[None, Some(b'.'), Some(b'.'), Some(b'\n')]);
        *field = RadixField { separator, width: 2, modulus: random.pick(&[60, 100, 1000]) };
        digits.trim = random.pick(&[0, 1, 2]);
    }
    let (float, decimal) = (Spelling::Float(Float::arbitrary(random)), Spelling::Decimal(digits));
    let (hex, binary) =
        (Spelling::Hex { width, upper: signed }, Spelling::Binary { bytes: 2, big_endian: signed });
    let [decimal, float, hex, binary] =
        [decimal, float, hex, binary].map(|spelling| SeriesHead::Numeral(Numeral::new(spelling)));
    random.pick(&[
        decimal,
        decimal,
        decimal,
        SeriesHead::Letters(ValueModel::NONE),
        float,
        hex,
        binary,
    ])
}

fn grammar(random: &mut Random) -> Grammar {
    let (mut grammar, mut heads, mut numerals) = (Grammar::default(), vec![], vec![]);
    let body = |random: &mut Random, heads: &[Symbol], len: usize| -> Vec<Symbol> {
        let symbol = |_| match heads.get(random.below(2 * heads.len() + 1)) {
            Some(&head) => head,
            None => Symbol::byte(random.pick(LETTERS)),
        };
        (0..len).map(symbol).collect()
    };
    for _ in 0..random.below(14) {
        let lens = [2 + random.below(4), random.below(3), random.below(4)];
        let bodies = lens.map(|len| body(random, &heads, len));
        let head = match random.below(3) {
            0 => grammar.add_rule(&bodies[0]),
            1 => grammar.add_choice(Odds::Learnt, bodies.iter().map(|body| (&body[..], 1))),
            _ => {
                let mut head = series_head(random);
                let other =
                    numerals.last().copied().filter(|_| !matches!(head, SeriesHead::Letters(_)));
                let predictor = random
                    .pick(&[Predictor::Zero, other.map_or(Predictor::Last, Predictor::ValueOf)]);
                let cache =
                    ValueCache { ring_bits: 4, has_mtf: true, key: other, ..ValueCache::default() };
                let cache = random.one_in(2).then_some(cache);
                head.update_model(|model| *model = ValueModel { predictor, cache, ..*model });
                numerals.push(grammar.next_symbol());
                grammar.add_series(head)
            }
        };
        heads.push(head.unwrap());
    }
    let len = random.pick(&[5, 30]);
    let line = [body(random, &heads, len), vec![Symbol::byte(b'\n')]].concat();
    let ending = body(random, &heads, len % 4);
    // A head is used before any that leans on it.
    grammar.start = [numerals, line.repeat(random.pick(&[1, 3, 40])), ending].concat();
    grammar
}

fn derive(random: &mut Random, grammar: Grammar) -> (Parse, Vec<u8>) {
    let (mut parse, mut text) = (Parse::default(), Vec::new());
    let mut stack: Vec<Symbol> = grammar.start.iter().rev().copied().collect();
    let (most, sign) = (random.pick(&[9, 300, 60_000]), random.pick(&[0, 0, u64::MAX]));
    while let Some(symbol) = stack.pop() {
        match grammar.head(symbol) {
            Head::Byte(byte) => text.push(byte),
            Head::Rule(body) => stack.extend(body.iter().rev()),
            Head::Choice(choice) => {
                let taken = random.below(choice.count());
                parse.derivation.choices.push(taken as u32);
                stack.extend(choice.body(taken).iter().rev());
            }
            Head::Letters(_) => {
                let letters = random.pick(&["", "ab", "Bab", "bbbbba", "a"]).as_bytes();
                parse.derivation.numbers.push(letters.len() as u64);
                parse.derivation.letters.extend(letters);
                text.extend(letters);
            }
            Head::Numeral(Numeral { spelling, .. }) => {
                let value = random.below(most) as u64 ^ random.pick(&[0, sign]);
                let value = value & u64::MAX >> spelling.spare_bits();
                parse.derivation.numbers.push(value);
                text.extend(&*spelling.spell(value));
            }
            other => unreachable!("{other:?} is not drawn"),
        }
    }
    (Parse { grammar, ..parse }, text)
}

fn taped(parse: &Parse, text: &[u8]) -> Payload {
    let texts = tapes::write::Texts { base: &[], noisy: text, clean: None };
    tapes::write::write(parse, texts, Tradeoff::Fast).unwrap().payload().unwrap()
}

/// Checks all that the sieve says, and tells how many lines it had derived if it passed over any.
fn sift(payload: &Payload, text: &[u8], strings: &Strings, gives_lines: bool) -> Option<u32> {
    let automaton = Automaton::new(&strings.all, strings.ignore_case)?;
    let sieve = GrammarSearch { patience: u64::MAX, ..GrammarSearch::new(automaton, gives_lines) };
    let mut out = vec![0; text.len()];
    let filtered = codec::decode_filtered(
        &payload.bytes,
        payload.coding,
        Base::Text(&[]),
        Limits::NONE,
        Some(&sieve),
        &mut out,
    );
    let Filtered::Part { derived: len, skipped: rest } = filtered.unwrap() else {
        assert!(out == text);
        return None;
    };
    assert!(out[..len] == text[..len] && text[len - 1] == b'\n');
    let mut lines: Vec<_> = text[len..].split(|&byte| byte == b'\n').collect();
    let last = lines.pop().unwrap();
    let matches = lines.iter().filter(|line| strings.occur_in(line)).count();
    assert_eq!(rest.matches as usize, matches, "{:?}", strings.all);
    assert!(!gives_lines || (matches, lines.len()) == (0, rest.line_feeds as usize));
    match rest.last_line {
        None => assert!(last.is_empty()),
        Some(tail) => {
            assert_eq!(tail.matches, strings.occur_in(last));
            assert_eq!(sieve.automaton.read(last).0 & !tail.states, 0);
        }
    }
    Some(rest.after_lines)
}

#[test]
fn what_is_passed_over_is_as_the_sieve_says() {
    let mut passed = 0;
    for seed in 0..400 {
        let random = &mut Random(seed);
        let grammar = grammar(random);
        let (parse, text) = derive(random, grammar);
        let payload = taped(&parse, &text);
        for round in 0..12 {
            let strings = (0..random.pick(&[1, 1, 1, 3])).map(|_| {
                let (start, len) = (random.below(text.len()), random.pick(&[1, 2, 3, 5, 9, 70]));
                let cut = text[start..].iter().take(len).copied().take_while(|&byte| byte != b'\n');
                cut.chain(random.one_in(3).then(|| random.pick(b"a1."))).collect::<Vec<u8>>()
            });
            let case = if round % 3 == 0 { Case::IgnoreAscii } else { Case::Exact };
            let strings = Strings::new(strings, case).unwrap();
            passed += usize::from(sift(&payload, &text, &strings, round % 2 == 0).is_some());
        }
    }
    assert!(passed > 2000, "{passed}");
}

#[test]
fn a_line_is_all_that_is_derived_unless_there_is_noise() {
    let mut grammar = Grammar::default();
    let number = grammar.add_numeral(Numeral::PLAIN).unwrap();
    let line = grammar.add_rule(&[Symbol::byte(b'a'), number, Symbol::byte(b'\n')]).unwrap();
    grammar.start = vec![line; 500];
    let (mut parse, mut text) = derive(&mut Random(1), grammar);
    let strings = |string| Strings::new([string], Case::Exact).unwrap();
    for (string, gives_lines) in [("z", true), ("1a", true), ("a1", false), ("a", false)] {
        assert_eq!(sift(&taped(&parse, &text), &text, &strings(string), gives_lines), Some(1));
    }
    text[700] = b'z';
    parse.derivation.noise.push(Noise { at: 700, len: 1, letter: b'z' });
    assert_eq!(sift(&taped(&parse, &text), &text, &strings("z"), false), None);
}

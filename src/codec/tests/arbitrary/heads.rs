//! Random grammars, with every kind of head and with settings at their bounds.

use super::random::Random;
use crate::grammar::{
    Digits, Float, Grammar, Magnitude, Numeral, Odds, Predictor, RadixField, SeriesHead, Spelling,
    Symbol, ValueCache, ValueModel,
};

/// A random grammar that extends `shared`. If `extended`, it has the heads of format 2 and a long
/// start sequence, and no recursion.
pub fn grammar(random: &mut Random, shared: &Grammar, extended: bool) -> Grammar {
    let mut grammar = Grammar::beginning_at(shared.next_symbol());
    let mut numerals = Vec::new();
    let body = |random: &mut Random, grammar: &Grammar, least: usize, most: usize| -> Vec<Symbol> {
        let heads = grammar.next_symbol().index() - Symbol::COPY.index();
        let symbol = |random: &mut Random| match random.below(5) {
            0 | 1 => Symbol(Symbol::COPY.0 + random.below(heads) as u32),
            _ => Symbol::byte(random.letter()),
        };
        (0..least + random.below(most - least + 1)).map(|_| symbol(random)).collect()
    };
    for _ in 0..random.below(40) {
        match random.below(5) {
            0 => {
                let numeral = numeral(random, &numerals, &grammar);
                let mut head = SeriesHead::Numeral(numeral);
                if extended && random.one_in(2) {
                    head = extended_head(random, numeral.model);
                }
                numerals.push(grammar.add_series(head).unwrap());
            }
            1 => {
                let mut bodies: Vec<_> =
                    (0..=random.below(6)).map(|_| body(random, &grammar, 0, 3)).collect();
                // Recursion in the last body alone, so that a derivation can always end.
                if let [_, .., last] = &mut bodies[..]
                    && !extended
                    && random.one_in(2)
                {
                    last.insert(random.below(last.len() + 1), grammar.next_symbol());
                }
                let ring_bits = bodies.len().next_power_of_two().ilog2() as u8;
                let cache = ValueCache { ring_bits, ..cache(random, &numerals, &grammar) };
                let odds = random.pick(&[Odds::Given, Odds::Learnt, Odds::Cached(cache)]);
                let weighted = bodies
                    .iter()
                    .map(|body| (&body[..], 1 + (random.next() >> 36 >> random.below(28)) as u32));
                grammar.add_choice(odds, weighted).unwrap();
            }
            _ => drop(grammar.add_rule(&body(random, &grammar, 2, 5)).unwrap()),
        }
    }
    // Numerals come first and in order, since a predictor reads only heads already used.
    let long = random.pick(&[3, 30, 400]);
    let mut start = body(random, &grammar, 0, long);
    if extended && long < 400 && !start.is_empty() {
        // Enough uses of a few heads for stated tables, and for whole chunks.
        start.extend(numerals.iter().filter(|_| random.one_in(2)));
        let len = random.pick(&[300, 5000, 20_000]);
        start = (0..len)
            .map(|at| if random.one_in(8) { random.pick(&start) } else { start[at % start.len()] })
            .collect();
    }
    grammar.start = [numerals, start, vec![Symbol::byte(b'.')]].concat();
    grammar
}

/// A head of format 2, or a numeral that a taped block spells a column at a time.
fn extended_head(random: &mut Random, model: ValueModel) -> SeriesHead {
    let signed = random.one_in(2);
    let width = random.pick(&[1, 1, 3]);
    let mut digits = Digits { signed, width, unit: random.pick(&[1, 1, 25]), ..Digits::PLAIN };
    if random.one_in(2) {
        let width = random.pick(&[1, 2, 5, 7]);
        digits.fields[0] =
            RadixField { separator: Some(b'.'), width, modulus: 10u64.pow(width.into()) };
        digits.field_count = 1;
        digits.trim = random.pick(&[0, 1, width]);
    }
    if random.one_in(3) {
        let field = |separator, modulus| RadixField { separator, width: 2, modulus };
        digits = Digits { calendar: random.one_in(2), ..Digits::PLAIN };
        let dated = [field(Some(b'-'), if digits.calendar { 0 } else { 60 }); 2];
        digits.fields[..4]
            .copy_from_slice(&[dated, [field(Some(b' '), 24), field(None, 60)]].concat());
        digits.field_count = random.pick(&[2, 4]);
        digits.width = random.pick(&[1, 4, 8]);
    }
    let float = Spelling::Float(Float::arbitrary(random));
    let [float, decimal] = [float, Spelling::Decimal(digits)]
        .map(|spelling| SeriesHead::Numeral(Numeral { spelling, model }));
    random.pick(&[SeriesHead::Letters(model), float, decimal, decimal])
}

/// A value cache for the next head of `grammar`, which may be keyed by one of the `earlier` heads.
fn cache(random: &mut Random, earlier: &[Symbol], grammar: &Grammar) -> ValueCache {
    let has_mtf = !random.one_in(4);
    let key =
        earlier.get(random.below(earlier.len() + 1)).copied().unwrap_or(grammar.next_symbol());
    let key = Some(key).filter(|_| has_mtf && random.one_in(2));
    ValueCache {
        deltas_only: false,
        ring_bits: random.pick(&[0, 1, 3, 6, ValueCache::MAX_BITS]),
        by_age: random.one_in(2),
        depth: random.pick(&[0, 1, 3, 5, ValueModel::MAX_DEPTH]),
        has_mtf,
        key,
        key_bits: key.map_or(0, |_| random.pick(&[0, 2, 7])),
    }
}

/// A numeral of format 1 for the next head of `grammar`, which may depend on the `earlier` heads.
fn numeral(random: &mut Random, earlier: &[Symbol], grammar: &Grammar) -> Numeral {
    let spelling = match random.below(4) {
        0 => Spelling::Binary { bytes: 1 + random.below(8) as u8, big_endian: random.one_in(2) },
        1 => Spelling::Hex { width: 1 + random.below(16) as u8, upper: random.one_in(2) },
        _ => {
            let width = random.pick(&[1, 1, 2, 7, 20]);
            let spaces = width > 1 && random.one_in(2);
            let mut digits = Digits { signed: random.one_in(2), width, spaces, ..Digits::PLAIN };
            digits.field_count = random.pick(&[0, 0, 1, 2, 7]);
            for field in &mut digits.fields[..digits.field_count.into()] {
                *field = RadixField {
                    separator: random.pick(&[None, Some(b':'), Some(0), Some(255)]),
                    width: random.pick(&[1, 2, 3, 20]),
                    modulus: random.pick(&[2, 10, 60, 1000, 1 << 32, 10u64.pow(19)]),
                };
            }
            digits.calendar = digits.field_count >= 2 && random.one_in(2);
            if digits.calendar {
                digits.fields[0].modulus = 0;
                digits.fields[1].modulus = 0;
            }
            digits.unit = random.pick(&[1, 1, 1, 60, u32::MAX]);
            digits.trim = digits
                .fields()
                .last()
                .map_or(0, |last| random.below(usize::from(last.width) + 1) as u8);
            Spelling::Decimal(digits)
        }
    };
    let predictor = match random.below(if earlier.is_empty() { 3 } else { 5 }) {
        0 => Predictor::Zero,
        1 => Predictor::Last,
        2 => Predictor::Linear,
        3 => Predictor::ValueOf(random.pick(earlier)),
        _ => Predictor::DeltaOf(random.pick(earlier)),
    };
    let magnitude = random.pick(&[Magnitude::Steady, Magnitude::Own, Magnitude::Left]);
    let depth = random.below(usize::from(ValueModel::MAX_DEPTH) + 1) as u8;
    let floor = random.pick(&[0, 0, 3, ValueModel::MAX_FLOOR]);
    let cache = random.one_in(2).then(|| cache(random, earlier, grammar));
    Numeral { spelling, model: ValueModel { predictor, cache, magnitude, floor, depth } }
}

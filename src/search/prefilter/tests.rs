//! Holds what the pre-filter makes of random grammars to a plain scan of their texts.

use super::excerpt::ExcerptHeader;
use super::strategy::Tallying;
use super::{GrammarFilter, Wanted};
use crate::codec::tapes::{self, Filtered};
use crate::codec::tests::arbitrary::Random;
use crate::codec::{self, Base, Limits, Payload, Tradeoff};
use crate::grammar::{
    Digits, Float, Grammar, Head, Noise, Numeral, Odds, Parse, Predictor, RadixField, SeriesHead,
    Spelling, Symbol, ValueCache, ValueModel,
};
use crate::search::strings::{Case, Strings};

const LETTERS: &[u8] = b"aabAB12.- \n";

/// A numeral of any spelling, or a head of letters.
fn series_head(random: &mut Random) -> SeriesHead {
    let width = random.pick(&[1, 1, 3]);
    let signed = random.one_in(2);
    let spaces = width > 1 && random.one_in(2);
    let mut digits =
        Digits { width, signed, spaces, unit: random.pick(&[1, 1, 50]), ..Digits::PLAIN };
    digits.field_count = random.pick(&[0, 0, 1, 2]);
    for field in &mut digits.fields[..digits.field_count.into()] {
        let separator = random.pick(&[None, Some(b'.'), Some(b'.'), Some(b'\n')]);
        *field = RadixField { separator, width: 2, modulus: random.pick(&[60, 100, 1000]) };
        digits.trim = random.pick(&[0, 1, 2]);
    }
    let float = Spelling::Float(Float::arbitrary(random));
    let decimal = Spelling::Decimal(digits);
    let hex = Spelling::Hex { width, upper: signed };
    let binary = Spelling::Binary { bytes: 2, big_endian: signed };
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

/// Rules, choices and series over few letters, so that strings often lie across their joints.
fn grammar(random: &mut Random) -> Grammar {
    let mut grammar = Grammar::default();
    let mut heads = Vec::new();
    let mut numerals = Vec::new();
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
    let templates =
        [len, 3, 4].map(|len| [body(random, &heads, len), vec![Symbol::byte(b'\n')]].concat());
    let ending = body(random, &heads, len % 4);
    let count = random.pick(&[1, 3, 40, 200]);
    let lines = (0..count).flat_map(|_| templates[random.pick(&[0, 0, 0, 1, 2])].clone()).collect();
    // A head must be used before any that depends on it.
    grammar.start = [numerals, lines, ending].concat();
    grammar
}

/// A random derivation of `grammar`, and its text.
fn derive(random: &mut Random, grammar: Grammar) -> (Parse, Vec<u8>) {
    let mut parse = Parse::default();
    let mut text = Vec::new();
    let mut stack: Vec<Symbol> = grammar.start.iter().rev().copied().collect();
    let most = random.pick(&[9, 300, 60_000]);
    let sign = random.pick(&[0, 0, u64::MAX]);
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

/// Checks all that `filter` says of a block. Gives the number of lines in its excerpts, or `None` if
/// it had the block decoded whole.
fn check(payload: &Payload, text: &[u8], filter: &GrammarFilter) -> Option<usize> {
    let mut out = vec![0; text.len()];
    let Payload { bytes, coding, .. } = payload;
    let base = Base::Text(&[]);
    let filtered =
        codec::decode_filtered(bytes, *coding, base, Limits::NONE, Some(filter), &mut out);
    let Filtered::Part { derived, skipped } = filtered.unwrap() else {
        assert!(out == text);
        return None;
    };
    let GrammarFilter { prefixes, wanted, .. } = filter;
    let lines: Vec<&[u8]> = text.split_inclusive(|&byte| byte == b'\n').collect();

    let mut is_given = Vec::new();
    let mut records = &out[..derived];
    while !records.is_empty() {
        let header = ExcerptHeader::read(records);
        let excerpt;
        (excerpt, records) = records[ExcerptHeader::SIZE..].split_at(header.text_len as usize);
        let gap = &lines[is_given.len()..][..header.gap_line_feeds as usize];
        assert!(!wanted.offsets || gap.concat().len() == header.gap_len as usize);
        assert_eq!(gap.is_empty(), header.gap_len == 0);
        is_given.extend(gap.iter().map(|_| false));
        for line in excerpt.split_inclusive(|&byte| byte == b'\n') {
            assert_eq!(line, lines[is_given.len()]);
            is_given.push(true);
        }
    }

    let rest = &lines[is_given.len()..];
    let ended = rest.iter().filter(|line| line.ends_with(b"\n"));
    assert_eq!(rest.is_empty(), skipped.len == 0);
    if let Some(last) = rest.last() {
        assert_eq!(skipped.after_lines as usize, is_given.len());
        assert!(!wanted.offsets || skipped.len == rest.concat().len());
        assert!(!wanted.numbers || skipped.line_feeds as usize == ended.clone().count());
        assert_eq!(skipped.matches as usize, ended.filter(|line| prefixes.occur_in(line)).count());
        let unfinished = if last.ends_with(b"\n") { &[] } else { *last };
        assert!(unfinished.is_empty() || skipped.last_line.is_some());
        if let Some(last_line) = skipped.last_line {
            assert_eq!(last_line.matches, prefixes.occur_in(unfinished));
            assert_eq!(filter.automaton.read(unfinished).states & !last_line.states, 0);
        }
    }

    is_given.resize(lines.len(), false);
    assert!(is_given.iter().take(wanted.first_lines() as usize).all(|&given| given));
    for index in (0..lines.len()).filter(|&index| wanted.lines && prefixes.occur_in(lines[index])) {
        let first = index.saturating_sub(wanted.lines_before as usize);
        let end = lines.len().min(index + 1 + wanted.lines_after as usize);
        assert!(is_given[first..end].iter().all(|&given| given), "line {index}");
    }
    Some(is_given.iter().filter(|&&given| given).count())
}

fn arbitrary_wanted(random: &mut Random) -> Wanted {
    if random.one_in(3) {
        return Wanted::default();
    }
    Wanted {
        lines: true,
        numbers: random.one_in(2),
        offsets: random.one_in(4),
        lines_before: random.pick(&[0, 0, 1, 3]),
        lines_after: random.pick(&[0, 0, 1, 3]),
    }
}

#[test]
fn every_way_of_filtering_gives_or_counts_all_that_a_scan_finds() {
    let mut filtered = 0;
    for seed in 0..400 {
        let random = &mut Random(seed);
        let grammar = grammar(random);
        let (parse, text) = derive(random, grammar);
        let payload = taped(&parse, &text);
        for _ in 0..16 {
            let strings = (0..random.pick(&[1, 1, 1, 3])).map(|_| {
                let start = random.below(text.len());
                let len = random.pick(&[1, 2, 3, 5, 9, 70]);
                let cut = text[start..].iter().take(len).copied().take_while(|&byte| byte != b'\n');
                cut.chain(random.one_in(3).then(|| random.pick(b"a1."))).collect::<Vec<u8>>()
            });
            let strings: Vec<_> = strings.collect();
            let case = random.pick(&[Case::IgnoreAscii, Case::Exact, Case::Exact]);
            let strings = Strings::new(strings, case).unwrap();
            let Some(mut filter) = GrammarFilter::new(&strings, arbitrary_wanted(random)).unwrap()
            else {
                continue;
            };
            let ways = [Tallying::Walk, Tallying::Survey, Tallying::Never];
            filter.forced = Some(random.pick(&ways[..if filter.wanted.lines { 3 } else { 2 }]));
            filtered += usize::from(check(&payload, &text, &filter).is_some());
        }
    }
    assert!(filtered > 3000, "{filtered}");
}

/// Lines of `a` and a number, with one line of `z` and a number of another head among them.
fn log_with_one_rare_line() -> (Parse, Vec<u8>) {
    let mut grammar = Grammar::default();
    let [common, rare] = [b'a', b'z'].map(|letter| {
        let number = grammar.add_numeral(Numeral::PLAIN).unwrap();
        grammar.add_rule(&[Symbol::byte(letter), number, Symbol::byte(b'\n')]).unwrap()
    });
    grammar.start = [vec![common; 700], vec![rare], vec![common; 300]].concat();
    derive(&mut Random(1), grammar)
}

fn lines_derived(parse: &Parse, text: &[u8], string: &str, wanted: Wanted) -> Option<usize> {
    let strings = Strings::new([string], Case::Exact).unwrap();
    check(&taped(parse, text), text, &GrammarFilter::new(&strings, wanted).unwrap().unwrap())
}

#[test]
fn only_the_first_lines_and_the_wanted_ones_are_kept() {
    let (parse, text) = log_with_one_rare_line();
    let lines = Wanted { lines: true, ..Wanted::default() };
    let context = Wanted { lines_before: 2, lines_after: 1, ..lines };
    let kept = |string, wanted| lines_derived(&parse, &text, string, wanted);
    assert_eq!([kept("q", lines), kept("1a", lines), kept("q", context)], [1, 1, 3].map(Some));
    assert_eq!([kept("a", Wanted::default()), kept("a1", Wanted::default())], [Some(1); 2]);
    assert_eq!(kept("z", lines), Some(2));
    // The last two lines are kept as well, in case the next block wants them.
    assert_eq!(kept("z", context), Some(3 + 4 + 2));
}

#[test]
fn a_block_with_noise_is_decoded_whole() {
    let (mut parse, mut text) = log_with_one_rare_line();
    text[700] = b'q';
    parse.derivation.noise.push(Noise { at: 700, len: 1, letter: b'q' });
    assert_eq!(lines_derived(&parse, &text, "q", Wanted::default()), None);
}

//! The parser against the paper's example, against exhaustive search, and at its limits.

use super::{Parser, Refusal};
use crate::codec::tests::arbitrary::Random;
use crate::grammar::{Grammar, Head, Odds, Symbol, notation};

fn derive(source: &str, text: &[u8]) -> Result<Vec<u32>, Refusal> {
    let grammar = notation::read(source.as_bytes()).unwrap();
    Parser::new(&grammar, &grammar.start).unwrap().derive(text)
}

/// The bodies of a head, with their probabilities.
fn alternatives(grammar: &Grammar, head: Symbol) -> Vec<(&[Symbol], f64)> {
    match grammar.head(head) {
        Head::Rule(body) => vec![(body, 1.0)],
        Head::Choice(choice) => {
            let weight = |at| f64::from(choice.weight(at));
            let total: f64 = (0..choice.count()).map(weight).sum();
            (0..choice.count()).map(|at| (choice.body(at), weight(at) / total)).collect()
        }
        _ => Vec::new(),
    }
}

/// A leftmost derivation carried out.
struct Replay {
    text: Vec<u8>,
    probability: f64,
    /// Each head that was rewritten, and the alternative taken.
    rules: Vec<(Symbol, usize)>,
}

fn replay(grammar: &Grammar, choices: &[u32]) -> Replay {
    let mut replay = Replay { text: Vec::new(), probability: 1.0, rules: Vec::new() };
    let mut stack = grammar.start.clone();
    let mut choices = choices.iter();
    while let Some(symbol) = stack.pop() {
        if let Head::Byte(byte) = grammar.head(symbol) {
            replay.text.push(byte);
            continue;
        }
        let bodies = alternatives(grammar, symbol);
        let taken = if bodies.len() > 1 { *choices.next().unwrap() as usize } else { 0 };
        stack.extend(bodies[taken].0.iter().rev());
        replay.probability *= bodies[taken].1;
        replay.rules.push((symbol, taken));
    }
    assert_eq!(choices.len(), 0);
    replay
}

#[test]
fn example_1_has_the_printed_derivation_and_probability() {
    let source = include_str!("../../../examples/example1.grammar");
    let grammar = notation::read(source.as_bytes()).unwrap();
    let replay = replay(&grammar, &derive(source, b"abcdzbcdz").unwrap());

    // Heads are numbered as the file first mentions them.
    let name =
        |head: Symbol| ["S", "9", "8", "6", "7", "3", "4", "1", "2", "5"][head.index() - 258];
    let rules: Vec<_> =
        replay.rules.iter().map(|&(head, at)| format!("{},{at}", name(head))).collect();
    // After r5,0 the paper prints r8,0, a misprint for r2,0.
    let printed = "S,0 9,0 8,0 6,0 1,0 2,0 7,0 3,0 4,0 9,0 8,0 6,1 5,0 2,0 7,0 3,0 4,0 9,1";
    assert_eq!(rules.join(" "), printed);
    assert!((replay.probability - 0.03675).abs() < 1e-12);
}

/// The probability of the best derivation, by relaxing every span until nothing improves.
fn exhaustive(grammar: &Grammar, text: &[u8]) -> f64 {
    let ends = text.len() + 1;
    let mut best = vec![vec![0.0; ends * ends]; grammar.next_symbol().index()];
    for (at, &byte) in text.iter().enumerate() {
        best[usize::from(byte)][at * ends + at + 1] = 1.0;
    }
    let mut improved = true;
    while std::mem::take(&mut improved) {
        for head in (Symbol::FIRST_HEAD.0..grammar.next_symbol().0).map(Symbol) {
            for (body, probability) in alternatives(grammar, head) {
                for from in 0..ends {
                    let mut reach = vec![0.0; ends];
                    reach[from] = probability;
                    for symbol in body {
                        let via =
                            |mid: usize, to| reach[mid] * best[symbol.index()][mid * ends + to];
                        let best_to = |to| (0..ends).map(|mid| via(mid, to)).fold(0.0, f64::max);
                        reach = (0..ends).map(best_to).collect();
                    }
                    for (known, found) in best[head.index()][from * ends..].iter_mut().zip(reach) {
                        improved |= found > *known;
                        *known = found.max(*known);
                    }
                }
            }
        }
    }
    best[grammar.start[0].index()][text.len()]
}

/// Small enough to be rich in ambiguity, cycles, empty bodies and heads that derive nothing.
fn random_grammar(random: &mut Random) -> Grammar {
    let heads = 1 + random.below(4);
    let mut grammar = Grammar::default();
    for _ in 0..heads {
        let mut bodies = vec![(Vec::new(), 0); 1 + random.below(4)];
        for (body, weight) in &mut bodies {
            *weight = 1 + random.below(20) as u32;
            for _ in 0..random.pick(&[0, 1, 1, 2, 2, 2, 3]) {
                let head = Symbol(Symbol::FIRST_HEAD.0 + random.below(heads) as u32);
                body.push(if random.one_in(2) { head } else { Symbol::byte(random.pick(b"ab")) });
            }
        }
        let bodies = bodies.iter().map(|(body, weight)| (&body[..], *weight));
        grammar.add_choice(Odds::Given, bodies).unwrap();
    }
    grammar.start.push(Symbol::FIRST_HEAD);
    grammar
}

#[test]
fn the_derivation_is_as_probable_as_exhaustive_search_finds() {
    let mut derived = 0;
    for seed in 0..2500 {
        let random = &mut Random(seed);
        let grammar = random_grammar(random);
        let parser = Parser::new(&grammar, &grammar.start).unwrap();
        for len in 0..8 {
            let text: Vec<u8> = (0..len).map(|_| random.pick(b"aab")).collect();
            let best = exhaustive(&grammar, &text);
            let Ok(choices) = parser.derive(&text) else {
                assert_eq!(best, 0.0, "seed {seed}");
                continue;
            };
            let replay = replay(&grammar, &choices);
            assert_eq!(replay.text, text, "seed {seed}");
            assert!((replay.probability / best - 1.0).abs() < 1e-5, "seed {seed}");
            derived += 1;
        }
    }
    assert!(derived > 3000, "{derived}");
}

/// Quadratic work on this many bytes is far past the limit, and garbage is collected many times.
const LONG: usize = 100_000;

#[test]
fn recursion_of_every_kind_is_linear() {
    let nested = [vec![b'a'; LONG], vec![b'b'; LONG]].concat();
    let cases: [(&str, &[u8]); 8] = [
        ("S -> 'a' S | 'a'", &[b'a'; LONG]),
        ("S -> S 'a' | 'a'", &[b'a'; LONG]),
        ("S -> 'a' T | \nT -> U \nU -> S", &[b'a'; LONG]),
        ("S -> 'a' S Nothing | 'a' \nNothing ->", &[b'a'; LONG]),
        ("S -> Run 'a' 'b' \nRun -> 'a' Run | 'a'", &nested[..=LONG]),
        ("S -> 'a' S 'b' | Empty Empty \nEmpty -> | 'c'", &nested),
        ("S -> Token S | \nToken -> 'a' | 'aa' | 'aaa'", &[b'a'; LONG]),
        ("S -> Word S | Word \nWord -> [ab] Word | [ab]", &nested),
    ];
    for (source, text) in cases {
        let choices = derive(source, text).expect(source);
        assert!(
            replay(&notation::read(source.as_bytes()).unwrap(), &choices).text == text,
            "{source}"
        );
    }
}

#[test]
fn weights_decide_between_derivations() {
    assert_eq!(derive("S -> 'a' S [0.6] | 'aa' S [0.3] | [0.1]", b"aa"), Ok(vec![0, 0, 2]));
    assert_eq!(derive("S -> 'a' S [0.5] | 'aa' S [0.3] | [0.2]", b"aa"), Ok(vec![1, 2]));
    assert_eq!(derive("S -> 'a' [0.4999999] | 'a' [0.5000001]", b"a"), Ok(vec![1]));
    assert_eq!(derive("S -> 'a' [1.0] | 'b' [0.0]", b"b"), Ok(vec![1]));
}

#[test]
fn a_text_outside_the_language_gives_the_offset_and_what_was_expected() {
    let source = "S -> Word S | 'z' | 'y' \nWord -> [a-cz] 'bcd'";
    for (text, at, message) in [
        ("", 0, "expected one of [a-cyz], but found the end of the text"),
        ("abcdab\n", 6, "expected 'c', but found '\\n'"),
        ("abcdz!", 5, "expected 'b' or the end of the text, but found '!'"),
        ("yy", 1, "expected the end of the text, but found 'y'"),
    ] {
        let Err(Refusal::Outside { offset, mismatch }) = derive(source, text.as_bytes()) else {
            panic!("{text}")
        };
        assert_eq!((offset, &*mismatch.to_string()), (at, message));
    }
}

#[test]
fn cubic_work_is_refused_early_however_long_the_text() {
    let source = "S -> S S | 'a'";
    assert_eq!(derive(source, &[b'a'; 200]).unwrap().len(), 399);
    let refusal = derive(source, &vec![b'a'; 1 << 22]);
    assert!(matches!(refusal, Err(Refusal::TooMuchWork { offset: ..2000, .. })), "{refusal:?}");
}

#[test]
fn an_empty_derivation_of_exponential_length_is_refused() {
    let doublings: String = (0..80).map(|at| format!("E{at} -> E{0} E{0}\n", at + 1)).collect();
    let refusal = derive(&format!("S -> E0 'a'\n{doublings}E80 -> | 'b'"), b"a");
    assert!(matches!(refusal, Err(Refusal::TooMuchWork { .. })), "{refusal:?}");
}

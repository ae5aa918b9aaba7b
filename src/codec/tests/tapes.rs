//! Properties of format 2's payloads, the taped one above all.

use super::arbitrary::{Random, Sample, extended_sample, sample};
use super::{for_seeds, read_back};
use crate::codec::entropy::cpu::PORTABLE;
use crate::codec::payload::write_adaptive;
use crate::codec::tapes::write::{Attempt, Reason, Texts, write};
use crate::codec::*;
use crate::grammar::{Grammar, Numeral, Odds, Parse, Symbol};

const BASE: &[u8] = b"GATTACA\nand some other text";

/// Substitutions go on tapes under every trade-off but the fastest.
fn attempt(sample: &Sample, base: &[u8], tradeoff: Tradeoff) -> Attempt {
    let clean = (tradeoff != Tradeoff::Fastest).then_some(&sample.clean[..]);
    write(&sample.parse, Texts { base, noisy: &sample.unwrapped, clean }, tradeoff).unwrap()
}

fn taped(sample: &Sample, base: &[u8], tradeoff: Tradeoff) -> Payload {
    attempt(sample, base, tradeoff).payload().unwrap()
}

#[test]
fn any_parse_comes_back_through_both_coders() {
    for_seeds(60, |seed| {
        let random = &mut Random(seed);
        let base_text = random.pick(&[b"", BASE]);
        let sample = extended_sample(random, base_text);
        let base = Base::Text(base_text);
        let policy = random.pick(&[Policy::light, Policy::light, Policy::mixing])(Format::Two);
        let adaptive = write_adaptive(&sample.parse, &sample.unwrapped, base, policy).unwrap();
        let taped = taped(
            &sample,
            base_text,
            random.pick(&[Tradeoff::Fastest, Tradeoff::Fast, Tradeoff::Small]),
        );
        for payload in [adaptive, taped] {
            assert_eq!(read_back(&payload, base, sample.text.len()).unwrap(), sample.text);
            let out = &mut vec![0; sample.text.len()];
            let Inspection { parse, spending: spent, .. } =
                inspect(&payload.bytes, payload.coding, base, Limits::NONE, out).unwrap();
            assert_eq!(parse.derivation.numbers, sample.parse.derivation.numbers);
            assert_eq!(parse.derivation.letters, sample.parse.derivation.letters);
            write_adaptive(&parse, &sample.unwrapped, base, policy)
                .expect("it derives the same text");
            let Spending { rules, choices, numerals, letters, copies, raw, noise, wraps, .. } =
                spent;
            let bits = rules + choices + numerals + letters + copies + raw + noise + wraps;
            assert!(bits.abs_diff(8 * payload.bytes.len() as u64) <= 24);
        }
    });
}

#[test]
fn only_a_recursive_choice_keeps_a_parse_of_format_1_off_tapes() {
    let mut declined = 0;
    for seed in 0..300 {
        let sample = sample(&mut Random(seed), BASE, &Grammar::default());
        match attempt(&sample, BASE, Tradeoff::Fast) {
            Attempt::Written(payload) => assert_eq!(
                read_back(&payload, Base::Text(BASE), sample.text.len()).unwrap(),
                sample.text
            ),
            Attempt::Declined(reason) => {
                assert_eq!(reason, Reason::Recursion);
                declined += 1;
            }
        }
    }
    assert!((1..250).contains(&declined), "{declined} were declined");
}

#[test]
fn the_portable_paths_write_and_read_what_the_vector_paths_do() {
    for_seeds(24, |seed| {
        let sample = extended_sample(&mut Random(seed), &[]);
        let payload = taped(&sample, &[], Tradeoff::Fast);
        PORTABLE.set(true);
        assert_eq!(taped(&sample, &[], Tradeoff::Fast).bytes, payload.bytes);
        assert_eq!(read_back(&payload, Base::Text(&[]), sample.text.len()).unwrap(), sample.text);
        PORTABLE.set(false);
    });
}

#[test]
fn a_damaged_taped_payload_is_decoded_or_refused() {
    let random = &mut Random(7);
    let mut refused = 0;
    for _ in 0..60 {
        let sample = extended_sample(random, BASE);
        let sound = taped(&sample, BASE, Tradeoff::Fast);
        for _ in 0..30 {
            let mut payload = Payload { coding: sound.coding, bytes: sound.bytes.clone() };
            let at = random.below(payload.bytes.len());
            match random.below(8) {
                0 => payload.bytes.truncate(at),
                1 => payload.bytes.insert(at, 0),
                _ => payload.bytes[at] ^= 1 << random.below(8),
            }
            let read = read_back(&payload, Base::Text(BASE), sample.text.len());
            assert!(matches!(read, Ok(_) | Err(Fault::Invalid(_) | Fault::Budget(_))));
            refused += usize::from(read.is_err());
        }
    }
    assert!(refused > 1200, "only {refused} of 1800 were refused");
}

#[test]
fn uses_that_derive_nothing_are_held_to_the_bytes_produced() {
    let mut grammar = Grammar::default();
    let mut head = grammar.add_choice(Odds::Learnt, [(&[][..], 1)]).unwrap();
    let mut text = grammar.add_rule(&[Symbol::byte(b'a'); 64]).unwrap();
    for _ in 0..18 {
        head = grammar.add_rule(&[head, head]).unwrap();
    }
    let lines = vec![text; 256];
    text = grammar.add_rule(&lines).unwrap();
    let mut parse = Parse { grammar, ..Parse::default() };
    let mut code = |start: [Symbol; 2]| {
        parse.grammar.start = start.to_vec();
        write(&parse, Texts { base: &[], noisy: &[b'a'; 1 << 14], clean: None }, Tradeoff::Fast)
            .unwrap()
    };
    assert!(matches!(code([text, head]), Attempt::Written(_)));
    assert!(matches!(code([head, text]), Attempt::Declined(Reason::OverBudget)));
}

#[test]
fn tapes_are_for_large_blocks_at_the_levels_that_prefer_speed() {
    let payload = |lines: u64, format, level| {
        let mut parse = Parse::default();
        let numeral = parse.grammar.add_numeral(Numeral::PLAIN).unwrap();
        let line = parse.grammar.add_rule(&[numeral, Symbol::byte(b'\n')]).unwrap();
        parse.grammar.start = vec![line; lines as usize];
        parse.derivation.numbers = (0..lines).map(|line| line * line % 99_991).collect();
        let text: String =
            parse.derivation.numbers.iter().map(|value| format!("{value}\n")).collect();
        encode(&parse, text.as_bytes(), Base::Text(&[]), Aim { format, level }.policy()).unwrap()
    };
    let syntax = |lines, format, level| payload(lines, format, level).coding.syntax;
    assert_eq!(syntax(200_000, Format::Two, 6), Syntax::Taped);
    // At a higher level tapes are taken only if they are smaller, as they are here.
    let [adaptive, best] = [Format::One, Format::Two].map(|format| payload(200_000, format, 7));
    assert!(best.coding.syntax == Syntax::Taped && best.bytes.len() < adaptive.bytes.len());
    assert_eq!(syntax(2_000, Format::Two, 7), Syntax::Adaptive);
    assert_eq!(syntax(200_000, Format::One, 6), Syntax::Adaptive);
    assert_eq!(syntax(2_000, Format::Two, 6), Syntax::Adaptive);
}

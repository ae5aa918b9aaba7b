//! The paper's results, and grammars that people write, through the public API.

use pcfg::{Decoder, Encoder, Error, Limit, Method, WrittenGrammar};

const EXAMPLE_1: &str = include_str!("../examples/example1.grammar");
const THEOREM_1: &str = include_str!("../examples/theorem1.grammar");
const G0: &str = include_str!("../examples/g0.grammar");
const JSON: &str = include_str!("../examples/json.grammar");

const DOCUMENT: &str =
    r#" {"id": -12.5e+3, "tags": ["a\n\u00e9", "é", [ ], {}], "ok": [true, null]}"#;

fn encoder(grammar: &str) -> Encoder {
    let mut encoder = Encoder::new();
    encoder.set_written_grammar(Some(&WrittenGrammar::parse(grammar.as_bytes()).unwrap())).unwrap();
    encoder
}

fn round_trip(encoder: &mut Encoder, text: &[u8]) -> Vec<u8> {
    let frame = encoder.compress(text).unwrap();
    assert!(pcfg::decompress(&frame).unwrap() == text);
    frame
}

fn inspect(frame: &[u8], full: bool) -> String {
    let mut report = Vec::new();
    Decoder::new().inspect(frame, full, &mut report).unwrap();
    String::from_utf8(report).unwrap()
}

/// Fib 20 with `swaps` letters swapped, and the entropy of that in bytes.
fn noisy_fibonacci(swaps: usize) -> (Vec<u8>, f64) {
    let (mut shorter, mut clean) = (b"b".to_vec(), b"a".to_vec());
    for _ in 2..=20 {
        (shorter, clean) = (clean.clone(), [clean, shorter].concat());
    }
    let (mut text, mut state, mut bits) = (clean.clone(), 1u64, 0.0);
    for done in 0..swaps {
        let at = std::iter::repeat_with(|| {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (state >> 33) as usize % clean.len()
        })
        .find(|&at| text[at] == clean[at]);
        text[at.unwrap()] ^= b'a' ^ b'b';
        bits += ((text.len() - done) as f64 / (done + 1) as f64).log2();
    }
    (text, bits / 8.0)
}

#[test]
fn theorem_1_holds_from_a_kilobyte_to_four_megabytes() {
    let size =
        |exponent: u32| round_trip(&mut encoder(THEOREM_1), &vec![b'a'; 1 << exponent]).len();
    let (small, large) = (size(10), size(22));
    assert!(large <= small + 10, "{small} and {large} bytes");
}

#[test]
fn g0_takes_the_entropy_of_the_noise_and_at_most_64_bytes() {
    let (text, entropy) = noisy_fibonacci(547);
    let size = round_trip(&mut encoder(G0), &text).len();
    assert!(size as f64 <= entropy + 64.0, "{size} bytes for an entropy of {entropy}");
}

#[test]
fn both_of_the_papers_encoders_round_trip_at_any_block_size() {
    let (text, _) = noisy_fibonacci(100);
    for (method, has_choices) in [(Method::RePair, false), (Method::MinorRules, true)] {
        for (level, block_size) in [(6, 1 << 20), (9, 1 << 12)] {
            let mut encoder = Encoder::new();
            encoder.set_method(method).unwrap();
            encoder.set_level(level).unwrap();
            encoder.set_block_size(block_size).unwrap();
            let frame = round_trip(&mut encoder, &text);
            assert!(frame.len() < text.len() / 8);
            assert_eq!(inspect(&frame, true).contains("# taken"), has_choices);
        }
    }
}

#[test]
fn json_is_derived_and_what_is_not_json_is_located() {
    let mut encoder = encoder(JSON);
    round_trip(&mut encoder, format!("[{}]\n", [DOCUMENT; 3000].join(",\n")).as_bytes());
    let error = encoder.compress(br#"{"a": [1, 2,]}"#).unwrap_err();
    assert!(matches!(error, Error::NotInLanguage { offset: 12, .. }));
    let expected = r#"expected one of [\t\n\r "\-0-9[fnt{], but found ']'"#;
    assert!(error.to_string().ends_with(expected), "{error}");
}

#[test]
fn the_empty_text_must_be_in_the_language_too() {
    round_trip(&mut encoder("S -> 'a' S |"), b"");
    assert!(matches!(
        encoder(THEOREM_1).compress(b""),
        Err(Error::NotInLanguage { offset: 0, .. })
    ));
}

#[test]
fn what_the_format_cannot_hold_is_refused_with_its_limit() {
    let mut one_block = encoder(THEOREM_1);
    one_block.set_block_size(1024).unwrap();
    let refusal = one_block.compress(&[b'a'; 1025]);
    assert!(matches!(refusal, Err(Error::Limit { limit: Limit::BlockSize, .. })), "{refusal:?}");

    let units: String = (0..100).map(|at| format!("U{at} -> U{}\n", at + 1)).collect();
    let refusal = encoder(&format!("S -> U0 S |\n{units}U100 -> 'a'")).compress(&[b'a'; 5000]);
    assert!(matches!(refusal, Err(Error::TooMuchWork { .. })), "{refusal:?}");
}

#[test]
fn a_long_chain_of_rules_needs_no_stack() {
    const DEPTH: usize = 100_000;
    let work = || {
        let chain: String = (0..DEPTH).map(|at| format!("A{at} -> A{} 'a'\n", at + 1)).collect();
        let frame = round_trip(&mut encoder(&format!("{chain}A{DEPTH} -> 'b' |")), &[b'a'; DEPTH]);
        assert!(inspect(&frame, false).contains("more heads"));
    };
    std::thread::Builder::new().stack_size(64 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn the_report_on_a_written_grammar_reads_back_as_that_grammar() {
    let (fibonacci, _) = noisy_fibonacci(50);
    let thirds = "S -> '\\x1b[2J' S [0.333] | 'b' S [0.333] | [0.333]";
    let cases: [(&str, &[u8]); 4] = [
        (EXAMPLE_1, b"abcdzbcdz"),
        (G0, &fibonacci),
        (JSON, DOCUMENT.as_bytes()),
        (thirds, b"b\x1b[2J"),
    ];
    for (grammar, text) in cases {
        let frame = round_trip(&mut encoder(grammar), text);
        let report = inspect(&frame, false);
        assert!(report.bytes().all(|byte| matches!(byte, b'\n' | b' '..=b'~')), "{report}");
        assert_eq!(round_trip(&mut encoder(&report), text), frame, "{report}");
    }
}

#[test]
fn the_report_counts_uses_and_shortens_long_bodies() {
    let long = "x".repeat(100);
    let grammar = format!("S -> Pair Pair S [0.75] | '{long}' [0.25]\nPair -> AB AB\nAB -> 'ab'");
    let frame = round_trip(&mut encoder(&grammar), format!("{}{long}", "ab".repeat(12)).as_bytes());
    let (short, full) = (inspect(&frame, false), inspect(&frame, true));
    for expected in
        ["12  R2 -> 'ab'", "6  R3 -> R2 R2", "4  C1 -> R3 R3 C1 [0.7500]", "# taken 3 1"]
    {
        assert!(short.contains(expected), "{expected} in {short}");
    }
    assert!(short.contains("<52 more symbols>") && !short.contains(&long) && full.contains(&long));
}

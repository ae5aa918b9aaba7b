use super::*;
use crate::codec::tests::arbitrary::Random;

fn fixed_point(images: &[&str], len: usize) -> Vec<u8> {
    let mut word = b"a".to_vec();
    while word.len() < len {
        word = word.iter().flat_map(|&letter| images[usize::from(letter - b'a')].bytes()).collect();
    }
    word[..len].to_vec()
}

fn drawn(random: &mut Random, alphabet: &[u8], len: usize) -> Vec<u8> {
    (0..len).map(|_| random.pick(alphabet)).collect()
}

/// Redraws one letter in `one_in` from `alphabet`.
fn noisy(random: &mut Random, clean: &[u8], alphabet: &[u8], one_in: usize) -> Vec<u8> {
    let redraw = |&letter| if random.one_in(one_in) { random.pick(alphabet) } else { letter };
    clean.iter().map(redraw).collect()
}

#[test]
fn costs_about_as_much_as_knowing_the_clean_text() {
    let random = &mut Random(1);
    let cases: [(&str, Vec<u8>, &[u8], usize); 6] = [
        ("Fibonacci", fixed_point(&["ab", "a"], 6765), b"ab", 3),
        ("erasures", fixed_point(&["ab", "a"], 5000), b"z", 6),
        ("Thue-Morse", fixed_point(&["ab", "ba"], 3000), b"ab", 10),
        ("uneven", fixed_point(&["abc", "ca", "b"], 20_000), b"abc", 8),
        ("satellite", drawn(random, b"ACGT", 171).repeat(50), b"ACGT", 5),
        ("protein", drawn(random, b"ACDEFGHIKLMNPQRSTVWY", 33).repeat(80), b"ACDEFGHIKL", 4),
    ];
    for (name, clean, alphabet, one_in) in cases {
        let text = noisy(random, &clean, alphabet, one_in);
        let known = price(rules_of(&clean, 9).unwrap(), &clean, &text).unwrap().payload.bytes.len();
        let payload = denoise(&text, 9, text.len()).unwrap().expect(name);
        assert!(payload.bytes.len() <= known + known / 25, "{name}: {}", payload.bytes.len());

        let mut back = vec![0; text.len()];
        codec::decode(
            &payload.bytes,
            payload.coding,
            Base::Text(&[]),
            codec::Limits::DEFAULT,
            &mut back,
        )
        .unwrap();
        assert_eq!(back, text, "{name}");
    }
}

#[test]
fn a_text_without_repeats_is_not_tried() {
    let effort = Level::of(9).denoise.unwrap();
    for alphabet in [&b"ab"[..], b"ACGT", b"etaoin shrdlu"] {
        assert!(!suits(&effort, &drawn(&mut Random(2), alphabet, 10_000)));
    }
    assert!(!suits(&effort, b""));
}

#[test]
fn nothing_is_offered_that_does_not_win() {
    let text = noisy(&mut Random(3), &b"abcab".repeat(400), b"abc", 10);
    let size = denoise(&text, 6, text.len()).unwrap().unwrap().bytes.len();
    assert!(denoise(&text, 6, size).unwrap().is_none());
}

#[test]
fn one_letter_and_every_letter_are_alphabets_too() {
    let every = (0..=255).collect::<Vec<u8>>().repeat(8);
    for text in [vec![0; probe::MIN_LEN], every] {
        assert!(denoise(&text, 9, text.len()).unwrap().is_some());
    }
}

#[test]
fn sections_beat_pairs_on_a_grid() {
    let clean = fixed_point(&["abc", "bda", "cab", "dcb"], 8000);
    let size = |grammar| price(grammar, &clean, &clean).unwrap().payload.bytes.len();
    assert!(size(sections::grammar(&clean, 3).unwrap()) < size(rules_of(&clean, 9).unwrap()));
}

//! The library's search for DNA, held to a comparison at every position.

use std::io::BufReader;
use std::ops::ControlFlow;

use pcfg::{Error, SequenceSearch};

use crate::texts::Random;

/// Each IUPAC code, its complement, and the bases that it stands for.
const CODES: [(u8, u8, &str); 16] = [
    (b'A', b'T', "A"),
    (b'C', b'G', "C"),
    (b'G', b'C', "G"),
    (b'T', b'A', "TU"),
    (b'U', b'A', "TU"),
    (b'R', b'Y', "AG"),
    (b'Y', b'R', "CTU"),
    (b'S', b'S', "CG"),
    (b'W', b'W', "ATU"),
    (b'K', b'M', "GTU"),
    (b'M', b'K', "AC"),
    (b'B', b'V', "CGTU"),
    (b'D', b'H', "AGTU"),
    (b'H', b'D', "ACTU"),
    (b'V', b'B', "ACG"),
    (b'N', b'N', "ACGTU"),
];

fn code(letter: u8) -> (u8, u8, &'static str) {
    *CODES.iter().find(|row| row.0 == letter.to_ascii_uppercase()).unwrap()
}

fn reverse_complement(pattern: &[u8]) -> Vec<u8> {
    pattern.iter().rev().map(|&letter| code(letter).1).collect()
}

/// Sequences of lengths on both sides of the scan's window, of letters from `alphabet`.
pub fn sequences(random: &mut Random, alphabet: &[u8]) -> Vec<Vec<u8>> {
    let mut sequence = |len: usize| {
        let mut letters: Vec<u8> = (0..len).map(|_| random.pick(b"ACGT")).collect();
        (0..len / 50).for_each(|_| letters[random.below(len)] = random.pick(alphabet));
        letters
    };
    vec![sequence(300), vec![], b"A".repeat(40), sequence(34_000), sequence(1), sequence(16_400)]
}

/// FASTA in which the record at index `i` is named `r{i}`.
pub fn fasta(sequences: &[Vec<u8>], width: usize, line_end: &str) -> Vec<u8> {
    let mut text = Vec::new();
    for (index, letters) in sequences.iter().enumerate() {
        text.extend(format!(">r{index} ACGT{line_end}").bytes());
        letters.chunks(width).for_each(|line| text.extend([line, line_end.as_bytes()].concat()));
    }
    text
}

/// A stretch of a sequence, on either strand, with some letters replaced by other codes.
pub fn pattern(random: &mut Random, sequences: &[Vec<u8>], lengths: &[usize]) -> Vec<u8> {
    let letters = &sequences[random.pick(&[0, 2, 3, 3, 5])];
    let anywhere = random.below(letters.len());
    let start = random.pick(&[0, anywhere, anywhere, 16_380 % letters.len()]);
    let stretch = letters[start..].iter().take(random.pick(lengths));
    let mut pattern: Vec<u8> =
        stretch.map(|&letter| if letter == b'-' { b'A' } else { letter }).collect();
    for _ in 0..random.pick(&[0, 0, 1, 3, 12]) {
        let at = random.below(pattern.len());
        pattern[at] = random.pick(b"NNNNNNnRYSWKMBDHV");
    }
    if random.pick(&[true, false]) { reverse_complement(&pattern) } else { pattern }
}

/// The lines of BED, in the promised order.
fn compared(sequences: &[Vec<u8>], patterns: &[Vec<u8>]) -> Vec<String> {
    let bases = |pattern: &[u8]| Vec::from_iter(pattern.iter().map(|&letter| code(letter).2));
    let mut probes = Vec::new();
    for pattern in patterns {
        probes.push((pattern, bases(pattern), '+'));
        probes.push((pattern, bases(&reverse_complement(pattern)), '-'));
    }
    let mut lines = Vec::new();
    for (index, letters) in sequences.iter().enumerate() {
        let letters = letters.to_ascii_uppercase();
        for start in 0..letters.len() {
            for (pattern, bases, strand) in &probes {
                let end = start + bases.len();
                let mut pairs = bases.iter().zip(&letters[start..]);
                if end <= letters.len()
                    && pairs.all(|(set, letter)| set.as_bytes().contains(letter))
                {
                    let pattern = pattern.escape_ascii();
                    lines.push(format!("r{index}\t{start}\t{end}\t{pattern}\t0\t{strand}"));
                }
            }
        }
    }
    lines
}

#[test]
fn every_match_is_given_once_and_in_order() {
    let random = &mut Random::new(1);
    let sequences = sequences(random, b"NNRacgtUu-");
    for round in 0..40 {
        let lengths = [1, 3, 5, 9, 13, 20, 31, 32, 33, 70, 17_000];
        let count = random.pick(&[1, 2, 6]);
        let patterns: Vec<_> = (0..count).map(|_| pattern(random, &sequences, &lengths)).collect();
        let text =
            fasta(&sequences, random.pick(&[1, 60, 99_999]), random.pick(&["\n", "\r\n", "\r"]));
        let content =
            BufReader::with_capacity(random.pick(&[1, 777, 1 << 20]), text.trim_ascii_end());
        let mut found = Vec::new();
        let records = SequenceSearch::new(&patterns).unwrap().run(content, |hit| {
            assert_eq!(hit.record, format!("r{}", hit.record_number - 1).as_bytes());
            let mut line = Vec::new();
            hit.write_bed(&mut line).unwrap();
            found.push(String::from_utf8(line).unwrap());
            ControlFlow::Continue(())
        });
        assert!(found == compared(&sequences, &patterns), "round {round}");
        found.dedup_by_key(|line| line[..2].to_owned());
        assert_eq!(records.unwrap(), found.len() as u64);
    }
}

#[test]
fn what_is_not_dna_or_not_fasta_is_refused() {
    for pattern in ["", "ACGX", "AC GT"] {
        assert!(matches!(SequenceSearch::new([pattern]), Err(Error::BadArgument(_))));
    }
    let mut search = SequenceSearch::new(["ACGT"]).unwrap();
    let refusal = search.run(&b"ACGT\n"[..], |_| ControlFlow::Continue(())).unwrap_err();
    assert!(matches!(refusal.downcast(), Ok(Error::BadArgument(_))));
    assert_eq!(search.run(&b">a\nACGT"[..], |_| ControlFlow::Break(())).unwrap(), 1);
}

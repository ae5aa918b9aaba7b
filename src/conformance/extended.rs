//! Cases of format 2's payloads: random parses in both of its syntaxes, and mutations of them.
//!
//! Every mutation gets checksums that fit, so that a decoder has to judge the payload itself.

use super::case::{Case, OK};
use super::file_builder::{BlockSpec, FileBuilder, LAST, MIXING, kind};
use super::random::{Answers, change_some};
use super::recipe::Dictated;
use crate::codec::tapes::write::{Texts, write};
use crate::codec::tests::arbitrary::{Random, extended_sample};
use crate::codec::tests::dictation::{Dictation, PayloadSetup};
use crate::codec::{self, Base, Coding, Format, Limits, Payload, Policy, Tradeoff};

/// The content of the first block, on which each random block depends.
const BASE: &[u8] = b"GATTACA\nand some other text";
/// How many damaged copies of each valid case are made.
const DAMAGES: usize = 6;
/// A taped derivation must fill its block exactly, so these changes to the block's size are tried.
const GROWTHS: [isize; 5] = [0, 1, -1, 2, -2];
/// Longer golden files would add bytes and little else.
const LONGEST_GOLDEN: usize = 24 << 10;

/// A random payload that depends on [`BASE`], and its content. It is taped for an even seed.
fn encoded(seed: u64) -> (Payload, Vec<u8>) {
    let sample = extended_sample(&mut Random(seed), BASE);
    let parse = &sample.parse;
    let text = &sample.unwrapped[..];
    let taped = |clean, tradeoff| {
        write(parse, Texts { base: BASE, noisy: text, clean }, tradeoff).unwrap().payload().unwrap()
    };
    let adaptive =
        |policy| codec::tests::write_adaptive(parse, text, Base::Text(BASE), policy).unwrap();
    let payload = match seed % 4 {
        0 => taped(Some(&sample.clean), Tradeoff::Fast),
        1 => adaptive(Policy::light(Format::Two)),
        2 => taped(None, Tradeoff::Fastest),
        _ => adaptive(Policy::mixing(Format::Two)),
    };
    (payload, sample.text)
}

/// A valid case: a frame of format 2 with [`BASE`], and then a block that depends on it.
fn framed(name: String, Payload { coding, bytes }: Payload, content: Vec<u8>) -> Case {
    let mut builder = FileBuilder::default();
    let header = b"\xF7PG\x31\x80\x80\x80\x01\x40";
    builder.frame(&[&header[..], &super::file_builder::crc(header)].concat());
    builder.block(&BlockSpec::stored(0, BASE));
    let flags =
        LAST | kind::WINDOW | coding.memory_class << 4 | if coding.mixing { MIXING } else { 0 };
    let len = content.len();
    let syntax = coding.syntax as u8;
    builder.block(&BlockSpec {
        flags,
        len,
        content,
        payload: bytes,
        syntax,
        ..BlockSpec::default()
    });
    let estimator = if coding.mixing { "mixing" } else { "light" };
    let purpose = format!("A random parse in the syntax {syntax}; the {estimator} estimator.");
    let section = "block 1".into();
    let status = OK.into();
    Case {
        name,
        section,
        purpose,
        status,
        file: builder.file,
        output: builder.content,
        ..Case::default()
    }
}

/// A case for any payload of a block of `len` bytes. The checksum is that of whatever the payload
/// derives, and the expected outcome is this library's.
fn sealed(name: String, payload: Payload, len: usize) -> Case {
    let mut content = vec![0; len];
    let base = Base::Text(BASE);
    if let Ok(text) =
        codec::decode(&payload.bytes, payload.coding, base, Limits::NONE, &mut content)
    {
        text.wrap(&mut content);
    }
    framed(name, payload, content).as_decoded()
}

pub fn golden() -> impl Iterator<Item = Case> {
    let short = (0..24)
        .map(|seed| (seed, encoded(seed)))
        .filter(|(_, (_, content))| content.len() <= LONGEST_GOLDEN);
    short.map(|(seed, (payload, content))| framed(format!("good-random-{seed}"), payload, content))
}

/// A valid case, and the same with faults in its payload. Half of them lie near its end, where a
/// tape's bits can change without garbling the grammar.
pub fn damaged(seed: u64) -> Vec<Case> {
    let (sound, content) = encoded(seed);
    let random = &mut Random(!seed);
    let mut cases = Vec::new();
    for number in 1..=DAMAGES {
        let mut bytes = sound.bytes.clone();
        let len = sound.bytes.len();
        let at = len - 1 - random.below(if number % 2 == 0 { len } else { len.div_ceil(8) });
        match random.below(8) {
            0 => drop(bytes.remove(at)),
            1 => bytes.insert(at, 0),
            _ => bytes[at] ^= 1 << random.below(8),
        }
        let payload = Payload { coding: sound.coding, bytes };
        cases.push(sealed(format!("extended-{seed}-damage-{number}"), payload, content.len()));
    }
    cases.push(framed(format!("extended-{seed}"), sound, content));
    cases
}

/// A recipe's payload with a few answers changed, or with a bit of its tapes flipped.
pub fn redictated(given: &Dictated, seed: u64) -> Case {
    let random = &mut Random(seed);
    let mut decisions = given.decisions.clone();
    let PayloadSetup { syntax, mut tapes, .. } = given.setup.clone();
    if tapes.is_empty() || random.one_in(2) {
        change_some(&mut decisions, random);
    } else {
        let at = random.below(tapes.len());
        tapes[at] ^= 1 << random.below(8);
    }
    // A changed count may ask for millions of tokens, which the lowest memory class cuts short.
    let setup = PayloadSetup { syntax, tapes, memory_class: 0 };
    let dictate = |growth| {
        let len = given.len.saturating_add_signed(growth).max(1);
        let mut answers = Answers::of(&decisions);
        let mut spare = Random(seed);
        let answer = |question| answers.next(question, &mut spare);
        (len, Dictation::take_as(setup.clone(), len, Base::Text(BASE), false, answer))
    };
    let sound = GROWTHS.into_iter().map(dictate).find(|(_, dictation)| dictation.text.is_ok());
    let (len, dictation) = sound.unwrap_or_else(|| dictate(0));
    let coding = Coding { syntax, mixing: false, memory_class: dictation.memory_class };
    let payload = Payload { coding, bytes: dictation.finish(std::iter::empty()) };
    sealed(format!("dictated-{seed}"), payload, len)
}

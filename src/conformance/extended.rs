//! Cases of format 2's payloads: random parses under both its syntaxes, and mutations.
//!
//! Every mutation gets checksums that fit, so that it is the payload that a decoder must judge.

use super::case::{Case, OK};
use super::draft::{Block, Draft, LAST, MIXING, kind};
use super::random::{Queues, change_some};
use super::recipe::Dictated;
use crate::codec::tapes::write::{Texts, write};
use crate::codec::tests::arbitrary::{Random, extended_sample};
use crate::codec::tests::scribe::{Dictation, Form};
use crate::codec::{self, Base, Coding, Format, Limits, Payload, Policy, Tradeoff};

const BASE: &[u8] = b"GATTACA\nand some other text";
const DAMAGES: usize = 6;
/// A taped derivation must fill its block exactly, so a few sizes are tried.
const GROWTHS: [isize; 5] = [0, 1, -1, 2, -2];
/// Longer golden files would add bytes and little else.
const LONGEST_GOLDEN: usize = 24 << 10;

/// A random payload that leans on [`BASE`], and its content. Every other seed's is taped.
fn encoded(seed: u64) -> (Payload, Vec<u8>) {
    let sample = extended_sample(&mut Random(seed), BASE);
    let (parse, text) = (&sample.parse, &sample.unwrapped[..]);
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

/// A marked frame of [`BASE`], and then a block that leans on it.
fn framed(name: String, Payload { coding, bytes }: Payload, content: Vec<u8>) -> Case {
    let (mut draft, header) = (Draft::default(), b"\xF7PG\x31\x80\x80\x80\x01\x40");
    draft.frame(&[&header[..], &super::draft::crc(header)].concat());
    draft.block(&Block::stored(0, BASE));
    let flags =
        LAST | kind::WINDOW | coding.memory_class << 4 | if coding.mixing { MIXING } else { 0 };
    let (len, syntax) = (content.len(), coding.syntax as u8);
    draft.block(&Block { flags, len, content, payload: bytes, syntax, ..Block::default() });
    let estimator = if coding.mixing { "mixing" } else { "light" };
    let purpose = format!("A random parse in the syntax {syntax}; the {estimator} estimator.");
    let (section, status) = ("block 1".into(), OK.into());
    Case {
        name,
        section,
        purpose,
        status,
        file: draft.file,
        output: draft.content,
        ..Case::default()
    }
}

/// Any payload for `len` bytes, with the checksum of what it derives and this library's outcome.
fn sealed(name: String, payload: Payload, len: usize) -> Case {
    let (mut content, base) = (vec![0; len], Base::Text(BASE));
    if let Ok(text) =
        codec::decode(&payload.bytes, payload.coding, base, Limits::NONE, &mut content)
    {
        text.wrap(&mut content);
    }
    framed(name, payload, content).as_decoded()
}

pub fn golden() -> impl Iterator<Item = Case> {
    let short =
        (0..24).map(|seed| (seed, encoded(seed))).filter(|(_, it)| it.1.len() <= LONGEST_GOLDEN);
    short.map(|(seed, (payload, content))| framed(format!("good-random-{seed}"), payload, content))
}

/// A valid case, and the same with faults in its payload. Half of them lie near its end, where a
/// tape's bits can change without garbling the grammar.
pub fn damaged(seed: u64) -> Vec<Case> {
    let ((sound, content), random) = (encoded(seed), &mut Random(!seed));
    let mut cases = Vec::new();
    for number in 1..=DAMAGES {
        let (mut bytes, len) = (sound.bytes.clone(), sound.bytes.len());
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

/// A recipe's payload with a few other decisions, or with other bits on its tapes.
pub fn redictated(given: &Dictated, seed: u64) -> Case {
    let (random, mut decisions) = (&mut Random(seed), given.decisions.clone());
    let Form { syntax, mut tapes, .. } = given.form.clone();
    if tapes.is_empty() || random.one_in(2) {
        change_some(&mut decisions, random);
    } else {
        let at = random.below(tapes.len());
        tapes[at] ^= 1 << random.below(8);
    }
    // A changed count may ask for millions of tokens, which the least room cuts short.
    let form = Form { syntax, tapes, memory_class: 0 };
    let dictate = |growth| {
        let (len, mut queues) =
            (given.len.saturating_add_signed(growth).max(1), Queues::of(&decisions));
        let mut spare = Random(seed);
        let answer = |ask| queues.next(ask, &mut spare);
        (len, Dictation::take_as(form.clone(), len, Base::Text(BASE), false, answer))
    };
    let sound = GROWTHS.into_iter().map(dictate).find(|(_, it)| it.text.is_ok());
    let (len, dictation) = sound.unwrap_or_else(|| dictate(0));
    let coding = Coding { syntax, mixing: false, memory_class: dictation.memory_class };
    let payload = Payload { coding, bytes: dictation.finish(std::iter::empty()) };
    sealed(format!("dictated-{seed}"), payload, len)
}

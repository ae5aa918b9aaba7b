//! Cases of format 1 from random grammars and derivations, and from mutations of them.
//!
//! A flipped bit in a payload garbles all that follows, and is nearly always refused. So most
//! mutations change one coded value instead. Each later value is then given to the kind of question
//! that it was made for, which keeps the rest of the payload plausible.

use std::collections::VecDeque;

use super::case::{Case, OK};
use super::file_builder::{BlockSpec, FileBuilder, LAST, MIXING, kind};
use crate::codec::tests::arbitrary::{Random, Sample, sample};
use crate::codec::tests::dictation::{Answer, Dictation, Field, Question, transcribe};
use crate::codec::{self, Base};
use crate::grammar::Grammar;

/// How many mutations of each valid case are made.
const MUTATIONS: usize = 8;
/// The most bytes by which a mutated block grows, so that a longer derivation still fits.
const SLACK: usize = 200;

/// Each kind of block, with what it depends on in the manifest's words.
const DEPENDENCIES: [(u8, &str); 4] = [
    (kind::ALONE, "nothing"),
    (kind::FIRST, "the first block"),
    (kind::WINDOW, "the window"),
    (kind::SHARED, "a shared grammar"),
];

/// A file up to its last block, and the parse of that block.
struct RandomCase {
    random: Random,
    builder: FileBuilder,
    case: Case,
    /// The last block's flags, without its memory class.
    flags: u8,
    last: Sample,
}

impl RandomCase {
    /// Eight seeds in a row give each dependency under each estimator.
    fn new(seed: u64) -> RandomCase {
        let mut random = Random(seed);
        let mut builder = FileBuilder::default();
        let (kind, dependency) = DEPENDENCIES[seed as usize / 2 % DEPENDENCIES.len()];
        let (estimator, mixing) = [("light", 0), ("mixing", MIXING)][seed as usize % 2];
        let mut case = Case {
            name: format!("random-{seed}"),
            section: "block 1".into(),
            purpose: format!(
                "A random parse that leans on {dependency}; the {estimator} estimator."
            ),
            status: OK.into(),
            ..Case::default()
        };
        let first = sample(&mut random, &[], &Grammar::default());
        match kind {
            kind::ALONE => {}
            kind::SHARED => {
                builder.grammar(&encoded(&builder, mixing, &first));
                case.grammar = Some(std::mem::take(&mut builder.file));
            }
            _ => {
                // Blocks of up to 2^20 bytes, in a seekable frame or with a window of 300.
                let seekable = &b"\xF7PG\x12\x80\x80\x40"[..];
                let windowed = b"\xF7PG\x11\x80\x80\x40\xAC\x02";
                builder.frame(if kind == kind::FIRST { seekable } else { windowed });
                builder.block(&encoded(&builder, kind::ALONE | mixing, &first));
            }
        }
        let flags = LAST | kind | if kind == kind::SHARED { 0 } else { mixing };
        let last = match builder.base(flags).0 {
            Base::Text(text) => sample(&mut random, text, &Grammar::default()),
            Base::Shared(shared) => {
                sample(&mut random, shared.text(), &shared.analyse().unwrap().parse.grammar)
            }
        };
        RandomCase { random, builder, case, flags, last }
    }

    fn valid(self) -> Case {
        let block = encoded(&self.builder, self.flags, &self.last);
        self.ending_in(&block)
    }

    /// Completes the file with `block`.
    fn ending_in(mut self, block: &BlockSpec) -> Case {
        self.builder.block(block);
        if self.flags & kind::MASK == kind::FIRST {
            self.builder.index();
        }
        Case { file: self.builder.file, output: self.builder.content, ..self.case }
    }

    /// The last block with a few other decisions, and a checksum that fits what they derive.
    fn with_other_decisions(mut self) -> Case {
        let random = &mut self.random;
        let (base, mixing) = self.builder.base(self.flags);
        let mut decisions = transcribe(&self.last.parse, self.last.text.len(), base, mixing);
        change_some(&mut decisions, random);
        let slack = if self.last.parse.derivation.wraps.is_empty() { SLACK } else { 0 };
        let len = self.last.text.len() + random.below(slack + 1);

        let mut answers = Answers::of(&decisions);
        let dictation =
            Dictation::take(len, base, mixing, |question| answers.next(question, random));
        let coding = codec::Coding {
            syntax: codec::Syntax::Adaptive,
            mixing,
            memory_class: dictation.memory_class,
        };
        let payload = dictation.finish(std::iter::empty());
        let mut content = vec![0; len];
        if let Ok(unwrapped) =
            codec::decode(&payload, coding, base, codec::Limits::NONE, &mut content)
        {
            unwrapped.wrap(&mut content);
        }
        let flags = self.flags | coding.memory_class << 4;
        self.ending_in(&BlockSpec { flags, len, content, payload, ..BlockSpec::default() })
    }

    /// The file with one fault in its bytes, which is often near its start or its end.
    fn with_other_bytes(mut self) -> Case {
        let mut random = Random(self.random.next());
        let mut case = self.valid();
        let len = case.file.len();
        let near = random.below(len.min(24));
        let places = [near, len - 1 - near, random.below(len)];
        let at = random.pick(&places);
        match random.below(4) {
            0 => drop(case.file.remove(at)),
            1 => case.file.truncate(at),
            _ => case.file[at] ^= 1 << random.below(8),
        }
        case
    }
}

/// `sample` as the next block of `builder`, with these flags.
fn encoded(builder: &FileBuilder, flags: u8, sample: &Sample) -> BlockSpec {
    let (base, mixing) = builder.base(flags);
    let payload =
        codec::encode(&sample.parse, &sample.unwrapped, base, codec::Policy::adaptive(mixing))
            .unwrap();
    BlockSpec {
        flags: flags | payload.coding.memory_class << 4,
        len: sample.text.len(),
        content: sample.text.clone(),
        text: sample.unwrapped.clone(),
        payload: payload.bytes,
        ..BlockSpec::default()
    }
}

/// Gives up to three answers another value, usually a neighbouring one.
pub fn change_some(decisions: &mut [Answer], random: &mut Random) {
    for _ in 0..=random.below(3) {
        let at = random.below(decisions.len());
        let Answer { question, value } = &mut decisions[at];
        let near = *value + random.pick(&[1, question.count() - 1]);
        let far = random.next() as u32;
        *value = random.pick(&[near, near, far]) % question.count();
    }
}

/// The values of a payload, in one first-in, first-out queue for each kind of question.
pub struct Answers(Vec<(Question, VecDeque<u32>)>);

impl Answers {
    pub fn of(decisions: &[Answer]) -> Answers {
        let mut answers = Answers(Vec::new());
        decisions
            .iter()
            .for_each(|&Answer { question, value }| answers.queue(question).push_back(value));
        answers
    }

    fn queue(&mut self, question: Question) -> &mut VecDeque<u32> {
        let place = self.0.iter().position(|(known, _)| *known == question).unwrap_or_else(|| {
            self.0.push((question, VecDeque::new()));
            self.0.len() - 1
        });
        &mut self.0[place].1
    }

    /// The next answer to `question`. Once its queue is empty, the answers make bodies close and
    /// bytes fill the block.
    pub fn next(&mut self, question: Question, random: &mut Random) -> u32 {
        self.queue(question).pop_front().unwrap_or_else(|| match question {
            Question::Tree(Field::Close, _) => 1,
            Question::Tree(Field::First | Field::Event, _)
            | Question::Bit
            | Question::Uniform(_) => random.next() as u32 % question.count(),
            _ => 0,
        })
    }
}

pub fn golden() -> impl Iterator<Item = Case> {
    let cases = (0..16).map(|seed| RandomCase::new(seed).valid());
    cases.map(|case| Case { name: format!("good-{}", case.name), ..case })
}

/// A valid case, whose output follows from its parse, and mutations with this library's outcome.
pub fn mutated(seed: u64) -> impl Iterator<Item = Case> {
    let mutations = (1..=MUTATIONS).map(move |number| {
        let mut random_case = RandomCase::new(seed);
        random_case.random = Random(random_case.random.next() ^ number as u64);
        random_case.case.name += &format!("-mutation-{number}");
        if number % 4 == 0 {
            random_case.with_other_bytes()
        } else {
            random_case.with_other_decisions()
        }
    });
    std::iter::once(RandomCase::new(seed).valid()).chain(mutations.map(|case| case.as_decoded()))
}

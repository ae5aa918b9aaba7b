//! Cases from random grammars and derivations, and from mutations of them.
//!
//! A flipped bit of a payload garbles all that follows, and is nearly always refused. So most
//! mutations change a decision instead, and leave each later one to the field that it was made for.

use std::collections::VecDeque;

use super::case::{Case, OK};
use super::draft::{Block, Draft, LAST, MIXING, kind};
use crate::codec::tests::arbitrary::{Random, Sample, sample};
use crate::codec::tests::scribe::{Ask, Decision, Dictation, Field, transcribe};
use crate::codec::{self, Base};
use crate::grammar::Grammar;

const MUTATIONS: usize = 8;
/// The most bytes by which a mutated block grows, so that a longer derivation still fits.
const SLACK: usize = 200;

const LEANINGS: [(u8, &str); 4] = [
    (kind::ALONE, "nothing"),
    (kind::FIRST, "the first block"),
    (kind::WINDOW, "the window"),
    (kind::SHARED, "a shared grammar"),
];

/// A file up to its last block, and the parse of that block.
struct Plan {
    random: Random,
    draft: Draft,
    case: Case,
    flags: u8,
    last: Sample,
}

impl Plan {
    /// Eight seeds in a row give each leaning under each estimator.
    fn new(seed: u64) -> Plan {
        let (mut random, mut draft) = (Random(seed), Draft::default());
        let (kind, leaning) = LEANINGS[seed as usize / 2 % LEANINGS.len()];
        let (estimator, mixing) = [("light", 0), ("mixing", MIXING)][seed as usize % 2];
        let mut case = Case {
            name: format!("random-{seed}"),
            section: "block 1".into(),
            purpose: format!("A random parse that leans on {leaning}; the {estimator} estimator."),
            status: OK.into(),
            ..Case::default()
        };
        let first = sample(&mut random, &[], &Grammar::default());
        match kind {
            kind::ALONE => {}
            kind::SHARED => {
                draft.grammar(&encoded(&draft, mixing, &first));
                case.grammar = Some(std::mem::take(&mut draft.file));
            }
            _ => {
                // Blocks of up to 2^20 bytes, in a seekable frame or with a window of 300.
                let seekable = &b"\xF7PG\x12\x80\x80\x40"[..];
                let windowed = b"\xF7PG\x11\x80\x80\x40\xAC\x02";
                draft.frame(if kind == kind::FIRST { seekable } else { windowed });
                draft.block(&encoded(&draft, kind::ALONE | mixing, &first));
            }
        }
        let flags = LAST | kind | if kind == kind::SHARED { 0 } else { mixing };
        let last = match draft.base(flags).0 {
            Base::Text(text) => sample(&mut random, text, &Grammar::default()),
            Base::Shared(it) => {
                sample(&mut random, it.text(), &it.analyse().unwrap().parse.grammar)
            }
        };
        Plan { random, draft, case, flags, last }
    }

    fn valid(self) -> Case {
        let block = encoded(&self.draft, self.flags, &self.last);
        self.ending_in(&block)
    }

    fn ending_in(mut self, block: &Block) -> Case {
        self.draft.block(block);
        if self.flags & kind::MASK == kind::FIRST {
            self.draft.index();
        }
        Case { file: self.draft.file, output: self.draft.content, ..self.case }
    }

    /// The last block with a few other decisions, and a checksum that fits what they derive.
    fn with_other_decisions(mut self) -> Case {
        let (random, (base, mixing)) = (&mut self.random, self.draft.base(self.flags));
        let mut decisions = transcribe(&self.last.parse, self.last.text.len(), base, mixing);
        change_some(&mut decisions, random);
        let slack = if self.last.parse.derivation.wraps.is_empty() { SLACK } else { 0 };
        let len = self.last.text.len() + random.below(slack + 1);

        let mut queues = Queues::of(&decisions);
        let dictation = Dictation::take(len, base, mixing, |ask| queues.next(ask, random));
        let coding = codec::Coding {
            syntax: codec::Syntax::Adaptive,
            mixing,
            memory_class: dictation.memory_class,
        };
        let (payload, mut content) = (dictation.finish(std::iter::empty()), vec![0; len]);
        if let Ok(unwrapped) =
            codec::decode(&payload, coding, base, codec::Limits::NONE, &mut content)
        {
            unwrapped.wrap(&mut content);
        }
        let flags = self.flags | coding.memory_class << 4;
        self.ending_in(&Block { flags, len, content, payload, ..Block::default() })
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

fn encoded(draft: &Draft, flags: u8, sample: &Sample) -> Block {
    let (base, mixing) = draft.base(flags);
    let payload =
        codec::encode(&sample.parse, &sample.unwrapped, base, codec::Policy::adaptive(mixing))
            .unwrap();
    Block {
        flags: flags | payload.coding.memory_class << 4,
        len: sample.text.len(),
        content: sample.text.clone(),
        text: sample.unwrapped.clone(),
        payload: payload.bytes,
        ..Block::default()
    }
}

/// Gives up to three decisions another value, mostly a near one.
pub fn change_some(decisions: &mut [Decision], random: &mut Random) {
    for _ in 0..=random.below(3) {
        let at = random.below(decisions.len());
        let (ask, value) = &mut decisions[at];
        let (near, far) = (*value + random.pick(&[1, ask.count() - 1]), random.next() as u32);
        *value = random.pick(&[near, near, far]) % ask.count();
    }
}

/// The values of a payload, by what asked for them.
pub struct Queues(Vec<(Ask, VecDeque<u32>)>);

impl Queues {
    pub fn of(decisions: &[Decision]) -> Queues {
        let mut queues = Queues(Vec::new());
        decisions.iter().for_each(|&(ask, value)| queues.queue(ask).push_back(value));
        queues
    }

    fn queue(&mut self, ask: Ask) -> &mut VecDeque<u32> {
        let place = self.0.iter().position(|(known, _)| *known == ask).unwrap_or_else(|| {
            self.0.push((ask, VecDeque::new()));
            self.0.len() - 1
        });
        &mut self.0[place].1
    }

    /// When a queue runs dry, bodies close and bytes fill the block.
    pub fn next(&mut self, ask: Ask, random: &mut Random) -> u32 {
        self.queue(ask).pop_front().unwrap_or_else(|| match ask {
            Ask::Tree(Field::Close, _) => 1,
            Ask::Tree(Field::First | Field::Event, _) | Ask::Bit | Ask::Uniform(_) => {
                random.next() as u32 % ask.count()
            }
            _ => 0,
        })
    }
}

pub fn golden() -> impl Iterator<Item = Case> {
    let cases = (0..16).map(|seed| Plan::new(seed).valid());
    cases.map(|case| Case { name: format!("good-{}", case.name), ..case })
}

/// A valid case, whose output follows from its parse, and mutations with this library's outcome.
pub fn mutated(seed: u64) -> impl Iterator<Item = Case> {
    let mutations = (1..=MUTATIONS).map(move |number| {
        let mut plan = Plan::new(seed);
        plan.random = Random(plan.random.next() ^ number as u64);
        plan.case.name += &format!("-mutation-{number}");
        if number % 4 == 0 { plan.with_other_bytes() } else { plan.with_other_decisions() }
    });
    std::iter::once(Plan::new(seed).valid()).chain(mutations.map(|case| case.as_decoded()))
}

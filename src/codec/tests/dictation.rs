//! Writing payloads by dictation, whether or not an encoder would ever write them.
//!
//! The models run as in the decoder. But whenever they need a value, the caller is asked for it,
//! and the answer is encoded as it is given. So a payload can take any path that the format allows,
//! and any that it refuses.

use crate::codec::adaptive::block;
use crate::codec::adaptive::state::State;
use crate::codec::budget::Budget;
pub use crate::codec::entropy::field::Field;
use crate::codec::entropy::model_coder::ModelCoder;
use crate::codec::entropy::range::{Coder, Encoder, Probability};
use crate::codec::models::pass::Pass;
use crate::codec::tapes;
use crate::codec::walk::output::Output;
use crate::codec::{Base, Coding, Fault, Limits, Syntax};
use crate::grammar::Parse;

/// The payload size from which the work budget is computed. With [`MEMORY_CLASS`] it makes the
/// budgets wide, so that a payload can be written to its end even if it exceeds its real ones.
const ASSUMED_PAYLOAD: usize = 1 << 14;
const MEMORY_CLASS: u8 = 5;

/// What kind of value a payload needs next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Question {
    /// A value of this field, with this many bits.
    Tree(Field, u32),
    /// One decision between weighted alternatives, or one of the two bits of a base.
    Bit,
    /// One of this many equally likely values.
    Uniform(u32),
    /// A byte of a raw run.
    Verbatim,
}

impl Question {
    /// How many answers are possible.
    pub fn count(self) -> u32 {
        match self {
            Question::Tree(_, depth) => 1 << depth,
            Question::Bit => 2,
            Question::Uniform(count) => count,
            Question::Verbatim => 256,
        }
    }
}

/// One value of a payload, with the question that it answers.
#[derive(Clone, Copy, Debug)]
pub struct Answer {
    pub question: Question,
    pub value: u32,
}

/// All of a dictated payload other than its answers.
#[derive(Clone)]
pub struct PayloadSetup {
    pub syntax: Syntax,
    /// The bytes that end a taped payload.
    pub tapes: Vec<u8>,
    /// The memory class under which the dictation runs. It stops if it exceeds that budget.
    pub memory_class: u8,
}

impl PayloadSetup {
    pub const FORMAT_1: PayloadSetup =
        PayloadSetup { syntax: Syntax::Adaptive, tapes: Vec::new(), memory_class: MEMORY_CLASS };
}

/// A payload that has been dictated but not finished.
pub struct Dictation {
    encoder: Encoder,
    tapes: Vec<u8>,
    /// The block's text without its wraps, or why it is refused.
    pub text: Result<Vec<u8>, Fault>,
    /// The lowest memory class that the block fits in.
    pub memory_class: u8,
}

impl Dictation {
    /// Dictates a block of `len` bytes in format 1, up to its end or its first fault.
    pub fn take(len: usize, base: Base, mixing: bool, answer: impl FnMut(Question) -> u32) -> Self {
        Self::take_as(PayloadSetup::FORMAT_1, len, base, mixing, answer)
    }

    /// As [`take`](Self::take), in any syntax.
    pub fn take_as(
        setup: PayloadSetup,
        len: usize,
        base: Base,
        mixing: bool,
        mut answer: impl FnMut(Question) -> u32,
    ) -> Self {
        Self::walk::<false>(setup, len, base, mixing, &Parse::default(), &mut |question, _| {
            answer(question)
        })
    }

    /// Runs the models over a block. With `ENCODING` they propose the values of `parse` to
    /// `answer`.
    fn walk<const ENCODING: bool>(
        PayloadSetup { syntax, mut tapes, memory_class }: PayloadSetup,
        len: usize,
        base: Base,
        mixing: bool,
        parse: &Parse,
        answer: &mut dyn FnMut(Question, u32) -> u32,
    ) -> Dictation {
        let mut encoder = Encoder::new();
        let mut text = vec![0; len];
        let widest = Coding { syntax, mixing, memory_class };
        let budget = &mut Budget::reading(widest, len, ASSUMED_PAYLOAD, Limits::NONE);
        let coder = DictatedCoder::<ENCODING> { encoder: &mut encoder, answer, settled: 0 };
        let len_unwrapped = base.start(len, mixing, |state, base| {
            let pass = Pass::new(len, syntax, base, parse, budget);
            let out = Output::Blank(&mut text);
            Ok(match syntax {
                Syntax::Taped => tapes::dictation::read(pass, coder, &mut tapes, out)?.len,
                _ => block::code(pass, coder, state, out)?.1.len,
            })
        });
        let coding = budget.least_coding();
        let memory_class = coding.map_or(0, |Coding { memory_class, .. }| memory_class);
        Dictation {
            encoder,
            tapes,
            text: len_unwrapped.map(|len| text[..len].to_vec()),
            memory_class,
        }
    }

    /// The payload, with the answers that `follow` its fault. A decoder that overlooks the fault
    /// then reaches a sound end. Each of those answers gets fresh counters, which is right for a
    /// short block.
    pub fn finish(self, follow: impl Iterator<Item = Answer>) -> Vec<u8> {
        let estimator = &mut State::new(0, false).unwrap().estimator;
        let mut coder = ModelCoder { range: self.encoder, estimator };
        for Answer { question, value } in follow {
            match question {
                Question::Tree(field, depth) => {
                    let set = field.at(coder.allocate(1 << depth).unwrap());
                    coder.tree(set, depth, value, || []);
                }
                Question::Verbatim => coder.range.verbatim(&mut [value as u8]).unwrap(),
                _ => drop(coder.range.uniform(question.count(), value)),
            }
        }
        [coder.range.finish().unwrap(), self.tapes].concat()
    }
}

/// The answers that the encoder gives for `parse`, as a block of `len` bytes.
pub fn transcribe(parse: &Parse, len: usize, base: Base, mixing: bool) -> Vec<Answer> {
    let mut decisions = Vec::new();
    let mut record = |question: Question, value| {
        decisions.push(Answer { question, value: value % question.count() });
        value
    };
    Dictation::walk::<true>(PayloadSetup::FORMAT_1, len, base, mixing, parse, &mut record)
        .text
        .unwrap();
    decisions
}

/// A range coder that asks for each value, and encodes the answer.
struct DictatedCoder<'a, const ENCODING: bool> {
    encoder: &'a mut Encoder,
    /// Gives each value. It is also told the value that the model proposed.
    answer: &'a mut dyn FnMut(Question, u32) -> u32,
    /// How many of the coming bits belong to a tree whose value has been given already.
    settled: u32,
}

impl<const ENCODING: bool> Coder for DictatedCoder<'_, ENCODING> {
    const ENCODING: bool = ENCODING;

    fn steer(&mut self, field: Field, depth: u32, value: u32) -> u32 {
        // The light estimator codes bases without this call, so they go bit by bit under both.
        if depth == 0 || field == Field::Base {
            return value;
        }
        self.settled = depth;
        (self.answer)(Question::Tree(field, depth), value)
    }

    fn bit(&mut self, one: Probability, mut bit: bool) -> bool {
        match self.settled {
            0 => bit = (self.answer)(Question::Bit, bit.into()) == 1,
            _ => self.settled -= 1,
        }
        self.encoder.bit(one, bit)
    }

    fn point(&self) -> Option<u16> {
        None
    }

    fn part(&mut self, start: u16, end: u16, last: bool) {
        self.settled = 0;
        self.encoder.part(start, end, last);
    }

    fn uniform(&mut self, count: u32, value: u32) -> u32 {
        self.encoder.uniform(count, (self.answer)(Question::Uniform(count), value))
    }

    fn verbatim(&mut self, bytes: &mut [u8]) -> Result<(), Fault> {
        for byte in &mut *bytes {
            *byte = (self.answer)(Question::Verbatim, (*byte).into()) as u8;
        }
        self.encoder.verbatim(bytes)
    }

    fn spent(&self) -> u64 {
        self.encoder.spent()
    }
}

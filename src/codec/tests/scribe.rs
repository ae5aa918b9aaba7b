//! Payloads from dictation, whether or not an encoder would write them.
//!
//! The models run as in the decoder, but each value comes from the caller, and is written as it is
//! read. So a payload can take any turn that the format has, and any that it refuses.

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

/// The budget is wide, so that a payload can be written to its end though it outgrows its own.
const ASSUMED_PAYLOAD: usize = 1 << 14;
const MEMORY_CLASS: u8 = 5;

/// What a payload's next value is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ask {
    /// A tree of this depth.
    Tree(Field, u32),
    /// One decision between weighted alternatives, or half a base.
    Bit,
    Uniform(u32),
    Verbatim,
}

impl Ask {
    /// How many values it has.
    pub fn count(self) -> u32 {
        match self {
            Ask::Tree(_, depth) => 1 << depth,
            Ask::Bit => 2,
            Ask::Uniform(count) => count,
            Ask::Verbatim => 256,
        }
    }
}

pub type Decision = (Ask, u32);

/// What a payload has beside its decisions.
#[derive(Clone)]
pub struct Form {
    pub syntax: Syntax,
    /// The bytes that end a taped one.
    pub tapes: Vec<u8>,
    /// The memory_class at which the dictation stops.
    pub memory_class: u8,
}

impl Form {
    pub const FIRST: Form =
        Form { syntax: Syntax::Adaptive, tapes: Vec::new(), memory_class: MEMORY_CLASS };
}

/// A payload in the making.
pub struct Dictation {
    encoder: Encoder,
    tapes: Vec<u8>,
    /// The block's text without its wraps, or why it is refused.
    pub text: Result<Vec<u8>, Fault>,
    /// The least that the block fits in.
    pub memory_class: u8,
}

impl Dictation {
    /// A block of `len` bytes, up to its end or its first fault.
    pub fn take(len: usize, base: Base, mixing: bool, answer: impl FnMut(Ask) -> u32) -> Self {
        Self::take_as(Form::FIRST, len, base, mixing, answer)
    }

    /// The same in any syntax.
    pub fn take_as(
        form: Form,
        len: usize,
        base: Base,
        mixing: bool,
        mut answer: impl FnMut(Ask) -> u32,
    ) -> Self {
        Self::walk::<false>(form, len, base, mixing, &Parse::default(), &mut |ask, _| answer(ask))
    }

    fn walk<const ENCODING: bool>(
        Form { syntax, mut tapes, memory_class }: Form,
        len: usize,
        base: Base,
        mixing: bool,
        parse: &Parse,
        answer: &mut dyn FnMut(Ask, u32) -> u32,
    ) -> Dictation {
        let (mut encoder, mut text) = (Encoder::new(), vec![0; len]);
        let widest = Coding { syntax, mixing, memory_class };
        let budget = &mut Budget::reading(widest, len, ASSUMED_PAYLOAD, Limits::NONE);
        let scribe = Scribe::<ENCODING> { encoder: &mut encoder, answer, settled: 0 };
        let len_unwrapped = base.start(len, mixing, |state, base| {
            let pass = Pass::new(len, syntax, base, parse, budget);
            let out = Output::Blank(&mut text);
            Ok(match syntax {
                Syntax::Taped => tapes::dictation::read(pass, scribe, &mut tapes, out)?.len,
                _ => block::code(pass, scribe, state, out)?.1.len,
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

    /// The payload, with the decisions that `follow` its fault. Each gets a fresh set, which is
    /// right for a short block. A decoder that overlooks the fault then reaches a sound end.
    pub fn finish(self, follow: impl Iterator<Item = Decision>) -> Vec<u8> {
        let estimator = &mut State::new(0, false).unwrap().estimator;
        let mut coder = ModelCoder { range: self.encoder, estimator };
        for (ask, value) in follow {
            match ask {
                Ask::Tree(field, depth) => {
                    let set = field.at(coder.allocate(1 << depth).unwrap());
                    coder.tree(set, depth, value, || []);
                }
                Ask::Verbatim => coder.range.verbatim(&mut [value as u8]).unwrap(),
                _ => drop(coder.range.uniform(ask.count(), value)),
            }
        }
        [coder.range.finish().unwrap(), self.tapes].concat()
    }
}

/// The decisions that the encoder makes of `parse`, for a block of `len` bytes.
pub fn transcribe(parse: &Parse, len: usize, base: Base, mixing: bool) -> Vec<Decision> {
    let mut decisions = Vec::new();
    let mut note = |ask: Ask, value| {
        decisions.push((ask, value % ask.count()));
        value
    };
    Dictation::walk::<true>(Form::FIRST, len, base, mixing, parse, &mut note).text.unwrap();
    decisions
}

struct Scribe<'a, const ENCODING: bool> {
    encoder: &'a mut Encoder,
    /// Gives each value, and is told the one that the model had.
    answer: &'a mut dyn FnMut(Ask, u32) -> u32,
    /// The coming bits that belong to a tree whose value has been given.
    settled: u32,
}

impl<const ENCODING: bool> Coder for Scribe<'_, ENCODING> {
    const ENCODING: bool = ENCODING;

    fn steer(&mut self, field: Field, depth: u32, value: u32) -> u32 {
        // The light estimator codes bases without this call, so they go bit by bit under both.
        if depth == 0 || field == Field::Base {
            return value;
        }
        self.settled = depth;
        (self.answer)(Ask::Tree(field, depth), value)
    }

    fn bit(&mut self, one: Probability, mut bit: bool) -> bool {
        match self.settled {
            0 => bit = (self.answer)(Ask::Bit, bit.into()) == 1,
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
        self.encoder.uniform(count, (self.answer)(Ask::Uniform(count), value))
    }

    fn verbatim(&mut self, bytes: &mut [u8]) -> Result<(), Fault> {
        for byte in &mut *bytes {
            *byte = (self.answer)(Ask::Verbatim, (*byte).into()) as u8;
        }
        self.encoder.verbatim(bytes)
    }

    fn spent(&self) -> u64 {
        self.encoder.spent()
    }
}

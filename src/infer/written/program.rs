//! A grammar compiled for the parser.
//!
//! All bodies lie end to end as instructions, so a dotted production is one number: its slot. Each
//! head knows the bytes that it can begin with, so that one byte of lookahead spares most
//! predictions, and its cheapest empty derivation, so that the parser steps over it and
//! never completes a head where it began (Aycock and Horspool).

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::trace::{Trace, Traces};
use crate::grammar::{ByteSet, Grammar, Groups, Head, Odds, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// -log2 of a probability, in units of 2^-24 bits: fine enough to rank derivations that the
/// codec's own costs would round together.
pub type Cost = u64;

const FRACTION_BITS: u32 = 24;

/// An index into [`Program::instructions`].
pub type Slot = u32;

/// Every body ends in this one slot, so that items which only have to return are alike.
pub const END: Slot = 0;

/// What the parser does at one slot of a body.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Instruction {
    /// Reads this byte.
    Byte(u8),
    /// A head whose alternatives are single bytes, which is read like a byte.
    Class(u32),
    /// Derives this head.
    Call(u32),
    /// The body has ended.
    Return,
}

/// What taking a path adds to a derivation.
#[derive(Clone, Copy)]
pub struct Gain {
    pub cost: Cost,
    pub trace: Trace,
}

/// The entry point of one alternative.
#[derive(Clone, Copy)]
pub struct Entry {
    /// The byte that its body begins with, if it begins with a byte.
    lead: Option<u8>,
    pub slot: Slot,
    pub gain: Gain,
}

/// What the parser knows of one head.
#[derive(Default)]
pub struct Callee {
    /// The bytes that the head's texts can begin with.
    pub first: ByteSet,
    /// Its cheapest derivation of the empty text.
    pub empty: Option<Gain>,
    /// The head's part of [`Program::entries`], in order of lead and then of cost.
    entries: Range<u32>,
}

pub struct Program {
    instructions: Vec<Instruction>,
    entries: Vec<Entry>,
    /// By symbol.
    pub callees: Vec<Callee>,
    /// The first slot of the start sequence.
    pub start: Slot,
    /// What the traces of empty derivations are made of.
    pub joints: Vec<[Trace; 2]>,
}

/// One alternative of a head, before it is laid out.
struct Production<'a> {
    head: usize,
    body: &'a [Symbol],
    gain: Gain,
}

impl Program {
    pub fn new(grammar: &Grammar, start: &[Symbol]) -> Result<Program, OutOfMemory> {
        let productions = productions(grammar)?;
        let symbols = grammar.next_symbol().index();
        let mut program = Program {
            instructions: memory::filled(Instruction::Return, 1)?,
            entries: memory::with_capacity(productions.len())?,
            callees: memory::collect((0..symbols).map(|_| Callee::default()))?,
            start: END,
            joints: Vec::new(),
        };
        program.find_empty_derivations(&productions)?;
        program.find_first_bytes(&productions)?;
        program.lay_out(&productions, start)?;
        Ok(program)
    }

    #[inline]
    pub fn instruction(&self, slot: Slot) -> Instruction {
        self.instructions[slot as usize]
    }

    /// The slot that follows the instruction at `slot`.
    #[inline]
    pub fn after(&self, slot: Slot) -> Slot {
        if self.instruction(slot + 1) == Instruction::Return { END } else { slot + 1 }
    }

    /// The alternatives of `head` that begin with the byte `lead`, or with no byte.
    #[inline]
    pub fn entries(&self, head: u32, lead: Option<u8>) -> impl Iterator<Item = &Entry> {
        let Range { start, end } = self.callees[head as usize].entries;
        let entries = &self.entries[start as usize..end as usize];
        let skipped = lead.map_or(0, |_| entries.partition_point(|entry| entry.lead < lead));
        entries[skipped..].iter().take_while(move |entry| entry.lead == lead)
    }

    /// Knuth's generalisation of Dijkstra's algorithm: heads are settled cheapest first.
    fn find_empty_derivations(&mut self, productions: &[Production]) -> Result<(), OutOfMemory> {
        let uses = productions.iter().zip(0..).flat_map(|(production, at)| {
            production.body.iter().map(move |symbol| (symbol.index(), at))
        });
        let users = Groups::new(self.callees.len(), uses)?;
        let mut waiting =
            memory::collect(productions.iter().map(|each| (each.body.len(), each.gain.cost)))?;
        let empty = waiting.iter().zip(0u32..).filter(|((len, _), _)| *len == 0);
        let mut ready =
            BinaryHeap::from(memory::collect(empty.map(|(&(_, cost), at)| Reverse((cost, at))))?);

        let mut traces = Traces::after(&[]);
        while let Some(Reverse((cost, at))) = ready.pop() {
            let Production { head, body, gain } = productions[at as usize];
            if self.callees[head].empty.is_some() {
                continue;
            }
            let mut parts = body.iter().filter_map(|symbol| self.callees[symbol.index()].empty);
            let trace = parts.try_fold(gain.trace, |trace, part| traces.join(trace, part.trace))?;
            self.callees[head].empty = Some(Gain { cost, trace });
            for &user in users.of(head) {
                let (symbols_left, sum) = &mut waiting[user as usize];
                *symbols_left -= 1;
                *sum = sum.saturating_add(cost);
                if *symbols_left == 0 {
                    ready.try_reserve(1)?;
                    ready.push(Reverse((*sum, user)));
                }
            }
        }
        self.joints = traces.into_joints();
        Ok(())
    }

    /// Passes each symbol's first bytes on to the heads that can begin with it, until none changes.
    fn find_first_bytes(&mut self, productions: &[Production]) -> Result<(), OutOfMemory> {
        let corners = productions.iter().flat_map(|&Production { head, body, .. }| {
            let solid = body.iter().position(|symbol| self.callees[symbol.index()].empty.is_none());
            let corners = solid.map_or(body, |solid| &body[..=solid]);
            corners.iter().map(move |corner| (corner.index(), head as u32))
        });
        let heads_above = Groups::new(self.callees.len(), corners)?;
        for byte in 0..=u8::MAX {
            self.callees[usize::from(byte)].first.insert(byte);
        }
        let mut changed = memory::collect(0..256)?;
        while let Some(corner) = changed.pop() {
            for &head in heads_above.of(corner as usize) {
                let first = self.callees[head as usize].first;
                let grown = first.union(self.callees[corner as usize].first);
                if grown != first {
                    self.callees[head as usize].first = grown;
                    changed.try_push(head)?;
                }
            }
        }
        Ok(())
    }

    /// Writes the instructions and the entries of all productions.
    fn lay_out(&mut self, productions: &[Production], start: &[Symbol]) -> Result<(), OutOfMemory> {
        let heads = || productions.chunk_by(|a, b| a.head == b.head);
        let mut is_class = memory::filled(false, self.callees.len())?;
        for alternatives in heads() {
            is_class[alternatives[0].head] =
                alternatives.iter().all(|each| matches!(each.body, [Symbol(0..256)]));
        }
        for alternatives in heads() {
            let first = self.entries.len();
            for &Production { body, gain, .. } in alternatives {
                let lead = body.first().and_then(|symbol| u8::try_from(symbol.0).ok());
                let slot = self.add_body(body, &is_class)?;
                if slot != END {
                    self.entries.try_push(Entry { lead, slot, gain })?;
                }
            }
            self.entries[first..]
                .sort_unstable_by_key(|each| (each.lead, each.gain.cost, each.slot));
            self.callees[alternatives[0].head].entries = first as u32..self.entries.len() as u32;
        }
        self.start = self.add_body(start, &is_class)?;
        Ok(())
    }

    /// Appends the instructions of `body`, and returns its first slot.
    fn add_body(&mut self, body: &[Symbol], is_class: &[bool]) -> Result<Slot, OutOfMemory> {
        let slot = self.instructions.len();
        for &symbol in body {
            let Callee { first, empty, .. } = self.callees[symbol.index()];
            // A head that is always empty and records nothing would only hide a tail call.
            if first.is_empty() && empty.is_some_and(|empty| empty.trace == Trace::EMPTY) {
                continue;
            }
            self.instructions.try_push(match u8::try_from(symbol.0) {
                Ok(byte) => Instruction::Byte(byte),
                Err(_) if is_class[symbol.index()] => Instruction::Class(symbol.0),
                Err(_) => Instruction::Call(symbol.0),
            })?;
        }
        if self.instructions.len() == slot {
            return Ok(END);
        }
        self.instructions.try_push(Instruction::Return)?;
        Ok(slot as Slot)
    }
}

/// The alternatives of all heads, in the order of the heads.
fn productions(grammar: &Grammar) -> Result<Vec<Production<'_>>, OutOfMemory> {
    const CERTAIN: Gain = Gain { cost: 0, trace: Trace::EMPTY };
    let mut productions = Vec::new();
    for head in grammar.first_symbol().index()..grammar.next_symbol().index() {
        match grammar.head(Symbol(head as u32)) {
            Head::Rule(body) => productions.try_push(Production { head, body, gain: CERTAIN })?,
            Head::Choice(choice) if choice.count() == 1 => {
                productions.try_push(Production { head, body: choice.body(0), gain: CERTAIN })?;
            }
            Head::Choice(choice) => {
                let weight =
                    |at| if choice.odds == Odds::Given { choice.weight(at).into() } else { 1 };
                let whole = log2((0..choice.count()).map(weight).sum());
                for at in 0..choice.count() {
                    let gain = Gain { cost: whole - log2(weight(at)), trace: Trace::choice(at) };
                    productions.try_push(Production { head, body: choice.body(at), gain })?;
                }
            }
            _ => {}
        }
    }
    Ok(productions)
}

/// log2 of `value` by repeated squaring, rounded down; 0 for 0.
fn log2(value: u64) -> Cost {
    let whole = value.max(1).ilog2();
    let mut mantissa = u128::from(value) << (63 - whole);
    (0..FRACTION_BITS).fold(whole.into(), |cost: Cost, _| {
        mantissa = (mantissa * mantissa) >> 63;
        let carry = mantissa >> 64;
        mantissa >>= carry;
        cost << 1 | carry as Cost
    })
}

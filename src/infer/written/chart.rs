//! Earley's three moves at one offset after another: complete, predict and scan.
//!
//! Calls are completed from the latest origin to the earliest, and cheapest first within an origin.
//! Whatever a completion leads to began no later and costs no less, so as in Dijkstra's algorithm
//! each call returns once, at its least cost, even through a cycle of unit productions.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::agenda::Agenda;
use super::calls::{CallId, Calls, Item, ROOT};
use super::program::{Cost, END, Gain, Instruction, Program};
use super::refusal::Refusal;
use super::trace::{Trace, Traces};
use crate::grammar::ByteSet;
use crate::grammar::notation::Mismatch;
use crate::memory::{Grow, OutOfMemory, Zeroed};

/// An allowance that grows with the bytes read so far, not with the whole text. So a grammar whose
/// work is not linear is refused early, however long the text is.
struct Allowance {
    base: u64,
    per_byte: u64,
    statement: &'static str,
}

/// The allowance of work. A step tries one item; the base is a second or two.
const STEPS: Allowance = Allowance {
    base: 1 << 28,
    per_byte: 4096,
    statement: "parsing may take 2^28 steps, and 4096 more for each byte read",
};
/// The steps that a kept item counts for, since it takes memory and later work.
const ITEM_STEPS: u64 = 16;
const MEMORY: Allowance = Allowance {
    base: 256 << 20,
    per_byte: 256,
    statement: "parsing may hold 256 MiB, and 256 bytes more for each byte read",
};
const CHOICES: Allowance = Allowance {
    base: 1 << 24,
    per_byte: 64,
    statement: "a derivation may make 2^24 choices, and 64 more for each byte",
};

/// Garbage is collected when the chart has grown by its own size and this much, which fits in
/// cache.
const SLACK_BYTES: usize = 256 << 10;

impl Allowance {
    fn at(&self, offset: u32) -> u64 {
        self.base + self.per_byte * u64::from(offset)
    }

    fn exceeded(&self, offset: u32) -> Refusal {
        Refusal::TooMuchWork { offset, limit: self.statement }
    }

    #[inline]
    fn check(&self, used: u64, offset: u32) -> Result<(), Refusal> {
        if used > self.at(offset) { Err(self.exceeded(offset)) } else { Ok(()) }
    }
}

/// What comes next in the text. Items that cannot go on with it are not kept.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Lookahead {
    Byte(u8),
    End,
    /// Keeps every item, to tell what was expected.
    Anything,
}

impl Lookahead {
    #[inline]
    fn admits(self, program: &Program, step: Instruction) -> bool {
        match (step, self) {
            (Instruction::Return, _) | (_, Lookahead::Anything) => true,
            (_, Lookahead::End) => false,
            (Instruction::Byte(expected), Lookahead::Byte(byte)) => expected == byte,
            (Instruction::Class(head) | Instruction::Call(head), Lookahead::Byte(byte)) => {
                program.callees[head as usize].first.contains(byte)
            }
        }
    }
}

/// The items at the current offset, and those of them that are yet to return.
#[derive(Default)]
struct ItemSet {
    agenda: Agenda,
    /// The origin of a call, the cost at which it returns, and the index of the item.
    returns: BinaryHeap<(u32, Reverse<Cost>, u32)>,
    /// Counted over all offsets.
    steps: u64,
}

pub struct Chart<'a> {
    program: &'a Program,
    offset: u32,
    /// The items that read the previous byte.
    scanned: Vec<Item>,
    set: ItemSet,
    calls: Calls,
    traces: Traces<'a>,
    /// The heads called at this offset. A head's entry in `called_at` is its index here, if it is
    /// here at all, so nothing has to be cleared between offsets.
    called: Vec<(u32, CallId)>,
    called_at: Zeroed<u32>,
    collect_at: usize,
}

impl<'a> Chart<'a> {
    pub fn new(program: &'a Program) -> Result<Chart<'a>, OutOfMemory> {
        let mut calls = Calls::default();
        let mut scanned = Vec::new();
        let nothing = Gain { cost: 0, trace: Trace::EMPTY };
        scanned.try_push(Item::new(program.start, calls.begin(0)?, nothing))?;
        Ok(Chart {
            program,
            offset: 0,
            scanned,
            set: ItemSet::default(),
            calls,
            traces: Traces::after(&program.joints),
            called: Vec::new(),
            called_at: Zeroed::new(program.callees.len())?,
            collect_at: SLACK_BYTES,
        })
    }

    pub fn read(&mut self, byte: u8) -> Result<(), Refusal> {
        self.complete(Lookahead::Byte(byte))?;
        if self.set.agenda.items.iter().all(|item| item.slot == END) {
            return Err(Refusal::Outside {
                offset: self.offset,
                mismatch: self.mismatch(Some(byte))?,
            });
        }
        self.predict_and_scan(byte)?;
        for &(_, call) in &self.called {
            self.calls.shorten(call, &mut self.traces)?;
        }
        self.offset += 1;
        if self.bytes() > self.collect_at {
            self.calls.collect(&mut self.scanned, &mut self.traces)?;
            self.collect_at = 2 * self.bytes() + SLACK_BYTES;
            MEMORY.check(self.bytes() as u64, self.offset)?;
        }
        Ok(())
    }

    /// The choices of the cheapest derivation of what was read.
    pub fn finish(mut self) -> Result<Vec<u32>, Refusal> {
        self.complete(Lookahead::End)?;
        let Some(whole) = self.accepted() else {
            return Err(Refusal::Outside { offset: self.offset, mismatch: self.mismatch(None)? });
        };
        let trace = whole.gain(&mut self.traces)?.trace;
        let choices = self.traces.choices(trace, CHOICES.at(self.offset) as usize)?;
        choices.ok_or(CHOICES.exceeded(self.offset))
    }

    fn bytes(&self) -> usize {
        self.calls.bytes() + self.traces.bytes()
    }

    fn accepted(&self) -> Option<Item> {
        self.set.agenda.items.iter().copied().find(|item| (item.slot, item.call) == (END, ROOT))
    }

    /// Fills the set with all that follows from the scanned items without a new call.
    #[inline]
    fn complete(&mut self, lookahead: Lookahead) -> Result<(), Refusal> {
        let Chart { program, set, calls, traces, .. } = self;
        set.agenda.clear();
        for &item in &self.scanned {
            set.reach(item, lookahead, program, calls, traces)?;
        }
        while let Some((_, Reverse(cost), at)) = set.returns.pop() {
            let done = set.agenda.items[at as usize];
            if done.cost == cost {
                for item in calls.resume(done.call, done.gain(traces)?) {
                    set.reach(item, lookahead, program, calls, traces)?;
                }
                STEPS.check(set.steps, self.offset)?;
            }
        }
        Ok(())
    }

    /// Moves each item over `byte`, or makes it wait for a head that can begin with `byte`.
    #[inline]
    fn predict_and_scan(&mut self, byte: u8) -> Result<(), Refusal> {
        let program = self.program;
        self.scanned.clear();
        self.called.clear();
        while let Some(item) = self.set.agenda.items.pop() {
            match program.instruction(item.slot) {
                Instruction::Return => {}
                Instruction::Byte(_) => {
                    let mut item = item;
                    item.slot = program.after(item.slot);
                    self.scanned.try_push(item)?;
                }
                Instruction::Class(head) => {
                    if let Some(entry) = program.entries(head, Some(byte)).next() {
                        let slot = program.after(item.slot);
                        self.scanned.try_push(item.then(slot, entry.gain, &mut self.traces)?)?;
                    }
                }
                Instruction::Call(head) => {
                    let callee = self.call(head, byte)?;
                    let gain = item.gain(&mut self.traces)?;
                    self.calls.wait(callee, program.after(item.slot), item.call, gain)?;
                }
            }
            self.set.steps += ITEM_STEPS;
        }
        STEPS.check(self.set.steps, self.offset)
    }

    /// The call of `head` at this offset. A new one adds the head's alternatives to the set; they
    /// differ from each other and from all else in it, so no rival is looked for.
    #[inline]
    fn call(&mut self, head: u32, byte: u8) -> Result<CallId, OutOfMemory> {
        let program = self.program;
        let index = &mut self.called_at[head as usize];
        if let Some(&(known, call)) = self.called.get(*index as usize)
            && known == head
        {
            return Ok(call);
        }
        let call = self.calls.begin(self.offset)?;
        *index = self.called.len() as u32;
        self.called.try_push((head, call))?;

        for entry in program.entries(head, None).chain(program.entries(head, Some(byte))) {
            let mut next = Some(Item::new(entry.slot, call, entry.gain));
            while let Some(item) = next.filter(|item| item.slot != END) {
                self.set.steps += 1;
                if Lookahead::Byte(byte).admits(program, program.instruction(item.slot)) {
                    self.set.agenda.items.try_push(item)?;
                }
                next = over_empty(item, program, &mut self.traces)?;
            }
        }
        Ok(call)
    }

    /// What could have come in place of `found`.
    #[cold]
    fn mismatch(&mut self, found: Option<u8>) -> Result<Mismatch, Refusal> {
        self.complete(Lookahead::Anything)?;
        let mut expected = ByteSet::default();
        for item in &self.set.agenda.items {
            match self.program.instruction(item.slot) {
                Instruction::Byte(byte) => expected.insert(byte),
                Instruction::Class(head) | Instruction::Call(head) => {
                    expected = expected.union(self.program.callees[head as usize].first);
                }
                Instruction::Return => {}
            }
        }
        Ok(Mismatch { found, expected, may_end: self.accepted().is_some() })
    }
}

impl ItemSet {
    /// Adds `item`, and those that lie beyond heads that can be empty.
    #[inline(always)]
    fn reach(
        &mut self,
        item: Item,
        lookahead: Lookahead,
        program: &Program,
        calls: &Calls,
        traces: &mut Traces,
    ) -> Result<(), OutOfMemory> {
        let mut next = Some(item);
        while let Some(item) = next {
            self.steps += 1;
            if lookahead.admits(program, program.instruction(item.slot)) {
                let Some(at) = self.agenda.offer(item)? else { break };
                if item.slot == END {
                    self.returns.try_reserve(1)?;
                    self.returns.push((calls.origin(item.call), Reverse(item.cost), at as u32));
                }
            }
            next = over_empty(item, program, traces)?;
        }
        Ok(())
    }
}

/// The item beyond the head that `item` stands before, if that head can be empty.
#[inline(always)]
fn over_empty(
    item: Item,
    program: &Program,
    traces: &mut Traces,
) -> Result<Option<Item>, OutOfMemory> {
    let Instruction::Call(head) = program.instruction(item.slot) else { return Ok(None) };
    let empty = program.callees[head as usize].empty;
    empty.map(|gain| item.then(program.after(item.slot), gain, traces)).transpose()
}

//! The limits that bound decoding, whatever a payload says.
//!
//! Steps bound the time: all other work writes bytes of the text. Room bounds the memory. Both are
//! counted in the specification's units, not in this decoder's, so all decoders refuse alike.
//!
//! Within that budget the decoder has [`Limits`] of its own. They go by what has really been
//! allocated and produced, and are audited every few thousand steps.

use super::coding::{Coding, Limits, Syntax};
use super::fault::Fault;

const TOO_LONG: Fault =
    Fault::Budget("the derivation takes too many steps for the size of its block");
const TOO_LARGE: Fault = Fault::Budget("the grammar takes more room than its block may have");
const TOO_DEEP: Fault = Fault::Budget("the derivation is nested deeper than its block allows");

/// The room that each thing takes, in bytes.
pub mod room {
    pub const HEAD: u64 = 96;
    pub const BODY_SYMBOL: u64 = 16;
    pub const ALTERNATIVE: u64 = 32;
    pub const WRAP: u64 = 16;
    /// The stack has a room of its own, of the same size.
    pub const STACK_ENTRY: u64 = 8;
}

/// The format's steps for each byte of text and of payload, and those that a block has anyway.
const TEXT_STEPS: u64 = 32;
const PAYLOAD_STEPS: u64 = 256;
const FREE_STEPS: u64 = 1024;
const FREE_TAPED_STEPS: u64 = 1 << 16;

/// Under the limit on work, the steps that a byte earns. An adaptive block may spread its work
/// unevenly, so this is far above what the format allows on average.
const EARNED_STEPS: u64 = 1024;
/// What a step under the mixing estimator counts for there.
const MIXED_STEP: u64 = 16;
const STEPS_BETWEEN_AUDITS: u64 = 4096;

/// An encoder keeps the tables within this, which a default decoder has left beside its buffers.
const WRITTEN_MEMORY: u64 = 1 << 30;
/// Up to this size an encoder avoids the largest room, which release 0.1 refuses by default.
const USUAL_BLOCK: usize = 16 << 20;

pub struct Budget {
    coding: Coding,
    limits: Limits,
    len: u64,
    /// `None` while the payload is being written.
    payload_len: Option<u64>,
    steps: u64,
    next_audit: u64,
    /// The most steps so far that the text had not earned.
    arrears: u64,
    room: u64,
    /// The part of the room that is allocated as it is spent.
    held: u64,
    /// What was allocated of the rest, at the last audit.
    grown: u64,
    depth: usize,
}

impl Budget {
    /// The budget of a block of `len` bytes with a payload of `payload_len`.
    pub fn reading(coding: Coding, len: usize, payload_len: usize, limits: Limits) -> Budget {
        let budget = Budget::writing(coding, len);
        Budget { coding, limits, payload_len: Some(payload_len as u64), ..budget }
    }

    /// A generous budget, for a payload whose size is not known yet. [`settle`](Self::settle)
    /// has the last word.
    pub fn writing(coding: Coding, len: usize) -> Budget {
        Budget {
            coding: Coding { room: Coding::MAX_ROOM - u8::from(len <= USUAL_BLOCK), ..coding },
            limits: Limits { memory: WRITTEN_MEMORY, work: u64::MAX },
            len: len as u64,
            payload_len: None,
            steps: 0,
            next_audit: 0,
            arrears: 0,
            room: 0,
            held: 0,
            grown: 0,
            depth: 0,
        }
    }

    /// The same for a block that goes on with the grammar of one that had the `earlier` budget.
    pub fn after(self, earlier: &Budget) -> Result<Budget, Fault> {
        let mut budget = Budget { held: earlier.held, grown: earlier.grown, ..self };
        budget.reserve(earlier.room).map(|()| budget)
    }

    /// Spends steps, and tells whether an [`audit`](Self::audit) is due.
    #[inline(always)]
    #[must_use]
    pub fn spend(&mut self, count: u64) -> bool {
        self.steps += count;
        self.steps > self.next_audit
    }

    /// Spends steps when `produced` bytes are derived.
    #[inline(always)]
    pub fn steps(&mut self, count: u64, produced: usize) -> Result<(), Fault> {
        if self.spend(count) { self.audit(produced, self.grown) } else { Ok(()) }
    }

    /// Checks the steps and the memory. `grown` is what is allocated of the reserved room.
    #[cold]
    pub fn audit(&mut self, produced: usize, grown: u64) -> Result<(), Fault> {
        let earned = match self.coding.syntax {
            Syntax::Taped => TEXT_STEPS * produced as u64,
            // Each entry of the stack stands for text that is to come.
            _ => EARNED_STEPS * (produced + self.depth) as u64,
        };
        self.arrears = self.arrears.max(self.steps.saturating_sub(earned));
        self.grown = grown;
        let payload_len = self.payload_len.unwrap_or(self.len + (1 << 20));
        self.check_steps(payload_len)?;
        self.next_audit = match (self.coding.syntax, self.payload_len) {
            (Syntax::Taped, Some(len)) => earned + FREE_TAPED_STEPS + PAYLOAD_STEPS * len,
            (Syntax::Taped, None) => u64::MAX,
            _ => self.most_steps(payload_len),
        }
        .min(self.steps + STEPS_BETWEEN_AUDITS);
        self.check_memory()
    }

    fn most_steps(&self, payload_len: u64) -> u64 {
        FREE_STEPS + TEXT_STEPS * self.len + PAYLOAD_STEPS * payload_len
    }

    fn check_steps(&self, payload_len: u64) -> Result<(), Fault> {
        let ahead = self.arrears.saturating_sub(PAYLOAD_STEPS * payload_len);
        if self.coding.syntax == Syntax::Taped {
            return if ahead > FREE_TAPED_STEPS { Err(TOO_LONG) } else { Ok(()) };
        }
        let weight = if self.coding.mixing { MIXED_STEP } else { 1 };
        if self.steps > self.most_steps(payload_len) {
            Err(TOO_LONG)
        } else if ahead * weight > self.limits.work {
            Err(self.for_caller(Fault::Work(self.most_steps(payload_len) * weight), TOO_LONG))
        } else {
            Ok(())
        }
    }

    #[inline]
    fn check_memory(&self) -> Result<(), Fault> {
        // Tables grow by doubling. An entry of the stack takes half of its room.
        let needed = 2 * (self.held + self.grown) + self.depth as u64 * room::STACK_ENTRY;
        if needed > self.limits.memory {
            return Err(self.for_caller(Fault::Memory(needed), TOO_LARGE));
        }
        Ok(())
    }

    /// What is past a decoder's limit is past an encoder's budget.
    fn for_caller(&self, reading: Fault, writing: Fault) -> Fault {
        if self.payload_len.is_some() { reading } else { writing }
    }

    /// Checks the memory alone, with `grown` bytes allocated beyond the room.
    pub fn hold(&mut self, grown: u64) -> Result<(), Fault> {
        self.grown = grown;
        self.check_memory()
    }

    /// Spends room for something that is allocated now.
    #[inline(always)]
    pub fn room(&mut self, bytes: u64) -> Result<(), Fault> {
        self.held += bytes;
        self.reserve(bytes)?;
        self.check_memory()
    }

    /// Spends room for tables that are built as they are used.
    #[inline(always)]
    pub fn reserve(&mut self, bytes: u64) -> Result<(), Fault> {
        self.room += bytes;
        if self.room > self.coding.room_bytes() { Err(TOO_LARGE) } else { Ok(()) }
    }

    #[inline(always)]
    pub fn depth(&mut self, depth: usize) -> Result<(), Fault> {
        if depth > self.depth {
            self.depth = depth;
            if depth as u64 * room::STACK_ENTRY > self.coding.room_bytes() {
                return Err(TOO_DEEP);
            }
        }
        Ok(())
    }

    /// The coding with the least room in which a default decoder does what was done under this
    /// budget, now that the payload's size is known.
    pub fn settle(&mut self, payload_len: usize) -> Result<Coding, Fault> {
        // A decoder may audit at other times.
        self.arrears += STEPS_BETWEEN_AUDITS;
        self.limits.work = Limits::DEFAULT_WORK;
        self.check_steps(payload_len as u64)?;
        self.least_coding()
    }

    pub fn least_coding(&self) -> Result<Coding, Fault> {
        let needed = self.room.max(self.depth as u64 * room::STACK_ENTRY);
        let mut codings = (0..=self.coding.room).map(|room| Coding { room, ..self.coding });
        codings.find(|coding| coding.room_bytes() >= needed).ok_or(TOO_LARGE)
    }
}

//! The bounds on decoding a block, whatever its payload says.
//!
//! A few bytes of grammar can describe an enormous table, or a loop that derives nothing. So the
//! format gives each block two *budgets*. The work budget bounds the time that is not spent on
//! writing text, and the memory budget bounds the tables. Both are counted in the specification's
//! units, so that all decoders refuse the same payloads, as corrupt.
//!
//! Within the budgets this decoder has [`Limits`] of its own, which a user can raise. They go by
//! what has really been allocated and produced, and are audited every few thousand work units.
//! A budget is always checked before a limit: raising a limit cannot help a corrupt block.

use super::coding::{Coding, Limits, Syntax};
use super::fault::Fault;
use crate::grammar::ValueModel;

pub const TOO_LONG: Fault =
    Fault::Budget("the derivation takes too much work for the size of its block");
const TOO_LARGE: Fault = Fault::Budget("the grammar takes more memory than its block may have");
const TOO_DEEP: Fault = Fault::Budget("the derivation is nested deeper than its block allows");

/// What each part of a block is charged against the memory budget, in bytes.
pub mod charge {
    use crate::grammar::{ValueCache, ValueModel};

    /// Any head.
    pub const HEAD: u64 = 96;
    pub const BODY_SYMBOL: u64 = 16;
    pub const ALTERNATIVE: u64 = 32;
    pub const WRAP: u64 = 16;
    /// The stack has a memory budget of its own, of the same size.
    pub const STACK_ENTRY: u64 = 8;
    /// A series of a taped block, in addition to [`HEAD`] and [`taped_cache`].
    pub const TAPED_SERIES: u64 = 2048;
    /// A start symbol of a taped block.
    pub const TAPED_START_SYMBOL: u64 = 16;

    /// The counters and the value cache of a series in an adaptive block.
    pub fn adaptive_series(model: &ValueModel) -> u64 {
        let cache = |cache: ValueCache| {
            2048 + (64 << cache.depth) + (8 << cache.ring_bits) + (32 << cache.key_bits)
        };
        4096 + (256 << model.depth) + model.cache.map_or(0, cache)
    }

    /// A value cache in a taped block, which may also keep the text of each value in its ring.
    pub fn taped_cache(cache: ValueCache) -> u64 {
        (40 << cache.ring_bits) + (32 << cache.key_bits)
    }
}

/// About the bytes that an encoder's tables take for a series: what a decoder's take, and a hash
/// index of the ring.
pub fn encoder_tables(model: &ValueModel) -> u64 {
    charge::adaptive_series(model) + model.cache.map_or(0, |cache| 8 << cache.ring_bits)
}

/// The work budget grows by this many units for each byte of text.
const WORK_PER_TEXT_BYTE: u64 = 32;
/// The work budget grows by this many units for each byte of payload.
const WORK_PER_PAYLOAD_BYTE: u64 = 256;
/// The work units that an adaptive block has whatever its size.
const FREE_WORK: u64 = 1024;
/// The work units that a taped block has whatever its size.
const FREE_TAPED_WORK: u64 = 1 << 16;

/// Under the limit on work, each byte produced earns this many units. An adaptive block may spread
/// its work unevenly, so this is far above what the budget allows on average.
const EARNED_PER_BYTE: u64 = 1024;
/// Under the limit on work, a unit counts this many times with the mixing estimator.
const MIXING_WEIGHT: u64 = 16;
const WORK_BETWEEN_AUDITS: u64 = 4096;

/// The encoder keeps a block's tables within this many bytes, which a default decoder has left
/// beside its buffers.
const ENCODER_MEMORY_LIMIT: u64 = 1 << 30;
/// For blocks up to this size the encoder avoids the highest memory class, which release 0.1
/// refuses by default.
const USUAL_BLOCK: usize = 16 << 20;

/// The account of what one block has spent.
pub struct Budget {
    coding: Coding,
    limits: Limits,
    /// The length of the block.
    len: u64,
    /// `None` while the payload is being written.
    payload_len: Option<u64>,
    /// The work units spent so far.
    work: u64,
    /// An audit is due once `work` exceeds this.
    next_audit: u64,
    /// The most by which `work` has exceeded what the text produced until then had earned.
    arrears: u64,
    /// The bytes charged against the memory budget so far.
    charged: u64,
    /// The part of `charged` that was allocated at once.
    allocated: u64,
    /// What the tables that grow with use really took at the last audit.
    grown: u64,
    /// The greatest depth of the stack so far.
    depth: usize,
}

impl Budget {
    /// The budget of a block of `len` bytes with a payload of `payload_len` bytes.
    pub fn reading(coding: Coding, len: usize, payload_len: usize, limits: Limits) -> Budget {
        let budget = Budget::writing(coding, len);
        Budget { coding, limits, payload_len: Some(payload_len as u64), ..budget }
    }

    /// A generous budget, for a payload whose size is not known yet. [`settle`](Self::settle)
    /// makes the exact check.
    pub fn writing(coding: Coding, len: usize) -> Budget {
        let memory_class = Coding::MAX_MEMORY_CLASS - u8::from(len <= USUAL_BLOCK);
        Budget {
            coding: Coding { memory_class, ..coding },
            limits: Limits { memory: ENCODER_MEMORY_LIMIT, work: u64::MAX },
            len: len as u64,
            payload_len: None,
            work: 0,
            next_audit: 0,
            arrears: 0,
            charged: 0,
            allocated: 0,
            grown: 0,
            depth: 0,
        }
    }

    /// This budget, charged with the grammar that an `earlier` block of a chain has left behind.
    pub fn after(self, earlier: &Budget) -> Result<Budget, Fault> {
        let mut budget = Budget { allocated: earlier.allocated, grown: earlier.grown, ..self };
        budget.reserve(earlier.charged).map(|()| budget)
    }

    /// Spends work units, and tells whether the caller must now call [`audit`](Self::audit).
    #[inline(always)]
    #[must_use]
    pub fn spend(&mut self, units: u64) -> bool {
        self.work += units;
        self.work > self.next_audit
    }

    /// Spends work units, and audits if that is due. `produced` bytes of text are derived so far.
    #[inline(always)]
    pub fn work(&mut self, units: u64, produced: usize) -> Result<(), Fault> {
        if self.spend(units) { self.audit(produced, self.grown) } else { Ok(()) }
    }

    /// Checks the work against its budget and its limit, and the memory against its limit. `grown`
    /// is what the tables charged with [`reserve`](Self::reserve) really take by now.
    #[cold]
    pub fn audit(&mut self, produced: usize, grown: u64) -> Result<(), Fault> {
        let earned = match self.coding.syntax {
            Syntax::Taped => WORK_PER_TEXT_BYTE * produced as u64,
            // Each entry of the stack stands for text that is still to come.
            _ => EARNED_PER_BYTE * (produced + self.depth) as u64,
        };
        self.arrears = self.arrears.max(self.work.saturating_sub(earned));
        self.grown = grown;
        let payload_len = self.payload_len.unwrap_or(self.len + (1 << 20));
        self.check_work(payload_len)?;
        // The first unit over the budget must cause an audit.
        let allowed = match (self.coding.syntax, self.payload_len) {
            (Syntax::Taped, Some(len)) => earned + FREE_TAPED_WORK + WORK_PER_PAYLOAD_BYTE * len,
            (Syntax::Taped, None) => u64::MAX,
            _ => self.adaptive_work_budget(payload_len),
        };
        self.next_audit = allowed.min(self.work + WORK_BETWEEN_AUDITS);
        self.check_memory_limit()
    }

    fn adaptive_work_budget(&self, payload_len: u64) -> u64 {
        FREE_WORK + WORK_PER_TEXT_BYTE * self.len + WORK_PER_PAYLOAD_BYTE * payload_len
    }

    fn check_work(&self, payload_len: u64) -> Result<(), Fault> {
        let ahead = self.arrears.saturating_sub(WORK_PER_PAYLOAD_BYTE * payload_len);
        // A taped block's budget grows with the text produced, so it needs no limit besides.
        if self.coding.syntax == Syntax::Taped {
            return if ahead > FREE_TAPED_WORK { Err(TOO_LONG) } else { Ok(()) };
        }
        let budget = self.adaptive_work_budget(payload_len);
        let weight = if self.coding.mixing { MIXING_WEIGHT } else { 1 };
        if self.work > budget {
            Err(TOO_LONG)
        } else if ahead * weight > self.limits.work {
            Err(self.past_limit(Fault::WorkLimit(budget * weight), TOO_LONG))
        } else {
            Ok(())
        }
    }

    #[inline]
    fn check_memory_limit(&self) -> Result<(), Fault> {
        // Tables grow by doubling. So does the stack, whose entries take half of their charge.
        let needed = 2 * (self.allocated + self.grown) + self.depth as u64 * charge::STACK_ENTRY;
        if needed > self.limits.memory {
            return Err(self.past_limit(Fault::MemoryLimit(needed), TOO_LARGE));
        }
        Ok(())
    }

    /// The fault for passing a limit. The encoder writes nothing that a default decoder refuses, so
    /// it treats that decoder's limits as budgets.
    fn past_limit(&self, reading: Fault, writing: Fault) -> Fault {
        if self.payload_len.is_some() { reading } else { writing }
    }

    /// Checks the limit on memory, now that `grown` bytes are in use that were never charged.
    pub fn hold(&mut self, grown: u64) -> Result<(), Fault> {
        self.grown = grown;
        self.check_memory_limit()
    }

    /// Charges for memory that is allocated now.
    #[inline(always)]
    pub fn allocate(&mut self, bytes: u64) -> Result<(), Fault> {
        self.allocated += bytes;
        self.reserve(bytes)?;
        self.check_memory_limit()
    }

    /// Charges for a table of `bytes` that takes `units` of work to build. Both budgets are checked
    /// before either limit.
    #[inline(always)]
    pub fn build(&mut self, bytes: u64, units: u64, produced: usize) -> Result<(), Fault> {
        self.allocated += bytes;
        let fits = self.reserve(bytes);
        match self.work(units, produced) {
            Err(TOO_LONG) => Err(TOO_LONG),
            within_limits => fits.and(within_limits).and_then(|()| self.check_memory_limit()),
        }
    }

    /// Charges for tables that grow as they are used. Audits hold their real size to the limit.
    #[inline(always)]
    pub fn reserve(&mut self, bytes: u64) -> Result<(), Fault> {
        self.charged += bytes;
        if self.charged > self.coding.memory_budget() { Err(TOO_LARGE) } else { Ok(()) }
    }

    /// Notes that the stack has `depth` entries.
    #[inline(always)]
    pub fn depth(&mut self, depth: usize) -> Result<(), Fault> {
        if depth > self.depth {
            self.depth = depth;
            if depth as u64 * charge::STACK_ENTRY > self.coding.memory_budget() {
                return Err(TOO_DEEP);
            }
        }
        Ok(())
    }

    /// Ends the writing of a payload of `payload_len` bytes. Checks that a default decoder will
    /// accept the work, and returns the coding for the block's header.
    pub fn settle(&mut self, payload_len: usize) -> Result<Coding, Fault> {
        // A decoder may audit at other times than the encoder did.
        self.arrears += WORK_BETWEEN_AUDITS;
        self.limits.work = Limits::DEFAULT_WORK;
        self.check_work(payload_len as u64)?;
        self.least_coding()
    }

    /// The coding with the lowest memory class that covers all charges so far.
    pub fn least_coding(&self) -> Result<Coding, Fault> {
        let needed = self.charged.max(self.depth as u64 * charge::STACK_ENTRY);
        (0..=self.coding.memory_class)
            .map(|memory_class| Coding { memory_class, ..self.coding })
            .find(|coding| coding.memory_budget() >= needed)
            .ok_or(TOO_LARGE)
    }
}

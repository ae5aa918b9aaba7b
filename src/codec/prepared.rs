//! A shared grammar as the codec sees it: the state in which one block ended.
//!
//! The block is decoded once. Each thread then keeps a working copy of that state, and restores
//! only what its last block changed, so a short record does not pay for a large grammar.

use std::sync::Mutex;

use super::adaptive::state::State;
use super::adaptive::{block, inspect};
use super::coding::{Coding, Limits, Received};
use super::cost::Bits;
use super::fault::Fault;
use super::trace::{Spending, Trace};
use crate::grammar::{Grammar, Parse};
use crate::memory::{self, Zeroed};

/// How many threads can keep a working copy of the state. Any more make a copy for each block.
const WORKERS: usize = 64;

/// A block decoded once, so that other blocks can start from the state in which it ended.
pub struct PreparedGrammar {
    /// The block's payload, coding and limits are kept so that it can be analysed later.
    payload: Vec<u8>,
    coding: Coding,
    limits: Limits,
    /// The length of the block.
    len: usize,
    /// The block's clean text.
    text: Vec<u8>,
    /// The state in which the block ended. It never changes.
    state: State,
    /// The working copies of `state`. They are locked only with `try_lock`, so no thread waits, and
    /// a `fork` of the process cannot leave anyone stuck.
    workers: Vec<Mutex<Option<State>>>,
}

/// What an encoder or an inspection needs to know of a shared grammar's block. A decoder does not.
pub struct Analysis {
    /// Its heads have the symbols by which blocks under the grammar name them.
    pub parse: Parse,
    pub spending: Spending,
    /// What each of the derivation's numbers cost.
    pub number_bits: Vec<Bits>,
}

impl PreparedGrammar {
    /// Decodes the payload of a shared grammar whose text has `len` bytes.
    pub fn new(
        payload: &[u8],
        coding: Coding,
        len: usize,
        limits: Limits,
    ) -> Result<PreparedGrammar, Fault> {
        let mut text = Vec::new();
        let received = Received { payload, coding, limits };
        let mut state = end_state(received, len, None, Some(&mut text))?;
        state.prepare_for_encoding()?;
        let workers = memory::collect((0..WORKERS).map(|_| Mutex::new(None)))?;
        Ok(PreparedGrammar {
            payload: memory::copied(payload)?,
            coding,
            limits,
            len,
            text,
            state,
            workers,
        })
    }

    /// Decodes the block again, and keeps its parse.
    pub fn analyse(&self) -> Result<Analysis, Fault> {
        let mut trace = Trace::default();
        let received =
            Received { payload: &self.payload, coding: self.coding, limits: self.limits };
        let state = end_state(received, self.len, Some(&mut trace), None)?;
        let spending = trace.spending();
        let number_bits = std::mem::take(&mut trace.number_bits);
        let parse = inspect::parse(trace, &state, Grammar::default())?;
        Ok(Analysis { parse, spending, number_bits })
    }

    /// An empty grammar that may use this one's heads.
    pub fn extension(&self) -> Grammar {
        self.state.extension()
    }

    /// The size of its payload.
    pub fn size(&self) -> usize {
        self.payload.len()
    }

    /// The clean text, which copies may read.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// Whether the grammar uses the mixing estimator. Every block under it must do the same.
    pub fn mixing(&self) -> bool {
        self.coding.mixing
    }

    /// Runs `work` on a working copy of the state.
    pub(super) fn with_state<T>(
        &self,
        mixing: bool,
        work: impl FnOnce(&mut State) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        if mixing != self.mixing() {
            return Err(Fault::Invalid("a block's estimator is not its shared grammar's"));
        }
        let mut guard = self.workers.iter().find_map(|worker| worker.try_lock().ok());
        let mut spare = None;
        let state = match guard.as_deref_mut().unwrap_or(&mut spare) {
            Some(state) => state,
            empty => empty.insert(State::new(self.len, mixing)?),
        };
        state.reset_to(&self.state)?;
        work(state)
    }
}

/// Decodes a block that depends on nothing, and returns the state in which it ends.
fn end_state(
    received: Received,
    len: usize,
    trace: Option<&mut Trace>,
    clean: Option<&mut Vec<u8>>,
) -> Result<State, Fault> {
    let mut state = State::new(len, received.coding.mixing)?;
    block::read(received, &mut state, &[], &mut Zeroed::new(len)?, trace, clean)?;
    Ok(state)
}

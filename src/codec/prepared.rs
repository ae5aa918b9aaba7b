//! A shared grammar as the codec sees it: the state in which one block ended.

use std::sync::Mutex;

use super::adaptive::state::State;
use super::adaptive::{block, inspect};
use super::coding::{Coding, Limits};
use super::cost::Bits;
use super::fault::Fault;
use super::trace::{Spending, Trace};
use crate::grammar::{Grammar, Parse, Symbol};
use crate::memory::{self, Zeroed};

/// The threads that can each keep a working copy of the state. Any more copy it for each block.
const WORKERS: usize = 64;

/// A block decoded once, so that other blocks can start from the state in which it ended.
pub struct PreparedGrammar {
    payload: Vec<u8>,
    coding: Coding,
    limits: Limits,
    /// The length of its block.
    len: usize,
    text: Vec<u8>,
    state: State,
    /// Locked only with `try_lock`, so that no thread waits, and a fork cannot leave one stuck.
    workers: Vec<Mutex<Option<State>>>,
}

/// What an encoder or a reader wants to know of a shared grammar's block. A decoder needs none of it.
pub struct Analysis {
    /// Numbered as blocks under the grammar name its heads.
    pub parse: Parse,
    pub spending: Spending,
    /// What each of the derivation's numbers cost.
    pub number_bits: Vec<Bits>,
}

impl PreparedGrammar {
    pub fn new(
        payload: &[u8],
        coding: Coding,
        len: usize,
        limits: Limits,
    ) -> Result<PreparedGrammar, Fault> {
        let mut text = Vec::new();
        let mut state = end_state((payload, coding, limits), len, None, Some(&mut text))?;
        state.models.numerals.series.index_archives()?;
        state.models.tokens.names.find_places();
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
        let state =
            end_state((&self.payload, self.coding, self.limits), self.len, Some(&mut trace), None)?;
        let (spending, number_bits) = (trace.spending(), std::mem::take(&mut trace.number_bits));
        let parse = inspect::parse(trace, &state.models, Grammar::default())?;
        Ok(Analysis { parse, spending, number_bits })
    }

    /// An empty grammar that may use this one's heads.
    pub fn extension(&self) -> Grammar {
        Grammar::beginning_at(Symbol(self.state.models.symbols.len() as u32))
    }

    /// The size of its payload.
    pub fn size(&self) -> usize {
        self.payload.len()
    }

    /// The clean text, which copies may read.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// The estimator that every block under this grammar uses.
    pub fn mixing(&self) -> bool {
        self.coding.mixing
    }

    /// Runs `work` on a state equal to this one's.
    pub(super) fn with_state<T>(
        &self,
        mixing: bool,
        work: impl FnOnce(&mut State) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        if mixing != self.mixing() {
            return Err(Fault::Invalid("a block's estimator is not its shared grammar's"));
        }
        let (mut guard, mut spare) =
            (self.workers.iter().find_map(|worker| worker.try_lock().ok()), None);
        let state = match guard.as_deref_mut().unwrap_or(&mut spare) {
            Some(state) => state,
            empty => empty.insert(State::new(self.len, mixing)?),
        };
        state.reset_to(&self.state)?;
        work(state)
    }
}

/// The state in which a block that leans on nothing ends.
fn end_state(
    coded: (&[u8], Coding, Limits),
    len: usize,
    trace: Option<&mut Trace>,
    clean: Option<&mut Vec<u8>>,
) -> Result<State, Fault> {
    let mut state = State::new(len, coded.1.mixing)?;
    block::read(coded, &mut state, &[], &mut Zeroed::new(len)?, trace, clean)?;
    Ok(state)
}

//! A shared grammar as the codec sees it: the state in which one block ended.

use std::sync::Mutex;

use super::record::Record;
use super::state::State;
use super::{Coding, Fault};
use crate::grammar::{Grammar, Parse};
use crate::memory::{self, Zeroed};

/// The threads that can each keep a working copy of the state. Any more copy it for each block.
const WORKERS: usize = 64;

/// A block decoded once, so that other blocks can start from the state in which it ended.
pub struct Primer {
    parse: Parse,
    text: Vec<u8>,
    /// The length and estimator of its block.
    len: usize,
    mixing: bool,
    state: State,
    /// Locked only with `try_lock`, so that no thread waits, and a fork cannot leave one stuck.
    workers: Vec<Mutex<Option<State>>>,
}

impl Primer {
    pub fn new(payload: &[u8], coding: Coding, len: usize) -> Result<Primer, Fault> {
        let mut state = State::new(len, coding.mixing)?;
        let (mut record, mut text, mut out) = (Record::default(), Vec::new(), Zeroed::new(len)?);
        super::read(
            payload,
            coding,
            &mut state,
            &[],
            &mut out,
            Some(&mut record),
            Some(&mut text),
        )?;
        let parse = record.into_parse(&state.models, Grammar::default())?;
        let workers = memory::collect((0..WORKERS).map(|_| Mutex::new(None)))?;
        Ok(Primer { parse, text, len, mixing: coding.mixing, state, workers })
    }

    /// Numbered as [`Grammar::extending`] needs it.
    pub fn grammar(&self) -> &Grammar {
        &self.parse.grammar
    }

    /// The grammar with the derivation of its text.
    pub fn parse(&self) -> &Parse {
        &self.parse
    }

    /// The clean text, which copies may read.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// The estimator that every block under this grammar uses.
    pub fn mixing(&self) -> bool {
        self.mixing
    }

    /// Runs `work` on a state equal to this one's.
    pub(super) fn with_state<T>(
        &self,
        mixing: bool,
        work: impl FnOnce(&mut State) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        if mixing != self.mixing {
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

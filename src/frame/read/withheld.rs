//! Blocks that a search has skipped, kept as payloads in case their text is needed after all.
//!
//! The search itself may need the text, for a line that crosses into the next block. And a later
//! block may depend on the window, which then needs the text of every retained block in reach.

use std::collections::VecDeque;

use super::job::{BlockJob, JobContext};
use crate::error::Result;
use crate::frame::grammars::SharedGrammar;
use crate::frame::limits::DecoderLimits;
use crate::frame::window::Window;
use crate::memory::{self, OutOfMemory, Zeroed};

/// A backlog of this many blocks is decoded whether or not it is needed, which bounds its overhead.
const MAX_BACKLOG: usize = 1024;

/// A block that depends on no earlier text, and so can be decoded at any time.
pub struct Withheld {
    job: BlockJob,
    limits: DecoderLimits,
}

impl Withheld {
    /// Copies the header and the payload of `job`.
    pub(super) fn new(job: &BlockJob, limits: DecoderLimits) -> Result<Withheld, OutOfMemory> {
        let job = BlockJob {
            block: job.block,
            is_retained: job.is_retained,
            text_len: job.text_len,
            payload: memory::copied(&job.payload)?,
            ..BlockJob::default()
        };
        Ok(Withheld { job, limits })
    }

    /// Decodes the content of a block that a pre-filter cut short. Such a block has no wraps.
    pub fn content(mut self) -> Result<Zeroed<u8>> {
        let mut out = Zeroed::new(self.job.block.header.len)?;
        self.decode(None, &mut out).map(|()| out)
    }

    fn decode(&mut self, grammar: Option<&SharedGrammar>, out: &mut [u8]) -> Result<()> {
        let context = JobContext {
            history: &[],
            listed_base: &[],
            grammar,
            limits: self.limits,
            prefilter: None,
        };
        self.job.decode(context, &mut None, out)
    }
}

/// The retained blocks whose text the window lacks: one that was skipped, and all those after it.
#[derive(Default)]
pub struct Backlog {
    blocks: VecDeque<Withheld>,
    /// The total length of their text.
    text_len: u64,
}

impl Backlog {
    pub fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.blocks.len() >= MAX_BACKLOG
    }

    /// Adds a block, and drops the oldest ones that are then beyond the window's `reach`.
    pub fn push(&mut self, block: Withheld, reach: u64) -> Result<(), OutOfMemory> {
        self.blocks.try_reserve(1)?;
        self.text_len += block.job.text_len as u64;
        self.blocks.push_back(block);
        while let Some(oldest_len) = self.blocks.front().map(|oldest| oldest.job.text_len as u64)
            && self.text_len - oldest_len >= reach
        {
            self.blocks.pop_front();
            self.text_len -= oldest_len;
        }
        Ok(())
    }

    /// Decodes all the blocks into `window`, which empties the backlog.
    pub fn decode_into(
        &mut self,
        window: &mut Window,
        grammar: Option<&SharedGrammar>,
    ) -> Result<()> {
        for mut block in std::mem::take(self).blocks {
            block.decode(grammar, window.vacant(block.job.out_len())?)?;
            window.retain(block.job.text_len);
        }
        Ok(())
    }
}

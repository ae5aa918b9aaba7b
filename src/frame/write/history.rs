//! What the encoder remembers of a frame's earlier blocks.
//!
//! The text that a block leans on follows from the input alone, never from how earlier blocks were
//! coded. So a batch is laid out first, and then its blocks are compressed in any order.

use super::payload::Context;
use super::settings::Settings;
use crate::error::Result;
use crate::frame::faults::encoding_error;
use crate::frame::layout::header::{Layout, Leaning};
use crate::frame::threads;
use crate::frame::window::Window;
use crate::infer::auto::{self, Prepared};
use crate::memory::{self, Grow};

/// The most earlier blocks that are searched. It bounds the time and memory that a stream of tiny
/// flushes takes, and is out of reach at the default sizes.
const MAX_SEARCHED: usize = 256;

struct Block {
    /// Where its text lies among that of all the frame's blocks.
    start: u64,
    end: u64,
    prepared: Prepared,
}

#[derive(Default)]
pub struct History {
    layout: Layout,
    window: Window,
    /// The earlier blocks that may be searched, then those of the batch.
    blocks: Vec<Block>,
    earlier: usize,
}

/// A batch laid out behind the text before it.
pub struct Batch<'a> {
    layout: Layout,
    /// Ends with the last block that is leant on, or with the batch.
    text: &'a [u8],
    blocks: &'a [Block],
    earlier: usize,
}

impl History {
    pub fn begin(&mut self, layout: Layout, batch: usize) {
        self.layout = layout;
        self.window.begin(layout, if layout.is_seekable() { 0 } else { batch });
        self.blocks.clear();
        self.earlier = 0;
    }

    /// Adds the blocks of a batch, none of them empty.
    pub fn lay_out(&mut self, inputs: &[&[u8]], settings: &Settings) -> Result<Batch<'_>> {
        self.prepare(inputs, settings)?;
        let placed =
            if self.layout.is_seekable() { usize::from(self.earlier == 0) } else { inputs.len() };
        let texts = self.blocks[self.earlier..].iter().zip(inputs).take(placed);
        let texts = texts.map(|(block, input)| block.prepared.text(input));

        let len = texts.clone().map(<[u8]>::len).sum();
        let text = self.window.extended(len)?;
        let kept = text.len() - len;
        let mut vacant = &mut text[kept..];
        let copies = texts.map(|from| (vacant.split_off_mut(..from.len()), from));
        threads::for_each(settings.threads, copies, |(to, from)| {
            to.unwrap_or_default().copy_from_slice(from);
        });
        Ok(Batch { layout: self.layout, text, blocks: &self.blocks, earlier: self.earlier })
    }

    fn prepare(&mut self, inputs: &[&[u8]], settings: &Settings) -> Result<()> {
        let mut results = memory::collect(inputs.iter().map(|_| Ok(Prepared::default())))?;
        threads::for_each(settings.threads, results.iter_mut().zip(inputs), |(result, input)| {
            *result = Prepared::new(input, crate::codec::Format::One);
        });
        for (result, input) in results.into_iter().zip(inputs) {
            let prepared = result.map_err(encoding_error)?;
            let start = self.blocks.last().map_or(0, |block| block.end);
            let end = start + prepared.text(input).len() as u64;
            self.blocks.try_push(Block { start, end, prepared })?;
        }
        Ok(())
    }

    /// Makes the batch part of the history, and forgets what no later block can reach.
    pub fn advance(&mut self) {
        if self.layout.is_seekable() {
            self.blocks.truncate(1);
        }
        for block in &mut self.blocks[self.earlier..] {
            self.window.keep(self.window.end(), (block.end - block.start) as usize);
            block.prepared.retire();
        }
        let end = self.blocks.last().map_or(0, |block| block.end);
        let searched = searched(&self.blocks, end - self.window.text().len() as u64).len();
        self.blocks.drain(..self.blocks.len() - searched);
        self.earlier = searched;
    }
}

impl Batch<'_> {
    /// Calls `work` with the context of the batch's block number `number`, whose content is `input`.
    pub fn with_context<T>(
        &self,
        number: usize,
        input: &[u8],
        work: impl FnOnce(&Context) -> Result<T>,
    ) -> Result<T> {
        let (before, block) =
            (&self.blocks[..self.earlier + number], &self.blocks[self.earlier + number]);
        let prepared = &block.prepared;
        let (base, from, before, leaning) = if !self.layout.is_seekable() {
            let end = self.blocks.last().map_or(0, |block| block.end);
            let origin = end - self.text.len() as u64;
            let from = block.start.saturating_sub(self.layout.window() as u64);
            let base = &self.text[(from - origin) as usize..(block.start - origin) as usize];
            (base, from, searched(before, from), Leaning::Window)
        } else if before.is_empty() {
            (&[][..], 0, before, Leaning::Nothing)
        } else {
            (self.text, 0, &before[..1], Leaning::FirstBlock)
        };
        let earlier =
            before.iter().map(|block| (block.start as i64 - from as i64, &block.prepared));
        let earlier = &memory::collect(earlier)?;
        let history = auto::History { base, text: prepared.text(input), earlier };
        work(&Context { history, prepared, leaning })
    }
}

/// The last of `blocks`, as far as their text reaches past `from`.
fn searched(blocks: &[Block], from: u64) -> &[Block] {
    let gone = blocks.partition_point(|block| block.end <= from);
    &blocks[gone.max(blocks.len().saturating_sub(MAX_SEARCHED))..]
}

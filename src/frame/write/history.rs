//! What the encoder remembers of a frame's reference and earlier blocks.
//!
//! The text that a block leans on follows from the input alone, never from how earlier blocks were
//! coded. So a batch is laid out first, and then its blocks are compressed in any order.

use super::coded::Context;
use super::settings::Settings;
use crate::codec::Format;
use crate::error::Result;
use crate::frame::faults::encoding_error;
use crate::frame::layout::block::Kind;
use crate::frame::layout::frame::FrameHeader;
use crate::frame::reference::{Indexed, Reference};
use crate::frame::threads;
use crate::frame::window::Window;
use crate::infer::auto::{self, Prepared};
use crate::infer::diff;
use crate::memory::{self, Grow};

/// The most earlier blocks that are searched. It bounds the time and memory that a stream of tiny
/// blocks takes, and is out of reach at the default sizes.
const MAX_SEARCHED: usize = 256;

struct Block {
    /// Where its text lies in all that the frame has kept.
    start: u64,
    end: u64,
    prepared: Prepared,
}

#[derive(Default)]
pub struct History {
    frame: FrameHeader,
    window: Window,
    /// The length of the reference's text, and of all the text that was kept.
    reference_len: u64,
    len: u64,
    /// The earlier blocks that may be searched, then those of the batch.
    blocks: Vec<Block>,
    earlier: usize,
}

/// A batch whose kept blocks are laid out behind the text before it.
pub struct Batch<'a> {
    /// Of a block that leans on the history.
    kind: Kind,
    reach: u64,
    text: &'a [u8],
    /// Where `text` begins in all that the frame has kept.
    origin: u64,
    /// The length of its text, and what is known of it.
    reference: Option<(u64, &'a Indexed)>,
    blocks: &'a [Block],
    /// How many of `blocks` came before the batch, and how many are kept.
    earlier: usize,
    kept: usize,
}

impl History {
    pub fn begin(&mut self, frame: &FrameHeader, settings: &Settings) -> Result<()> {
        let reference = settings.reference.as_ref().filter(|_| settings.leans());
        self.window.begin(frame, reference)?;
        if let Some(reference) = reference {
            reference.prepare(self.window.text())?;
        }
        self.reference_len = self.window.text().len() as u64;
        (self.frame, self.len, self.earlier) = (*frame, self.reference_len, 0);
        self.blocks.clear();
        Ok(())
    }

    /// Adds the blocks of a batch, none of them empty. Later ones may lean on the first `kept`.
    pub fn lay_out<'a>(
        &'a mut self,
        inputs: &[&[u8]],
        kept: usize,
        settings: &'a Settings,
    ) -> Result<Batch<'a>> {
        self.prepare(inputs, kept, settings)?;
        let texts = self.blocks[self.earlier..].iter().zip(inputs).take(kept);
        let texts = texts.map(|(block, input)| block.prepared.text(input));

        let (len, reach) = (texts.clone().map(<[u8]>::len).sum(), self.window.reach());
        let text = self.window.extended(len)?;
        let before = text.len() - len;
        let mut vacant = &mut text[before..];
        let copies = texts.map(|from| (vacant.split_off_mut(..from.len()), from));
        threads::for_each(settings.threads, copies, |(to, from)| {
            to.unwrap_or_default().copy_from_slice(from);
        });
        let reference = settings.reference.as_ref().and_then(Reference::indexed);
        Ok(Batch {
            kind: if self.frame.layout.is_seekable() { Kind::Leading } else { Kind::Window },
            reach,
            text,
            origin: self.len - before as u64,
            reference: reference.map(|indexed| (self.reference_len, indexed)),
            blocks: &self.blocks,
            earlier: self.earlier,
            kept: self.earlier + kept,
        })
    }

    fn prepare(&mut self, inputs: &[&[u8]], kept: usize, settings: &Settings) -> Result<()> {
        let mut results = memory::collect(inputs.iter().map(|_| Ok(Prepared::default())))?;
        threads::for_each(settings.threads, results.iter_mut().zip(inputs), |(result, input)| {
            // A block finds itself in the reference only if both lose the same line ends.
            *result = match self.frame.reference {
                None => Prepared::new(input, settings.format),
                Some(name) if name.width > 0 => Prepared::new(input, Format::One),
                Some(_) => Prepared::verbatim(input),
            };
        });
        let mut start = self.len;
        for (number, (result, input)) in results.into_iter().zip(inputs).enumerate() {
            let prepared = result.map_err(encoding_error)?;
            let end = start + if number < kept { prepared.text(input).len() as u64 } else { 0 };
            self.blocks.try_push(Block { start, end, prepared })?;
            start = end;
        }
        Ok(())
    }

    /// Keeps the text of a block that is in no batch. Later ones will not search it.
    pub fn pass(&mut self, text: &[u8]) -> Result<()> {
        let extended = self.window.extended(text.len())?;
        let start = extended.len() - text.len();
        extended[start..].copy_from_slice(text);
        self.window.keep(self.window.end(), text.len());
        self.len += text.len() as u64;
        Ok(())
    }

    /// Makes the first `kept` blocks of the batch part of the history, and forgets what no later
    /// block can reach.
    pub fn advance(&mut self, kept: usize) {
        self.blocks.truncate(self.earlier + kept);
        for block in &mut self.blocks[self.earlier..] {
            self.window.keep(self.window.end(), (block.end - block.start) as usize);
            block.prepared.retire();
            self.len = block.end;
        }
        let searched = searched(&self.blocks, self.len - self.window.text().len() as u64).len();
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
        let Block { start, prepared, .. } = &self.blocks[self.earlier + number];
        let from = start.saturating_sub(self.reach);
        let base = &self.text[(from - self.origin) as usize..(start - self.origin) as usize];

        let indexed = self.reference.filter(|&(len, _)| len > from).map(|(_, indexed)| indexed);
        let reference = indexed.map(|indexed| (0, &indexed.prepared));
        let sources =
            indexed.map(|it| diff::Sources { base, index: &it.index, gone: from as usize });
        let before = searched(&self.blocks[..self.kept.min(self.earlier + number)], from);
        let earlier = reference.into_iter().chain(before.iter().map(|it| (it.start, &it.prepared)));
        let earlier = earlier.map(|(start, prepared)| (start as i64 - from as i64, prepared));
        let earlier = &memory::collect(earlier)?;
        let history = auto::History { base, text: prepared.text(input), earlier };
        work(&Context { history, prepared, sources, kind: self.kind })
    }
}

/// The last of `blocks`, as far as their text reaches past `from`.
fn searched(blocks: &[Block], from: u64) -> &[Block] {
    let gone = blocks.partition_point(|block| block.end <= from);
    &blocks[gone.max(blocks.len().saturating_sub(MAX_SEARCHED))..]
}

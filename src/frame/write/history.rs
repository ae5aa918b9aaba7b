//! What the encoder remembers of a frame's reference and earlier blocks.
//!
//! The text that a block may copy from follows from the input alone, never from how earlier blocks
//! were coded. So a batch is laid out first, and then its blocks are compressed in any order.
//!
//! Text is addressed by its offset in the frame's whole history: the reference's text, followed by
//! the text of every retained block. The window holds only the end of that.

use super::coded::HistoryContext;
use super::settings::EncoderSettings;
use crate::error::Result;
use crate::frame::faults::encoding_error;
use crate::frame::layout::block::BlockKind;
use crate::frame::layout::frame::FrameHeader;
use crate::frame::reference::{Reference, ReferenceIndex};
use crate::frame::threads;
use crate::frame::window::Window;
use crate::infer::auto::{self, Prepared};
use crate::infer::diff;
use crate::memory::{self, Grow};

/// The most earlier blocks that are searched. It bounds the time and memory that a stream of tiny
/// blocks takes, and is out of reach at the default sizes.
const MAX_SEARCHED: usize = 256;

/// What the search for copies knows of one block.
struct IndexedBlock {
    /// Where its text lies in the whole history. The range is empty if it is not retained.
    start: u64,
    end: u64,
    prepared: Prepared,
}

#[derive(Default)]
pub struct EncoderHistory {
    frame: FrameHeader,
    window: Window,
    /// The length of the reference's text.
    reference_len: u64,
    /// The length of the whole history before the batch.
    len: u64,
    /// The earlier blocks that may be searched, and then the blocks of the batch.
    blocks: Vec<IndexedBlock>,
    /// The index in `blocks` of the batch's first block.
    batch_start: usize,
    /// Whether a block has resembled the reference since this flag was last cleared.
    pub resembles_reference: bool,
}

/// A batch whose retained blocks are laid out behind the history.
pub struct Batch<'a> {
    /// The kind of a block that depends on the history.
    kind: BlockKind,
    /// How far back a block may read.
    reach: u64,
    /// The history that is in reach, followed by the text of the batch's retained blocks.
    text: &'a [u8],
    /// Where `text` begins in the whole history.
    origin: u64,
    /// The index of the reference's text, if there is a reference, and the length of that text.
    reference: Option<&'a ReferenceIndex>,
    reference_len: u64,
    /// The earlier blocks that may be searched, and then the blocks of the batch.
    blocks: &'a [IndexedBlock],
    /// The index in `blocks` of the batch's first block, and of its first that is not retained.
    batch_start: usize,
    retained_end: usize,
}

impl EncoderHistory {
    /// Starts the history of a new frame, with its reference if it has one.
    pub fn begin(&mut self, frame: &FrameHeader, settings: &EncoderSettings) -> Result<()> {
        let reference = settings.reference.as_ref().filter(|_| settings.uses_history());
        self.window.begin(frame, reference)?;
        if let Some(reference) = reference {
            reference.build_index(self.window.history())?;
        }
        self.reference_len = self.window.history().len() as u64;
        self.frame = *frame;
        self.len = self.reference_len;
        self.batch_start = 0;
        self.resembles_reference = false;
        self.blocks.clear();
        Ok(())
    }

    /// Adds the blocks of a batch, none of them empty. The first `retained` of them join the
    /// history.
    pub fn lay_out<'a>(
        &'a mut self,
        inputs: &[&[u8]],
        retained: usize,
        settings: &'a EncoderSettings,
    ) -> Result<Batch<'a>> {
        self.prepare(inputs, retained, settings)?;
        let texts = self.blocks[self.batch_start..].iter().zip(inputs).take(retained);
        let texts = texts.map(|(block, input)| block.prepared.text(input));

        let len = texts.clone().map(<[u8]>::len).sum();
        let reach = self.window.reach();
        let text = self.window.history_and_vacant(len)?;
        let history_len = text.len() - len;
        let mut vacant = &mut text[history_len..];
        let copies = texts.map(|from| (vacant.split_off_mut(..from.len()), from));
        threads::for_each(settings.threads, copies, |(to, from)| {
            to.unwrap_or_default().copy_from_slice(from);
        });
        let reference = settings.reference.as_ref().and_then(Reference::index);
        Ok(Batch {
            kind: if self.frame.layout.is_seekable() {
                BlockKind::Leading
            } else {
                BlockKind::Window
            },
            reach,
            text,
            origin: self.len - history_len as u64,
            reference,
            reference_len: self.reference_len,
            blocks: &self.blocks,
            batch_start: self.batch_start,
            retained_end: self.batch_start + retained,
        })
    }

    /// Takes the wraps out of each block and sketches it, and adds it to `blocks`.
    fn prepare(
        &mut self,
        inputs: &[&[u8]],
        retained: usize,
        settings: &EncoderSettings,
    ) -> Result<()> {
        let format = settings.payload_format();
        let index = settings.reference.as_ref().and_then(Reference::index);
        let prepare = |input: &&[u8]| match self.frame.reference.zip(index) {
            Some((name, index)) => {
                Prepared::for_reference(input, format, &index.alignment, name.width > 0)
            }
            None => Prepared::new(input, format),
        };
        let all_prepared =
            threads::try_map(settings.threads, inputs, |it| prepare(it).map_err(encoding_error))?;
        let mut start = self.len;
        for (number, (prepared, input)) in all_prepared.into_iter().zip(inputs).enumerate() {
            self.resembles_reference |= index.is_some_and(|it| prepared.resembles(&it.alignment));
            let end = start + if number < retained { prepared.text(input).len() as u64 } else { 0 };
            self.blocks.try_push(IndexedBlock { start, end, prepared })?;
            start = end;
        }
        Ok(())
    }

    /// Retains the text of a block of a chain. It is not sketched, so later blocks will not search
    /// it.
    pub fn retain_unsearched(&mut self, text: &[u8]) -> Result<()> {
        self.window.vacant(text.len())?.copy_from_slice(text);
        self.window.retain(text.len());
        self.len += text.len() as u64;
        Ok(())
    }

    /// Makes the first `retained` blocks of the batch part of the history, and forgets what no later
    /// block can reach.
    pub fn end_batch(&mut self, retained: usize) {
        self.blocks.truncate(self.batch_start + retained);
        for block in &mut self.blocks[self.batch_start..] {
            self.window.retain((block.end - block.start) as usize);
            block.prepared.retire();
            self.len = block.end;
        }
        let searched = searched(&self.blocks, self.len - self.window.history().len() as u64).len();
        self.blocks.drain(..self.blocks.len() - searched);
        self.batch_start = searched;
    }
}

impl Batch<'_> {
    /// Calls `work` with the context of the batch's block number `number`, whose content is `input`.
    pub fn with_context<T>(
        &self,
        number: usize,
        input: &[u8],
        work: impl FnOnce(&HistoryContext) -> Result<T>,
    ) -> Result<T> {
        let IndexedBlock { start, prepared, .. } = &self.blocks[self.batch_start + number];
        let base_start = start.saturating_sub(self.reach);
        let base = &self.text[(base_start - self.origin) as usize..(start - self.origin) as usize];

        let indexed = self.reference.filter(|_| self.reference_len > base_start);
        let reference = indexed.map(|indexed| (0, &indexed.alignment));
        let sources = indexed.map(|it| diff::Sources {
            base,
            index: &it.difference,
            gone: base_start as usize,
        });
        let before =
            searched(&self.blocks[..self.retained_end.min(self.batch_start + number)], base_start);
        let earlier = reference.into_iter().chain(before.iter().map(|it| (it.start, &it.prepared)));
        let earlier = earlier.map(|(start, prepared)| (start as i64 - base_start as i64, prepared));
        let earlier = &memory::collect(earlier)?;
        let history = auto::History { base, text: prepared.text(input), earlier };
        work(&HistoryContext { history, prepared, sources, kind: self.kind })
    }
}

/// The latest of `blocks` that are worth searching: those whose text ends after `base_start`.
fn searched(blocks: &[IndexedBlock], base_start: u64) -> &[IndexedBlock] {
    let out_of_reach = blocks.partition_point(|block| block.end <= base_start);
    &blocks[out_of_reach.max(blocks.len().saturating_sub(MAX_SEARCHED))..]
}

//! From batches of input to the bytes of a frame: its header, its blocks in order, and its index.

use super::chains::ChainWriter;
use super::coded::CodedBlock;
use super::history::EncoderHistory;
use super::lists::{ListWriter, ListedResult, PlannedBlock};
use super::payload;
use super::settings::EncoderSettings;
use crate::codec::Format;
use crate::error::Result;
use crate::frame::layout::block::{BlockHeader, BlockKind, Role, SHORT_CODING};
use crate::frame::layout::frame::{FrameHeader, Layout, MAX_SHORT_CONTENT};
use crate::frame::layout::index::IndexDigest;
use crate::frame::layout::place::Place;
use crate::frame::read::LocatedBlock;
use crate::frame::threads;
use crate::memory::{self, Grow};

/// From this size on, a frame of one block is written in format 3 if that is allowed, for the check
/// on its header. A reader verifies a smaller block about as quickly by decoding it.
const MIN_CHECKED_CONTENT: usize = 64 << 10;

/// Why a batch of input is written now.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BatchEnd {
    /// The batch is full, and more input follows.
    Full,
    /// The caller asked for a flush.
    Flush,
    /// The frame ends.
    Finish,
}

#[derive(Default)]
pub struct BlockWriter {
    /// The place of the next block, from a frame's header until its last block.
    place: Option<Place>,
    history: EncoderHistory,
    chains: ChainWriter,
    lists: ListWriter,
    /// The headers so far of a seekable frame.
    index: Vec<u8>,
    /// See [`Encoder::used_reference`](super::Encoder::used_reference).
    pub used_reference: bool,
}

/// A block with its header and checksums, ready to be written.
#[derive(Default)]
struct SealedBlock {
    header: BlockHeader,
    /// Empty for a stored block, whose payload is the input itself.
    payload: Vec<u8>,
}

impl BlockWriter {
    pub fn is_in_frame(&self) -> bool {
        self.place.is_some()
    }

    pub fn reset(&mut self) {
        self.place = None;
        self.chains = ChainWriter::default();
        self.lists = ListWriter::default();
        self.index.clear();
    }

    /// Appends the blocks of `input` to `out`, after a frame header if none is begun. `input` is at
    /// most one batch, and is empty only if it finishes the frame.
    pub fn write(
        &mut self,
        settings: &EncoderSettings,
        input: &[u8],
        end: BatchEnd,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let ends_frame = end == BatchEnd::Finish;
        let mut place = match self.place {
            Some(place) => place,
            None if ends_frame && input.len() <= settings.block_size() => {
                return self.write_only_block(settings, input, out);
            }
            None => {
                let frame = settings.frame_header(settings.format, false);
                self.history.begin(&frame, settings)?;
                self.write_frame_header(frame, out)?
            }
        };
        if input.is_empty() {
            let block = SealedBlock::new(&place, input, None, true);
            return self.write_block(&mut place, &block, input, out);
        }
        // The short block at the end may go into a chain, if a flush ended it or a chain is open.
        let (full_blocks, rest) = input.split_at(input.len() - input.len() % settings.block_size());
        let may_chain = end == BatchEnd::Flush || full_blocks.is_empty() && place.chain_len > 0;
        if !(may_chain && ChainWriter::suits(settings, &place.frame, rest)?) {
            return self.write_batch(settings, &mut place, input, ends_frame, out);
        }
        if !full_blocks.is_empty() {
            self.write_batch(settings, &mut place, full_blocks, false, out)?;
        }
        let coded = self.chains.code(settings, &place, rest)?;
        let block = SealedBlock::new(&place, rest, coded, ends_frame);
        self.history.retain_unsearched(rest)?;
        settings.report_progress(rest.len());
        self.write_block(&mut place, &block, rest, out)
    }

    fn write_batch(
        &mut self,
        settings: &EncoderSettings,
        place: &mut Place,
        input: &[u8],
        ends_frame: bool,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let inputs = memory::collect(input.chunks(settings.block_size()))?;
        let mut gets_list = memory::with_capacity(inputs.len())?;
        for input in &inputs {
            gets_list.push(self.lists.takes(settings, place, input)?);
        }
        // Blocks are compressed together in runs: all through the history, or all with lists.
        let mut start = 0;
        while start < inputs.len() {
            let mut len =
                gets_list[start..].iter().take_while(|&&it| it == gets_list[start]).count();
            if gets_list[start] {
                len = len.min(ListWriter::max_planned(settings, place));
            }
            let run = &inputs[start..start + len];
            let ends_frame = ends_frame && start + len == inputs.len();
            if gets_list[start] {
                let planned = self.lists.plan(settings, place, run, ends_frame)?;
                for wave in planned.chunks(settings.threads) {
                    self.write_wave(settings, place, wave, out)?;
                }
            } else {
                let blocks = self.compress_batch(settings, place, run, ends_frame)?;
                for (block, input) in blocks.into_iter().zip(run) {
                    self.write_block(place, &block?, input, out)?;
                }
            }
            start += len;
        }
        Ok(())
    }

    /// Compresses and writes a wave of blocks that have dependency lists.
    fn write_wave(
        &mut self,
        settings: &EncoderSettings,
        place: &mut Place,
        wave: &[PlannedBlock],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let results = self.lists.compress_wave(settings, place, wave)?;
        for (ListedResult { coded, role, closure }, planned) in results.into_iter().zip(wave) {
            let PlannedBlock { input, is_last: last, .. } = *planned;
            let header = BlockHeader { last, role, closure, ..BlockHeader::default() };
            let block = SealedBlock::with_header(header, place, input, coded);
            if role == Role::Nameable {
                let located =
                    LocatedBlock { header: block.header, offset: place.offset, place: *place };
                self.lists.retain(&located, block.payload_or(input))?;
            }
            self.write_block(place, &block, input, out)?;
        }
        Ok(())
    }

    /// Writes a whole frame of one block. Its payload is chosen first, so that the frame can take
    /// the oldest format and the shortest header that the payload allows.
    fn write_only_block(
        &mut self,
        settings: &EncoderSettings,
        input: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let has_reference = settings.reference.is_some();
        let mut coded = if has_reference && settings.uses_history() && !input.is_empty() {
            self.history.begin(&settings.frame_header(settings.format, true), settings)?;
            let batch = self.history.lay_out(&[input], 0, settings)?;
            batch.with_context(0, input, |it| payload::choose(settings, input, Some(it)))?
        } else {
            payload::choose(settings, input, None)?
        };
        settings.report_progress(input.len());
        let format = match &coded {
            _ if settings.format >= Format::Three
                && !settings.seekable
                && input.len() >= MIN_CHECKED_CONTENT =>
            {
                Format::Three
            }
            _ if has_reference => Format::Two,
            Some(coded) => coded.payload.coding.syntax.format(),
            None => Format::One,
        };
        let mut frame = settings.frame_header(format, true);
        if let Some(CodedBlock { kind: BlockKind::Shared, payload }) = &mut coded
            && (frame.format, frame.layout) == (Format::One, Layout::Single)
            && input.len() <= MAX_SHORT_CONTENT
            && payload.coding.memory_class <= SHORT_CODING.memory_class
        {
            frame.layout = Layout::Short;
            payload.coding = SHORT_CODING;
        }
        let mut place = self.write_frame_header(frame, out)?;
        let block = SealedBlock::new(&place, input, coded, true);
        self.write_block(&mut place, &block, input, out)
    }

    /// Compresses the blocks `inputs`, the first of which goes at `first`, on the settings' threads.
    fn compress_batch(
        &mut self,
        settings: &EncoderSettings,
        first: &Place,
        inputs: &[&[u8]],
        ends_frame: bool,
    ) -> Result<Vec<Result<SealedBlock>>> {
        let position = |number: usize| first.position + (number * settings.block_size()) as u64;
        let is_last = |number: usize| ends_frame && number + 1 == inputs.len();
        let is_retained =
            |&number: &usize| first.frame.layout.retains(position(number), is_last(number));
        let retained = (0..inputs.len()).take_while(is_retained).count();
        let batch =
            settings.uses_history().then(|| self.history.lay_out(inputs, retained, settings));
        let batch = batch.transpose()?;

        let mut blocks = memory::collect(inputs.iter().map(|_| Ok(SealedBlock::default())))?;
        threads::for_each(settings.threads, blocks.iter_mut().enumerate(), |(number, block)| {
            let input = inputs[number];
            let coded = match &batch {
                Some(batch) => batch.with_context(number, input, |context| {
                    payload::choose(settings, input, Some(context))
                }),
                None => payload::choose(settings, input, None),
            };
            let place = Place { position: position(number), ..*first };
            *block = coded.map(|coded| SealedBlock::new(&place, input, coded, is_last(number)));
            settings.report_progress(input.len());
        });
        if batch.is_some() {
            self.history.end_batch(retained);
        }
        Ok(blocks)
    }

    /// Begins a frame, and returns the place of its first block.
    fn write_frame_header(&mut self, frame: FrameHeader, out: &mut Vec<u8>) -> Result<Place> {
        out.try_extend(&frame.to_bytes())?;
        if frame.layout.is_seekable() {
            self.index.try_extend(&frame.to_bytes())?;
        }
        Ok(*self.place.insert(Place::first(frame)))
    }

    /// Writes `block`, whose content is `input`, and advances `place`. The last block ends the frame.
    fn write_block(
        &mut self,
        place: &mut Place,
        block: &SealedBlock,
        input: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let header = &block.header;
        out.try_extend(&place.header_bytes(header))?;
        out.try_extend(block.payload_or(input))?;
        if place.frame.layout.is_seekable() {
            self.index.try_extend(&header.to_bytes(&place.frame))?;
            if header.last {
                out.try_extend(&self.index)?;
                out.try_extend(&IndexDigest::of(&self.index).footer())?;
            }
        }
        if place.position == 0 {
            // Only the reference stands before a frame's first block.
            self.used_reference = header.kind.depends_on_history();
        }
        self.used_reference |= std::mem::take(&mut self.history.resembles_reference);
        *place = place.after(header);
        self.place = Some(*place);
        if header.last {
            self.reset();
        }
        Ok(())
    }
}

impl SealedBlock {
    /// The block with `input` as its content, which is stored unless it is `coded`. Of `place`,
    /// only the frame and the position are used, so earlier blocks need not be compressed yet.
    fn new(place: &Place, input: &[u8], coded: Option<CodedBlock>, last: bool) -> SealedBlock {
        SealedBlock::with_header(
            BlockHeader { last, ..BlockHeader::default() },
            place,
            input,
            coded,
        )
    }

    /// The payload, given the block's content for the case that it is stored.
    fn payload_or<'a>(&'a self, input: &'a [u8]) -> &'a [u8] {
        if self.header.coding.is_some() { &self.payload } else { input }
    }

    /// As [`SealedBlock::new`], from a `header` that has only `last`, `role` and `closure` so far.
    fn with_header(
        mut header: BlockHeader,
        place: &Place,
        input: &[u8],
        coded: Option<CodedBlock>,
    ) -> SealedBlock {
        header.len = input.len();
        header.payload_len = input.len();
        let mut payload = Vec::new();
        if let Some(coded) = coded {
            payload = coded.payload.bytes;
            header.kind = coded.kind;
            header.coding = Some(coded.payload.coding);
            header.payload_len = payload.len();
        }
        header.checksum = header.checksum_of(place.frame.layout, place.position, input);
        header.payload_checksum =
            header.payload_checksum_of(&place.frame, place.position, &payload);
        SealedBlock { header, payload }
    }
}

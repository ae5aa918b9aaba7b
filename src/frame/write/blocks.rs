//! From batches of input to the bytes of a frame.

use super::history::History;
use super::payload::{self, Coded};
use super::settings::Settings;
use crate::error::Result;
use crate::frame::layout::header::{
    BlockHeader, FrameHeader, Layout, Leaning, MAX_SHORT, SHORT_CODING,
};
use crate::frame::layout::index::Digest;
use crate::frame::threads;
use crate::memory::{self, Grow};

#[derive(Default)]
pub struct BlockWriter {
    /// The frame that is begun and not ended.
    frame: Option<FrameHeader>,
    /// The content in it so far.
    position: u64,
    history: History,
    /// The headers so far, if it is seekable.
    index: Vec<u8>,
}

/// A block that is ready to be written.
#[derive(Default)]
struct Sealed {
    header: BlockHeader,
    /// Empty if it is stored.
    payload: Vec<u8>,
}

impl BlockWriter {
    pub fn is_in_frame(&self) -> bool {
        self.frame.is_some()
    }

    pub fn reset(&mut self) {
        self.frame = None;
        self.position = 0;
        self.index.clear();
    }

    /// Appends the blocks of `input`, which is at most a batch and is empty only if it is `last`.
    pub fn write(
        &mut self,
        settings: &Settings,
        input: &[u8],
        last: bool,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let block_size = settings.block_size();
        if self.frame.is_none() && last && input.len() <= block_size {
            return self.write_only_block(settings, input, out);
        }
        let frame = match self.frame {
            Some(frame) => frame,
            None => {
                let frame = settings.frame_header(false);
                self.history.begin(frame.layout, settings.batch());
                self.open(frame, out)?
            }
        };
        if input.is_empty() {
            let block = Sealed::new(frame.layout, self.position, input, None, true);
            return self.append(frame.layout, &block, input, out);
        }
        let inputs = memory::collect(input.chunks(block_size))?;
        let blocks = self.seal(settings, frame.layout, &inputs, last)?;
        blocks
            .into_iter()
            .zip(inputs)
            .try_for_each(|(block, input)| self.append(frame.layout, &block?, input, out))
    }

    /// The payload of a frame's only block is known before the frame's header, and may shorten it.
    fn write_only_block(
        &mut self,
        settings: &Settings,
        input: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let mut frame = settings.frame_header(true);
        let mut coded = payload::choose(settings, input, None)?;
        if let Some(Coded { leaning: Leaning::SharedGrammar, payload }) = &mut coded
            && frame.layout == Layout::Single
            && input.len() <= MAX_SHORT
            && payload.coding.room <= SHORT_CODING.room
        {
            (frame.layout, payload.coding) = (Layout::Short, SHORT_CODING);
        }
        self.open(frame, out)?;
        self.append(frame.layout, &Sealed::new(frame.layout, 0, input, coded, true), input, out)
    }

    fn seal(
        &mut self,
        settings: &Settings,
        layout: Layout,
        inputs: &[&[u8]],
        ends_frame: bool,
    ) -> Result<Vec<Result<Sealed>>> {
        let batch = settings.leans().then(|| self.history.lay_out(inputs, settings)).transpose()?;
        let mut blocks = memory::collect(inputs.iter().map(|_| Ok(Sealed::default())))?;
        threads::for_each(settings.threads, blocks.iter_mut().enumerate(), |(number, block)| {
            let input = inputs[number];
            let coded = match &batch {
                Some(batch) => batch.with_context(number, input, |context| {
                    payload::choose(settings, input, Some(context))
                }),
                None => payload::choose(settings, input, None),
            };
            let position = self.position + (number * settings.block_size()) as u64;
            let last = ends_frame && number + 1 == inputs.len();
            *block = coded.map(|coded| Sealed::new(layout, position, input, coded, last));
        });
        self.history.advance();
        Ok(blocks)
    }

    fn open(&mut self, frame: FrameHeader, out: &mut Vec<u8>) -> Result<FrameHeader> {
        frame.write(out)?;
        if frame.layout.is_seekable() {
            frame.write(&mut self.index)?;
        }
        Ok(*self.frame.insert(frame))
    }

    fn append(
        &mut self,
        layout: Layout,
        block: &Sealed,
        input: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        block.header.write(layout, out)?;
        out.try_extend(if block.header.coding.is_some() { &block.payload } else { input })?;
        self.position += input.len() as u64;
        if layout.is_seekable() {
            block.header.write(layout, &mut self.index)?;
            if block.header.last {
                out.try_extend(&self.index)?;
                out.try_extend(&Digest::of(&self.index).footer())?;
            }
        }
        if block.header.last {
            self.reset();
        }
        Ok(())
    }
}

impl Sealed {
    fn new(
        layout: Layout,
        position: u64,
        input: &[u8],
        coded: Option<Coded>,
        last: bool,
    ) -> Sealed {
        let len = input.len();
        let mut header = BlockHeader { last, len, payload_len: len, ..BlockHeader::default() };
        let payload = coded.map_or(Vec::new(), |Coded { leaning, payload }| {
            (header.leaning, header.coding) = (leaning, Some(payload.coding));
            header.payload_len = payload.bytes.len();
            payload.bytes
        });
        header.checksum = header.checksum_of(layout, position, input);
        Sealed { header, payload }
    }
}

//! From batches of input to the bytes of a frame.

use std::sync::atomic::Ordering;

use super::chains::Chains;
use super::coded::Coded;
use super::history::History;
use super::payload;
use super::settings::Settings;
use crate::codec::Format;
use crate::error::Result;
use crate::frame::layout::block::{BlockHeader, Kind, SHORT_CODING};
use crate::frame::layout::frame::{FrameHeader, Layout, MAX_SHORT};
use crate::frame::layout::index::Digest;
use crate::frame::layout::place::Place;
use crate::frame::threads;
use crate::memory::{self, Grow};

/// What ends a batch.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    /// It is full.
    Batch,
    Flush,
    Frame,
}

#[derive(Default)]
pub struct BlockWriter {
    /// Of the next block, if a frame is begun and not ended.
    place: Option<Place>,
    history: History,
    chains: Chains,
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
        self.place.is_some()
    }

    pub fn reset(&mut self) {
        self.place = None;
        self.chains = Chains::default();
        self.index.clear();
    }

    /// Appends the blocks of `input`, which is at most a batch and is empty only at a frame's end.
    pub fn write(
        &mut self,
        settings: &Settings,
        input: &[u8],
        end: End,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let last = end == End::Frame;
        let mut place = match self.place {
            Some(place) => place,
            None if last && input.len() <= settings.block_size() => {
                return self.write_only_block(settings, input, out);
            }
            None => {
                let frame = settings.frame_header(settings.format, false);
                self.history.begin(&frame, settings)?;
                self.open(frame, out)?
            }
        };
        if input.is_empty() {
            let block = Sealed::new(&place, input, None, true);
            return self.append(&mut place, &block, input, out);
        }
        let (full, rest) = input.split_at(input.len() - input.len() % settings.block_size());
        let may_chain = end == End::Flush || full.is_empty() && place.chain > 0;
        if !(may_chain && Chains::suit(settings, &place.frame, rest)?) {
            return self.write_batch(settings, &mut place, input, last, out);
        }
        if !full.is_empty() {
            self.write_batch(settings, &mut place, full, false, out)?;
        }
        let coded = self.chains.next(settings, &place, rest)?;
        let block = Sealed::new(&place, rest, coded, last);
        self.history.pass(rest)?;
        report(settings, rest);
        self.append(&mut place, &block, rest, out)
    }

    fn write_batch(
        &mut self,
        settings: &Settings,
        place: &mut Place,
        input: &[u8],
        last: bool,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let inputs = memory::collect(input.chunks(settings.block_size()))?;
        let mut blocks = self.seal(settings, place, &inputs, last)?.into_iter().zip(inputs);
        blocks.try_for_each(|(block, input)| self.append(place, &block?, input, out))
    }

    /// The payload of a frame's only block is known before the frame's header, and may shorten it.
    fn write_only_block(
        &mut self,
        settings: &Settings,
        input: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let mut coded = if settings.reference.is_some() && settings.leans() && !input.is_empty() {
            let frame = settings.frame_header(settings.format, true);
            self.history.begin(&frame, settings)?;
            let batch = self.history.lay_out(&[input], 0, settings)?;
            batch
                .with_context(0, input, |context| payload::choose(settings, input, Some(context)))?
        } else {
            payload::choose(settings, input, None)?
        };
        report(settings, input);
        let format = match &coded {
            _ if settings.reference.is_some() => Format::Two,
            Some(coded) => coded.payload.coding.syntax.format(),
            None => Format::One,
        };
        let mut frame = settings.frame_header(format, true);
        if let Some(Coded { kind: Kind::Shared, payload }) = &mut coded
            && (frame.format, frame.layout) == (Format::One, Layout::Single)
            && input.len() <= MAX_SHORT
            && payload.coding.memory_class <= SHORT_CODING.memory_class
        {
            (frame.layout, payload.coding) = (Layout::Short, SHORT_CODING);
        }
        let mut place = self.open(frame, out)?;
        let block = Sealed::new(&place, input, coded, true);
        self.append(&mut place, &block, input, out)
    }

    fn seal(
        &mut self,
        settings: &Settings,
        first: &Place,
        inputs: &[&[u8]],
        ends_frame: bool,
    ) -> Result<Vec<Result<Sealed>>> {
        let position = |number: usize| first.position + (number * settings.block_size()) as u64;
        let is_last = |number: usize| ends_frame && number + 1 == inputs.len();
        let is_kept = |&number: &usize| first.frame.layout.keeps(position(number), is_last(number));
        let kept = (0..inputs.len()).take_while(is_kept).count();
        let batch = settings.leans().then(|| self.history.lay_out(inputs, kept, settings));
        let batch = batch.transpose()?;

        let mut blocks = memory::collect(inputs.iter().map(|_| Ok(Sealed::default())))?;
        threads::for_each(settings.threads, blocks.iter_mut().enumerate(), |(number, block)| {
            let input = inputs[number];
            let coded = match &batch {
                Some(batch) => batch.with_context(number, input, |context| {
                    payload::choose(settings, input, Some(context))
                }),
                None => payload::choose(settings, input, None),
            };
            let place = Place { position: position(number), ..*first };
            *block = coded.map(|coded| Sealed::new(&place, input, coded, is_last(number)));
            report(settings, input);
        });
        if batch.is_some() {
            self.history.advance(kept);
        }
        Ok(blocks)
    }

    fn open(&mut self, frame: FrameHeader, out: &mut Vec<u8>) -> Result<Place> {
        out.try_extend(&frame.spelt())?;
        if frame.layout.is_seekable() {
            self.index.try_extend(&frame.spelt())?;
        }
        Ok(*self.place.insert(Place::first(frame)))
    }

    /// Writes `block` at `place`, and moves that past it.
    fn append(
        &mut self,
        place: &mut Place,
        Sealed { header, payload }: &Sealed,
        input: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        out.try_extend(&place.spelt(header))?;
        out.try_extend(if header.coding.is_some() { payload } else { input })?;
        if place.frame.layout.is_seekable() {
            self.index.try_extend(&header.spelt(&place.frame))?;
            if header.last {
                out.try_extend(&self.index)?;
                out.try_extend(&Digest::of(&self.index).footer())?;
            }
        }
        *place = place.after(header);
        self.place = Some(*place);
        if header.last {
            self.reset();
        }
        Ok(())
    }
}

fn report(settings: &Settings, input: &[u8]) {
    if let Some(counter) = &settings.progress {
        counter.fetch_add(input.len() as u64, Ordering::Relaxed);
    }
}

impl Sealed {
    /// Of `place`, only the frame and the position count.
    fn new(place: &Place, input: &[u8], coded: Option<Coded>, last: bool) -> Sealed {
        let len = input.len();
        let mut header = BlockHeader { last, len, payload_len: len, ..BlockHeader::default() };
        let payload = coded.map_or(Vec::new(), |Coded { kind, payload }| {
            (header.kind, header.coding) = (kind, Some(payload.coding));
            header.payload_len = payload.bytes.len();
            payload.bytes
        });
        header.checksum = header.checksum_of(place.frame.layout, place.position, input);
        header.payload_checksum =
            header.payload_checksum_of(&place.frame, place.position, &payload);
        Sealed { header, payload }
    }
}

//! From payloads to verified content, a batch of blocks at a time.
//!
//! Blocks queue up as long as none depends on another in the queue. They are then decoded at once,
//! each straight into the vacant bytes behind the window's history, and their content is lent from
//! there. Only a block whose text must stay in the window without its wraps is written twice.

use super::job::{BlockJob, JobContext};
use super::located::LocatedBlock;
use super::nameable::NameableBlocks;
use super::settings::DecoderSettings;
use super::withheld::{Backlog, Withheld};
use crate::codec::tapes::{Prefilter, Skipped};
use crate::codec::{self, Chain, Inspection};
use crate::error::Result;
use crate::frame::layout::block::{BlockHeader, BlockKind, Role};
use crate::frame::layout::frame::FrameHeader;
use crate::frame::limits::MemoryNeed;
use crate::frame::threads;
use crate::frame::window::Window;
use crate::memory::{Grow, OutOfMemory, Zeroed};

#[derive(Default)]
pub struct BlockDecoder {
    pub settings: DecoderSettings,
    /// A frame that has begun, until its first block is admitted. Only then is the window prepared,
    /// so a frame that the limits refuse allocates nothing.
    pending_frame: Option<FrameHeader>,
    window: Window,
    /// The frame's blocks that a dependency list may name.
    pub nameable: NameableBlocks,
    /// Retained blocks that a search has skipped, whose text the window still lacks.
    backlog: Backlog,
    /// The codec's state after the last block, if that block was in a chain.
    chain: Option<Chain>,
    /// The first `queued` jobs wait to be decoded. The others hold results, or only their buffers.
    jobs: Vec<BlockJob>,
    queued: usize,
    /// The index in `jobs` of the first block of the batch that was decoded last.
    first_decoded: usize,
}

/// The result of decoding a batch.
pub struct Decoded {
    /// How many blocks, from the first, have verified.
    pub sound_blocks: usize,
    /// Why the next block has not.
    pub result: Result<()>,
}

impl BlockDecoder {
    pub fn new(settings: DecoderSettings) -> BlockDecoder {
        BlockDecoder { settings, ..BlockDecoder::default() }
    }

    /// Makes ready for the blocks of `frame`, if its shared grammar and reference are at hand.
    pub fn begin(&mut self, frame: &FrameHeader) -> Result<()> {
        self.settings.check(frame)?;
        self.begin_unchecked(frame);
        Ok(())
    }

    /// As [`BlockDecoder::begin`], but only the blocks that need what is missing will fail.
    pub fn begin_unchecked(&mut self, frame: &FrameHeader) {
        let given_len = self.settings.reference.as_ref().map(|given| given.size() as usize);
        let reference = frame.reference.filter(|name| given_len == Some(name.len));
        self.pending_frame = Some(FrameHeader { reference, ..*frame });
        self.chain = None;
        self.backlog = Backlog::default();
        self.nameable = NameableBlocks::default();
        self.clear_queue();
    }

    /// The window, prepared for the frame that has begun.
    pub fn window_mut(&mut self) -> Result<&mut Window, OutOfMemory> {
        if let Some(frame) = &self.pending_frame {
            self.window.begin(frame, self.settings.reference.as_ref())?;
        }
        self.pending_frame = None;
        Ok(&mut self.window)
    }

    /// Empties the queue without decoding it.
    pub fn clear_queue(&mut self) {
        self.queued = 0;
    }

    /// Whether the queue should be decoded now. A block of a chain is always decoded alone.
    pub fn is_full(&self) -> bool {
        let is_in_chain = |job: &BlockJob| job.block.header.kind.is_in_chain();
        self.queued == threads::batch_blocks(self.settings.threads)
            || self.jobs[..self.queued].iter().any(is_in_chain)
    }

    /// Whether `block` can be decoded together with the blocks in the queue: it depends on none of
    /// them, and all fit in memory.
    pub fn can_join_queue(&self, block: &LocatedBlock) -> bool {
        let queue = &self.jobs[..self.queued];
        let kind = block.header.kind;
        // What a listed block names is not known until its payload has arrived.
        let depends_on_queue = kind.is_in_chain()
            || kind == BlockKind::Listed
            || kind.depends_on_history() && queue.iter().any(|job| job.is_retained);
        // A retained text moves up to the history, over whatever was decoded before it.
        let overwrites_queue = block.is_retained() && queue.iter().any(|job| !job.is_retained);
        // All share one history, which the new block's need already includes.
        let own_memory = |BlockJob { block, .. }: &BlockJob| {
            block.memory_need().total() - MemoryNeed::of_earlier_blocks(&block.place)
        };
        let memory = block.memory_need().total() + queue.iter().map(own_memory).sum::<u64>();
        let fits = memory <= self.settings.limits.memory();
        queue.is_empty() || fits && !depends_on_queue && !overwrites_queue
    }

    /// Adds a block to the queue. The caller then fills in [`BlockDecoder::payload_mut`]. If the
    /// block `is_retained`, every retained block before it must have been added.
    pub fn enqueue(&mut self, block: LocatedBlock, is_retained: bool) -> Result<()> {
        self.settings.limits.admit(block.memory_need())?;
        self.window_mut()?;
        if self.queued == self.jobs.len() {
            self.jobs.try_push(BlockJob::default())?;
        }
        let job = &mut self.jobs[self.queued];
        job.block = block;
        job.is_retained = is_retained;
        job.computed_checksum = None;
        job.payload.clear();
        job.list_len = 0;
        self.queued += 1;
        Ok(())
    }

    /// The payload so far of the block that was added last.
    pub fn payload_mut(&mut self) -> &mut Vec<u8> {
        &mut self.jobs[self.queued - 1].payload
    }

    /// Decodes the only block in the queue.
    pub fn decode_one(&mut self) -> Result<()> {
        self.decode(None).result
    }

    /// Decodes the blocks in the queue whose payloads are whole. A `prefilter` may leave all but the
    /// first lines of a block underived.
    pub fn decode(&mut self, prefilter: Option<&dyn Prefilter>) -> Decoded {
        let queue = &mut self.jobs[..self.queued];
        let count = queue.iter().take_while(|job| job.has_whole_payload()).count();
        // A block that is still arriving moves to the front, and stays queued.
        queue.rotate_left(count);
        self.queued -= count;
        self.first_decoded = self.queued;
        if let Err(error) = self.run_jobs(count, prefilter) {
            return Decoded { sound_blocks: 0, result: Err(error) };
        }
        let mut window_index = self.window.end();
        for number in 0..count {
            if let Err(error) = self.accept(number, window_index) {
                self.chain = None;
                return Decoded { sound_blocks: number, result: Err(error) };
            }
            window_index += self.decoded(number).out_len();
        }
        Decoded { sound_blocks: count, result: Ok(()) }
    }

    /// Decodes the `count` blocks of the batch, side by side behind the history.
    fn run_jobs(&mut self, count: usize, prefilter: Option<&dyn Prefilter>) -> Result<()> {
        let jobs = &mut self.jobs[self.first_decoded..][..count];
        let mut kinds = jobs.iter().map(|job| job.block.header.kind);
        let needs_history = kinds.any(|kind| kind.depends_on_history() || kind.is_in_chain());
        if needs_history || self.backlog.is_full() {
            self.backlog.decode_into(&mut self.window, self.settings.grammar.as_ref())?;
        }
        if jobs.iter().any(|job| !job.block.header.kind.is_in_chain()) {
            self.chain = None;
        }
        let out_len = jobs.iter().map(BlockJob::out_len).sum();
        let both = self.window.history_and_vacant(out_len)?;
        let (history, mut vacant) = both.split_at_mut(both.len() - out_len);
        let DecoderSettings { threads, limits, ref grammar, .. } = self.settings;
        let listed_base = match jobs.first_mut() {
            Some(first) => first.listed_base(&mut self.nameable, limits)?,
            None => &[],
        };
        let context =
            JobContext { history, listed_base, grammar: grammar.as_ref(), limits, prefilter };
        // Only the first job gets the chain, since a block of a chain is alone in its batch.
        let mut chain = Some(&mut self.chain);
        let work = jobs.iter_mut().map(|job| {
            let out = vacant.split_off_mut(..job.out_len()).unwrap_or_default();
            (job, chain.take(), out)
        });
        threads::for_each(threads, work, |(job, chain, out)| {
            job.failure = job.decode(context, chain.unwrap_or(&mut None), out).err();
        });
        Ok(())
    }

    /// Returns the failure of the batch's block `number`, or else retains its text as required.
    /// The block was decoded at `window_index`.
    fn accept(&mut self, number: usize, window_index: usize) -> Result<()> {
        let job = &mut self.jobs[self.first_decoded + number];
        job.failure.map_or(Ok(()), Err)?;
        job.window_index = window_index;
        if job.block.header.role == Role::Nameable {
            self.nameable.add(&job.block, &job.payload)?;
        }
        if job.is_retained && (job.partial.is_some() || !self.backlog.is_empty()) {
            self.backlog.push(Withheld::new(job, self.settings.limits)?, self.window.reach())?;
        } else if job.is_retained {
            job.window_index = self.window.retain_from(window_index, job.text_len);
        }
        Ok(())
    }

    /// The job of block `number` of the batch that was decoded last.
    pub fn decoded(&self, number: usize) -> &BlockJob {
        &self.jobs[self.first_decoded + number]
    }

    /// The content of the sound block `number` of the last batch, as far as it was derived.
    pub fn content(&self, number: usize) -> &[u8] {
        let job = self.decoded(number);
        let BlockHeader { coding, len, .. } = job.block.header;
        let len = job.partial.map_or(len, |partial| partial.derived);
        match coding {
            None => &job.payload,
            Some(_) if job.is_retained && job.text_len < len => &job.wrapped[..len],
            Some(_) => self.window.slice(job.window_index, len),
        }
    }

    /// If a pre-filter cut block `number` short: the bytes not derived, and what it knows of them.
    pub fn skipped(&self, number: usize) -> Option<(usize, Skipped)> {
        let job = self.decoded(number);
        job.partial.map(|partial| (job.block.header.len - partial.derived, partial.skipped))
    }

    /// A copy of block `number` that can be decoded later.
    pub fn withhold(&self, number: usize) -> Result<Withheld, OutOfMemory> {
        Withheld::new(self.decoded(number), self.settings.limits)
    }

    /// Retains the block that [`BlockDecoder::decode_one`] has just failed on: as much text as its
    /// payload states, with whatever was decoded of it. Returns the length of that text, or retains
    /// nothing if the payload is too damaged to state it.
    pub fn retain_damaged(&mut self) -> Result<Option<usize>, OutOfMemory> {
        let BlockJob { block: LocatedBlock { header, .. }, payload, .. } = self.decoded(0);
        let DecoderSettings { limits, ref grammar, .. } = self.settings;
        let context = JobContext {
            history: &[],
            listed_base: &[],
            grammar: grammar.as_ref(),
            limits,
            prefilter: None,
        };
        let text_len = match context.coding_and_base(header) {
            Some((coding, base)) if !header.kind.is_in_chain() => {
                codec::text_len(payload, coding, base, header.len).ok()
            }
            // A stored block has no wraps, and encoders give none to the blocks of a chain.
            _ => Some(header.len),
        };
        if let Some(text_len) = text_len {
            self.window.vacant(text_len)?;
            self.window.retain(text_len);
        }
        Ok(text_len)
    }

    /// The grammar and derivation of the first block in the queue, if it has a grammar of its own.
    pub fn inspect(&mut self) -> Result<Option<Inspection>> {
        let limits = self.settings.limits;
        let job = &mut self.jobs[0];
        job.check_payload()?;
        let context = JobContext {
            history: self.window.history(),
            listed_base: job.listed_base(&mut self.nameable, limits)?,
            grammar: self.settings.grammar.as_ref(),
            limits,
            prefilter: None,
        };
        let block = &job.block;
        let payload = &job.payload[job.list_len..];
        let start = context.coding_and_base(&block.header);
        let Some((coding, base)) = start.filter(|_| block.header.kind != BlockKind::Chained) else {
            return Ok(None);
        };
        let need = block.memory_need();
        let out = &mut Zeroed::new(block.header.len)?;
        let inspection = codec::inspect(payload, coding, base, limits.for_codec(need), out);
        inspection.map(Some).map_err(|fault| limits.error(fault, need, block.offset))
    }
}

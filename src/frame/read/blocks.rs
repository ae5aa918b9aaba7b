//! From payloads to checked content.
//!
//! Blocks queue up while none of them leans on another in the queue, and are then decoded at once,
//! each straight into its place behind the window. Content is lent from there; only a block that
//! must stay in the window without its line ends is written out a second time.

use crate::codec::{self, Base, Coding, Spending, Unwrapped};
use crate::error::{Error, Limit, Result};
use crate::frame::faults::decoding_error;
use crate::frame::grammars::SharedGrammar;
use crate::frame::layout::header::{BlockHeader, FrameHeader, Layout, Leaning};
use crate::frame::limits::MAX_MEMORY;
use crate::frame::threads;
use crate::frame::window::Window;
use crate::grammar::Parse;
use crate::memory::{Grow, OutOfMemory, Zeroed};

/// What a decoder can be told.
#[derive(Clone)]
pub struct Settings {
    pub threads: usize,
    pub max_memory: u64,
    pub max_output: u64,
    pub grammar: Option<SharedGrammar>,
}

impl Default for Settings {
    fn default() -> Self {
        Settings { threads: 1, max_memory: MAX_MEMORY, max_output: u64::MAX, grammar: None }
    }
}

/// A block's header, and where the block lies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Located {
    pub header: BlockHeader,
    /// In the compressed input.
    pub offset: u64,
    /// In the content of its frame.
    pub position: u64,
}

/// A bound on the memory that decoding `block` takes, the frame's earlier text included.
pub fn memory_needed(layout: Layout, block: &BlockHeader) -> u64 {
    // With the frame's bound in place of the block's sizes, most blocks need the same.
    let buffers = match layout.block_size() {
        Some(size) => 2 * size as u64 + size.max(block.payload_len) as u64,
        None => block.len as u64 + block.payload_len as u64,
    };
    Window::memory(layout) + buffers + models_memory(block)
}

fn models_memory(block: &BlockHeader) -> u64 {
    block.coding.map_or(0, |coding| crate::codec::most_memory(coding, block.len))
}

#[derive(Default)]
pub struct BlockDecoder {
    pub settings: Settings,
    layout: Layout,
    /// The most blocks in the queue.
    lanes: usize,
    window: Window,
    /// The first `queued` are in use; the rest only keep their buffers.
    slots: Vec<Slot>,
    queued: usize,
    /// The first slot of the blocks decoded last.
    decoded: usize,
}

#[derive(Default)]
struct Slot {
    block: Located,
    /// Whether its text joins the window.
    kept: bool,
    payload: Vec<u8>,
    /// Where its text lies in the window's buffer, and its length without wraps.
    place: usize,
    text_len: usize,
    /// The content, if that differs from the kept text.
    wrapped: Zeroed<u8>,
    failure: Option<Error>,
}

impl BlockDecoder {
    pub fn new(settings: Settings) -> BlockDecoder {
        BlockDecoder { settings, ..BlockDecoder::default() }
    }

    /// Makes ready for the blocks of `frame`.
    pub fn begin(&mut self, frame: &FrameHeader) -> Result<()> {
        let Settings { threads, max_memory, grammar, .. } = &self.settings;
        let given = grammar.as_ref().map(SharedGrammar::id);
        if let Some(needed) = frame.grammar.filter(|&needed| given != Some(needed)) {
            return Err(Error::WrongGrammar { needed, given });
        }
        // Further lanes take at most half of what the window leaves; the rest is for the models.
        let spare = max_memory.saturating_sub(Window::memory(frame.layout)) / 2;
        let affordable = frame.layout.block_size().map_or(1, |size| spare / (3 * size as u64));
        self.lanes = affordable.clamp(1, threads::batch(*threads) as u64) as usize;
        self.layout = frame.layout;
        self.window.begin(frame.layout, self.lanes);
        self.abandon();
        Ok(())
    }

    /// Empties the queue without decoding it.
    pub fn abandon(&mut self) {
        self.queued = 0;
    }

    pub fn is_full(&self) -> bool {
        self.queued == self.lanes
    }

    /// Whether `block` can be decoded along with those in the queue.
    pub fn admits(&self, block: &BlockHeader) -> bool {
        let queue = &self.slots[..self.queued];
        let leans_on_text = matches!(block.leaning, Leaning::FirstBlock | Leaning::Window);
        let needs_queue = leans_on_text && queue.iter().any(|slot| slot.kept);
        let buffers = 3 * (self.lanes - 1) as u64 * self.layout.block_size().unwrap_or(0) as u64;
        let models: u64 = queue.iter().map(|slot| models_memory(&slot.block.header)).sum();
        let memory = memory_needed(self.layout, block) + buffers + models;
        queue.is_empty() || !needs_queue && memory <= self.settings.max_memory
    }

    /// Adds a block, whose payload [`BlockDecoder::payload`] then takes. If it is `kept`, all blocks
    /// before it that are to be kept have been added.
    pub fn enqueue(&mut self, block: Located, kept: bool) -> Result<()> {
        let needed = memory_needed(self.layout, &block.header);
        let allowed = self.settings.max_memory;
        if needed > allowed {
            return Err(Error::Limit { limit: Limit::Memory, needed, allowed });
        }
        if self.queued == self.slots.len() {
            self.slots.try_push(Slot::default())?;
        }
        let slot = &mut self.slots[self.queued];
        (slot.block, slot.kept) = (block, kept);
        slot.payload.clear();
        self.queued += 1;
        Ok(())
    }

    /// The payload so far of the block added last.
    pub fn payload(&mut self) -> &mut Vec<u8> {
        &mut self.slots[self.queued - 1].payload
    }

    /// Decodes the blocks in the queue whose payloads are whole. Returns how many are sound, and
    /// the fault of the next.
    pub fn decode(&mut self) -> (usize, Result<()>) {
        let is_whole = |slot: &&Slot| slot.payload.len() == slot.block.header.payload_len;
        let count = self.slots[..self.queued].iter().take_while(is_whole).count();
        // A block that is still arriving goes to the front, and the others count from behind it.
        self.slots[..self.queued].rotate_left(count);
        self.queued -= count;
        self.decoded = self.queued;
        if self.decode_at_once(count).is_err() {
            return (0, Err(Error::OutOfMemory));
        }
        let mut place = self.window.end();
        for (number, slot) in self.slots[self.decoded..][..count].iter_mut().enumerate() {
            if let Some(failure) = slot.failure {
                return (number, Err(failure));
            }
            slot.place = if slot.kept { self.window.keep(place, slot.text_len) } else { place };
            place += slot.room();
        }
        (count, Ok(()))
    }

    fn decode_at_once(&mut self, count: usize) -> Result<(), OutOfMemory> {
        let (layout, grammar) = (self.layout, self.settings.grammar.as_ref());
        let slots = &mut self.slots[self.decoded..][..count];
        let len = slots.iter().map(Slot::room).sum();
        let extended = self.window.extended(len)?;
        let (earlier, mut vacant) = extended.split_at_mut(extended.len() - len);
        let jobs = slots.iter_mut().map(|slot| (vacant.split_off_mut(..slot.room()), slot));
        threads::for_each(self.settings.threads, jobs, |(room, slot)| {
            slot.failure = slot.decode(layout, earlier, grammar, room.unwrap_or_default()).err();
        });
        Ok(())
    }

    /// The content of a sound block of the last [`BlockDecoder::decode`].
    pub fn content(&self, number: usize) -> &[u8] {
        let slot = &self.slots[self.decoded + number];
        let BlockHeader { coding, len, .. } = slot.block.header;
        match coding {
            None => &slot.payload,
            Some(_) if slot.kept && slot.text_len < len => &slot.wrapped[..len],
            Some(_) => self.window.at(slot.place, len),
        }
    }

    /// The grammar and derivation of the first block in the queue, unless it is stored.
    pub fn inspect(&self) -> Result<Option<(Parse, Spending)>> {
        let Slot { block, payload, .. } = &self.slots[0];
        let grammar = self.settings.grammar.as_ref();
        let Some((coding, base)) = base(&block.header, self.window.text(), grammar) else {
            return Ok(None);
        };
        let (_, parse, spending) = codec::inspect(
            payload,
            coding,
            base,
            codec::Limits::DEFAULT,
            &mut Zeroed::new(block.header.len)?,
        )
        .map_err(|fault| decoding_error(fault, block.offset))?;
        Ok(Some((parse, spending)))
    }
}

/// How a block that is not stored is coded, and what it leans on.
fn base<'a>(
    block: &BlockHeader,
    earlier: &'a [u8],
    grammar: Option<&'a SharedGrammar>,
) -> Option<(Coding, Base<'a>)> {
    let coding = block.coding?;
    Some(match (block.leaning, grammar.map(SharedGrammar::prepared)) {
        (Leaning::SharedGrammar, Some(prepared)) => {
            (Coding { mixing: prepared.mixing(), ..coding }, Base::Shared(prepared))
        }
        (Leaning::FirstBlock | Leaning::Window, _) => (coding, Base::Text(earlier)),
        _ => (coding, Base::Text(&[])),
    })
}

impl Slot {
    /// The bytes that it needs behind the window.
    fn room(&self) -> usize {
        let header = &self.block.header;
        if self.kept || header.coding.is_some() { header.len } else { 0 }
    }

    fn decode(
        &mut self,
        layout: Layout,
        earlier: &[u8],
        grammar: Option<&SharedGrammar>,
        room: &mut [u8],
    ) -> Result<()> {
        let Located { header, offset, position } = self.block;
        let content = if let Some((coding, base)) = base(&header, earlier, grammar) {
            let unwrapped =
                codec::decode(&self.payload, coding, base, codec::Limits::DEFAULT, room)
                    .map_err(|fault| decoding_error(fault, offset))?;
            self.wrap(unwrapped, room)?
        } else {
            room.copy_from_slice(&self.payload[..room.len()]);
            self.text_len = header.len;
            &self.payload
        };
        if header.checksum_of(layout, position, content) != header.checksum {
            return Err(Error::Checksum { offset });
        }
        Ok(())
    }

    fn wrap<'a>(&'a mut self, unwrapped: Unwrapped, room: &'a mut [u8]) -> Result<&'a [u8]> {
        self.text_len = unwrapped.len;
        if !self.kept || unwrapped.len == room.len() {
            unwrapped.wrap(room);
            return Ok(room);
        }
        if self.wrapped.len() < room.len() {
            self.wrapped = Zeroed::default();
            self.wrapped = Zeroed::new(room.len())?;
        }
        let content = &mut self.wrapped[..room.len()];
        content[..unwrapped.len].copy_from_slice(&room[..unwrapped.len]);
        unwrapped.wrap(content);
        Ok(content)
    }
}

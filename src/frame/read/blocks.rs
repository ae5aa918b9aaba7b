//! From payloads to checked content.
//!
//! Blocks queue up while none of them leans on another in the queue, and are then decoded at once,
//! each straight into its place behind the window. Content is lent from there; only a block that
//! must stay in the window without its line ends is written out a second time.

use super::slot::{Context, Located, Slot};
use super::withheld::{Arrears, Withheld};
use crate::codec::tapes::{Prefilter, Skipped};
use crate::codec::{self, Chain, Spending};
use crate::error::{Error, Result};
use crate::frame::grammars::SharedGrammar;
use crate::frame::layout::block::{BlockHeader, Kind};
use crate::frame::layout::frame::FrameHeader;
use crate::frame::limits::Limits;
use crate::frame::reference::Reference;
use crate::frame::threads;
use crate::frame::window::Window;
use crate::grammar::Parse;
use crate::memory::{Grow, OutOfMemory, Zeroed};

/// What a decoder can be told.
#[derive(Clone)]
pub struct Settings {
    pub threads: usize,
    pub limits: Limits,
    pub grammar: Option<SharedGrammar>,
    pub reference: Option<Reference>,
}

impl Default for Settings {
    fn default() -> Self {
        Settings { threads: 1, limits: Limits::default(), grammar: None, reference: None }
    }
}

impl Settings {
    /// Whether all that `frame` names is at hand.
    fn check(&self, frame: &FrameHeader) -> Result<()> {
        let given = self.grammar.as_ref().map(SharedGrammar::id);
        if let Some(needed) = frame.grammar.filter(|&needed| given != Some(needed)) {
            return Err(Error::WrongGrammar { needed, given });
        }
        let given = self.reference.as_ref().map(|given| (given.size(), given.checksum()));
        let named = frame.reference.map(|name| (name.len as u64, name.crc));
        match named.filter(|&needed| given != Some(needed)) {
            Some(needed) => Err(Error::WrongReference { needed, given }),
            None => Ok(()),
        }
    }
}

#[derive(Default)]
pub struct BlockDecoder {
    pub settings: Settings,
    /// The frame that is begun, until the window is made ready for it.
    begun: Option<FrameHeader>,
    window: Window,
    arrears: Arrears,
    /// The state in which the last block ended, if the next may go on from it.
    chain: Option<Chain>,
    /// The first `queued` are in use; the rest only keep their buffers.
    slots: Vec<Slot>,
    queued: usize,
    /// The first slot of the blocks decoded last.
    decoded: usize,
}

impl BlockDecoder {
    pub fn new(settings: Settings) -> BlockDecoder {
        BlockDecoder { settings, ..BlockDecoder::default() }
    }

    /// Makes ready for the blocks of `frame`, and allocates nothing yet.
    pub fn begin(&mut self, frame: &FrameHeader) -> Result<()> {
        self.settings.check(frame).map(|()| self.begin_unchecked(frame))
    }

    /// As [`BlockDecoder::begin`], but only the blocks that need what is not at hand will fail.
    pub fn begin_unchecked(&mut self, frame: &FrameHeader) {
        let given = self.settings.reference.as_ref().map(|given| given.size() as usize);
        let reference = frame.reference.filter(|name| given == Some(name.len));
        (self.begun, self.chain) = (Some(FrameHeader { reference, ..*frame }), None);
        self.arrears = Arrears::default();
        self.abandon();
    }

    /// Adds `len` zeros to the window, in place of text that is lost.
    pub fn append_zeros(&mut self, len: usize) -> Result<(), OutOfMemory> {
        self.open_window()?;
        let extended = self.window.extended(len)?;
        let start = extended.len() - len;
        extended[start..].fill(0);
        self.window.keep(self.window.end(), len);
        Ok(())
    }

    /// Adds the block that has just failed, alone in the queue, to the window all the same: as much
    /// text as its payload states, with whatever was decoded of it. Returns the length of that
    /// text, or adds nothing if the payload is too damaged to state it.
    pub fn keep_damaged(&mut self) -> Result<Option<usize>, OutOfMemory> {
        let slot = &self.slots[0];
        let text_len = slot.checksum.map(|_| slot.text_len);
        if let Some(text_len) = text_len {
            self.window.extended(text_len)?;
            self.window.keep(self.window.end(), text_len);
        }
        Ok(text_len)
    }

    /// For recovery, which corrects its stand-ins for lost text.
    pub fn window_mut(&mut self) -> &mut Window {
        &mut self.window
    }

    /// The length without wraps of the first block of the last [`BlockDecoder::decode`].
    pub fn text_len(&self) -> usize {
        self.slots[self.decoded].text_len
    }

    /// Empties the queue without decoding it.
    pub fn abandon(&mut self) {
        self.queued = 0;
    }

    pub fn is_full(&self) -> bool {
        let is_in_chain = |slot: &Slot| slot.block.header.kind.is_in_chain();
        self.queued == threads::batch(self.settings.threads)
            || self.slots[..self.queued].iter().any(is_in_chain)
    }

    /// Whether `block` can be decoded along with those in the queue.
    pub fn admits(&self, block: &Located) -> bool {
        let (queue, kind) = (&self.slots[..self.queued], block.header.kind);
        let needs_queue =
            kind.is_in_chain() || kind.leans_on_history() && queue.iter().any(|slot| slot.kept);
        // All lean on one history, which is longest for the last.
        let own = |Slot { block, .. }: &Slot| {
            block.need().total() - Window::memory(&block.place.frame, block.place.position)
        };
        let memory = block.need().total() + queue.iter().map(own).sum::<u64>();
        queue.is_empty() || !needs_queue && memory <= self.settings.limits.memory()
    }

    /// Adds a block, whose payload [`BlockDecoder::payload`] then takes. If it is `kept`, all blocks
    /// before it that are to be kept have been added.
    pub fn enqueue(&mut self, block: Located, kept: bool) -> Result<()> {
        self.settings.limits.admit(block.need())?;
        self.open_window()?;
        if self.queued == self.slots.len() {
            self.slots.try_push(Slot::default())?;
        }
        let slot = &mut self.slots[self.queued];
        (slot.block, slot.kept, slot.checksum) = (block, kept, None);
        slot.payload.clear();
        self.queued += 1;
        Ok(())
    }

    fn open_window(&mut self) -> Result<(), OutOfMemory> {
        if let Some(frame) = &self.begun {
            self.window.begin(frame, self.settings.reference.as_ref())?;
        }
        self.begun = None;
        Ok(())
    }

    /// The payload so far of the block added last.
    pub fn payload(&mut self) -> &mut Vec<u8> {
        &mut self.slots[self.queued - 1].payload
    }

    /// Decodes the blocks in the queue whose payloads are whole. Returns how many are sound, and
    /// the fault of the next.
    pub fn decode(&mut self) -> (usize, Result<()>) {
        self.sift(None)
    }

    /// As [`BlockDecoder::decode`], but `sieve` may pass over all but the first lines of a block.
    pub fn sift(&mut self, sieve: Option<&dyn Prefilter>) -> (usize, Result<()>) {
        let is_whole = |slot: &&Slot| slot.payload.len() == slot.block.header.payload_len;
        let count = self.slots[..self.queued].iter().take_while(is_whole).count();
        // A block that is still arriving goes to the front, and the others count from behind it.
        self.slots[..self.queued].rotate_left(count);
        self.queued -= count;
        self.decoded = self.queued;
        if let Err(error) = self.decode_at_once(count, sieve) {
            return (0, Err(error));
        }
        let mut at = self.window.end();
        for (number, slot) in self.slots[self.decoded..][..count].iter_mut().enumerate() {
            if let Some(failure) = slot.failure {
                self.chain = None;
                return (number, Err(failure));
            }
            slot.at = at;
            if slot.kept && (slot.passed.is_some() || !self.arrears.is_empty()) {
                let block = Withheld::new(slot, self.settings.limits);
                if block.and_then(|block| self.arrears.push(block, self.window.reach())).is_err() {
                    return (number, Err(Error::OutOfMemory));
                }
            } else if slot.kept {
                slot.at = self.window.keep(at, slot.text_len);
            }
            at += slot.room();
        }
        (count, Ok(()))
    }

    fn decode_at_once(&mut self, count: usize, sieve: Option<&dyn Prefilter>) -> Result<()> {
        let slots = &mut self.slots[self.decoded..][..count];
        let mut kinds = slots.iter().map(|slot| slot.block.header.kind);
        if kinds.any(|kind| kind.leans_on_history() || kind.is_in_chain()) || self.arrears.is_full()
        {
            self.arrears.settle(&mut self.window, self.settings.grammar.as_ref())?;
        }
        if slots.iter().any(|slot| !slot.block.header.kind.is_in_chain()) {
            self.chain = None;
        }
        let len = slots.iter().map(Slot::room).sum();
        let extended = self.window.extended(len)?;
        let (history, mut vacant) = extended.split_at_mut(extended.len() - len);
        let Settings { threads, limits, ref grammar, .. } = self.settings;
        let context = Context { history, grammar: grammar.as_ref(), limits, sieve };
        // A block of a chain is alone in the queue.
        let mut chain = Some(&mut self.chain);
        let jobs =
            slots.iter_mut().map(|slot| (vacant.split_off_mut(..slot.room()), chain.take(), slot));
        threads::for_each(threads, jobs, |(room, chain, slot)| {
            let room = room.unwrap_or_default();
            slot.failure = slot.decode(context, chain.unwrap_or(&mut None), room).err();
        });
        Ok(())
    }

    /// The content of a sound block of the last [`BlockDecoder::decode`].
    pub fn content(&self, number: usize) -> &[u8] {
        let slot = &self.slots[self.decoded + number];
        let BlockHeader { coding, len, .. } = slot.block.header;
        let len = slot.passed.map_or(len, |(derived, _)| derived);
        match coding {
            None => &slot.payload,
            Some(_) if slot.kept && slot.text_len < len => &slot.wrapped[..len],
            Some(_) => self.window.at(slot.at, len),
        }
    }

    /// What follows that content, if the block was passed over.
    pub fn rest(&self, number: usize) -> Option<(usize, Skipped)> {
        let slot = &self.slots[self.decoded + number];
        slot.passed.map(|(derived, rest)| (slot.block.header.len - derived, rest))
    }

    pub fn withhold(&self, number: usize) -> Result<Withheld, OutOfMemory> {
        Withheld::new(&self.slots[self.decoded + number], self.settings.limits)
    }

    /// The checksum of what the first block of the last [`BlockDecoder::decode`] came to, if any.
    pub fn found_checksum(&self) -> Option<u32> {
        self.slots[self.decoded].checksum
    }

    /// The grammar and derivation of the first block in the queue, if it has a grammar of its own.
    pub fn inspect(&self) -> Result<Option<(Parse, Spending)>> {
        let slot @ Slot { block, payload, .. } = &self.slots[0];
        slot.check_payload()?;
        let Settings { limits, ref grammar, .. } = self.settings;
        let context =
            Context { history: self.window.text(), grammar: grammar.as_ref(), limits, sieve: None };
        let base = context.base(&block.header).filter(|_| block.header.kind != Kind::Chained);
        let Some((coding, base)) = base else { return Ok(None) };
        let (out, need) = (&mut Zeroed::new(block.header.len)?, block.need());
        let codec::Inspection { parse, spending, .. } =
            codec::inspect(payload, coding, base, limits.of_codec(need), out)
                .map_err(|fault| limits.error(fault, need, block.offset))?;
        Ok(Some((parse, spending)))
    }
}

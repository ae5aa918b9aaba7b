//! The memories of heads: which value a rank in a queue, or a name in an archive, stands for.
//!
//! Every step takes constant time. A queue holds slots of the archive, not values, so it fits in
//! half a cache line, and a slot serves as a dense key for another head's queues.

use crate::codec::symbols::NONE;
use crate::codec::table::Table;
use crate::grammar::Recall;
use crate::memory::OutOfMemory;

/// The slots that one bucket of the encoder's index holds.
const WAYS: usize = 4;

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Queue {
    /// The slots, four to a word, the latest lowest.
    words: [u64; Recall::QUEUE / 4],
    /// 0 until it is used, then one more than its last outcome.
    pub history: u16,
}

/// For each rank, the bits of the slots up to it.
static UP_TO: [[u64; 4]; 16] = {
    let (mut masks, mut index) = ([[0; 4]; 16], 0);
    while index < 256 {
        let (rank, lane) = (index / 16, index % 16);
        masks[rank][lane / 4] |= if lane <= rank { 0xFFFF << (lane % 4 * 16) } else { 0 };
        index += 1;
    }
    masks
};

impl Queue {
    /// The slot at `rank`; anything beyond the end.
    #[inline(always)]
    pub fn slot(&self, rank: u32) -> u16 {
        (self.words[(rank as usize / 4).min(self.words.len() - 1)] >> (rank % 4 * 16)) as u16
    }

    /// Drops the slot at `rank`, or else the last, and puts `slot` first, without a branch.
    #[inline(always)]
    pub fn promote(&mut self, rank: u32, slot: u16) {
        let mut carried = u64::from(slot);
        for (word, mask) in self.words.iter_mut().zip(UP_TO[rank as usize % 16]) {
            let moved = *word << 16 | std::mem::replace(&mut carried, *word >> 48);
            *word ^= (*word ^ moved) & mask;
        }
    }
}

/// One head's part of [`Memories`].
#[derive(Clone, Copy, Default)]
pub struct Memory {
    archive: u32,
    slot_mask: u32,
    queues: u32,
    key_mask: u32,
    /// How many values were new.
    pub count: u32,
    /// The encoder's buckets, and how many of the new values they know.
    buckets: u32,
    indexed: u32,
}

impl Memory {
    #[inline(always)]
    pub fn queue(&self, key: u16) -> usize {
        (self.queues + (u32::from(key) & self.key_mask)) as usize
    }

    /// The slot with this name. It also gives the name of a slot.
    #[inline(always)]
    pub fn named(&self, name: u32, by_age: bool) -> u16 {
        let slot = if by_age { self.count.wrapping_sub(name + 1) } else { name };
        (slot & self.slot_mask) as u16
    }

    fn bucket(&self, value: u64) -> usize {
        let hash = (value.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 49) as u32;
        (self.buckets + (hash & self.slot_mask)) as usize
    }
}

#[derive(Default)]
pub struct Memories {
    archives: Table<u64>,
    pub queues: Table<Queue>,
    buckets: Table<[u16; WAYS]>,
}

impl Memories {
    pub fn reset_to(&mut self, origin: &Memories) -> Result<(), OutOfMemory> {
        self.archives.reset_to(&origin.archives)?;
        self.queues.reset_to(&origin.queues)?;
        self.buckets.reset_to(&origin.buckets)
    }

    /// The memory of a numeral, whose archive holds zeros at first.
    pub fn add(&mut self, recall: &Recall) -> Result<Memory, OutOfMemory> {
        let (slots, queues) = (1 << recall.archive_bits, 1 << recall.key_bits);
        Ok(Memory {
            archive: self.archives.repeat(0, slots as usize)?,
            slot_mask: slots - 1,
            queues: self.queues.repeat(Queue::default(), queues as usize)?,
            key_mask: queues - 1,
            count: 0,
            buckets: NONE,
            indexed: 0,
        })
    }

    #[inline(always)]
    pub fn value(&self, memory: &Memory, slot: u16) -> u64 {
        self.archives[memory.archive as usize + usize::from(slot)]
    }

    /// Archives a new value, and gives its slot.
    #[inline(always)]
    pub fn keep(&mut self, memory: &mut Memory, value: u64) -> u16 {
        let slot = memory.count & memory.slot_mask;
        *self.archives.get_mut((memory.archive + slot) as usize) = value;
        memory.count = memory.count.wrapping_add(1);
        slot as u16
    }

    /// A slot that holds `value`, for the encoder. The index is brought up to date here, so that
    /// a decoder keeps none.
    pub fn find(&mut self, memory: &mut Memory, value: u64) -> Result<Option<u16>, OutOfMemory> {
        if memory.buckets == NONE {
            memory.buckets = self.buckets.repeat([0; WAYS], memory.slot_mask as usize + 1)?;
        }
        let oldest = memory.indexed.max(memory.count.saturating_sub(memory.slot_mask + 1));
        for slot in (oldest..memory.count).map(|count| (count & memory.slot_mask) as u16) {
            let bucket = self.buckets.get_mut(memory.bucket(self.value(memory, slot)));
            *bucket = [slot, bucket[0], bucket[1], bucket[2]];
        }
        memory.indexed = memory.count;
        let mut slots = self.buckets[memory.bucket(value)].into_iter();
        Ok(slots.find(|&slot| memory.count > 0 && self.value(memory, slot) == value))
    }
}

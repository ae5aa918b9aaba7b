//! The memories of heads: which value a rank in a queue, or a name in an archive, stands for.
//!
//! Every step takes constant time. A queue holds slots of the archive, not values, so it fits in
//! half a cache line, and a slot serves as a dense key for another head's queues.

use super::symbols::NONE;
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

    /// The first rank that holds `slot`.
    #[inline(always)]
    pub fn rank(&self, slot: u16) -> Option<u32> {
        const LANES: u64 = u64::MAX / 0xFFFF;
        (0..).zip(self.words).find_map(|(word, slots)| {
            // Only lanes above the lowest that is zero can be flagged wrongly.
            let unlike = slots ^ (u64::from(slot) * LANES);
            let zeros = unlike.wrapping_sub(LANES) & !unlike & LANES << 15;
            (zeros != 0).then(|| 4 * word + zeros.trailing_zeros() / 16)
        })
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

/// The queues that are made together, when the first of them is used.
const PAGE: u32 = 16;

/// The slot with this name, after `count` values were new. It also gives the name of a slot.
#[inline(always)]
pub fn named(name: u32, by_age: bool, count: u32, slot_mask: u32) -> u16 {
    let slot = if by_age { count.wrapping_sub(name.wrapping_add(1)) } else { name };
    (slot & slot_mask) as u16
}

/// One head's part of [`Memories`]. Its tables grow with its uses, so a head that is listed and
/// seldom used costs neither time nor memory, however large it says they are.
#[derive(Clone, Copy, Default)]
pub struct Memory {
    archive: u32,
    /// The slots that the archive has so far; the rest hold 0.
    slots: u32,
    pub slot_mask: u32,
    /// Where the first queue of each of its pages is listed.
    pages: u32,
    key_mask: u32,
    /// How many values were new.
    pub count: u32,
    /// The encoder's buckets, one for each of `bucket_count` slots, and the new values they know.
    buckets: u32,
    bucket_count: u32,
    indexed: u32,
}

impl Memory {
    pub fn new(recall: &Recall) -> Memory {
        let (slot_mask, key_mask) = ((1 << recall.archive_bits) - 1, (1 << recall.key_bits) - 1);
        Memory { slot_mask, key_mask, pages: NONE, ..Memory::default() }
    }

    fn bucket(&self, value: u64) -> usize {
        let hash = (value.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 49) as u32;
        (self.buckets + (hash & (self.bucket_count - 1))) as usize
    }
}

#[derive(Default)]
pub struct Memories {
    archives: Table<u64>,
    pages: Table<u32>,
    pub queues: Table<Queue>,
    buckets: Table<[u16; WAYS]>,
}

impl Memories {
    pub fn reset_to(&mut self, origin: &Memories) -> Result<(), OutOfMemory> {
        self.archives.reset_to(&origin.archives)?;
        self.pages.reset_to(&origin.pages)?;
        self.queues.reset_to(&origin.queues)?;
        self.buckets.reset_to(&origin.buckets)
    }

    /// What a decoder has allocated here.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.archives) + size_of_val(&*self.pages) + size_of_val(&*self.queues)
    }

    /// The place of the queue that `key` selects.
    #[inline(always)]
    pub fn queue(&mut self, memory: &mut Memory, key: u16) -> Result<usize, OutOfMemory> {
        let key = u32::from(key) & memory.key_mask;
        let page =
            match self.pages.get((memory.pages as usize).saturating_add((key / PAGE) as usize)) {
                Some(&page) if page != NONE => page,
                _ => self.add_page(memory, key)?,
            };
        Ok((page + key % PAGE) as usize)
    }

    #[cold]
    fn add_page(&mut self, memory: &mut Memory, key: u32) -> Result<u32, OutOfMemory> {
        if memory.pages == NONE {
            memory.pages = self.pages.repeat(NONE, (memory.key_mask / PAGE + 1) as usize)?;
        }
        let page = self.queues.repeat(Queue::default(), PAGE.min(memory.key_mask + 1) as usize)?;
        *self.pages.get_mut((memory.pages + key / PAGE) as usize) = page;
        Ok(page)
    }

    #[inline(always)]
    pub fn value(&self, memory: &Memory, slot: u16) -> u64 {
        if u32::from(slot) >= memory.slots {
            return 0;
        }
        self.archives[memory.archive as usize + usize::from(slot)]
    }

    /// Archives a new value, and gives its slot.
    #[inline(always)]
    pub fn keep(&mut self, memory: &mut Memory, value: u64) -> Result<u16, OutOfMemory> {
        let slot = memory.count & memory.slot_mask;
        if slot == memory.slots {
            self.grow(memory)?;
        }
        *self.archives.get_mut((memory.archive + slot) as usize) = value;
        memory.count = memory.count.wrapping_add(1);
        Ok(slot as u16)
    }

    #[cold]
    fn grow(&mut self, memory: &mut Memory) -> Result<(), OutOfMemory> {
        let old = memory.archive as usize..(memory.archive + memory.slots) as usize;
        memory.slots = (8 * memory.slots).max(64).min(memory.slot_mask + 1);
        memory.archive = self.archives.repeat(0, memory.slots as usize)?;
        self.archives.writing([]).copy_within(old, memory.archive as usize);
        Ok(())
    }

    /// A slot that holds `value`, for the encoder. The index is brought up to date here, so that
    /// a decoder keeps none.
    pub fn find(&mut self, memory: &mut Memory, value: u64) -> Result<Option<u16>, OutOfMemory> {
        if memory.count == 0 {
            return Ok(None);
        }
        // Few values in many buckets seldom push each other out.
        let wanted = (8 * memory.slots).min(memory.slot_mask + 1);
        if memory.bucket_count < wanted {
            memory.buckets = self.buckets.repeat([0; WAYS], wanted as usize)?;
            (memory.bucket_count, memory.indexed) = (wanted, 0);
        }
        let oldest = memory.indexed.max(memory.count.saturating_sub(memory.slot_mask + 1));
        for slot in (oldest..memory.count).map(|count| (count & memory.slot_mask) as u16) {
            let bucket = self.buckets.get_mut(memory.bucket(self.value(memory, slot)));
            *bucket = [slot, bucket[0], bucket[1], bucket[2]];
        }
        memory.indexed = memory.count;
        let mut slots = self.buckets[memory.bucket(value)].into_iter();
        Ok(slots.find(|&slot| self.value(memory, slot) == value))
    }
}

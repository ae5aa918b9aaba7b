//! The contents of value caches: which value a rank in a move-to-front list, or a name in a ring,
//! stands for.
//!
//! Every operation takes constant time. A move-to-front list holds 16-bit ring indexes instead of
//! values, so it fits in half a cache line. A ring index also serves as a dense key for another
//! head's lists.

use super::symbols::NONE;
use crate::codec::table::Table;
use crate::grammar::ValueCache;
use crate::memory::OutOfMemory;

/// How many ring indexes one bucket of the encoder's hash index holds.
const BUCKET_LEN: usize = 4;

/// A move-to-front list of ring indexes.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct MtfList {
    /// The ring indexes, four to a word, with rank 0 in the lowest bits of the first word.
    words: [u64; ValueCache::MTF_LEN / 4],
    /// 0 until the list is used, and then one more than the `Outcome` of its last use.
    pub history: u16,
}

/// For each rank, a mask of the list's entries from rank 0 up to and including that rank.
static UP_TO: [[u64; 4]; 16] = {
    let mut masks = [[0; 4]; 16];
    let mut index = 0;
    while index < 256 {
        let rank = index / 16;
        let lane = index % 16;
        masks[rank][lane / 4] |= if lane <= rank { 0xFFFF << (lane % 4 * 16) } else { 0 };
        index += 1;
    }
    masks
};

impl MtfList {
    /// The ring index at `rank`. For a rank past the end the result is arbitrary.
    #[inline(always)]
    pub fn at(&self, rank: u32) -> u16 {
        (self.words[(rank as usize / 4).min(self.words.len() - 1)] >> (rank % 4 * 16)) as u16
    }

    /// The first rank that holds `ring_index`.
    #[inline(always)]
    pub fn rank(&self, ring_index: u16) -> Option<u32> {
        const LANES: u64 = u64::MAX / 0xFFFF;
        (0..).zip(self.words).find_map(|(word, lanes)| {
            // The usual test for a zero lane. It can flag a lane wrongly only above a true zero.
            let differences = lanes ^ (u64::from(ring_index) * LANES);
            let zeros = differences.wrapping_sub(LANES) & !differences & LANES << 15;
            (zeros != 0).then(|| 4 * word + zeros.trailing_zeros() / 16)
        })
    }

    /// Drops the entry at `rank`, or the last entry if `rank` is past the end, and puts
    /// `ring_index` first. It has no branch.
    #[inline(always)]
    pub fn promote(&mut self, rank: u32, ring_index: u16) {
        let mut carried = u64::from(ring_index);
        for (word, mask) in self.words.iter_mut().zip(UP_TO[rank as usize % 16]) {
            let moved = *word << 16 | std::mem::replace(&mut carried, *word >> 48);
            *word ^= (*word ^ moved) & mask;
        }
    }
}

/// Move-to-front lists are allocated in pages of this many, when one of them is first used.
const PAGE: u32 = 16;

/// The ring index that has this `name`, after `inserted` insertions. The mapping is its own
/// inverse, so it also gives the name of a ring index.
#[inline(always)]
pub fn named(name: u32, by_age: bool, inserted: u32, ring_mask: u32) -> u16 {
    let ring_index = if by_age { inserted.wrapping_sub(name.wrapping_add(1)) } else { name };
    (ring_index & ring_mask) as u16
}

/// Where one head's value cache lies in the [`CacheTables`]. The cache grows as it is used, so a
/// head that is seldom used costs neither time nor memory, however large it says its cache is.
#[derive(Clone, Copy, Default)]
pub struct CacheState {
    /// Where the ring begins in `CacheTables::rings`.
    ring: u32,
    /// How much of the ring is allocated so far. The rest counts as zeros.
    capacity: u32,
    /// The ring's full size, minus 1.
    pub ring_mask: u32,
    /// Where the head's page table begins in `CacheTables::pages`, or [`NONE`] before the first
    /// use.
    pages: u32,
    /// The number of move-to-front lists, minus 1.
    key_mask: u32,
    /// How many values have been inserted into the ring, including those overwritten since.
    pub inserted: u32,
    /// Where the encoder's hash index of the ring begins in `CacheTables::buckets`.
    buckets: u32,
    /// The size of the hash index: 0 or a power of two.
    bucket_count: u32,
    /// How many of the inserted values the hash index has seen.
    indexed: u32,
}

impl CacheState {
    pub fn new(settings: &ValueCache) -> CacheState {
        let ring_mask = (1 << settings.ring_bits) - 1;
        let key_mask = (1 << settings.key_bits) - 1;
        CacheState { ring_mask, key_mask, pages: NONE, ..CacheState::default() }
    }

    /// The index of the bucket for `value` in `CacheTables::buckets`.
    fn bucket(&self, value: u64) -> usize {
        let hash = (value.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 49) as u32;
        (self.buckets + (hash & (self.bucket_count - 1))) as usize
    }
}

/// The storage of all value caches of a block.
#[derive(Default)]
pub struct CacheTables {
    rings: Table<u64>,
    /// For each page, the index of its first list in `mtf_lists`, or [`NONE`].
    pages: Table<u32>,
    pub mtf_lists: Table<MtfList>,
    /// Empty in a decoder.
    buckets: Table<[u16; BUCKET_LEN]>,
}

impl CacheTables {
    pub fn reset_to(&mut self, origin: &CacheTables) -> Result<(), OutOfMemory> {
        self.rings.reset_to(&origin.rings)?;
        self.pages.reset_to(&origin.pages)?;
        self.mtf_lists.reset_to(&origin.mtf_lists)?;
        self.buckets.reset_to(&origin.buckets)
    }

    /// What a decoder has allocated here.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.rings) + size_of_val(&*self.pages) + size_of_val(&*self.mtf_lists)
    }

    /// The index in `mtf_lists` of the list that `key_value` selects.
    #[inline(always)]
    pub fn select_mtf(
        &mut self,
        cache: &mut CacheState,
        key_value: u16,
    ) -> Result<usize, OutOfMemory> {
        let key = u32::from(key_value) & cache.key_mask;
        let page =
            match self.pages.get((cache.pages as usize).saturating_add((key / PAGE) as usize)) {
                Some(&page) if page != NONE => page,
                _ => self.add_page(cache, key)?,
            };
        Ok((page + key % PAGE) as usize)
    }

    #[cold]
    fn add_page(&mut self, cache: &mut CacheState, key: u32) -> Result<u32, OutOfMemory> {
        if cache.pages == NONE {
            cache.pages = self.pages.repeat(NONE, (cache.key_mask / PAGE + 1) as usize)?;
        }
        let page =
            self.mtf_lists.repeat(MtfList::default(), PAGE.min(cache.key_mask + 1) as usize)?;
        *self.pages.get_mut((cache.pages + key / PAGE) as usize) = page;
        Ok(page)
    }

    /// The value at `ring_index`.
    #[inline(always)]
    pub fn value(&self, cache: &CacheState, ring_index: u16) -> u64 {
        if u32::from(ring_index) >= cache.capacity {
            return 0;
        }
        self.rings[cache.ring as usize + usize::from(ring_index)]
    }

    /// Inserts a value into the ring, over the oldest if it is full, and returns its ring index.
    #[inline(always)]
    pub fn insert(&mut self, cache: &mut CacheState, value: u64) -> Result<u16, OutOfMemory> {
        let ring_index = cache.inserted & cache.ring_mask;
        if ring_index == cache.capacity {
            self.grow(cache)?;
        }
        *self.rings.get_mut((cache.ring + ring_index) as usize) = value;
        cache.inserted = cache.inserted.wrapping_add(1);
        Ok(ring_index as u16)
    }

    /// Moves the ring to a larger allocation.
    #[cold]
    fn grow(&mut self, cache: &mut CacheState) -> Result<(), OutOfMemory> {
        let old = cache.ring as usize..(cache.ring + cache.capacity) as usize;
        cache.capacity = (8 * cache.capacity).max(64).min(cache.ring_mask + 1);
        cache.ring = self.rings.repeat(0, cache.capacity as usize)?;
        self.rings.writing([]).copy_within(old, cache.ring as usize);
        Ok(())
    }

    /// For the encoder: a ring index that holds `value`. The hash index is brought up to date here,
    /// so a decoder never builds one.
    pub fn find(&mut self, cache: &mut CacheState, value: u64) -> Result<Option<u16>, OutOfMemory> {
        if cache.inserted == 0 {
            return Ok(None);
        }
        // With many more buckets than values, a value is seldom pushed out of its bucket.
        let wanted = (8 * cache.capacity).min(cache.ring_mask + 1);
        if cache.bucket_count < wanted {
            cache.buckets = self.buckets.repeat([0; BUCKET_LEN], wanted as usize)?;
            cache.bucket_count = wanted;
            cache.indexed = 0;
        }
        let oldest = cache.indexed.max(cache.inserted.saturating_sub(cache.ring_mask + 1));
        for ring_index in
            (oldest..cache.inserted).map(|inserted| (inserted & cache.ring_mask) as u16)
        {
            let bucket = self.buckets.get_mut(cache.bucket(self.value(cache, ring_index)));
            *bucket = [ring_index, bucket[0], bucket[1], bucket[2]];
        }
        cache.indexed = cache.inserted;
        let mut candidates = self.buckets[cache.bucket(value)].into_iter();
        Ok(candidates.find(|&ring_index| self.value(cache, ring_index) == value))
    }
}

//! The sketch of a text: the notes of its [`survey`](super::survey), indexed by key.
//!
//! Most lookups find nothing, so a bucket tells that from one word. A common variant has hundreds
//! of notes, so a bucket is sorted and a lookup reads only those that it wants.

use super::survey::{Repeats, survey};
use crate::infer::regions::Region;
use crate::memory::{self, OutOfMemory};

/// More make the index smaller, and its filters less sure.
const NOTES_PER_BUCKET: usize = 4;

/// The key of a gram above its position, so that notes sort by both.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Note(u64);

impl Note {
    #[inline(always)]
    pub fn new(key: u32, position: usize) -> Note {
        Note(u64::from(key) << 32 | u64::from(position as u32))
    }

    #[inline(always)]
    pub fn key(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline(always)]
    pub fn position(self) -> usize {
        self.0 as u32 as usize
    }
}

#[derive(Clone, Copy, Default)]
struct Bucket {
    /// Where its notes begin.
    start: u32,
    /// The [`marks`] of all its keys.
    filter: u32,
}

/// Two bits of a filter, by bits of `key` that do not choose the bucket.
#[inline(always)]
fn marks(key: u32) -> u32 {
    1 << (key % 32) | 1 << (key / 32 % 32)
}

/// Maps keys evenly onto `0..count`, in order.
#[inline(always)]
pub fn scaled(key: u32, count: usize) -> usize {
    ((u64::from(key) * count as u64) >> 32) as usize
}

#[derive(Default)]
pub struct Sketch {
    /// Sorted.
    notes: Vec<Note>,
    /// The last one only tells where the notes end.
    buckets: Vec<Bucket>,
    pub repeats: Repeats,
}

impl Sketch {
    /// Surveys `text`, which `regions` cover.
    pub fn new(text: &[u8], regions: &[Region]) -> Result<Sketch, OutOfMemory> {
        let (found, repeats) = survey(text, regions)?;
        let count = found.len() / NOTES_PER_BUCKET + 1;
        let mut buckets = memory::filled(Bucket::default(), count + 1)?;
        for note in &found {
            let bucket = &mut buckets[scaled(note.key(), count)];
            *bucket = Bucket { start: bucket.start + 1, filter: bucket.filter | marks(note.key()) };
        }
        let mut total = 0;
        for bucket in &mut buckets {
            total += bucket.start;
            bucket.start = total;
        }
        let mut notes = memory::filled(Note::default(), found.len())?;
        for note in found.iter().rev() {
            let bucket = &mut buckets[scaled(note.key(), count)];
            bucket.start -= 1;
            notes[bucket.start as usize] = *note;
        }
        for pair in buckets.windows(2) {
            notes[pair[0].start as usize..pair[1].start as usize].sort_unstable();
        }
        Ok(Sketch { notes, buckets, repeats })
    }

    /// All notes, in an order that has nothing to do with the text's.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// False if no note has `key`. Without a branch on the answer, asking several sketches takes
    /// about as long as asking one.
    #[inline]
    pub fn may_have(&self, key: u32) -> bool {
        self.buckets.get(self.bucket(key)).is_some_and(|bucket| marks(key) & !bucket.filter == 0)
    }

    #[inline]
    fn bucket(&self, key: u32) -> usize {
        scaled(key, self.buckets.len().saturating_sub(1))
    }

    /// The notes under `key` at positions below `before`, in order.
    #[inline]
    pub fn find(&self, key: u32, before: usize) -> &[Note] {
        if !self.may_have(key) {
            return &[];
        }
        let start = |bucket: usize| self.buckets[bucket].start as usize;
        let notes = &self.notes[start(self.bucket(key))..start(self.bucket(key) + 1)];
        let notes = &notes[notes.partition_point(|note| note.key() < key)..];
        &notes[..notes.partition_point(|&note| note < Note::new(key, before))]
    }
}

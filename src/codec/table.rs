//! Arrays that can go back to an earlier state in time proportional to what has changed.
//!
//! Every block under a shared grammar starts from the same large tables, and a small one changes
//! little of them. So a table that was once reset notes which chunks are written, and the next
//! reset copies only those. Other tables note nothing.

use std::ops::{Deref, DerefMut, Range};

use crate::memory::{self, Grow, OutOfMemory};

/// Items that are noted and restored together.
const CHUNK: usize = 16;

/// `S` is a vector, or a slice of fixed length.
pub struct Tracked<S> {
    items: S,
    /// For each chunk of the origin, whether it is in `written`.
    is_written: Vec<bool>,
    /// Has room for every chunk, so that noting one cannot fail.
    written: Vec<u32>,
}

/// A tracked array that can grow.
pub type Table<T> = Tracked<Vec<T>>;

impl<T> Default for Table<T> {
    fn default() -> Self {
        Table::from(Vec::new())
    }
}

impl<S> From<S> for Tracked<S> {
    fn from(items: S) -> Self {
        Tracked { items, is_written: Vec::new(), written: Vec::new() }
    }
}

impl<T, S: Deref<Target = [T]>> Deref for Tracked<S> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T: Copy, S: DerefMut<Target = [T]>> Tracked<S> {
    #[inline(always)]
    pub fn get_mut(&mut self, index: usize) -> &mut T {
        if !self.is_written.is_empty() {
            self.note(index..index + 1);
        }
        &mut self.items[index]
    }

    /// The whole table, of which the caller writes only the given ranges.
    #[inline(always)]
    pub fn writing<const N: usize>(&mut self, ranges: [Range<usize>; N]) -> &mut [T] {
        if !self.is_written.is_empty() {
            ranges.into_iter().for_each(|range| self.note(range));
        }
        &mut self.items
    }

    #[inline(always)]
    pub fn slice_mut(&mut self, range: Range<usize>) -> &mut [T] {
        &mut self.writing([range.clone()])[range]
    }

    /// Makes this array equal to `origin`, which is as long and is the same at every call.
    pub fn restore(&mut self, origin: &[T]) -> Result<(), OutOfMemory> {
        if self.is_written.is_empty() {
            let chunks = origin.len().div_ceil(CHUNK);
            self.items.copy_from_slice(origin);
            self.written = memory::with_capacity(chunks)?;
            self.is_written = memory::filled(false, chunks)?;
        }
        for chunk in self.written.drain(..) {
            let start = chunk as usize * CHUNK;
            let end = origin.len().min(start + CHUNK);
            self.items[start..end].copy_from_slice(&origin[start..end]);
            self.is_written[chunk as usize] = false;
        }
        Ok(())
    }

    #[cold]
    fn note(&mut self, range: Range<usize>) {
        for chunk in range.start / CHUNK..range.end.div_ceil(CHUNK).min(self.is_written.len()) {
            if !std::mem::replace(&mut self.is_written[chunk], true) {
                self.written.push(chunk as u32);
            }
        }
    }
}

impl<T: Copy> Table<T> {
    /// Appends an item and gives its index.
    #[inline]
    pub fn push(&mut self, item: T) -> Result<u32, OutOfMemory> {
        self.items.try_push(item)?;
        Ok(self.items.len() as u32 - 1)
    }

    /// Appends items and gives the first one's index.
    pub fn extend(&mut self, items: &[T]) -> Result<u32, OutOfMemory> {
        self.items.try_extend(items)?;
        Ok((self.items.len() - items.len()) as u32)
    }

    /// Appends `count` times an item and gives the first one's index.
    pub fn repeat(&mut self, item: T, count: usize) -> Result<u32, OutOfMemory> {
        let first = self.items.len();
        self.items.try_resize(first + count, item)?;
        Ok(first as u32)
    }

    /// As [`restore`](Self::restore), for a table of any length.
    pub fn reset_to(&mut self, origin: &[T]) -> Result<(), OutOfMemory> {
        self.items.truncate(origin.len());
        self.items.try_extend(&origin[self.items.len()..])?;
        self.restore(origin)
    }
}

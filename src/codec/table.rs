//! Arrays that can be reset to an earlier state in time proportional to what has changed.
//!
//! Every block under a shared grammar starts from the same large tables, their *origin*, and a
//! small block changes little of them. So a table that has been reset once records which chunks are
//! written, and the next reset copies only those. A table that was never reset records nothing.

use std::ops::{Deref, DerefMut, Range};

use crate::memory::{self, Grow, OutOfMemory};

/// How many items are recorded and restored together.
const CHUNK: usize = 16;

/// An array that is read like a slice, and written only through methods that record the change. `S`
/// is a vector, or a buffer of fixed length.
pub struct Tracked<S> {
    items: S,
    /// For each chunk of the origin, whether it is in `written`. Empty until the first reset.
    is_written: Vec<bool>,
    /// The chunks written since the last reset. It has the capacity for all, so a push cannot fail.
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

    /// The whole array, of which the caller must write only the given ranges, and items that were
    /// appended since the last reset.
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

    /// Records the chunks of the origin that `range` touches.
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
    /// Appends an item, and returns its index.
    #[inline]
    pub fn push(&mut self, item: T) -> Result<u32, OutOfMemory> {
        self.items.try_push(item)?;
        Ok(self.items.len() as u32 - 1)
    }

    /// Appends items, and returns the index of the first.
    pub fn extend(&mut self, items: &[T]) -> Result<u32, OutOfMemory> {
        self.items.try_extend(items)?;
        Ok((self.items.len() - items.len()) as u32)
    }

    /// Appends `count` copies of an item, and returns the index of the first.
    pub fn repeat(&mut self, item: T, count: usize) -> Result<u32, OutOfMemory> {
        let first = self.items.len();
        self.items.try_resize(first + count, item)?;
        Ok(first as u32)
    }

    /// As [`restore`](Self::restore), for a table that may have grown past `origin` or is still
    /// empty.
    pub fn reset_to(&mut self, origin: &[T]) -> Result<(), OutOfMemory> {
        self.items.truncate(origin.len());
        self.items.try_extend(&origin[self.items.len()..])?;
        self.restore(origin)
    }
}

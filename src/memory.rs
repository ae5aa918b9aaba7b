//! Allocation that reports failure.
//!
//! `vec!`, `push` and `collect` abort the process when memory runs out, which a C library must
//! not do. All the library's allocations go through this module or through `try_reserve`.

use std::collections::TryReserveError;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use memmap2::MmapMut;

/// The system refused an allocation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfMemory;

impl From<TryReserveError> for OutOfMemory {
    fn from(_: TryReserveError) -> Self {
        OutOfMemory
    }
}

/// An empty vector that can hold `capacity` items without growing.
pub fn with_capacity<T>(capacity: usize) -> Result<Vec<T>, OutOfMemory> {
    let mut items = Vec::new();
    items.try_reserve_exact(capacity)?;
    Ok(items)
}

/// `vec![item; len]`, but fallible.
pub fn filled<T: Clone>(item: T, len: usize) -> Result<Vec<T>, OutOfMemory> {
    let mut items = with_capacity(len)?;
    items.resize(len, item);
    Ok(items)
}

/// `items.to_vec()`, but fallible.
pub fn copied<T: Copy>(items: &[T]) -> Result<Vec<T>, OutOfMemory> {
    let mut copy = with_capacity(items.len())?;
    copy.extend_from_slice(items);
    Ok(copy)
}

/// `items.collect()`, but fallible.
pub fn collect<T>(items: impl IntoIterator<Item = T>) -> Result<Vec<T>, OutOfMemory> {
    let items = items.into_iter();
    let mut all = with_capacity(items.size_hint().0)?;
    for item in items {
        all.try_push(item)?;
    }
    Ok(all)
}

/// Fallible forms of the methods that make a `Vec` grow.
pub trait Grow<T> {
    /// As [`Vec::push`].
    fn try_push(&mut self, item: T) -> Result<(), OutOfMemory>;

    /// As [`Vec::extend_from_slice`].
    fn try_extend(&mut self, items: &[T]) -> Result<(), OutOfMemory>
    where
        T: Copy;

    /// As [`Vec::resize`].
    fn try_resize(&mut self, len: usize, item: T) -> Result<(), OutOfMemory>
    where
        T: Copy;
}

impl<T> Grow<T> for Vec<T> {
    #[inline]
    fn try_push(&mut self, item: T) -> Result<(), OutOfMemory> {
        self.try_reserve(1)?;
        self.push(item);
        Ok(())
    }

    #[inline]
    fn try_extend(&mut self, items: &[T]) -> Result<(), OutOfMemory>
    where
        T: Copy,
    {
        self.try_reserve(items.len())?;
        self.extend_from_slice(items);
        Ok(())
    }

    #[inline]
    fn try_resize(&mut self, len: usize, item: T) -> Result<(), OutOfMemory>
    where
        T: Copy,
    {
        self.try_reserve(len.saturating_sub(self.len()))?;
        self.resize(len, item);
        Ok(())
    }
}

/// The size of a huge page, and so the alignment that a mapping needs to get them.
const HUGE_PAGE: usize = 2 << 20;

/// From this size on, zeroing a whole huge page is cheaper than faulting in small ones.
const MAPPED_FROM: usize = 512 << 10;

/// WebAssembly has one heap and no pages to map.
const CAN_MAP: bool = cfg!(any(unix, windows));

/// An array that starts out zeroed. A large one asks for huge pages, since page faults would
/// otherwise take longer than decoding; its untouched part costs no memory.
///
/// Each dereference has a branch, so take the slice once, outside a hot loop.
pub struct Zeroed<T>(Storage<T>);

enum Storage<T> {
    Heap(Vec<T>),
    /// The array is the bytes `start..end` of `map`, which is padded so that they can be aligned.
    Mapped {
        map: MmapMut,
        start: usize,
        end: usize,
    },
}

impl<T: Pod> Zeroed<T> {
    /// An array of `len` zeros.
    pub fn new(len: usize) -> Result<Self, OutOfMemory> {
        let bytes = len.checked_mul(size_of::<T>()).ok_or(OutOfMemory)?;
        if bytes < MAPPED_FROM || !CAN_MAP {
            let items = bytemuck::allocation::try_zeroed_vec(len).map_err(|()| OutOfMemory)?;
            return Ok(Zeroed(Storage::Heap(items)));
        }
        let padded = bytes.checked_add(2 * HUGE_PAGE).ok_or(OutOfMemory)?;
        let map = MmapMut::map_anon(padded).map_err(|_| OutOfMemory)?;
        // Only a hint: without huge pages the mapping works all the same.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        let start = map.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
        Ok(Zeroed(Storage::Mapped { map, start, end: start + bytes }))
    }

    /// Lengthens the array to at least `len` items, with zeros. A failure leaves it as it was.
    pub fn grow(&mut self, len: usize) -> Result<(), OutOfMemory> {
        if len <= self.len() {
            return Ok(());
        }
        // Linux moves the pages instead of their content, so two copies are never held.
        #[cfg(target_os = "linux")]
        if let Storage::Mapped { map, start, end } = &mut self.0 {
            let bytes = len.checked_mul(size_of::<T>()).ok_or(OutOfMemory)?;
            let padded = bytes.checked_add(2 * HUGE_PAGE).ok_or(OutOfMemory)?;
            // SAFETY: the mapping is anonymous, so there is no file whose end it could pass, and
            // `&mut self` shows that nothing points into it.
            #[allow(unsafe_code)]
            unsafe { map.remap(padded, memmap2::RemapOptions::new().may_move(true)) }
                .map_err(|_| OutOfMemory)?;
            *end = *start + bytes;
            return Ok(());
        }
        let mut longer = Self::new(len)?;
        longer[..self.len()].copy_from_slice(self);
        *self = longer;
        Ok(())
    }
}

impl<T> Default for Zeroed<T> {
    fn default() -> Self {
        Zeroed(Storage::Heap(Vec::new()))
    }
}

impl<T: Pod> Deref for Zeroed<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match &self.0 {
            Storage::Heap(items) => items,
            Storage::Mapped { map, start, end } => bytemuck::cast_slice(&map[*start..*end]),
        }
    }
}

impl<T: Pod> DerefMut for Zeroed<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        match &mut self.0 {
            Storage::Heap(items) => items,
            Storage::Mapped { map, start, end } => bytemuck::cast_slice_mut(&mut map[*start..*end]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn growing_keeps_the_content_and_adds_zeros() {
        let mut array = Zeroed::<u32>::default();
        for len in [10, 1000, MAPPED_FROM, MAPPED_FROM + 1, 2 * HUGE_PAGE] {
            let old = array.len();
            array.grow(len).unwrap();
            assert_eq!(array.len(), len);
            assert!(array[..old].iter().all(|&item| item == 7));
            assert!(array[old..].iter().all(|&item| item == 0));
            array.fill(7);
        }
        assert_eq!(array.grow(usize::MAX), Err(OutOfMemory));
        assert_eq!(array.len(), 2 * HUGE_PAGE);
    }
}

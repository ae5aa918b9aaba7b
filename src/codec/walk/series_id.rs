//! The identifier of a series, and a vector that it indexes.

use std::ops::{Index, IndexMut};

use crate::grammar::Symbol;
use crate::memory::{self, Grow, OutOfMemory};

/// Identifies one series of a block. Series are numbered from 1, in the order of definition.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct SeriesId(u32);

impl SeriesId {
    /// The target of an absent link. It acts as a series that is never used, so its value and its
    /// delta stay 0, and a hot loop can follow any link without a branch.
    pub const NONE: SeriesId = SeriesId(0);
    pub const FIRST: SeriesId = SeriesId(1);

    /// The inverse of [`number`](Self::number), for an id that was packed into an integer.
    #[inline(always)]
    pub const fn from_number(number: usize) -> SeriesId {
        SeriesId(number as u32)
    }

    /// The series of the head `symbol`, given the `symbols` of all series in order.
    pub fn of(symbol: Symbol, symbols: &[Symbol]) -> SeriesId {
        SeriesId::from_number(symbols.partition_point(|&known| known <= symbol))
    }

    /// The number that the format gives this series. It indexes a table whose first entry is for
    /// [`NONE`](Self::NONE).
    #[inline(always)]
    pub const fn number(self) -> usize {
        self.0 as usize
    }

    /// The position of this series in a table that has no entry for [`NONE`](Self::NONE).
    #[inline(always)]
    pub const fn index(self) -> usize {
        self.0 as usize - 1
    }
}

/// One `T` for each series of a block.
pub struct BySeries<T>(Vec<T>);

impl<T> Default for BySeries<T> {
    fn default() -> Self {
        BySeries(Vec::new())
    }
}

impl<T> BySeries<T> {
    /// Takes the items in the order of their series.
    pub fn collect(items: impl Iterator<Item = T>) -> Result<Self, OutOfMemory> {
        memory::collect(items).map(BySeries)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The id that the next item pushed will have.
    pub fn next_id(&self) -> SeriesId {
        SeriesId::from_number(self.0.len() + 1)
    }

    /// Adds the item of the next series, and returns its id.
    pub fn push(&mut self, item: T) -> Result<SeriesId, OutOfMemory> {
        let id = self.next_id();
        self.0.try_push(item).map(|()| id)
    }

    pub fn get(&self, id: SeriesId) -> Option<&T> {
        self.0.get(id.number().checked_sub(1)?)
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = SeriesId> + ExactSizeIterator + use<T> {
        (1..self.0.len() + 1).map(SeriesId::from_number)
    }

    pub fn values(&self) -> std::slice::Iter<'_, T> {
        self.0.iter()
    }

    pub fn into_values(self) -> std::vec::IntoIter<T> {
        self.0.into_iter()
    }
}

impl<T> Index<SeriesId> for BySeries<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, id: SeriesId) -> &T {
        &self.0[id.index()]
    }
}

impl<T> IndexMut<SeriesId> for BySeries<T> {
    #[inline(always)]
    fn index_mut(&mut self, id: SeriesId) -> &mut T {
        &mut self.0[id.index()]
    }
}

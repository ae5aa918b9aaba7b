//! The pairs that wait for their turn: a priority queue with a stack for each rank.

use std::ops::Range;

use crate::memory::{Grow, OutOfMemory};

/// How many pairs are announced at a time: enough to keep the memory busy, and few enough that
/// what is fetched for them stays in the cache.
const AHEAD: usize = 32;

/// Two symbols, and a list of the places where they once stood together.
#[derive(Clone, Copy)]
pub struct Pair {
    pub left: u32,
    pub right: u32,
    /// Where the list begins among those of all pairs.
    pub list: u32,
    /// The length of the list.
    pub count: u32,
}

impl Pair {
    pub fn places(&self) -> Range<usize> {
        self.list as usize..(self.list + self.count) as usize
    }
}

/// The pairs of one rank.
#[derive(Default)]
struct RankStack {
    pairs: Vec<Pair>,
    /// This many at the top have been announced, or were pushed just now.
    announced: usize,
}

/// Of pairs with equal ranks the latest comes first, so that a long repeat is followed to its end.
#[derive(Default)]
pub struct Queue {
    ranks: Vec<RankStack>,
}

impl Queue {
    #[inline]
    pub fn push(&mut self, pair: Pair, rank: usize) -> Result<(), OutOfMemory> {
        while self.ranks.len() <= rank {
            self.ranks.try_push(RankStack::default())?;
        }
        let stack = &mut self.ranks[rank];
        stack.announced += usize::from(stack.announced > 0);
        stack.pairs.try_push(pair)
    }

    /// A pair of the highest rank, and that rank. Now and then `announce` is shown the next few.
    #[inline]
    pub fn pop(&mut self, announce: impl FnOnce(&[Pair])) -> Option<(Pair, usize)> {
        while self.ranks.last()?.pairs.is_empty() {
            self.ranks.pop();
        }
        let RankStack { pairs, announced } = self.ranks.last_mut()?;
        if *announced == 0 {
            *announced = AHEAD.min(pairs.len());
            announce(&pairs[pairs.len() - *announced..]);
        }
        *announced -= 1;
        Some((pairs.pop()?, self.ranks.len() - 1))
    }
}

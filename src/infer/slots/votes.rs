//! Finding, in one pass and in constant memory, the heads that most often held a value just before
//! another head did.

use crate::memory::{self, OutOfMemory};

/// The table of who last held each value has 2^this entries.
const HOLDER_BITS: u32 = 12;

#[derive(Clone, Copy, Default)]
struct Contender {
    id: u32,
    /// Its votes, less those that votes for others have cancelled.
    votes: u32,
}

/// The two most frequent ids in a stream of votes, by the method of Misra and Gries.
#[derive(Clone, Copy, Default)]
pub struct HeavyHitters([Contender; 2]);

impl HeavyHitters {
    #[inline]
    pub fn vote(&mut self, id: u32) {
        if let Some(contender) = self.0.iter_mut().find(|contender| contender.id == id) {
            contender.votes += 1;
        } else if let Some(vacant) = self.0.iter_mut().find(|contender| contender.votes == 0) {
            *vacant = Contender { id, votes: 1 };
        } else {
            self.0.iter_mut().for_each(|contender| contender.votes -= 1);
        }
    }

    /// Votes for `id`, if there is one.
    #[inline]
    pub fn extend(&mut self, id: Option<u32>) {
        id.into_iter().for_each(|id| self.vote(id));
    }

    /// Up to two ids, the most frequent first.
    pub fn winners(self) -> impl Iterator<Item = u32> {
        let [one, other] = self.0;
        let ranked = if one.votes >= other.votes { [one, other] } else { [other, one] };
        ranked.into_iter().filter(|contender| contender.votes > 0).map(|contender| contender.id)
    }
}

#[derive(Clone, Copy, Default)]
struct Holding {
    /// Bits of the value's hash that did not choose the entry. Never 0 in an entry that is used.
    check: u32,
    holder: u32,
}

/// Who last held each recent value.
pub struct Holders(Vec<Holding>);

impl Holders {
    pub fn new() -> Result<Holders, OutOfMemory> {
        Ok(Holders(memory::filled(Holding::default(), 1 << HOLDER_BITS)?))
    }

    /// Notes that `holder` has the value with this `hash`. Returns the last holder, if it was
    /// another.
    #[inline]
    pub fn pass(&mut self, hash: u64, holder: u32) -> Option<u32> {
        let check = (hash >> 16) as u32 | 1;
        let entry = &mut self.0[(hash >> (64 - HOLDER_BITS)) as usize];
        let last = std::mem::replace(entry, Holding { check, holder });
        (last.check == check && last.holder != holder).then_some(last.holder)
    }
}

//! What the steps hand to each other: proposed heads, their uses, and the heads that are lifted.

use super::price::Cost;
use crate::codec::encoder_tables;
use crate::grammar::{SeriesHead, Spelling, Symbol, ValueCache};
use crate::memory::{self, Grow, OutOfMemory};

/// The most heads of a block, which bounds the room that a decoder needs for them.
pub const MAX_HEADS: usize = 1 << 13;

/// A stretch of the text that is an alternative of a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word {
    pub start: u32,
    pub len: u16,
}

impl Word {
    #[inline]
    pub fn of(self, text: &[u8]) -> &[u8] {
        &text[self.start as usize..][..self.len.into()]
    }
}

/// One use of a numeral or a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Use {
    pub value: u64,
    pub start: u32,
    pub len: u16,
    /// An index into [`Lifting::heads`].
    pub head: u16,
}

impl Use {
    #[inline(always)]
    pub fn end(&self) -> usize {
        self.start as usize + usize::from(self.len)
    }
}

/// The numerals of a text.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Lifting {
    /// A predictor names another head by its index here.
    pub heads: Vec<SeriesHead>,
    /// For each of them, nothing, or the words of a choice. A choice's values are indices of words.
    pub words: Vec<Vec<Word>>,
    /// For each of them, whether the estimates could not tell that it pays.
    pub is_doubtful: Vec<bool>,
    /// In the order of the text.
    pub uses: Vec<Use>,
}

impl Lifting {
    /// The heads `models` that have `uses`, numbered in the order of first use. A link to a head
    /// that is not used before is cut. Choices get no words. Also gives each head's index in `models`.
    pub fn new(
        models: &[Option<SeriesHead>],
        mut uses: Vec<Use>,
    ) -> Result<(Lifting, Vec<usize>), OutOfMemory> {
        const UNUSED: u16 = u16::MAX;
        let (mut numbers, mut order) =
            (memory::filled(UNUSED, models.len())?, memory::with_capacity(models.len())?);
        let mut heads = memory::with_capacity(models.len())?;
        uses.retain_mut(|one| {
            let old = usize::from(one.head);
            if numbers[old] == UNUSED {
                let Some(mut head) = models[old] else { return false };
                numbers[old] = heads.len() as u16;
                let renumbered = |link: Symbol| {
                    Some(numbers[link.index()])
                        .filter(|&new| new != UNUSED)
                        .map(|new| Symbol(new.into()))
                };
                head.update_model(|model| model.relink(renumbered));
                heads.push(head);
                order.push(old);
            }
            one.head = numbers[old];
            true
        });
        let words = memory::filled(Vec::new(), heads.len())?;
        let is_doubtful = memory::filled(false, heads.len())?;
        Ok((Lifting { heads, words, is_doubtful, uses }, order))
    }

    /// The heads that are `kept`.
    pub fn retain(mut self, kept: &[bool]) -> Result<Lifting, OutOfMemory> {
        let models = self.heads.iter().zip(kept).map(|(&model, kept)| kept.then_some(model));
        let (mut lifting, order) = Lifting::new(&memory::collect(models)?, self.uses)?;
        for (words, old) in lifting.words.iter_mut().zip(order) {
            *words = std::mem::take(&mut self.words[old]);
        }
        Ok(lifting)
    }

    /// The same heads for other `uses` of them, perhaps in another text.
    pub fn with_uses(&self, uses: Vec<Use>) -> Result<Lifting, OutOfMemory> {
        // A choice needs two words.
        let (mut models, mut firsts) =
            (memory::filled(None, self.words.len())?, memory::filled(None, self.words.len())?);
        for one in &uses {
            let head = usize::from(one.head);
            if self.words[head].is_empty() || *firsts[head].get_or_insert(one.value) != one.value {
                models[head] = Some(self.heads[head]);
            }
        }
        let (mut lifting, order) = Lifting::new(&models, uses)?;
        let mut indices = memory::with_capacity(order.len())?;
        for old in order {
            indices.push(memory::filled(None, self.words[old].len())?);
        }
        for one in &mut lifting.uses {
            let (head, words) = (usize::from(one.head), &mut lifting.words[usize::from(one.head)]);
            let Some(index) = indices[head].get_mut(one.value as usize) else { continue };
            one.value = (*index.get_or_insert(words.len() as u16)).into();
            if one.value == words.len() as u64 {
                words.try_push(Word { start: one.start, len: one.len })?;
            }
        }
        for (head, words) in lifting.heads.iter_mut().zip(&lifting.words) {
            if let SeriesHead::Choice(Some(cache)) = head
                && !words.is_empty()
            {
                cache.ring_bits = ValueCache::ring_bits_for(words.len() as u32);
            }
        }
        Ok(lifting)
    }

    /// Makes the tables of the heads fit in `room` bytes: first by fewer queues and shallower
    /// trees, and then without the heads that come last.
    pub fn fit_room(&mut self, room: u64) {
        for bits in (0..ValueCache::MAX_BITS).rev() {
            if self.heads.iter().map(table_bytes).sum::<u64>() <= room {
                return;
            }
            for head in &mut self.heads {
                head.update_model(|model| {
                    model.depth = model.depth.min(bits);
                    if let Some(cache) = &mut model.cache {
                        cache.depth = cache.depth.min(bits);
                        cache.key_bits = cache.key_bits.min(bits);
                    }
                });
            }
        }
        let mut left = Some(room);
        let fits = |head: &&SeriesHead| {
            left = left.and_then(|left| left.checked_sub(table_bytes(head)));
            left.is_some()
        };
        let kept = self.heads.iter().take_while(fits).count();
        self.heads.truncate(kept);
        self.words.truncate(kept);
        self.is_doubtful.truncate(kept);
        self.uses.retain(|one| usize::from(one.head) < kept);
    }
}

/// About what the tables of a head take in a coder.
fn table_bytes(head: &SeriesHead) -> u64 {
    encoder_tables(&head.model())
}

/// A head that may be lifted.
pub enum Proposal {
    /// It is lifted if its values cost less than `worth` each.
    Numeral {
        spelling: Spelling,
        worth: Cost,
    },
    Choice(Vec<Word>),
    /// Random letters. The value of a use is its length.
    Letters {
        recalls: bool,
    },
}

/// Merges `others` into `uses`, in the order of the text.
pub fn interleave(uses: &mut Vec<Use>, others: Vec<Use>) -> Result<(), OutOfMemory> {
    // The longer list stays where it is.
    let others = if others.len() > uses.len() { std::mem::replace(uses, others) } else { others };
    let mut rest = uses.len();
    uses.try_reserve_exact(others.len())?;
    uses.extend_from_slice(&others);
    for (before, other) in others.into_iter().enumerate().rev() {
        while rest > 0 && (uses[rest - 1].start, uses[rest - 1].len) >= (other.start, other.len) {
            uses[rest + before] = uses[rest - 1];
            rest -= 1;
        }
        uses[rest + before] = other;
    }
    Ok(())
}

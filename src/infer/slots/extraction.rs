//! The result of a search for heads: the heads with their models, and the text that they take out.

use super::proposal::{Use, Word};
use crate::codec::encoder_tables;
use crate::codec::prices::Cost;
use crate::grammar::{SeriesHead, Symbol, ValueCache};
use crate::memory::{self, Grow, OutOfMemory};

/// A head with its model, and the estimates by which the selector judges it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SlotHead {
    /// Its model names other heads by their indices in [`Extraction::heads`].
    pub definition: SeriesHead,
    /// The alternatives of a choice. Empty for any other head.
    pub words: Vec<Word>,
    /// The estimated cost of the head's values over the whole block.
    pub cost: Cost,
    /// The estimated cost of the same text in the grammar, or [`Cost::MAX`] if there is no
    /// estimate.
    pub text_cost: Cost,
}

impl SlotHead {
    pub fn is_choice(&self) -> bool {
        matches!(self.definition, SeriesHead::Choice(_))
    }
}

/// The heads of a text and their uses.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Extraction {
    /// In the order of their first uses.
    pub heads: Vec<SlotHead>,
    /// In the order of the text.
    pub uses: Vec<Use>,
}

impl Extraction {
    /// Keeps the `candidates` that are present and have `uses`, and numbers them in the order of
    /// first use. A link to a head that is not kept, or is first used later, is cut.
    pub fn new(
        mut candidates: Vec<Option<SlotHead>>,
        mut uses: Vec<Use>,
    ) -> Result<Extraction, OutOfMemory> {
        let mut numbers: Vec<Option<u16>> = memory::filled(None, candidates.len())?;
        let mut heads = memory::with_capacity(candidates.len())?;
        uses.retain_mut(|one| {
            let index = usize::from(one.head);
            if numbers[index].is_none() {
                let Some(mut head) = candidates[index].take() else { return false };
                numbers[index] = Some(heads.len() as u16);
                let renumber = |link: Symbol| numbers[link.index()].map(|new| Symbol(new.into()));
                head.definition.update_model(|model| model.relink(renumber));
                heads.push(head);
            }
            one.head = numbers[index].unwrap_or_default();
            true
        });
        Ok(Extraction { heads, uses })
    }

    /// Whether `other` gives the same parse. The estimates may differ.
    pub fn codes_like(&self, other: &Extraction) -> bool {
        let definition = |head: &SlotHead| head.definition;
        self.uses == other.uses
            && self.heads.iter().map(definition).eq(other.heads.iter().map(definition))
    }

    /// Returns the text of every head that is not `kept` to the grammar.
    pub fn retain(self, kept: &[bool]) -> Result<Extraction, OutOfMemory> {
        if !kept.contains(&false) {
            return Ok(self);
        }
        let candidates = self.heads.into_iter().zip(kept).map(|(head, kept)| kept.then_some(head));
        Extraction::new(memory::collect(candidates)?, self.uses)
    }

    /// The same heads with other `uses`, which lie in a sample of the text. Each choice lists only
    /// the words that the sample has.
    pub fn for_sample(&self, uses: Vec<Use>) -> Result<Extraction, OutOfMemory> {
        let mut candidates = memory::filled(None, self.heads.len())?;
        let mut first_values = memory::filled(None, self.heads.len())?;
        for one in &uses {
            let index = usize::from(one.head);
            let head = &self.heads[index];
            // A choice needs two different words.
            if !head.is_choice() || *first_values[index].get_or_insert(one.value) != one.value {
                candidates[index] = Some(SlotHead { words: Vec::new(), ..*head });
            }
        }
        let mut sample = Extraction::new(candidates, uses)?;
        // For each head, the new number of each word that has been met.
        let mut numbers: Vec<Vec<Option<u16>>> = memory::filled(Vec::new(), sample.heads.len())?;
        for one in &mut sample.uses {
            let head = &mut sample.heads[usize::from(one.head)];
            let SeriesHead::Choice(Some(cache)) = &mut head.definition else { continue };
            let numbers = &mut numbers[usize::from(one.head)];
            let word = one.value as usize;
            if numbers.len() <= word {
                numbers.try_resize(word + 1, None)?;
            }
            one.value = (*numbers[word].get_or_insert(head.words.len() as u16)).into();
            if one.value == head.words.len() as u64 {
                head.words.try_push(Word { start: one.start, len: one.len })?;
                cache.ring_bits = ValueCache::ring_bits_for(head.words.len() as u32);
            }
        }
        Ok(sample)
    }

    /// Makes the coder's tables for all heads fit in `limit` bytes: first by fewer move-to-front
    /// lists and fewer modelled bits, and then by dropping the heads that come last.
    pub fn fit_tables(&mut self, limit: u64) {
        let table_bytes = |head: &SlotHead| encoder_tables(&head.definition.model());
        for bits in (0..ValueCache::MAX_BITS).rev() {
            if self.heads.iter().map(table_bytes).sum::<u64>() <= limit {
                return;
            }
            for head in &mut self.heads {
                head.definition.update_model(|model| {
                    model.depth = model.depth.min(bits);
                    if let Some(cache) = &mut model.cache {
                        cache.depth = cache.depth.min(bits);
                        cache.key_bits = cache.key_bits.min(bits);
                    }
                });
            }
        }
        let mut total = 0;
        let fits = |head: &&SlotHead| {
            total += table_bytes(head);
            total <= limit
        };
        let kept = self.heads.iter().take_while(fits).count();
        self.heads.truncate(kept);
        self.uses.retain(|one| usize::from(one.head) < kept);
    }
}

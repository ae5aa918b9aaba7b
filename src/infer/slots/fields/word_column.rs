//! The price of a column's cells as the words of a choice, from a sample of the column.

use crate::codec::cost::log2;
use crate::codec::prices::{Cost, text};
use crate::infer::slots::hash::{Numbering, mix};
use crate::memory::{self, OutOfMemory};

/// New words grow rarer as a table goes on: they keep this share of their rate in the sample.
const UNSEEN_PERCENT: Cost = 75;
/// Words recur if each comes this often in the sample, on average.
const RECURRENCE: usize = 3;

/// The sampled cells of one column, or of several that are joined, taken as words.
pub struct WordColumn {
    /// Each row's word.
    pub numbering: Numbering,
    /// What it costs to list all the words of the sample.
    listing: Cost,
    /// What the sample's rows cost, with their share of listing all the words of the table.
    pub cost: Cost,
}

/// What the sample shows of one word.
#[derive(Clone, Copy, Default)]
struct WordCounts {
    uses: u64,
    /// The uses that follow a different word.
    runs: u64,
    /// The cost of listing the word.
    listing: Cost,
}

impl WordColumn {
    /// Prices the words with these `hashes`, which are one row in `scale` of the table. `listing`
    /// gives the cost of listing the word of a row.
    pub fn new(
        hashes: &[u64],
        scale: Cost,
        listing: impl Fn(usize) -> Cost,
    ) -> Result<WordColumn, OutOfMemory> {
        let numbering = Numbering::new(hashes)?;
        let mut words = memory::filled(WordCounts::default(), numbering.distinct)?;
        let mut last = u16::MAX;
        for (row, &number) in numbering.numbers.iter().enumerate() {
            let word = &mut words[usize::from(number)];
            if word.uses == 0 {
                word.listing = listing(row);
            }
            word.uses += 1;
            word.runs += u64::from(std::mem::replace(&mut last, number) != number);
        }
        let rows = hashes.len() as u64;
        let runs = words.iter().map(|word| word.runs).sum();
        let entropy = |count: u64, all: u64| count * Cost::from(log2(all) - log2(count));
        let one_by_one: Cost = words.iter().map(|word| entropy(word.uses, rows)).sum();
        let in_runs = words.iter().map(|word| entropy(word.runs, runs)).sum::<Cost>()
            + entropy(runs, rows)
            + entropy(rows - runs, rows);
        // By Good and Turing, the words that came once stand for those that the sample has missed.
        let listing: Cost = words.iter().map(|word| word.listing).sum();
        let singles: Cost =
            words.iter().filter(|word| word.runs == 1).map(|word| word.listing).sum();
        let whole_listing = listing + singles * (scale - 1) * UNSEEN_PERCENT / 100;
        Ok(WordColumn { numbering, listing, cost: one_by_one.min(in_runs) + whole_listing / scale })
    }

    pub fn distinct(&self) -> usize {
        self.numbering.distinct
    }

    /// Whether the words come back often enough for a choice.
    pub fn recurs(&self) -> bool {
        RECURRENCE * self.distinct() <= self.numbering.numbers.len()
    }

    /// Each row's word here and its word in the `next` column, as one word. Rules let the list of
    /// joined words name their parts.
    pub fn join(&self, next: &WordColumn, scale: Cost) -> Result<WordColumn, OutOfMemory> {
        let pairs = self.numbering.numbers.iter().zip(&next.numbering.numbers);
        let hashes = memory::collect(pairs.map(|(&one, &other)| mix(one.into(), other.into())))?;
        let names =
            text::ALTERNATIVE + Cost::from(log2((self.distinct() * next.distinct()) as u64));
        let parts = (self.listing + next.listing) / self.distinct().max(next.distinct()) as Cost;
        let has_constant = self.distinct().min(next.distinct()) == 1;
        let listing = if has_constant { parts } else { names.max(parts) };
        WordColumn::new(&hashes, scale, |_| listing)
    }
}

//! The distinct words of a group of fields, counted over the whole block.

use crate::grammar::ValueCache;
use crate::infer::slots::hash::{EXACT_LEN, hash};
use crate::infer::slots::proposal::Word;
use crate::memory::{self, Grow, OutOfMemory};

#[derive(Default)]
pub struct Vocabulary {
    /// In the order of first use.
    pub words: Vec<Word>,
    /// The hash of each word.
    hashes: Vec<u64>,
    /// An open hash table of one more than each word's index.
    table: Vec<u16>,
}

impl Vocabulary {
    /// The index of `word`, which is added if it is new. `None` if the vocabulary is full.
    #[inline(always)]
    pub fn index(&mut self, text: &[u8], word: Word) -> Result<Option<u16>, OutOfMemory> {
        if 4 * self.words.len() >= self.table.len() {
            self.grow()?;
        }
        let bytes = word.of(text);
        let mask = self.table.len() - 1;
        let hash = hash(bytes);
        let mut place = (hash >> 44) as usize & mask;
        while let Some(index) = self.table[place].checked_sub(1) {
            let known = self.words[usize::from(index)];
            if self.hashes[usize::from(index)] == hash
                && known.len == word.len
                && (bytes.len() <= EXACT_LEN || known.of(text) == bytes)
            {
                return Ok(Some(index));
            }
            place = (place + 1) & mask;
        }
        if self.words.len() == 1 << ValueCache::MAX_BITS {
            return Ok(None);
        }
        self.words.try_push(word)?;
        self.hashes.try_push(hash)?;
        self.table[place] = self.words.len() as u16;
        Ok(Some(self.table[place] - 1))
    }

    #[cold]
    fn grow(&mut self) -> Result<(), OutOfMemory> {
        self.table = memory::filled(0, (4 * self.table.len()).max(64))?;
        let mask = self.table.len() - 1;
        for (index, hash) in self.hashes.iter().enumerate() {
            let mut place = (hash >> 44) as usize & mask;
            while self.table[place] > 0 {
                place = (place + 1) & mask;
            }
            self.table[place] = index as u16 + 1;
        }
        Ok(())
    }
}

//! Coding single bytes, called *letters*, under adaptive probabilities: substitutes, the insertions
//! of copies, and the stretches of heads of letters.
//!
//! An insertion over an alphabet of four letters is coded as *bases* of two bits each instead of
//! eight. That is what makes new DNA both small and fast.

use std::hint::select_unpredictable;

use crate::codec::entropy::Counter;
use crate::codec::entropy::field::Field;
use crate::codec::entropy::mixer::hash;
use crate::codec::entropy::model_coder::{Cell, CounterLayout, ModelCoder};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::walk::series_id::SeriesId;

/// A base is coded in the context of the two bases before it.
const BASE_CONTEXTS: u32 = 16;
/// An insertion shorter than this does not pay for naming a new alphabet.
const NEW_ALPHABET_FROM: usize = 24;

/// The tapes from which a taped block's copies may take letters, in place of the adaptive stream.
pub trait LetterTapes {
    /// Fills an insertion over `alphabet` from its tape. `false` if the block has no such tape.
    fn bases(&mut self, alphabet: [u8; 4], letters: &mut [u8]) -> Result<bool, Fault>;
    /// Fills any other insertion from its tape. `false` if the block has no such tape.
    fn letters(&mut self, letters: &mut [u8]) -> Result<bool, Fault>;

    /// The gap before a copy's next event, if that is a substitution on a tape.
    #[inline(always)]
    fn gap(&mut self) -> Result<Option<usize>, Fault> {
        Ok(None)
    }

    /// The letter that replaces `original` in such a substitution.
    #[inline(always)]
    fn substitute(&mut self, original: u8) -> Result<u8, Fault> {
        Ok(original)
    }
}

/// The absent tapes of an adaptive block.
pub struct Untaped;

impl LetterTapes for Untaped {
    fn bases(&mut self, _: [u8; 4], _: &mut [u8]) -> Result<bool, Fault> {
        Ok(false)
    }

    fn letters(&mut self, _: &mut [u8]) -> Result<bool, Fault> {
        Ok(false)
    }
}

/// The last two alphabets of four. Genomes switch between two, since they mark repeats by case.
#[derive(Clone, Copy)]
pub struct Alphabets {
    current: [u8; 4],
    previous: [u8; 4],
}

impl Alphabets {
    pub const INITIAL: Alphabets = Alphabets { current: *b"ACGT", previous: *b"acgt" };

    /// The encoder's choice of an alphabet for `letters`: a known one, or a new one that is worth
    /// naming. `None` if there is neither.
    pub fn alphabet_of(&self, letters: &[u8]) -> Option<[u8; 4]> {
        let covers = |alphabet: &[u8; 4]| {
            // No branch within a chunk, so that it compiles to vector instructions.
            let has = |letter: u8| alphabet.iter().fold(false, |is, &own| is | (own == letter));
            letters.chunks(64).all(|chunk| chunk.iter().fold(true, |all, &one| all & has(one)))
        };
        let known = [self.current, self.previous].into_iter().find(covers);
        if known.is_some() || letters.len() < NEW_ALPHABET_FROM {
            return known;
        }
        let mut seen = [false; 256];
        letters.iter().for_each(|&letter| seen[usize::from(letter)] = true);
        let mut used = (0..=255).filter(|&letter| seen[usize::from(letter)]);
        let alphabet = std::array::from_fn(|_| used.next().unwrap_or(0));
        used.next().is_none().then_some(alphabet)
    }

    /// Makes `alphabet` the current one.
    pub fn adopt(&mut self, alphabet: [u8; 4]) {
        if alphabet != self.current {
            *self = Alphabets { current: alphabet, previous: self.current };
        }
    }
}

/// The index of `letter` in `alphabet`, without a branch.
#[inline(always)]
pub fn base(alphabet: [u8; 4], letter: u8) -> u8 {
    let is = |base: u8| base * u8::from(letter == alphabet[usize::from(base)]);
    is(1).max(is(2)).max(is(3))
}

/// The state and the counters for letters. A cell called `any_` is a parent.
#[derive(Clone, Copy)]
pub struct LetterModel {
    alphabets: Alphabets,
    /// The last sixteen bases inserted, the latest lowest.
    bases: u32,
    /// Whether an insertion is over an alphabet of four.
    has_alphabet: Cell,
    /// Whether that is another than the current one.
    changes_alphabet: Cell,
    /// Whether it is not the previous one either.
    is_new_alphabet: Cell,
    /// A base, by the two before it.
    base: Cell,
    any_substitute: Cell,
    any_letter: Cell,
    /// A substitute, by the original letter. The 257th tree is for the letter of a run.
    substitute: Cell,
    /// An inserted letter, by the byte before it.
    letter: Cell,
}

impl LetterModel {
    pub fn new(layout: &mut CounterLayout) -> LetterModel {
        LetterModel {
            alphabets: Alphabets::INITIAL,
            bases: 0,
            has_alphabet: layout.flags(1),
            changes_alphabet: layout.flags(1),
            is_new_alphabet: layout.flags(1),
            base: layout.trees(BASE_CONTEXTS, 2),
            any_substitute: layout.trees(1, 8),
            any_letter: layout.trees(1, 8),
            substitute: layout.trees(257, 8),
            letter: layout.trees(256, 8),
        }
    }

    /// Codes the letter that replaces `original`, or without an original the letter of a run.
    /// `last_bytes` are the three bytes before it.
    pub fn substitute<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        original: Option<u8>,
        last_bytes: u32,
        letter: u8,
    ) -> u8 {
        let original = original.map_or(256, u32::from);
        let context =
            Field::Substitute.at(self.substitute + (original << 8)).under(self.any_substitute);
        let hints =
            || [0, (last_bytes & 0xFF) << 9 | original, (last_bytes & 0xFFFF) << 9 | original];
        coder.tree(context, 8, letter.into(), hints) as u8
    }

    /// Codes the letters of an insertion: the encoder reads them, and the decoder fills them.
    pub fn insertion<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        tapes: &mut impl LetterTapes,
        mut last_bytes: u32,
        letters: &mut [u8],
    ) -> Result<(), Fault> {
        let alphabet = if C::ENCODING { self.alphabets.alphabet_of(letters) } else { None };
        if !coder.setting(self.has_alphabet, alphabet.is_some()) {
            if tapes.letters(letters)? {
                return Ok(());
            }
            for letter in letters {
                let context = Field::Letter
                    .at(self.letter + ((last_bytes & 0xFF) << 8))
                    .under(self.any_letter);
                *letter = coder.tree(context, 8, (*letter).into(), || {
                    [0, last_bytes & 0xFFFF, last_bytes & 0xFF_FFFF]
                }) as u8;
                last_bytes = last_bytes << 8 | u32::from(*letter);
            }
            return Ok(());
        }
        let Alphabets { current, previous } = self.alphabets;
        let alphabet = alphabet.unwrap_or(current);
        if coder.setting(self.changes_alphabet, alphabet != current) {
            self.alphabets = Alphabets { current: previous, previous: current };
            if coder.setting(self.is_new_alphabet, alphabet != previous) {
                self.alphabets.current =
                    alphabet.map(|letter| coder.range.uniform(256, letter.into()) as u8);
            }
        }
        if !tapes.bases(self.alphabets.current, letters)? {
            self.bases(coder, letters);
        }
        Ok(())
    }

    /// Codes a new stretch of the head of letters `series`, with that head's `tree` of counters.
    pub fn stretch<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        series: SeriesId,
        tree: Cell,
        letters: &mut [u8],
    ) -> Result<(), Fault> {
        let mut last_bytes = 0u32;
        for (offset, letter) in (0..).zip(letters) {
            coder.range.check_overread()?;
            let hints = || {
                [
                    last_bytes & 0xFF,
                    last_bytes & 0xFFFF,
                    last_bytes & 0xFF_FFFF,
                    offset.min(255) << 8 | last_bytes & 0xFF,
                ]
                .map(|hint| hash(series.number() as u32, hint))
            };
            *letter = coder.tree(Field::Letter.at(tree), 8, (*letter).into(), hints) as u8;
            last_bytes = last_bytes << 8 | u32::from(*letter);
        }
        Ok(())
    }

    /// Codes `letters` as bases of the current alphabet.
    fn bases<C: Coder>(&mut self, coder: &mut ModelCoder<C>, letters: &mut [u8]) {
        let alphabet = self.alphabets.current;
        let first = self.base;
        if let Some((coder, trees)) = coder.light(first, BASE_CONTEXTS << 2) {
            let trees = trees.as_chunks_mut().0;
            self.bases = code_bases(alphabet, self.bases, letters, |past, base| {
                light_base(coder, &mut trees[(past % BASE_CONTEXTS) as usize], base)
            });
            return;
        }
        self.bases = code_bases(alphabet, self.bases, letters, |past, base| {
            let context = Field::Base.at(first + ((past % BASE_CONTEXTS) << 2));
            coder.tree(context, 2, base, || [1, 3, 4, 6, 11].map(|order| past % (1 << (2 * order))))
        });
    }
}

/// Passes each of `letters` through `code` as a base, with the bases before it in `past`. Returns
/// the new `past`.
#[inline(never)]
fn code_bases(
    alphabet: [u8; 4],
    mut past: u32,
    letters: &mut [u8],
    mut code: impl FnMut(u32, u32) -> u32,
) -> u32 {
    for letter in letters {
        let base = code(past, base(alphabet, *letter).into());
        *letter = alphabet[base as usize % 4];
        past = past << 2 | base;
    }
    past
}

/// A faster [`ModelCoder::tree`] for one base under the light estimator. Both children of the root
/// are loaded before the first bit is known.
#[inline(always)]
fn light_base<C: Coder>(coder: &mut C, tree: &mut [i32; 4], base: u32) -> u32 {
    let [root, zero, one, _] = tree.map(Counter);
    let limit = Field::Base.count_limit();
    let high = coder.bit(root.probability(), base & 2 != 0);
    let child = select_unpredictable(high, one, zero);
    let low = coder.bit(child.probability(), base & 1 != 0);
    tree[0] = root.learn(high, limit).0;
    tree[1 + usize::from(high)] = child.learn(low, limit).0;
    2 * u32::from(high) + u32::from(low)
}

//! Letters under adaptive probabilities: substitutes, insertions, and the stretches of a head.
//!
//! An insertion over an alphabet of four letters takes two decisions a letter instead of eight,
//! which is what makes new DNA both small and fast.

use std::hint::select_unpredictable;

use crate::codec::entropy::Counter;
use crate::codec::entropy::field::Field;
use crate::codec::entropy::mixer::hash;
use crate::codec::entropy::model_coder::{Cell, CounterLayout, ModelCoder};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::walk::series_id::SeriesId;

/// The two bases before a base select its counters.
const BASE_CONTEXTS: u32 = 16;
/// An insertion shorter than this does not pay for naming a new alphabet.
const NEW_ALPHABET_FROM: usize = 24;

/// The tapes that a block may have for its insertions. Each method fills `letters` and says so,
/// unless the block lacks that tape.
pub trait LetterTapes {
    fn bases(&mut self, alphabet: [u8; 4], letters: &mut [u8]) -> Result<bool, Fault>;
    fn letters(&mut self, letters: &mut [u8]) -> Result<bool, Fault>;

    /// The gap before a copy's next event, if that is a substitution on a tape.
    #[inline(always)]
    fn gap(&mut self) -> Result<Option<usize>, Fault> {
        Ok(None)
    }

    /// The letter of such a substitution.
    #[inline(always)]
    fn substitute(&mut self, original: u8) -> Result<u8, Fault> {
        Ok(original)
    }
}

/// The tapes of an adaptive block.
pub struct Untaped;

impl LetterTapes for Untaped {
    fn bases(&mut self, _: [u8; 4], _: &mut [u8]) -> Result<bool, Fault> {
        Ok(false)
    }

    fn letters(&mut self, _: &mut [u8]) -> Result<bool, Fault> {
        Ok(false)
    }
}

/// The current alphabet of four, and the one before it: genomes mark their repeats by case.
#[derive(Clone, Copy)]
pub struct Alphabets([[u8; 4]; 2]);

impl Alphabets {
    pub const INITIAL: Alphabets = Alphabets([*b"ACGT", *b"acgt"]);

    /// The encoder's choice of four letters that spell `letters`, if they are known or worth naming.
    pub fn spelling(&self, letters: &[u8]) -> Option<[u8; 4]> {
        let spells = |alphabet: &[u8; 4]| {
            // No branch within a chunk, so that it compiles to vector instructions.
            let has = |letter: u8| alphabet.iter().fold(false, |is, &own| is | (own == letter));
            letters.chunks(64).all(|chunk| chunk.iter().fold(true, |all, &one| all & has(one)))
        };
        let known = self.0.into_iter().find(spells);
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
        if alphabet != self.0[0] {
            self.0 = [alphabet, self.0[0]];
        }
    }
}

/// The number of `letter` in `alphabet`.
#[inline(always)]
pub fn base(alphabet: [u8; 4], letter: u8) -> u8 {
    let is = |base: u8| base * u8::from(letter == alphabet[usize::from(base)]);
    is(1).max(is(2)).max(is(3))
}

#[derive(Clone, Copy)]
pub struct LetterModel {
    alphabets: Alphabets,
    /// The last sixteen bases inserted, the latest lowest.
    bases: u32,
    flags: Cell,
    base: Cell,
    any_substitute: Cell,
    any_letter: Cell,
    substitute: Cell,
    letter: Cell,
}

impl LetterModel {
    pub fn new(layout: &mut CounterLayout) -> LetterModel {
        LetterModel {
            alphabets: Alphabets::INITIAL,
            bases: 0,
            flags: layout.flags(3),
            base: layout.trees(BASE_CONTEXTS, 2),
            any_substitute: layout.trees(1, 8),
            any_letter: layout.trees(1, 8),
            substitute: layout.trees(257, 8),
            letter: layout.trees(256, 8),
        }
    }

    /// The letter that replaces `original`, or without one the letter of a run. `keys` are the
    /// last three bytes before it.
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

    /// The letters of an insertion: the encoder reads them, the decoder fills them.
    pub fn insertion<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        tapes: &mut impl LetterTapes,
        mut last_bytes: u32,
        letters: &mut [u8],
    ) -> Result<(), Fault> {
        let alphabet = if C::ENCODING { self.alphabets.spelling(letters) } else { None };
        if !coder.setting(self.flags, alphabet.is_some()) {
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
        let [current, other] = self.alphabets.0;
        let alphabet = alphabet.unwrap_or(current);
        if coder.setting(self.flags + 1, alphabet != current) {
            self.alphabets.0 = [other, current];
            if coder.setting(self.flags + 2, alphabet != other) {
                self.alphabets.0[0] =
                    alphabet.map(|letter| coder.range.uniform(256, letter.into()) as u8);
            }
        }
        if !tapes.bases(self.alphabets.0[0], letters)? {
            self.bases(coder, letters);
        }
        Ok(())
    }

    /// A new stretch of the series `index`, whose counters begin at `set`.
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

    fn bases<C: Coder>(&mut self, coder: &mut ModelCoder<C>, letters: &mut [u8]) {
        let (alphabet, first) = (self.alphabets.0[0], self.base);
        if let Some((coder, trees)) = coder.light(first, BASE_CONTEXTS << 2) {
            let trees = trees.as_chunks_mut().0;
            self.bases = spell(alphabet, self.bases, letters, |past, base| {
                light_base(coder, &mut trees[(past % BASE_CONTEXTS) as usize], base)
            });
            return;
        }
        self.bases = spell(alphabet, self.bases, letters, |past, base| {
            let context = Field::Base.at(first + ((past % BASE_CONTEXTS) << 2));
            coder.tree(context, 2, base, || [1, 3, 4, 6, 11].map(|order| past % (1 << (2 * order))))
        });
    }
}

/// Takes each of `letters` through `code` as a base, after those in `past`, and gives the new past.
#[inline(never)]
fn spell(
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

/// What [`ModelCoder::tree`] does with a base under the light estimator, but faster: both
/// children are fetched before the first decision is known.
#[inline(always)]
fn light_base<C: Coder>(coder: &mut C, tree: &mut [i32; 4], base: u32) -> u32 {
    let ([root, zero, one, _], limit) = (tree.map(Counter), Field::Base.limit());
    let high = coder.bit(root.probability(), base & 2 != 0);
    let child = select_unpredictable(high, one, zero);
    let low = coder.bit(child.probability(), base & 1 != 0);
    tree[0] = root.learn(high, limit).0;
    tree[1 + usize::from(high)] = child.learn(low, limit).0;
    2 * u32::from(high) + u32::from(low)
}

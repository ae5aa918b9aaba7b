//! Splitting a derivation, which is in the order of the text, among the series that it belongs to.

use super::binning::Decisions;
use crate::codec::budget::TOO_LONG;
use crate::codec::fault::{Fault, NO_ALTERNATIVE};
use crate::codec::models::letters::{self, Alphabets};
use crate::codec::tapes::program::{Cursor, Op};
use crate::codec::tapes::token_list::TapedGrammar;
use crate::codec::walk::input::DerivationLists;
use crate::codec::walk::series::SeriesStates;
use crate::codec::walk::series_id::{BySeries, SeriesId};
use crate::codec::walk::stretches::{Stretch, StretchIndex};
use crate::grammar::{Derivation, Event, SeriesHead};
use crate::memory::{Grow, OutOfMemory};

/// A derivation, divided among the tapes.
pub struct Split {
    pub series: BySeries<SeriesData>,
    pub inserted: Inserted,
}

/// What goes on the tapes of one series.
#[derive(Default)]
pub struct SeriesData {
    pub decisions: Decisions,
    /// For a choice: the alternatives taken, in case it is better without its value cache.
    pub alternatives: Vec<u32>,
    /// For a head of letters: the letters of its new stretches.
    pub letters: Vec<u8>,
    /// How many values were inserted into the ring.
    pub inserted: u32,
    /// The bitwise OR of all key values that selected a move-to-front list.
    pub key_value_bits: u16,
}

/// The letters that copies insert.
pub struct Inserted {
    alphabets: Alphabets,
    /// The insertions over an alphabet of four, packed four bases to a byte.
    pub bases: Vec<u8>,
    /// The byte of `bases` that is being filled, and how many bases it has.
    partial: u8,
    partial_count: u32,
    /// All other insertions.
    pub letters: Vec<u8>,
}

struct Splitter<'a> {
    derivation: &'a Derivation,
    lists: DerivationLists<'a>,
    states: SeriesStates,
    stretches: StretchIndex,
    series: BySeries<SeriesData>,
    inserted: Inserted,
}

/// Walks the program of `grammar` with `derivation`, and collects the decisions of each series.
///
/// If `start` is given, the first series is the start sequence and takes those alternatives. Its
/// data then stay empty. The walk gives up after `max_choice_uses` uses of choices.
pub fn split(
    grammar: &TapedGrammar,
    derivation: &Derivation,
    start: Option<&[u32]>,
    max_choice_uses: u64,
) -> Result<Split, Fault> {
    let program = &grammar.program;
    let mut start = start.map(|start| start.iter());
    let mut splitter = Splitter::new(grammar, derivation)?;
    let mut cursor = Cursor::new(program)?;
    let mut choice_uses = 0;
    while let Some(op) = cursor.advance(program) {
        match op {
            Op::Nothing | Op::Call(_) | Op::Return => {}
            Op::Copy => splitter.copy()?,
            Op::Raw => {
                let len = splitter.lists.raw_lengths.next()?;
                splitter.lists.letters.take(len as usize)?;
            }
            Op::Branch(id) | Op::Value(id) => match &grammar.series[id].head {
                SeriesHead::Numeral(_) => {
                    let value = splitter.lists.numbers.next()?;
                    splitter.decide(id, value)?;
                }
                SeriesHead::Letters(model) => splitter.stretch(id, model.cache.is_some())?,
                SeriesHead::Choice(_) => {
                    let listed = &grammar.series[id];
                    let taken = match start.as_mut().filter(|_| id == SeriesId::FIRST) {
                        Some(start) => start.next().copied().unwrap_or(0),
                        None => splitter.choice(id, listed.count)?,
                    };
                    cursor.enter(program.alternatives[(listed.first + taken) as usize]);
                    // A choice with one alternative takes nothing from the derivation, so the
                    // derivation's length does not bound this loop.
                    choice_uses += 1;
                    if choice_uses > max_choice_uses {
                        return Err(TOO_LONG);
                    }
                }
            },
        }
    }
    let Splitter { series, mut inserted, .. } = splitter;
    if inserted.partial_count > 0 {
        inserted.bases.try_push(inserted.partial)?;
    }
    Ok(Split { series, inserted })
}

impl<'a> Splitter<'a> {
    fn new(
        grammar: &TapedGrammar,
        derivation: &'a Derivation,
    ) -> Result<Splitter<'a>, OutOfMemory> {
        let mut states = SeriesStates::default();
        for id in grammar.series.ids() {
            states.add(grammar.model(id))?;
        }
        Ok(Splitter {
            derivation,
            lists: DerivationLists::new(derivation),
            states,
            stretches: StretchIndex::default(),
            series: BySeries::collect(grammar.series.ids().map(|_| SeriesData::default()))?,
            inserted: Inserted {
                alphabets: Alphabets::INITIAL,
                bases: Vec::new(),
                partial: 0,
                partial_count: 0,
                letters: Vec::new(),
            },
        })
    }

    /// Records the decision that gives `value` to the series `id`, and tells whether the value is
    /// new.
    #[inline(always)]
    fn decide(&mut self, id: SeriesId, value: u64) -> Result<bool, Fault> {
        let mut current = self.states.begin(id)?;
        let decision = current.decide(value)?;
        // Only a head of letters reads the address.
        current.apply(decision, Stretch::unpack(value).at)?;
        let data = &mut self.series[id];
        data.decisions.push(decision)?;
        data.key_value_bits |= current.key_value;
        data.inserted += u32::from(decision.is_new());
        Ok(decision.is_new())
    }

    /// Records the next use of a choice with `count` alternatives, and returns the one taken.
    #[inline]
    fn choice(&mut self, id: SeriesId, count: u32) -> Result<u32, Fault> {
        let taken = if count > 1 { self.lists.choices.next()? } else { 0 };
        if taken >= count {
            return Err(NO_ALTERNATIVE);
        }
        self.decide(id, taken.into())?;
        self.series[id].alternatives.try_push(taken)?;
        Ok(taken)
    }

    /// Records the next use of a head of letters. A stretch's address is its offset in the
    /// derivation's letters.
    fn stretch(&mut self, id: SeriesId, is_cached: bool) -> Result<(), Fault> {
        let all = &self.derivation.letters;
        let at = all.len() - self.lists.letters.len();
        let letters = self.lists.stretch()?;
        let mut stretch = Stretch { at, len: letters.len() };
        if is_cached {
            let lie_at = |earlier: usize| all[earlier..].starts_with(letters);
            stretch = self.stretches.intern(letters, at, all.len(), lie_at)?;
        }
        if self.decide(id, stretch.pack())? {
            self.series[id].letters.try_extend(letters)?;
        }
        Ok(())
    }

    /// Passes the edits of the next copy, and collects the letters that it inserts.
    fn copy(&mut self) -> Result<(), Fault> {
        loop {
            match self.lists.edits.next()?.event {
                Event::End => return Ok(()),
                Event::Insert(len) => self.inserted.add(self.lists.letters.take(len as usize)?)?,
                _ => {}
            }
        }
    }
}

impl Inserted {
    /// Adds one insertion. It must choose the alphabet just as the adaptive model of letters will.
    fn add(&mut self, letters: &[u8]) -> Result<(), OutOfMemory> {
        let Some(alphabet) = self.alphabets.alphabet_of(letters) else {
            return self.letters.try_extend(letters);
        };
        self.alphabets.adopt(alphabet);
        self.bases.try_reserve(letters.len() / 4 + 2)?;
        let (first, rest) =
            letters.split_at(letters.len().min((4 - self.partial_count as usize) % 4));
        let (fours, last) = rest.as_chunks::<4>();
        self.add_singly(alphabet, first);
        self.bases.extend(fours.iter().map(|four| {
            let [a, b, c, d] = four.map(|letter| letters::base(alphabet, letter));
            a | b << 2 | c << 4 | d << 6
        }));
        self.add_singly(alphabet, last);
        Ok(())
    }

    /// Adds bases through the partial byte. `bases` must have the capacity.
    fn add_singly(&mut self, alphabet: [u8; 4], letters: &[u8]) {
        for &letter in letters {
            self.partial |= letters::base(alphabet, letter) << (2 * self.partial_count);
            self.partial_count = (self.partial_count + 1) % 4;
            if self.partial_count == 0 {
                self.bases.push(std::mem::take(&mut self.partial));
            }
        }
    }
}

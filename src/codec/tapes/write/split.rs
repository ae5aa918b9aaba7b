//! Splitting a derivation, which is in the order of the text, among the heads that it belongs to.

use super::binning::Decisions;
use crate::codec::adaptive::letters::{self, Alphabets};
use crate::codec::fault::Fault;
use crate::codec::tapes::listing::Listing;
use crate::codec::tapes::program::{Cursor, Op};
use crate::codec::walk::input::Lists;
use crate::codec::walk::series::{Model, Series, way};
use crate::codec::walk::stretches::{self, Stretches};
use crate::grammar::{Derivation, Event};
use crate::memory::{self, Grow, OutOfMemory};

/// What goes on the tapes of one series.
#[derive(Default)]
pub struct Column {
    pub decisions: Decisions,
    /// A choice's.
    pub alternatives: Vec<u32>,
    /// The new letters of a head that spells them.
    pub letters: Vec<u8>,
    /// How many values were new, and the bits that any of its keys had.
    pub kept: u32,
    pub keys: u16,
}

/// The letters that copies insert.
pub struct Inserted {
    alphabets: Alphabets,
    /// Four to a byte; the last few wait, with their number.
    pub bases: Vec<u8>,
    waiting: (u8, u32),
    pub letters: Vec<u8>,
}

pub struct Splitter<'a> {
    derivation: &'a Derivation,
    lists: Lists<'a>,
    series: Series,
    stretches: Stretches,
    columns: Vec<Column>,
    inserted: Inserted,
}

/// The column of each series, and the insertions. If the first series is the start sequence, it
/// takes the alternatives `start`, and its column stays empty.
pub fn split(
    listing: &Listing,
    derivation: &Derivation,
    start: Option<&[u32]>,
    most_uses: u64,
) -> Result<(Vec<Column>, Inserted), Fault> {
    let (program, mut start) = (&listing.program, start.map(|start| start.iter()));
    let mut splitter = Splitter::new(listing, derivation)?;
    let (mut cursor, mut uses) = (Cursor::new(program)?, 0);
    while let Some(step) = cursor.advance(program) {
        match step.op {
            Op::Nothing | Op::Call | Op::Return => {}
            Op::Copy => splitter.copy()?,
            Op::Raw => {
                let len = splitter.lists.raw_lengths.next()?;
                splitter.lists.letters.take(len as usize)?;
            }
            Op::Numeral => {
                let value = splitter.lists.numbers.next()?;
                splitter.decide(step.arg, value)?;
            }
            Op::Letters => splitter.stretch(step.arg)?,
            Op::Fork | Op::Words => {
                let listed = &listing.series[step.arg as usize - 1];
                let taken = match start.as_mut().filter(|_| step.arg == 1) {
                    Some(start) => start.next().copied().unwrap_or(0),
                    None => splitter.choice(step.arg, listed.count)?,
                };
                cursor.enter(program.alternatives[(listed.first + taken) as usize]);
                // A choice with one alternative takes nothing from the derivation.
                uses += 1;
                if uses > most_uses {
                    return Err(Fault::Budget("the derivation takes too many steps for its block"));
                }
            }
        }
    }
    let Splitter { columns, mut inserted, .. } = splitter;
    if inserted.waiting.1 > 0 {
        inserted.bases.try_push(inserted.waiting.0)?;
    }
    Ok((columns, inserted))
}

impl<'a> Splitter<'a> {
    fn new(listing: &Listing, derivation: &'a Derivation) -> Result<Splitter<'a>, OutOfMemory> {
        let mut series = Series::default();
        series.add(Model::default())?;
        for index in 1..=listing.series.len() {
            series.add(listing.model(index))?;
        }
        let (bases, letters) = (Vec::new(), Vec::new());
        Ok(Splitter {
            derivation,
            lists: Lists::new(derivation),
            series,
            stretches: Stretches::default(),
            columns: memory::collect(listing.series.iter().map(|_| Column::default()))?,
            inserted: Inserted { alphabets: Alphabets::INITIAL, bases, waiting: (0, 0), letters },
        })
    }

    /// Notes the decision that gives `value`, and tells whether that is new.
    #[inline(always)]
    fn decide(&mut self, index: u32, value: u64) -> Result<bool, Fault> {
        let (mut one, column) = (self.series.begin(index)?, &mut self.columns[index as usize - 1]);
        let decision = one.decide(value)?;
        one.take(decision, stretches::place(value).0)?;
        column.decisions.push(decision)?;
        column.keys |= one.key;
        column.kept += u32::from(decision.way >= way::PREDICTED);
        Ok(decision.way >= way::PREDICTED)
    }

    #[inline]
    fn choice(&mut self, index: u32, count: u32) -> Result<u32, Fault> {
        let taken = if count > 1 { self.lists.choices.next()? } else { 0 };
        if taken >= count {
            return Err(Fault::Invalid("a choice has no such alternative"));
        }
        self.decide(index, taken.into())?;
        self.columns[index as usize - 1].alternatives.try_push(taken)?;
        Ok(taken)
    }

    fn stretch(&mut self, index: u32) -> Result<(), Fault> {
        let all = &self.derivation.letters;
        let (at, letters) = (all.len() - self.lists.letters.len(), self.lists.stretch()?);
        let mut mark = stretches::mark(at, letters.len() as u64);
        if self.series.begin(index)?.head.model.recall.is_some() {
            let lie_at = |earlier: usize| all[earlier..].starts_with(letters);
            mark = self.stretches.mark(letters, (at, all.len()), lie_at)?;
        }
        if self.decide(index, mark)? {
            self.columns[index as usize - 1].letters.try_extend(letters)?;
        }
        Ok(())
    }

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
    fn add(&mut self, letters: &[u8]) -> Result<(), OutOfMemory> {
        let Some(alphabet) = self.alphabets.spelling(letters) else {
            return self.letters.try_extend(letters);
        };
        self.alphabets.adopt(alphabet);
        self.bases.try_reserve(letters.len() / 4 + 2)?;
        let (first, rest) = letters.split_at(letters.len().min((4 - self.waiting.1 as usize) % 4));
        let (fours, last) = rest.as_chunks::<4>();
        self.add_singly(alphabet, first);
        self.bases.extend(fours.iter().map(|four| {
            let [a, b, c, d] = four.map(|letter| letters::base(alphabet, letter));
            a | b << 2 | c << 4 | d << 6
        }));
        self.add_singly(alphabet, last);
        Ok(())
    }

    fn add_singly(&mut self, alphabet: [u8; 4], letters: &[u8]) {
        for &letter in letters {
            let (symbol, count) = self.waiting;
            self.waiting = (symbol | letters::base(alphabet, letter) << (2 * count), count + 1);
            if count == 3 {
                self.bases.push(std::mem::take(&mut self.waiting).0);
            }
        }
    }
}

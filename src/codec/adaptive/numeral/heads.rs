//! The numerals of a block, and its choices that recall: their definitions and their counters.

use super::definition::Definitions;
use super::value::{Contexts, Left, Sets, ValueCoder};
use crate::codec::budget::Budget;
use crate::codec::coding::Syntax;
use crate::codec::entropy::model_coder::{Cell, Layout, ModelCoder};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::table::Table;
use crate::codec::walk::series::{Decision, Model, Series, way};
use crate::grammar::{Numeral, Recall, SeriesSpeller, Symbol};
use crate::memory::OutOfMemory;

pub struct Numerals {
    /// A choice is listed as a numeral with its recall. Other heads are named by their symbols.
    numerals: Table<Numeral>,
    symbols: Table<Symbol>,
    pub series: Series,
    contexts: Table<Contexts>,
    spellers: Table<SeriesSpeller>,
    /// The sets that are made when first needed.
    trees: Table<Cell>,
    left: Left,
    pub definitions: Definitions,
    /// Parent to each head's own sets.
    any: Sets,
}

impl Numerals {
    pub fn new(layout: &mut Layout) -> Numerals {
        Numerals {
            numerals: Table::default(),
            symbols: Table::default(),
            series: Series::default(),
            contexts: Table::default(),
            spellers: Table::default(),
            trees: Table::default(),
            left: Left::default(),
            definitions: Definitions::new(layout),
            any: Sets::shared(layout),
        }
    }

    pub fn reset_to(&mut self, origin: &Numerals) -> Result<(), OutOfMemory> {
        self.left = origin.left;
        self.numerals.reset_to(&origin.numerals)?;
        self.symbols.reset_to(&origin.symbols)?;
        self.series.reset_to(&origin.series)?;
        self.contexts.reset_to(&origin.contexts)?;
        self.spellers.reset_to(&origin.spellers)?;
        self.trees.reset_to(&origin.trees)
    }

    /// What is allocated here.
    pub fn bytes(&self) -> usize {
        let each = size_of::<Numeral>() + size_of::<Contexts>() + size_of::<SeriesSpeller>();
        self.numerals.len() * each + size_of_val(&*self.trees) + self.series.bytes()
    }

    #[inline]
    pub fn numeral(&self, index: u32) -> &Numeral {
        &self.numerals[index as usize]
    }

    #[inline(always)]
    pub fn speller(&mut self, index: u32) -> &mut SeriesSpeller {
        self.spellers.get_mut(index as usize)
    }

    /// The counters of the letters of a head that spells them.
    pub fn letters(&self, index: u32) -> Cell {
        self.contexts[index as usize].letters
    }

    /// Codes the definition of the numeral that is to be `symbol`, and gives its index.
    pub fn define<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        budget: &mut Budget,
        (symbol, syntax): (Symbol, Syntax),
        given: Option<Numeral>,
    ) -> Result<u32, Fault> {
        self.enrol(symbol)?;
        let mut reader = self.definitions.reader(coder, &self.symbols);
        let numeral = reader.numeral(&given.unwrap_or(Numeral::PLAIN), syntax)?;
        self.add(coder, budget, numeral, false)
    }

    /// The same for the recall of a choice with `count` alternatives.
    pub fn define_choice<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        budget: &mut Budget,
        (symbol, count): (Symbol, u32),
        given: Recall,
    ) -> Result<u32, Fault> {
        self.enrol(symbol)?;
        let mut reader = self.definitions.reader(coder, &self.symbols);
        let recall = reader.choice_recall(count, given, Syntax::Adaptive)?;
        self.add(coder, budget, Numeral { recall: Some(recall), ..Numeral::PLAIN }, true)
    }

    /// Makes `symbol` one that definitions can name.
    fn enrol(&mut self, symbol: Symbol) -> Result<u32, OutOfMemory> {
        if self.numerals.is_empty() {
            self.push(Numeral::PLAIN, Model::default(), Contexts::default())?;
        }
        self.symbols.push(symbol)
    }

    fn add<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        budget: &mut Budget,
        numeral: Numeral,
        is_choice: bool,
    ) -> Result<u32, Fault> {
        budget.reserve(room(&numeral))?;
        let index = |other: Symbol| self.symbols.partition_point(|&known| known <= other) as u32;
        let model = Model::new(&numeral, is_choice, self.numerals.len() as u32, index);
        let contexts = Contexts::new(coder, &mut self.trees, &numeral)?;
        Ok(self.push(numeral, model, contexts)?)
    }

    fn push(&mut self, numeral: Numeral, model: Model, own: Contexts) -> Result<u32, OutOfMemory> {
        self.series.add(model)?;
        self.contexts.push(own)?;
        self.spellers.push(SeriesSpeller::new(&numeral.spelling))?;
        self.numerals.push(numeral)
    }

    /// Codes the value at one use of a head, and tells whether it is new to the head's memory.
    /// That of letters is their mark, and new ones lie at `at`.
    #[inline(always)]
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        index: u32,
        value: u64,
        at: usize,
    ) -> Result<(u64, bool), Fault> {
        let Numerals { series, contexts, trees, left, any, .. } = self;
        let mut one = series.begin(index)?;
        let given = if C::ENCODING { one.decide(value)? } else { Decision::default() };
        let own = contexts.get_mut(index as usize);
        let decision = ValueCoder { coder, trees, any, own, left, one: &one, index }.code(given)?;
        let (value, outcome) = one.take(decision, at)?;
        left.note(decision, outcome, value);
        Ok((value, decision.way >= way::PREDICTED))
    }
}

/// A bound on the bytes that a head's tables take.
fn room(numeral: &Numeral) -> u64 {
    let recall = |recall: Recall| {
        2048 + (64 << recall.depth) + (8 << recall.archive_bits) + (32 << recall.key_bits)
    };
    4096 + (256 << numeral.depth) + numeral.recall.map_or(0, recall)
}

//! The series of an adaptive block: its numerals, its heads of letters, and its choices that have a
//! value cache. A series is defined where its head is first used, and has one [value](super::value)
//! coded at each use.

use super::value::{HeadContexts, ModeCounters, PreviousValue, ValueCoder};
use crate::codec::budget::{Budget, charge};
use crate::codec::entropy::model_coder::{Cell, CounterLayout, ModelCoder};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::models::definition::{Definer, DefinitionModel};
use crate::codec::table::Table;
use crate::codec::walk::series::{Decision, SeriesModel, SeriesStates};
use crate::codec::walk::series_id::SeriesId;
use crate::grammar::{SeriesHead, SeriesSpeller, Symbol};
use crate::memory::OutOfMemory;

/// The first four tables have one entry for each series, at its [`SeriesId::index`].
pub struct SeriesCoder {
    heads: Table<SeriesHead>,
    symbols: Table<Symbol>,
    contexts: Table<HeadContexts>,
    /// Only a numeral has one.
    spellers: Table<Option<SeriesSpeller>>,
    pub states: SeriesStates,
    /// For each head, where the trees of counters lie that are allocated when first needed.
    lazy_trees: Table<Cell>,
    previous: PreviousValue,
    /// The parents of each head's own counters.
    shared: ModeCounters,
}

/// The result of coding one use.
pub struct CodedValue {
    pub value: u64,
    /// The value did not come from the value cache.
    pub is_new: bool,
}

impl SeriesCoder {
    pub fn new(layout: &mut CounterLayout) -> SeriesCoder {
        SeriesCoder {
            heads: Table::default(),
            symbols: Table::default(),
            contexts: Table::default(),
            spellers: Table::default(),
            states: SeriesStates::default(),
            lazy_trees: Table::default(),
            previous: PreviousValue::default(),
            shared: ModeCounters::shared(layout),
        }
    }

    pub fn reset_to(&mut self, origin: &SeriesCoder) -> Result<(), OutOfMemory> {
        self.previous = origin.previous;
        self.heads.reset_to(&origin.heads)?;
        self.symbols.reset_to(&origin.symbols)?;
        self.states.reset_to(&origin.states)?;
        self.contexts.reset_to(&origin.contexts)?;
        self.spellers.reset_to(&origin.spellers)?;
        self.lazy_trees.reset_to(&origin.lazy_trees)
    }

    /// What a decoder has allocated here.
    pub fn bytes(&self) -> usize {
        let each = size_of::<SeriesHead>() + size_of::<HeadContexts>() + size_of::<SeriesSpeller>();
        self.heads.len() * each + size_of_val(&*self.lazy_trees) + self.states.bytes()
    }

    #[inline]
    pub fn head(&self, id: SeriesId) -> &SeriesHead {
        &self.heads[id.index()]
    }

    /// `None` unless the series is a numeral's.
    #[inline(always)]
    pub fn speller(&mut self, id: SeriesId) -> Option<&mut SeriesSpeller> {
        self.spellers.get_mut(id.index()).as_mut()
    }

    /// The tree of counters with which a head of letters codes each letter.
    pub fn letter_tree(&self, id: SeriesId) -> Cell {
        self.contexts[id.index()].letters
    }

    /// Adds the series of the head that is to be `symbol`, whose definition `code_head` codes.
    pub fn define<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        budget: &mut Budget,
        definitions: &DefinitionModel,
        symbol: Symbol,
        code_head: impl FnOnce(&mut Definer<C>) -> Result<SeriesHead, Fault>,
    ) -> Result<SeriesId, Fault> {
        // The symbol comes first, since a head may be its own key.
        self.symbols.push(symbol)?;
        let head = code_head(&mut definitions.definer(coder, &self.symbols))?;
        budget.reserve(charge::adaptive_series(&head.model()))?;
        self.heads.push(head)?;
        self.contexts.push(HeadContexts::new(coder, &mut self.lazy_trees, &head)?)?;
        self.spellers.push(match head {
            SeriesHead::Numeral(numeral) => Some(SeriesSpeller::new(&numeral.spelling)),
            _ => None,
        })?;
        let id = SeriesId::of(symbol, &self.symbols);
        Ok(self.states.add(SeriesModel::new(&head, id, &self.symbols))?)
    }

    /// Codes the value at one use of the series `id`. For a head of letters the value is a packed
    /// stretch, and `at` is the address at which a new one will lie.
    #[inline(always)]
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        id: SeriesId,
        given: u64,
        at: usize,
    ) -> Result<CodedValue, Fault> {
        let SeriesCoder { states, contexts, lazy_trees, previous, shared, .. } = self;
        let mut current = states.begin(id)?;
        let given = if C::ENCODING { current.decide(given)? } else { Decision::default() };
        let own = contexts.get_mut(id.index());
        let value_coder =
            ValueCoder { coder, lazy_trees, shared, own, previous, current: &current, id };
        let decision = value_coder.code(given)?;
        let (value, outcome) = current.apply(decision, at)?;
        previous.update(decision, outcome, value);
        Ok(CodedValue { value, is_new: decision.is_new() })
    }
}

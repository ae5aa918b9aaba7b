//! The part of a taped block's adaptive stream that follows the token list: the model of each
//! series, and the header of each tape. The tapes lie at the payload's end, in the order of their
//! headers.

use super::copies;
use super::header::{HeaderModel, TapeHeader};
use super::token_list::{TapedGrammar, TokenListModel};
use crate::codec::budget::{Budget, charge};
use crate::codec::coding::Syntax;
use crate::codec::entropy::model_coder::{Cell, CounterLayout, Estimator, ModelCoder};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::models::definition::DefinitionModel;
use crate::codec::models::set::Models;
use crate::codec::trace::{Category, TapeSpending, Trace};
use crate::codec::walk::series_id::{BySeries, SeriesId};
use crate::grammar::SeriesHead;
use crate::memory::{Grow, OutOfMemory};

/// Clearing this many bytes of a value cache costs a work unit.
const CLEARED_PER_WORK_UNIT: u64 = 256;

/// The headers of one series' tapes.
#[derive(Default)]
pub struct SeriesHeaders {
    pub values: TapeHeader,
    /// Empty unless the series is a head of letters.
    pub letters: TapeHeader,
}

impl SeriesHeaders {
    /// The bits of both tapes.
    pub fn size(&self) -> u64 {
        self.values.size + self.letters.size
    }
}

/// The headers of all tapes of a block.
#[derive(Default)]
pub struct Directory {
    pub series: BySeries<SeriesHeaders>,
    /// The headers of the [`CopyTapes`](copies::CopyTapes).
    pub copies: Vec<TapeHeader>,
}

impl Directory {
    /// The bits of all tapes.
    pub fn size(&self) -> u64 {
        let copies = self.copies.iter().map(|header| header.size);
        self.series.values().map(SeriesHeaders::size).chain(copies).sum()
    }
}

/// All adaptive models of a taped block, with their counters.
pub struct TapedState {
    pub estimator: Estimator,
    pub models: Models,
    pub token_list: TokenListModel,
    pub directory: DirectoryModel,
}

impl TapedState {
    pub fn new() -> Result<TapedState, OutOfMemory> {
        let mut layout = CounterLayout::default();
        let token_list = TokenListModel::new(&mut layout);
        let headers = HeaderModel::new(&mut layout);
        let directory = DirectoryModel { headers, choice_is_cached: layout.flags(1) };
        let models = Models::new(&mut layout)?;
        Ok(TapedState { estimator: Estimator::new(layout, None)?, models, token_list, directory })
    }
}

/// The counters with which a directory is coded.
pub struct DirectoryModel {
    headers: HeaderModel,
    choice_is_cached: Cell,
}

impl DirectoryModel {
    /// Codes a directory, and completes each head of `grammar` with its model.
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        definitions: &DefinitionModel,
        budget: &mut Budget,
        grammar: &mut TapedGrammar,
        given: &Directory,
        mut trace: Option<&mut Trace>,
    ) -> Result<Directory, Fault> {
        let mut directory = Directory::default();
        let none = SeriesHeaders::default();
        for id in grammar.series.ids() {
            coder.range.check_overread()?;
            let before = coder.range.spent();
            grammar.series[id].head = self.head(coder, definitions, grammar, id)?;
            let model = grammar.model(id);
            if let Some(bytes) = model.cache.map(charge::taped_cache) {
                budget.build(bytes, bytes / CLEARED_PER_WORK_UNIT, 0)?;
            }
            let given = given.series.get(id).unwrap_or(&none);
            let values = self.headers.of_values(coder, budget, &model, &given.values)?;
            let mut headers = SeriesHeaders { values, letters: TapeHeader::default() };
            if model.is_letters {
                headers.letters = self.headers.of_bytes(coder, budget, &given.letters)?;
            }
            if let Some(trace) = &mut trace {
                let category = match grammar.series[id].head {
                    SeriesHead::Numeral(_) => Category::Numerals,
                    SeriesHead::Letters(_) => Category::Letters,
                    SeriesHead::Choice(_) => Category::Choices,
                };
                let spent = coder.range.spent();
                trace.charge_tapes(category, spent, headers.size());
                let symbol = grammar.symbols[id.index()];
                let uses = headers.values.count;
                trace.tapes.try_push(TapeSpending::new(
                    symbol,
                    uses,
                    spent - before,
                    headers.size(),
                ))?;
            }
            directory.series.push(headers)?;
        }
        while directory.copies.len() < copies::count(&directory.copies) {
            let given = given.copies.get(directory.copies.len()).unwrap_or(&none.values);
            let header = self.headers.of_bytes(coder, budget, given)?;
            if let Some(trace) = &mut trace {
                trace.charge_tapes(Category::Copies, coder.range.spent(), header.size);
            }
            directory.copies.try_push(header)?;
        }
        Ok(directory)
    }

    /// Codes the model of the series `id`, and returns its head with that model.
    fn head<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        definitions: &DefinitionModel,
        grammar: &TapedGrammar,
        id: SeriesId,
    ) -> Result<SeriesHead, Fault> {
        let listed = &grammar.series[id];
        let symbols = &grammar.symbols[..=id.index()];
        let mut head = listed.head;
        let SeriesHead::Choice(given) = head else {
            let model =
                definitions.definer(coder, symbols).prediction(&head.model(), Syntax::Taped)?;
            head.update_model(|own| *own = model);
            return Ok(head);
        };
        if !coder.setting(self.choice_is_cached, given.is_some()) {
            return Ok(SeriesHead::Choice(None));
        }
        let mut definer = definitions.definer(coder, symbols);
        let head = definer.cached_choice(listed.count, given.unwrap_or_default(), Syntax::Taped)?;
        // A branching choice is decided while a batch is planned, before other heads have values.
        let key = head.model().cache.and_then(|cache| cache.key);
        if listed.is_branching && key.is_some_and(|key| key != symbols[id.index()]) {
            return Err(Fault::Invalid("a choice with a stochastic alternative has a key"));
        }
        Ok(head)
    }
}

//! A taped block from its payload: the grammar, each series' model and tapes, and then the text.

use super::batch::Batch;
use super::copies::{self, CopyTapes};
use super::header::{Header, HeaderSets};
use super::heads::{self, Heads};
use super::inspect;
use super::listing::{Lister, Listing, ListingSets};
use super::tape::Tape;
use super::walk::{Mounted, Walk};
use crate::codec::adaptive::block::{Block, Unwrapped};
use crate::codec::adaptive::state::{Models, State};
use crate::codec::budget::Budget;
use crate::codec::coding::{Coding, Limits, Syntax};
use crate::codec::entropy::model_coder::{Cell, Layout, ModelCoder};
use crate::codec::entropy::range::{Coder, Decoder};
use crate::codec::fault::Fault;
use crate::codec::trace::{Part, TapeSpending, Trace};
use crate::codec::walk::input::Input;
use crate::codec::walk::output::Output;
use crate::codec::walk::series::{Model, NOBODY};
use crate::codec::walk::text::Text;
use crate::grammar::{Numeral, Parse, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// Clearing this many bytes of a memory spends a step.
const CLEARED_PER_STEP: u64 = 256;

/// The adaptive probabilities of all that a taped block states.
pub struct Sets {
    pub listing: ListingSets,
    headers: HeaderSets,
    choice_recalls: Cell,
}

/// The headers of a block's tapes.
#[derive(Default)]
pub struct Headers {
    /// For each series, those of its values and of its letters.
    pub series: Vec<[Header; 2]>,
    /// Those of the [`CopyTapes`].
    pub copies: Vec<Header>,
}

impl Headers {
    /// The bits of all tapes.
    fn size(&self) -> u64 {
        self.series.iter().flatten().chain(&self.copies).map(|header| header.size).sum()
    }
}

impl Listing {
    /// The model of the series `index`, from its numeral.
    pub fn model(&self, index: usize) -> Model {
        let listed = &self.series[index - 1];
        let number = |other: Symbol| self.symbols.partition_point(|&known| known <= other) as u32;
        Model::new(&listed.numeral, listed.count > 0, index as u32, number)
    }
}

impl Sets {
    /// The sets, and the state that has their counters.
    pub fn new() -> Result<(Sets, State), OutOfMemory> {
        let mut layout = Layout::default();
        let (listing, headers) = (ListingSets::new(&mut layout), HeaderSets::new(&mut layout));
        let sets = Sets { listing, headers, choice_recalls: layout.flags(1) };
        Ok((sets, State::after(layout, None)?))
    }

    /// Codes the model of each series of `listing`, and the headers of all tapes.
    pub fn code<C: Coder>(
        &mut self,
        (coder, models): (&mut ModelCoder<C>, &Models),
        budget: &mut Budget,
        listing: &mut Listing,
        given: &Headers,
        mut trace: Option<&mut Trace>,
    ) -> Result<Headers, Fault> {
        let (mut headers, none) = (Headers::default(), <[Header; 2]>::default());
        headers.series = memory::with_capacity(listing.series.len())?;
        let mut spent = coder.range.spent();
        for index in 0..listing.series.len() {
            coder.range.check_reach()?;
            let model = self.model(coder, models, listing, index)?;
            if let Some(room) = model.recall.map(heads::memory_room) {
                budget.steps(room / CLEARED_PER_STEP, 0)?;
                budget.room(room)?;
            }
            let [values, letters] = given.series.get(index).unwrap_or(&none);
            let values = self.headers.of_values(coder, budget, &model, values)?;
            let letters = match model.is_letters {
                true => self.headers.of_bytes(coder, budget, letters)?,
                false => Header::default(),
            };
            if let Some(trace) = &mut trace {
                let part = if model.is_choice { Part::Choices } else { Part::Numerals };
                let part = if model.is_letters { Part::Letters } else { part };
                let stated =
                    coder.range.spent() - std::mem::replace(&mut spent, coder.range.spent());
                let bits = values.size + letters.size;
                trace.charge_tapes(part, spent, bits);
                let (head, uses) = (listing.symbols[index], values.count);
                trace.tapes.try_push(TapeSpending::new(head, uses, stated, bits))?;
            }
            headers.series.push([values, letters]);
        }
        while headers.copies.len() < copies::count(&headers.copies) {
            let given = given.copies.get(headers.copies.len()).unwrap_or(&none[0]);
            let header = self.headers.of_bytes(coder, budget, given)?;
            if let Some(trace) = &mut trace {
                trace.charge_tapes(Part::Copies, coder.range.spent(), header.size);
            }
            headers.copies.try_push(header)?;
        }
        Ok(headers)
    }

    fn model<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        models: &Models,
        listing: &mut Listing,
        index: usize,
    ) -> Result<Model, Fault> {
        let listed = &mut listing.series[index];
        let recall = listed.numeral.recall;
        let recalls = listed.count > 0 && coder.setting(self.choice_recalls, recall.is_some());
        let mut reader = models.numerals.definitions.reader(coder, &listing.symbols[..=index]);
        if listed.count == 0 {
            listed.numeral = reader.model(&listed.numeral, Syntax::Taped)?;
        } else if recalls {
            let recall =
                reader.choice_recall(listed.count, recall.unwrap_or_default(), Syntax::Taped)?;
            if listed.is_fork && recall.key.is_some_and(|key| key != listing.symbols[index]) {
                return Err(Fault::Invalid("a choice with a stochastic alternative has a key"));
            }
            listed.numeral = Numeral { recall: Some(recall), ..Numeral::PLAIN };
        }
        Ok(listing.model(index + 1))
    }
}

/// Sets up the tapes that `headers` describe, which end where `bytes` do.
pub fn mount(listing: Listing, headers: Headers, bytes: &[u8]) -> Result<Mounted<'_>, OutOfMemory> {
    let counts = memory::collect(headers.series.iter().map(|[values, _]| values.count))?;
    let mut batch = Batch::new(&listing.program, &counts)?;
    let mut bit = 8 * bytes.len() as u64 - headers.size();
    let mut heads = Heads::new(bytes, &batch)?;
    for ((index, listed), headers) in (1..).zip(&listing.series).zip(headers.series) {
        let model = listing.model(index as usize);
        let other = [model.base, model.stepper].into_iter().find(|&link| link != index);
        batch.columns[index as usize].links = [other.unwrap_or(NOBODY), model.key];
        heads.add(listed, model, headers.map(|header| Tape::new(header, &mut bit)))?;
    }
    Ok(Mounted { listing, batch, heads, copies: CopyTapes::new(bytes, headers.copies, bit)? })
}

/// Decodes a block of exactly `out.len()` bytes. With a `trace`, it gives its parse too.
pub fn read(
    block: (&[u8], Coding, Limits),
    base: &[u8],
    out: &mut [u8],
    trace: Option<&mut Trace>,
) -> Result<(Unwrapped, Option<Parse>), Fault> {
    match read_lines(block, base, out, trace, |_, _| Ok(None))? {
        Derived::Whole(unwrapped, parse) => Ok((unwrapped, parse)),
        Derived::Lines(_) => Err(Fault::Invalid("the derivation ends before the text")),
    }
}

#[allow(clippy::large_enum_variant, reason = "there is one for each block")]
pub enum Derived {
    Whole(Unwrapped, Option<Parse>),
    /// The length of the lines that were wanted, unless the text lacks them or has noise.
    Lines(Option<usize>),
}

/// As [`read`], but `wanted` may say how many lines are enough. It is asked only if the text has no
/// wraps, and must say `None` if the start sequence reaches a copy or a raw run.
pub fn read_lines(
    (payload, coding, limits): (&[u8], Coding, Limits),
    base: &[u8],
    out: &mut [u8],
    mut trace: Option<&mut Trace>,
    wanted: impl FnOnce(&Listing, &Headers) -> Result<Option<u32>, Fault>,
) -> Result<Derived, Fault> {
    let (mut sets, State { mut estimator, mut models }) = Sets::new()?;
    let coder = &mut ModelCoder { range: Decoder::new(payload)?, estimator: &mut estimator };
    let (len, parse) = (out.len(), &Parse::default());
    let budget = &mut Budget::reading(coding, len, payload.len(), limits);
    let (syntax, traced) = (Syntax::Taped, trace.as_deref_mut());
    let mut block = Block { len, syntax, base, parse, budget, trace: traced, clean: None };
    let mut input = Input::new(parse)?;

    let mut out = Output::Blank(out);
    let mut text = out.first(block.begin(coder, &models)?);
    let lister =
        Lister::new((coder, &sets.listing), &mut models, block.budget, &mut input, text.len());
    let mut listing = lister.run((0, 0), block.trace.is_some())?;
    if let Some(trace) = &mut block.trace {
        trace.charge(Part::Rules, coder.range.spent());
    }
    let (none, traced) = (&Headers::default(), block.trace.as_deref_mut());
    let headers = sets.code((coder, &models), block.budget, &mut listing, none, traced)?;
    coder.range.set_aside(headers.size().div_ceil(8))?;

    let lines = if text.len() == len { wanted(&listing, &headers)? } else { None };
    let has_noise = lines.is_some() && models.noises.has_any(coder);
    let mut mounted = mount(listing, headers, payload)?;
    let len = text.len();
    let walk = Walk {
        block: &mut mounted,
        text: Text::new(base, text.first(len)),
        budget: block.budget,
        coder,
        models: &mut models,
        lists: &mut input.lists,
        trace: block.trace.as_deref_mut(),
    };
    if let Some(lines) = lines {
        return Ok(Derived::Lines(if has_noise { None } else { walk.first_lines(lines)? }));
    }
    walk.run()?;
    let unwrapped = block.end(coder, &models, text)?;
    coder.range.finish()?;
    let parse = trace.map(|trace| inspect::parse(&mounted.listing, trace)).transpose()?;
    Ok(Derived::Whole(unwrapped, parse))
}

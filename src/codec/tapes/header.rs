//! What the grammar's stream says of each tape: its length, its symbols and their probabilities.

use super::bins::{Bin, BinModel};
use crate::codec::budget::Budget;
use crate::codec::entropy::ans::markov::{CHUNK, MarkovModel};
use crate::codec::entropy::field::Field;
use crate::codec::entropy::model_coder::{Cell, CounterLayout, ModelCoder, Number};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::walk::series::SeriesModel;
use crate::memory::{self, Grow, OutOfMemory};

const BAD_TABLE: Fault = Fault::Invalid("a tape's table is out of range");

const DIGIT: u32 = 4;
/// The bit lengths of roots that are told apart as a context.
const ROOT_LENGTHS: u32 = 6;
/// Building this many states of a table spends a step.
const STATES_PER_WORK_UNIT: usize = 8;

/// A tape, as far as the grammar's stream tells of it.
#[derive(Default)]
pub struct TapeHeader {
    /// The number of its symbols, and of its bits.
    pub count: u32,
    pub size: u64,
    /// What its symbols stand for: bins on the tape of a series, and else bytes.
    pub bins: Vec<Bin>,
    pub alphabet: Vec<u8>,
    pub markov: MarkovModel,
}

impl TapeHeader {
    pub fn try_clone(&self) -> Result<TapeHeader, OutOfMemory> {
        let (bins, alphabet) = (memory::copied(&self.bins)?, memory::copied(&self.alphabet)?);
        Ok(TapeHeader { bins, alphabet, markov: self.markov.try_clone()?, ..*self })
    }
}

pub struct HeaderModel {
    counts: [Number; 2],
    same_count: Cell,
    last_count: u32,
    size: Number,
    in_alphabet: Cell,
    log: Cell,
    class_bits: Number,
    context_bits: Number,
    any_root: Cell,
    roots: Cell,
    bins: BinModel,
}

impl HeaderModel {
    pub fn new(layout: &mut CounterLayout) -> HeaderModel {
        HeaderModel {
            counts: [layout.number(), layout.number()],
            same_count: layout.flags(1),
            last_count: 0,
            size: layout.number(),
            in_alphabet: layout.flags(4),
            log: layout.trees(1, 3),
            class_bits: layout.number(),
            context_bits: layout.number(),
            any_root: layout.trees(1, DIGIT),
            roots: layout.trees((ROOT_LENGTHS + 1) * ROOT_LENGTHS, DIGIT),
            bins: BinModel::new(layout),
        }
    }

    /// Codes the header of a series' tape.
    pub fn of_values<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        budget: &mut Budget,
        model: &SeriesModel,
        given: &TapeHeader,
    ) -> Result<TapeHeader, Fault> {
        // The columns of one template are used equally often.
        if !coder.setting(self.same_count, given.count == self.last_count) {
            self.last_count = coder.setting_number(self.counts[0], given.count);
        }
        let mut header = TapeHeader { count: self.last_count, ..TapeHeader::default() };
        if header.count == 0 {
            return Ok(header);
        }
        budget.work(u64::from(header.count).min(CHUNK as u64), 0)?;
        header.bins = self.bins.code(coder, budget, model, &given.bins)?;
        self.complete(coder, budget, header.bins.len(), header, given)
    }

    /// Codes the header of a tape of bytes.
    pub fn of_bytes<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        budget: &mut Budget,
        given: &TapeHeader,
    ) -> Result<TapeHeader, Fault> {
        let count = coder.setting_number(self.counts[1], given.count);
        let mut header = TapeHeader { count, ..TapeHeader::default() };
        if count == 0 {
            return Ok(header);
        }
        budget.work(256, 0)?;
        let mut history = 0;
        for byte in 0..=u8::MAX {
            let is_next = given.alphabet.get(header.alphabet.len()) == Some(&byte);
            let has = coder.setting(self.in_alphabet + history, is_next);
            if has {
                header.alphabet.try_push(byte)?;
            }
            history = (history << 1 | u32::from(has)) % 4;
        }
        if header.alphabet.is_empty() {
            return Err(Fault::Invalid("a tape has no alphabet"));
        }
        self.complete(coder, budget, header.alphabet.len(), header, given)
    }

    /// Codes the size and the Markov model of a tape that has `symbols` symbols to choose from.
    fn complete<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        budget: &mut Budget,
        symbols: usize,
        header: TapeHeader,
        given: &TapeHeader,
    ) -> Result<TapeHeader, Fault> {
        let size = u32::try_from(given.size).ok().filter(|&size| size < u32::MAX);
        let size =
            coder.setting_number(self.size, size.ok_or(Fault::Budget("a tape is too long"))?);
        let mut markov =
            MarkovModel { classes: memory::filled(0, symbols)?, ..MarkovModel::default() };
        if symbols > 1 {
            self.shape(coder, &mut markov, &given.markov)?;
        }
        let (weights, states) = (markov.contexts() * symbols, markov.states());
        let chunk = CHUNK.min(header.count as usize);
        let bytes = chunk + 16 * symbols + 2 * weights + 4 * states;
        budget.build(bytes as u64, (weights + states / STATES_PER_WORK_UNIT) as u64, 0)?;
        if symbols > 1 {
            self.weigh(coder, &mut markov, &given.markov)?;
        }
        Ok(TapeHeader { size: size.into(), markov, ..header })
    }

    /// Codes the size of a Markov model's tables, and what its contexts are.
    fn shape<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        markov: &mut MarkovModel,
        given: &MarkovModel,
    ) -> Result<(), Fault> {
        let log = given.log.saturating_sub(MarkovModel::LEAST_LOG);
        markov.log =
            MarkovModel::LEAST_LOG + coder.tree(Field::Setting.at(self.log), 3, log, || []);
        markov.class_bits = coder.setting_number(self.class_bits, given.class_bits);
        if markov.class_bits > 0 {
            let older = given.context_bits - given.class_bits;
            let older = coder.setting_number(self.context_bits, older);
            markov.context_bits = markov.class_bits.saturating_add(older);
        }
        if markov.class_bits > MarkovModel::MAX_CLASS_BITS
            || markov.context_bits
                > MarkovModel::MAX_CONTEXT_BITS.min(MarkovModel::MAX_STATE_BITS - markov.log)
        {
            return Err(BAD_TABLE);
        }
        for (symbol, class) in markov.classes.iter_mut().enumerate() {
            let given = given.classes.get(symbol).copied().unwrap_or(0);
            *class = coder.range.bits(markov.class_bits, given.into()) as u8;
        }
        Ok(())
    }

    /// Codes each root by its bit length, given those of the last symbol and the last context.
    fn weigh<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        markov: &mut MarkovModel,
        given: &MarkovModel,
    ) -> Result<(), Fault> {
        let (symbols, length) = (markov.symbols(), |root: u16| u16::BITS - root.leading_zeros());
        let class = |root: u16| length(root).min(ROOT_LENGTHS - 1);
        markov.roots = memory::with_capacity(markov.contexts() * symbols)?;
        for context in 0..markov.contexts() {
            let (mut left, mut present) = (0, 0);
            for index in context * symbols..(context + 1) * symbols {
                let above =
                    if context > 0 { class(markov.roots[index - symbols]) } else { ROOT_LENGTHS };
                let set = self.roots + ((above * ROOT_LENGTHS + class(left)) << DIGIT);
                let root = given.roots.get(index).copied().unwrap_or(0);
                let context = Field::Setting.at(set).under(self.any_root);
                left = match coder.tree(context, DIGIT, length(root), || []).checked_sub(1) {
                    Some(rest) => 1 << rest | coder.range.bits(rest, root.into()) as u16,
                    None => 0,
                };
                present += u32::from(left > 0);
                markov.roots.push(left);
            }
            if present > 1 << markov.log {
                return Err(BAD_TABLE);
            }
        }
        Ok(())
    }
}

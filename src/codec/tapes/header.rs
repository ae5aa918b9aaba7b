//! What the grammar's stream says of each tape: its length, its symbols and their probabilities.

use super::bins::{Bin, BinSets};
use crate::codec::budget::Budget;
use crate::codec::entropy::ans::chain::{CHUNK, MarkovChain};
use crate::codec::entropy::field::Field;
use crate::codec::entropy::model_coder::{Cell, Layout, ModelCoder, Number};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::walk::series::Model;
use crate::memory::{self, Grow, OutOfMemory};

const BAD_TABLE: Fault = Fault::Invalid("a tape's table is out of range");

const DIGIT: u32 = 4;
/// The bit lengths of roots that are told apart as a context.
const ROOT_LENGTHS: u32 = 6;
/// Building this many states of a table spends a step.
const STATES_PER_STEP: usize = 8;

/// A tape, as far as the grammar's stream tells of it.
#[derive(Default)]
pub struct Header {
    /// The number of its symbols, and of its bits.
    pub count: u32,
    pub size: u64,
    /// What its symbols stand for: bins on the tape of a series, and else bytes.
    pub bins: Vec<Bin>,
    pub alphabet: Vec<u8>,
    pub chain: MarkovChain,
}

impl Header {
    pub fn try_clone(&self) -> Result<Header, OutOfMemory> {
        let (bins, alphabet) = (memory::copied(&self.bins)?, memory::copied(&self.alphabet)?);
        Ok(Header { bins, alphabet, chain: self.chain.try_clone()?, ..*self })
    }
}

pub struct HeaderSets {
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
    bins: BinSets,
}

impl HeaderSets {
    pub fn new(layout: &mut Layout) -> HeaderSets {
        HeaderSets {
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
            bins: BinSets::new(layout),
        }
    }

    /// Codes the header of a series' tape.
    pub fn of_values<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        budget: &mut Budget,
        model: &Model,
        given: &Header,
    ) -> Result<Header, Fault> {
        // The columns of one template are used equally often.
        if !coder.setting(self.same_count, given.count == self.last_count) {
            self.last_count = coder.setting_number(self.counts[0], given.count);
        }
        let mut header = Header { count: self.last_count, ..Header::default() };
        if header.count == 0 {
            return Ok(header);
        }
        budget.steps(u64::from(header.count).min(CHUNK as u64), 0)?;
        header.bins = self.bins.code(coder, budget, model, &given.bins)?;
        self.complete(coder, budget, header.bins.len(), header, given)
    }

    /// Codes the header of a tape of bytes.
    pub fn of_bytes<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        budget: &mut Budget,
        given: &Header,
    ) -> Result<Header, Fault> {
        let count = coder.setting_number(self.counts[1], given.count);
        let mut header = Header { count, ..Header::default() };
        if count == 0 {
            return Ok(header);
        }
        budget.steps(256, 0)?;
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

    /// Codes the size and the chain of a tape that has `symbols` symbols to choose from.
    fn complete<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        budget: &mut Budget,
        symbols: usize,
        header: Header,
        given: &Header,
    ) -> Result<Header, Fault> {
        let size = u32::try_from(given.size).ok().filter(|&size| size < u32::MAX);
        let size =
            coder.setting_number(self.size, size.ok_or(Fault::Budget("a tape is too long"))?);
        let mut chain =
            MarkovChain { classes: memory::filled(0, symbols)?, ..MarkovChain::default() };
        if symbols > 1 {
            self.shape(coder, &mut chain, &given.chain)?;
        }
        let (weights, states) = (chain.contexts() * symbols, chain.states());
        budget.steps((weights + states / STATES_PER_STEP) as u64, 0)?;
        let chunk = CHUNK.min(header.count as usize);
        budget.room((chunk + 16 * symbols + 2 * weights + 4 * states) as u64)?;
        if symbols > 1 {
            self.weigh(coder, &mut chain, &given.chain)?;
        }
        Ok(Header { size: size.into(), chain, ..header })
    }

    /// Codes the size of a chain's tables, and what its contexts are.
    fn shape<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        chain: &mut MarkovChain,
        given: &MarkovChain,
    ) -> Result<(), Fault> {
        let log = given.log.saturating_sub(MarkovChain::LEAST_LOG);
        chain.log = MarkovChain::LEAST_LOG + coder.tree(Field::Setting.at(self.log), 3, log, || []);
        chain.class_bits = coder.setting_number(self.class_bits, given.class_bits);
        if chain.class_bits > 0 {
            let older = given.context_bits - given.class_bits;
            let older = coder.setting_number(self.context_bits, older);
            chain.context_bits = chain.class_bits.saturating_add(older);
        }
        if chain.class_bits > MarkovChain::MAX_CLASS_BITS
            || chain.context_bits
                > MarkovChain::MAX_CONTEXT_BITS.min(MarkovChain::MAX_STATE_BITS - chain.log)
        {
            return Err(BAD_TABLE);
        }
        for (symbol, class) in chain.classes.iter_mut().enumerate() {
            let given = given.classes.get(symbol).copied().unwrap_or(0);
            *class = coder.range.bits(chain.class_bits, given.into()) as u8;
        }
        Ok(())
    }

    /// Codes each root by its bit length, given those of the last symbol and the last context.
    fn weigh<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        chain: &mut MarkovChain,
        given: &MarkovChain,
    ) -> Result<(), Fault> {
        let (symbols, length) = (chain.symbols(), |root: u16| u16::BITS - root.leading_zeros());
        let class = |root: u16| length(root).min(ROOT_LENGTHS - 1);
        chain.roots = memory::with_capacity(chain.contexts() * symbols)?;
        for context in 0..chain.contexts() {
            let (mut left, mut present) = (0, 0);
            for index in context * symbols..(context + 1) * symbols {
                let above =
                    if context > 0 { class(chain.roots[index - symbols]) } else { ROOT_LENGTHS };
                let set = self.roots + ((above * ROOT_LENGTHS + class(left)) << DIGIT);
                let root = given.roots.get(index).copied().unwrap_or(0);
                let context = Field::Setting.at(set).under(self.any_root);
                left = match coder.tree(context, DIGIT, length(root), || []).checked_sub(1) {
                    Some(rest) => 1 << rest | coder.range.bits(rest, root.into()) as u16,
                    None => 0,
                };
                present += u32::from(left > 0);
                chain.roots.push(left);
            }
            if present > 1 << chain.log {
                return Err(BAD_TABLE);
            }
        }
        Ok(())
    }
}

//! The header of a tape: what the adaptive stream says of its length, its alphabet and its Markov
//! model.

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

/// The bits with which the bit length of a root is coded.
const ROOT_LENGTH_BITS: u32 = 4;
/// How many bit lengths of neighbouring roots are told apart as a context.
const ROOT_LENGTHS: u32 = 6;
/// Building this many states of a tANS table costs a work unit.
const STATES_PER_WORK_UNIT: usize = 8;

/// All that a decoder needs to read one tape.
#[derive(Default)]
pub struct TapeHeader {
    /// The number of symbols on the tape. If it is 0, the other fields are empty.
    pub count: u32,
    /// The length of the tape in bits.
    pub size: u64,
    /// What each symbol stands for, on a series' tape.
    pub bins: Vec<Bin>,
    /// What each symbol stands for, on a tape of bytes.
    pub alphabet: Vec<u8>,
    pub markov: MarkovModel,
}

impl TapeHeader {
    pub fn try_clone(&self) -> Result<TapeHeader, OutOfMemory> {
        let bins = memory::copied(&self.bins)?;
        let alphabet = memory::copied(&self.alphabet)?;
        Ok(TapeHeader { bins, alphabet, markov: self.markov.try_clone()?, ..*self })
    }
}

/// The state and the counters with which headers are coded.
pub struct HeaderModel {
    /// The number of symbols on a series' tape.
    use_count: Number,
    /// The number of symbols on a tape of bytes.
    byte_count: Number,
    /// Whether a series has `last_count` uses, as the series before it had.
    same_count: Cell,
    last_count: u32,
    size: Number,
    /// Whether a byte is in an alphabet, by whether the last two bytes were.
    in_alphabet: Cell,
    log: Cell,
    class_bits: Number,
    context_bits: Number,
    any_root: Cell,
    /// The bit length of a root, by those of two neighbours. `any_root` is its parent.
    roots: Cell,
    bins: BinModel,
}

impl HeaderModel {
    pub fn new(layout: &mut CounterLayout) -> HeaderModel {
        HeaderModel {
            use_count: layout.number(),
            byte_count: layout.number(),
            same_count: layout.flags(1),
            last_count: 0,
            size: layout.number(),
            in_alphabet: layout.flags(4),
            log: layout.trees(1, 3),
            class_bits: layout.number(),
            context_bits: layout.number(),
            any_root: layout.trees(1, ROOT_LENGTH_BITS),
            roots: layout.trees((ROOT_LENGTHS + 1) * ROOT_LENGTHS, ROOT_LENGTH_BITS),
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
        // The series of one template are all used equally often.
        if !coder.setting(self.same_count, given.count == self.last_count) {
            self.last_count = coder.setting_number(self.use_count, given.count);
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
        let count = coder.setting_number(self.byte_count, given.count);
        let mut header = TapeHeader { count, ..TapeHeader::default() };
        if count == 0 {
            return Ok(header);
        }
        budget.work(256, 0)?;
        let mut history = 0;
        for byte in 0..=u8::MAX {
            let is_next = given.alphabet.get(header.alphabet.len()) == Some(&byte);
            let is_present = coder.setting(self.in_alphabet + history, is_next);
            if is_present {
                header.alphabet.try_push(byte)?;
            }
            history = (history << 1 | u32::from(is_present)) % 4;
        }
        if header.alphabet.is_empty() {
            return Err(Fault::Invalid("a tape has no alphabet"));
        }
        self.complete(coder, budget, header.alphabet.len(), header, given)
    }

    /// Codes the rest of `header`: the size and the Markov model of a tape with an alphabet of
    /// `symbols`.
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
        let weights = markov.contexts() * symbols;
        let states = markov.states();
        let chunk = CHUNK.min(header.count as usize);
        let bytes = chunk + 16 * symbols + 2 * weights + 4 * states;
        budget.build(bytes as u64, (weights + states / STATES_PER_WORK_UNIT) as u64, 0)?;
        if symbols > 1 {
            self.weights(coder, &mut markov, &given.markov)?;
        }
        Ok(TapeHeader { size: size.into(), markov, ..header })
    }

    /// Codes all of a Markov model but its weights: the size of its tables, its contexts and its
    /// classes.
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

    /// Codes the root of each weight, as a bit length and raw bits. The bit length's context is
    /// those of the root for the symbol before (`left`), and for the same symbol in the context
    /// before (`above`).
    fn weights<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        markov: &mut MarkovModel,
        given: &MarkovModel,
    ) -> Result<(), Fault> {
        let symbols = markov.symbols();
        let bit_len = |root: u16| u16::BITS - root.leading_zeros();
        let class = |root: u16| bit_len(root).min(ROOT_LENGTHS - 1);
        markov.roots = memory::with_capacity(markov.contexts() * symbols)?;
        for context in 0..markov.contexts() {
            let mut left = 0;
            let mut present = 0;
            for index in context * symbols..(context + 1) * symbols {
                let above =
                    if context > 0 { class(markov.roots[index - symbols]) } else { ROOT_LENGTHS };
                let tree = self.roots + ((above * ROOT_LENGTHS + class(left)) << ROOT_LENGTH_BITS);
                let root = given.roots.get(index).copied().unwrap_or(0);
                let context = Field::Setting.at(tree).under(self.any_root);
                left = match coder
                    .tree(context, ROOT_LENGTH_BITS, bit_len(root), || [])
                    .checked_sub(1)
                {
                    Some(rest) => 1 << rest | coder.range.bits(rest, root.into()) as u16,
                    None => 0,
                };
                present += u32::from(left > 0);
                markov.roots.push(left);
            }
            // Each symbol with a weight needs a state.
            if present > 1 << markov.log {
                return Err(BAD_TABLE);
            }
        }
        Ok(())
    }
}

//! Compresses blocks of DNA against the texts on their dependency lists.
//!
//! Blocks are first planned, in order, and then compressed in *waves* of one block for each thread.
//! Plans follow from the input alone, so a block may name an earlier one of its own wave,
//! and the output does not depend on the threads.

use std::ops::Range;

use super::cuts::{self, MAX_PIECES};
use super::planner::{ListBudget, Plan, Planner};
use super::sample::{KmerSample, is_dna};
use crate::error::Result;
use crate::frame::faults::encoding_error;
use crate::frame::layout::block::{BlockHeader, BlockKind, Role};
use crate::frame::layout::list::{DependencyList, MAX_CLOSURE_RATIO, RETAINED_OVERHEAD};
use crate::frame::layout::place::Place;
use crate::frame::limits::DecoderLimits;
use crate::frame::read::{LocatedBlock, NameableBlocks};
use crate::frame::threads;
use crate::frame::write::coded::{CodedBlock, HistoryContext};
use crate::frame::write::payload;
use crate::frame::write::settings::EncoderSettings;
use crate::infer::auto::{History, Prepared};
use crate::memory::{self, Grow, Zeroed};

/// If the first block of DNA repeats its k-mers this often, it holds many short genomes that are
/// nearly alike. Their best sources differ in too few k-mers for a sample to show, but are seldom
/// far back. So such a frame uses the window, not lists.
const MAX_REPETITION: usize = 8;

/// A block is named if it has at least one in this many of the new block's k-mers. A seekable frame
/// asks for more, since its closures are small and have to last.
const HIT_ODDS: usize = 2000;
const SEEKABLE_HIT_ODDS: usize = 100;

#[derive(Default)]
pub struct ListWriter {
    /// Whether the frame's blocks of DNA get lists. Its first such block decides.
    uses_lists: Option<bool>,
    planner: Planner,
    /// The nameable blocks that are written, as a decoder retains them.
    written: NameableBlocks,
    /// The aligner's indexes of the texts that the latest wave named.
    indexes: Vec<TextIndex>,
    /// A buffer for the base of each block of a wave.
    bases: Vec<Zeroed<u8>>,
}

struct TextIndex {
    /// The position of the text's block.
    position: u64,
    prepared: Prepared,
}

/// A block whose extent and list are chosen.
pub struct PlannedBlock<'a> {
    pub input: &'a [u8],
    position: u64,
    pub is_last: bool,
    role: Role,
    plan: Plan,
}

/// A block of a wave, ready to be compressed.
struct WaveBlock<'a> {
    planned: &'a PlannedBlock<'a>,
    /// The block without its wraps, and its own index.
    prepared: Prepared,
    /// The length of each text on its list.
    text_lens: Vec<usize>,
}

/// A compressed block, with what its header has to say about its list.
pub struct ListedResult {
    /// `None` if it is stored.
    pub coded: Option<CodedBlock>,
    pub role: Role,
    /// A bound on the content of its closure, or 0 if it has no list.
    pub closure: usize,
}

impl ListWriter {
    /// Whether `input`, a block of the frame at `place`, goes through this writer.
    pub fn takes(
        &mut self,
        settings: &EncoderSettings,
        place: &Place,
        input: &[u8],
    ) -> Result<bool> {
        let may_take = place.frame.list_bounds.closure > 0 && self.uses_lists != Some(false);
        if !may_take || !is_dna(input) {
            return Ok(false);
        }
        if self.uses_lists.is_none() {
            let sample = KmerSample::new(input, settings.block_size())?;
            self.uses_lists = Some(sample.total <= MAX_REPETITION * sample.hashes.len());
        }
        Ok(self.uses_lists == Some(true))
    }

    /// The most full blocks of input that may be planned at once, from `place` on.
    ///
    /// A plan says whether its block is nameable before earlier blocks are compressed. So the input
    /// must be either certain to fit within the bound on retained bytes, or wholly beyond it.
    pub fn max_planned(settings: &EncoderSettings, place: &Place) -> usize {
        match nameable_capacity(settings, place) {
            0 => usize::MAX,
            capacity => capacity,
        }
    }

    /// Cuts `inputs`, which begin at `first`, into blocks, and chooses their lists.
    pub fn plan<'a>(
        &mut self,
        settings: &EncoderSettings,
        first: &Place,
        inputs: &[&'a [u8]],
        ends_frame: bool,
    ) -> Result<Vec<PlannedBlock<'a>>> {
        let divide = |input: &&[u8]| Ok(cuts::pieces(input, settings.block_size())?);
        let all_pieces = threads::try_map(settings.threads, inputs, divide)?;
        let has_capacity = nameable_capacity(settings, first) > 0;
        let mut planned = Vec::new();
        let mut position = first.position;
        for (number, (input, mut pieces)) in inputs.iter().zip(all_pieces).enumerate() {
            let is_last_input = ends_frame && number + 1 == inputs.len();
            let is_last = |range: &Range<usize>| is_last_input && range.end == input.len();
            let budget = |range: &Range<usize>| list_budget(first, range.len(), is_last(range));
            let mut pieces = &mut pieces[..];
            while !pieces.is_empty() {
                let (piece, plan) = cuts::take_block(&mut pieces, &self.planner, budget)?;
                let is_last = is_last(&piece.range);
                let input = &input[piece.range];
                let role = if has_capacity && !is_last { Role::Nameable } else { Role::Transient };
                if role == Role::Nameable {
                    self.planner.add(position, input.len(), &piece.sample, &plan)?;
                }
                planned.try_push(PlannedBlock { input, position, is_last, role, plan })?;
                position += input.len() as u64;
            }
        }
        Ok(planned)
    }

    /// Compresses a wave of blocks, the first of which goes at `first`.
    pub fn compress_wave(
        &mut self,
        settings: &EncoderSettings,
        first: &Place,
        planned: &[PlannedBlock],
    ) -> Result<Vec<ListedResult>> {
        let mut wave = threads::try_map(settings.threads, planned, |planned| {
            let prepared = Prepared::new(planned.input, settings.payload_format());
            Ok(WaveBlock {
                planned,
                prepared: prepared.map_err(encoding_error)?,
                text_lens: Vec::new(),
            })
        })?;
        for number in 0..wave.len() {
            wave[number].text_lens = self.join_base(first, &wave, number)?;
        }
        self.index_named_texts(settings, &wave)?;

        let jobs = memory::collect(wave.iter().zip(&self.bases))?;
        threads::try_map(settings.threads, &jobs, |&(block, base)| {
            let coded = self.compress(settings, block, base)?;
            settings.report_progress(block.planned.input.len());
            let is_listed = coded.as_ref().is_some_and(|it| it.kind == BlockKind::Listed);
            let closure = if is_listed { block.planned.plan.closure_len } else { 0 };
            Ok(ListedResult { coded, role: block.planned.role, closure })
        })
    }

    /// Retains a nameable block that has been written, for later waves to name.
    pub fn retain(&mut self, block: &LocatedBlock, payload: &[u8]) -> Result<()> {
        self.written.add(block, payload)
    }

    /// Joins the texts on the list of the wave's block `number` in that block's base buffer, and
    /// returns their lengths.
    fn join_base(
        &mut self,
        first: &Place,
        wave: &[WaveBlock],
        number: usize,
    ) -> Result<Vec<usize>> {
        let plan = &wave[number].planned.plan;
        let written_count = plan.positions.partition_point(|&position| position < first.position);
        let header = BlockHeader { closure: plan.closure_len, ..BlockHeader::default() };
        let block = LocatedBlock { header, offset: 0, place: *first };
        self.written.load(&block, &plan.positions[..written_count], DecoderLimits::NONE)?;

        let texts = plan.positions.iter().map(|&position| {
            match wave.iter().find(|earlier| earlier.planned.position == position) {
                Some(earlier) => earlier.prepared.text(earlier.planned.input),
                None => self.written.text(position),
            }
        });
        let text_lens = memory::collect(texts.clone().map(<[u8]>::len))?;
        if number == self.bases.len() {
            self.bases.try_push(Zeroed::default())?;
        }
        self.bases[number].grow(text_lens.iter().sum())?;
        let mut start = 0;
        for text in texts {
            self.bases[number][start..][..text.len()].copy_from_slice(text);
            start += text.len();
        }
        Ok(text_lens)
    }

    /// Makes `indexes` hold the index of every text that a block of `wave` names, and no other.
    fn index_named_texts(&mut self, settings: &EncoderSettings, wave: &[WaveBlock]) -> Result<()> {
        /// A named text that has no index yet.
        struct Unindexed<'a> {
            position: u64,
            text: &'a [u8],
        }
        let is_named =
            |position| wave.iter().any(|block| block.planned.plan.positions.contains(&position));
        self.indexes.retain(|index| is_named(index.position));
        let mut unindexed: Vec<Unindexed> = Vec::new();
        for (block, base) in wave.iter().zip(&self.bases) {
            let mut start = 0;
            for (&position, &len) in block.planned.plan.positions.iter().zip(&block.text_lens) {
                let is_known = self.indexes.iter().any(|index| index.position == position)
                    || unindexed.iter().any(|it| it.position == position);
                if !is_known {
                    let text = &base[start..][..len];
                    unindexed.try_push(Unindexed { position, text })?;
                }
                start += len;
            }
        }
        let indexes = threads::try_map(settings.threads, &unindexed, |it| {
            let mut prepared = Prepared::verbatim(it.text).map_err(encoding_error)?;
            prepared.retire();
            Ok(TextIndex { position: it.position, prepared })
        })?;
        for index in indexes {
            self.indexes.try_push(index)?;
        }
        Ok(())
    }

    /// Codes `block` against the texts that its list names, which are at the start of `base`.
    fn compress(
        &self,
        settings: &EncoderSettings,
        block: &WaveBlock,
        base: &[u8],
    ) -> Result<Option<CodedBlock>> {
        let mut earlier = Vec::new();
        let mut base_len = 0;
        for (&position, &len) in block.planned.plan.positions.iter().zip(&block.text_lens) {
            if let Some(index) = self.indexes.iter().find(|index| index.position == position) {
                earlier.try_push((base_len as i64, &index.prepared))?;
            }
            base_len += len;
        }
        let code = |base, earlier| {
            let prepared = &block.prepared;
            let history = History { base, text: prepared.text(block.planned.input), earlier };
            let context =
                HistoryContext { history, prepared, sources: None, kind: BlockKind::Listed };
            payload::choose(settings, block.planned.input, Some(&context))
        };
        let mut coded = code(&base[..base_len], &earlier)?;
        if let Some(CodedBlock { kind: BlockKind::Listed, payload }) = &mut coded {
            payload.bytes = DependencyList::prepend(&block.planned.plan.positions, &payload.bytes)?;
            // A nameable block's payload may not be longer than its content.
            if payload.bytes.len() > block.planned.input.len() {
                return code(&[], &[]);
            }
        }
        Ok(coded)
    }
}

/// How many more full blocks of input, from `place` on, are certain to fit within the bound on retained bytes.
fn nameable_capacity(settings: &EncoderSettings, place: &Place) -> usize {
    let space = (place.frame.list_bounds.retained as u64).saturating_sub(place.retained_len);
    (space / (settings.block_size() as u64 + MAX_PIECES as u64 * RETAINED_OVERHEAD)) as usize
}

fn list_budget(place: &Place, content_len: usize, is_last: bool) -> ListBudget {
    let by_ratio = if is_last { u64::MAX } else { MAX_CLOSURE_RATIO * content_len as u64 };
    ListBudget {
        closure_len: by_ratio.min(place.frame.list_bounds.closure as u64) as usize,
        hit_odds: if place.frame.layout.is_seekable() { SEEKABLE_HIT_ODDS } else { HIT_ODDS },
    }
}

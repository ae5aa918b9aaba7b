//! The blocks that later blocks of a frame may name on their dependency lists.
//!
//! A genome's relative may lie gigabytes back, which is too far to keep as text. So a nameable block
//! is retained as its payload, and is decoded again when a list names it. The latest such texts stay
//! in a cache, which is as large as one closure may be. The encoder uses the same store.
//!
//! A text that is decoded again is not compared with its checksum. If it is wrong in a part that
//! matters, the checksum of the block that copies from it fails.

use super::located::LocatedBlock;
use crate::codec::{self, Base};
use crate::error::{Error, Result};
use crate::frame::layout::block::BlockKind;
use crate::frame::layout::list::{DependencyList, MAX_CLOSURE_BLOCKS};
use crate::frame::limits::DecoderLimits;
use crate::memory::{self, Grow, Zeroed};

/// The most texts in the cache. Only tiny blocks reach this before the bound on their size.
const MAX_CACHED_TEXTS: usize = 2 * MAX_CLOSURE_BLOCKS;

#[derive(Default)]
pub struct NameableBlocks {
    /// Sorted by position.
    blocks: Vec<RetainedBlock>,
    /// The total length of their payloads.
    payload_len: u64,
    /// The least recently used text comes first.
    cache: Vec<CachedText>,
    base: JoinedTexts,
}

struct RetainedBlock {
    block: LocatedBlock,
    /// Empty unless the block is a listed one.
    list: DependencyList,
    /// The whole payload, including the list.
    payload: Vec<u8>,
}

struct CachedText {
    /// The position of its block.
    position: u64,
    /// As long as the block's content. The first `len` bytes are the text.
    buffer: Zeroed<u8>,
    len: usize,
}

/// The base that was joined last. The next list often begins with the same blocks.
#[derive(Default)]
struct JoinedTexts {
    /// The positions of the blocks whose texts are in `buffer`, in order.
    positions: Vec<u64>,
    buffer: Zeroed<u8>,
}

/// The result of following a list to all the blocks that it needs.
pub enum Closure {
    /// The indexes of those blocks in the store, in ascending order.
    Complete(Vec<usize>),
    /// The store lacks the block at this position.
    Lacks(u64),
}

impl NameableBlocks {
    /// The bytes of all the payloads in the store.
    pub fn payload_len(&self) -> u64 {
        self.payload_len
    }

    /// Retains a copy of the `payload` of `block`, unless the store has that block.
    pub fn add(&mut self, block: &LocatedBlock, payload: &[u8]) -> Result<()> {
        let Err(index) = self.index_of(block.place.position) else { return Ok(()) };
        let list = match block.header.kind {
            BlockKind::Listed => block.read_list(payload)?,
            _ => DependencyList::default(),
        };
        let retained = RetainedBlock { block: *block, list, payload: memory::copied(payload)? };
        self.blocks.try_reserve(1).map_err(|_| Error::OutOfMemory)?;
        self.blocks.insert(index, retained);
        self.payload_len += payload.len() as u64;
        Ok(())
    }

    /// Frees the payloads, for a reader that can fetch them again. The cache stays.
    pub fn drop_payloads(&mut self) {
        self.blocks.clear();
        self.payload_len = 0;
    }

    fn index_of(&self, position: u64) -> Result<usize, usize> {
        self.blocks.binary_search_by_key(&position, |retained| retained.block.place.position)
    }

    /// Follows the list of `block`, which names `positions`. Fails if the closure is larger than the
    /// format or the block's header allows.
    pub fn closure(&self, block: &LocatedBlock, positions: &[u64]) -> Result<Closure> {
        let mut indexes = memory::with_capacity(MAX_CLOSURE_BLOCKS)?;
        let mut content_len = 0;
        let mut positions = positions;
        // Each round adds one list's blocks. The first `followed` have had their own lists added.
        for followed in 0.. {
            for &position in positions {
                let Ok(index) = self.index_of(position) else {
                    return Ok(Closure::Lacks(position));
                };
                if indexes.contains(&index) {
                    continue;
                }
                content_len += self.blocks[index].block.header.len as u64;
                if indexes.len() == MAX_CLOSURE_BLOCKS || content_len > block.header.closure as u64
                {
                    let cause = "a block's closure is past its bound";
                    return Err(Error::Corrupt { offset: block.offset, cause });
                }
                indexes.push(index);
            }
            let Some(&next) = indexes.get(followed) else { break };
            positions = &self.blocks[next].list.positions;
        }
        indexes.sort_unstable();
        Ok(Closure::Complete(indexes))
    }

    /// The base of `block`, whose list names `positions`: the texts of those blocks, joined.
    pub fn base(
        &mut self,
        block: &LocatedBlock,
        positions: &[u64],
        limits: DecoderLimits,
    ) -> Result<&[u8]> {
        self.load(block, positions, limits)?;
        self.base.join(positions, &self.cache)
    }

    /// The text of the block at `position`, if the last [`NameableBlocks::load`] named it.
    pub fn text(&self, position: u64) -> &[u8] {
        cached_text(&self.cache, position).unwrap_or_default()
    }

    /// Brings the texts of the blocks at `positions`, which `block` names, into the cache.
    pub fn load(
        &mut self,
        block: &LocatedBlock,
        positions: &[u64],
        limits: DecoderLimits,
    ) -> Result<()> {
        let Closure::Complete(closure) = self.closure(block, positions)? else {
            let cause = "a list names a block that is lost or not nameable";
            return Err(Error::Corrupt { offset: block.offset, cause });
        };
        // A list names only earlier blocks. So one pass backwards finds what has to be decoded,
        // and a pass forwards decodes each of those after the blocks that it needs.
        let mut wanted = memory::copied(positions)?;
        let mut to_decode = Vec::new();
        for &index in closure.iter().rev() {
            let RetainedBlock { block, list, .. } = &self.blocks[index];
            let position = block.place.position;
            if !wanted.contains(&position) {
                continue;
            }
            if let Some(cached) = self.cache.iter().position(|text| text.position == position) {
                self.cache[cached..].rotate_left(1);
            } else {
                to_decode.try_push(index)?;
                wanted.try_extend(&list.positions)?;
            }
        }
        to_decode.into_iter().rev().try_for_each(|index| self.decode(index, &wanted, limits))
    }

    /// Decodes the block at `index` into the cache, which has the texts on the block's list.
    fn decode(&mut self, index: usize, wanted: &[u64], limits: DecoderLimits) -> Result<()> {
        let block = self.blocks[index].block;
        let need = block.memory_need();
        limits.admit(need)?;
        let mut buffer = self.vacate(&block, wanted)?;
        let RetainedBlock { list, payload, .. } = &self.blocks[index];
        let len = match block.header.coding {
            Some(coding) => {
                let base = Base::Text(self.base.join(&list.positions, &self.cache)?);
                codec::decode(
                    &payload[list.len..],
                    coding,
                    base,
                    limits.for_codec(need),
                    &mut buffer,
                )
                .map_err(|fault| limits.error(fault, need, block.offset))?
                .len
            }
            None => {
                buffer.copy_from_slice(payload);
                payload.len()
            }
        };
        Ok(self.cache.try_push(CachedText { position: block.place.position, buffer, len })?)
    }

    /// Evicts texts that are not `wanted` until the cache has space for `block`, and returns a
    /// buffer for its text. The wanted texts are within one closure, so they always fit.
    fn vacate(&mut self, block: &LocatedBlock, wanted: &[u64]) -> Result<Zeroed<u8>> {
        let len = block.header.len;
        let capacity = block.place.frame.list_bounds.closure as u64;
        let mut used: u64 = self.cache.iter().map(|text| text.buffer.len() as u64).sum();
        let mut reusable = None;
        while (used + len as u64 > capacity || self.cache.len() >= MAX_CACHED_TEXTS)
            && let Some(oldest) = self.cache.iter().position(|it| !wanted.contains(&it.position))
        {
            let evicted = self.cache.remove(oldest).buffer;
            used -= evicted.len() as u64;
            if evicted.len() == len {
                reusable = Some(evicted);
            }
        }
        Ok(reusable.map_or_else(|| Zeroed::new(len), Ok)?)
    }
}

impl JoinedTexts {
    /// Joins the texts at `positions`, which are all in `cache`.
    fn join(&mut self, positions: &[u64], cache: &[CachedText]) -> Result<&[u8]> {
        if positions.is_empty() {
            return Ok(&[]);
        }
        let texts = positions.iter().map(|&it| cached_text(cache, it).unwrap_or_default());
        let in_place = self.positions.iter().zip(positions).take_while(|(a, b)| a == b).count();
        self.positions.clear();
        self.buffer.grow(texts.clone().map(<[u8]>::len).sum())?;
        let mut len = 0;
        for (number, text) in texts.enumerate() {
            if number >= in_place {
                self.buffer[len..][..text.len()].copy_from_slice(text);
            }
            len += text.len();
        }
        self.positions.try_extend(positions)?;
        Ok(&self.buffer[..len])
    }
}

fn cached_text(cache: &[CachedText], position: u64) -> Option<&[u8]> {
    cache.iter().find(|text| text.position == position).map(|text| &text.buffer[..text.len])
}

//! A block's header together with where the block lies, which is all that fetching it takes.

use crate::error::Result;
use crate::frame::layout::block::BlockHeader;
use crate::frame::layout::list::DependencyList;
use crate::frame::layout::place::Place;
use crate::frame::limits::MemoryNeed;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LocatedBlock {
    pub header: BlockHeader,
    /// Where the block begins in the whole compressed input.
    pub offset: u64,
    /// Where the block lies in its frame.
    pub place: Place,
}

impl LocatedBlock {
    pub fn memory_need(&self) -> MemoryNeed {
        MemoryNeed::of_block(&self.place, &self.header)
    }

    /// Where the payload begins in the compressed input.
    pub fn payload_offset(&self) -> u64 {
        self.offset + self.place.header_len(&self.header) as u64
    }

    /// Where the payload ends in the compressed input.
    pub fn end(&self) -> u64 {
        self.payload_offset() + self.header.payload_len as u64
    }

    /// Whether the block's text joins the history, for later blocks to copy from.
    pub fn is_retained(&self) -> bool {
        self.place.retains(&self.header)
    }

    /// Reads the dependency list from the `payload` of this block, which is a listed one.
    pub fn read_list(&self, payload: &[u8]) -> Result<DependencyList> {
        DependencyList::read(payload, self.place.position, self.offset)
    }

    /// The place of the next block of the frame.
    pub fn next_place(&self) -> Place {
        self.place.after(&self.header)
    }
}

//! What a recovery reports, and how it adds up the size of a loss.

use super::allowance::Allowance;
use crate::error::Error;

/// The fewest bytes that a block with content takes: flags, size, checksum and a byte of payload.
const MIN_BLOCK_LEN: u64 = 7;

const MAY_BE_A_LATER_FRAME: &str = "nothing shows that the next block is of the same frame";

/// A stretch of the input that gave no content.
///
/// Until a loss of unknown size, all content is at its true offset. Where only a lower bound on the
/// size is known, a loss of that size is followed at once by a loss of unknown size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loss {
    /// Where the stretch begins in the compressed input.
    pub offset: u64,
    /// Its size there. It is 0 if bytes are missing, as when the input ends too soon.
    pub size: u64,
    /// The size of the content before it, including the known sizes of earlier losses.
    pub content_offset: u64,
    /// The size of the content that it had, if that is known. That many zeros in its place keep
    /// later content at its offset.
    pub content_size: Option<u64>,
    /// The first fault in it.
    pub cause: Error,
}

/// What a [`Recovery`](crate::Recovery) comes to next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recovered<'a> {
    /// The content of a block whose checksum has matched.
    Content(&'a [u8]),
    /// Content that cannot be had, or damage that cost none.
    Lost(Loss),
}

/// How well the size of the lost content is known, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    Exact,
    /// The size is right if the block after the loss is of the same frame as the block before it.
    /// If the end of one frame and the start of another were lost too, the loss is larger.
    LowerBound,
    Unknown,
}

/// A loss that has begun. The next block that verifies ends it, or else the end of the input.
pub struct OpenLoss {
    /// The range of the compressed input that was passed over so far.
    offset: u64,
    end: u64,
    /// The first fault.
    cause: Error,
    /// The lost content counted so far.
    content_size: u64,
    certainty: Certainty,
}

impl OpenLoss {
    pub fn new(offset: u64, cause: Error) -> OpenLoss {
        OpenLoss { offset, end: offset, cause, content_size: 0, certainty: Certainty::Exact }
    }

    /// The compressed bytes passed over so far.
    pub fn size(&self) -> u64 {
        self.end - self.offset
    }

    /// Notes that reading resumes at `offset`. That may be before the fault, if the block before
    /// the fault claimed too long a payload.
    pub fn resume_at(&mut self, offset: u64) {
        self.end = offset.max(self.offset);
    }

    /// Adds lost content whose size a checked header or an index gives.
    pub fn add(&mut self, content_size: u64) {
        self.content_size = self.content_size.saturating_add(content_size);
    }

    /// Adds the `gap` between the positions of two verified blocks, in a frame whose blocks have at
    /// most `block_size` bytes. The zeros for a gap cost time and space, so a gap that the lost
    /// bytes could not have held counts only within the allowance.
    pub fn add_gap(&mut self, gap: u64, block_size: usize, allowance: &mut Allowance) {
        let capacity = (self.size() / MIN_BLOCK_LEN).saturating_mul(block_size as u64);
        match self.certainty {
            Certainty::Unknown => {}
            Certainty::Exact if gap <= capacity => self.add(gap),
            _ if allowance.grant_gap(gap) => {
                self.add(gap);
                self.doubt(Certainty::LowerBound);
            }
            _ => self.doubt(Certainty::Unknown),
        }
    }

    /// Lowers the certainty to `certainty`, unless it is lower already.
    pub fn doubt(&mut self, certainty: Certainty) {
        self.certainty = self.certainty.max(certainty);
    }

    /// The report of this loss after `content_offset` bytes of output, and for a lower bound the
    /// report that follows it.
    pub fn close(self, content_offset: u64) -> [Option<Loss>; 2] {
        let OpenLoss { offset, end, cause, content_size, certainty } = self;
        let unknown = Loss { offset, size: self.size(), content_offset, content_size: None, cause };
        let known = Loss { content_size: Some(content_size), ..unknown };
        match certainty {
            Certainty::Exact => [Some(known), None],
            Certainty::LowerBound if content_size > 0 => {
                let remainder = Loss {
                    offset: end,
                    size: 0,
                    content_offset: content_offset.saturating_add(content_size),
                    content_size: None,
                    cause: Error::Corrupt { offset: end, cause: MAY_BE_A_LATER_FRAME },
                };
                [Some(known), Some(remainder)]
            }
            Certainty::LowerBound | Certainty::Unknown => [Some(unknown), None],
        }
    }
}

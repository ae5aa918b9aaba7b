//! Stand-ins for lost text, which keep the rest of the history where later blocks expect it.
//!
//! A block that copies nothing from a stand-in decodes as if nothing were lost, and its checksum
//! tells whether it did. But a stand-in must be exactly as long as the lost *text*, which has no
//! line wraps and so may be shorter than the lost content. A damaged block's payload still states
//! that length. If the block's header is lost too, the length has to be searched for.
//!
//! One byte of a stand-in matters too. A copy may name its source by the start of a line, so the
//! search also tries a line feed as the stand-in's last byte.

use super::allowance::Allowance;
use super::cursor::FrameCursor;
use crate::error::Result;
use crate::frame::read::LocatedBlock;
use crate::frame::read::blocks::BlockDecoder;
use crate::frame::window::Window;

/// The lengths that are tried for a stand-in lie this close to the estimate.
const SEARCH_RADIUS: usize = 16;

/// A block may fail because it does need the lost text, so a few blocks get a search each.
const SEARCHES: u32 = 3;

#[derive(Default)]
pub struct HistoryRepair {
    /// The position in the frame's content up to which the window has text or a stand-in.
    filled: u64,
    /// The stand-in that a search may change.
    stand_in: Option<StandIn>,
    /// The latest verified block with wraps. Lost content is presumed to be wrapped alike.
    sample: Option<WrappedSample>,
}

/// Bytes in the window that stand for lost text.
#[derive(Clone, Copy)]
struct StandIn {
    len: usize,
    /// Whether a payload stated the length. If not, it is that of the content, with any wraps.
    is_len_stated: bool,
    /// The length of the text that has entered the window after the stand-in.
    text_after: usize,
    searches_left: u32,
}

#[derive(Clone, Copy)]
struct WrappedSample {
    content_len: u64,
    text_len: u64,
}

impl HistoryRepair {
    pub fn begin_frame(&mut self) {
        self.filled = 0;
        self.stand_in = None;
    }

    /// Puts zeros in the window for whatever it lacks of the content before the cursor.
    pub fn fill(
        &mut self,
        cursor: &FrameCursor,
        blocks: &mut BlockDecoder,
        allowance: &mut Allowance,
    ) -> Result<()> {
        let len = self.missing_len(cursor);
        if len > 0 {
            allowance.charge_waste(len as u64)?;
            let window = blocks.window_mut()?;
            window.vacant(len)?.fill(0);
            window.retain(len);
            self.stand_in = Some(StandIn::new(len, false));
        }
        self.filled = self.filled.max(cursor.place.position);
        Ok(())
    }

    /// How much of the content before the cursor the window lacks, as far as blocks can reach it.
    fn missing_len(&self, cursor: &FrameCursor) -> usize {
        let frame = &cursor.place.frame;
        let window = frame.layout.window() as u64;
        let missing = if frame.layout.is_seekable() {
            let leading_len = window.next_multiple_of(cursor.full_block_len.max(1) as u64);
            cursor.place.position.min(leading_len).saturating_sub(self.filled)
        } else {
            let reach = if window > 0 { window + frame.reference_len() as u64 } else { 0 };
            cursor.place.position.saturating_sub(self.filled).min(reach)
        };
        missing as usize
    }

    /// Notes that `block`, the last that `blocks` decoded, has verified.
    pub fn note_verified(&mut self, block: &LocatedBlock, blocks: &BlockDecoder) {
        let text_len = blocks.decoded(0).text_len;
        if text_len < block.header.len {
            let content_len = block.header.len as u64;
            self.sample = Some(WrappedSample { content_len, text_len: text_len as u64 });
        }
        self.advance(block, text_len);
    }

    /// Keeps what became of `block`, which `blocks` has just failed to decode, as its own stand-in.
    /// Much of that text may be right, and then later blocks can copy from it.
    pub fn retain_damaged(
        &mut self,
        block: &LocatedBlock,
        blocks: &mut BlockDecoder,
    ) -> Result<()> {
        if self.filled != block.place.position {
            return Ok(());
        }
        if !block.is_retained() {
            self.advance(block, 0);
        } else if let Some(text_len) = blocks.retain_damaged()? {
            self.advance(block, text_len);
            if self.stand_in.is_none_or(|earlier| earlier.searches_left == 0) {
                self.stand_in = Some(StandIn::new(text_len, true));
            }
        }
        Ok(())
    }

    fn advance(&mut self, block: &LocatedBlock, text_len: usize) {
        self.filled = block.next_place().position;
        if let Some(stand_in) = self.stand_in.as_mut().filter(|_| block.is_retained()) {
            stand_in.text_after = stand_in.text_after.saturating_add(text_len);
        }
    }

    /// Tries other forms of the latest stand-in, until `verifies` says that `block` decodes.
    /// Returns whether it did. If not, the stand-in is left as it was.
    pub fn search(
        &mut self,
        block: &LocatedBlock,
        blocks: &mut BlockDecoder,
        allowance: &mut Allowance,
        mut verifies: impl FnMut(&mut BlockDecoder) -> Result<bool>,
    ) -> Result<bool> {
        let Some(stand_in) = self.stand_in.as_mut().filter(|it| it.searches_left > 0) else {
            return Ok(false);
        };
        stand_in.searches_left -= 1;
        let StandIn { len: first_len, text_after, is_len_stated, .. } = *stand_in;
        let estimate = self.sample.filter(|_| !is_len_stated).map(|it| it.text_len_of(first_len));
        let nearest_first = estimate.into_iter().flat_map(|estimate| {
            let around = move |by| [estimate.saturating_sub(by), estimate + by + 1];
            (0..=SEARCH_RADIUS).flat_map(around).filter(|&len| len > 0)
        });
        let window = blocks.window_mut()?;
        if text_after as u64 + estimate.unwrap_or(0) as u64 >= window.reach() {
            return Ok(false);
        }
        for len in [first_len].into_iter().chain(nearest_first) {
            if !allowance.grant_optional_waste(2 * block.header.len as u64 + text_after as u64) {
                break;
            }
            stand_in.resize(len, blocks.window_mut()?)?;
            let mut is_verified = len != first_len && verifies(blocks)?;
            if !is_verified && let Some(last) = blocks.window_mut()?.replace(text_after, b'\n') {
                is_verified = last != b'\n' && verifies(blocks)?;
                if !is_verified {
                    blocks.window_mut()?.replace(text_after, last);
                }
            }
            if is_verified {
                self.stand_in = None;
                return Ok(true);
            }
        }
        stand_in.resize(first_len, blocks.window_mut()?).map(|()| false)
    }
}

impl StandIn {
    fn new(len: usize, is_len_stated: bool) -> StandIn {
        StandIn { len, is_len_stated, text_after: 0, searches_left: SEARCHES }
    }

    fn resize(&mut self, len: usize, window: &mut Window) -> Result<()> {
        window.shift_tail(self.text_after, len as isize - self.len as isize)?;
        self.len = len;
        Ok(())
    }
}

impl WrappedSample {
    /// The length without wraps of `content_len` bytes that are wrapped like the sample.
    fn text_len_of(self, content_len: usize) -> usize {
        (content_len as u64 * self.text_len / self.content_len) as usize
    }
}

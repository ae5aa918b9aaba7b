//! Describes the frames and blocks of an input from their headers, without decoding.
//!
//! There are two ways to the headers. *Hopping* reads each block header, and skips its payload to
//! reach the next. The index of a seekable frame has them all in one place, but can only be found
//! from the frame's end, and so only for the seekable frames that end the input.

use std::io::{Read, Seek};
use std::ops::Range;

use super::info::{BlockInfo, FrameInfo};
use super::located::LocatedBlock;
use super::source::CompressedSource;
use crate::error::{Error, Result};
use crate::frame::layout::block::BlockHeader;
use crate::frame::layout::fields::{Fields, MAX_HEADER_LEN};
use crate::frame::layout::frame::Opening;
use crate::frame::layout::index::{FOOTER_LEN, IndexDigest};
use crate::frame::layout::place::Place;
use crate::memory::{Grow, Zeroed};

/// An index of this size lists millions of blocks. A footer that claims more is ignored, since
/// hopping finds the same blocks without that allocation.
const MAX_INDEX_LEN: u64 = 64 << 20;

/// Describes every frame of `source`, from its first byte to its last.
///
/// Only headers and indexes are read, so damage to the content goes unseen, and a size that is not
/// [`size_verified`](FrameInfo::size_verified) is only what a header claims. Seekable frames take
/// two reads each; other frames take one for each block. A bad header fails the whole list:
/// [`RangeReader::partial`](crate::RangeReader::partial) gives what comes before it.
pub fn list(source: impl Read + Seek) -> Result<Vec<FrameInfo>> {
    let Listing { frames, fault } = Listing::of(&mut CompressedSource::new(source)?)?;
    fault.map_or(Ok(frames), Err)
}

/// What the headers of all frames claim together.
#[derive(Default)]
pub struct Totals {
    pub content_size: u64,
    /// The most memory that any one frame needs.
    pub memory: u64,
}

/// Adds up the headers of `source`, and allocates nothing.
pub fn totals(source: impl Read + Seek) -> Result<Totals> {
    let source = &mut CompressedSource::new(source)?;
    let mut totals = Totals::default();
    let mut offset = 0;
    // An empty input holds no frame, which is an error too.
    while offset == 0 || offset < source.len {
        let mut frame = read_frame_header(source, offset)?;
        hop(source, &mut frame, Detail::TotalsOnly)?;
        totals.content_size = totals.content_size.saturating_add(frame.content_size);
        totals.memory = totals.memory.max(frame.memory);
        offset += frame.size;
    }
    Ok(totals)
}

/// Whether a [`FrameInfo`] gets its list of blocks, which takes memory.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Detail {
    TotalsOnly,
    EveryBlock,
}

/// The frames and whole blocks of an input, up to its first bad header or its end.
#[derive(Default)]
pub struct Listing {
    pub frames: Vec<FrameInfo>,
    /// Why the frames end before the input does. The last frame may then lack blocks.
    pub fault: Option<Error>,
}

impl Listing {
    pub fn of(source: &mut CompressedSource<impl Read + Seek>) -> Result<Listing> {
        let mut listing = Listing::default();
        listing.fault = listing.add_frames(source).err();
        if let Some(error @ (Error::Read { .. } | Error::OutOfMemory)) = listing.fault {
            return Err(error);
        }
        let mut content_offset = 0u64;
        for frame in &mut listing.frames {
            frame.content_offset = content_offset;
            for block in &mut frame.blocks {
                block.content_offset = content_offset.saturating_add(block.located.place.position);
            }
            content_offset = content_offset.saturating_add(frame.content_size);
        }
        Ok(listing)
    }

    fn add_frames(&mut self, source: &mut CompressedSource<impl Read + Seek>) -> Result<()> {
        let mut indexed = trailing_indexed_frames(source)?;
        let mut offset = 0;
        while offset == 0 || offset < source.len {
            // An index counts only if the frames before it end where its frame begins. Otherwise it
            // is a part of some other frame's content.
            while indexed.pop_if(|frame| frame.offset < offset).is_some() {}
            if let Some(frame) = indexed.pop_if(|frame| frame.offset == offset)
                && !is_displaced(source, &frame, self.frames.last())?
            {
                offset += frame.size;
                self.frames.try_push(frame)?;
                continue;
            }
            let mut frame = read_frame_header(source, offset)?;
            let hopped = hop(source, &mut frame, Detail::EveryBlock);
            offset += frame.size;
            // A data frame with a fault still serves the blocks before the fault.
            if hopped.is_ok() || !frame.skippable {
                self.frames.try_push(frame)?;
            }
            hopped?;
        }
        Ok(())
    }
}

/// The frame at `offset`, so far without blocks.
fn read_frame_header(
    source: &mut CompressedSource<impl Read + Seek>,
    offset: u64,
) -> Result<FrameInfo> {
    source.read_header(offset, |fields| FrameInfo::read(fields, offset))
}

/// Adds the blocks to `frame`, from their own headers.
fn hop(
    source: &mut CompressedSource<impl Read + Seek>,
    frame: &mut FrameInfo,
    detail: Detail,
) -> Result<()> {
    let mut headers = IndexDigest::of(&frame.header.to_bytes());
    // A block's check covers its position, so the last block's vouches for the whole size.
    let mut is_last_checked = frame.skippable;
    add_blocks(frame, source.len, detail, |place, offset| {
        let header = source.read_header(offset, |fields| place.read_unless_frame(fields))?;
        headers.add(&header.to_bytes(&place.frame));
        is_last_checked = place.has_check(&header);
        Ok(header)
    })?;
    let footer_offset = (frame.offset + frame.size).saturating_sub(FOOTER_LEN as u64);
    frame.size_verified =
        is_last_checked || frame.seekable && has_footer(source, footer_offset, headers)?;
    Ok(())
}

/// The seekable frames that end the input, as their indexes describe them, the last frame first.
fn trailing_indexed_frames(
    source: &mut CompressedSource<impl Read + Seek>,
) -> Result<Vec<FrameInfo>> {
    let mut frames = Vec::new();
    let mut end = source.len;
    while let Some(frame) = indexed_frame(source, 0..end)? {
        end = frame.offset;
        frames.try_push(frame)?;
    }
    Ok(frames)
}

/// Whether the frame `listed` does not begin where its index says, though the frame `before` it
/// seems to end there.
///
/// That takes a loss or a gain of exactly the length of whole frames. The listing would then leave
/// those frames out, or have one twice. Mere damage at its start is no reason to distrust an index.
fn is_displaced(
    source: &mut CompressedSource<impl Read + Seek>,
    listed: &FrameInfo,
    before: Option<&FrameInfo>,
) -> Result<bool> {
    let Some(first) = listed.blocks.first().map(|block| block.located) else { return Ok(false) };
    let start = &mut [0; 2 * MAX_HEADER_LEN][..(first.payload_offset() - listed.offset) as usize];
    source.read(listed.offset, start)?;
    let block_header = start.strip_prefix(&listed.header.to_bytes()[..]);
    if block_header == Some(&first.place.header_bytes(&first.header)) {
        return Ok(false);
    }
    if before.is_some_and(|frame| frame.seekable) {
        let mut footer = [0; FOOTER_LEN];
        source.read(listed.offset - FOOTER_LEN as u64, &mut footer)?;
        if IndexDigest::from_footer(&footer).is_none() {
            return Ok(true);
        }
    }
    match begins_other_frame(source, listed, &first.header) {
        Err(error @ Error::Read { .. }) => Err(error),
        outcome => Ok(outcome.unwrap_or(false)),
    }
}

/// Whether the headers at the start of `listed`, whose first block has the header `expected`, are
/// those of another frame. Fails if they are no frame's.
fn begins_other_frame(
    source: &mut CompressedSource<impl Read + Seek>,
    listed: &FrameInfo,
    expected: &BlockHeader,
) -> Result<bool> {
    let mut found = read_frame_header(source, listed.offset)?;
    if found.skippable {
        return Ok(true);
    }
    let place = Place::first(found.header);
    let first = source.read_header(found.offset + found.size, |it| place.read_unless_frame(it))?;
    if first.checksum == expected.checksum || place.has_check(&first) {
        return Ok(first.checksum != expected.checksum);
    }
    // A header without a check may just be damaged, unless it leads to a frame's end elsewhere.
    hop(source, &mut found, Detail::TotalsOnly)?;
    Ok(found.size != listed.size)
}

/// The frame that ends where `range` does, if `range` ends in a sound index that describes it.
pub fn indexed_frame(
    source: &mut CompressedSource<impl Read + Seek>,
    range: Range<u64>,
) -> Result<Option<FrameInfo>> {
    let end = range.end;
    let Some(index) = read_index(source, range)? else { return Ok(None) };
    let from_index = |offset, detail| {
        let fields = &mut Fields::new(&index, offset);
        let mut frame = FrameInfo::read(fields, offset)?;
        add_blocks(&mut frame, end, detail, |place, _| place.read_unmarked(fields))?;
        Ok(FrameInfo { size_verified: true, ..frame })
    };
    // The frame's offset follows from its size, which takes a first pass over the headers.
    match from_index(0, Detail::TotalsOnly) {
        Ok(frame) if frame.seekable => from_index(end - frame.size, Detail::EveryBlock).map(Some),
        _ => Ok(None),
    }
}

/// The copy of a frame's headers, if `range` ends in a sound index.
fn read_index(
    source: &mut CompressedSource<impl Read + Seek>,
    range: Range<u64>,
) -> Result<Option<Zeroed<u8>>> {
    let Some(max_len) = (range.end - range.start).checked_sub(FOOTER_LEN as u64) else {
        return Ok(None);
    };
    let footer_offset = range.start + max_len;
    let mut footer = [0; FOOTER_LEN];
    source.read(footer_offset, &mut footer)?;
    // The headers that an index copies stand before it too.
    let max_len = max_len.min(footer_offset / 2).min(MAX_INDEX_LEN);
    let digest = IndexDigest::from_footer(&footer).filter(|digest| digest.len <= max_len);
    let Some(digest) = digest else { return Ok(None) };
    let mut index = Zeroed::new(digest.len as usize)?;
    source.read(footer_offset - digest.len, &mut index)?;
    Ok((IndexDigest::of(&index) == digest).then_some(index))
}

/// A sound index that was read from its start.
pub struct FollowedIndex {
    /// Where its footer ends in the input.
    pub end: u64,
    /// The checksum of the last block that it lists.
    pub last_checksum: u32,
}

/// Checks the index at `start` against its own footer, for a reader that lacks the frame's headers.
pub fn follow_index(
    source: &mut CompressedSource<impl Read + Seek>,
    start: u64,
) -> Result<FollowedIndex> {
    let damaged = Error::Checksum { offset: start };
    let frame = match source.read_header(start, Opening::read)? {
        Opening::Data(frame) if frame.layout.is_seekable() => frame,
        _ => return Err(damaged),
    };
    let mut place = Place::first(frame);
    let mut digest = IndexDigest::of(&frame.to_bytes());
    let last = loop {
        let header =
            source.read_header(start + digest.len, |fields| place.read_unmarked(fields))?;
        digest.add(&header.to_bytes(&frame));
        place = place.after(&header);
        if header.last {
            break header;
        }
    };
    let end = start + digest.len + FOOTER_LEN as u64;
    let is_sound = has_footer(source, start + digest.len, digest)?;
    is_sound.then_some(FollowedIndex { end, last_checksum: last.checksum }).ok_or(damaged)
}

/// Whether the footer of an index with this `digest` lies at `offset`.
fn has_footer(
    source: &mut CompressedSource<impl Read + Seek>,
    offset: u64,
    digest: IndexDigest,
) -> Result<bool> {
    source.read_header(offset, |fields| Ok(fields.take(FOOTER_LEN)? == digest.footer()))
}

/// Adds to `frame` its blocks and its index, as far as they lie before `input_end`. `read_header`
/// supplies the header of the block at a place in the frame and an offset in the input.
fn add_blocks(
    frame: &mut FrameInfo,
    input_end: u64,
    detail: Detail,
    mut read_header: impl FnMut(&Place, u64) -> Result<BlockHeader>,
) -> Result<()> {
    let require_within = |end: u64| match end > input_end {
        true => Err(Error::Truncated { offset: input_end }),
        false => Ok(()),
    };
    let mut place = Place::first(frame.header);
    let mut headers_len = place.offset;
    // The content up to the end of the latest retained block.
    let mut retained_size = 0;
    let mut has_ended = frame.skippable;
    while !has_ended {
        let offset = frame.offset + frame.size;
        let located = LocatedBlock { header: read_header(&place, offset)?, offset, place };
        require_within(located.end())?;
        let block = BlockInfo::new(located, retained_size);
        if detail == Detail::EveryBlock {
            frame.blocks.try_push(block)?;
        }
        frame.add_to_totals(&block);
        headers_len += located.header.to_bytes(&place.frame).len() as u64;
        if located.is_retained() {
            retained_size = frame.content_size;
        }
        place = located.next_place();
        has_ended = located.header.last;
    }
    let index_len = if frame.seekable { headers_len + FOOTER_LEN as u64 } else { 0 };
    require_within(frame.offset + frame.size + index_len)?;
    frame.size += index_len;
    Ok(())
}

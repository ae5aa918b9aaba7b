//! What the headers say, without decoding: by hopping from block to block, or from the indexes.

use std::io::{Read, Seek};
use std::ops::Range;

use super::info::{BlockInfo, FrameInfo};
use super::slot::Located;
use super::source::Source;
use crate::error::{Error, Result};
use crate::frame::layout::block::BlockHeader;
use crate::frame::layout::fields::Fields;
use crate::frame::layout::frame::Opening;
use crate::frame::layout::index::{Digest, FOOTER_LEN};
use crate::frame::layout::place::{Place, UNFINISHED, opens_frame};
use crate::memory::{Grow, Zeroed};

/// A footer that claims more, enough for millions of blocks, is not believed: hopping finds the
/// same blocks without that allocation.
const MAX_INDEX: u64 = 64 << 20;

/// Describes every frame of `source`, from its first byte to its last.
///
/// Only headers and indexes are read, so damage to the content goes unseen, and a size that is not
/// [`size_verified`](FrameInfo::size_verified) is only what a header claims. Seekable frames take
/// two reads each; other frames take one for each block. A bad header fails the whole list:
/// [`RangeReader::partial`](crate::RangeReader::partial) gives what comes before it.
pub fn list(source: impl Read + Seek) -> Result<Vec<FrameInfo>> {
    let Listing { frames, fault } = Listing::of(&mut Source::new(source)?)?;
    fault.map_or(Ok(frames), Err)
}

/// Sums over all frames.
#[derive(Default)]
pub struct Totals {
    pub content_size: u64,
    /// The most that any frame needs.
    pub memory: u64,
}

/// Allocates nothing.
pub fn totals(source: impl Read + Seek) -> Result<Totals> {
    let (mut source, mut totals, mut offset) = (Source::new(source)?, Totals::default(), 0);
    while offset == 0 || offset < source.len {
        let mut frame = open(&mut source, offset)?;
        hop(&mut source, &mut frame, false)?;
        totals.content_size = totals.content_size.saturating_add(frame.content_size);
        totals.memory = totals.memory.max(frame.memory);
        offset += frame.size;
    }
    Ok(totals)
}

/// The frames and whole blocks of an input, up to its first bad header or its end.
#[derive(Default)]
pub struct Listing {
    pub frames: Vec<FrameInfo>,
    pub fault: Option<Error>,
}

impl Listing {
    pub fn of(source: &mut Source<impl Read + Seek>) -> Result<Listing> {
        let mut listing = Listing::default();
        listing.fault = listing.follow(source).err();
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

    fn follow(&mut self, source: &mut Source<impl Read + Seek>) -> Result<()> {
        let (mut indexed, mut offset) = (indexed(source)?, 0);
        // An index counts only where the frames before it lead to its frame: otherwise it is a
        // piece of some frame's content.
        while offset == 0 || offset < source.len {
            while indexed.pop_if(|frame| frame.offset < offset).is_some() {}
            let known = indexed.pop_if(|frame| frame.offset == offset);
            let is_known = known.is_some();
            let mut frame = known.map_or_else(|| open(source, offset), Ok)?;
            let hopped = if is_known { Ok(()) } else { hop(source, &mut frame, true) };
            offset += frame.size;
            if hopped.is_ok() || !frame.skippable {
                self.frames.try_push(frame)?;
            }
            hopped?;
        }
        Ok(())
    }
}

fn open(source: &mut Source<impl Read + Seek>, offset: u64) -> Result<FrameInfo> {
    source.header(offset, |fields| opened(fields, offset))
}

fn opened(fields: &mut Fields, offset: u64) -> Result<FrameInfo> {
    let opening = Opening::read(fields)?;
    Ok(FrameInfo::new(offset, fields.used().len() as u64, opening))
}

/// Adds the blocks to `frame`, from their own headers.
fn hop(source: &mut Source<impl Read + Seek>, frame: &mut FrameInfo, listed: bool) -> Result<()> {
    let mut headers = Digest::of(&frame.header.spelt());
    // A block's check covers its position, so the last block's vouches for the whole size.
    let mut is_last_checked = frame.skippable;
    describe(frame, source.len, listed, |place, offset| {
        let header = source.header(offset, |fields| {
            fields.require(!opens_frame(fields.rest()), UNFINISHED)?;
            place.read(fields)
        })?;
        headers.add(&header.spelt(&place.frame));
        is_last_checked = place.has_check(&header);
        Ok(header)
    })?;
    let footer_offset = (frame.offset + frame.size).saturating_sub(FOOTER_LEN as u64);
    frame.size_verified =
        is_last_checked || frame.seekable && has_footer(source, footer_offset, headers)?;
    Ok(())
}

/// The seekable frames that end the input, as their indexes describe them, the last first.
fn indexed(source: &mut Source<impl Read + Seek>) -> Result<Vec<FrameInfo>> {
    let mut frames = Vec::new();
    let mut end = source.len;
    while let Some(frame) = indexed_frame(source, 0..end)? {
        end = frame.offset;
        frames.try_push(frame)?;
    }
    Ok(frames)
}

/// The frame that ends where `range` does, if `range` ends in a sound index that describes it.
pub fn indexed_frame(
    source: &mut Source<impl Read + Seek>,
    range: Range<u64>,
) -> Result<Option<FrameInfo>> {
    let end = range.end;
    let Some(index) = read_index(source, range)? else { return Ok(None) };
    let from_index = |offset, listed| {
        let fields = &mut Fields::new(&index, offset);
        let mut frame = opened(fields, offset)?;
        describe(&mut frame, end, listed, |place, _| place.read_copy(fields))?;
        Ok(FrameInfo { size_verified: true, ..frame })
    };
    // The frame's offset follows from its size, which takes a first pass over the headers.
    match from_index(0, false) {
        Ok(frame) if frame.seekable => from_index(end - frame.size, true).map(Some),
        _ => Ok(None),
    }
}

/// The copy of a frame's headers, if `range` ends in a sound index.
fn read_index(
    source: &mut Source<impl Read + Seek>,
    range: Range<u64>,
) -> Result<Option<Zeroed<u8>>> {
    let Some(max_len) = (range.end - range.start).checked_sub(FOOTER_LEN as u64) else {
        return Ok(None);
    };
    let footer_offset = range.start + max_len;
    let mut footer = [0; FOOTER_LEN];
    source.read(footer_offset, &mut footer)?;
    // The headers that an index copies stand before it too.
    let max_len = max_len.min(footer_offset / 2).min(MAX_INDEX);
    let Some(digest) = Digest::from_footer(&footer).filter(|digest| digest.len <= max_len) else {
        return Ok(None);
    };
    let mut index = Zeroed::new(digest.len as usize)?;
    source.read(footer_offset - digest.len, &mut index)?;
    Ok((Digest::of(&index) == digest).then_some(index))
}

/// A sound index that was read from its start.
pub struct FollowedIndex {
    /// Where its footer ends in the input.
    pub end: u64,
    /// The checksum of the last block that it lists.
    pub last_checksum: u32,
}

/// Checks the index at `start` against its own footer, for a reader that lacks the frame's headers.
pub fn follow_index(source: &mut Source<impl Read + Seek>, start: u64) -> Result<FollowedIndex> {
    let damaged = Error::Checksum { offset: start };
    let frame = match source.header(start, Opening::read)? {
        Opening::Data(frame) if frame.layout.is_seekable() => frame,
        _ => return Err(damaged),
    };
    let mut place = Place::first(frame);
    let mut digest = Digest::of(&frame.spelt());
    let last = loop {
        let header = source.header(start + digest.len, |fields| place.read_copy(fields))?;
        digest.add(&header.spelt(&frame));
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
fn has_footer(source: &mut Source<impl Read + Seek>, offset: u64, digest: Digest) -> Result<bool> {
    source.header(offset, |fields| Ok(fields.take(FOOTER_LEN)? == digest.footer()))
}

/// Counts the blocks of `frame`, and adds them to it if they are to be `listed`, as far as they lie
/// before `end`. `read` gives the header for a place, and its offset in the input.
fn describe(
    frame: &mut FrameInfo,
    end: u64,
    listed: bool,
    mut read: impl FnMut(&Place, u64) -> Result<BlockHeader>,
) -> Result<()> {
    let within = |offset| if offset > end { Err(Error::Truncated { offset: end }) } else { Ok(()) };
    let mut place = Place::first(frame.header);
    let (mut index_len, mut kept, mut has_ended) = (place.offset, 0, frame.skippable);
    while !has_ended {
        let offset = frame.offset + frame.size;
        let header = read(&place, offset)?;
        let block = BlockInfo::new(Located { header, offset, place }, kept);
        within(offset + block.size)?;
        if listed {
            frame.blocks.try_push(block)?;
        }
        frame.count(&block);
        index_len += header.spelt(&place.frame).len() as u64;
        kept = if place.keeps(&header) { frame.content_size } else { kept };
        (place, has_ended) = (place.after(&header), header.last);
    }
    let index_len = if frame.seekable { index_len + FOOTER_LEN as u64 } else { 0 };
    within(frame.offset + frame.size + index_len).map(|()| frame.size += index_len)
}

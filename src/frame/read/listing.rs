//! What the headers say, without decoding: by hopping from block to block, or from the indexes.

use std::io::{Read, Seek};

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
/// Only headers and indexes are read, so damage to the content goes unseen. Seekable frames take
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
    describe(frame, source.len, listed, |place, offset| {
        source.header(offset, |fields| {
            fields.require(!opens_frame(fields.rest()), UNFINISHED)?;
            place.read(fields)
        })
    })
}

/// The seekable frames that end the input, as their indexes describe them, the last first.
pub fn indexed(source: &mut Source<impl Read + Seek>) -> Result<Vec<FrameInfo>> {
    let (mut frames, mut end) = (Vec::new(), source.len);
    while let Some(index) = index(source, end)? {
        let from_index = |offset, listed| {
            let fields = &mut Fields::new(&index, offset);
            let mut frame = opened(fields, offset)?;
            describe(&mut frame, end, listed, |place, _| place.read_copy(fields)).map(|()| frame)
        };
        let Some(size) = from_index(0, false).ok().filter(|it| it.seekable).map(|it| it.size)
        else {
            break;
        };
        frames.try_push(from_index(end - size, true)?)?;
        end -= size;
    }
    Ok(frames)
}

/// The copy of a frame's headers, if a sound index ends at `end`.
fn index(source: &mut Source<impl Read + Seek>, end: u64) -> Result<Option<Zeroed<u8>>> {
    let Some(index_end) = end.checked_sub(FOOTER_LEN as u64) else { return Ok(None) };
    let mut footer = [0; FOOTER_LEN];
    source.read(index_end, &mut footer)?;
    let digest = Digest::from_footer(&footer);
    let Some(digest) = digest.filter(|digest| digest.len <= (index_end / 2).min(MAX_INDEX)) else {
        return Ok(None);
    };
    let mut index = Zeroed::new(digest.len as usize)?;
    source.read(index_end - digest.len, &mut index)?;
    Ok((Digest::of(&index) == digest).then_some(index))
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

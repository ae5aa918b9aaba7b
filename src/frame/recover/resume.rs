//! Where to go on after a failure, and how certain the size of the skipped content is then.
//!
//! The damaged frame comes first: its next mark, its index, the end of its last block, or its next
//! likely header. Only then does another frame count. Each answer lies after the one before, so
//! all the searches together pass over the input once.

use std::io::{Read, Seek};

use super::cursor::{Evidence, Expected, ExpectedIndex, FrameCursor, SeenBlocks};
use super::landmarks::{FoundMark, Landmarks};
use super::loss::Certainty;
use super::unmarked::BlockFinder;
use crate::codec::Format;
use crate::error::{Error, Result};
use crate::frame::layout::fields::{Fields, MAX_SIZE};
use crate::frame::layout::frame::{DEFAULT_WINDOW, FrameHeader, Layout, ListBounds};
use crate::frame::read::{CompressedSource, DecoderSettings, LocatedBlock};
use crate::frame::reference::Reference;

/// Up to this many bytes can be a frame header of format 1, but neither a whole frame with content
/// and a header after it, nor a full block.
const HEADER_ONLY: u64 = 15;

/// What could not be read.
pub struct Failure {
    pub offset: u64,
    pub expected: Expected,
    /// The block at `offset`, if its header could be read.
    pub block: Option<LocatedBlock>,
    /// Where the payload before `offset` begins, if its length had no check. A payload may be
    /// padded, so even a verified block may have claimed bytes of the next one.
    pub unchecked_payload: Option<u64>,
}

/// Where reading goes on.
pub struct Resumption {
    pub offset: u64,
    pub expected: Expected,
    /// Whether a block is expected, and the decoder must first begin the frame of its cursor.
    pub begins_frame: bool,
    /// The content that was lost with the end of the damaged frame.
    pub lost_tail: u64,
    pub certainty: Certainty,
}

impl Resumption {
    pub fn at(offset: u64, expected: Expected, certainty: Certainty) -> Resumption {
        Resumption { offset, expected, begins_frame: false, lost_tail: 0, certainty }
    }

    fn at_mark(found: FoundMark, mut cursor: FrameCursor, certainty: Certainty) -> Resumption {
        let FoundMark { offset, mark } = found;
        cursor.place = cursor.place.at_mark(mark);
        cursor.frame_start = found.frame_start();
        if certainty != Certainty::Exact {
            cursor = cursor.without_size_bound();
        }
        Resumption::at(offset, Expected::Block(cursor), certainty)
    }

    fn beginning_frame(self, begins_frame: bool) -> Resumption {
        Resumption { begins_frame, ..self }
    }
}

pub struct Resumer {
    pub landmarks: Landmarks,
    /// A header that admits every block which a frame with a lost header is likely to have.
    guessed_header: FrameHeader,
    /// No answer lies before this offset.
    floor: u64,
}

impl Resumer {
    pub fn new(
        source: &mut CompressedSource<impl Read + Seek>,
        settings: &DecoderSettings,
    ) -> Result<Resumer> {
        let grammar = settings.grammar.as_ref().map(|grammar| grammar.id());
        let reference = settings.reference.as_ref().map(Reference::name);
        let window = DEFAULT_WINDOW.min(MAX_SIZE - reference.map_or(0, |name| name.len));
        let layout = Layout::Windowed { block_size: MAX_SIZE, window };
        Ok(Resumer {
            landmarks: Landmarks::find(source, grammar)?,
            guessed_header: FrameHeader { layout, grammar, reference, ..FrameHeader::default() },
            floor: 0,
        })
    }

    pub fn after(
        &mut self,
        failure: &Failure,
        source: &mut CompressedSource<impl Read + Seek>,
        seen: &SeenBlocks,
    ) -> Result<Resumption> {
        // Whatever failed as a block's header may still be a frame's, or another block's mark.
        let mut from = self.floor.max(failure.offset);
        let in_frame = match failure.expected {
            Expected::Block(cursor) if cursor.place.frame.is_marked() => {
                from = from.max(failure.offset + u64::from(failure.block.is_some()));
                let at_mark = self.next_mark(failure, cursor, &mut from, source, seen)?;
                at_mark
                    .or_else(|| self.end_of_indexed_frame(&cursor, from))
                    .or_else(|| self.end_of_last_block(failure, &cursor, source))
            }
            Expected::Block(cursor) if cursor.verified_end.position > 0 => {
                self.in_unmarked_frame(failure, cursor, from, source)?
            }
            // A frame header without a check is in doubt until a block has verified under it.
            Expected::Block(cursor) => {
                self.after_doubtful_header(failure, Some(cursor), source, seen)?
            }
            Expected::FrameHeader => {
                from = from.max(failure.offset + 1);
                self.after_doubtful_header(failure, None, source, seen)?
            }
            Expected::Index(index) => self.end_of_index(failure, index, source),
            Expected::End => None,
        };
        let resumption = match in_frame {
            Some(resumption) => resumption,
            None => self.next_frame(failure, from, source)?,
        };
        self.floor = self.floor.max(resumption.offset + 1);
        Ok(resumption)
    }

    /// The next mark that may be of the cursor's frame. Moves `from` past any repeated blocks.
    ///
    /// A mark that gives the frame's exact start is of that frame. Where bytes were dropped or
    /// added, the frame's marks give another start, but as a rule one before the failure. A frame
    /// that follows, or that lies inside a stored block, begins after the failure.
    fn next_mark(
        &self,
        failure: &Failure,
        cursor: FrameCursor,
        from: &mut u64,
        source: &mut CompressedSource<impl Read + Seek>,
        seen: &SeenBlocks,
    ) -> Result<Option<Resumption>> {
        let exact = self.landmarks.mark_of_frame(cursor.frame_start, *from);
        let end = match exact {
            Some(exact) => exact.offset + 1,
            None => self.landmarks.frame_header_from(*from).unwrap_or(source.len),
        };
        for &found in self.landmarks.marks_from(*from).iter().take_while(|it| it.offset < end) {
            let is_exact = found.frame_start() == cursor.frame_start;
            let begins_earlier = found.frame_start() < failure.offset as i64;
            let is_successor = found.mark == cursor.verified_end;
            if !(is_exact || begins_earlier || is_successor) {
                if exact.is_some() {
                    continue;
                }
                break;
            }
            if found.mark.format() != cursor.place.frame.format {
                return Ok(Some(self.at_mark_of_another_frame(found)));
            }
            if found.mark.position >= cursor.verified_end.position {
                // The block right after a verified one can be held to its link.
                let has_link_to_compare = found.mark.link.is_some()
                    && found.mark.position == cursor.verified_end.position
                    && !(cursor.is_header_guessed && found.mark.position == 0);
                let is_certain = match has_link_to_compare {
                    true => is_successor,
                    false => is_exact || begins_earlier && is_successor,
                };
                let certainty = if is_certain { Certainty::Exact } else { Certainty::LowerBound };
                return Ok(Some(Resumption::at_mark(found, cursor, certainty)));
            }
            let place = cursor.place.at_mark(found.mark);
            match source.read_header(found.offset, |fields: &mut Fields| place.read(fields)) {
                Ok(header) if seen.contains(&header) => *from = found.offset + 1,
                Err(error @ Error::Read { .. }) => return Err(error),
                _ => return Ok(Some(self.at_mark_of_another_frame(found))),
            }
        }
        Ok(None)
    }

    fn at_mark_of_another_frame(&self, found: FoundMark) -> Resumption {
        let cursor = self.without_header(found.mark.format(), found.frame_start());
        Resumption::at_mark(found, cursor, Certainty::Unknown).beginning_frame(true)
    }

    /// Goes on in a frame whose header failed, or was read as `cursor` has it but may be damaged.
    fn after_doubtful_header(
        &self,
        failure: &Failure,
        cursor: Option<FrameCursor>,
        source: &mut CompressedSource<impl Read + Seek>,
        seen: &SeenBlocks,
    ) -> Result<Option<Resumption>> {
        let frame_start = cursor.map_or(failure.offset as i64, |cursor| cursor.frame_start);
        let from = self.floor.max((frame_start + 1) as u64);
        let likely_mark = self.landmarks.mark_of_frame(frame_start, from);
        let likely_mark = likely_mark.or(self.landmarks.marks_from(from).first().copied());
        let format = likely_mark.map_or(Format::Two, |found| found.mark.format());
        let marked = self.without_header(format, frame_start);
        if let Some(at_mark) = self.next_mark(failure, marked, &mut { from }, source, seen)? {
            return Ok(Some(at_mark.beginning_frame(true)));
        }
        if let Some(at_end) = cursor.and_then(|it| self.end_of_last_block(failure, &it, source)) {
            return Ok(Some(at_end));
        }
        let indexed_header = self.landmarks.indexed_frame(frame_start).map(|frame| frame.header);
        let credible = cursor.filter(|FrameCursor { place, .. }| {
            place.frame.layout.block_size().is_some()
                && indexed_header.is_none_or(|header| header == place.frame)
        });
        let may_be_single = cursor.is_some() && credible.is_none() && indexed_header.is_none();
        let cursor = credible.unwrap_or_else(|| self.without_header(Format::One, frame_start));
        let failure = Failure {
            offset: if credible.is_some() { failure.offset } else { frame_start as u64 },
            block: failure.block.filter(|_| credible.is_some()),
            unchecked_payload: None,
            ..*failure
        };
        let resumption = self.in_unmarked_frame(&failure, cursor, from, source)?;
        // If the header of a one-block frame was sound after all, any other block is a stranger.
        let least_doubt = if may_be_single { Certainty::LowerBound } else { Certainty::Exact };
        Ok(resumption.map(|it| Resumption {
            certainty: it.certainty.max(least_doubt),
            ..it.beginning_frame(credible.is_none())
        }))
    }

    fn in_unmarked_frame(
        &self,
        failure: &Failure,
        cursor: FrameCursor,
        from: u64,
        source: &mut CompressedSource<impl Read + Seek>,
    ) -> Result<Option<Resumption>> {
        let is_retried = cursor.verified_end.position == 0 || failure.block.is_none();
        let from = if is_retried { from } else { from.max(failure.offset + 1) };
        let known = self
            .next_indexed_block(cursor, failure, from)
            .or_else(|| self.end_of_indexed_frame(&cursor, from))
            .or_else(|| self.end_of_last_block(failure, &cursor, source));
        if known.is_some() {
            return Ok(known);
        }
        let finder = &mut BlockFinder { source, landmarks: &self.landmarks };
        if let Some(damaged) = &failure.block
            && let Some(next) = finder.hop(damaged, cursor.full_block_len)?
        {
            return Ok(Some(at_hopped_block(&next, cursor)));
        }
        let end = self.next_landmark(from, finder.source.len);
        let from = failure.unchecked_payload.map_or(from, |payload| payload.max(self.floor));
        let found = finder.scan(&cursor.without_size_bound(), from..end)?;
        Ok(found.map(|block| at_scanned_block(&block, cursor, failure)))
    }

    fn next_indexed_block(
        &self,
        cursor: FrameCursor,
        failure: &Failure,
        from: u64,
    ) -> Option<Resumption> {
        let frame = self.landmarks.indexed_frame(cursor.frame_start)?;
        let blocks = &frame.blocks;
        let from = from.max(failure.offset + u64::from(failure.block.is_some()));
        let next = match failure.unchecked_payload {
            Some(payload) => blocks.partition_point(|block| block.offset < payload.max(self.floor)),
            None => blocks.partition_point(|block| block.offset < from),
        };
        let LocatedBlock { offset, place, .. } = blocks.get(next)?.located;
        let is_usable = !place.frame.is_marked() && place.position >= cursor.verified_end.position;
        let cursor = FrameCursor { place, evidence: Evidence::Stated, ..cursor };
        is_usable.then_some(Resumption::at(offset, Expected::Block(cursor), Certainty::Exact))
    }

    fn end_of_indexed_frame(&self, cursor: &FrameCursor, from: u64) -> Option<Resumption> {
        let frame = self.landmarks.indexed_frame(cursor.frame_start)?;
        let lost_tail = frame.content_size.checked_sub(cursor.verified_end.position)?;
        let end = Some(frame.offset + frame.size).filter(|&end| end > from)?;
        Some(Resumption {
            lost_tail,
            ..Resumption::at(end, Expected::FrameHeader, Certainty::Exact)
        })
    }

    /// The end of the failed block, if it says that it is last and a frame can end there.
    fn end_of_last_block(
        &self,
        failure: &Failure,
        cursor: &FrameCursor,
        source: &mut CompressedSource<impl Read + Seek>,
    ) -> Option<Resumption> {
        let block = failure.block.filter(|_| cursor.evidence != Evidence::Scanned)?;
        let finder = BlockFinder { source, landmarks: &self.landmarks };
        if !block.header.last || !finder.is_boundary(block.end()) {
            return None;
        }
        // A stored block's content size is also its payload's, so the boundary bears it out. But
        // without a check, only the frame's one block is certain to be at the expected position.
        let is_only_block = block.place.frame.layout == Layout::Single;
        let is_certain =
            block.place.has_check(&block.header) || is_only_block && block.header.coding.is_none();
        let certainty = if is_certain { Certainty::Exact } else { Certainty::Unknown };
        let expected = FrameCursor { index_len: None, ..*cursor }.after_last(&block.header);
        let content_end = block.next_place().position;
        let lost_tail = content_end.saturating_sub(cursor.verified_end.position);
        Some(Resumption { lost_tail, ..Resumption::at(block.end(), expected, certainty) })
    }

    /// The end of a damaged index, which costs no content if nothing else was lost with it.
    fn end_of_index(
        &self,
        failure: &Failure,
        index: ExpectedIndex,
        source: &mut CompressedSource<impl Read + Seek>,
    ) -> Option<Resumption> {
        let end = failure.offset + index.len?;
        let finder = BlockFinder { source, landmarks: &self.landmarks };
        let at_end = Resumption::at(end, Expected::FrameHeader, Certainty::Exact);
        finder.is_boundary(end).then_some(at_end)
    }

    /// The first sign of any frame from `from` on: an unmarked block, a mark or a frame header.
    fn next_frame(
        &self,
        failure: &Failure,
        from: u64,
        source: &mut CompressedSource<impl Read + Seek>,
    ) -> Result<Resumption> {
        let end = self.next_landmark(from, source.len);
        let cursor = self.without_header(Format::One, from as i64);
        let finder = &mut BlockFinder { source, landmarks: &self.landmarks };
        if let Some(block) = finder.scan(&cursor, from..end)? {
            let at_block = at_scanned_block(&block, cursor, failure).beginning_frame(true);
            return Ok(Resumption { certainty: Certainty::Unknown, ..at_block });
        }
        Ok(match self.landmarks.marks_from(end).first() {
            Some(&found) if found.offset == end => self.at_mark_of_another_frame(found),
            _ if end == source.len => Resumption::at(end, Expected::End, Certainty::Unknown),
            _ => Resumption::at(end, Expected::FrameHeader, Certainty::Unknown),
        })
    }

    /// The offset of the first mark or frame header from `from` on, or else `input_len`.
    fn next_landmark(&self, from: u64, input_len: u64) -> u64 {
        let mark = self.landmarks.marks_from(from).first().map(|found| found.offset);
        let frame_header = self.landmarks.frame_header_from(from);
        mark.unwrap_or(input_len).min(frame_header.unwrap_or(input_len))
    }

    /// The cursor for a frame whose header is lost, except for the copy in its index if it has one.
    fn without_header(&self, format: Format, frame_start: i64) -> FrameCursor {
        let indexed = self.landmarks.indexed_frame(frame_start).map(|frame| frame.header);
        if let Some(header) = indexed.filter(|header| header.format == format) {
            return FrameCursor::new(header, frame_start);
        }
        let reference = self.guessed_header.reference.filter(|_| format > Format::One);
        let list_bounds =
            if format >= Format::Three { ListBounds::DEFAULT } else { ListBounds::default() };
        FrameCursor::guessed(
            FrameHeader { format, reference, list_bounds, ..self.guessed_header },
            frame_start,
        )
    }
}

/// Resumes at `next`, to which the failed block's header leads. No frame ended in between.
fn at_hopped_block(next: &LocatedBlock, cursor: FrameCursor) -> Resumption {
    let mut cursor = FrameCursor { evidence: Evidence::Hopped, ..cursor.without_size_bound() };
    // Next to a full block, the failed block was full too, whatever its header says now.
    cursor.place.position = match next.header.len == cursor.full_block_len {
        true => cursor.place.position.saturating_add(cursor.full_block_len as u64),
        false => next.place.position,
    };
    Resumption::at(next.offset, Expected::Block(cursor), Certainty::Exact)
}

/// Resumes at a `block` that a scan found, and guesses its position. The certainty holds only if
/// the block verifies at that very position.
fn at_scanned_block(block: &LocatedBlock, before: FrameCursor, failure: &Failure) -> Resumption {
    let mut cursor = FrameCursor { evidence: Evidence::Scanned, ..before.without_size_bound() };
    if !block.header.last {
        cursor.full_block_len = block.header.len;
    }
    let full_block_len = cursor.full_block_len as u64;
    let skipped = block.offset.saturating_sub(failure.offset);
    let is_certain = if skipped <= HEADER_ONLY {
        // Only a frame header was passed over, or bytes that the block before had claimed.
        block.offset < failure.offset || before.is_header_guessed && skipped > 0
    } else {
        cursor.place.position = cursor.place.position.saturating_add(full_block_len);
        // One bad header, then about as many bytes as one block takes. They are too few for all
        // the blocks that a later frame would have before this position.
        let size = block.end() - block.offset;
        failure.block.is_none()
            && before.place.position >= 2 * full_block_len
            && (size / 2..size + size / 2).contains(&skipped)
    };
    if block.header.kind.depends_on_history() {
        cursor.place.position = cursor.place.position.max(1);
    }
    let is_certain = is_certain && before.evidence == Evidence::Stated;
    let certainty = if is_certain { Certainty::Exact } else { Certainty::LowerBound };
    Resumption::at(block.offset, Expected::Block(cursor), certainty)
}

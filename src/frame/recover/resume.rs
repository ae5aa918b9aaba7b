//! Where to go on after a fault.
//!
//! The damaged frame comes first: its next mark, the end of its last block, or its next likely
//! header. Only then does another frame count. Each answer lies behind the one before, so all the
//! searches together pass over the input once.

use std::io::{Read, Seek};

use super::cursor::{Cursor, Next};
use super::landmarks::{Found, Landmarks};
use super::unmarked::Search;
use crate::codec::Format;
use crate::error::Result;
use crate::frame::layout::fields::MAX_SIZE;
use crate::frame::layout::frame::{FrameHeader, Layout, USUAL_WINDOW};
use crate::frame::layout::place::Place;
use crate::frame::read::blocks::Settings;
use crate::frame::read::{FrameInfo, Located, Source, listing};
use crate::frame::reference::Reference;

/// What failed.
pub struct Fault {
    pub offset: u64,
    pub next: Next,
    /// The block there, if its header could be read.
    pub block: Option<Located>,
}

pub struct Resumption {
    pub offset: u64,
    pub next: Next,
    /// Whether the cursor is in another frame than before.
    pub is_new_frame: bool,
    /// The content that was lost with the end of a frame, if that is known.
    pub tail: Option<u64>,
}

pub struct Resumer {
    landmarks: Landmarks,
    /// The frames that sound indexes describe, the last first.
    indexed: Vec<FrameInfo>,
    /// All that a frame whose header is lost may need.
    guess: FrameHeader,
    /// No answer lies before this offset.
    tried: u64,
}

impl Resumer {
    pub fn new(source: &mut Source<impl Read + Seek>, settings: &Settings) -> Result<Resumer> {
        let grammar = settings.grammar.as_ref().map(|grammar| grammar.id());
        let reference = settings.reference.as_ref().map(Reference::name);
        let window = USUAL_WINDOW.min(MAX_SIZE - reference.map_or(0, |name| name.len));
        let layout = Layout::Windowed { block_size: MAX_SIZE, window };
        Ok(Resumer {
            landmarks: Landmarks::find(source, grammar)?,
            indexed: listing::indexed(source)?,
            guess: FrameHeader { format: Format::Two, layout, grammar, reference },
            tried: 0,
        })
    }

    pub fn after(
        &mut self,
        fault: &Fault,
        source: &mut Source<impl Read + Seek>,
    ) -> Result<Resumption> {
        let search = &mut Search { source, landmarks: &self.landmarks };
        // Until a block bears a header without a check out, it may be the header that is damaged.
        let (cursor, doubted) = match fault.next {
            Next::Block(it) if it.proved > 0 || it.place.frame.is_marked() => (Some(it), None),
            Next::Block(it) => (Some(it), Some(it.start)),
            Next::Opening => (None, Some(fault.offset)),
            Next::Index { .. } | Next::End => (None, None),
        };
        let passed = fault.block.is_some() || matches!(fault.next, Next::Index { .. });
        let from =
            self.tried.max(doubted.map_or(fault.offset + u64::from(passed), |start| start + 1));

        let mut found = self.next_mark(fault, cursor, doubted, from);
        found = found.or_else(|| self.end_of_last_block(fault, cursor?, search));
        if found.is_none() {
            found = self.next_unmarked(fault, cursor, doubted, from, search)?;
        }
        let found = found.or_else(|| self.end_of_indexed(cursor?));
        let found = found.unwrap_or_else(|| self.next_frame(from, search.source.len));
        self.tried = self.tried.max(found.offset + 1);
        Ok(found)
    }

    fn next_mark(
        &self,
        fault: &Fault,
        cursor: Option<Cursor>,
        doubted: Option<u64>,
        mut from: u64,
    ) -> Option<Resumption> {
        if let Some(start) = doubted {
            let found = self.landmarks.mark(from, start)?;
            return Some(at_mark(found, self.lost_header(Format::Two, start), true));
        }
        // Where bytes were dropped or added, later marks put their frame's start a little off.
        let cursor = cursor.filter(|cursor| cursor.place.frame.is_marked())?;
        loop {
            let found =
                self.landmarks.mark(from, fault.offset.saturating_sub(1).max(cursor.start))?;
            if found.mark.position >= cursor.proved {
                return Some(at_mark(found, cursor, false));
            }
            from = found.offset + 1;
        }
    }

    fn end_of_last_block(
        &self,
        fault: &Fault,
        cursor: Cursor,
        search: &Search<impl Read + Seek>,
    ) -> Option<Resumption> {
        let is_last = |block: &Located| block.header.last && search.is_boundary(block.end());
        let block = fault.block.filter(|block| !cursor.is_tentative && is_last(block))?;
        Some(Resumption {
            offset: block.end(),
            next: Next::Index { is_due: block.place.frame.layout.is_seekable() },
            is_new_frame: false,
            tail: Some(block.place.after(&block.header).position - cursor.proved),
        })
    }

    fn end_of_indexed(&self, cursor: Cursor) -> Option<Resumption> {
        let frame = self.indexed_at(cursor.start)?;
        let (offset, tail) =
            (frame.offset + frame.size, frame.content_size.checked_sub(cursor.proved));
        (offset >= self.tried).then_some(Resumption {
            offset,
            next: Next::Opening,
            is_new_frame: false,
            tail,
        })
    }

    fn next_unmarked(
        &self,
        fault: &Fault,
        cursor: Option<Cursor>,
        doubted: Option<u64>,
        from: u64,
        search: &mut Search<impl Read + Seek>,
    ) -> Result<Option<Resumption>> {
        let many = cursor.filter(|cursor| cursor.place.frame.layout.block_size().is_some());
        let many = many.filter(|_| doubted.is_none_or(|start| self.indexed_at(start).is_none()));
        let Some(mut cursor) = many.or(doubted.map(|start| self.lost_header(Format::One, start)))
        else {
            return Ok(None);
        };
        if cursor.place.frame.is_marked() {
            return Ok(None);
        }
        let damaged = fault.block.filter(|_| many.is_some());
        let hopped = damaged.map(|block| search.hop(&block, cursor.stride)).transpose()?.flatten();
        cursor = cursor.relaxed();
        let end = self.next_frame(from, search.source.len).offset;
        let from = cursor.padded.take().map_or(from, |padded| padded.max(self.tried));
        cursor.is_tentative = true;
        let Some(block) =
            hopped.map_or_else(|| search.scan(&cursor, from..end), |it| Ok(Some(it)))?
        else {
            return Ok(None);
        };
        if hopped.is_none() && !block.header.last {
            cursor.stride = block.header.len;
        }
        let after_full = cursor.place.position.saturating_add(cursor.stride as u64);
        cursor.place.position = match hopped {
            Some(_) if block.header.len == cursor.stride => after_full,
            Some(_) => block.place.position,
            None if block.header.kind.leans_on_history() => after_full.max(1),
            None => cursor.proved,
        };
        let (next, is_new_frame) = (Next::Block(cursor), many.is_none());
        Ok(Some(Resumption { offset: block.offset, next, is_new_frame, tail: Some(0) }))
    }

    fn next_frame(&self, from: u64, len: u64) -> Resumption {
        let (opening, mark) = (self.landmarks.opening(from), self.landmarks.mark(from, u64::MAX));
        let (offset, next) = opening.map_or((len, Next::End), |opening| (opening, Next::Opening));
        let found = match mark.filter(|mark| mark.offset < offset) {
            Some(mark) => at_mark(mark, self.lost_header(Format::Two, mark.start()), true),
            None => Resumption { offset, next, is_new_frame: false, tail: None },
        };
        Resumption { tail: None, ..found }
    }

    /// The start of a frame whose header is lost, but for the copy in its index if that is sound.
    fn lost_header(&self, format: Format, start: u64) -> Cursor {
        let reference = self.guess.reference.filter(|_| format > Format::One);
        match self.indexed_at(start).filter(|frame| frame.header.format == format) {
            Some(frame) => Cursor::new(frame.header, start, false),
            None => Cursor::new(FrameHeader { format, reference, ..self.guess }, start, true),
        }
    }

    fn indexed_at(&self, start: u64) -> Option<&FrameInfo> {
        let frame = self.indexed.get(self.indexed.partition_point(|frame| frame.offset > start));
        frame.filter(|frame| frame.offset == start)
    }
}

fn at_mark(Found { offset, mark, .. }: Found, cursor: Cursor, is_new_frame: bool) -> Resumption {
    let place = Place { offset: mark.offset, position: mark.position, chain: 0, ..cursor.place };
    Resumption {
        offset,
        next: Next::Block(Cursor { place, ..cursor }),
        is_new_frame,
        tail: Some(0),
    }
}

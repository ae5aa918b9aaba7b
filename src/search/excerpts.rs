//! A decoder that leaves out the lines that a search does not want.
//!
//! The pre-filter sees one block at a time, perhaps on several threads, and gives some of its lines.
//! This module joins the blocks. A line may begin in one block and end in the next, and context may
//! reach back into the block before. So the end of a block that was not derived stays *undecided*
//! until the next block's first lines are known, and is derived after all if they call for it.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memrchr_iter};

use super::prefilter::excerpt::ExcerptHeader;
use super::prefilter::{GrammarFilter, Wanted};
use super::strings::{Case, Strings};
use crate::codec::tapes::{Prefilter, Skipped};
use crate::error::Result;
use crate::frame::read::{Decoder, Withheld};
use crate::memory::Zeroed;

/// Content that was left out. It begins at the start of a line, and so does the text after it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Gap {
    /// Its length. This is right only if offsets are [`Wanted`].
    pub len: u64,
    /// Its number of line feeds. This is right only if numbers are [`Wanted`].
    pub line_feeds: u64,
    /// The lines in it that hold a string. There are none if lines are [`Wanted`].
    pub matching_lines: u64,
}

/// What comes next in the content.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Excerpt {
    /// [`Excerpts::text`] has text, until it is consumed.
    Text,
    /// Content that was left out.
    Gap(Gap),
    /// Nothing more is known until more input is pushed.
    NeedsInput,
    /// The content has ended, and the input was whole.
    End,
}

/// Whether the caller can do without the lines that it has not asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Skipping {
    /// There may be gaps.
    Allowed,
    /// All content is derived. This must not be asked after a gap.
    Forbidden,
}

/// Decodes frames into pieces of text, with gaps where no wanted line lies.
pub struct Excerpts {
    decoder: Decoder,
    /// `None` if every line is wanted, or the strings are not fit for a pre-filter.
    filter: Option<GrammarFilter>,
    state: State,
}

/// How far the content has been given.
#[derive(Default)]
struct State {
    /// Whether the decoder's pending block is being given.
    is_in_block: bool,
    /// The text in the pending block that is still to be given. If the pre-filter has made records
    /// of the block, the next record begins where this ends.
    text: Range<usize>,
    /// The length of the pending block's first record, which is the block's true start.
    first_text_len: usize,
    /// A block that was derived after all, and the part of it that is given before any other text.
    late_block: Zeroed<u8>,
    late_text: Range<usize>,
    /// The end of the last block, until the next block shows whether it is wanted.
    undecided: Option<UndecidedEnd>,
    /// Whether the text goes on with a line whose start was left out, and which is not wanted.
    is_in_skipped_line: bool,
    has_input_ended: bool,
}

/// The part of a block after its last excerpt.
struct UndecidedEnd {
    block: Withheld,
    rest: Skipped,
}

impl Excerpts {
    /// Excerpts that leave nothing out, under the settings that `decoder` has now.
    pub fn of_everything(decoder: &Decoder) -> Excerpts {
        Excerpts { decoder: decoder.clone_settings(), filter: None, state: State::default() }
    }

    /// Excerpts that have, or count, at least the lines that hold one of `strings`.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub fn around(
        strings: &[Vec<u8>],
        case: Case,
        wanted: Wanted,
        decoder: &Decoder,
    ) -> Result<Self> {
        let mut excerpts = Excerpts::of_everything(decoder);
        excerpts.filter = GrammarFilter::new(&Strings::new(strings, case)?, wanted)?;
        Ok(excerpts)
    }

    pub(super) fn with_filter(filter: Option<GrammarFilter>, decoder: &Decoder) -> Excerpts {
        Excerpts { filter, ..Excerpts::of_everything(decoder) }
    }

    pub(super) fn filter_mut(&mut self) -> Option<&mut GrammarFilter> {
        self.filter.as_mut()
    }

    /// As [`Decoder::push`]. It takes nothing until [`advance`](Self::advance) asks for input.
    pub fn push(&mut self, input: &[u8]) -> Result<usize> {
        self.decoder.sift(input, self.filter.as_ref().map(|filter| filter as &dyn Prefilter))
    }

    /// Says that the input has ended.
    pub fn finish(&mut self) {
        self.state.has_input_ended = true;
    }

    pub(super) fn has_input_ended(&self) -> bool {
        self.state.has_input_ended
    }

    /// Abandons the input and any error.
    pub fn reset(&mut self) {
        self.decoder.reset();
        self.state = State::default();
    }

    /// The text that [`advance`](Self::advance) has announced.
    pub fn text(&self) -> &[u8] {
        let State { late_block, late_text, text, .. } = &self.state;
        if late_text.is_empty() {
            &self.decoder.pending()[text.clone()]
        } else {
            &late_block[late_text.clone()]
        }
    }

    /// Drops the first `len` bytes of [`text`](Self::text), or all if there are fewer.
    pub fn consume(&mut self, len: usize) {
        let State { late_text, text, .. } = &mut self.state;
        let range = if Range::is_empty(late_text) { text } else { late_text };
        range.start += len.min(range.len());
    }

    /// Goes on to the next text or gap, unless there is text that is not yet consumed.
    pub fn advance(&mut self, skipping: Skipping) -> Result<Excerpt> {
        loop {
            let gap = if !self.text().is_empty() {
                if !self.state.is_in_skipped_line {
                    return Ok(Excerpt::Text);
                }
                self.skip_rest_of_line()
            } else if self.state.is_in_block {
                self.next_record(skipping)?
            } else if !self.decoder.pending().is_empty() {
                self.begin_block()?
            } else if !self.state.has_input_ended {
                return Ok(Excerpt::NeedsInput);
            } else {
                // Blocks may still be waiting for others to be decoded with.
                self.push(&[])?;
                if self.decoder.pending().is_empty() {
                    return self.decoder.finish().map(|()| Excerpt::End);
                }
                continue;
            };
            if gap != Gap::default() {
                return Ok(Excerpt::Gap(gap));
            }
        }
    }

    fn skip_rest_of_line(&mut self) -> Gap {
        let end = memchr(b'\n', self.text());
        let len = end.map_or(self.text().len(), |end| end + 1);
        self.consume(len);
        self.state.is_in_skipped_line = end.is_none();
        Gap { len: len as u64, line_feeds: end.is_some().into(), matching_lines: 0 }
    }

    /// Makes the first text of the pending block ready, and gives the gap before it.
    fn begin_block(&mut self) -> Result<Gap> {
        self.state.is_in_block = true;
        self.state.late_block = Zeroed::default();
        self.state.text = 0..self.decoder.pending().len();
        if self.decoder.rest().is_some() {
            self.state.first_text_len = self.enter_record(0).text_len as usize;
        }
        self.state.undecided.take().map_or(Ok(Gap::default()), |end| self.decide(end))
    }

    /// Makes the text of the record at `start` of the pending block ready.
    fn enter_record(&mut self, start: usize) -> ExcerptHeader {
        let header = ExcerptHeader::read(&self.decoder.pending()[start..]);
        let text_start = start + ExcerptHeader::SIZE;
        self.state.text = text_start..text_start + header.text_len as usize;
        header
    }

    /// Goes on to the pending block's next record or ends the block, and gives the gap between.
    fn next_record(&mut self, skipping: Skipping) -> Result<Gap> {
        let mut gap = Gap::default();
        match self.decoder.rest() {
            None => {}
            Some(_) if skipping == Skipping::Forbidden => {
                self.state.late_block = self.decoder.withhold()?.content()?;
                self.state.late_text = self.state.first_text_len..self.state.late_block.len();
            }
            Some(_) if self.state.text.end < self.decoder.pending().len() => {
                let header = self.enter_record(self.state.text.end);
                gap.len = header.gap_len.into();
                gap.line_feeds = header.gap_line_feeds.into();
                return Ok(gap);
            }
            Some((_, rest)) if rest.len == 0 => {}
            // Matches are counted at once, so that a caller who needs only one can stop.
            Some((_, rest)) => {
                let has_matching_tail = rest.last_line.is_some_and(|tail| tail.matches);
                gap.matching_lines = u64::from(rest.matches) + u64::from(has_matching_tail);
                self.state.undecided = Some(UndecidedEnd { block: self.decoder.withhold()?, rest });
            }
        }
        self.decoder.consume(usize::MAX);
        self.state.is_in_block = false;
        self.state.text = 0..0;
        Ok(gap)
    }

    /// Settles the end of the last block, now that the text after it is ready. Gives the gap.
    fn decide(&mut self, UndecidedEnd { block, rest }: UndecidedEnd) -> Result<Gap> {
        let mut gap =
            Gap { len: rest.len as u64, line_feeds: rest.line_feeds.into(), matching_lines: 0 };
        let Some(filter) = &self.filter else { return Ok(gap) };
        if !is_end_wanted(filter, &rest, self.text()) {
            // A count of fixed strings may take the rest of an unmatched line for a whole line.
            let is_settled = |matches| matches || filter.wanted.lines;
            self.state.is_in_skipped_line =
                rest.last_line.is_some_and(|tail| is_settled(tail.matches));
            return Ok(gap);
        }
        let content = block.content()?;
        let mut line_ends = memchr_iter(b'\n', &content).map(|end| end + 1);
        let gap_start = line_ends.nth(rest.after_lines as usize - 1).unwrap_or(content.len());
        let mut line_starts = memrchr_iter(b'\n', &content[gap_start..]).map(|end| end + 1);
        let gap_len = line_starts.nth(filter.wanted.lines_before as usize).unwrap_or(0);
        gap.len = gap_len as u64;
        gap.line_feeds = memchr_iter(b'\n', &content[gap_start..][..gap_len]).count() as u64;
        self.state.late_text = gap_start + gap_len..content.len();
        self.state.late_block = content;
        Ok(gap)
    }
}

/// Whether the last lines of a block may be wanted, given `next`, the text that follows the block.
fn is_end_wanted(filter: &GrammarFilter, rest: &Skipped, next: &[u8]) -> bool {
    match rest.last_line {
        Some(tail) if tail.matches => return false,
        Some(tail) if filter.automaton.may_end_in(tail.states, next) => return true,
        _ => {}
    }
    // The lines of `next` in which a match would call for text of the block.
    let lines = filter.wanted.lines_before.saturating_add(rest.last_line.is_some().into()) as usize;
    let Some(last) = lines.checked_sub(1).filter(|_| filter.wanted.lines) else { return false };
    let end = memchr_iter(b'\n', next).nth(last);
    end.is_none_or(|end| filter.prefixes.ends_of_matching_lines(&next[..=end]).next().is_some())
}

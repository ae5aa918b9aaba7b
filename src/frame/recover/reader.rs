//! The recovery's main loop: read what is expected, and after a failure find where to go on.

use std::fmt;
use std::io::{Read, Seek};

use super::allowance::Allowance;
use super::cursor::{Evidence, Expected, ExpectedIndex, FrameCursor, SeenBlocks};
use super::history::HistoryRepair;
use super::loss::{Certainty, Loss, OpenLoss, Recovered};
use super::resume::{Failure, Resumer, Resumption};
use super::unmarked::true_position;
use crate::error::{Error, Limit, Result};
use crate::frame::layout::block::BlockHeader;
use crate::frame::layout::fields::{Fields, MAX_SIZE};
use crate::frame::layout::frame::{Layout, Opening};
use crate::frame::read::blocks::BlockDecoder;
use crate::frame::read::{CompressedSource, Decoder, LocatedBlock, listing};

/// Reads every block of a damaged source whose checksum matches, and reports what is lost.
///
/// It goes on after a bad block or header, a cut, or a frame that was appended to an unfinished one.
///
/// ```
/// use pcfg::Recovered;
///
/// let mut encoder = pcfg::Encoder::new();
/// encoder.set_block_size(1024)?;
/// encoder.set_window(0)?;
/// let mut file = encoder.compress(&[b'a'; 3072])?;
/// let middle = file.len() / 2;
/// file[middle] ^= 1;
///
/// let mut recovery = pcfg::Recovery::new(std::io::Cursor::new(file), &pcfg::Decoder::new())?;
/// let mut content = Vec::new();
/// while let Some(piece) = recovery.read()? {
///     match piece {
///         Recovered::Content(bytes) => content.extend(bytes),
///         Recovered::Lost(loss) => content.extend(vec![0; loss.content_size.unwrap_or(0) as usize]),
///     }
/// }
/// assert_eq!(content, [[b'a'; 1024], [0; 1024], [b'a'; 1024]].concat());
/// # Ok::<(), pcfg::Error>(())
/// ```
pub struct Recovery<R> {
    source: CompressedSource<R>,
    blocks: BlockDecoder,
    /// Where the next read begins, and what should be there.
    offset: u64,
    expected: Expected,
    /// The block at `offset`, once its header is read.
    attempt: Option<Attempt>,
    /// The block that ends at `offset`, if it has verified but its payload size has no check.
    unchecked_block: Option<LocatedBlock>,
    seen: SeenBlocks,
    history: HistoryRepair,
    allowance: Allowance,
    /// Made at the first failure.
    resumer: Option<Resumer>,
    open_loss: Option<OpenLoss>,
    /// What `read` has yet to return: these losses, and then the content that `blocks` holds.
    ready_losses: [Option<Loss>; 2],
    has_ready_content: bool,
    /// The content returned so far, including the known sizes of losses.
    output_len: u64,
}

/// A block that is being tried.
#[derive(Clone, Copy)]
struct Attempt {
    block: LocatedBlock,
    /// Whether its payload has reached the block decoder.
    is_fetched: bool,
}

impl<R: Read + Seek> Recovery<R> {
    /// Takes the settings of `decoder`, except its threads. Its limit on output counts the known
    /// sizes of losses too, and applies separately to all the text that is produced in vain.
    pub fn new(source: R, decoder: &Decoder) -> Result<Self> {
        let source = CompressedSource::new(source)?;
        let settings = decoder.settings().with_one_thread();
        Ok(Recovery {
            allowance: Allowance::new(source.len, settings.limits),
            source,
            blocks: BlockDecoder::new(settings),
            offset: 0,
            expected: Expected::FrameHeader,
            attempt: None,
            unchecked_block: None,
            seen: SeenBlocks::default(),
            history: HistoryRepair::default(),
            resumer: None,
            open_loss: None,
            ready_losses: [None; 2],
            has_ready_content: false,
            output_len: 0,
        })
    }

    /// The next content or loss, or `None` at the end. Damage is no error: this fails only if the
    /// source cannot be read, memory runs out, or the output passes its limit.
    pub fn read(&mut self) -> Result<Option<Recovered<'_>>> {
        loop {
            if let Some(loss) = self.ready_losses.iter_mut().find_map(Option::take) {
                self.count_output(loss.content_size.unwrap_or(0))?;
                return Ok(Some(Recovered::Lost(loss)));
            }
            if std::mem::take(&mut self.has_ready_content) {
                self.count_output(self.blocks.content(0).len() as u64)?;
                return Ok(Some(Recovered::Content(self.blocks.content(0))));
            }
            self.attempt = None;
            let outcome = match self.expected {
                Expected::FrameHeader => self.read_frame_header(),
                Expected::Block(cursor) => self.read_block(cursor),
                Expected::Index(index) => self.pass_index(index),
                Expected::End if self.open_loss.is_none() => return Ok(None),
                Expected::End => {
                    self.close_loss();
                    Ok(())
                }
            };
            if let Some(cause) = damage(outcome)? {
                self.resume(cause)?;
            }
        }
    }

    fn count_output(&mut self, len: u64) -> Result<()> {
        self.output_len = self.output_len.saturating_add(len);
        self.blocks.settings.limits.admit_output(self.output_len)
    }

    fn close_loss(&mut self) {
        if let Some(loss) = self.open_loss.take() {
            self.ready_losses = loss.close(self.output_len);
        }
    }

    fn read_frame_header(&mut self) -> Result<()> {
        let start = self.offset;
        if start == self.source.len && start > 0 {
            self.expected = Expected::End;
            return Ok(());
        }
        let read = |fields: &mut Fields| Ok((Opening::read(fields)?, fields.used().len() as u64));
        let (opening, header_len) = self.source.read_header(start, read)?;
        self.unchecked_block = None;
        match opening {
            Opening::Data(frame) => {
                self.blocks.begin(&frame)?;
                let cursor = FrameCursor::new(frame, start as i64);
                self.begin_frame(&cursor);
                self.offset += header_len;
                self.expected = Expected::Block(cursor);
            }
            Opening::Skippable { len } => {
                let end = start + header_len + u64::from(len);
                if end > self.source.len {
                    return Err(Error::Truncated { offset: self.source.len });
                }
                self.offset = end;
            }
        }
        Ok(())
    }

    fn begin_frame(&mut self, cursor: &FrameCursor) {
        self.blocks.begin_unchecked(&cursor.place.frame);
        self.history.begin_frame();
        self.seen.clear();
    }

    /// Decodes and verifies the block at the cursor, and makes its content ready.
    fn read_block(&mut self, mut cursor: FrameCursor) -> Result<()> {
        let header = self
            .source
            .read_header(self.offset, |fields| cursor.place.read_unless_frame(fields))?;
        let mut block = LocatedBlock { header, offset: self.offset, place: cursor.place };
        self.attempt = Some(Attempt { block, is_fetched: false });
        if block.end() > self.source.len {
            return Err(Error::Truncated { offset: self.source.len });
        }
        let limits = self.blocks.settings.limits;
        limits.admit_output(self.output_len.saturating_add(header.len as u64))?;
        limits.admit(block.memory_need())?;

        if cursor.place.frame.is_marked() {
            self.decode(&block, &cursor)?;
        } else {
            cursor = self.decode_unmarked(&block, cursor)?;
            block.place = cursor.place;
        }

        self.history.note_verified(&block, &self.blocks);
        self.seen.add(&block)?;
        if let Some(loss) = &mut self.open_loss {
            let gap = block.place.position.saturating_sub(cursor.verified_end.position);
            let block_size = block.place.frame.layout.block_size().unwrap_or(MAX_SIZE);
            loss.add_gap(gap, block_size, &mut self.allowance);
        }
        self.close_loss();
        self.has_ready_content = header.len > 0;
        let may_be_padded = header.coding.is_some() && !block.place.has_check(&header);
        self.unchecked_block = may_be_padded.then_some(block);
        self.offset = block.end();
        self.expected = cursor.after_verified(&header);
        Ok(())
    }

    /// Decodes `block` at the cursor's position. If it verifies, its text enters the window.
    fn decode(&mut self, block: &LocatedBlock, cursor: &FrameCursor) -> Result<()> {
        self.history.fill(cursor, &mut self.blocks, &mut self.allowance)?;
        self.attempt = Some(Attempt { block: *block, is_fetched: true });
        let is_retained = block.is_retained();
        let source = &mut self.source;
        let mut try_decode = |blocks: &mut BlockDecoder| {
            source.fetch(block, is_retained, blocks)?;
            damage(blocks.decode_one())
        };
        let Some(cause) = try_decode(&mut self.blocks)? else { return Ok(()) };
        let verifies = |blocks: &mut BlockDecoder| Ok(try_decode(blocks)?.is_none());
        let is_mended = block.header.kind.depends_on_history()
            && self.history.search(block, &mut self.blocks, &mut self.allowance, verifies)?;
        if is_mended { Ok(()) } else { Err(cause) }
    }

    /// As [`Recovery::decode`], for a block that does not state its position, and so may belong at
    /// another than the cursor's. Returns the cursor at its true position.
    fn decode_unmarked(
        &mut self,
        block: &LocatedBlock,
        mut cursor: FrameCursor,
    ) -> Result<FrameCursor> {
        // A wrong guess must not leave a stand-in in the window that the block does not need.
        let is_trial =
            cursor.evidence == Evidence::Scanned && !block.header.kind.depends_on_history();
        let outcome = if is_trial {
            self.source.fetch(block, false, &mut self.blocks)?;
            self.blocks.decode_one()
        } else {
            self.decode(block, &cursor)
        };
        match damage(outcome)? {
            None if !is_trial => return Ok(cursor),
            None => {}
            Some(cause) => cursor = self.relocate(block, cursor, cause)?,
        }
        self.decode(&LocatedBlock { place: cursor.place, ..*block }, &cursor)?;
        Ok(cursor)
    }

    /// Moves the cursor to the position at which `block`, which failed with `cause`, would verify.
    fn relocate(
        &mut self,
        block: &LocatedBlock,
        mut cursor: FrameCursor,
        cause: Error,
    ) -> Result<FrameCursor> {
        // A short frame's checksum has no bits to spare for a search.
        if cursor.place.frame.layout == Layout::Short || self.is_repeat(&block.header, &cursor) {
            return Err(cause);
        }
        let computed = self.blocks.decoded(0).computed_checksum.ok_or(cause)?;
        let lost_bytes = self.open_loss.as_ref().map_or(0, OpenLoss::size);
        let position = true_position(block, computed, &cursor, lost_bytes).ok_or(cause)?;

        let loss = self.open_loss.get_or_insert(OpenLoss::new(block.offset, cause));
        loss.doubt(Certainty::LowerBound);
        if position < cursor.verified_end.position {
            loss.doubt(Certainty::Unknown);
            let full_block_len = cursor.full_block_len;
            cursor = FrameCursor::guessed(cursor.place.frame, block.offset as i64);
            cursor.full_block_len = full_block_len;
            self.begin_frame(&cursor);
        }
        cursor.place.position = position;
        Ok(cursor)
    }

    /// Whether `header` is that of an earlier block of the cursor's frame.
    fn is_repeat(&self, header: &BlockHeader, cursor: &FrameCursor) -> bool {
        cursor.evidence == Evidence::Stated && self.seen.contains(header)
    }

    fn pass_index(&mut self, index: ExpectedIndex) -> Result<()> {
        let start = self.offset;
        match listing::follow_index(&mut self.source, start) {
            Ok(found) if found.last_checksum == index.last_checksum => {
                self.offset = found.end;
                self.unchecked_block = None;
            }
            Err(error @ Error::Read { .. }) => return Err(error),
            _ if !index.is_required => {}
            Err(error @ Error::Truncated { .. }) => return Err(error),
            _ => return Err(Error::Checksum { offset: start }),
        }
        self.expected = Expected::FrameHeader;
        Ok(())
    }

    /// Counts what failed with `cause` as lost, and moves to where reading can go on.
    fn resume(&mut self, cause: Error) -> Result<()> {
        let attempt = self.attempt;
        let failure = Failure {
            offset: self.offset,
            expected: self.expected,
            block: attempt.map(|attempt| attempt.block),
            unchecked_payload: self.unchecked_block.map(|block| block.payload_offset()),
        };
        if let Some(block) = &failure.block {
            self.allowance.charge_failure(block, cause)?;
        }
        let resumption = self.find_resumption(&failure, cause)?;

        let loss = self.open_loss.get_or_insert(OpenLoss::new(failure.offset, cause));
        loss.resume_at(resumption.offset);
        loss.add(resumption.lost_tail);
        loss.doubt(resumption.certainty);
        if let Expected::Block(cursor) = &resumption.expected {
            if resumption.begins_frame {
                self.begin_frame(cursor);
            } else if let Some(Attempt { block, is_fetched: true }) = attempt
                && cursor.place.position >= block.next_place().position
            {
                self.history.retain_damaged(&block, &mut self.blocks)?;
            }
        }
        self.offset = resumption.offset;
        self.expected = resumption.expected;
        self.unchecked_block = None;
        Ok(())
    }

    fn find_resumption(&mut self, failure: &Failure, cause: Error) -> Result<Resumption> {
        if self.allowance.is_exhausted() {
            return Ok(Resumption::at(self.source.len, Expected::End, Certainty::Unknown));
        }
        if let (Expected::Block(cursor), Some(block)) = (failure.expected, failure.block)
            && !cursor.place.frame.is_marked()
            && self.is_repeat(&block.header, &cursor)
            && block.end() <= self.source.len
        {
            return Ok(Resumption::at(block.end(), failure.expected, Certainty::Exact));
        }
        let resumer = match &mut self.resumer {
            Some(resumer) => resumer,
            none => none.insert(Resumer::new(&mut self.source, &self.blocks.settings)?),
        };
        // A frame's last block may have taken the start of the next frame for padding. It has, if
        // it verifies without those bytes too.
        if let Some(mut block) = self.unchecked_block.filter(|block| block.header.last)
            && let Some(next) = resumer.landmarks.frame_header_from(block.payload_offset())
            && next < block.end()
        {
            self.allowance.charge_failure(&block, cause)?;
            let payload_offset = block.payload_offset();
            block.header.payload_len = (next - payload_offset) as usize;
            // The shorter size may shorten the header, but the payload stays where it is.
            block.offset += payload_offset - block.payload_offset();
            self.source.fetch(&block, false, &mut self.blocks)?;
            if damage(self.blocks.decode_one())?.is_none() {
                return Ok(Resumption::at(next, failure.expected, Certainty::Exact));
            }
        }
        resumer.after(failure, &mut self.source, &self.seen)
    }
}

/// Separates the errors that damage causes, which recovery passes over, from those that end it.
fn damage(outcome: Result<()>) -> Result<Option<Error>> {
    match outcome {
        Ok(()) => Ok(None),
        Err(
            error @ (Error::Read { .. }
            | Error::OutOfMemory
            | Error::Limit { limit: Limit::Output, .. }),
        ) => Err(error),
        Err(cause) => Ok(Some(cause)),
    }
}

impl<R> fmt::Debug for Recovery<R> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Recovery").field("offset", &self.offset).finish_non_exhaustive()
    }
}

//! The way through a damaged input, and the account of what it lacks.

use std::fmt;
use std::io::{Read, Seek};

use super::cursor::{Cursor, Next};
use super::resume::{Fault, Resumer, Resumption};
use super::unmarked::{MAX_POSITIONS, position_of};
use crate::error::{Error, Limit, Result};
use crate::frame::layout::block::Kind;
use crate::frame::layout::fields::Fields;
use crate::frame::layout::frame::Opening;
use crate::frame::layout::index::{Digest, FOOTER_LEN};
use crate::frame::layout::place::{Place, UNFINISHED, opens_frame};
use crate::frame::read::blocks::{BlockDecoder, Settings};
use crate::frame::read::{Decoder, Located, Source};

/// Damaged headers may claim payloads that overlap. Those of the blocks that fail may come to this
/// many times the input, and this much more; then the rest of it is lost.
const REREADS: u64 = 16;
const LEAST_ALLOWANCE: u64 = 64 << 20;
/// What a block without a mark counts for beyond its payload, since its position is searched for.
const SEARCH_COST: u64 = 4 << 10;
/// And one that was stopped for its work.
const LOOP_COST: u64 = 1 << 20;

/// A stretch of the input that gave no content.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loss {
    /// Where it begins in the compressed input.
    pub offset: u64,
    /// Its size there. It is 0 if the input only ends too soon.
    pub size: u64,
    /// The content before it, with the known sizes of earlier losses.
    pub content_offset: u64,
    /// The size of the content that it had, if that is known. So many zeros in its place keep
    /// later content at its offset.
    pub content_size: Option<u64>,
    /// The first fault in it.
    pub cause: Error,
}

/// What a [`Recovery`] comes to next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recovered<'a> {
    /// The content of a block whose checksum has matched.
    Content(&'a [u8]),
    /// Content that cannot be had, or damage that cost none.
    Lost(Loss),
}

/// Reads all that can be proved right of a damaged source.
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
    source: Source<R>,
    blocks: BlockDecoder,
    offset: u64,
    next: Next,
    /// The block that is being tried, once its header is read.
    tried: Option<Located>,
    /// Whether the content of a proved block is still to be given.
    is_ready: bool,
    /// The loss that the next proved block will end.
    loss: Option<Loss>,
    /// The content given so far, with the known sizes of losses.
    output: u64,
    /// The payload that may still be read in vain.
    allowance: u64,
    /// The content that failed blocks claimed.
    wasted: u64,
    resumer: Option<Resumer>,
}

impl<R: Read + Seek> Recovery<R> {
    /// Takes the settings of `decoder`, but for its threads. Its limit on output counts the known
    /// sizes of losses too, and holds apart from that for all the blocks that are tried in vain.
    pub fn new(source: R, decoder: &Decoder) -> Result<Self> {
        let source = Source::new(source)?;
        Ok(Recovery {
            allowance: source.len.saturating_mul(REREADS).saturating_add(LEAST_ALLOWANCE),
            source,
            blocks: BlockDecoder::new(Settings { threads: 1, ..decoder.settings().clone() }),
            offset: 0,
            next: Next::Opening,
            tried: None,
            is_ready: false,
            loss: None,
            output: 0,
            wasted: 0,
            resumer: None,
        })
    }

    /// The next content or loss, or `None` at the end. Damage is no error: this fails only if the
    /// source cannot be read, memory runs out, or the output passes its limit.
    pub fn read(&mut self) -> Result<Option<Recovered<'_>>> {
        while !self.is_ready && !matches!(self.next, Next::End) {
            let is_proved = self.advance()?;
            self.is_ready = is_proved && !self.blocks.content(0).is_empty();
            if let Some(loss) = self.loss.take_if(|_| is_proved || matches!(self.next, Next::End)) {
                self.output = self.output.saturating_add(loss.content_size.unwrap_or(0));
                self.blocks.settings.limits.admit_output(self.output)?;
                return Ok(Some(Recovered::Lost(loss)));
            }
        }
        let content = std::mem::take(&mut self.is_ready).then(|| self.blocks.content(0));
        self.output = self.output.saturating_add(content.map_or(0, <[u8]>::len) as u64);
        Ok(content.map(Recovered::Content))
    }

    /// Reads what is next, or else passes over it. Tells whether it was a block, and proved.
    fn advance(&mut self) -> Result<bool> {
        self.tried = None;
        let outcome = match self.next {
            Next::Block(cursor) => self.prove(cursor).map(|()| true),
            Next::Index { is_due } => self.pass_index(is_due).map(|()| false),
            Next::Opening | Next::End => self.open().map(|()| false),
        };
        outcome.or_else(|error| match error {
            Error::Read { .. } | Error::OutOfMemory | Error::Limit { limit: Limit::Output, .. } => {
                Err(error)
            }
            cause => self.pass_over(cause).map(|()| false),
        })
    }

    fn open(&mut self) -> Result<()> {
        let (start, len) = (self.offset, self.source.len);
        if start == len && len > 0 {
            self.next = Next::End;
            return Ok(());
        }
        let read = |fields: &mut Fields| Ok((Opening::read(fields)?, fields.used().len() as u64));
        match self.source.header(start, read)? {
            (Opening::Data(frame), header_len) => {
                self.blocks.begin(&frame)?;
                self.offset += header_len;
                self.next = Next::Block(Cursor::new(frame, start, false));
            }
            (Opening::Skippable { len: data_len }, header_len) => {
                let end = Some(start + header_len + u64::from(data_len)).filter(|&end| end <= len);
                self.offset = end.ok_or(Error::Truncated { offset: len })?;
            }
        }
        Ok(())
    }

    fn prove(&mut self, mut cursor: Cursor) -> Result<()> {
        let (offset, place) = (self.offset, cursor.place);
        let header = self.source.header(offset, |fields| {
            fields.require(!opens_frame(fields.rest()), UNFINISHED)?;
            place.read(fields)
        })?;
        let mut block = *self.tried.insert(Located { header, offset, place });
        if block.end() > self.source.len {
            return Err(Error::Truncated { offset: self.source.len });
        }
        if self.loss.is_some() && !place.frame.is_marked() && cursor.stride > 0 {
            if header.kind == Kind::Window {
                self.fill(&mut cursor, &block)?;
            }
            cursor.place.position = self.locate(&block, &cursor)?;
            block.place = cursor.place;
        }
        self.fill(&mut cursor, &block)?;
        self.source.fetch(&block, block.place.keeps(&header), &mut self.blocks)?;
        self.blocks.decode().1?;

        self.add_to_loss(Some(block.place.position - cursor.proved));
        cursor.place = block.place.after(&header);
        (cursor.proved, cursor.filled) = (cursor.place.position, cursor.place.position);
        (cursor.is_tentative, cursor.padded) =
            (false, header.coding.map(|_| block.payload_offset()));
        self.offset = block.end();
        let is_due = place.frame.layout.is_seekable();
        self.next = match header.last {
            true if is_due || cursor.is_guessed => Next::Index { is_due },
            true => Next::Opening,
            false => Next::Block(cursor),
        };
        Ok(())
    }

    /// Puts zeros in the window for the content that is lost before `block`. If that reads none
    /// of them, it decodes all the same.
    fn fill(&mut self, cursor: &mut Cursor, block: &Located) -> Result<()> {
        let limits = &self.blocks.settings.limits;
        let earlier = self.loss.and_then(|loss| loss.content_size).unwrap_or(0);
        let sizes = [earlier, block.place.position - cursor.proved, block.header.len as u64];
        limits.admit_output(sizes.into_iter().fold(self.output, u64::saturating_add))?;
        limits.admit(block.need())?;
        self.blocks.skip(cursor.unfilled() as usize)?;
        cursor.filled = cursor.filled.max(cursor.place.position);
        if let Next::Block(next) = &mut self.next {
            next.filled = cursor.filled;
        }
        Ok(())
    }

    /// The position of an unmarked block after a loss: where it is expected, or after full blocks.
    fn locate(&mut self, block: &Located, cursor: &Cursor) -> Result<u64> {
        self.blocks.settings.limits.admit_output(block.header.len as u64)?;
        self.source.fetch(block, false, &mut self.blocks)?;
        let Err(error) = self.blocks.decode().1 else { return Ok(block.place.position) };
        let lost = self.loss.map_or(0, |loss| block.offset.saturating_sub(loss.offset));
        let positions =
            (0..=lost.min(MAX_POSITIONS)).map(|it| cursor.proved + it * cursor.stride as u64);
        self.blocks
            .found_checksum()
            .and_then(|found| position_of(block, found, positions))
            .ok_or(error)
    }

    fn pass_index(&mut self, is_due: bool) -> Result<()> {
        match self.index_end() {
            Ok(end) => self.offset = end,
            Err(error @ Error::Read { .. }) => return Err(error),
            Err(error @ Error::Truncated { .. }) if is_due => return Err(error),
            Err(_) if is_due => return Err(Error::Checksum { offset: self.offset }),
            Err(_) => {}
        }
        self.next = Next::Opening;
        Ok(())
    }

    /// Follows the index that is next by itself, since some of the headers that it copies may be lost.
    fn index_end(&mut self) -> Result<u64> {
        let (start, damaged) = (self.offset, Error::Checksum { offset: self.offset });
        let Opening::Data(frame) = self.source.header(start, Opening::read)? else {
            return Err(damaged);
        };
        let (mut place, mut digest) = (Place::first(frame), Digest::of(&frame.spelt()));
        loop {
            let header =
                self.source.header(start + digest.len, |fields| place.read_copy(fields))?;
            digest.add(&header.spelt(&frame));
            place = place.after(&header);
            if header.last {
                break;
            }
        }
        let is_footer = |fields: &mut Fields| Ok(fields.take(FOOTER_LEN)? == digest.footer());
        let is_sound = self.source.header(start + digest.len, is_footer)?;
        is_sound.then_some(start + digest.len + FOOTER_LEN as u64).ok_or(damaged)
    }

    fn pass_over(&mut self, cause: Error) -> Result<()> {
        let (offset, len) = (self.offset, self.source.len);
        let fault = Fault { offset, next: self.next, block: self.tried };
        let cost = |it: Located| {
            it.end().min(len) - offset + if it.place.frame.is_marked() { 0 } else { SEARCH_COST }
        };
        let has_looped = matches!(cause, Error::Limit { limit: Limit::Work, .. });
        let cost = fault.block.map_or(0, cost) + u64::from(has_looped) * LOOP_COST;
        self.allowance = self.allowance.saturating_sub(cost);
        let whole = fault.block.filter(|block| block.end() <= len);
        self.wasted = self.wasted.saturating_add(whole.map_or(0, |it| it.header.len as u64));
        self.blocks.settings.limits.admit_output(self.wasted)?;
        let resumer = match &mut self.resumer {
            Some(resumer) => resumer,
            none => none.insert(Resumer::new(&mut self.source, &self.blocks.settings)?),
        };
        let found = match self.allowance {
            0 => Resumption { offset: len, next: Next::End, is_new_frame: false, tail: None },
            _ => resumer.after(&fault, &mut self.source)?,
        };
        let (content_offset, content_size) = (self.output, Some(0));
        let loss =
            self.loss.get_or_insert(Loss { offset, size: 0, content_offset, content_size, cause });
        // A search of unmarked blocks may begin before the fault.
        loss.size = found.offset.saturating_sub(loss.offset);
        // A damaged index that ends the input costs no content.
        let is_index = matches!((fault.next, found.next), (Next::Index { .. }, Next::End));
        self.add_to_loss(if is_index { Some(0) } else { found.tail });
        (self.offset, self.next) = (found.offset, found.next);
        if let (Next::Block(cursor), true) = (found.next, found.is_new_frame) {
            self.blocks.begin_unchecked(&cursor.place.frame);
        }
        Ok(())
    }

    fn add_to_loss(&mut self, size: Option<u64>) {
        if let Some(Loss { content_size, .. }) = &mut self.loss {
            *content_size = content_size.zip(size).map(|(sum, size)| sum.saturating_add(size));
        }
    }
}

impl<R> fmt::Debug for Recovery<R> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Recovery").field("offset", &self.offset).finish_non_exhaustive()
    }
}

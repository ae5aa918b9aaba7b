//! Random access: decoding only the blocks that a range needs.

use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::blocks::{BlockDecoder, Settings};
use super::buffered::buffered;
use super::listing::{FrameInfo, Source};
use super::stream::Decoder;
use crate::error::{Error, Result};
use crate::frame::layout::header::Leaning;
use crate::memory::Grow;

/// A frame's number, and that of a block in it.
pub type Address = (usize, usize);

/// Reads any part of the content of a compressed source.
///
/// In a seekable frame a part costs its own blocks and, once, the frame's first. Other frames work
/// too, but a block that leans on the window costs all those before it. The last block read is
/// kept, so reading on from there is cheap. A damaged block fails only the reads that need it.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
///
/// let mut encoder = pcfg::Encoder::new();
/// encoder.set_seekable(true)?;
/// let file = Cursor::new(encoder.compress(b"one, two, three")?);
///
/// let mut reader = pcfg::RangeReader::new(file, &pcfg::Decoder::new())?;
/// let mut word = [0; 3];
/// reader.seek(SeekFrom::Start(5))?;
/// reader.read_exact(&mut word)?;
/// assert_eq!(&word, b"two");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct RangeReader<R> {
    source: Source<R>,
    frames: Vec<FrameInfo>,
    pub(crate) blocks: BlockDecoder,
    /// The frame that the block decoder is in, and how many of its first blocks have entered the window.
    kept: Option<Address>,
    /// The block whose content the block decoder has.
    current: Option<Address>,
    /// Of [`Read`] and [`Seek`].
    position: u64,
}

impl<R: Read + Seek> RangeReader<R> {
    /// [Lists](crate::list) `source`, and takes the memory limit and shared grammar of `decoder`.
    pub fn new(source: R, decoder: &Decoder) -> Result<Self> {
        let mut source = Source::new(source)?;
        let frames = source.frames()?;
        let blocks = BlockDecoder::new(Settings { threads: 1, ..decoder.settings().clone() });
        Ok(RangeReader { source, frames, blocks, kept: None, current: None, position: 0 })
    }

    /// The size of the content.
    pub fn size(&self) -> u64 {
        self.frames.last().map_or(0, |last| last.content_offset.saturating_add(last.content_size))
    }

    /// The frames of the source.
    pub fn frames(&self) -> &[FrameInfo] {
        &self.frames
    }

    /// Gives the source back.
    pub fn into_inner(self) -> R {
        self.source.inner
    }

    /// The content from `offset` to the end of its block; nothing from the content's end on.
    pub fn bytes_at(&mut self, offset: u64) -> Result<&[u8]> {
        if offset >= self.size() {
            return Ok(&[]);
        }
        let frame = self.frames.partition_point(|frame| frame.content_offset <= offset) - 1;
        let blocks = &self.frames[frame].blocks;
        let block = blocks.partition_point(|block| block.content_offset <= offset) - 1;
        let skipped = (offset - blocks[block].content_offset) as usize;
        if self.current != Some((frame, block)) {
            self.approach((frame, block))?;
            self.decode((frame, block))?;
        }
        Ok(&self.blocks.content(0)[skipped..])
    }

    /// Decodes what a block leans on, and then queues the block.
    pub(crate) fn approach(&mut self, (frame, block): Address) -> Result<()> {
        self.current = None;
        let needed = match self.frames[frame].blocks[block].leaning {
            Leaning::Nothing | Leaning::SharedGrammar => None,
            Leaning::FirstBlock => Some(1),
            Leaning::Window => Some(block),
        };
        let kept = match self.kept {
            Some((open, kept)) if open == frame && needed.is_none_or(|needed| kept <= needed) => {
                kept
            }
            _ => {
                self.blocks.begin(&self.frames[frame].header)?;
                self.kept = Some((frame, 0));
                0
            }
        };
        for earlier in kept..needed.unwrap_or(0) {
            self.fetch((frame, earlier))?;
            self.decode((frame, earlier))?;
        }
        self.fetch((frame, block))
    }

    fn fetch(&mut self, address: Address) -> Result<()> {
        let block = &self.frames[address.0].blocks[address.1];
        let payload_len = block.located.header.payload_len;
        self.current = None;
        self.blocks.abandon();
        self.blocks.enqueue(block.located, self.enters_window(address))?;
        let payload = self.blocks.payload();
        payload.try_resize(payload_len, 0)?;
        self.source.read(block.offset + block.size - payload_len as u64, payload)
    }

    /// Decodes the block that is queued.
    pub(crate) fn decode(&mut self, (frame, block): Address) -> Result<()> {
        self.blocks.decode().1?;
        if self.enters_window((frame, block)) {
            self.kept = Some((frame, block + 1));
        }
        self.current = Some((frame, block));
        Ok(())
    }

    fn enters_window(&self, (frame, block): Address) -> bool {
        let (layout, located) =
            (self.frames[frame].header.layout, &self.frames[frame].blocks[block].located);
        self.kept == Some((frame, block)) && layout.keeps(located.position, located.header.last)
    }
}

impl<R> fmt::Debug for RangeReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("RangeReader").field("position", &self.position).finish_non_exhaustive()
    }
}

impl<R: Read + Seek> BufRead for RangeReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        Ok(self.bytes_at(self.position)?)
    }

    fn consume(&mut self, len: usize) {
        self.position = self.position.saturating_add(len as u64);
    }
}

impl<R: Read + Seek> Read for RangeReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        buffered(self, buffer)
    }
}

impl<R: Read + Seek> Seek for RangeReader<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(step) => self.size().checked_add_signed(step),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
        };
        self.position = position.ok_or(Error::BadArgument("a seek leads before the first byte"))?;
        Ok(self.position)
    }
}

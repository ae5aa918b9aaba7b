//! Random access: decoding only the blocks that a range needs.

use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::Range;

use super::blocks::{BlockDecoder, Settings};
use super::buffered::buffered;
use super::info::{BlockInfo, FrameInfo, Leaning};
use super::listing::Listing;
use super::source::Source;
use super::stream::Decoder;
use crate::error::{Error, Result};

/// A frame's number, and that of a block in it.
pub type Address = (usize, usize);

/// Reads any part of the content of a compressed source.
///
/// In a seekable frame a part costs its own blocks and, once, the frame's first few. Other frames work
/// too, but a block that leans on the window costs all those before it. The last block read is
/// kept, so reading on from there is cheap. A damaged block fails only the reads that need it.
///
/// An offset depends on the sizes of all earlier frames. Where such a size has no check, as in most
/// frames of one block, the first read beyond the frame decodes its last block to verify it.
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
    /// The sizes of this many frames, from the first, are known to be verified.
    verified_frames: usize,
    /// Why the frames end before the source does.
    fault: Option<Error>,
    pub(crate) blocks: BlockDecoder,
    /// The frame that the block decoder is in, and those of its blocks that have entered the window.
    kept: Option<(usize, Range<usize>)>,
    /// The content decoded so far.
    output: u64,
    /// The block whose content the block decoder has.
    current: Option<Address>,
    /// Of [`Read`] and [`Seek`].
    position: u64,
}

impl<R: Read + Seek> RangeReader<R> {
    /// [Lists](crate::list) `source`, and takes the settings of `decoder`, but for its threads and
    /// its limit on output.
    pub fn new(source: R, decoder: &Decoder) -> Result<Self> {
        let reader = RangeReader::partial(source, decoder)?;
        reader.fault.map_or(Ok(reader), Err)
    }

    /// As [`new`](Self::new), for a source that may be cut short or have a bad header. It lists and
    /// serves the whole blocks before that, and a read past them fails with the
    /// [`fault`](Self::fault). A source that does not even begin with a frame is refused.
    pub fn partial(source: R, decoder: &Decoder) -> Result<Self> {
        let mut source = Source::new(source)?;
        let Listing { frames, fault } = Listing::of(&mut source)?;
        fault.filter(|_| frames.is_empty()).map_or(Ok(()), Err)?;
        let mut blocks = BlockDecoder::new(Settings { threads: 1, ..decoder.settings().clone() });
        blocks.settings.limits.output = u64::MAX;
        let (kept, current) = (None, None);
        Ok(RangeReader {
            source,
            frames,
            verified_frames: 0,
            fault,
            blocks,
            kept,
            output: 0,
            current,
            position: 0,
        })
    }

    /// What is wrong after the listed blocks, if the reader is [`partial`](Self::partial).
    pub fn fault(&self) -> Option<Error> {
        self.fault
    }

    /// Refuses a read that would take all that this reader has decoded past `bytes`. Whole blocks
    /// count, and so do those that they lean on. There is no such limit by default.
    pub fn set_max_output(&mut self, bytes: u64) {
        self.blocks.settings.limits.output = bytes;
    }

    /// The size of the listed content, as the headers claim it. Reads and seeks do not rely on it
    /// unchecked; a caller that does should ask for [`verified_size`](Self::verified_size).
    pub fn size(&self) -> u64 {
        self.frames.last().map_or(0, |last| last.content_offset.saturating_add(last.content_size))
    }

    /// The size of all the content, with a checksum behind every part of it. The first call decodes
    /// the last block of each frame that is not [`size_verified`](FrameInfo::size_verified).
    ///
    /// Fails if such a block does, or with the [`fault`](Self::fault) that hides the end.
    pub fn verified_size(&mut self) -> Result<u64> {
        self.fault.map_or(Ok(()), Err)?;
        self.verify_sizes(self.frames.len())?;
        Ok(self.size())
    }

    /// Verifies the content sizes of the first `count` frames. A block's checksum covers its
    /// position and its content, so the last block's covers the size of the frame.
    fn verify_sizes(&mut self, count: usize) -> Result<()> {
        while self.verified_frames < count {
            let frame = &self.frames[self.verified_frames];
            if !frame.size_verified {
                self.verify_last_block((self.verified_frames, frame.blocks.len() - 1))?;
            }
            self.verified_frames += 1;
        }
        Ok(())
    }

    fn verify_last_block(&mut self, address: Address) -> Result<()> {
        let block = self.frames[address.0].blocks[address.1].located;
        if block.header.payload_checksum.is_none() {
            self.approach(address)?;
            return self.decode(address);
        }
        // A payload checksum covers the position and the header too, and needs no decoding.
        self.source.check_payload(&block)?;
        self.frames[address.0].size_verified = true;
        Ok(())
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
            return self.verified_size().map(|_| &[][..]);
        }
        let frame = self.frames.partition_point(|frame| frame.content_offset <= offset) - 1;
        self.verify_sizes(frame)?;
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
        let previous = self.current.take();
        let (info, needed) = (&self.frames[frame], self.needed((frame, block)));
        let has_start = |kept: &Range<usize>| match info.blocks[block].leaning {
            Leaning::FirstBlock | Leaning::Window => kept.start == 0 && kept.end <= needed.end,
            Leaning::PreviousBlock => {
                // The chain's state is that of the block decoded last.
                previous == Some((frame, kept.end.wrapping_sub(1)))
                    && kept.end > needed.start
                    && kept.end <= block
            }
            Leaning::Reference => kept.is_empty(),
            _ => true,
        };
        let done = match &self.kept {
            Some((open, kept)) if *open == frame && has_start(kept) => kept.end,
            _ => {
                self.blocks.begin(&info.header)?;
                self.kept = Some((frame, needed.start..needed.start));
                needed.start
            }
        };
        let due = (done..needed.end).chain([block]).map(|due| info.blocks[due].content_size);
        self.blocks.settings.limits.admit_output(due.fold(self.output, u64::saturating_add))?;
        for earlier in done..needed.end {
            self.fetch((frame, earlier))?;
            self.decode((frame, earlier))?;
        }
        self.fetch((frame, block))
    }

    /// The earlier blocks that have to be decoded before this one.
    fn needed(&self, (frame, block): Address) -> Range<usize> {
        let FrameInfo { blocks, content_offset, .. } = &self.frames[frame];
        let at = |offset| blocks[..block].partition_point(|block| block.content_offset < offset);
        match blocks[block] {
            BlockInfo { leaning: Leaning::PreviousBlock, content_offset, earlier_size, .. } => {
                at(content_offset - earlier_size)..block
            }
            BlockInfo { earlier_size, .. } => 0..at(content_offset.saturating_add(earlier_size)),
        }
    }

    fn fetch(&mut self, address: Address) -> Result<()> {
        self.current = None;
        let (block, kept) =
            (&self.frames[address.0].blocks[address.1], self.enters_window(address));
        self.source.fetch(&block.located, kept, &mut self.blocks)
    }

    /// Decodes the block that is queued.
    pub(crate) fn decode(&mut self, (frame, block): Address) -> Result<()> {
        let is_kept = self.enters_window((frame, block));
        self.output += self.frames[frame].blocks[block].content_size;
        self.blocks.decode().1?;
        if let Some((_, kept)) = self.kept.as_mut().filter(|_| is_kept) {
            kept.end += 1;
        }
        let info = &mut self.frames[frame];
        info.size_verified |= info.blocks[block].located.header.last;
        self.current = Some((frame, block));
        Ok(())
    }

    fn enters_window(&self, (frame, block): Address) -> bool {
        let located = &self.frames[frame].blocks[block].located;
        self.kept.as_ref().is_some_and(|(open, kept)| (*open, kept.end) == (frame, block))
            && located.place.keeps(&located.header)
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
            SeekFrom::End(step) => self.verified_size()?.checked_add_signed(step),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
        };
        self.position = position.ok_or(Error::BadArgument("a seek leads before the first byte"))?;
        Ok(self.position)
    }
}

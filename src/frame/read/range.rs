//! Random access: decoding only the blocks that a range needs.
//!
//! A listing gives the block that holds an offset. That block may depend on a run of earlier blocks
//! of its frame, which are decoded first unless the block decoder's window still has them. Or it
//! may list blocks by name, and then the payloads of its closure are fetched.

use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::Range;

use super::blocks::BlockDecoder;
use super::buffered::read_buffered;
use super::info::{BlockInfo, FrameInfo, Leaning};
use super::listing::Listing;
use super::nameable::Closure;
use super::source::CompressedSource;
use super::stream::Decoder;
use crate::error::{Error, Result};
use crate::frame::layout::block::Role;
use crate::memory;

/// A block of a listing. Both numbers count from 0.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct BlockAddress {
    pub frame: usize,
    pub block: usize,
}

/// What the block decoder's window holds.
struct WindowContents {
    /// The number of the frame that the block decoder has begun.
    frame: usize,
    /// The numbers of that frame's blocks that have passed. Those that are retained are in it.
    blocks: Range<usize>,
}

/// Reads any part of the content of a compressed source.
///
/// In a seekable frame a part costs its own blocks and, once, the frame's first few. Other frames
/// work too, but a block that depends on the window costs all those before it. The last block read
/// is kept, so reading on from there is cheap. A damaged block fails only the reads that need it.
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
    source: CompressedSource<R>,
    frames: Vec<FrameInfo>,
    /// The sizes of this many frames, from the first, are known to be verified.
    verified_frames: usize,
    /// Why the frames end before the source does.
    fault: Option<Error>,
    pub(crate) blocks: BlockDecoder,
    window: Option<WindowContents>,
    /// The content decoded so far, which the limit on output applies to.
    decoded_len: u64,
    /// The block whose content the block decoder has.
    current: Option<BlockAddress>,
    /// The offset in the content that [`Read`] and [`Seek`] stand at.
    position: u64,
}

impl<R: Read + Seek> RangeReader<R> {
    /// [Lists](crate::list) `source`, and takes the settings of `decoder`, except its threads and
    /// its limit on output.
    pub fn new(source: R, decoder: &Decoder) -> Result<Self> {
        let reader = RangeReader::partial(source, decoder)?;
        reader.fault.map_or(Ok(reader), Err)
    }

    /// As [`new`](Self::new), for a source that may be cut short or have a bad header. It lists and
    /// serves the whole blocks before that, and a read past them fails with the
    /// [`fault`](Self::fault). A source that does not even begin with a frame is refused.
    pub fn partial(source: R, decoder: &Decoder) -> Result<Self> {
        let mut source = CompressedSource::new(source)?;
        let Listing { frames, fault } = Listing::of(&mut source)?;
        fault.filter(|_| frames.is_empty()).map_or(Ok(()), Err)?;
        let mut blocks = BlockDecoder::new(decoder.settings().with_one_thread());
        blocks.settings.limits.output = u64::MAX;
        Ok(RangeReader {
            source,
            frames,
            verified_frames: 0,
            fault,
            blocks,
            window: None,
            decoded_len: 0,
            current: None,
            position: 0,
        })
    }

    /// What is wrong after the listed blocks, if the reader is [`partial`](Self::partial).
    pub fn fault(&self) -> Option<Error> {
        self.fault
    }

    /// Refuses a read that would take all that this reader has decoded past `bytes`. Whole blocks
    /// count, and so do those that they depend on. There is no such limit by default.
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
                let block = frame.blocks.len() - 1;
                self.verify_last_block(BlockAddress { frame: self.verified_frames, block })?;
            }
            self.verified_frames += 1;
        }
        Ok(())
    }

    fn verify_last_block(&mut self, address: BlockAddress) -> Result<()> {
        let block = self.block(address).located;
        if block.header.payload_checksum.is_none() {
            self.fetch_with_dependencies(address)?;
            return self.decode(address);
        }
        // A payload checksum covers the position and the header too, and needs no decoding.
        self.source.check_payload(&block)?;
        self.frames[address.frame].size_verified = true;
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
        let address = BlockAddress { frame, block };
        if self.current != Some(address) {
            self.fetch_with_dependencies(address)?;
            self.decode(address)?;
        }
        Ok(&self.blocks.content(0)[skipped..])
    }

    pub(crate) fn block(&self, address: BlockAddress) -> &BlockInfo {
        &self.frames[address.frame].blocks[address.block]
    }

    /// Decodes the blocks that a block depends on, and then queues the block itself.
    pub(crate) fn fetch_with_dependencies(&mut self, address: BlockAddress) -> Result<()> {
        let needed = self.dependencies(address);
        let first_missing = self.first_missing(address, &needed);
        self.current = None;
        let frame = &self.frames[address.frame];
        if first_missing.is_none() {
            self.blocks.begin(&frame.header)?;
            let blocks = needed.start..needed.start;
            self.window = Some(WindowContents { frame: address.frame, blocks });
        }
        let missing = first_missing.unwrap_or(needed.start)..needed.end;
        let is_retained = |&number: &usize| frame.blocks[number].located.is_retained();
        let due = missing.clone().filter(is_retained).chain([address.block]);
        let sizes = due.map(|number| frame.blocks[number].content_size);
        self.blocks
            .settings
            .limits
            .admit_output(sizes.fold(self.decoded_len, u64::saturating_add))?;
        for block in missing {
            let earlier = BlockAddress { block, ..address };
            if self.block(earlier).located.is_retained() {
                self.fetch(earlier)?;
                self.decode(earlier)?;
            } else if let Some(window) = &mut self.window {
                window.blocks.end += 1;
            }
        }
        // Payloads can be fetched again, so no more are retained than about one closure has.
        let closure_bound = self.frames[address.frame].header.list_bounds.closure;
        if self.blocks.nameable.payload_len() > closure_bound as u64 {
            self.blocks.nameable.drop_payloads();
        }
        self.fetch(address)?;
        if self.block(address).leaning == Leaning::Listed {
            self.fetch_closure(address)?;
        }
        Ok(())
    }

    /// Gives the block decoder the payloads in the closure of the listed block that it has queued.
    /// A name that leads to no nameable block is left for the block decoder to refuse.
    fn fetch_closure(&mut self, address: BlockAddress) -> Result<()> {
        let blocks = &self.frames[address.frame].blocks;
        let block = &blocks[address.block].located;
        let list = block.read_list(self.blocks.payload_mut())?;
        while let Closure::Lacks(position) = self.blocks.nameable.closure(block, &list.positions)? {
            let number = blocks.binary_search_by_key(&position, |it| it.located.place.position);
            let named = number.ok().map(|number| &blocks[number].located);
            let Some(named) = named.filter(|named| named.header.role == Role::Nameable) else {
                break;
            };
            let decoded_len = self.decoded_len + named.header.len as u64;
            self.blocks.settings.limits.admit_output(decoded_len + block.header.len as u64)?;
            let mut payload = memory::filled(0, named.header.payload_len)?;
            self.source.read(named.payload_offset(), &mut payload)?;
            self.blocks.nameable.add(named, &payload)?;
            self.decoded_len = decoded_len;
        }
        Ok(())
    }

    /// The run of earlier blocks that has to pass through the window before this block.
    fn dependencies(&self, address: BlockAddress) -> Range<usize> {
        let frame = &self.frames[address.frame];
        let earlier = &frame.blocks[..address.block];
        let number_at = |offset| earlier.partition_point(|block| block.content_offset < offset);
        let BlockInfo { leaning, content_offset, earlier_size, .. } = *self.block(address);
        match leaning {
            Leaning::PreviousBlock => number_at(content_offset - earlier_size)..address.block,
            Leaning::Listed => 0..0,
            _ => 0..number_at(frame.content_offset.saturating_add(earlier_size)),
        }
    }

    /// The number of the first `needed` block that the window lacks, or `None` if the block decoder
    /// has to begin the frame afresh.
    fn first_missing(&self, address: BlockAddress, needed: &Range<usize>) -> Option<usize> {
        let held = &self.window.as_ref().filter(|window| window.frame == address.frame)?.blocks;
        let is_usable = match self.block(address).leaning {
            Leaning::FirstBlock | Leaning::Window => held.start == 0 && held.end <= needed.end,
            // The codec's state is that after the block decoded last, so that must be in the chain.
            Leaning::PreviousBlock => {
                (needed.start + 1..=needed.end).contains(&held.end)
                    && self.current == Some(BlockAddress { block: held.end - 1, ..address })
            }
            Leaning::Reference => held.is_empty(),
            Leaning::Nothing | Leaning::SharedGrammar | Leaning::Listed => true,
        };
        is_usable.then_some(held.end)
    }

    fn fetch(&mut self, address: BlockAddress) -> Result<()> {
        self.current = None;
        let block = self.block(address).located;
        self.source.fetch(&block, self.extends_window(address), &mut self.blocks)
    }

    /// Decodes the block at `address`, which has just been fetched.
    pub(crate) fn decode(&mut self, address: BlockAddress) -> Result<()> {
        let extends_window = self.extends_window(address);
        let header = self.block(address).located.header;
        self.decoded_len += header.len as u64;
        self.blocks.decode_one()?;
        if let Some(window) = self.window.as_mut().filter(|_| extends_window) {
            window.blocks.end += 1;
        }
        self.frames[address.frame].size_verified |= header.last;
        self.current = Some(address);
        Ok(())
    }

    /// Whether the block is a retained one, and comes right after those that the window holds.
    fn extends_window(&self, address: BlockAddress) -> bool {
        let is_next = |window: &WindowContents| {
            window.frame == address.frame && window.blocks.end == address.block
        };
        self.window.as_ref().is_some_and(is_next) && self.block(address).located.is_retained()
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
        read_buffered(self, buffer)
    }
}

impl<R: Read + Seek> Seek for RangeReader<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(delta) => self.verified_size()?.checked_add_signed(delta),
            SeekFrom::Current(delta) => self.position.checked_add_signed(delta),
        };
        self.position = position.ok_or(Error::BadArgument("a seek leads before the first byte"))?;
        Ok(self.position)
    }
}

//! Random access to compressed data: ranges of its content, and the list of its frames.

use std::ffi::{c_int, c_void};

use super::buffers::Output;
use super::decoder::pcfg_decoder;
use super::guard::call_on;
use super::results::ResultPointer;
use super::source::CallbackReader;
use super::status::pcfg_status;
use crate::{Error, FrameInfo, RangeReader, Result};

/// A PCFG_FIELD_ constant.
pub type pcfg_field = i32;

/// Field of a frame or block: where it begins in the compressed data.
pub const PCFG_FIELD_OFFSET: pcfg_field = 1;
/// Field of a frame or block: its compressed size, with its headers.
pub const PCFG_FIELD_SIZE: pcfg_field = 2;
/// Field of a frame or block: where its content begins in the content of all frames. Like the next
/// field, it is what the headers claim: see pcfg_decoder_verified_size().
pub const PCFG_FIELD_CONTENT_OFFSET: pcfg_field = 3;
/// Field of a frame or block: the size of its content.
pub const PCFG_FIELD_CONTENT_SIZE: pcfg_field = 4;
/// Field of a frame: how many blocks it has.
pub const PCFG_FIELD_BLOCK_COUNT: pcfg_field = 5;
/// Field of a frame: a bound on the content of each block.
pub const PCFG_FIELD_BLOCK_SIZE: pcfg_field = 6;
/// Field of a frame: how far back its blocks may copy from.
pub const PCFG_FIELD_WINDOW: pcfg_field = 7;
/// Field of a frame: 1 if it has an index, else 0.
pub const PCFG_FIELD_SEEKABLE: pcfg_field = 8;
/// Field of a frame: 1 if it holds a user's own bytes, which decoders pass over, else 0.
pub const PCFG_FIELD_SKIPPABLE: pcfg_field = 9;
/// Field of a frame: a PCFG_SET_MAX_MEMORY under which it decodes. No lower limit works, unless a
/// block has a very large grammar, which is charged only for the memory that it actually uses.
pub const PCFG_FIELD_MEMORY: pcfg_field = 10;
/// Field of a frame: the pcfg_shared_id() of the grammar that it needs, or UINT64_MAX for none.
pub const PCFG_FIELD_SHARED_ID: pcfg_field = 11;
/// Field of a frame, or of a block's payload: the format that it is written in, from 1 to 3.
pub const PCFG_FIELD_FORMAT: pcfg_field = 12;
/// Field of a frame: the size of the reference that it needs, or UINT64_MAX for none.
pub const PCFG_FIELD_REFERENCE_SIZE: pcfg_field = 13;
/// Field of a frame: the CRC-32 of the reference that it needs, or UINT64_MAX for none.
pub const PCFG_FIELD_REFERENCE_CRC: pcfg_field = 14;
/// Field of a block: the total content size of the earlier blocks that must be decoded before it.
pub const PCFG_FIELD_EARLIER_SIZE: pcfg_field = 15;

/// Reads exactly `len` compressed bytes, from `offset`, into `dst`, and returns 0. Anything else
/// makes the call that asked fail with PCFG_READ_FAILED. It is called on that call's thread, never
/// for bytes past the stated size. It must not use the decoder, throw or longjmp.
pub type pcfg_read_fn = Option<
    unsafe extern "C" fn(context: *mut c_void, offset: u64, dst: *mut c_void, len: usize) -> c_int,
>;

const NOT_OPEN: Error = Error::BadArgument("the decoder has no open source");

impl pcfg_decoder {
    /// Closes any open source, and then opens `source`. After a failure none is open.
    fn open(&mut self, source: Result<CallbackReader>) -> Result<()> {
        self.ranges = None;
        let open = if self.partial { RangeReader::partial } else { RangeReader::new };
        self.ranges = Some(open(source?, &self.inner)?);
        Ok(())
    }

    /// The listing of the open source's frame with this number.
    fn frame(&self, frame: usize) -> Result<&FrameInfo> {
        let frames = self.ranges.as_ref().ok_or(NOT_OPEN)?.frames();
        frames.get(frame).ok_or(Error::BadArgument("there is no such frame"))
    }
}

/// Opens `size` bytes of whole frames, which `read` supplies, for ranges and listing. Reads
/// indexes or headers, and decodes nothing. The source takes the decoder's limits on memory and
/// work, its shared grammar and its reference as they are now, and is independent of its stream.
///
/// `read` and `context` are kept until the decoder is reset, freed, or opens another source.
/// Fails as pcfg_decompressed_size() does, or with PCFG_READ_FAILED; then no source is open.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_decoder_open(
    decoder: Option<&mut pcfg_decoder>,
    read: pcfg_read_fn,
    context: *mut c_void,
    size: u64,
) -> pcfg_status {
    // SAFETY: the caller passes a callback that keeps the contract of its type.
    let source = unsafe { CallbackReader::new(read, context, size) };
    call_on(decoder, |decoder| decoder.open(source))
}

/// As pcfg_decoder_open(), over bytes in memory. They are not copied: they must stay as they are
/// while ranges are read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_decoder_open_memory(
    decoder: Option<&mut pcfg_decoder>,
    src: *const c_void,
    src_len: usize,
) -> pcfg_status {
    // SAFETY: the caller passes a buffer, and keeps it.
    call_on(decoder, |decoder| decoder.open(unsafe { CallbackReader::over_memory(src, src_len) }))
}

/// Decodes `dst_capacity` bytes of the open source's content, from `offset`, into `dst`.
/// `*dst_len` is less only where the content ends, or on failure: it counts the bytes that are
/// right. Fails as pcfg_decompress() does, or with PCFG_READ_FAILED; other ranges still work.
///
/// In a seekable frame this decodes the blocks of the range and at most the frame's first six; in
/// another it may have to decode all earlier blocks. The last block is cached, so reading on
/// is cheap. No offset is trusted unchecked: earlier frames are first verified, once, as by
/// pcfg_decoder_verified_size(), and so are all frames before the end of the content is reported.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_decoder_read_range(
    decoder: Option<&mut pcfg_decoder>,
    offset: u64,
    dst: *mut c_void,
    dst_capacity: usize,
    dst_len: *mut usize,
) -> pcfg_status {
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut dst_len = unsafe { ResultPointer::new(dst_len) };
    call_on(decoder, |decoder| {
        // SAFETY: the caller passes a buffer.
        let mut output = unsafe { Output::new(dst, dst_capacity, &mut dst_len) }?;
        let ranges = decoder.ranges.as_mut().ok_or(NOT_OPEN)?;
        while output.spare_capacity() > 0 {
            let bytes = ranges.bytes_at(offset + output.len() as u64)?;
            if output.append(bytes) == 0 {
                break;
            }
        }
        Ok(())
    })
}

/// PCFG_OK if the whole of the open source is listed. Under PCFG_SET_PARTIAL it may instead fail
/// with what is wrong after the listed blocks; a range that reaches past them fails likewise.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_decoder_source_status(decoder: Option<&mut pcfg_decoder>) -> pcfg_status {
    call_on(decoder, |decoder| decoder.ranges.as_ref().ok_or(NOT_OPEN)?.fault().map_or(Ok(()), Err))
}

/// The size of the open source's content over all frames, as their headers claim it; 0 if none is
/// open. Damage can make it wrong. pcfg_decoder_verified_size() gives a size to rely on.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_decoder_content_size(decoder: Option<&pcfg_decoder>) -> u64 {
    decoder.and_then(|decoder| decoder.ranges.as_ref()).map_or(0, RangeReader::size)
}

/// Stores in `*size` the size of the open source's content, verified by checksums, or 0 on failure.
/// Some frames have no checksum over their headers, such as those of one block. The first call
/// decodes the last block of each of them. Fails as pcfg_decoder_read_range() does, and with any
/// fault that pcfg_decoder_source_status() reports.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_decoder_verified_size(
    decoder: Option<&mut pcfg_decoder>,
    size: *mut u64,
) -> pcfg_status {
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut size = unsafe { ResultPointer::new(size) };
    call_on(decoder, |decoder| {
        let size = size.required()?;
        *size = decoder.ranges.as_mut().ok_or(NOT_OPEN)?.verified_size()?;
        Ok(())
    })
}

/// How many frames the open source has; 0 if none is open.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_decoder_frame_count(decoder: Option<&pcfg_decoder>) -> usize {
    decoder.and_then(|decoder| decoder.ranges.as_ref()).map_or(0, |ranges| ranges.frames().len())
}

/// Stores in `*value` a field of a frame of the open source. Frames count from 0. Fails with
/// PCFG_BAD_ARGUMENT if there is no such frame or field.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_decoder_frame_field(
    decoder: Option<&mut pcfg_decoder>,
    frame: usize,
    field: pcfg_field,
    value: *mut u64,
) -> pcfg_status {
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut value = unsafe { ResultPointer::new(value) };
    call_on(decoder, |decoder| {
        let frame = decoder.frame(frame)?;
        *value.required()? = match field {
            PCFG_FIELD_OFFSET => frame.offset,
            PCFG_FIELD_SIZE => frame.size,
            PCFG_FIELD_CONTENT_OFFSET => frame.content_offset,
            PCFG_FIELD_CONTENT_SIZE => frame.content_size,
            PCFG_FIELD_BLOCK_COUNT => frame.blocks.len() as u64,
            PCFG_FIELD_BLOCK_SIZE => frame.block_size,
            PCFG_FIELD_WINDOW => frame.window,
            PCFG_FIELD_SEEKABLE => frame.seekable.into(),
            PCFG_FIELD_SKIPPABLE => frame.skippable.into(),
            PCFG_FIELD_MEMORY => frame.memory,
            PCFG_FIELD_SHARED_ID => frame.shared_grammar.map_or(u64::MAX, u64::from),
            PCFG_FIELD_FORMAT => frame.format.into(),
            PCFG_FIELD_REFERENCE_SIZE => frame.reference.map_or(u64::MAX, |(size, _)| size),
            PCFG_FIELD_REFERENCE_CRC => frame.reference.map_or(u64::MAX, |(_, crc)| crc.into()),
            _ => return Err(Error::BadArgument("a frame has no such field")),
        };
        Ok(())
    })
}

/// As pcfg_decoder_frame_field(), for a block of that frame. Blocks count from 0 in each frame.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_decoder_block_field(
    decoder: Option<&mut pcfg_decoder>,
    frame: usize,
    block: usize,
    field: pcfg_field,
    value: *mut u64,
) -> pcfg_status {
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut value = unsafe { ResultPointer::new(value) };
    call_on(decoder, |decoder| {
        let blocks = &decoder.frame(frame)?.blocks;
        let block = blocks.get(block).ok_or(Error::BadArgument("there is no such block"))?;
        *value.required()? = match field {
            PCFG_FIELD_OFFSET => block.offset,
            PCFG_FIELD_SIZE => block.size,
            PCFG_FIELD_CONTENT_OFFSET => block.content_offset,
            PCFG_FIELD_CONTENT_SIZE => block.content_size,
            PCFG_FIELD_FORMAT => block.format.into(),
            PCFG_FIELD_EARLIER_SIZE => block.earlier_size,
            _ => return Err(Error::BadArgument("a block has no such field")),
        };
        Ok(())
    })
}

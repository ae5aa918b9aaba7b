//! The decoder's handle: its limits, and decompression in one call or as a stream.

use std::ffi::{c_char, c_void};

use super::buffers::{self, Output};
use super::guard::{LastError, boxed, call_on};
use super::results::ResultPointer;
use super::settings::{self, *};
use super::source::CallbackReader;
use super::status::pcfg_status;
use crate::{Decoder, Error, Limit, RangeReader, Result};

/// A decoder: limits, buffers, the state of one stream, and at most one source open for ranges.
///
/// Settings change only between frames. A refused argument leaves the handle as it was; any other
/// failure in a stream repeats until the handle is reset.
#[derive(Default)]
pub struct pcfg_decoder {
    pub(super) inner: Decoder,
    /// PCFG_SET_MAX_MEMORY, if it was set. Loading a shared grammar obeys it too.
    pub(super) max_memory: Option<u64>,
    /// PCFG_SET_MAX_OUTPUT, if it was set. `decompress` lowers the limit, and restores it from here.
    max_output: Option<u64>,
    /// PCFG_SET_PARTIAL: whether a cut or damaged source may be opened.
    pub(super) partial: bool,
    /// The source that is open for ranges and listing.
    pub(super) ranges: Option<RangeReader<CallbackReader>>,
    /// What the handle's `_error` and `_needed` functions report.
    last_error: LastError,
}

impl AsMut<LastError> for pcfg_decoder {
    fn as_mut(&mut self) -> &mut LastError {
        &mut self.last_error
    }
}

impl pcfg_decoder {
    /// Decompresses all of `input` into `output`. The buffer's capacity serves as the output limit,
    /// so a block that cannot fit is refused before memory is allocated for it.
    pub(super) fn decompress(&mut self, input: &[u8], output: Output) -> Result<()> {
        let allowed = self.max_output.unwrap_or(u64::MAX);
        self.inner.reset();
        self.inner.set_max_output(allowed.min(output.spare_capacity() as u64))?;
        let result = output.all_or_nothing(|sink| self.inner.decompress_with(input, sink));
        self.inner.set_max_output(allowed)?;
        result.map_err(|error| match error {
            Error::Limit { limit: Limit::Output, needed, .. } if needed > allowed => {
                Error::Limit { limit: Limit::Output, needed, allowed }
            }
            Error::Limit { limit: Limit::Output, .. } => Error::OutputTooSmall,
            _ => error,
        })
    }

    /// Moves pending bytes to `output`, and returns whether all of them fitted.
    fn drain(&mut self, output: &mut Output) -> bool {
        while let taken @ 1.. = output.append(self.inner.pending()) {
            self.inner.consume(taken);
        }
        self.inner.pending().is_empty()
    }
}

/// A new decoder with default settings, or NULL if memory is refused.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_decoder_new() -> Option<Box<pcfg_decoder>> {
    boxed(pcfg_decoder::default())
}

/// Frees the decoder. Does nothing on NULL.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_decoder_free(decoder: Option<Box<pcfg_decoder>>) {
    drop(decoder);
}

/// Drops the stream, the open source and the last failure. Keeps settings, the shared grammar and
/// buffers.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_decoder_reset(decoder: Option<&mut pcfg_decoder>) -> pcfg_status {
    call_on(decoder, |decoder| {
        decoder.inner.reset();
        decoder.ranges = None;
        decoder.last_error = LastError::default();
        Ok(())
    })
}

/// Changes a decoder setting. Fails with PCFG_BAD_ARGUMENT for another setting, for a value out
/// of range, and inside a frame.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_decoder_set(
    decoder: Option<&mut pcfg_decoder>,
    setting: pcfg_setting,
    value: u64,
) -> pcfg_status {
    call_on(decoder, |pcfg_decoder { inner, max_memory, max_output, partial, .. }| match setting {
        PCFG_SET_THREADS => inner.set_threads(settings::threads(value)),
        PCFG_SET_MAX_MEMORY => inner.set_max_memory(value).map(|()| *max_memory = Some(value)),
        PCFG_SET_MAX_OUTPUT => inner.set_max_output(value).map(|()| *max_output = Some(value)),
        PCFG_SET_MAX_WORK => inner.set_max_work(value),
        PCFG_SET_PARTIAL => settings::flag(value).map(|value| *partial = value),
        _ => Err(Error::BadArgument("a decoder has no such setting")),
    })
}

/// As pcfg_decompress(), with the decoder's settings. Drops any unfinished stream first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_decoder_decompress(
    decoder: Option<&mut pcfg_decoder>,
    src: *const c_void,
    src_len: usize,
    dst: *mut c_void,
    dst_capacity: usize,
    dst_len: *mut usize,
) -> pcfg_status {
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut dst_len = unsafe { ResultPointer::new(dst_len) };
    call_on(decoder, |decoder| {
        // SAFETY: the caller passes two buffers.
        let (input, output) =
            unsafe { buffers::input_and_output(src, src_len, dst, dst_capacity, &mut dst_len) }?;
        decoder.decompress(input, output)
    })
}

/// Takes the next bytes of a compressed stream, and gives whatever output is ready. Stops when
/// `src` is used up, `dst` is full, or a frame ends; call again with the rest, and the next frame
/// follows. No byte past a frame's end is taken in the call that ends it. Buffers of any size
/// will do.
///
/// `*src_used` and `*dst_len` count the bytes read and written, after a failure too: the bytes
/// written are correct. If `dst` came back full, more may be ready; a call with no input gives it.
/// Such a call also releases the blocks that a decoder with threads holds back to decode together.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_decoder_write(
    decoder: Option<&mut pcfg_decoder>,
    src: *const c_void,
    src_len: usize,
    src_used: *mut usize,
    dst: *mut c_void,
    dst_capacity: usize,
    dst_len: *mut usize,
) -> pcfg_status {
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut src_used = unsafe { ResultPointer::new(src_used) };
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut dst_len = unsafe { ResultPointer::new(dst_len) };
    call_on(decoder, |decoder| {
        let used = src_used.required()?;
        // SAFETY: the caller passes two buffers.
        let (input, mut output) =
            unsafe { buffers::input_and_output(src, src_len, dst, dst_capacity, &mut dst_len) }?;
        loop {
            *used += decoder.inner.push(&input[*used..])?;
            if !decoder.drain(&mut output) || decoder.inner.at_frame_end() || *used == input.len() {
                return Ok(());
            }
        }
    })
}

/// Whether the stream is at the end of a frame: the whole frame has been read, all its content has
/// been output, and nothing of another frame has been read. False on NULL.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_decoder_at_frame_end(decoder: Option<&pcfg_decoder>) -> bool {
    decoder.is_some_and(|decoder| decoder.inner.at_frame_end())
}

/// Says that the input has ended, and gives the rest of the output. Call it until `*done` is
/// true; each call gives `*dst_len` bytes, a failing one too. Fails with PCFG_TRUNCATED unless the
/// input ended with a frame: without this call, a lost tail goes unnoticed. Reset the decoder
/// before another stream, since offsets and PCFG_SET_MAX_OUTPUT count from the last reset.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_decoder_finish(
    decoder: Option<&mut pcfg_decoder>,
    dst: *mut c_void,
    dst_capacity: usize,
    dst_len: *mut usize,
    done: *mut bool,
) -> pcfg_status {
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut dst_len = unsafe { ResultPointer::new(dst_len) };
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut done = unsafe { ResultPointer::new(done) };
    call_on(decoder, |decoder| {
        // SAFETY: the caller passes a buffer.
        let mut output = unsafe { Output::new(dst, dst_capacity, &mut dst_len) }?;
        let done = done.required()?;
        while decoder.drain(&mut output) {
            // An empty push releases the blocks that a decoder with threads holds back.
            decoder.inner.push(&[])?;
            if decoder.inner.pending().is_empty() {
                return decoder.inner.finish().map(|()| *done = true);
            }
        }
        Ok(())
    })
}

/// A message on the decoder's last failure, or "" if there was none since it was made or reset.
/// It gives the offset of any damage, and the id of a shared grammar that is needed. Never NULL.
/// The text belongs to the decoder, and the next failure overwrites it.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_decoder_error(decoder: Option<&pcfg_decoder>) -> *const c_char {
    LastError::message(decoder.map(|decoder| &decoder.last_error))
}

/// After PCFG_PAST_LIMIT: stores in `*setting` the setting that refused the work, and returns the
/// least value of that setting that lets the work go on; later input may need more. Both are 0
/// after any other failure, and for a limit that no setting raises. `setting` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_decoder_needed(
    decoder: Option<&pcfg_decoder>,
    setting: *mut pcfg_setting,
) -> u64 {
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut setting = unsafe { ResultPointer::new(setting) };
    LastError::needed(decoder.map(|decoder| &decoder.last_error), &mut setting)
}

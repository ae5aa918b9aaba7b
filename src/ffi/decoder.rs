//! The decoder's handle: limits and streams.

use std::ffi::{c_char, c_void};
use std::mem::MaybeUninit;

use super::buffers::{self, Output};
use super::guard::{Failure, boxed, call_on};
use super::settings::{self, *};
use super::source::Source;
use super::status::pcfg_status;
use crate::{Decoder, Error, Limit, RangeReader, Result};

/// Limits, buffers, the state of one stream and one source of ranges, for decompressing.
///
/// Settings change only between frames. A refused argument leaves the handle as it was; any other
/// failure in a stream repeats until the handle is reset.
#[derive(Default)]
pub struct pcfg_decoder {
    pub(super) inner: Decoder,
    /// The setting that loading a shared grammar obeys too, if it was changed.
    pub(super) max_memory: Option<u64>,
    /// The setting that an output buffer narrows for one call, if it was changed.
    max_output: Option<u64>,
    /// Whether a source may have a fault.
    pub(super) partial: bool,
    pub(super) ranges: Option<RangeReader<Source>>,
    failure: Failure,
}

impl AsMut<Failure> for pcfg_decoder {
    fn as_mut(&mut self) -> &mut Failure {
        &mut self.failure
    }
}

impl pcfg_decoder {
    /// As a limit, the room in `output` stops a block that is too large before it is allocated.
    pub(super) fn decompress(&mut self, input: &[u8], output: Output) -> Result<()> {
        let allowed = self.max_output.unwrap_or(u64::MAX);
        self.inner.reset();
        self.inner.set_max_output(allowed.min(output.room() as u64))?;
        let result = output.all_of(|sink| self.inner.decompress_with(input, sink));
        self.inner.set_max_output(allowed)?;
        result.map_err(|error| match error {
            Error::Limit { limit: Limit::Output, needed, .. } if needed > allowed => {
                Error::Limit { limit: Limit::Output, needed, allowed }
            }
            Error::Limit { limit: Limit::Output, .. } => Error::OutputTooSmall,
            _ => error,
        })
    }

    /// Moves pending bytes to `output`, and says whether that was all of them.
    fn drain(&mut self, output: &mut Output) -> bool {
        while let taken @ 1.. = output.take(self.inner.pending()) {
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
        decoder.failure = Failure::default();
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
    dst_len: Option<&mut MaybeUninit<usize>>,
) -> pcfg_status {
    // SAFETY: the caller passes two buffers.
    let buffers = unsafe { buffers::pair(src, src_len, dst, dst_capacity, dst_len) };
    call_on(decoder, |decoder| {
        let (input, output) = buffers?;
        decoder.decompress(input, output)
    })
}

/// Takes the next bytes of a compressed stream, and gives whatever output is ready. Stops when
/// `src` is used up, `dst` is full, or a frame ends; call again with the rest, and the next frame
/// follows. No byte past a frame's end is taken in the call that ends it. Buffers of any size
/// will do.
///
/// `*src_used` and `*dst_len` count the bytes taken and given, after a failure too: what was
/// given is right. If `dst` came back full, more may be ready; a call with no input gives it.
/// Such a call also releases the blocks that a decoder with threads holds back to decode together.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_decoder_write(
    decoder: Option<&mut pcfg_decoder>,
    src: *const c_void,
    src_len: usize,
    src_used: Option<&mut MaybeUninit<usize>>,
    dst: *mut c_void,
    dst_capacity: usize,
    dst_len: Option<&mut MaybeUninit<usize>>,
) -> pcfg_status {
    let used = buffers::result(src_used);
    // SAFETY: the caller passes two buffers.
    let buffers = unsafe { buffers::pair(src, src_len, dst, dst_capacity, dst_len) };
    call_on(decoder, |decoder| {
        let (used, (input, mut output)) = (used?, buffers?);
        loop {
            *used += decoder.inner.push(&input[*used..])?;
            if !decoder.drain(&mut output) || decoder.inner.at_frame_end() || *used == input.len() {
                return Ok(());
            }
        }
    })
}

/// Whether the stream stands at the end of a frame: all of it has been taken and given, and
/// nothing of another. False on NULL.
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
    dst_len: Option<&mut MaybeUninit<usize>>,
    done: Option<&mut MaybeUninit<bool>>,
) -> pcfg_status {
    let done = buffers::result(done);
    // SAFETY: the caller passes a buffer.
    let output = unsafe { Output::new(dst, dst_capacity, dst_len) };
    call_on(decoder, |decoder| {
        let (mut output, done) = (output?, done?);
        while decoder.drain(&mut output) {
            decoder.inner.push(&[])?;
            if decoder.inner.pending().is_empty() {
                return decoder.inner.finish().map(|()| *done = true);
            }
        }
        Ok(())
    })
}

/// A sentence on the decoder's last failure, or "" if there was none since it was made or reset.
/// It gives the offset of any damage, and the id of a shared grammar that is needed. Never NULL.
/// The text belongs to the decoder, and the next failure overwrites it.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_decoder_error(decoder: Option<&pcfg_decoder>) -> *const c_char {
    Failure::message(decoder.map(|decoder| &decoder.failure))
}

/// After PCFG_PAST_LIMIT: stores in `*setting` the setting that refused the work, and returns the
/// least value of it that lets the work go on; later input may need more. Both are 0 after any
/// other failure, and for a limit that no setting raises. `setting` may be NULL.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_decoder_needed(
    decoder: Option<&pcfg_decoder>,
    setting: Option<&mut MaybeUninit<pcfg_setting>>,
) -> u64 {
    Failure::needed(decoder.map(|decoder| &decoder.failure), setting)
}

//! The encoder's handle: its settings, and compression in one call or as a stream.

use std::ffi::{c_char, c_void};

use super::buffers::{self, Output};
use super::guard::{LastError, boxed, call_on};
use super::results::ResultPointer;
use super::settings::{self, *};
use super::status::pcfg_status;
use crate::{Encoder, Error, Result, WrittenGrammar};

/// An encoder: settings, buffers, and the state of one stream.
///
/// Settings change only between frames. A refused argument leaves the handle as it was; after
/// any other failure in a stream, reset it.
#[derive(Default)]
pub struct pcfg_encoder {
    pub(super) inner: Encoder,
    /// PCFG_SET_LEVEL, which training a shared grammar uses too.
    pub(super) level: u32,
    /// The written grammar, if one is set. Training learns its weights.
    pub(super) written: Option<WrittenGrammar>,
    /// What the handle's `_error` and `_needed` functions report.
    last_error: LastError,
}

impl AsMut<LastError> for pcfg_encoder {
    fn as_mut(&mut self) -> &mut LastError {
        &mut self.last_error
    }
}

impl pcfg_encoder {
    /// Moves pending bytes to `output`, and returns whether all of them fitted.
    fn drain(&mut self, output: &mut Output) -> bool {
        while let taken @ 1.. = output.append(self.inner.pending()) {
            self.inner.consume(taken);
        }
        self.inner.pending().is_empty()
    }
}

/// A new encoder with default settings, or NULL if memory is refused.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_encoder_new() -> Option<Box<pcfg_encoder>> {
    boxed(pcfg_encoder::default())
}

/// Frees the encoder and drops any unfinished frame. Does nothing on NULL.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_encoder_free(encoder: Option<Box<pcfg_encoder>>) {
    drop(encoder);
}

/// Drops any unfinished frame and the last failure. Keeps settings, grammars and buffers.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_encoder_reset(encoder: Option<&mut pcfg_encoder>) -> pcfg_status {
    call_on(encoder, |encoder| {
        encoder.inner.reset();
        encoder.last_error = LastError::default();
        Ok(())
    })
}

/// Changes an encoder setting. Fails with PCFG_BAD_ARGUMENT for another setting, for a value out
/// of range, and inside a frame.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_encoder_set(
    encoder: Option<&mut pcfg_encoder>,
    setting: pcfg_setting,
    value: u64,
) -> pcfg_status {
    call_on(encoder, |pcfg_encoder { inner, level, .. }| match setting {
        PCFG_SET_LEVEL => {
            let value = settings::saturating_u32(value);
            inner.set_level(value).map(|()| *level = value)
        }
        PCFG_SET_THREADS => inner.set_threads(settings::threads(value)),
        PCFG_SET_FORMAT => inner.set_format(settings::saturating_u32(value)),
        PCFG_SET_METHOD => inner.set_method(settings::method(value)?),
        PCFG_SET_BLOCK_SIZE => inner.set_block_size(value),
        PCFG_SET_WINDOW => inner.set_window(value),
        PCFG_SET_SEEKABLE => inner.set_seekable(settings::flag(value)?),
        _ => Err(Error::BadArgument("an encoder has no such setting")),
    })
}

/// Derives later input from the grammar written in `text`, instead of finding one. NULL with
/// length 0 undoes that. The notation is NLTK's, over bytes:
///
/// ```text
/// S -> 'ab' S [0.7] | 'z' [0.3]
/// ```
///
/// The frame stores the grammar, so decoders need nothing. Fails with PCFG_FAULTY_GRAMMAR, whose
/// detail has line and column. Compressing then fails with PCFG_NOT_IN_LANGUAGE for an input that
/// the grammar does not derive, and with PCFG_PAST_LIMIT for more than one block or too much work.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_encoder_set_grammar(
    encoder: Option<&mut pcfg_encoder>,
    text: *const c_char,
    text_len: usize,
) -> pcfg_status {
    call_on(encoder, |encoder| {
        // SAFETY: the caller passes a buffer.
        let bytes = unsafe { buffers::input(text.cast(), text_len) }?;
        let written = (!text.is_null()).then(|| WrittenGrammar::parse(bytes)).transpose()?;
        encoder.inner.set_written_grammar(written.as_ref())?;
        encoder.written = written;
        Ok(())
    })
}

/// As pcfg_compress(), with the encoder's settings. Drops any unfinished frame first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_encoder_compress(
    encoder: Option<&mut pcfg_encoder>,
    src: *const c_void,
    src_len: usize,
    dst: *mut c_void,
    dst_capacity: usize,
    dst_len: *mut usize,
) -> pcfg_status {
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut dst_len = unsafe { ResultPointer::new(dst_len) };
    call_on(encoder, |encoder| {
        // SAFETY: the caller passes two buffers.
        let (input, output) =
            unsafe { buffers::input_and_output(src, src_len, dst, dst_capacity, &mut dst_len) }?;
        output.all_or_nothing(|sink| encoder.inner.compress_with(input, sink))
    })
}

/// Takes the next bytes of a stream, and gives whatever output is ready. Stops when `src` is used
/// up or `dst` is full; call again with the rest. Buffers of any size will do.
///
/// `*src_used` and `*dst_len` count the bytes read and written, after a failure too. Output comes
/// a block at a time, so most calls give none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_encoder_write(
    encoder: Option<&mut pcfg_encoder>,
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
    call_on(encoder, |encoder| {
        let used = src_used.required()?;
        // SAFETY: the caller passes two buffers.
        let (input, mut output) =
            unsafe { buffers::input_and_output(src, src_len, dst, dst_capacity, &mut dst_len) }?;
        while encoder.drain(&mut output) && *used < input.len() {
            *used += encoder.inner.push(&input[*used..])?;
        }
        Ok(())
    })
}

/// Ends the current block, so that a decoder given all output so far gives all input so far. The
/// frame goes on. Call it until `*done` is true; each call gives `*dst_len` bytes. Every flush
/// costs a block's header. From format 2 on, a small block continues with the models of the block
/// before it, unless the frame is seekable or has no window.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_encoder_flush(
    encoder: Option<&mut pcfg_encoder>,
    dst: *mut c_void,
    dst_capacity: usize,
    dst_len: *mut usize,
    done: *mut bool,
) -> pcfg_status {
    // SAFETY: the caller passes a buffer and two result pointers.
    unsafe { end_and_drain(encoder, Encoder::flush, dst, dst_capacity, dst_len, done) }
}

/// Ends the frame. Call it until `*done` is true; each call gives `*dst_len` bytes. After that,
/// the encoder is ready for another frame, and one more call would write an empty one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_encoder_finish(
    encoder: Option<&mut pcfg_encoder>,
    dst: *mut c_void,
    dst_capacity: usize,
    dst_len: *mut usize,
    done: *mut bool,
) -> pcfg_status {
    // SAFETY: the caller passes a buffer and two result pointers.
    unsafe { end_and_drain(encoder, Encoder::finish, dst, dst_capacity, dst_len, done) }
}

/// Ends a block or a frame by calling `end`, and outputs what fits. The caller repeats the call
/// until `*done`, which is harmless: `end` does nothing while its output is pending.
///
/// # Safety
/// As for [`Output::new`] and [`ResultPointer::new`].
unsafe fn end_and_drain(
    encoder: Option<&mut pcfg_encoder>,
    end: fn(&mut Encoder) -> Result<()>,
    dst: *mut c_void,
    dst_capacity: usize,
    dst_len: *mut usize,
    done: *mut bool,
) -> pcfg_status {
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut dst_len = unsafe { ResultPointer::new(dst_len) };
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut done = unsafe { ResultPointer::new(done) };
    call_on(encoder, |encoder| {
        // SAFETY: the caller passes a buffer.
        let mut output = unsafe { Output::new(dst, dst_capacity, &mut dst_len) }?;
        let done = done.required()?;
        end(&mut encoder.inner)?;
        *done = encoder.drain(&mut output);
        Ok(())
    })
}

/// A message on the encoder's last failure, or "" if there was none since it was made or reset.
/// Never NULL. The text belongs to the encoder, and the next failure overwrites it.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_encoder_error(encoder: Option<&pcfg_encoder>) -> *const c_char {
    LastError::message(encoder.map(|encoder| &encoder.last_error))
}

/// As pcfg_decoder_needed(), for an encoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_encoder_needed(
    encoder: Option<&pcfg_encoder>,
    setting: *mut pcfg_setting,
) -> u64 {
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut setting = unsafe { ResultPointer::new(setting) };
    LastError::needed(encoder.map(|encoder| &encoder.last_error), &mut setting)
}

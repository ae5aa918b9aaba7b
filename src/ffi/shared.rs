//! Shared grammars: training them, loading them, and setting them on encoders and decoders.

use std::ffi::c_void;
use std::ptr;

use super::buffers;
use super::decoder::pcfg_decoder;
use super::encoder::pcfg_encoder;
use super::guard::{boxed, call_on};
use super::results::ResultPointer;
use super::status::pcfg_status;
use crate::{Error, Result, SharedGrammar, memory};

/// A grammar that many small texts are compressed under, each paying only for what is new in it.
/// It never changes, so any number of handles and threads may use it at once.
pub struct pcfg_shared(SharedGrammar);

/// Moves `grammar` into a handle, which the caller owns until pcfg_shared_free().
fn into_handle(grammar: SharedGrammar) -> Result<*mut pcfg_shared> {
    boxed(pcfg_shared(grammar)).map(Box::into_raw).ok_or(Error::OutOfMemory)
}

/// Cuts `text` into pieces of these sizes, which must add up to its length.
fn split<'a>(mut text: &'a [u8], sizes: &[usize]) -> Result<Vec<&'a [u8]>> {
    const MISMATCH: Error = Error::BadArgument("the sizes do not add up to the samples' length");
    let mut pieces = memory::with_capacity(sizes.len())?;
    for &size in sizes {
        pieces.push(text.split_off(..size).ok_or(MISMATCH)?);
    }
    text.is_empty().then_some(pieces).ok_or(MISMATCH)
}

/// Learns a shared grammar and stores it in `*shared`, or NULL on failure. `samples` holds `count`
/// typical texts end to end, and `sizes` their lengths. The grammar's file takes at most
/// `max_size` bytes; 0 chooses a default.
///
/// `encoder` gives the level and keeps the detail of a failure. If it has a written grammar, that
/// is the one shared, and its weights are learnt. Fails with PCFG_TOO_FEW_SAMPLES, or
/// PCFG_NOT_IN_LANGUAGE for a sample that the written grammar does not derive.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_shared_train(
    encoder: Option<&mut pcfg_encoder>,
    samples: *const c_void,
    samples_len: usize,
    sizes: *const usize,
    count: usize,
    max_size: usize,
    shared: *mut *mut pcfg_shared,
) -> pcfg_status {
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut shared = unsafe { ResultPointer::new(shared) };
    call_on(encoder, |pcfg_encoder { level, written, .. }| {
        let shared = shared.required()?;
        // SAFETY: the caller passes a buffer.
        let text = unsafe { buffers::input(samples.cast(), samples_len) }?;
        // SAFETY: the caller passes an array of `count` sizes.
        let samples = split(text, unsafe { buffers::input(sizes, count) }?)?;
        *shared = into_handle(SharedGrammar::train(&samples, max_size, *level, written.as_ref())?)?;
        Ok(())
    })
}

/// Loads the file of a shared grammar and stores it in `*shared`, or NULL on failure. The file
/// may be untrusted: a bad one fails with the statuses of a bad frame.
///
/// `decoder` gives PCFG_SET_MAX_MEMORY and keeps the detail of a failure; it does not start to
/// use the grammar. It may be NULL, for the default limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_shared_load(
    decoder: Option<&mut pcfg_decoder>,
    src: *const c_void,
    src_len: usize,
    shared: *mut *mut pcfg_shared,
) -> pcfg_status {
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut shared = unsafe { ResultPointer::new(shared) };
    call_on(decoder.or(Some(&mut pcfg_decoder::default())), |decoder| {
        let shared = shared.required()?;
        // SAFETY: the caller passes a buffer.
        let file = unsafe { buffers::input(src.cast(), src_len) }?;
        *shared = into_handle(match decoder.max_memory {
            Some(limit) => SharedGrammar::load_within(file, limit)?,
            None => SharedGrammar::load(file)?,
        })?;
        Ok(())
    })
}

/// Frees the handle. Encoders and decoders that use the grammar keep it alive for as long as they
/// need it. Does nothing on NULL.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_shared_free(shared: Option<Box<pcfg_shared>>) {
    drop(shared);
}

/// The grammar's file, to be stored for pcfg_shared_load() or `pcfg -D`. Its length goes to
/// `*len`. The bytes last until pcfg_shared_free(). NULL if either argument is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_shared_bytes(
    shared: Option<&pcfg_shared>,
    len: *mut usize,
) -> *const c_void {
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut len = unsafe { ResultPointer::new(len) };
    let Ok(len) = len.required() else { return ptr::null() };
    let Some(pcfg_shared(grammar)) = shared else { return ptr::null() };
    *len = grammar.as_bytes().len();
    grammar.as_bytes().as_ptr().cast()
}

/// The id by which frames name the grammar. It is computed from the grammar's file. 0 on NULL.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_shared_id(shared: Option<&pcfg_shared>) -> u32 {
    shared.map_or(0, |shared| shared.0.id())
}

/// Compresses later frames under `shared`, or under none if it is NULL. A call then costs time for
/// its own input, not for the grammar. Input unlike the samples still round-trips. Fails with
/// PCFG_BAD_ARGUMENT inside a frame, and while the encoder has a written grammar.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_encoder_set_shared(
    encoder: Option<&mut pcfg_encoder>,
    shared: Option<&pcfg_shared>,
) -> pcfg_status {
    call_on(encoder, |encoder| encoder.inner.set_shared_grammar(shared.map(|shared| &shared.0)))
}

/// Offers `shared` to later frames, or none if it is NULL. A frame that needs no grammar decodes
/// either way; one that needs another fails with PCFG_WRONG_GRAMMAR.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_decoder_set_shared(
    decoder: Option<&mut pcfg_decoder>,
    shared: Option<&pcfg_shared>,
) -> pcfg_status {
    call_on(decoder, |decoder| decoder.inner.set_shared_grammar(shared.map(|shared| &shared.0)))
}

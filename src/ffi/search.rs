//! The search's handle: finds the lines of compressed data that contain fixed strings.
//!
//! The caller either pushes input and pulls lines (`pcfg_search_write`, `pcfg_search_next`), or
//! hands over a whole input and gets the lines by callback (`pcfg_search_memory`,
//! `pcfg_search_source`). The second form is a loop over the first.

use std::ffi::{c_char, c_int, c_void};
use std::io::Read;

use super::buffers;
use super::decoder::pcfg_decoder;
use super::guard::{LastError, boxed, call_on};
use super::ranges::pcfg_read_fn;
use super::results::ResultPointer;
use super::settings::pcfg_setting;
use super::source::CallbackReader;
use super::status::pcfg_status;
use crate::search::BedSearch;
use crate::{Case, Decoder, Error, Line, Result, Search, SequenceSearch, memory};

/// A sum of PCFG_SEARCH_ constants, or 0.
pub type pcfg_search_flags = u32;

/// `A` to `Z` and `a` to `z` match each other.
pub const PCFG_SEARCH_IGNORE_CASE: pcfg_search_flags = 1;
/// Count the matching lines without giving them. This is often much faster, and lines may have any
/// length.
pub const PCFG_SEARCH_COUNT: pcfg_search_flags = 2;
/// Give 0 for the number of each line, which can be faster.
pub const PCFG_SEARCH_NO_NUMBERS: pcfg_search_flags = 4;
/// The strings are DNA with IUPAC codes, and the content is FASTA. They match across line ends, in
/// either case and on both strands; an `N` in a record matches nothing. Each match is given as a
/// line of BED, with tabs between its record, start, end, string, a 0, and `+` or `-`. The line's
/// offset is the match's start, its number is always the record's, and the count is of records. A
/// string that is not DNA, or content that is not FASTA, gives PCFG_BAD_ARGUMENT.
pub const PCFG_SEARCH_SEQUENCE: pcfg_search_flags = 16;

const KNOWN_FLAGS: pcfg_search_flags =
    PCFG_SEARCH_IGNORE_CASE | PCFG_SEARCH_COUNT | PCFG_SEARCH_NO_NUMBERS | PCFG_SEARCH_SEQUENCE;

/// Receives a matching line, as pcfg_search_next() describes it, and returns 0 for more. Anything
/// else ends the search, which still returns PCFG_OK. It must not use the search, throw or longjmp.
pub type pcfg_line_fn = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        line: *const c_char,
        len: usize,
        offset: u64,
        number: u64,
    ) -> c_int,
>;

/// How many bytes `pcfg_search_source` asks its read callback for at a time.
const READ_SIZE: usize = 256 << 10;

/// A search for the lines of compressed data that hold any of some fixed strings, as `grep -F`
/// finds them. It gives what decompressing and scanning would, and is faster where a block's
/// grammar shows which lines can match. Nothing is reported from a block before its checksum is
/// verified. Damage is a failure, which repeats until the search is reset.
#[derive(Default)]
pub struct pcfg_search {
    /// `None` until pcfg_search_set() has succeeded.
    inner: Option<AnySearch>,
    /// What the handle's `_error` and `_needed` functions report.
    last_error: LastError,
}

impl AsMut<LastError> for pcfg_search {
    fn as_mut(&mut self) -> &mut LastError {
        &mut self.last_error
    }
}

impl pcfg_search {
    /// The search that pcfg_search_set() made. Fails if there is none.
    fn configured(&mut self) -> Result<&mut AnySearch> {
        self.inner.as_mut().ok_or(Error::BadArgument("the search has not been set"))
    }
}

/// A search of either kind. The methods are those of [`Search`].
#[allow(clippy::large_enum_variant, reason = "there is only one for each handle")]
enum AnySearch {
    Lines(Search),
    Sequences(BedSearch),
}

/// Evaluates `$call` with `$inner` bound to the search inside an [`AnySearch`].
macro_rules! with_inner {
    ($search:expr, $inner:ident => $call:expr) => {
        match $search {
            AnySearch::Lines($inner) => $call,
            AnySearch::Sequences($inner) => $call,
        }
    };
}

impl AnySearch {
    fn new<'a>(
        strings: impl Iterator<Item = &'a [u8]>,
        flags: pcfg_search_flags,
        decoder: &Decoder,
    ) -> Result<AnySearch> {
        let gives_lines = flags & PCFG_SEARCH_COUNT == 0;
        let gives_numbers = flags & PCFG_SEARCH_NO_NUMBERS == 0;
        if flags & PCFG_SEARCH_SEQUENCE != 0 {
            let search = SequenceSearch::new(strings)?;
            return Ok(AnySearch::Sequences(BedSearch::new(search, decoder, gives_lines)));
        }
        let case =
            if flags & PCFG_SEARCH_IGNORE_CASE == 0 { Case::Exact } else { Case::IgnoreAscii };
        let make = if gives_lines { Search::lines } else { Search::counting };
        let search = make(strings, case, decoder)?;
        Ok(AnySearch::Lines(if gives_numbers { search } else { search.without_numbers() }))
    }

    fn push(&mut self, input: &[u8]) -> Result<usize> {
        with_inner!(self, search => search.push(input))
    }

    fn finish(&mut self) {
        with_inner!(self, search => search.finish());
    }

    fn next_line(&mut self) -> Result<Option<Line<'_>>> {
        with_inner!(self, search => search.next_line())
    }

    fn count(&self) -> u64 {
        with_inner!(self, search => search.count())
    }

    fn reset(&mut self) {
        with_inner!(self, search => search.reset());
    }
}

/// The caller's callback for matching lines.
struct LineCallback {
    /// Null if the caller wants only the count.
    function: pcfg_line_fn,
    /// The first argument of every call of `function`.
    context: *mut c_void,
}

impl LineCallback {
    /// Pushes all of `input` into `search`, and reports the matching lines. An empty `input` means
    /// that the stream has ended. Returns whether the search needs more input.
    ///
    /// # Safety
    /// The callback must keep the contract of its type.
    unsafe fn feed(&self, search: &mut AnySearch, mut input: &[u8]) -> Result<bool> {
        let has_ended = input.is_empty();
        loop {
            if has_ended {
                search.finish();
            } else {
                input = &input[search.push(input)?..];
            }
            while let Some(Line { text, offset, number }) = search.next_line()? {
                let Some(function) = self.function else { continue };
                let line = text.as_ptr().cast();
                // SAFETY: the caller's promise; the line outlives the call.
                if unsafe { function(self.context, line, text.len(), offset, number) } != 0 {
                    return Ok(false);
                }
            }
            if input.is_empty() {
                return Ok(!has_ended);
            }
        }
    }
}

/// A new search, which pcfg_search_set() makes ready, or NULL if memory is refused.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_search_new() -> Option<Box<pcfg_search>> {
    boxed(pcfg_search::default())
}

/// Frees the search. Does nothing on NULL.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_search_free(search: Option<Box<pcfg_search>>) {
    drop(search);
}

/// Drops any earlier search, and begins one for `strings`. They are laid out as in a file for
/// `grep -F -f`: a line feed ends each, but may be left off the last. An empty string is in every
/// line. They are copied, and take at most 16 MiB.
///
/// The search takes the threads, limits, shared grammar and reference that `settings` has now, or
/// the defaults if that is NULL. A line is held whole, so one that is longer than the memory limit
/// gives PCFG_PAST_LIMIT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_search_set(
    search: Option<&mut pcfg_search>,
    strings: *const c_char,
    strings_len: usize,
    flags: pcfg_search_flags,
    settings: Option<&pcfg_decoder>,
) -> pcfg_status {
    call_on(search, |search| {
        // Freed only at the end, since `strings` may be a line that the earlier search gave.
        let _earlier = search.inner.take();
        if flags & !KNOWN_FLAGS != 0 {
            return Err(Error::BadArgument("a search has no such flag"));
        }
        // SAFETY: the caller passes a buffer.
        let text: &[u8] = unsafe { buffers::input(strings.cast(), strings_len) }?;
        let strings = text.split_inclusive(|&byte| byte == b'\n');
        let strings = strings.map(|string| string.strip_suffix(b"\n").unwrap_or(string));
        let default = Decoder::new();
        let decoder = settings.map_or(&default, |given| &given.inner);
        search.inner = Some(AnySearch::new(strings, flags, decoder)?);
        Ok(())
    })
}

/// Drops the input, the count and the last failure. Keeps the strings, settings and buffers.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_search_reset(search: Option<&mut pcfg_search>) -> pcfg_status {
    call_on(search, |search| {
        search.last_error = LastError::default();
        search.configured().map(AnySearch::reset)
    })
}

/// Resets the search, and runs it over whole frames. Each matching line goes to `each`, unless
/// that is NULL. Fails as pcfg_decompress() does; the lines before a failure are right.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_search_memory(
    search: Option<&mut pcfg_search>,
    src: *const c_void,
    src_len: usize,
    each: pcfg_line_fn,
    context: *mut c_void,
) -> pcfg_status {
    call_on(search, |search| {
        let search = search.configured()?;
        let callback = LineCallback { function: each, context };
        search.reset();
        // SAFETY: the caller passes a buffer, and a callback that keeps the contract of its type.
        unsafe {
            if callback.feed(search, buffers::input(src.cast(), src_len)?)? {
                callback.feed(search, &[])?;
            }
        }
        Ok(())
    })
}

/// As pcfg_search_memory(), over `size` bytes that `read` supplies in order. Both callbacks get
/// `context`. Can also fail with PCFG_READ_FAILED.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_search_source(
    search: Option<&mut pcfg_search>,
    read: pcfg_read_fn,
    size: u64,
    each: pcfg_line_fn,
    context: *mut c_void,
) -> pcfg_status {
    call_on(search, |search| {
        let search = search.configured()?;
        let callback = LineCallback { function: each, context };
        // SAFETY: the caller passes a callback that keeps the contract of its type.
        let mut source = unsafe { CallbackReader::new(read, context, size) }?;
        let mut buffer = memory::filled(0, READ_SIZE)?;
        let mut offset = 0;
        search.reset();
        loop {
            let failed = |error: std::io::Error| Error::Read { offset, kind: error.kind() };
            let len = source.read(&mut buffer).map_err(failed)?;
            offset += len as u64;
            // SAFETY: the caller passes a line callback that keeps the contract of its type.
            if !unsafe { callback.feed(search, &buffer[..len]) }? {
                return Ok(());
            }
        }
    })
}

/// Takes the next bytes of a compressed stream, and stores in `*src_used` how many. After each
/// call, call pcfg_search_next() until it gives no line, under PCFG_SEARCH_COUNT too: until then
/// the search may take no more input. With several threads, complete blocks may be held back to
/// be searched together; an empty `src` releases them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_search_write(
    search: Option<&mut pcfg_search>,
    src: *const c_void,
    src_len: usize,
    src_used: *mut usize,
) -> pcfg_status {
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut src_used = unsafe { ResultPointer::new(src_used) };
    call_on(search, |search| {
        let used = src_used.required()?;
        // SAFETY: the caller passes a buffer.
        let input = unsafe { buffers::input(src.cast(), src_len) }?;
        *used = search.configured()?.push(input)?;
        Ok(())
    })
}

/// Says that the stream has ended. pcfg_search_next() then gives the lines that are left, and
/// fails if the stream is not whole: the search is done only when it has given no line.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_search_finish(search: Option<&mut pcfg_search>) -> pcfg_status {
    call_on(search, |search| search.configured().map(AnySearch::finish))
}

/// Gives the next matching line of the stream so far, or NULL in `*line` if there is none. The
/// line has no line feed and no NUL at its end, and lasts until the next call on the search.
/// `*offset` is its place in the content of all frames, and `*number` counts from 1; these two
/// pointers may be NULL. Fails as pcfg_decompress() does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_search_next(
    search: Option<&mut pcfg_search>,
    line: *mut *const c_char,
    len: *mut usize,
    offset: *mut u64,
    number: *mut u64,
) -> pcfg_status {
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut line = unsafe { ResultPointer::new(line) };
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut len = unsafe { ResultPointer::new(len) };
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut offset = unsafe { ResultPointer::new(offset) };
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut number = unsafe { ResultPointer::new(number) };
    call_on(search, |search| {
        let line = line.required()?;
        let len = len.required()?;
        if let Some(found) = search.configured()?.next_line()? {
            *line = found.text.as_ptr().cast();
            *len = found.text.len();
            offset.value = found.offset;
            number.value = found.number;
        }
        Ok(())
    })
}

/// How many matching lines were given or counted since the search was set or reset.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_search_count(search: Option<&pcfg_search>) -> u64 {
    search.and_then(|search| search.inner.as_ref()).map_or(0, AnySearch::count)
}

/// As pcfg_decoder_error().
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_search_error(search: Option<&pcfg_search>) -> *const c_char {
    LastError::message(search.map(|search| &search.last_error))
}

/// As pcfg_decoder_needed().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_search_needed(
    search: Option<&pcfg_search>,
    setting: *mut pcfg_setting,
) -> u64 {
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut setting = unsafe { ResultPointer::new(setting) };
    LastError::needed(search.map(|search| &search.last_error), &mut setting)
}

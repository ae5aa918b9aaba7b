//! Compressed bytes that C supplies, by a callback or in memory, as a Rust reader that can seek.

use std::ffi::{c_int, c_void};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};

use super::buffers;
use crate::{Error, Result};

/// A `pcfg_read_fn` that is not null.
type ReadAt = unsafe extern "C" fn(*mut c_void, u64, *mut c_void, usize) -> c_int;

/// A reader over a C read callback. Bytes in memory use it too, with [`read_from_memory`].
pub(super) struct CallbackReader {
    read_at: ReadAt,
    /// The first argument of every call of `read_at`.
    context: *mut c_void,
    /// How many bytes the callback can supply.
    size: u64,
    /// The offset of the next read.
    position: u64,
}

impl CallbackReader {
    /// Fails if the callback is null.
    ///
    /// # Safety
    /// While the reader lives, it must be sound to call `read_at` with `context` for any range of
    /// bytes within `size`.
    pub(super) unsafe fn new(
        read_at: Option<ReadAt>,
        context: *mut c_void,
        size: u64,
    ) -> Result<Self> {
        let read_at = read_at.ok_or(Error::BadArgument("the read callback is NULL"))?;
        Ok(CallbackReader { read_at, context, size, position: 0 })
    }

    /// A reader over the caller's buffer, which is not copied.
    ///
    /// # Safety
    /// As for [`buffers::input`], whenever the reader is read.
    pub(super) unsafe fn over_memory(src: *const c_void, len: usize) -> Result<Self> {
        // SAFETY: the caller's promise; `read_from_memory` reads only within these bytes.
        unsafe {
            let bytes: &[u8] = buffers::input(src.cast(), len)?;
            Self::new(Some(read_from_memory), bytes.as_ptr().cast_mut().cast(), len as u64)
        }
    }
}

/// The read callback whose context is the start of a buffer.
unsafe extern "C" fn read_from_memory(
    start: *mut c_void,
    offset: u64,
    dst: *mut c_void,
    len: usize,
) -> c_int {
    // SAFETY: `CallbackReader::read` asks only for bytes within the size, into a separate buffer.
    unsafe { dst.copy_from_nonoverlapping(start.add(offset as usize), len) };
    0
}

impl Read for CallbackReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.size.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        if len == 0 {
            return Ok(0);
        }
        let dst = buffer.as_mut_ptr().cast();
        // SAFETY: the requested bytes lie within the size, and fit in `buffer`.
        if unsafe { (self.read_at)(self.context, self.position, dst, len) } != 0 {
            return Err(ErrorKind::Other.into());
        }
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for CallbackReader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
            SeekFrom::End(distance) => self.size.checked_add_signed(distance),
        };
        self.position = position.ok_or(ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

//! Compressed bytes that C holds, as a file that can seek.

use std::ffi::{c_int, c_void};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};

use super::buffers;
use crate::Result;

type ReadAt = unsafe extern "C" fn(*mut c_void, u64, *mut c_void, usize) -> c_int;

/// Memory is a source like any other, with a callback of ours.
pub(super) struct Source {
    read_at: ReadAt,
    context: *mut c_void,
    size: u64,
    position: u64,
}

impl Source {
    /// # Safety
    /// While the source lives, it must be sound to call `read_at` with `context` for any stretch
    /// within `size`.
    pub(super) unsafe fn new(read_at: ReadAt, context: *mut c_void, size: u64) -> Self {
        Source { read_at, context, size, position: 0 }
    }

    /// # Safety
    /// As for [`buffers::input`], while the source is read.
    pub(super) unsafe fn memory(src: *const c_void, len: usize) -> Result<Self> {
        // SAFETY: the caller's promise; `copy` reads only within these bytes.
        unsafe {
            let bytes: &[u8] = buffers::input(src.cast(), len)?;
            Ok(Source::new(copy, bytes.as_ptr().cast_mut().cast(), len as u64))
        }
    }
}

unsafe extern "C" fn copy(start: *mut c_void, offset: u64, dst: *mut c_void, len: usize) -> c_int {
    // SAFETY: `Source::read` asks only for stretches within the size, into a buffer of its own.
    unsafe { dst.copy_from_nonoverlapping(start.add(offset as usize), len) };
    0
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.size.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        if len == 0 {
            return Ok(0);
        }
        // SAFETY: the stretch lies within the size, and `buffer` has room for it.
        match unsafe {
            (self.read_at)(self.context, self.position, buffer.as_mut_ptr().cast(), len)
        } {
            0 => self.position += len as u64,
            _ => return Err(ErrorKind::Other.into()),
        }
        Ok(len)
    }
}

impl Seek for Source {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let (from, step) = match to {
            SeekFrom::Start(position) => (position, 0),
            SeekFrom::Current(step) => (self.position, step),
            SeekFrom::End(step) => (self.size, step),
        };
        self.position = from.checked_add_signed(step).ok_or(ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

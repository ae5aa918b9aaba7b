//! Reads and writes Linux's access control lists (ACLs), as opaque bytes.
//!
//! The group bits in the mode of a file with an ACL hold the ACL's mask, so copying the mode alone
//! could let the group read what it could not read before. Other systems' ACLs are ignored.

pub use system::{at, of, set};

#[cfg(target_os = "linux")]
mod system {
    use std::ffi::{CStr, CString};
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::os::unix::ffi::OsStrExt;
    use std::path::Path;

    /// The extended attribute that holds the ACL.
    const NAME: &CStr = c"system.posix_acl_access";

    /// The ACL of an open file, if it has one.
    pub fn of(file: &File) -> Option<Vec<u8>> {
        // SAFETY: the name ends in NUL, and at most `to.len()` bytes are written.
        fetch(|to| unsafe {
            libc::fgetxattr(file.as_raw_fd(), NAME.as_ptr(), to.as_mut_ptr().cast(), to.len())
        })
    }

    /// The ACL of the file at `path`, if it has one.
    pub fn at(path: &Path) -> Option<Vec<u8>> {
        let path = CString::new(path.as_os_str().as_bytes()).ok()?;
        // SAFETY: both strings end in NUL, and at most `to.len()` bytes are written.
        fetch(|to| unsafe {
            libc::getxattr(path.as_ptr(), NAME.as_ptr(), to.as_mut_ptr().cast(), to.len())
        })
    }

    /// Calls `get` with an empty buffer for the length, and again for the bytes. If the second call
    /// fails, the result is all zeros, which [`set`] fails to apply: the safe outcome.
    fn fetch(get: impl Fn(&mut [u8]) -> isize) -> Option<Vec<u8>> {
        let mut list = vec![0; usize::try_from(get(&mut [])).ok()?];
        get(&mut list);
        Some(list)
    }

    /// Sets the ACL of `file` to `list`, or for `None` removes any ACL that the file inherited from
    /// its folder. Returns whether that succeeded.
    pub fn set(file: &File, list: Option<&[u8]>) -> bool {
        let file = file.as_raw_fd();
        let name = NAME.as_ptr();
        if let Some(list) = list {
            // SAFETY: the name ends in NUL, and `list.len()` bytes are read.
            return unsafe { libc::fsetxattr(file, name, list.as_ptr().cast(), list.len(), 0) }
                == 0;
        }
        // SAFETY: the name ends in NUL.
        let removed = unsafe { libc::fremovexattr(file, name) } == 0;
        let error = io::Error::last_os_error().raw_os_error();
        removed || matches!(error, Some(libc::ENODATA | libc::ENOTSUP | libc::ENOSYS))
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::fs::File;
    use std::path::Path;

    pub fn of(_: &File) -> Option<Vec<u8>> {
        None
    }

    pub fn at(_: &Path) -> Option<Vec<u8>> {
        None
    }

    pub fn set(_: &File, _: Option<&[u8]>) -> bool {
        true
    }
}

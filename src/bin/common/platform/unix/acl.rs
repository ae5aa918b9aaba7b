//! Linux's access control lists. A file that has one shows the list's mask as its group's bits,
//! so its mode alone does not say who may read it.

pub use system::{at, of, set};

#[cfg(target_os = "linux")]
mod system {
    use std::ffi::{CStr, CString};
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::os::unix::ffi::OsStrExt;
    use std::path::Path;

    const NAME: &CStr = c"system.posix_acl_access";

    pub fn of(file: &File) -> Option<Vec<u8>> {
        // SAFETY: the name ends in NUL, and at most `to.len()` bytes are written.
        fetch(|to| unsafe {
            libc::fgetxattr(file.as_raw_fd(), NAME.as_ptr(), to.as_mut_ptr().cast(), to.len())
        })
    }

    pub fn at(path: &Path) -> Option<Vec<u8>> {
        let path = CString::new(path.as_os_str().as_bytes()).ok()?;
        // SAFETY: both strings end in NUL, and at most `to.len()` bytes are written.
        fetch(|to| unsafe {
            libc::getxattr(path.as_ptr(), NAME.as_ptr(), to.as_mut_ptr().cast(), to.len())
        })
    }

    /// An empty buffer asks for the length. A list that cannot then be read comes back as zeros,
    /// which `set` refuses.
    fn fetch(get: impl Fn(&mut [u8]) -> isize) -> Option<Vec<u8>> {
        let mut list = vec![0; usize::try_from(get(&mut [])).ok()?];
        get(&mut list);
        Some(list)
    }

    /// Gives `file` that list, or takes away the one that it inherited. False if that failed.
    pub fn set(file: &File, list: Option<&[u8]>) -> bool {
        let (file, name) = (file.as_raw_fd(), NAME.as_ptr());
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

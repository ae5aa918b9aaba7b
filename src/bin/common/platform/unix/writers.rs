//! Finds out whether any process has a file open for writing. Removing or replacing such a file
//! would lose all that the process writes afterwards. Only Linux can tell.

pub use system::is_open_for_writing;

#[cfg(not(target_os = "linux"))]
mod system {
    pub fn is_open_for_writing(_: &std::path::Path) -> bool {
        false
    }
}

#[cfg(target_os = "linux")]
mod system {
    use std::fs::{self, File};
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
    use std::path::Path;
    use std::{io, mem};

    /// The `fcntl` command that chooses the signal for a broken lease. The `libc` crate lacks it.
    const F_SETSIG: libc::c_int = 10;

    /// The magic numbers of NFS, CIFS and SMB2. They refuse a lease that the server has not granted
    /// with the same error as for a writer.
    const NETWORK_FILE_SYSTEMS: [u32; 3] = [0x6969, 0xFF53_4D42, 0xFE53_4D42];

    /// Whether a process on this machine has the regular file at `path` open for writing. For a
    /// file that allows no lease, only the processes that the user may inspect are seen.
    pub fn is_open_for_writing(path: &Path) -> bool {
        let opened = File::options().read(true).custom_flags(libc::O_NONBLOCK).open(path);
        opened.is_ok_and(|file| ask_by_lease(&file).unwrap_or_else(|| search_processes(&file)))
    }

    /// The kernel grants a read lease exactly if nobody has the file open for writing. `None` if
    /// the user does not own the file, or the file system has no leases.
    fn ask_by_lease(file: &File) -> Option<bool> {
        // SAFETY: these commands take an integer, and act on an open descriptor.
        let control =
            |command, value: libc::c_int| unsafe { libc::fcntl(file.as_raw_fd(), command, value) };
        // A writer that arrives during the lease would send SIGIO, which is fatal. SIGURG is not.
        control(F_SETSIG, libc::SIGURG);
        if control(libc::F_SETLEASE, libc::F_RDLCK) == 0 {
            control(libc::F_SETLEASE, libc::F_UNLCK);
            return Some(false);
        }
        let is_refused = io::Error::last_os_error().raw_os_error() == Some(libc::EAGAIN);
        (is_refused && !is_on_network(file)).then_some(true)
    }

    fn is_on_network(file: &File) -> bool {
        // SAFETY: zeros are a valid `statfs`, which is a valid place for the answer.
        let file_system = unsafe {
            let mut file_system: libc::statfs = mem::zeroed();
            libc::fstatfs(file.as_raw_fd(), &mut file_system);
            file_system
        };
        #[allow(clippy::unnecessary_cast, reason = "the type differs between targets")]
        NETWORK_FILE_SYSTEMS.contains(&(file_system.f_type as u32))
    }

    /// Looks through `/proc/PID/fd` for a writable descriptor of `file`.
    fn search_processes(file: &File) -> bool {
        let Ok(wanted) = file.metadata() else { return false };
        let Ok(own_path) = fs::read_link(format!("/proc/self/fd/{}", file.as_raw_fd())) else {
            return false;
        };
        let is_writer = |link: &Path| {
            // The name goes first, since examining every open file could hang on a dead mount.
            fs::read_link(link).is_ok_and(|path| path.file_name() == own_path.file_name())
                // The link's own mode shows how the descriptor was opened.
                && fs::symlink_metadata(link).is_ok_and(|it| it.mode() & libc::S_IWUSR != 0)
                && fs::metadata(link).is_ok_and(|it| it.dev() == wanted.dev() && it.ino() == wanted.ino())
        };
        let entries_of = |folder: &Path| fs::read_dir(folder).into_iter().flatten().flatten();
        entries_of(Path::new("/proc"))
            .flat_map(|process| entries_of(&process.path().join("fd")))
            .any(|descriptor| is_writer(&descriptor.path()))
    }

    #[cfg(test)]
    mod tests {
        use super::*;

        #[test]
        fn the_search_of_processes_sees_writers_and_not_readers() {
            let writer = tempfile::NamedTempFile::new().unwrap();
            assert!(search_processes(&File::open(writer.path()).unwrap()));
            assert!(!search_processes(&File::open(std::env::current_exe().unwrap()).unwrap()));
        }
    }
}

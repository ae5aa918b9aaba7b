//! The platform layer for Windows. The module `unix` documents each name.
//!
//! A new file inherits its folder's permissions, so none are copied. Files get no holes and no
//! locks, console events stand in for signals, and a growing file is polled.

use std::fs::{self, File, FileTimes, Metadata};
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsHandle, AsRawHandle, IntoRawHandle};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, SystemTime};
use std::{io, process, thread};

use windows_sys::Win32::Foundation::{CloseHandle, ERROR_SHARING_VIOLATION, STATUS_CONTROL_C_EXIT};
use windows_sys::Win32::Storage::FileSystem::{
    BY_HANDLE_FILE_INFORMATION, FILE_FLAG_BACKUP_SEMANTICS, FILE_SHARE_DELETE, FILE_SHARE_READ,
    FILE_TYPE_DISK, FILE_TYPE_PIPE, GetFileInformationByHandle, GetFileType,
};
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;
use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};
use windows_sys::core::BOOL;

/// The exit status that a Unix shell reports for `SIGPIPE`.
const CLOSED_PIPE: i32 = 141;

/// The path of the unfinished output, which a console event removes.
static UNFINISHED: Mutex<Option<PathBuf>> = Mutex::new(None);
/// Whether a [`DeferredSignals`] exists.
static IS_DEFERRING: AtomicBool = AtomicBool::new(false);
/// Whether a console event, such as Ctrl-C, has asked the process to stop.
static WANTS_STOP: AtomicBool = AtomicBool::new(false);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FileId {
    volume: u32,
    index: u64,
}

#[derive(Clone)]
pub struct Stat {
    /// Present only for what is on a disk, since a pipe's metadata claims a regular file.
    metadata: Option<Metadata>,
    id: Option<FileId>,
    is_pipe: bool,
}

impl Stat {
    pub fn of(file: &File) -> io::Result<Self> {
        // SAFETY: the handle is open.
        let file_type = unsafe { GetFileType(file.as_raw_handle()) };
        if file_type != FILE_TYPE_DISK {
            return Ok(Self { metadata: None, id: None, is_pipe: file_type == FILE_TYPE_PIPE });
        }
        let mut info = BY_HANDLE_FILE_INFORMATION::default();
        // SAFETY: the handle is open, and `info` is a valid place for the answer.
        let is_known = unsafe { GetFileInformationByHandle(file.as_raw_handle(), &mut info) } != 0;
        let index = u64::from(info.nFileIndexHigh) << 32 | u64::from(info.nFileIndexLow);
        let id = FileId { volume: info.dwVolumeSerialNumber, index };
        // Wine has no information on a stream that a Unix shell has redirected.
        let metadata = if is_known { Some(file.metadata()?) } else { file.metadata().ok() };
        Ok(Self { metadata, id: is_known.then_some(id), is_pipe: false })
    }

    pub fn at(path: &Path) -> io::Result<Self> {
        // Opening a named pipe, even without access, would use up the server's connection.
        if path.starts_with(r"\\.\pipe") {
            return Ok(Self { metadata: None, id: None, is_pipe: true });
        }
        let mut options = File::options();
        Self::of(&options.access_mode(0).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)?)
    }

    pub fn is_file(&self) -> bool {
        self.metadata.as_ref().is_some_and(Metadata::is_file)
    }

    pub fn is_folder(&self) -> bool {
        self.metadata.as_ref().is_some_and(Metadata::is_dir)
    }

    pub fn is_pipe(&self) -> bool {
        self.is_pipe
    }

    pub fn size(&self) -> u64 {
        self.metadata.as_ref().map_or(0, Metadata::len)
    }

    pub fn modified(&self) -> Option<SystemTime> {
        self.metadata.as_ref()?.modified().ok()
    }

    pub fn id(&self) -> Option<FileId> {
        self.id
    }

    pub fn is_same_file(&self, other: &Stat) -> bool {
        self.id.is_some() && self.id == other.id
    }
}

pub fn create_private(path: &Path, _: &Stat) -> io::Result<File> {
    File::create_new(path)
}

pub fn create_guarded(path: &Path, _: &[Stat]) -> io::Result<File> {
    File::create_new(path)
}

pub fn create_folder(path: &Path, _: &Stat) -> io::Result<()> {
    fs::create_dir(path)
}

pub fn copy_permissions(_: &Stat, _: &File) {}

pub fn copy_times(source: &Stat, file: &File) {
    if let Some(metadata) = &source.metadata
        && let Ok(accessed) = metadata.accessed()
        && let Ok(modified) = metadata.modified()
    {
        let _ = file.set_times(FileTimes::new().set_accessed(accessed).set_modified(modified));
    }
}

/// A handle has no text mode, so the bytes pass as they are.
pub fn duplicate(stream: impl AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

pub fn close(file: File) -> io::Result<()> {
    // SAFETY: `into_raw_handle` gives up the only owner of the handle.
    match unsafe { CloseHandle(file.into_raw_handle()) } {
        0 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

pub fn descriptor_named(_: &Path) -> Option<io::Result<File>> {
    None
}

pub fn takes_holes(_: &File) -> bool {
    false
}

/// An open handle cannot change its mode, so the caller's seek to the end has to do.
pub fn set_append_mode(_: &File) {}

/// Locks nothing: locks are mandatory here, and would keep readers out.
pub struct FileLock(());

impl FileLock {
    pub fn acquire(_: &File) -> io::Result<Self> {
        Ok(Self(()))
    }
}

/// Opening a file without sharing write access fails while anyone has it open for writing.
pub fn is_open_for_writing(path: &Path) -> bool {
    let opened =
        File::options().read(true).share_mode(FILE_SHARE_READ | FILE_SHARE_DELETE).open(path);
    opened.is_err_and(|error| error.raw_os_error() == Some(ERROR_SHARING_VIOLATION as i32))
}

pub struct FileWatcher(());

impl FileWatcher {
    pub fn new() -> Self {
        Self(())
    }

    pub fn watch(&self, _: &Path) {}

    pub fn wait(&self, _: &File) {
        thread::sleep(Duration::from_millis(250));
    }
}

pub fn available_memory() -> u64 {
    let length = size_of::<MEMORYSTATUSEX>() as u32;
    let mut status = MEMORYSTATUSEX { dwLength: length, ..MEMORYSTATUSEX::default() };
    // SAFETY: `status` is a valid place for the answer, and holds its own length. A failure
    // leaves the zeros, which mean one thread.
    unsafe { GlobalMemoryStatusEx(&mut status) };
    status.ullAvailPhys.min(status.ullAvailPageFile).min(status.ullAvailVirtual)
}

/// Flushing a file also commits the journal, which holds its new name.
pub fn sync_folder(_: &Path, inside: &File) -> io::Result<()> {
    inside.sync_all()
}

pub fn tune_heap() {}

pub fn remove_on_signal(path: Option<&Path>) {
    install();
    *unfinished() = path.map(Path::to_owned);
}

pub struct DeferredSignals(());

impl DeferredSignals {
    pub fn begin() -> Self {
        IS_DEFERRING.store(true, SeqCst);
        install();
        Self(())
    }

    pub fn is_stop_requested(&self) -> bool {
        WANTS_STOP.load(SeqCst)
    }

    /// Windows has no signal for rotation.
    pub fn take_rotation_request(&self) -> bool {
        false
    }
}

impl Drop for DeferredSignals {
    fn drop(&mut self) {
        IS_DEFERRING.store(false, SeqCst);
        if self.is_stop_requested() {
            end_with(STATUS_CONTROL_C_EXIT);
        }
    }
}

pub fn end_on_closed_pipe() -> ! {
    end_with(CLOSED_PIPE)
}

fn unfinished() -> MutexGuard<'static, Option<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Installs [`on_event`] on the first call.
fn install() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        // SAFETY: the handler has the signature that is asked for, and lives for ever.
        unsafe { SetConsoleCtrlHandler(Some(on_event), 1) };
    });
}

/// Handles a console event, in a thread that the system starts. It never returns, because the
/// system ends the process as soon as the handler of a closed console does.
extern "system" fn on_event(_: u32) -> BOOL {
    if !WANTS_STOP.swap(true, SeqCst) && IS_DEFERRING.load(SeqCst) {
        loop {
            thread::park();
        }
    }
    end_with(STATUS_CONTROL_C_EXIT)
}

/// Removes the unfinished output, and exits with `status`.
fn end_with(status: i32) -> ! {
    let unfinished = unfinished();
    if let Some(path) = &*unfinished {
        let _ = fs::remove_file(path);
    }
    process::exit(status)
}

//! Windows. A new file takes its rights from its folder, and has no holes.

use std::fs::{self, File, FileTimes, Metadata};
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsHandle, AsRawHandle};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::time::SystemTime;
use std::{io, process, thread};

use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
use windows_sys::Win32::Storage::FileSystem::{
    BY_HANDLE_FILE_INFORMATION, FILE_FLAG_BACKUP_SEMANTICS, FILE_TYPE_DISK, FILE_TYPE_PIPE,
    GetFileInformationByHandle, GetFileType,
};
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;
use windows_sys::core::BOOL;

/// What a Unix shell reports for `SIGPIPE`.
const CLOSED_PIPE: i32 = 141;

static UNFINISHED: Mutex<Option<PathBuf>> = Mutex::new(None);
static DEFERS: AtomicBool = AtomicBool::new(false);
static DEFERRED: AtomicBool = AtomicBool::new(false);

#[derive(Clone)]
pub struct Stat {
    /// Only of what is on a disk: a pipe would claim to be a regular file.
    metadata: Option<Metadata>,
    id: Option<[u32; 3]>,
    is_pipe: bool,
}

impl Stat {
    pub fn of(file: &File) -> io::Result<Self> {
        // SAFETY: the handle is open.
        let kind = unsafe { GetFileType(file.as_raw_handle()) };
        if kind != FILE_TYPE_DISK {
            return Ok(Self { metadata: None, id: None, is_pipe: kind == FILE_TYPE_PIPE });
        }
        let mut info = BY_HANDLE_FILE_INFORMATION::default();
        // SAFETY: the handle is open, and `info` is a valid place for the answer.
        let is_known = unsafe { GetFileInformationByHandle(file.as_raw_handle(), &mut info) } != 0;
        let id = [info.dwVolumeSerialNumber, info.nFileIndexHigh, info.nFileIndexLow];
        // Wine tells nothing of a stream that a Unix shell has redirected.
        let metadata = if is_known { Some(file.metadata()?) } else { file.metadata().ok() };
        Ok(Self { metadata, id: is_known.then_some(id), is_pipe: false })
    }

    pub fn at(path: &Path) -> io::Result<Self> {
        // Even a look would take up the server's end of a named pipe.
        if path.starts_with(r"\\.\pipe") {
            return Ok(Self { metadata: None, id: None, is_pipe: true });
        }
        let mut look = File::options();
        Self::of(&look.access_mode(0).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)?)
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

pub fn carry_over(source: &Stat, file: &File) {
    if let Some(metadata) = &source.metadata
        && let (Ok(accessed), Ok(modified)) = (metadata.accessed(), metadata.modified())
    {
        let _ = file.set_times(FileTimes::new().set_accessed(accessed).set_modified(modified));
    }
}

/// A handle has no text mode, so the bytes pass as they are.
pub fn duplicate(stream: impl AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

pub fn descriptor_named(_: &Path) -> Option<io::Result<File>> {
    None
}

pub fn takes_holes(_: &File) -> bool {
    false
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

pub struct DeferredStop(());

impl DeferredStop {
    pub fn begin() -> Self {
        DEFERS.store(true, SeqCst);
        install();
        Self(())
    }

    pub fn is_requested(&self) -> bool {
        DEFERRED.load(SeqCst)
    }
}

impl Drop for DeferredStop {
    fn drop(&mut self) {
        DEFERS.store(false, SeqCst);
        if self.is_requested() {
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

fn install() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        // SAFETY: the handler has the signature that is asked for, and lives for ever.
        unsafe { SetConsoleCtrlHandler(Some(on_event), 1) };
    });
}

/// Runs in a thread of its own. It never returns, since that would end a process whose console
/// was closed.
extern "system" fn on_event(_: u32) -> BOOL {
    if !DEFERRED.swap(true, SeqCst) && DEFERS.load(SeqCst) {
        loop {
            thread::park();
        }
    }
    end_with(STATUS_CONTROL_C_EXIT)
}

fn end_with(status: i32) -> ! {
    let unfinished = unfinished();
    if let Some(path) = &*unfinished {
        let _ = fs::remove_file(path);
    }
    process::exit(status)
}

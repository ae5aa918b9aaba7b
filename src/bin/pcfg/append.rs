//! `--append`: adds the content of the inputs to an archive, as one new frame.
//!
//! The archive is never written in place. It is verified and copied to a hidden file, the frame is
//! added there, and the copy is synced and renamed. So after a crash or a full disk the archive is
//! either as it was, or complete. A lock makes a second appender wait.

use std::fs;
use std::io::{self, Seek};
use std::path::{Path, PathBuf};

use crate::args::{Args, Verbosity};
use crate::common::failure::{About, Failure, Name, Outcome};
use crate::common::input::{InputFile, is_standard, stats_of};
use crate::common::platform::{FileLock, Stat};
use crate::common::units::Size;
use crate::compress::Compression;
use crate::convert::{Converter, Transfer};
use crate::decompress::Decompression;
use crate::output::{Durability, Output, Permissions};
use crate::protected::ProtectedFiles;
use crate::report::Report;
use crate::{removal, repack};

/// An input that `--rm` removes once the archive is on the disk.
struct RemovableInput<'a> {
    path: &'a Path,
    when_opened: Stat,
}

/// An archive that no other appender changes. It is not kept open, since Windows cannot replace an
/// open file.
struct LockedArchive {
    /// The archive's metadata when it was locked.
    stat: Stat,
    _lock: FileLock,
}

/// Appends all of `files` to the archive at `path`, or none of them.
pub fn append(args: &Args, files: &[PathBuf], path: &Path, report: &Report) -> Outcome {
    let name = Name::output(path);
    if report.has_failed() {
        return Err(Failure::new(name, "not changed, because an input failed"));
    } else if files.is_empty() {
        return Ok(());
    }
    let input_stats = stats_of(files);
    let protected = ProtectedFiles::new(args, &input_stats);
    let mut compression = Compression::new(args, report)?;
    let archive = lock(path)?;
    let mut output = match &archive {
        Some(archive) => {
            protected.refuse_input(&archive.stat, name)?;
            copy_archive(args, &InputFile::open(path)?, &mut compression)?
        }
        None => Output::hidden(path, Permissions::LimitedBy(&input_stats), false)?,
    };

    let removable = write_frame(args, files, &mut compression, &mut output)?;
    // Synced before the check, so that little time passes between the check and the rename.
    output.sync()?;
    if let Some(archive) = &archive {
        removal::check_unchanged(path, &archive.stat)?;
    }
    let new_size = Stat::of(output.as_file()).about(name)?.size();
    output.commit(Durability::FileAndFolder)?;
    for input in removable {
        let checked = protected.refuse_companion(&input.when_opened, Name::input(input.path));
        report.check(checked.and_then(|()| removal::remove(input.path, &input.when_opened)));
    }
    let old_size = archive.map_or(0, |archive| archive.stat.size());
    report.say(Verbosity::Normal, format_args!("{name}: {} -> {}", Size(old_size), Size(new_size)));
    Ok(())
}

/// Waits for the lock on the archive at `path`. `None` if there is no archive yet.
fn lock(path: &Path) -> Outcome<Option<LockedArchive>> {
    loop {
        match Stat::at(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            Ok(stat) if !stat.is_file() => {
                return Err(Failure::new(Name::output(path), "is not a regular file"));
            }
            _ => {}
        }
        let archive = InputFile::open(path)?;
        let lock = FileLock::acquire(&archive.file).about(archive.name())?;
        // The appender that held the lock has put a new file in place of the one that is open.
        if Stat::at(path).is_ok_and(|now| now.id() == archive.stat.id()) {
            return Ok(Some(LockedArchive { stat: archive.stat, _lock: lock }));
        }
    }
}

/// Verifies `archive`, gives `compression` its layout, and starts its replacement with a copy.
fn copy_archive(
    args: &Args,
    archive: &InputFile,
    compression: &mut Compression,
) -> Outcome<Output> {
    removal::refuse_open_for_writing(archive.path)?;
    if archive.stat.size() > 0 {
        Decompression::new(args)?.convert(archive, &mut Transfer::start(args, archive, None))?;
    }
    // The header of an ordinary frame of one block states no layout.
    let frames = repack::frames_of(archive)?;
    if let Some(frame) = frames.iter().rfind(|frame| frame.seekable || frame.blocks.len() > 1) {
        compression.adopt_layout(frame);
    }
    // A symbolic link stays, and the file that it leads to is replaced.
    let target = fs::canonicalize(archive.path).about(archive.name())?;
    let output = Output::hidden(&target, Permissions::CopiedFrom(&archive.stat), true)?;
    (&archive.file).rewind().about(archive.name())?;
    io::copy(&mut &archive.file, &mut output.as_file()).map_err(|it| output.write_failure(it))?;
    Ok(output)
}

/// Writes the content of `files` to `output` as one frame, so that each file can copy from those
/// before it. Returns the inputs that `--rm` is to remove.
fn write_frame<'a>(
    args: &Args,
    files: &'a [PathBuf],
    compression: &mut Compression,
    output: &mut Output,
) -> Outcome<Vec<RemovableInput<'a>>> {
    let is_regular = |path: &&PathBuf| !is_standard(path) && path.is_file();
    for path in files.iter().filter(is_regular) {
        if args.rm {
            removal::refuse_open_for_writing(path)?;
        }
        if args.repack {
            let input = InputFile::open(path)?;
            let frames = repack::frames_of(&input)?;
            repack::copy_skippable_frames(&input, &frames, &mut Transfer::new(Some(output)))?;
        }
    }
    let mut removable = Vec::new();
    compression.begin_frame(None)?;
    for path in files {
        let input = args.open_input(path)?;
        compression.add(&input, &mut Transfer::start(args, &input, Some(output)))?;
        if args.rm && input.is_named_file() {
            removable.push(RemovableInput { path, when_opened: input.stat });
        }
    }
    let last_name = Name::input(&files[files.len() - 1]);
    compression.finish_frame(last_name, &mut Transfer::new(Some(output)))?;
    Ok(removable)
}

//! File names: which extensions mean compressed data, and what an input's output is called.

use std::fs;
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

use crate::args::{Action, Args};
use crate::common::failure::{About, Failure, Name, Outcome};
use crate::common::input::{InputFile, is_standard};
use crate::common::platform::{self, Stat};

const EXTENSION: &str = "pcfg";

/// The extensions of the formats that `--repack` reads, and their abbreviations for tar archives.
const FOREIGN_EXTENSIONS: &str = "gz bgz bgzf zst zstd xz bz2";
const FOREIGN_TAR_EXTENSIONS: &str = "tgz tzst txz tbz tbz2";

/// The extensions of other formats whose data is compressed, for `--exclude-compressed`.
const OTHER_COMPRESSED_EXTENSIONS: &str = "7z aac apk avi avif bam br bz3 cram deb docx flac gif \
    heic jar jpeg jpg lz lz4 lzma lzo m4a mkv mov mp3 mp4 odp ods odt ogg opus png pptx rar rpm \
    webm webp whl woff woff2 xlsx z zip";

pub fn has_pcfg_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == EXTENSION)
}

/// Whether the name of `path` is that of any compressed format.
pub fn has_compressed_extension(path: &Path) -> bool {
    [EXTENSION, FOREIGN_EXTENSIONS, FOREIGN_TAR_EXTENSIONS, OTHER_COMPRESSED_EXTENSIONS]
        .iter()
        .any(|extensions| has_extension_in(extensions, path))
}

/// Whether `path` ends in one of the space-separated `extensions`, in either case.
fn has_extension_in(extensions: &str, path: &Path) -> bool {
    let Some(extension) = path.extension() else { return false };
    extensions.split(' ').any(|it| extension.eq_ignore_ascii_case(it))
}

/// The name of the content of `path`, if it has an extension of a format that `--repack` reads:
/// `a.log` for `a.log.gz`, and `a.tar` for `a.tgz`.
pub fn without_foreign_extension(path: &Path) -> Option<PathBuf> {
    if has_extension_in(FOREIGN_TAR_EXTENSIONS, path) {
        return Some(path.with_extension("tar"));
    }
    without_extension(path).filter(|_| has_extension_in(FOREIGN_EXTENSIONS, path))
}

/// `path` without its extension, unless the rest would name a folder.
fn without_extension(path: &Path) -> Option<PathBuf> {
    let stem = path.file_stem().filter(|&stem| stem != "." && stem != "..")?;
    Some(path.with_file_name(stem))
}

/// The name of the output that stands beside the named file `input`. Under `--repack` that is the
/// input's own name, if it ends in `.pcfg`.
pub fn output_beside(input: &InputFile, args: &Args) -> Outcome<PathBuf> {
    let path = input.path;
    if args.repack && has_pcfg_extension(path) {
        return Ok(path.to_owned());
    }
    if args.action() == Action::Compress {
        let content_name = if args.repack { without_foreign_extension(path) } else { None };
        let mut name = content_name.unwrap_or_else(|| path.to_owned());
        name.as_mut_os_string().push(format!(".{EXTENSION}"));
        return Ok(name);
    }
    match without_extension(path).filter(|_| has_pcfg_extension(path)) {
        // A file named `-` is not standard output.
        Some(name) if is_standard(&name) => Ok(Path::new(".").join(name)),
        Some(name) => Ok(name),
        None => {
            input.refuse_other_formats()?;
            Err(Failure::new(input.name(), format_args!("is not named FILE.{EXTENSION}"))
                .remedy("name the output with -o, or use -c"))
        }
    }
}

/// The place of `path` under `root`, for `--output-dir`. As in tar, a leading `/` and everything up
/// to the last `..` are dropped, so the result cannot lead out of `root`. Creates the folders on
/// the way, each no more accessible than the folder that it mirrors.
pub fn mirror(path: &Path, root: &Path) -> Outcome<PathBuf> {
    let is_name = |part: &Component| matches!(part, Component::Normal(_));
    let depth = path.components().rev().take_while(is_name).count();
    let cannot_create = |folder: &Path| format!("{}: cannot create", Name::input(folder));
    fs::create_dir_all(root).about(cannot_create(root))?;
    let mut place = root.to_owned();
    for original in path.ancestors().take(depth).collect::<Vec<_>>().into_iter().rev() {
        place.extend(original.file_name());
        if original != path {
            match Stat::at(original).and_then(|stat| platform::create_folder(&place, &stat)) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                created => created.about(cannot_create(&place))?,
            }
        }
    }
    Ok(place)
}

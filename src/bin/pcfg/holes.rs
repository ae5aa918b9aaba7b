//! Writes sparse files: pages of zeros are skipped with a seek, and so take no space on the disk.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

/// The smallest hole that common file systems keep.
const PAGE: usize = 4096;

/// Writes `bytes` to the regular file `file`, with a hole for each aligned page of zeros. The file
/// has its full length afterwards, even if it ends in a hole, so a reader may follow it.
pub fn write_all(mut file: &File, bytes: &[u8]) -> io::Result<()> {
    // A quick test without system calls: any page of zeros contains a half page that is aligned
    // within `bytes`, wherever the file's pages begin.
    if !bytes.chunks_exact(PAGE / 2).any(is_zero) {
        return file.write_all(bytes);
    }
    let start = file.stream_position()?;
    // A seek over older content would leave that in place of the zeros.
    if start != file.metadata()?.len() {
        return file.write_all(bytes);
    }
    let first_page = (start.wrapping_neg() % PAGE as u64) as usize;
    // The bytes before this index are in the file, as data or as a hole.
    let mut written = 0;
    let mut write_span = |from: usize, to: usize| {
        if from < to {
            file.seek(SeekFrom::Start(start + from as u64))?;
        }
        file.write_all(&bytes[from..to])
    };
    for page in (first_page..bytes.len().saturating_sub(PAGE - 1)).step_by(PAGE) {
        if is_zero(&bytes[page..page + PAGE]) {
            write_span(written, page)?;
            written = page + PAGE;
        }
    }
    if written < bytes.len() {
        return write_span(written, bytes.len());
    }
    let end = file.seek(SeekFrom::Start(start + bytes.len() as u64))?;
    file.set_len(end)
}

/// Writes `len` zeros to any `file`. If it `takes_holes` and is at its end, they become a hole.
pub fn write_zeros(mut file: &File, len: u64, takes_holes: bool) -> io::Result<()> {
    if takes_holes
        && let size = file.metadata()?.len()
        && file.stream_position()? == size
    {
        file.set_len(size.saturating_add(len))?;
        return file.seek(SeekFrom::End(0)).map(drop);
    }
    io::copy(&mut io::repeat(0).take(len), &mut file).map(drop)
}

/// Whether `bytes`, at most a page of them, are all zero.
fn is_zero(bytes: &[u8]) -> bool {
    static ZEROS: [u8; PAGE] = [0; PAGE];
    *bytes == ZEROS[..bytes.len()]
}

#[cfg(test)]
mod tests {
    use super::*;

    quickcheck::quickcheck! {
        fn any_runs_in_any_pieces_come_back(runs: Vec<(u16, bool)>, piece: u16) -> bool {
            let run = |&(len, is_data): &(u16, bool)| vec![u8::from(is_data); len as usize / 4];
            let content: Vec<u8> = runs.iter().flat_map(run).collect();
            let mut file = tempfile::tempfile().unwrap();
            let mut back = Vec::new();
            content.chunks(piece as usize + 999).for_each(|it| write_all(&file, it).unwrap());
            file.rewind().and_then(|()| file.read_to_end(&mut back)).unwrap();
            back == content
        }
    }
}

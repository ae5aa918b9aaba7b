//! Writes a regular file so that its pages of zeros take no room on the disk.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

/// The smallest hole that common file systems keep.
const PAGE: usize = 4096;

/// As `write_all`. The file has its full length afterwards, so a reader may follow it.
pub fn write_all(mut file: &File, bytes: &[u8]) -> io::Result<()> {
    // A page of zeros holds one of these pieces, wherever the file's pages begin.
    if !bytes.chunks_exact(PAGE / 2).any(is_zero) {
        return file.write_all(bytes);
    }
    let start = file.stream_position()?;
    // A seek over older content would leave that in place of the zeros.
    if start != file.metadata()?.len() {
        return file.write_all(bytes);
    }
    let first_page = (start.wrapping_neg() % PAGE as u64) as usize;
    let mut written = 0;
    let mut write_up_to = |from: usize, to: usize| {
        if from < to {
            file.seek(SeekFrom::Start(start + from as u64))?;
        }
        file.write_all(&bytes[from..to])
    };
    for page in (first_page..bytes.len().saturating_sub(PAGE - 1)).step_by(PAGE) {
        if is_zero(&bytes[page..page + PAGE]) {
            write_up_to(written, page)?;
            written = page + PAGE;
        }
    }
    if written < bytes.len() {
        return write_up_to(written, bytes.len());
    }
    let end = file.seek(SeekFrom::Start(start + bytes.len() as u64))?;
    file.set_len(end)
}

fn is_zero(bytes: &[u8]) -> bool {
    static ZEROS: [u8; PAGE] = [0; PAGE];
    *bytes == ZEROS[..bytes.len()]
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    quickcheck::quickcheck! {
        fn any_runs_in_any_pieces_come_back(runs: Vec<(u16, bool)>, piece: u16) -> bool {
            let run = |&(len, is_data): &(u16, bool)| vec![u8::from(is_data); len as usize / 4];
            let content: Vec<u8> = runs.iter().flat_map(run).collect();
            let (mut file, mut back) = (tempfile::tempfile().unwrap(), Vec::new());
            content.chunks(piece as usize + 999).for_each(|it| write_all(&file, it).unwrap());
            file.rewind().and_then(|()| file.read_to_end(&mut back)).unwrap();
            back == content
        }
    }
}

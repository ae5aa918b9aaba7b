//! Finds the frame of a restarted writer, behind the unfinished frame of the one that died.
//!
//! The new frame usually begins where the last whole block ended. If the old writer died in the
//! middle of a write, it begins somewhere after that. So each frame magic from there on is a
//! candidate, and a trial decoding decides: a frame is real once a block's checksum has matched.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use pcfg::Decoder;

use crate::pieces::READ_SIZE;
use crate::repack::frame_magic;

/// The most candidates in one search. A trial may read to the end of the file, so this keeps a file
/// full of magic numbers from taking quadratic time.
const MAX_CANDIDATES: usize = 256;

/// The bytes of a file that a decoder could not turn into content.
pub struct UndecodedTail<'a> {
    pub file: &'a File,
    /// The decoder whose settings the trials use.
    pub settings: &'a Decoder,
    /// The offset in `file` at which the search begins.
    pub start: u64,
}

/// How far a trial has to decode in order to succeed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    /// One block, or an empty frame.
    FirstBlock,
    /// Everything, with a block or a frame ending exactly where the file does.
    EndOfFile,
}

impl UndecodedTail<'_> {
    /// The offset of the first real frame in the tail.
    pub fn find_frame(&self) -> io::Result<Option<u64>> {
        self.first_to_reach(Goal::FirstBlock)
    }

    /// As [`find_frame`](Self::find_frame), for a tail that may also be a sound block which is still
    /// being written. A stored block can hold a pcfg file, so a frame inside the tail counts only if
    /// the file ends in whole blocks, as it does under a live writer.
    pub fn find_live_frame(&self) -> io::Result<Option<u64>> {
        match self.first_to_reach(Goal::EndOfFile)? {
            Some(_) => self.find_frame(),
            None => Ok(None),
        }
    }

    /// The first candidate whose trial reaches `goal`.
    fn first_to_reach(&self, goal: Goal) -> io::Result<Option<u64>> {
        // The start is always tried, since a short frame has no magic to search for.
        let mut candidate = self.start;
        for _ in 0..MAX_CANDIDATES {
            if self.trial_reaches(goal, candidate)? {
                return Ok(Some(candidate));
            }
            match self.next_magic(candidate + 1)? {
                Some(next) => candidate = next,
                None => break,
            }
        }
        Ok(None)
    }

    /// The offset of the first frame magic at or after `offset`.
    fn next_magic(&self, mut offset: u64) -> io::Result<Option<u64>> {
        let magic = frame_magic();
        loop {
            let piece = self.read_at(offset)?;
            if let Some(found) = memchr::memmem::find(&piece, &magic) {
                return Ok(Some(offset + found as u64));
            } else if piece.len() < READ_SIZE {
                return Ok(None);
            }
            // The pieces overlap, for a magic that lies across their border.
            offset += (READ_SIZE - magic.len()) as u64;
        }
    }

    /// Whether decoding from `offset` on reaches `goal`.
    fn trial_reaches(&self, goal: Goal, mut offset: u64) -> io::Result<bool> {
        let mut decoder = self.settings.clone_settings();
        let mut is_at_block_end = false;
        loop {
            let piece = self.read_at(offset)?;
            if piece.is_empty() {
                return Ok(is_at_block_end);
            }
            offset += piece.len() as u64;
            let mut rest = &piece[..];
            while !rest.is_empty() {
                let Ok(taken) = decoder.push(rest) else { return Ok(false) };
                rest = &rest[taken..];
                is_at_block_end = !decoder.pending().is_empty() || decoder.at_frame_end();
                if is_at_block_end && goal == Goal::FirstBlock {
                    return Ok(true);
                }
                decoder.consume(usize::MAX);
            }
        }
    }

    /// Up to `READ_SIZE` bytes of the file from `offset` on.
    fn read_at(&self, offset: u64) -> io::Result<Vec<u8>> {
        let mut file = self.file;
        let mut piece = Vec::with_capacity(READ_SIZE);
        file.seek(SeekFrom::Start(offset))?;
        file.take(READ_SIZE as u64).read_to_end(&mut piece)?;
        Ok(piece)
    }
}

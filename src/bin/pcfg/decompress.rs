//! The library's decoder, fed from a source: for all of the content, or for a range.

use std::time::Duration;

use pcfg::{Decoder, Error, Limit, RangeReader};

use crate::args::{Action, Args, Range};
use crate::common::failure::{About, Cause, Failure, Outcome};
use crate::common::source::{Source, is_plain, is_standard};
use crate::convert::{Converter, Transfer};
use crate::input::{self, Arrival, Live};

/// A pause in the input after which blocks no longer wait for others to fill their batch.
const PATIENCE: Duration = Duration::from_millis(50);

pub struct Decompression {
    decoder: Decoder,
    has_threads: bool,
    /// `-dcf` serves as `cat` for what is not compressed.
    copies_plain_input: bool,
}

impl Decompression {
    pub fn new(args: &Args) -> Outcome<Self> {
        let to_stdout = args.common_output().is_some_and(is_standard);
        Ok(Self {
            decoder: args.decoding.decoder()?,
            has_threads: args.decoding.threads()?.0 != 1,
            copies_plain_input: args.force && to_stdout && args.action() == Action::Decompress,
        })
    }

    fn follow(&mut self, source: &Source, out: &mut Transfer) -> Outcome {
        let (live, mut patience) = (Live::start(source)?, PATIENCE);
        loop {
            patience = match live.next(patience)? {
                Arrival::Piece(piece) => self.push(&piece, source, out).map(|()| PATIENCE),
                Arrival::Pause => self.push(&[], source, out).map(|()| Duration::MAX),
                Arrival::End => return Ok(()),
            }?;
        }
    }

    /// An empty `piece` releases the blocks that wait for a batch of threads to fill.
    fn push(&mut self, mut piece: &[u8], source: &Source, out: &mut Transfer) -> Outcome {
        loop {
            let taken = self.decoder.push(piece).map_err(|error| refusal(error, source))?;
            out.count_read(taken);
            while let output @ [_, ..] = self.decoder.pending() {
                out.write(output)?;
                self.decoder.consume(output.len());
            }
            piece = &piece[taken..];
            if piece.is_empty() {
                return Ok(());
            }
        }
    }
}

impl Converter for Decompression {
    const COMPRESSES: bool = false;

    fn convert(&mut self, source: &Source, out: &mut Transfer) -> Outcome {
        self.decoder.reset();
        if self.copies_plain_input {
            let signature = source.read_signature()?;
            if is_plain(&signature) {
                let mut copy = |piece: &[u8]| {
                    out.count_read(piece.len());
                    out.write(piece)
                };
                return copy(&signature).and_then(|()| input::for_each_piece(source, copy));
            }
            self.push(&signature, source, out)?;
        }
        if self.has_threads && !source.stat.is_file() {
            self.follow(source, out)?;
        } else {
            input::for_each_piece(source, |piece| self.push(piece, source, out))?;
        }
        // The whole blocks come out before a truncation is told.
        self.push(&[], source, out)?;
        self.decoder.finish().about(source.name())
    }
}

/// A stream knows only the blocks so far. The headers of a file name a limit that lets all of it
/// through, and show whether a wild claim comes from damage.
fn refusal(mut error: Error, source: &Source) -> Failure {
    if let Error::Limit { limit: limit @ (Limit::Memory | Limit::Output), needed, .. } = &mut error
        && source.stat.is_file()
        && let Ok(file) = source.seekable()
        && let Ok(listing) = RangeReader::partial(file, &Decoder::new())
    {
        let memory = listing.frames().iter().map(|frame| frame.memory).max().unwrap_or(0);
        let whole = if *limit == Limit::Memory { memory } else { listing.size() };
        match listing.fault() {
            Some(fault) if whole < *needed => error = fault,
            _ => *needed = whole.max(*needed),
        }
    }
    error.about(source.name())
}

/// Decompression of a part. A range that runs past the end stops there.
pub struct Extraction {
    decoder: Decoder,
    range: Range,
    max_output: Option<u64>,
}

impl Extraction {
    pub fn new(args: &Args, range: Range) -> Outcome<Self> {
        Ok(Self { decoder: args.decoding.decoder()?, range, max_output: args.decoding.max_output })
    }
}

impl Converter for Extraction {
    const COMPRESSES: bool = false;

    fn convert(&mut self, source: &Source, out: &mut Transfer) -> Outcome {
        // The bar measures a pass over the whole input, which this is not.
        out.progress = None;
        let (name, Range { start, length }) = (source.name(), self.range);
        let mut reader = RangeReader::partial(source.seekable()?, &self.decoder).about(name)?;
        reader.set_max_output(self.max_output.unwrap_or(u64::MAX));
        // Where a damaged file ends is not known: the read that goes too far tells the fault.
        let size = if reader.fault().is_some() { u64::MAX } else { reader.size() };
        if start > size {
            return Err(Failure::new(name, "the range starts past the end")
                .remedy(format_args!("the content has {size} bytes")));
        }
        out.totals.read = reader.frames().iter().map(|frame| frame.size).sum();
        let (mut offset, end) = (start, start.saturating_add(length).min(size));
        while offset < end {
            let bytes = reader.bytes_at(offset).about(name)?;
            let wanted = (end - offset).min(bytes.len() as u64);
            out.write(&bytes[..wanted as usize])?;
            offset += wanted;
        }
        Ok(())
    }
}

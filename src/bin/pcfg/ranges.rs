//! `--range`: writes parts of an input's content, decoding only the blocks that they need.

use pcfg::{Decoder, RangeReader};

use crate::args::{Args, ContentRange};
use crate::common::failure::{About, Failure, Name, Outcome};
use crate::common::input::{InputFile, SeekableInput};
use crate::convert::{Converter, Transfer};

/// The converter that writes the ranges of each input, in the order in which they were asked for.
pub struct RangeExtraction<'a> {
    /// Holds the settings for the reader of each input.
    decoder: Decoder,
    ranges: &'a [ContentRange],
    /// The limit on the content that is decoded for one input, in bytes.
    max_output: u64,
}

impl<'a> RangeExtraction<'a> {
    pub fn new(args: &'a Args) -> Outcome<Self> {
        let max_output = args.decoding.max_output.unwrap_or(u64::MAX);
        Ok(Self { decoder: args.decoding.decoder()?, ranges: &args.ranges, max_output })
    }
}

impl Converter for RangeExtraction<'_> {
    fn convert(&mut self, input: &InputFile, transfer: &mut Transfer) -> Outcome {
        // The bar shows a pass over the whole input, which this is not.
        transfer.progress = None;
        let mut reader =
            RangeReader::partial(input.seekable()?, &self.decoder).about(input.name())?;
        reader.set_max_output(self.max_output);
        transfer.totals.read = reader.frames().iter().map(|frame| frame.size).sum();
        for &range in self.ranges {
            write_range(&mut reader, range, input.name(), transfer)?;
        }
        Ok(())
    }
}

/// Writes one range. It may run past the end of the content, but must not start past it.
fn write_range(
    reader: &mut RangeReader<SeekableInput>,
    range: ContentRange,
    name: Name,
    transfer: &mut Transfer,
) -> Outcome {
    // The listed size is only what the headers claim, and a damaged file has no known end.
    if range.start > reader.size() && reader.fault().is_none() {
        let size = reader.verified_size().about(name)?;
        return Err(Failure::new(name, "the range starts past the end")
            .remedy(format_args!("the content has {size} bytes")));
    }
    let end = range.start.saturating_add(range.length);
    let mut offset = range.start;
    while offset < end {
        let bytes = reader.bytes_at(offset).about(name)?;
        if bytes.is_empty() {
            break;
        }
        let len = (end - offset).min(bytes.len() as u64);
        transfer.write(&bytes[..len as usize])?;
        offset += len;
    }
    Ok(())
}

//! `-l`: prints what the headers of compressed files say. Only a block whose header has no checksum
//! is decoded, to verify its size.

use std::fmt::Display;
use std::mem;
use std::path::PathBuf;

use pcfg::{BlockInfo, Error, FrameInfo, Leaning, RangeReader};

use crate::args::{Args, Verbosity};
use crate::common::failure::{About, Name, Outcome};
use crate::common::input::SeekableInput;
use crate::common::units::{Size, ratio};
use crate::output::{Durability, Output};
use crate::report::Report;

/// Prints a row for each of `files`, and a row of totals for several. A damaged file is listed up
/// to the damage, which is then reported.
pub fn list(args: &Args, files: &[PathBuf], report: &Report) -> Outcome {
    let decoder = args.decoding.decoder()?;
    let mut stdout = Output::stdout()?;
    let mut heading =
        format_row([&"Frames", &"Blocks", &"Compressed", &"Content", &"Ratio", &"Memory", &"File"]);
    let mut total = Tally::default();
    for path in files {
        let name = Name::input(path);
        let opened = args
            .open_input(path)
            .and_then(|input| RangeReader::partial(input.seekable()?, &decoder).about(name));
        let Some(mut reader) = report.check(opened) else { continue };
        let verdict = verify_sizes(&mut reader);

        let frames = reader.frames();
        let mut tally = Tally::default();
        tally.add_file(frames);
        total.add_file(frames);
        let mut text = mem::take(&mut heading) + &tally.row(&name);
        if report.verbosity >= Verbosity::Verbose {
            text.extend(frames.iter().map(describe_frame));
        }
        stdout.write_all(text.as_bytes())?;
        report.check(verdict.about(name));
    }
    if total.files > 1 {
        stdout.write_all(total.row(&format_args!("({} files)", total.files)).as_bytes())?;
    }
    stdout.commit(Durability::Unsynced)
}

/// Fails if the listing ends in damage, or if a listed size proves to be wrong.
fn verify_sizes(reader: &mut RangeReader<SeekableInput>) -> pcfg::Result<()> {
    match reader.verified_size() {
        // The size cannot be checked with these flags, which is no fault of the file. `-v` says so.
        Ok(_)
        | Err(
            Error::WrongGrammar { .. }
            | Error::WrongReference { .. }
            | Error::Limit { .. }
            | Error::OutOfMemory,
        ) => reader.fault().map_or(Ok(()), Err),
        Err(fault) => Err(fault),
    }
}

/// The sums over one or more files. Sizes are in bytes.
#[derive(Default)]
struct Tally {
    files: usize,
    frames: usize,
    blocks: usize,
    compressed: u64,
    content: u64,
    /// The most memory that decoding any one frame needs.
    memory: u64,
}

impl Tally {
    fn add_file(&mut self, frames: &[FrameInfo]) {
        self.files += 1;
        for frame in frames {
            self.frames += 1;
            self.blocks += frame.blocks.len();
            self.compressed += frame.size;
            self.content = self.content.saturating_add(frame.content_size);
            self.memory = self.memory.max(frame.memory);
        }
    }

    fn row(&self, name: &dyn Display) -> String {
        let ratio = format!("{:.2}", ratio(self.content, self.compressed));
        let [compressed, content, memory] = [self.compressed, self.content, self.memory].map(Size);
        format_row([&self.frames, &self.blocks, &compressed, &content, &ratio, &memory, name])
    }
}

fn format_row(
    [frames, blocks, compressed, content, ratio, memory, name]: [&dyn Display; 7],
) -> String {
    format!(
        "{frames:>6} {blocks:>6} {compressed:>11} {content:>11} {ratio:>8} {memory:>11}  {name}\n"
    )
}

/// The paragraph of `-lv` for one frame.
fn describe_frame(frame: &FrameInfo) -> String {
    let FrameInfo { offset, size, content_size, .. } = frame;
    if frame.skippable {
        return format!("\n  skippable frame at {offset}: {size} bytes\n");
    }
    let caveat = if frame.size_verified { "" } else { " (not verified)" };
    let mut text =
        format!("\n  frame at {offset}: {size} bytes, for {content_size} of content{caveat}\n");
    let mut layout =
        vec![format!("format {}, blocks of up to {}", frame.format, Size(frame.block_size))];
    layout.extend((frame.window > 0).then(|| format!("window of {}", Size(frame.window))));
    layout.extend(frame.seekable.then(|| "seekable".into()));
    text += &format!("    {}\n", layout.join(", "));
    text += &format!("    needs {} of memory", Size(frame.memory));
    if let Some(id) = frame.shared_grammar {
        text += &format!(", and the shared grammar {id:08x}");
    }
    if let Some((size, crc)) = frame.reference {
        text += &format!("\n    needs a reference of {size} bytes, with the CRC-32 {crc:08x}");
    }
    text + "\n" + &block_table(&frame.blocks)
}

/// A table of `blocks` in exact bytes, with columns as narrow as the figures allow.
fn block_table(blocks: &[BlockInfo]) -> String {
    let heading = ["", "Compressed", "Content at", "Content", "Needs"].map(String::from);
    let cells_of = |block: &BlockInfo| {
        [
            format!("block at {}:", block.offset),
            block.size.to_string(),
            block.content_offset.to_string(),
            block.content_size.to_string(),
            describe_dependency(block),
        ]
    };
    let rows: Vec<_> = [heading].into_iter().chain(blocks.iter().map(cells_of)).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
    let [label_width, size_width, offset_width, content_width] = [0, 1, 2, 3].map(width);
    let format_line = |[label, size, offset, content, needs]: &[String; 5]| {
        format!(
            "    {label:label_width$} {size:>size_width$}  {offset:>offset_width$}  \
             {content:>content_width$}  {needs}\n"
        )
    };
    rows.iter().map(format_line).collect()
}

/// What decoding `block` needs besides the block itself.
fn describe_dependency(block: &BlockInfo) -> String {
    let earlier = Size(block.earlier_size);
    match block.leaning {
        _ if block.stored => "nothing (stored)".into(),
        Leaning::Nothing => "nothing".into(),
        Leaning::SharedGrammar => "the grammar".into(),
        Leaning::Reference => "the reference".into(),
        Leaning::FirstBlock => format!("the first {earlier}"),
        Leaning::Listed => format!("listed blocks, up to {earlier}"),
        _ => format!("the last {earlier}"),
    }
}

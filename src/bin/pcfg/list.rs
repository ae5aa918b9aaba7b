//! `-l`: what the headers of a compressed file say, without decoding it.

use std::fmt::Display;
use std::mem;
use std::path::PathBuf;

use pcfg::{BlockInfo, Decoder, FrameInfo, Leaning, RangeReader};

use crate::args::{Args, Verbosity};
use crate::common::failure::{About, Name, Outcome};
use crate::common::source::Source;
use crate::common::units::{Size, ratio};
use crate::destination::Destination;
use crate::report::Report;

pub fn list(args: &Args, files: &[PathBuf], report: &Report) -> Outcome {
    let mut stdout = Destination::stdout()?;
    let mut heading =
        columns([&"Frames", &"Blocks", &"Compressed", &"Content", &"Ratio", &"Memory", &"File"]);
    let (mut total, mut listed) = (Tally::default(), 0);
    for path in files {
        let name = Name::input(path);
        let reader = Source::open_compressed(path, args.force).and_then(|source| {
            RangeReader::partial(source.seekable()?, &Decoder::new()).about(name)
        });
        let Some(reader) = report.check(reader) else { continue };
        let frames = reader.frames();
        let mut text = mem::take(&mut heading) + &Tally::default().with(frames).row(&name);
        if report.verbosity >= Verbosity::Verbose {
            text.extend(frames.iter().map(describe_frame));
        }
        stdout.write_all(text.as_bytes())?;
        report.check(reader.fault().map_or(Ok(()), Err).about(name));
        (total, listed) = (total.with(frames), listed + 1);
    }
    if listed > 1 {
        stdout.write_all(total.row(&format_args!("({listed} files)")).as_bytes())?;
    }
    Ok(())
}

#[derive(Default)]
struct Tally {
    frames: usize,
    blocks: usize,
    compressed: u64,
    content: u64,
    /// The most that one frame needs.
    memory: u64,
}

impl Tally {
    fn with(mut self, frames: &[FrameInfo]) -> Self {
        for frame in frames {
            self.frames += 1;
            self.blocks += frame.blocks.len();
            self.compressed += frame.size;
            self.content = self.content.saturating_add(frame.content_size);
            self.memory = self.memory.max(frame.memory);
        }
        self
    }

    fn row(&self, name: &dyn Display) -> String {
        let ratio = format!("{:.2}", ratio(self.content, self.compressed));
        let [compressed, content, memory] = [self.compressed, self.content, self.memory].map(Size);
        columns([&self.frames, &self.blocks, &compressed, &content, &ratio, &memory, name])
    }
}

fn columns(
    [frames, blocks, compressed, content, ratio, memory, name]: [&dyn Display; 7],
) -> String {
    format!(
        "{frames:>6} {blocks:>6} {compressed:>11} {content:>11} {ratio:>8} {memory:>11}  {name}\n"
    )
}

fn describe_frame(frame: &FrameInfo) -> String {
    let FrameInfo { offset, size, content_size, .. } = frame;
    if frame.skippable {
        return format!("\n  skippable frame at {offset}: {size} bytes\n");
    }
    let mut text = format!("\n  frame at {offset}: {size} bytes, for {content_size} of content\n");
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

/// In exact bytes, with columns as narrow as the figures allow.
fn block_table(blocks: &[BlockInfo]) -> String {
    let heading = ["", "Compressed", "Content at", "Content", "Needs"].map(String::from);
    let row = |block: &BlockInfo| {
        let [size, at, content] =
            [block.size, block.content_offset, block.content_size].map(|it| it.to_string());
        [format!("block at {}:", block.offset), size, at, content, needs(block)]
    };
    let rows: Vec<_> = [heading].into_iter().chain(blocks.iter().map(row)).collect();
    let [a, b, c, d] =
        [0, 1, 2, 3].map(|at| rows.iter().fold(0, |max, row| row[at].len().max(max)));
    let line = |[place, size, at, content, needs]: &[String; 5]| {
        format!("    {place:a$} {size:>b$}  {at:>c$}  {content:>d$}  {needs}\n")
    };
    rows.iter().map(line).collect()
}

fn needs(block: &BlockInfo) -> String {
    let earlier = Size(block.earlier_size);
    match block.leaning {
        _ if block.stored => "nothing (stored)".into(),
        Leaning::Nothing => "nothing".into(),
        Leaning::SharedGrammar => "the grammar".into(),
        Leaning::Reference => "the reference".into(),
        Leaning::FirstBlock => format!("the first {earlier}"),
        _ => format!("the last {earlier}"),
    }
}

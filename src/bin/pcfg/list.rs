//! `-l`: what the headers of a compressed file say, without decoding it.

use std::fmt::Display;
use std::mem;

use pcfg::{BlockInfo, FrameInfo, Leaning};

use crate::args::{Args, Verbosity};
use crate::destination::Destination;
use crate::failure::{About, Outcome};
use crate::report::Report;
use crate::source::Source;
use crate::units::{Size, ratio};

pub fn list(args: &Args, report: &Report) -> Outcome {
    let mut stdout = Destination::stdout()?;
    let mut heading =
        columns([&"Frames", &"Blocks", &"Compressed", &"Content", &"Ratio", &"Memory", &"File"]);
    let (mut total, mut listed) = (Tally::default(), 0);
    for path in &args.files {
        let frames = Source::open_compressed(path, args.force).and_then(|source| {
            Ok((pcfg::list(source.seekable()?).about(source.name())?, source.name()))
        });
        let Some((frames, name)) = report.check(frames) else { continue };
        let mut text = mem::take(&mut heading) + &Tally::default().with(&frames).row(&name);
        if report.verbosity >= Verbosity::Verbose {
            text.extend(frames.iter().map(describe_frame));
        }
        stdout.write_all(text.as_bytes())?;
        (total, listed) = (total.with(&frames), listed + 1);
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
    let FrameInfo { offset, size, content_size, block_size, window, memory, .. } = frame;
    if frame.skippable {
        return format!("  skippable frame at {offset}: {size} bytes\n");
    }
    let mut text = format!(
        "  frame at {offset}: {size} bytes for {content_size}; \
         block size {block_size}, window {window}, memory {memory}"
    );
    if frame.seekable {
        text += ", seekable";
    }
    if let Some(id) = frame.shared_grammar {
        text += &format!(", shared grammar {id:08x}");
    }
    text.push('\n');
    text.extend(frame.blocks.iter().map(describe_block));
    text
}

fn describe_block(block: &BlockInfo) -> String {
    let BlockInfo { offset, size, content_offset, content_size, .. } = block;
    let kind = match block.leaning {
        _ if block.stored => "stored",
        Leaning::Nothing => "independent",
        Leaning::FirstBlock => "leans on the first block",
        Leaning::Window => "leans on the window",
        Leaning::SharedGrammar => "leans on the shared grammar",
        _ => "coded",
    };
    format!("    block at {offset}: {size} bytes for {content_offset}:{content_size}, {kind}\n")
}

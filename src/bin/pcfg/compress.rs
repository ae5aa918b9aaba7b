//! Compression: sets up the library's encoder from the flags, and feeds it an input's content.

use pcfg::{Encoder, FrameInfo, WrittenGrammar};

use crate::args::{Args, LEVEL_VARIABLE, Method};
use crate::common::failure::{About, Name, Outcome};
use crate::common::foreign::ForeignFormat;
use crate::common::input::InputFile;
use crate::common::threads::{MemoryNeed, ThreadPolicy};
use crate::convert::{Converter, Transfer};
use crate::progress::Progress;
use crate::repack::{self, Unpacker};
use crate::report::Report;
use crate::{live, pieces};

/// The library's defaults, for estimating memory.
const DEFAULT_BLOCK_SIZE: u64 = 16 << 20;
const DEFAULT_SEEKABLE_BLOCK_SIZE: u64 = 4 << 20;
const DEFAULT_WINDOW: u64 = 128 << 20;

/// How a frame is cut into blocks. `None` means the library's default.
#[derive(Clone, Copy)]
struct Layout {
    seekable: bool,
    block_size: Option<u64>,
    window: Option<u64>,
}

impl Layout {
    fn block_size(&self) -> u64 {
        let default = if self.seekable { DEFAULT_SEEKABLE_BLOCK_SIZE } else { DEFAULT_BLOCK_SIZE };
        self.block_size.filter(|&size| size > 0).unwrap_or(default)
    }

    fn apply_to(&self, encoder: &mut Encoder) -> Outcome {
        encoder.set_seekable(self.seekable).about("--seekable")?;
        encoder.set_block_size(self.block_size.unwrap_or(0)).about("--block-size")?;
        self.window.map_or(Ok(()), |size| encoder.set_window(size)).about("--window")
    }
}

/// The converter that compresses, with or without `--repack`.
pub struct Compression<'a> {
    args: &'a Args,
    report: &'a Report,
    encoder: Encoder,
    layout: Layout,
    threads: ThreadPolicy,
    /// The size of the reference of `--patch-from`, or 0.
    reference_size: u64,
    /// Decompresses the inputs under `--repack`.
    unpacker: Option<Unpacker>,
}

impl<'a> Compression<'a> {
    pub fn new(args: &'a Args, report: &'a Report) -> Outcome<Self> {
        let mut encoder = Encoder::new();
        encoder.set_level(args.level()?).about(LEVEL_VARIABLE)?;
        let threads = args.decoding.thread_policy()?;
        if let Some(format) = args.format {
            encoder.set_format(format).about("--format")?;
        }
        if let Some(method) = args.method {
            encoder.set_method(method.into()).about("--method")?;
        }
        let layout =
            Layout { seekable: args.seekable, block_size: args.block_size, window: args.window() };
        layout.apply_to(&mut encoder)?;
        encoder.set_written_grammar(written_grammar(args)?.as_ref()).about("--grammar")?;
        let shared = args.decoding.shared_grammar()?;
        encoder.set_shared_grammar(shared.as_ref()).about("-D")?;
        let reference = args.decoding.reference()?;
        encoder.set_reference(reference.as_ref()).about("--patch-from")?;

        let unpacker =
            args.repack.then(|| Unpacker::new(args, shared.as_ref(), reference.as_ref()));
        let unpacker = unpacker.transpose()?;
        let reference_size = reference.map_or(0, |reference| reference.size());
        Ok(Self { args, report, encoder, layout, threads, reference_size, unpacker })
    }

    /// Takes the layout of `frame` for whatever the flags leave open.
    pub fn adopt_layout(&mut self, frame: &FrameInfo) {
        self.layout.seekable |= frame.seekable;
        self.layout.block_size.get_or_insert(frame.block_size);
        // A listing does not give the window of a seekable frame.
        if !frame.seekable {
            self.layout.window.get_or_insert(frame.window);
        }
    }

    /// Starts a frame for `content_size` bytes, if that is known. Returns the number of threads.
    pub fn begin_frame(&mut self, content_size: Option<u64>) -> Outcome<usize> {
        self.encoder.reset();
        self.layout.apply_to(&mut self.encoder)?;
        let is_one_block = content_size.is_some_and(|size| size <= self.layout.block_size());
        let threads = if is_one_block { 1 } else { self.threads.count_for(self.memory_need()) };
        self.encoder.set_threads(threads).about("-T")?;
        Ok(threads)
    }

    /// An upper estimate of the encoder's address space, from the figures in `docs/streams.md`.
    fn memory_need(&self) -> MemoryNeed {
        /// The input, its prepared text and the output of the blocks that wait for one thread.
        const QUEUED_BLOCKS: u64 = 12;
        /// Tables whose size does not depend on the block, and a thread's stack.
        const OVERHEAD: u64 = 32 << 20;
        let search_blocks = match self.args.method {
            None | Some(Method::Auto) => 24,
            Some(Method::Repair | Method::MinorRules) => 96,
        };
        let window = self.layout.window.unwrap_or(DEFAULT_WINDOW);
        let unpacking = if self.args.repack { self.args.decoding.memory_limit() } else { 0 };
        MemoryNeed {
            fixed: unpacking.saturating_add(3 * (window + self.reference_size) + 4 * OVERHEAD),
            per_thread: (QUEUED_BLOCKS + search_blocks) * self.layout.block_size() + OVERHEAD,
        }
    }

    /// Adds the content of `input` to the frame: its bytes, or under `--repack` what they unpack to.
    pub fn add(&mut self, input: &InputFile, transfer: &mut Transfer) -> Outcome {
        let encoder = &mut self.encoder;
        if let Some(unpacker) = &self.unpacker {
            return unpacker.for_each_piece(input, |mut content, compressed_len| {
                transfer.count_read(compressed_len);
                while !content.is_empty() {
                    content = &content[push(encoder, content, input.name(), transfer)?..];
                }
                Ok(())
            });
        }
        let mut is_first = true;
        pieces::for_each_piece(input, |mut piece| {
            if std::mem::take(&mut is_first) {
                hint_at_repack(piece, input.name(), self.report);
            }
            while !piece.is_empty() {
                let taken = push(encoder, piece, input.name(), transfer)?;
                transfer.count_read(taken);
                piece = &piece[taken..];
            }
            Ok(())
        })
    }

    /// Ends the frame. `name` is the subject of an error.
    pub fn finish_frame(&mut self, name: Name, transfer: &mut Transfer) -> Outcome {
        self.encoder.finish().about(name)?;
        write_pending(&mut self.encoder, transfer)
    }
}

impl Converter for Compression<'_> {
    fn convert(&mut self, input: &InputFile, transfer: &mut Transfer) -> Outcome {
        if self.args.repack {
            let frames = repack::frames_of(input)?;
            repack::copy_skippable_frames(input, &frames, transfer)?;
            self.layout.seekable = self.args.seekable || frames.iter().any(|it| it.seekable);
        } else {
            // Not for a repack, whose bar counts compressed bytes while the encoder counts content.
            self.encoder.set_progress(transfer.progress.as_ref().map(Progress::done_counter));
        }
        let threads = self.begin_frame(input.size().filter(|_| !self.args.repack))?;
        if let Some(timeout) = live::flush_timeout(self.args, &input.stat) {
            let max_unwritten = threads as u64 * self.layout.block_size();
            let settings = live::Flushing { timeout, max_unwritten };
            return live::compress(input, &mut self.encoder, settings, transfer, self.report);
        }
        self.add(input, transfer)?;
        self.finish_frame(input.name(), transfer)?;
        if self.reference_size > 0 && !self.encoder.used_reference() {
            self.report.warn(format_args!(
                "{}: the reference was of little or no use; decompressing still needs it",
                input.name()
            ));
        }
        Ok(())
    }
}

/// Offers `piece` to `encoder`, writes any output that results, and returns the bytes taken.
fn push(
    encoder: &mut Encoder,
    piece: &[u8],
    name: Name,
    transfer: &mut Transfer,
) -> Outcome<usize> {
    let taken = encoder.push(piece).about(name)?;
    write_pending(encoder, transfer)?;
    Ok(taken)
}

fn write_pending(encoder: &mut Encoder, transfer: &mut Transfer) -> Outcome {
    while let output @ [_, ..] = encoder.pending() {
        transfer.write(output)?;
        encoder.consume(output.len());
    }
    Ok(())
}

/// Warns if an input that begins with `start` is compressed, and so will hardly shrink.
fn hint_at_repack(start: &[u8], name: Name, report: &Report) {
    let format = match ForeignFormat::of(start) {
        Some(format) => format.to_string(),
        None if start.starts_with(&repack::frame_magic()) => "pcfg".into(),
        None => return,
    };
    report.warn(format_args!("{name}: is a {format} file; --repack would compress its content"));
}

impl From<Method> for pcfg::Method {
    fn from(method: Method) -> Self {
        match method {
            Method::Auto => Self::Auto,
            Method::Repair => Self::RePair,
            Method::MinorRules => Self::MinorRules,
        }
    }
}

/// Parses the grammar that `--grammar` names, if any.
pub fn written_grammar(args: &Args) -> Outcome<Option<WrittenGrammar>> {
    let Some(path) = &args.grammar else { return Ok(None) };
    WrittenGrammar::parse(&InputFile::open(path)?.read_all()?).about(Name::input(path)).map(Some)
}

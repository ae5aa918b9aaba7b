//! The library's encoder and decoder, set up from the flags and fed from a source.

use std::io::{BufRead, BufReader, Read};

use pcfg::{Decoder, Encoder, Error, RangeReader, SharedGrammar, WrittenGrammar};

use crate::args::{Action, Args, Method, Range};
use crate::convert::{Converter, Transfer};
use crate::failure::{About, Failure, Name, Outcome};
use crate::source::{Source, is_standard};

/// Few system calls, yet small enough to stay in the cache and to come from the heap, not from
/// a fresh mapping for each file.
const READ_SIZE: usize = 96 << 10;

pub struct Compression(Encoder);

impl Compression {
    pub fn new(args: &Args) -> Outcome<Self> {
        let mut encoder = Encoder::new();
        encoder.set_level(args.level).about("the level")?;
        encoder.set_threads(args.threads).about("-T")?;
        encoder.set_seekable(args.seekable).about("--seekable")?;
        if let Some(method) = args.method {
            encoder.set_method(method.into()).about("--method")?;
        }
        if let Some(size) = args.block_size {
            encoder.set_block_size(size).about("--block-size")?;
        }
        if let Some(size) = args.window {
            encoder.set_window(size).about("--window")?;
        }
        encoder.set_written_grammar(written_grammar(args)?.as_ref()).about("--grammar")?;
        encoder.set_shared_grammar(shared_grammar(args)?.as_ref()).about("-D")?;
        Ok(Self(encoder))
    }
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

impl Converter for Compression {
    const COMPRESSES: bool = true;

    fn convert(&mut self, source: &Source, transfer: &mut Transfer) -> Outcome {
        pump(&mut self.0, &source.file, source.name(), transfer)
    }
}

pub struct Decompression {
    decoder: Decoder,
    /// `-dcf` serves as `cat` for what is not compressed.
    copies_plain_input: bool,
}

impl Decompression {
    pub fn new(args: &Args) -> Outcome<Self> {
        let to_stdout = args.common_output().is_some_and(is_standard);
        let copies_plain_input = args.force && to_stdout && args.action() == Action::Decompress;
        Ok(Self { decoder: decoder(args)?, copies_plain_input })
    }
}

impl Converter for Decompression {
    const COMPRESSES: bool = false;

    fn convert(&mut self, source: &Source, transfer: &mut Transfer) -> Outcome {
        let signature = if self.copies_plain_input { source.read_signature()? } else { Vec::new() };
        let (input, name) = (signature.chain(&source.file), source.name());
        if self.copies_plain_input && is_plain(&signature) {
            return for_each_piece(input, name, |piece| {
                transfer.totals.read += piece.len() as u64;
                transfer.write(piece).map(|()| piece.len())
            });
        }
        pump(&mut self.decoder, input, name, transfer)
    }
}

fn is_plain(signature: &[u8]) -> bool {
    let verdict = pcfg::decompressed_size(signature);
    signature.is_empty() || matches!(verdict, Err(Error::NotPcfg { offset: 0, format: None, .. }))
}

/// Decompression of a part. A range that runs past the end stops there.
pub struct Extraction {
    decoder: Decoder,
    range: Range,
}

impl Extraction {
    pub fn new(args: &Args, range: Range) -> Outcome<Self> {
        Ok(Self { decoder: decoder(args)?, range })
    }
}

impl Converter for Extraction {
    const COMPRESSES: bool = false;

    fn convert(&mut self, source: &Source, transfer: &mut Transfer) -> Outcome {
        let (name, Range { start, length }) = (source.name(), self.range);
        let mut reader = RangeReader::new(source.seekable()?, &self.decoder).about(name)?;
        let size = reader.size();
        if start > size {
            return Err(Failure::new(name, "the range starts past the end")
                .remedy(format_args!("the content has {size} bytes")));
        }
        // The bar measures a pass over the whole input, which this is not.
        transfer.progress = None;
        transfer.totals.read = reader.frames().iter().map(|frame| frame.size).sum();
        let (mut offset, end) = (start, start.saturating_add(length).min(size));
        while offset < end {
            let bytes = reader.bytes_at(offset).about(name)?;
            let wanted = (end - offset).min(bytes.len() as u64);
            transfer.write(&bytes[..wanted as usize])?;
            offset += wanted;
        }
        Ok(())
    }
}

pub fn decoder(args: &Args) -> Outcome<Decoder> {
    let mut decoder = Decoder::new();
    decoder.set_threads(args.threads).about("-T")?;
    if let Some(size) = args.max_memory {
        decoder.set_max_memory(size).about("--max-memory")?;
    }
    if let Some(size) = args.max_output {
        decoder.set_max_output(size).about("--max-output")?;
    }
    decoder.set_shared_grammar(shared_grammar(args)?.as_ref()).about("-D")?;
    Ok(decoder)
}

pub fn written_grammar(args: &Args) -> Outcome<Option<WrittenGrammar>> {
    let Some(path) = &args.grammar else { return Ok(None) };
    WrittenGrammar::parse(&Source::open(path)?.read_all()?).about(Name::input(path)).map(Some)
}

fn shared_grammar(args: &Args) -> Outcome<Option<SharedGrammar>> {
    let Some(path) = &args.shared else { return Ok(None) };
    let file = Source::open(path)?.read_all()?;
    let loaded = match args.max_memory {
        Some(limit) => SharedGrammar::load_within(&file, limit),
        None => SharedGrammar::load(&file),
    };
    loaded.about(format_args!("shared grammar {}", Name::input(path))).map(Some)
}

/// What the encoder and the decoder have in common.
trait Stream {
    fn reset(&mut self);
    fn push(&mut self, input: &[u8]) -> pcfg::Result<usize>;
    fn finish(&mut self) -> pcfg::Result<()>;
    /// Hands over all output that is ready, from the stream's own buffer.
    fn drain(&mut self, transfer: &mut Transfer) -> Outcome;
}

macro_rules! impl_stream {
    ($($coder:ty),*) => {$(
        impl Stream for $coder {
            fn reset(&mut self) {
                <$coder>::reset(self)
            }

            fn push(&mut self, input: &[u8]) -> pcfg::Result<usize> {
                <$coder>::push(self, input)
            }

            fn finish(&mut self) -> pcfg::Result<()> {
                <$coder>::finish(self)
            }

            fn drain(&mut self, transfer: &mut Transfer) -> Outcome {
                while let output @ [_, ..] = self.pending() {
                    transfer.write(output)?;
                    self.consume(output.len());
                }
                Ok(())
            }
        }
    )*};
}

impl_stream!(Encoder, Decoder);

fn pump(stream: &mut impl Stream, input: impl Read, name: Name, out: &mut Transfer) -> Outcome {
    stream.reset();
    for_each_piece(input, name, |piece| {
        let taken = stream.push(piece).about(name)?;
        out.totals.read += taken as u64;
        stream.drain(out).map(|()| taken)
    })?;
    // Blocks that wait for a batch of threads to fill come out before a truncation is told.
    stream.push(&[]).about(name)?;
    stream.drain(out)?;
    stream.finish().about(name)?;
    stream.drain(out)
}

/// Offers `input` to `take`, which returns how much of a piece it took, until it has all.
fn for_each_piece(
    input: impl Read,
    name: Name,
    mut take: impl FnMut(&[u8]) -> Outcome<usize>,
) -> Outcome {
    let mut reader = BufReader::with_capacity(READ_SIZE, input);
    while let piece @ [_, ..] = reader.fill_buf().about(name)? {
        let taken = take(piece)?;
        reader.consume(taken);
    }
    Ok(())
}

//! The library's encoder, set up from the flags and fed from a source.

use std::time::{Duration, Instant};

use pcfg::{Encoder, WrittenGrammar};

use crate::args::{Args, LEVEL_VARIABLE, Method};
use crate::common::failure::{About, Name, Outcome};
use crate::common::platform::DeferredStop;
use crate::common::source::Source;
use crate::convert::{Converter, Transfer};
use crate::input::{self, Arrival, Live};
use crate::progress::Progress;

/// How often a live stream looks for a request to stop, and how long it then waits for stragglers.
const TICK: Duration = Duration::from_millis(100);

/// How long a producer that goes on writing can put off a stop.
const GRACE: Duration = Duration::from_millis(500);

pub struct Compression {
    encoder: Encoder,
    flush_timeout: Option<Duration>,
}

impl Compression {
    pub fn new(args: &Args) -> Outcome<Self> {
        let mut encoder = Encoder::new();
        encoder.set_level(args.level()?).about(LEVEL_VARIABLE)?;
        let (threads, origin) = args.decoding.threads()?;
        encoder.set_threads(threads).about(origin)?;
        encoder.set_seekable(args.seekable).about("--seekable")?;
        if let Some(format) = args.format {
            encoder.set_format(format).about("--format")?;
        }
        if let Some(method) = args.method {
            encoder.set_method(method.into()).about("--method")?;
        }
        if let Some(size) = args.block_size {
            encoder.set_block_size(size).about("--block-size")?;
        }
        if let Some(size) = args.window() {
            encoder.set_window(size).about("--window")?;
        }
        encoder.set_written_grammar(written_grammar(args)?.as_ref()).about("--grammar")?;
        encoder.set_shared_grammar(args.decoding.shared_grammar()?.as_ref()).about("-D")?;
        encoder.set_reference(args.decoding.reference()?.as_ref()).about("--patch-from")?;
        Ok(Self { encoder, flush_timeout: args.flush_timeout() })
    }

    /// Flushes input that has waited for `timeout`, as soon as no more is at hand. A request to
    /// stop counts as the end of the input.
    fn follow(&mut self, source: &Source, timeout: Duration, out: &mut Transfer) -> Outcome {
        let (stop, live) = (DeferredStop::begin(), Live::start(source)?);
        let mut waiting_since: Option<Instant> = None;
        while !stop.is_requested() {
            let left = waiting_since.map(|since| timeout.saturating_sub(since.elapsed()));
            match live.next(left.unwrap_or(TICK).min(TICK))? {
                Arrival::Piece(piece) => {
                    waiting_since.get_or_insert_with(Instant::now);
                    self.push(&piece, source.name(), out)?;
                }
                Arrival::Pause if left.is_some_and(|left| left <= TICK) => {
                    self.encoder.flush().about(source.name())?;
                    self.drain(out)?;
                    waiting_since = None;
                }
                Arrival::Pause => {}
                Arrival::End => break,
            }
        }
        // The producer takes what it wrote before the stop for delivered.
        let (stopped, mut rest) = (Instant::now(), Vec::new());
        while rest.len() < input::IN_TRANSIT
            && stopped.elapsed() < GRACE
            && let Arrival::Piece(piece) = live.next(TICK)?
        {
            rest.extend(piece);
        }
        self.push(&rest, source.name(), out)?;
        self.finish(source.name(), out)
    }

    fn push(&mut self, mut piece: &[u8], name: Name, out: &mut Transfer) -> Outcome {
        while !piece.is_empty() {
            let taken = self.encoder.push(piece).about(name)?;
            self.drain(out)?;
            out.count_read(taken);
            piece = &piece[taken..];
        }
        Ok(())
    }

    fn finish(&mut self, name: Name, out: &mut Transfer) -> Outcome {
        self.encoder.finish().about(name)?;
        self.drain(out)
    }

    fn drain(&mut self, out: &mut Transfer) -> Outcome {
        while let output @ [_, ..] = self.encoder.pending() {
            out.write(output)?;
            self.encoder.consume(output.len());
        }
        Ok(())
    }
}

impl Converter for Compression {
    const COMPRESSES: bool = true;

    fn convert(&mut self, source: &Source, out: &mut Transfer) -> Outcome {
        self.encoder.reset();
        self.encoder.set_progress(out.progress.as_ref().map(Progress::done));
        if let Some(timeout) = self.flush_timeout.filter(|_| !source.stat.is_file()) {
            return self.follow(source, timeout, out);
        }
        input::for_each_piece(source, |piece| self.push(piece, source.name(), out))?;
        self.finish(source.name(), out)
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

pub fn written_grammar(args: &Args) -> Outcome<Option<WrittenGrammar>> {
    let Some(path) = &args.grammar else { return Ok(None) };
    WrittenGrammar::parse(&Source::open(path)?.read_all()?).about(Name::input(path)).map(Some)
}

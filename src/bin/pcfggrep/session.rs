//! One run of the command: threads take the files in turn, and each file gets its report.

use std::env;
use std::io::{self, IsTerminal};
use std::num::NonZero;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use crate::args::{Args, Report, When};
use crate::common::failure::{About, Failure, Outcome};
use crate::common::platform::{Stat, duplicate};
use crate::common::source::Source;
use crate::engine::Engine;
use crate::inputs::{self, Input};
use crate::output::{Output, TROUBLE, Turn};
use crate::pattern::Pattern;
use crate::printer::Printer;
use crate::selector::Selector;

const FOUND: u8 = 0;
const NOT_FOUND: u8 = 1;

/// That of a decoder which is given none.
const MAX_MEMORY: u64 = 2 << 30;

struct Session<'a> {
    args: &'a Args,
    pattern: Pattern,
    output: Output,
    /// The file that standard output goes to.
    target: Option<Stat>,
    shows_names: bool,
    is_coloured: bool,
    has_found: AtomicBool,
    has_failed: AtomicBool,
}

/// Searches every input, and gives the exit status. Fails for what stops all work.
pub fn run(args: &Args) -> Outcome<u8> {
    let session = Session::new(args)?;
    let is_moot = args.enough() == 0 || session.pattern.selects_nothing;
    if is_moot && args.report() != Report::NameIfNotFound {
        return Ok(NOT_FOUND);
    }

    // Threads go to files first, and those that are left to the blocks of each.
    let (decoder, (threads, origin)) = (args.decoding.decoder()?, args.decoding.threads()?);
    let cores = || thread::available_parallelism().map_or(1, NonZero::get);
    let threads = if threads == 0 { cores().min(256) } else { threads };
    let mut inputs = inputs::all(args);
    let first: Vec<_> = inputs.by_ref().take(threads).collect();
    let engines = first.iter().map(|_| {
        let mut decoder = decoder.clone_settings();
        decoder.set_threads(threads / first.len()).about(origin)?;
        Engine::new(args, &session.pattern, decoder)
    });
    let mut engines = engines.collect::<Outcome<Vec<_>>>()?;
    let queue = Mutex::new(first.into_iter().chain(inputs).enumerate());
    let work = |mut engine: Engine| {
        while let Some((number, input)) = queue.lock().ok().and_then(|mut queue| queue.next()) {
            session.visit(&mut engine, input, session.output.turn(number));
        }
    };
    thread::scope(|scope| {
        let own = engines.pop();
        for engine in engines {
            // A thread that cannot start leaves its share to the others.
            let _ = thread::Builder::new().spawn_scoped(scope, || work(engine));
        }
        own.map(work);
    });

    Ok(match (session.has_failed.into_inner(), session.has_found.into_inner()) {
        (true, _) => TROUBLE,
        (_, true) => FOUND,
        _ => NOT_FOUND,
    })
}

impl<'a> Session<'a> {
    fn new(args: &'a Args) -> Outcome<Session<'a>> {
        let file = duplicate(io::stdout()).about("standard output")?;
        let takes_colour = file.is_terminal()
            && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            && env::var_os("TERM").is_some_and(|terminal| terminal != "dumb");
        Ok(Session {
            args,
            pattern: Pattern::new(args)?,
            target: Stat::of(&file).ok().filter(Stat::is_file),
            output: Output::new(file),
            shows_names: args.with_filename || !args.no_filename && inputs::are_many(args),
            is_coloured: args.color == When::Always || args.color == When::Auto && takes_colour,
            has_found: false.into(),
            has_failed: false.into(),
        })
    }

    fn visit(&self, engine: &mut Engine, input: Outcome<Input>, turn: Turn) {
        let unreadable = |turn: Turn, failure: &Failure| {
            self.has_failed.store(true, Relaxed);
            turn.end((!self.args.no_messages).then_some(failure));
        };
        match &input {
            Ok(input) => match self.open(input) {
                Ok(source) => self.search(engine, &source, &input.name, turn),
                Err(failure) => unreadable(turn, &failure),
            },
            Err(failure) => unreadable(turn, failure),
        }
    }

    fn open<'i>(&self, input: &'i Input) -> Outcome<Source<'i>> {
        let source = Source::open(&input.path)?;
        let is_output = self.target.as_ref().is_some_and(|file| file.is_same_file(&source.stat));
        if is_output && self.args.report() == Report::Lines {
            return Err(Failure::new(source.name(), "is also the output"));
        }
        Ok(source)
    }

    fn search(&self, engine: &mut Engine, source: &Source, name: &[u8], turn: Turn) {
        let Session { args, ref pattern, shows_names: shows_name, is_coloured, .. } = *self;
        let printer = Printer { args, pattern, name, shows_name, is_coloured, turn, last: None };
        let mut selector = Selector::new(printer, args.decoding.max_memory.unwrap_or(MAX_MEMORY));
        let outcome = engine.search(source, &mut selector);
        let Selector { mut printer, selected, .. } = selector;
        match args.report() {
            Report::Nothing if selected > 0 => std::process::exit(FOUND.into()),
            _ if outcome.is_err() => self.has_failed.store(true, Relaxed),
            Report::Count => printer.count(selected),
            Report::NameIfFound if selected > 0 => printer.name(),
            Report::NameIfNotFound if selected == 0 => printer.name(),
            _ => {}
        }
        self.has_found.fetch_or(selected > 0, Relaxed);
        printer.turn.end(outcome.as_ref().err());
    }
}

//! One run of the command: threads take the inputs in turn, and their findings give the status.

use std::env;
use std::fs::File;
use std::io::{self, IsTerminal};
use std::sync::Mutex;
use std::thread;

use crate::args::{Args, ColourChoice, Report};
use crate::common::failure::{About, Failure, Outcome};
use crate::common::input::InputFile;
use crate::common::platform::{Stat, duplicate};
use crate::globs::NameFilter;
use crate::hints;
use crate::inputs::{self, InputLister, ListedInput};
use crate::output::{self, FOUND, FileOutput, NOT_FOUND, Output, TROUBLE};
use crate::pattern::sources::PatternSources;
use crate::printer::PrintStyle;
use crate::query::Query;
use crate::searcher::{Findings, Plan, Searcher};

/// Searches every input, and gives the exit status. Fails for a fault that stops all work.
pub fn run(args: &Args) -> Outcome<u8> {
    let stdout = duplicate(io::stdout()).about("standard output")?;
    let sources = PatternSources::read(args)?;
    let plan = Plan {
        args,
        query: Query::new(args, &sources)?,
        filter: NameFilter::new(args)?,
        style: style(args, &stdout),
    };
    if selects_nothing(args, &sources) && args.report() != Report::NameIfNotFound {
        return Ok(NOT_FOUND);
    }
    let gives_hints = !args.no_messages && !args.sequence;
    if gives_hints {
        hints::about_brackets(&sources, args.dialect()).inspect(output::complain);
    }

    let findings = search_all(&plan, stdout)?;
    let has_selected = findings.iter().any(|thread| thread.has_selected);
    if gives_hints && !has_selected {
        hints::about_syntax(&sources, args.dialect()).inspect(output::complain);
        if !args.pattern_files.is_empty() {
            hints::about_line_ends(&sources).inspect(output::complain);
        }
        if findings.iter().any(|thread| thread.has_fasta) {
            hints::about_dna(&sources).inspect(output::complain);
        }
    }
    Ok(match has_selected {
        _ if findings.iter().any(|thread| thread.has_trouble) => TROUBLE,
        true => FOUND,
        false => NOT_FOUND,
    })
}

fn style(args: &Args, stdout: &File) -> PrintStyle {
    let takes_colour = stdout.is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_some_and(|terminal| terminal != "dumb");
    PrintStyle {
        shows_name: args.with_filename || !args.no_filename && inputs::are_many(args),
        is_coloured: args.color == ColourChoice::Always
            || args.color == ColourChoice::Auto && takes_colour,
    }
}

/// Whether the flags rule out every line, whatever the input. Like grep, the run then reads nothing.
fn selects_nothing(args: &Args, sources: &PatternSources) -> bool {
    let matches_all = !args.word_regexp && !args.line_regexp && sources.iter().eq([b""]);
    args.enough() == 0 || if args.invert_match { matches_all } else { sources.size() == 0 }
}

/// Gives the findings of each thread. Threads go to files first, and the rest to the blocks of each.
fn search_all(plan: &Plan, stdout: File) -> Outcome<Vec<Findings>> {
    let decoding = &plan.args.decoding;
    let lister = InputLister { args: plan.args, filter: &plan.filter };
    let threads = decoding.thread_count_for(lister.all().flatten().map(|input| input.path))?;
    let decoder = decoding.decoder()?;
    let mut inputs = lister.all();
    let first_inputs: Vec<_> = inputs.by_ref().take(threads).collect();
    let searchers = first_inputs.iter().map(|_| {
        let mut decoder = decoder.clone_settings();
        decoder.set_threads(threads / first_inputs.len()).about("-T")?;
        Ok(Searcher::new(plan, decoder))
    });
    let mut searchers = searchers.collect::<Outcome<Vec<_>>>()?;

    let output_file = Stat::of(&stdout).ok().filter(Stat::is_file);
    let output = Output::new(stdout);
    let queue = Mutex::new(first_inputs.into_iter().chain(inputs).enumerate());
    let work = |searcher: &mut Searcher| {
        while let Some((index, input)) = queue.lock().ok().and_then(|mut queue| queue.next()) {
            let mut output = output.for_input(index);
            let outcome = input.and_then(|input| {
                open_and_search(searcher, plan.args, &input, output_file.as_ref(), &mut output)
            });
            searcher.findings.has_trouble |= outcome.is_err();
            if let Some(failure) = outcome.err().filter(|_| !plan.args.no_messages) {
                output.complain(&failure);
            }
            output.end();
        }
    };
    thread::scope(|scope| {
        let mut searchers = searchers.iter_mut();
        let own = searchers.next();
        for searcher in searchers {
            // A thread that cannot start leaves its share to the others.
            let _ = thread::Builder::new().spawn_scoped(scope, || work(searcher));
        }
        own.map(work);
    });
    output.close().about("standard output")?;
    Ok(searchers.iter().map(|searcher| searcher.findings).collect())
}

/// Fails only if the input cannot be opened. The searcher reports later trouble by itself.
fn open_and_search(
    searcher: &mut Searcher,
    args: &Args,
    input: &ListedInput,
    output_file: Option<&Stat>,
    output: &mut FileOutput,
) -> Outcome {
    let source = InputFile::open(&input.path)?;
    let is_output = output_file.is_some_and(|file| file.is_same_file(&source.stat));
    if is_output && args.report() == Report::Lines {
        return Err(Failure::new(source.name(), "is also the output"));
    }
    searcher.search_file(&source, input, output);
    Ok(())
}

//! Searches one file: unpacks its layers, runs the query on the content, and reports the result.

use std::io::{self, BufRead, BufReader, Seek, SeekFrom};
use std::ops::ControlFlow;

use pcfg::internal::{Excerpts, Gap, TarParser};
use pcfg::{Decoder, Error, Loss, Recovery, SequenceSearch};

use crate::args::{Args, Report};
use crate::common::escape::Escaped;
use crate::common::failure::{About, Cause, Failure, Outcome};
use crate::common::input::{InputFile, is_standard};
use crate::content::foreign;
use crate::content::format::{self, Compression};
use crate::content::frames::FrameReader;
use crate::content::layer::{Layer, Omission, READ_SIZE};
use crate::content::member::MemberReader;
use crate::content::peek::{PEEK_SIZE, Peeked};
use crate::content::recovered::RecoveryReader;
use crate::globs::NameFilter;
use crate::hints;
use crate::inputs::ListedInput;
use crate::output::{FOUND, FileOutput};
use crate::pattern::matcher::Matcher;
use crate::printer::{PrintStyle, Printer};
use crate::query::Query;
use crate::selector::Selector;

/// The most layers of compression and archiving. A file can be made to contain itself.
const MAX_DEPTH: usize = 8;

/// What all the threads of a run share.
pub struct Plan<'a> {
    pub args: &'a Args,
    pub query: Query,
    pub filter: NameFilter,
    pub style: PrintStyle,
}

/// What a thread has seen in its files so far.
#[derive(Clone, Copy, Default)]
pub struct Findings {
    pub has_selected: bool,
    pub has_trouble: bool,
    /// Whether the lines of something that looks like FASTA were searched.
    pub has_fasta: bool,
}

/// What is known about a layer of content, apart from its bytes.
#[derive(Clone, Copy)]
struct Origin<'a> {
    /// The name under which its lines are printed.
    label: &'a [u8],
    /// The name of the file or the member that it comes from.
    name: &'a [u8],
    /// Whether it is that file or member itself, and not what that decompresses to.
    is_outermost: bool,
    /// The number of layers around it.
    depth: usize,
    /// Whether it comes from a pipe or the like, on which a read may wait for long.
    is_live: bool,
    /// Whether it is to be searched only if it is an archive.
    is_for_members_only: bool,
    /// Whether it is a member of an archive.
    is_member: bool,
}

impl<'a> Origin<'a> {
    /// The origin of what this layer decompresses to.
    fn decompressed(self) -> Origin<'a> {
        Origin { is_outermost: false, depth: self.depth + 1, ..self }
    }
}

/// One thread's searcher. It keeps its buffers from file to file.
pub struct Searcher<'a> {
    plan: &'a Plan<'a>,
    /// Holds the settings for decoding.
    decoder: Decoder,
    /// Readers of pcfg frames that are not in use. Nested layers need one each.
    idle_excerpts: Vec<Excerpts>,
    sequence_search: Option<SequenceSearch>,
    /// The offset after the last selected line, if `-m` has stopped the search of plain content.
    stopped_at: Option<u64>,
    pub findings: Findings,
}

impl<'a> Searcher<'a> {
    pub fn new(plan: &'a Plan<'a>, decoder: Decoder) -> Searcher<'a> {
        Searcher {
            plan,
            decoder,
            idle_excerpts: Vec::new(),
            sequence_search: None,
            stopped_at: None,
            findings: Findings::default(),
        }
    }

    pub fn search_file(
        &mut self,
        source: &InputFile,
        input: &ListedInput,
        output: &mut FileOutput,
    ) {
        let origin = Origin {
            label: &input.label,
            name: source.path.as_os_str().as_encoded_bytes(),
            is_outermost: true,
            depth: 0,
            is_live: !source.stat.is_file(),
            is_for_members_only: input.is_for_members_only,
            is_member: false,
        };
        let outcome = if self.plan.args.recover {
            self.search_damaged(source, origin, output)
        } else {
            self.search_sound(source, origin, output)
        };
        if let Err(failure) = outcome {
            self.report_trouble(&failure, output);
        }
    }

    fn search_sound(
        &mut self,
        source: &InputFile,
        origin: Origin,
        output: &mut FileOutput,
    ) -> Outcome {
        let mut file = &source.file;
        let start = is_standard(source.path).then(|| file.stream_position().ok()).flatten();
        self.stopped_at = None;
        self.search_layer(&mut BufReader::with_capacity(READ_SIZE, file), origin, output)?;
        // Like grep, leave the rest of a file on standard input for the next program.
        if let Some((start, len)) = start.zip(self.stopped_at).filter(|_| !origin.is_live) {
            file.seek(SeekFrom::Start(start + len)).about(source.name())?;
        }
        Ok(())
    }

    /// Recovers the content if the file's name or its first bytes say that it is pcfg.
    fn search_damaged(
        &mut self,
        source: &InputFile,
        origin: Origin,
        output: &mut FileOutput,
    ) -> Outcome {
        let name = source.name();
        let mut file = BufReader::with_capacity(READ_SIZE, source.seekable()?);
        let is_pcfg = match Compression::of(file.fill_buf().about(name)?) {
            Some(compression) => compression == Compression::Pcfg,
            None => format::promised_by(origin.name) == Some("pcfg"),
        };
        if !is_pcfg {
            return self.search_layer(&mut file, origin, output);
        }
        let recovery = Recovery::new(file.into_inner(), &self.decoder).about(name)?;
        self.search_layer(&mut RecoveryReader::new(recovery), origin.decompressed(), output)
    }

    fn search_layer(
        &mut self,
        layer: &mut dyn Layer,
        origin: Origin,
        output: &mut FileOutput,
    ) -> Outcome {
        let Plan { args, query, .. } = self.plan;
        let name = Escaped(origin.label);
        if origin.depth > MAX_DEPTH {
            return Err(Failure::new(name, format_args!("it has more than {MAX_DEPTH} layers")));
        }
        let min_len = if args.members || args.skips_binary { PEEK_SIZE } else { 0 };
        let mut layer = Peeked::new(layer, min_len).map_err(|error| explain(error, name, args))?;
        // A tar begins with the name of a member, which may look like any magic number.
        if args.members && TarParser::recognises(layer.start()) {
            return self.search_members(&mut layer, origin, output);
        }
        match Compression::of(layer.start()) {
            Some(Compression::Pcfg) => {
                let idle = self.idle_excerpts.pop();
                let excerpts = idle.map_or_else(|| query.excerpts(args, &self.decoder), Ok);
                let mut excerpts = excerpts.about(name)?;
                let mut frames = FrameReader::new(&mut layer, &mut excerpts, origin.is_live);
                let outcome = self.search_layer(&mut frames, origin.decompressed(), output);
                self.idle_excerpts.push(excerpts);
                outcome
            }
            Some(Compression::Foreign(format)) => {
                let mut content = foreign::open(format, &mut layer, &args.decoding);
                self.search_layer(&mut content, origin.decompressed(), output)
            }
            None => {
                check_name(origin, layer.start(), args)?;
                if origin.is_for_members_only {
                    return Ok(());
                }
                self.search_content(&mut layer, origin, output)
            }
        }
    }

    fn search_members(
        &mut self,
        archive: &mut dyn BufRead,
        origin: Origin,
        output: &mut FileOutput,
    ) -> Outcome {
        let Plan { args, filter, .. } = self.plan;
        let mut reader = MemberReader::new(archive);
        let failed = |error| explain(error, Escaped(origin.label), args);
        while let Some(member) = reader.next_member().map_err(failed)? {
            let mut folders = member.name.split(|&byte| byte == b'/');
            let file_name = folders.next_back().unwrap_or_default();
            let is_in_sight = folders.all(|folder| folder == b"." || filter.admits_folder(folder));
            if !is_in_sight || !filter.admits_archive(file_name) {
                continue;
            }
            let origin = Origin {
                label: &[origin.label, b"{", &member.name, b"}"].concat(),
                name: &member.name,
                is_outermost: true,
                depth: origin.depth + 1,
                is_live: origin.is_live,
                is_for_members_only: !filter.admits_file(file_name),
                is_member: true,
            };
            let outcome = match member.is_sparse {
                true if origin.is_for_members_only => Ok(()),
                true => {
                    Err(Failure::new(Escaped(origin.label), "a sparse member cannot be searched"))
                }
                false => self.search_layer(&mut reader, origin, output),
            };
            match outcome {
                Err(failure) if !reader.is_broken => self.report_trouble(&failure, output),
                outcome => outcome?,
            }
        }
        Ok(())
    }

    /// Searches content that is neither compressed nor an archive, and prints what the flags ask.
    fn search_content(
        &mut self,
        content: &mut Peeked,
        origin: Origin,
        output: &mut FileOutput,
    ) -> Outcome {
        let Plan { args, query, style, .. } = self.plan;
        let name = Escaped(origin.label);
        let shows_name = style.shows_name || origin.is_member && !args.no_filename;
        let style = PrintStyle { shows_name, ..*style };
        let printer = Printer { args, style, label: origin.label, output };
        let is_skipped = args.skips_binary && content.start().contains(&0);
        let selected = match query {
            _ if is_skipped => Ok(0),
            Query::Lines(matcher) => self.search_lines(content, origin, printer, matcher),
            Query::Sequences(search) => self.search_sequences(content, origin, printer, search),
        };
        let selected = selected.map_err(|error| explain(error, name, args))?;
        self.findings.has_selected |= selected > 0;

        let mut printer = Printer { args, style, label: origin.label, output };
        match args.report() {
            Report::Nothing if selected > 0 => std::process::exit(FOUND.into()),
            Report::Count => printer.count(selected),
            Report::NameIfFound if selected > 0 => printer.name(),
            Report::NameIfNotFound if selected == 0 => printer.name(),
            _ => {}
        }
        if selected == 0 && !is_skipped && !args.no_messages {
            hints::about_content(content.start(), name).inspect(|hint| output.complain(hint));
        }
        Ok(())
    }

    /// Gives the number of selected lines.
    fn search_lines(
        &mut self,
        content: &mut Peeked,
        origin: Origin,
        printer: Printer,
        matcher: &Matcher,
    ) -> io::Result<u64> {
        self.findings.has_fasta |= content.start().starts_with(b">");
        let mut selector = Selector::new(printer, matcher);
        while !selector.is_done() {
            match content.next_omission()? {
                Some(Omission::Skipped(gap)) => selector.skip(gap),
                Some(Omission::Lost(loss)) => {
                    if loss.content_size != Some(0) {
                        selector
                            .skip(Gap { len: loss.content_size.unwrap_or(0), ..Gap::default() });
                    }
                    self.report_trouble(&describe(&loss, origin), selector.printer.output);
                }
                None => {
                    let piece = content.fill_buf()?;
                    if piece.is_empty() {
                        selector.end_line();
                        return Ok(selector.selected);
                    }
                    selector.push(piece)?;
                    let len = piece.len();
                    content.consume(len);
                }
            }
            // The writer of a pipe may be waiting for this output before it writes more.
            if origin.is_live {
                selector.printer.output.flush();
            }
        }
        self.stopped_at = (origin.depth == 0).then_some(selector.selected_end);
        Ok(selector.selected)
    }

    /// Gives the number of records that hold a match.
    fn search_sequences(
        &mut self,
        content: &mut Peeked,
        origin: Origin,
        mut printer: Printer,
        shared: &SequenceSearch,
    ) -> io::Result<u64> {
        let args = self.plan.args;
        if !args.members && format::names_tar(origin.name) {
            return Err(io::Error::other("this is a tar archive; use --members"));
        }
        let prints_matches = args.report() == Report::Lines;
        let mut records = 0;
        let mut last_record = 0;
        let search = self.sequence_search.get_or_insert_with(|| shared.clone());
        search.run(content, |found| {
            if found.record_number != last_record {
                if records == args.enough() {
                    return ControlFlow::Break(());
                }
                records += 1;
                last_record = found.record_number;
            }
            if prints_matches {
                printer.sequence_match(found);
            } else if records == args.enough() {
                return ControlFlow::Break(());
            }
            ControlFlow::Continue(())
        })?;
        Ok(records)
    }

    fn report_trouble(&mut self, failure: &Failure, output: &mut FileOutput) {
        self.findings.has_trouble = true;
        output.complain(failure);
    }
}

/// The library's errors come through the layers inside an `io::Error`, and have their own advice.
fn explain(error: io::Error, name: Escaped, args: &Args) -> Failure {
    match error.downcast::<Error>() {
        Ok(error @ Error::Truncated { offset: 1.., .. }) if can_add_recover(args) => {
            Failure::new(name, error)
                .remedy("if it is still being written or was cut short, use --recover")
        }
        Ok(error) => error.about(name),
        Err(error) => error.about(name),
    }
}

fn can_add_recover(args: &Args) -> bool {
    !(args.recover || args.members || args.sequence)
}

/// Fails if content that begins with `start` is neither compressed nor an archive, though its name
/// says so. Its start is then probably damaged, and a search of its bytes would prove nothing.
fn check_name(origin: Origin, start: &[u8], args: &Args) -> Outcome {
    // An archive without members is all zeros.
    let lacks_header = || format::names_tar(origin.name) && start.iter().any(|&byte| byte != 0);
    let format = match format::promised_by(origin.name) {
        Some(format) if origin.is_outermost => format,
        _ if args.members && lacks_header() => "tar",
        _ => return Ok(()),
    };
    let fault = if start.is_empty() { "is empty" } else { "does not begin as one" };
    let cause = format!("it is named as a {format} file, but {fault}");
    let failure = Failure::new(Escaped(origin.label), cause);
    Err(match format {
        _ if start.is_empty() || origin.is_member => failure,
        "pcfg" if can_add_recover(args) => {
            failure.remedy("use --recover if it is damaged, or rename it if it is plain")
        }
        _ => failure.remedy("restore it if it is damaged, or rename it if it is plain"),
    })
}

fn describe(loss: &Loss, origin: Origin) -> Failure {
    let amount = match loss.content_size {
        Some(0) => "no content".to_owned(),
        Some(size) => format!("{size} bytes"),
        None => "an unknown number of bytes".to_owned(),
    };
    let subject =
        format!("{}: lost {amount} at offset {}", Escaped(origin.label), loss.content_offset);
    match loss.cause {
        Error::WrongGrammar { .. } | Error::WrongReference { .. } => loss.cause.about(subject),
        // The usual advice for damage is to recover, which is being done.
        cause => Failure::new(subject, cause),
    }
}

//! The patterns of the command line, as one regular expression and as strings for the library.

use std::fmt::Write;
use std::io::Read;
use std::ops::Range;
use std::sync::OnceLock;

use regex_automata::meta::Regex;
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Hir, Look};

use crate::args::Args;
use crate::common::failure::{About, Failure, Outcome};
use crate::common::source::Source;
use crate::expression;

/// The most bytes of patterns, and of their automaton.
const MAX_SOURCE: usize = 8 << 20;
const MAX_AUTOMATON: usize = 512 << 20;

/// Required strings that are shorter, or more, let too many lines through to be worth asking for.
const SHORTEST_REQUIRED: usize = 2;
const MOST_REQUIRED: usize = 16;

pub struct Pattern {
    /// Strings of which every matching line holds one, if there are good ones.
    pub required: Option<Vec<Vec<u8>>>,
    /// Whether every line that holds one matches.
    pub is_fixed: bool,
    /// Whether the flags rule out every line, whatever the input.
    pub selects_nothing: bool,
    hir: Hir,
    first: Regex,
    /// Finds the longest match at a place, which is the one that grep prints.
    longest: OnceLock<Option<Regex>>,
}

impl Pattern {
    pub fn new(args: &Args) -> Outcome<Pattern> {
        let sources = sources(args)?;
        let parse_all = |ignore_case| -> Outcome<Vec<Hir>> {
            sources.iter().map(|source| parse(source, args.fixed_strings, ignore_case)).collect()
        };
        // The library folds case itself, so it gets the strings as they were written.
        let written = parse_all(false)?;
        let is_bounded = args.word_regexp || args.line_regexp;
        // A flag inside a pattern may turn case back on.
        let has_flags = !args.fixed_strings && sources.iter().any(|source| source.contains(&b'?'));
        let is_plain = !(is_bounded || args.ignore_case && has_flags);
        let is_fixed = is_plain && written.iter().all(expression::is_fixed);
        let required = written.iter().map(expression::required).collect::<Option<Vec<_>>>();
        let required = required.map(|sets| sets.concat()).filter(|strings| {
            let is_telling = is_fixed || expression::shortest(strings) >= SHORTEST_REQUIRED;
            is_telling && strings.len() <= MOST_REQUIRED
        });
        let required = required.map(|strings| strings.into_iter().map(<[u8]>::to_vec).collect());

        let any = Hir::alternation(if args.ignore_case { parse_all(true)? } else { written });
        let between = |start, end, hir| Hir::concat(vec![Hir::look(start), hir, Hir::look(end)]);
        let hir = match any {
            any if args.line_regexp => between(Look::StartLF, Look::EndLF, any),
            any if args.word_regexp => {
                between(Look::WordStartHalfAscii, Look::WordEndHalfAscii, any)
            }
            any => any,
        };
        let first = compile(&hir, MatchKind::LeftmostFirst)?;
        let selects_nothing = match args.invert_match {
            true => !is_bounded && sources == [b""],
            false => sources.is_empty(),
        };
        Ok(Pattern { required, is_fixed, selects_nothing, hir, first, longest: OnceLock::new() })
    }

    /// A place in the first line of `lines` that matches, or at its end.
    pub fn find(&self, lines: &[u8]) -> Option<usize> {
        self.first.search_half(&Input::new(lines).earliest(true)).map(|end| end.offset())
    }

    /// The matches in `line` that are not empty.
    pub fn parts(&self, line: &[u8]) -> impl Iterator<Item = Range<usize>> {
        let longest = self.longest.get_or_init(|| {
            compile(&self.hir, MatchKind::All).ok().filter(|_| !expression::is_lazy(&self.hir))
        });
        let mut from = 0;
        let all = std::iter::from_fn(move || {
            let rest = |from| (from < line.len()).then(|| Input::new(line).range(from..));
            let mut part = self.first.search(&rest(from)?)?.range();
            let here = rest(part.start)?.anchored(Anchored::Yes);
            if let Some(end) = longest.as_ref().and_then(|regex| regex.search_half(&here)) {
                part.end = part.end.max(end.offset());
            }
            from = part.end.max(part.start + 1);
            Some(part)
        });
        all.filter(|part| !part.is_empty())
    }
}

/// Each line of an argument or of a file is a pattern.
fn sources(args: &Args) -> Outcome<Vec<Vec<u8>>> {
    let mut text = Vec::new();
    for pattern in &args.patterns {
        text.extend([pattern.as_encoded_bytes(), b"\n"].concat());
    }
    for path in &args.pattern_files {
        let source = Source::open(path)?;
        let mut limited = (&source.file).take(MAX_SOURCE as u64 + 1);
        limited.read_to_end(&mut text).about(source.name())?;
        if text.last().is_some_and(|&last| last != b'\n') {
            text.push(b'\n');
        }
    }
    if text.len() > MAX_SOURCE {
        return Err(too_large());
    }
    let lines = text.split_inclusive(|&byte| byte == b'\n');
    Ok(lines.map(|line| line[..line.len() - 1].to_vec()).collect())
}

fn parse(source: &[u8], is_fixed: bool, ignore_case: bool) -> Outcome<Hir> {
    if is_fixed && !ignore_case {
        return Ok(Hir::literal(source));
    }
    let mut text = String::new();
    for chunk in source.utf8_chunks() {
        let valid = chunk.valid();
        if is_fixed {
            regex_syntax::escape_into(valid, &mut text)
        } else {
            text.push_str(valid)
        }
        for byte in chunk.invalid() {
            let _ = write!(text, "\\x{byte:02x}");
        }
    }
    let mut parser = ParserBuilder::new();
    parser.unicode(false).utf8(false).multi_line(true).case_insensitive(ignore_case);
    let wrong = |cause: &dyn std::fmt::Display| {
        Failure::new(format_args!("the pattern '{text}' is wrong"), cause)
            .remedy("use -F to search for it as it stands")
    };
    let hir = parser.build().parse(&text).map_err(|error| match &error {
        regex_syntax::Error::Parse(error) => wrong(error.kind()),
        regex_syntax::Error::Translate(error) => wrong(error.kind()),
        _ => wrong(&error),
    })?;
    expression::within_lines(hir).ok_or_else(|| wrong(&"no line holds a line feed"))
}

fn compile(hir: &Hir, kind: MatchKind) -> Outcome<Regex> {
    let config =
        Regex::config().match_kind(kind).utf8_empty(false).nfa_size_limit(Some(MAX_AUTOMATON));
    Regex::builder().configure(config).build_from_hir(hir).map_err(|error| {
        match error.size_limit() {
            Some(_) => too_large(),
            None => Failure::new("the pattern cannot be used", error),
        }
    })
}

fn too_large() -> Failure {
    Failure::new("the patterns are too large", "they may take 8 MiB, and their automaton 512 MiB")
        .remedy("search for fewer at a time, or with smaller counts of repetition")
}

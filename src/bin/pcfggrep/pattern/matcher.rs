//! All the patterns of a run, compiled into one matcher of lines.

use std::ops::Range;
use std::sync::OnceLock;

use memchr::{memchr, memrchr};
use regex_automata::meta::Regex;
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::hir::{Hir, Look};

use super::boundary::Boundary;
use super::parse::{is_lazy, is_literal, parse};
use super::required::Required;
use super::sources::{PatternSources, too_large};
use super::strings::StringSet;
use crate::args::{Args, Dialect};
use crate::common::failure::{Failure, Outcome};

/// The most bytes of patterns that are not fixed strings, and of their automaton.
const MAX_REGEX_SOURCE: usize = 8 << 20;
const MAX_AUTOMATON: usize = 512 << 20;

/// The most bytes of states that a regular expression caches on each thread. The cache grows only
/// as it is used, and the default is too small for a few hundred patterns.
const MAX_STATE_CACHE: usize = 64 << 20;

/// A regular expression finds up to so many strings of up to this length with vector instructions.
const FEW_STRINGS: usize = 16;
const SHORT_STRING: usize = 64;

/// Required strings that are shorter than this let too many lines through to be worth seeking.
const MIN_REQUIRED_LEN: usize = 2;

pub struct Matcher {
    /// What the library should look for, if the patterns require a few telling strings.
    pub required: Option<Required>,
    engine: Engine,
}

enum Engine {
    Strings(StringSet),
    Regex(Box<RegexEngine>),
}

struct RegexEngine {
    /// Finds the lines that are worth giving to `first`, where that is quicker than `first` alone.
    candidates: Option<StringSet>,
    hir: Hir,
    /// Finds the leftmost match, and of several there the one that the pattern prefers.
    first: Regex,
    /// Finds the longest match at a place, which is the one that grep prints. Compiled on first
    /// use, and `None` if the pattern asks for short matches.
    longest: OnceLock<Option<Regex>>,
}

impl Matcher {
    pub fn new(args: &Args, sources: &PatternSources) -> Outcome<Matcher> {
        let boundary = match args {
            Args { line_regexp: true, .. } => Boundary::Line,
            Args { word_regexp: true, .. } => Boundary::Word,
            _ => Boundary::Anything,
        };
        let are_literal = sources.iter().all(|source| is_literal(source, args.dialect()));
        let is_single =
            sources.iter().count() == 1 && !args.ignore_case && boundary == Boundary::Anything;
        let mut matcher = if are_literal && (is_single || is_bulky(sources.iter())) {
            Matcher::of_strings(sources.iter().collect(), args.ignore_case, boundary)?
        } else if sources.size() > MAX_REGEX_SOURCE {
            return Err(too_large());
        } else {
            Matcher::of_regexes(sources, args.dialect(), args.ignore_case, boundary)?
        };
        if let Some(required) = &mut matcher.required {
            required.is_sufficient &= boundary == Boundary::Anything;
        }
        matcher.required.take_if(|required| required.strings.len() > FEW_STRINGS);
        Ok(matcher)
    }

    fn of_strings(strings: Vec<&[u8]>, ignore_case: bool, boundary: Boundary) -> Outcome<Matcher> {
        let engine = Engine::Strings(StringSet::new(&strings, ignore_case, boundary)?);
        let required = (strings.len() <= FEW_STRINGS).then(|| {
            let strings = strings.into_iter().map(<[u8]>::to_vec).collect();
            Required { strings, ignore_case, is_sufficient: true }
        });
        Ok(Matcher { required, engine })
    }

    fn of_regexes(
        sources: &PatternSources,
        dialect: Dialect,
        ignore_case: bool,
        boundary: Boundary,
    ) -> Outcome<Matcher> {
        let each = sources.iter().map(|source| parse(source, dialect, ignore_case));
        let each = each.collect::<Outcome<Vec<Hir>>>()?;
        // Before the patterns are joined, which would split their common prefix from the rest.
        let required: Option<Vec<Required>> = each.iter().map(Required::of).collect();
        let required = required.map(Required::any_of);
        let required = required.filter(|it| it.is_sufficient || it.shortest() >= MIN_REQUIRED_LEN);

        let mut candidates = None;
        if let Some(Required { strings, ignore_case, is_sufficient }) = &required
            && is_bulky(strings.iter().map(Vec::as_slice))
        {
            // A lazy repetition is never sufficient, so the longest string is the match to print.
            if *is_sufficient {
                let engine = Engine::Strings(StringSet::new(strings, *ignore_case, boundary)?);
                return Ok(Matcher { required, engine });
            }
            candidates = Some(StringSet::new(strings, *ignore_case, Boundary::Anything)?);
        }
        let hir = bounded(Hir::alternation(each), boundary);
        let first = compile(&hir, MatchKind::LeftmostFirst)?;
        if let Some(Required { strings, ignore_case: false, .. }) = &required
            && strings.len() == 1
            && !first.is_accelerated()
        {
            candidates = Some(StringSet::new(strings, false, Boundary::Anything)?);
        }
        let engine = RegexEngine { candidates, hir, first, longest: OnceLock::new() };
        Ok(Matcher { required, engine: Engine::Regex(engine.into()) })
    }

    /// A position in the first line of `lines` that matches, or at that line's end.
    pub fn find(&self, lines: &[u8]) -> Option<usize> {
        match &self.engine {
            Engine::Strings(strings) => strings.find_end(lines),
            Engine::Regex(regex) => regex.find_end(lines),
        }
    }

    /// The matches in `line` that grep prints: from left to right, and none empty.
    pub fn matches_in(&self, line: &[u8]) -> impl Iterator<Item = Range<usize>> {
        let mut from = 0;
        let all = std::iter::from_fn(move || {
            let place = match &self.engine {
                _ if from >= line.len() => None,
                Engine::Strings(strings) => strings.longest_from(line, from),
                Engine::Regex(regex) => regex.longest_from(line, from),
            }?;
            from = place.end.max(place.start + 1);
            Some(place)
        });
        all.filter(|place| !place.is_empty())
    }
}

impl RegexEngine {
    fn find_end(&self, lines: &[u8]) -> Option<usize> {
        let find_in = |span: Range<usize>| {
            let input = Input::new(lines).range(span).earliest(true);
            self.first.search_half(&input).map(|end| end.offset())
        };
        let Some(candidates) = &self.candidates else { return find_in(0..lines.len()) };
        let mut from = 0;
        loop {
            let at = from + candidates.find_end(lines.get(from..)?)?;
            let start = memrchr(b'\n', &lines[..at]).map_or(0, |end| end + 1);
            let end = memchr(b'\n', &lines[at..]).map_or(lines.len(), |len| at + len);
            if let found @ Some(_) = find_in(start..end) {
                return found;
            }
            from = end + 1;
        }
    }

    fn longest_from(&self, line: &[u8], from: usize) -> Option<Range<usize>> {
        let longest = self.longest.get_or_init(|| {
            compile(&self.hir, MatchKind::All).ok().filter(|_| !is_lazy(&self.hir))
        });
        let mut place = self.first.search(&Input::new(line).range(from..))?.range();
        let here = Input::new(line).range(place.start..).anchored(Anchored::Yes);
        if let Some(end) = longest.as_ref().and_then(|regex| regex.search_half(&here)) {
            place.end = place.end.max(end.offset());
        }
        Some(place)
    }
}

/// Whether the strings are too many or too long for a regular expression to find quickly.
fn is_bulky<'a>(strings: impl Iterator<Item = &'a [u8]>) -> bool {
    strings.enumerate().any(|(index, string)| index >= FEW_STRINGS || string.len() > SHORT_STRING)
}

fn bounded(hir: Hir, boundary: Boundary) -> Hir {
    let between = |start, hir, end| Hir::concat(vec![Hir::look(start), hir, Hir::look(end)]);
    match boundary {
        Boundary::Anything => hir,
        Boundary::Word => between(Look::WordStartHalfAscii, hir, Look::WordEndHalfAscii),
        Boundary::Line => between(Look::StartLF, hir, Look::EndLF),
    }
}

fn compile(hir: &Hir, kind: MatchKind) -> Outcome<Regex> {
    let config = Regex::config()
        .match_kind(kind)
        .utf8_empty(false)
        .nfa_size_limit(Some(MAX_AUTOMATON))
        .hybrid_cache_capacity(MAX_STATE_CACHE);
    Regex::builder().configure(config).build_from_hir(hir).map_err(|error| {
        match error.size_limit() {
            Some(_) => too_large(),
            None => Failure::new("the pattern cannot be used", error),
        }
    })
}

//! What a run searches for, compiled once and shared by all threads.

use pcfg::internal::{Excerpts, Wanted};
use pcfg::{Case, Decoder, SequenceSearch};

use crate::args::{Args, Report};
use crate::common::escape::Escaped;
use crate::common::failure::{About, Outcome};
use crate::pattern::matcher::Matcher;
use crate::pattern::sources::PatternSources;

const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

pub enum Query {
    Lines(Matcher),
    /// Each thread searches with a clone, which shares the tables.
    Sequences(Box<SequenceSearch>),
}

impl Query {
    pub fn new(args: &Args, sources: &PatternSources) -> Outcome<Query> {
        if !args.sequence {
            return Matcher::new(args, sources).map(Query::Lines);
        }
        // A list may be saved by a spreadsheet, but a blank argument is a mistake.
        let has_list = !args.pattern_files.is_empty();
        let lines = sources.iter().flat_map(|line| line.split(|&byte| byte == b'\r'));
        let patterns = lines
            .map(|line| line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line).trim_ascii())
            .filter(|pattern| !(has_list && pattern.is_empty()));
        // The library stops at the first pattern that it refuses.
        let mut last: &[u8] = b"";
        let search = SequenceSearch::new(patterns.inspect(|&pattern| last = pattern));
        let search = search.about(format_args!("the pattern '{}'", Escaped(last)))?;
        Ok(Query::Sequences(search.into()))
    }

    /// A reader of pcfg frames that skips all that the query and the flags allow.
    pub fn excerpts(&self, args: &Args, decoder: &Decoder) -> pcfg::Result<Excerpts> {
        // A tar's headers must all be read, and -v selects the lines that lack the strings.
        let required = match self {
            Query::Lines(matcher) if !args.members && !args.invert_match => &matcher.required,
            _ => &None,
        };
        let Some(required) = required else { return Ok(Excerpts::of_everything(decoder)) };
        let prints_lines = args.report() == Report::Lines;
        let context = args.context().unwrap_or_default();
        let wanted = Wanted {
            lines: prints_lines || !required.is_sufficient,
            numbers: prints_lines && args.line_number,
            offsets: prints_lines && args.byte_offset,
            lines_before: context.before.try_into().unwrap_or(u32::MAX),
            lines_after: context.after.try_into().unwrap_or(u32::MAX),
        };
        let case = if required.ignore_case { Case::IgnoreAscii } else { Case::Exact };
        Excerpts::around(&required.strings, case, wanted, decoder)
    }
}

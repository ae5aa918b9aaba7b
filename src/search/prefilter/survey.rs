//! Tallies a block by scanning a partial derivation of it.
//!
//! In a partial derivation the heads that cannot affect a match are each written as one placeholder
//! byte, which no string holds. So the text has the block's lines and matches, at a fraction of the
//! cost. It is scanned and dropped a few batches at a time, while it is still in the cache.

use memchr::{memchr, memchr_iter, memrchr};

use super::tally::Tally;
use crate::codec::Fault;
use crate::codec::tapes::PartialDerivation;
use crate::search::strings::Strings;

/// About so much text is scanned at a time.
pub const SCAN_SIZE: usize = 32 << 10;

/// The tally of the whole block, unless `is_futile` says of a part of it that it is better to stop.
pub fn survey(
    mut derivation: PartialDerivation,
    strings: &Strings,
    is_futile: impl Fn(&Tally) -> bool,
) -> Result<Option<Tally>, Fault> {
    let mut tally = Tally::default();
    loop {
        let has_more = derivation.extend_by(SCAN_SIZE)?;
        let text = derivation.text();
        let whole_lines = memrchr(b'\n', text).map_or(0, |last| last + 1);
        tally.append(&tally_lines(&text[..whole_lines], strings), false);
        if !has_more {
            tally.append(&Tally::within_line(strings.occur_in(&text[whole_lines..])), false);
            return Ok(Some(tally));
        }
        if is_futile(&tally) {
            return Ok(None);
        }
        derivation.discard(whole_lines);
    }
}

/// The tally of a text in which every line has its line feed.
fn tally_lines(lines: &[u8], strings: &Strings) -> Tally {
    let count_line_feeds = |text: &[u8]| memchr_iter(b'\n', text).count() as u32;
    let mut ends = strings.ends_of_matching_lines(lines);
    let first_end = ends.next();
    let mut matches = u32::from(first_end.is_some());
    let last_end = ends.inspect(|_| matches += 1).last().or(first_end);
    let (up_to_last_match, rest) = lines.split_at(last_end.map_or(0, |end| end + 1));
    let last_match = count_line_feeds(up_to_last_match);
    Tally {
        line_feeds: last_match + count_line_feeds(rest),
        matches,
        last_match,
        matches_at_start: first_end.is_some() && first_end == memchr(b'\n', lines),
        matches_at_end: false,
    }
}

//! Counts the lines of a text, and which of them match. Tallies add up as their texts are joined.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub line_feeds: u32,
    /// The number of matching lines that end in one of those line feeds.
    pub matches: u32,
    /// The number of the last of those matching lines, counted from 1; 0 if there is none.
    pub last_match: u32,
    /// Whether a string lies before the first line feed.
    pub matches_at_start: bool,
    /// Whether a string lies after the last line feed. With no line feed, the two flags agree.
    pub matches_at_end: bool,
}

impl Tally {
    pub const LINE_FEED: Tally = Tally { line_feeds: 1, ..Tally::within_line(false) };

    /// The tally of a text that holds no line feed.
    pub const fn within_line(has_match: bool) -> Tally {
        Tally {
            line_feeds: 0,
            matches: 0,
            last_match: 0,
            matches_at_start: has_match,
            matches_at_end: has_match,
        }
    }

    pub fn has_match(&self) -> bool {
        self.matches > 0 || self.matches_at_end
    }

    /// Adds the text that follows. `spans_joint` says that a string lies across the joint.
    #[inline(always)]
    pub fn append(&mut self, next: &Tally, spans_joint: bool) {
        let joint_matches = self.matches_at_end | spans_joint | next.matches_at_start;
        let joint_ends = next.line_feeds > 0;
        // If `next` has a match at its start, it has counted the joint's line already.
        let is_gained = joint_ends & joint_matches & !next.matches_at_start;
        self.matches_at_start |= joint_matches & (self.line_feeds == 0);
        self.matches_at_end = next.matches_at_end | joint_matches & !joint_ends;
        self.matches = self.matches.saturating_add(next.matches).saturating_add(is_gained.into());
        let last_in_next = next.last_match.max(is_gained.into());
        if last_in_next > 0 {
            self.last_match = self.line_feeds.saturating_add(last_in_next);
        }
        self.line_feeds = self.line_feeds.saturating_add(next.line_feeds);
    }
}

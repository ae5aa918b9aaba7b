//! The lines of a text, and which of them match. Tallies add up as their texts are joined.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub line_feeds: u32,
    /// The matching lines that those end.
    pub matches: u32,
    /// Whether a string lies before the first line feed, and after the last. With none, they agree.
    pub first: bool,
    pub last: bool,
}

impl Tally {
    pub const LINE_FEED: Tally = Tally { line_feeds: 1, matches: 0, first: false, last: false };

    /// Of a text within one line.
    pub fn inline(matches: bool) -> Tally {
        Tally { line_feeds: 0, matches: 0, first: matches, last: matches }
    }

    pub fn has_match(&self) -> bool {
        self.matches > 0 || self.last
    }

    /// Adds the text that follows. `spans` says that a string lies across the joint.
    #[inline(always)]
    pub fn append(&mut self, next: &Tally, spans: bool) {
        let joint = self.last | spans | next.first;
        let is_closed = next.line_feeds > 0;
        self.first |= joint & (self.line_feeds == 0);
        self.last = next.last | joint & !is_closed;
        let gained = next.matches.saturating_add((is_closed & joint & !next.first).into());
        self.matches = self.matches.saturating_add(gained);
        self.line_feeds = self.line_feeds.saturating_add(next.line_feeds);
    }
}

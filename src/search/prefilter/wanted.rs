//! What a search wants to know about the lines that hold its strings.

/// The less is wanted, the fewer tapes are read. By default only the number of lines is wanted.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wanted {
    /// The text of each line.
    pub lines: bool,
    /// The number of each line. That takes the heads whose texts differ in their line feeds.
    pub numbers: bool,
    /// The offset of each line. That takes all heads, up to a block's last wanted line.
    pub offsets: bool,
    /// The text of so many lines before each line.
    pub lines_before: u32,
    /// The text of so many lines after each line.
    pub lines_after: u32,
}

impl Wanted {
    /// How many lines are derived at the start of every block. The first may have begun in the
    /// block before, and the others may be context for a line near the end of that block.
    pub(crate) fn first_lines(&self) -> u32 {
        self.lines_before.max(self.lines_after).saturating_add(1)
    }
}

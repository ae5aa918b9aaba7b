//! Running the strings' automaton over a block's grammar instead of its text.
//!
//! Every symbol has an [`effect`] on the [`automaton`], and a [`tally`] of its lines. They are
//! worked out once for each of the grammar's [`nodes`], and for a numeral from all its
//! [`spellings`]. That often shows that no line matches, or how many do. If not, it shows which
//! heads the answer [`needs`], and the [`walk`] reads their tapes alone. The [`verdict`] says how
//! many lines are still to be derived: the first, and any up to the last that must be printed.

mod automaton;
mod effect;
mod needs;
mod nodes;
mod spellings;
mod tally;
#[cfg(test)]
mod tests;
mod verdict;
mod walk;

pub use automaton::Automaton;
pub use verdict::GrammarSearch;

//! The pre-filter: finds from a taped block's grammar which of its text a search must derive.
//!
//! The strings become an [`automaton`]. Every symbol has an [`effect`] on that automaton, and a
//! [`tally`] of its lines. These are worked out once for each node of the grammar's [`graph`], and
//! for a numeral from all its [`spellings`]. That often shows that no line matches, or how many do.
//! Otherwise it shows which heads the answer [`needs`], and only their tapes are read: by a [`walk`]
//! of the automaton if they are rarely used, or else by a [`survey`] of text with holes for the
//! other heads. The [`excerpt`] then keeps the wanted lines, and reads only the heads that can lie
//! in them. The [`strategy`] chooses among these by their estimated times.

mod automaton;
mod effect;
pub mod excerpt;
mod graph;
mod needs;
mod spellings;
mod strategy;
mod survey;
mod tally;
#[cfg(test)]
mod tests;
mod walk;
mod wanted;

pub use strategy::GrammarFilter;
pub use wanted::Wanted;

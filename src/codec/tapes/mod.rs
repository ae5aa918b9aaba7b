//! The taped payload: the grammar and its probabilities first, then each head's values on a tape.
//!
//! An adaptive block makes several dependent decisions for each value, and none can be skipped.
//! Here each series has a bit string of its own, its *tape*. A use is one tANS symbol of that tape,
//! with raw bits beside it. So symbols are decoded thousands at a time in a tight loop, and a search
//! reads only the tapes that it needs.
//!
//! In the order of decoding:
//!
//! 1. The [`token_list`] gives the grammar, which is compiled into a [`program`].
//! 2. The [`directory`] gives each series' model, and for each [`tape`] a [`header`] with its [`bins`].
//! 3. The [`walk`] plans a [`batch`] of instructions. The [`heads`] work out its values a column at a
//!    time ([`series`], [`mtf`]) and spell them, and the walk copies the pieces out.
//!
//! [`read`] and [`write`] do all that in order. A search's [`prefilter`] sees the block after step 2,
//! and takes what it needs of the text from a [`partial`] derivation.

mod batch;
mod bins;
mod copies;
#[cfg(test)]
pub mod dictation;
mod directory;
mod header;
mod heads;
mod inspect;
mod mtf;
mod partial;
mod piece;
mod prefilter;
mod program;
pub mod read;
mod series;
mod tape;
mod token_list;
mod walk;
pub mod write;

pub use partial::PartialDerivation;
pub use piece::{Piece, PieceKind};
pub use prefilter::{
    BlockMetadata, Filtered, LastLine, Prefilter, Projected, Skipped, read_filtered,
};
pub use program::{Instruction, Op, Program};
pub use walk::Depth;

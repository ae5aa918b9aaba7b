//! The difference of a text from a reference, byte for byte.
//!
//! The aligner goes region by region, and sees only long matches. A revision is better served by
//! one copy that runs through all that is unchanged, whatever it holds, and by short copies for
//! what was reworded. So a block with a reference is also parsed as LZ77 would: the [`path`] of
//! least cost over the matches in an [`index`], which the [`script`] turns into copies.

mod index;
mod path;
mod script;

pub use index::Index;
pub use path::Sources;
pub use script::compress;

//! Dividing a block by what its new text costs, which decides what a copy is worth.
//!
//! Nucleotides cost two bits each, amino acids four, and rules do nothing for either. Bytes that
//! are already compressed cost eight, or six in base64. All else is left to the grammar, unless a
//! long copy covers it.

mod divide;
mod flat;
mod letters;
mod region;
mod sequences;
#[cfg(test)]
mod tests;

pub use self::divide::divide;
pub use self::letters::{is_base, is_letter, leading_letters};
pub use self::region::{Region, RegionKind, total_len};

//! Blocks of DNA that name their relatives, however far back those lie, in format 3.
//!
//! Each such block is reduced to a sparse [`sample`] of its k-mers. The [`planner`] looks the sample
//! up among the earlier blocks', and chooses the block's dependency list. Where new and known
//! records meet, the block gets [`cuts`]. The [`writer`] then fetches the texts on the list, as a
//! decoder would, and compresses the block against them.

mod cuts;
mod planner;
mod sample;
#[cfg(test)]
mod tests;
mod writer;

pub use writer::{ListWriter, ListedResult, PlannedBlock};

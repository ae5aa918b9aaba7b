//! The paper's two encoders, exactly as it states them: Re-Pair, and its Algorithm 1.
//!
//! Re-Pair replaces a most frequent pair by a new head until no pair occurs twice. Algorithm 1
//! also gives that head a minor rule, for a rare pair that looks like a noisy copy of the frequent
//! one. Occurrences that overlap count once, as they are replaced: from left to right. The paper
//! leaves ties open; here the smallest symbols win.
//!
//! Both are here to be studied. [`super::rules`] is faster and finds smaller grammars.

mod minor_rules;
mod pairs;
mod plain;
mod sequence;
#[cfg(test)]
mod tests;

pub use minor_rules::minor_rules;
pub use plain::plain;

//! Tests of `pcfggrep`.

mod as_grep;
mod layers;
mod messages;
mod sequence;
mod twins;

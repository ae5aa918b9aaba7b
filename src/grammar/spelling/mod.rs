//! Spellings: how a numeral's value is written as text, and read back.
//!
//! [`kinds`] says what a spelling is. [`write`](mod@write) is the reference for writing one value,
//! [`read`] is its inverse, and [`runs`] describes all the texts that a spelling can produce.
//! [`series`] and [`column`](mod@column) write the same texts faster, for many values of one head.

mod calendar;
mod column;
mod float;
mod kinds;
mod read;
mod runs;
mod series;
mod write;

pub use calendar::Date;
pub use column::{ColumnScratch, ColumnSpeller, MAX_COLUMN, Span};
pub use float::{Float, FloatFormat, Grid, Printing, Style};
pub use kinds::{Digits, RadixField, Spelling};
pub use read::ReadValue;
pub use runs::ByteRun;
pub use series::SeriesSpeller;
pub use write::SpellBuffer;

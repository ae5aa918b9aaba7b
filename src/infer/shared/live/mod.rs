//! Live streams: many small blocks, each of which goes on from the last.
//!
//! A few lines are too little to find heads in. So a [`plan`] is learnt from the recent text, as a
//! shared grammar is from samples, and the next lines are parsed under it. The decoder never sees
//! the plan: a head is defined in the block that first uses it, and is only named after that. The
//! [`stream`] learns a new plan whenever the text has grown enough to pay for one, in bits and in
//! time.

mod plan;
mod stream;

pub use stream::Live;

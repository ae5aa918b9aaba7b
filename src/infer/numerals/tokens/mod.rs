//! Reading numbers: the [`scanner`] finds tokens, and a [`fit`] gives their values under a head.

mod compound;
mod digits;
mod fit;
pub mod float;
mod scanner;
mod token;

pub use self::fit::{Fit, Reading};
pub use self::scanner::{Scanner, hex_value};
pub use self::token::{Form, Forms, Token};

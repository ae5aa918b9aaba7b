//! Reading numbers out of text.
//!
//! The [`scanner`] finds *tokens*: the stretches that look like numbers, dates, addresses or
//! hashes. A head has one spelling, so a [`fit`] then chooses the spelling that suits a group of
//! tokens, and gives each token's value under it. For long fractions, a [`float`] spelling may do
//! better.

mod compound;
mod digits;
mod fit;
pub mod float;
mod scanner;
mod token;

pub use self::fit::{Fit, Reading};
pub use self::scanner::{Scanner, hex_value};
pub use self::token::{Form, Forms, Token};

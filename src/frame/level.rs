//! Compression levels, as far as the frame interprets them. Inference and the codec do the rest.

use crate::codec::{self, Base, Fault, Payload, Policy};
use crate::error::{Error, Result};
use crate::grammar::Parse;

pub const DEFAULT: u8 = 6;
const MAX: u8 = 9;

/// The level for a user's `setting`, in which 0 means the default.
pub fn from_setting(setting: u32) -> Result<u8> {
    match setting {
        0 => Ok(DEFAULT),
        1..=9 => Ok(setting as u8),
        _ => Err(Error::BadArgument("the level must be from 1 to 9, or 0 for the default")),
    }
}

/// Codes a parse that depends on nothing. The level only chooses the estimator: the highest tries
/// mixing too, which can lose on a short or purely random derivation.
pub fn encode_alone(parse: &Parse, input: &[u8], level: u8) -> Result<Payload, Fault> {
    let mut payload = codec::encode(parse, input, Base::Text(&[]), Policy::adaptive(false))?;
    if level == MAX {
        let mixed = codec::encode(parse, input, Base::Text(&[]), Policy::adaptive(true))?;
        payload = std::cmp::min_by_key(payload, mixed, |payload| payload.bytes.len());
    }
    Ok(payload)
}

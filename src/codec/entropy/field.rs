//! The things that a payload codes adaptively.
//!
//! A field has its own weights in the mixing estimator, its number seeds the hashes of its hints,
//! and it sets how long its counters remember.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// Anything that describes a head or the block, and so is rare.
    Setting,
    Close,
    First,
    Class,
    Rank,
    Alternative,
    Hit,
    Mode,
    Name,
    Sign,
    Exponent,
    Mantissa,
    Event,
    Reach,
    Gap,
    Length,
    Naming,
    Place,
    Offset,
    Substitute,
    Letter,
    Base,
    NoiseGap,
    Wrapped,
}

impl Field {
    pub const COUNT: usize = Field::Wrapped as usize + 1;

    /// The count at which this field's counters begin to forget.
    #[inline(always)]
    pub const fn limit(self) -> u32 {
        match self {
            Field::Class => 40,
            Field::First | Field::Rank => 60,
            Field::Mode | Field::Sign | Field::Exponent => 127,
            _ => 255,
        }
    }
}

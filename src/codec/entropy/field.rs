//! The kinds of value that a payload codes adaptively, which the specification calls *fields*.
//!
//! A field sets how long its counters remember. In the mixing estimator it has its own weights, and
//! its number seeds the hashes of its hints. So the order of the fields is part of the format.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// Anything that describes a head or the block, and so is rare.
    Setting,
    /// Whether a token ends a body.
    Close,
    /// A token's first byte.
    First,
    /// How a token's symbol is named.
    Class,
    /// A symbol's rank among those named lately.
    Rank,
    /// One bit of the alternative that a choice takes.
    Alternative,
    /// Whether a value is as predicted.
    Hit,
    /// How a series with a value cache gives a value.
    Mode,
    /// A value's name in a ring.
    Name,
    /// The sign of a residual.
    Sign,
    /// The position of a residual's top bit.
    Exponent,
    /// The bits of a residual just below its top bit.
    Mantissa,
    /// The kind of a copy's next event.
    Event,
    /// How the gap before an event is given.
    Reach,
    /// A gap, in bytes or in lines.
    Gap,
    /// The length of an insertion or a run, or by how much a gap stops short of a line's end.
    Length,
    /// How a copy's source is given.
    Naming,
    /// The coarse address of a source's line.
    Place,
    /// A source's distance, or its offset from a landmark.
    Offset,
    /// The letter of a substitution or a run.
    Substitute,
    /// An inserted letter, or one of a head of letters.
    Letter,
    /// An inserted letter over an alphabet of four.
    Base,
    /// The gap before an event of noise.
    NoiseGap,
    /// Whether a line is wrapped.
    Wrapped,
}

impl Field {
    pub const COUNT: usize = Field::Wrapped as usize + 1;

    /// The count at which this field's counters stop slowing down. From there on they forget old
    /// decisions at a fixed rate.
    #[inline(always)]
    pub const fn count_limit(self) -> u32 {
        match self {
            Field::Class => 40,
            Field::First | Field::Rank => 60,
            Field::Mode | Field::Sign | Field::Exponent => 127,
            _ => 255,
        }
    }
}

//! Heads that derive the integers, each in one spelling.
//!
//! A value has exactly one spelling under a head. A number that is written in another way belongs
//! to another head, or stays in the grammar, whole or in part.

use super::{Float, Recall, Symbol};

/// A numeral head: how its values are written, and how they are predicted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Numeral {
    pub spelling: Spelling,
    pub predictor: Predictor,
    /// A memory, for numbers that come back.
    pub recall: Option<Recall>,
    pub magnitude: Magnitude,
    /// Residuals from 2^this up to 2^15 times as much are the quickest to code; at most
    /// [`Self::MAX_FLOOR`].
    pub floor: u8,
    /// How many bits of a residual, below its top one, are modelled; at most [`Self::MAX_DEPTH`].
    pub depth: u8,
}

impl Numeral {
    pub const PLAIN: Numeral = Numeral::new(Spelling::Decimal(Digits::PLAIN));
    pub const MAX_DEPTH: u8 = 8;
    pub const MAX_FLOOR: u8 = 49;

    /// A numeral that expects nothing of its values.
    pub const fn new(spelling: Spelling) -> Numeral {
        let (predictor, magnitude) = (Predictor::Zero, Magnitude::Steady);
        Numeral { spelling, predictor, recall: None, magnitude, floor: 0, depth: 0 }
    }

    /// The other heads that it names, and itself if it is its own key.
    pub fn links(&mut self) -> impl Iterator<Item = &mut Symbol> {
        let other = match &mut self.predictor {
            Predictor::ValueOf(other) | Predictor::StepOf(other) => Some(other),
            _ => None,
        };
        other.into_iter().chain(self.recall.as_mut().and_then(|recall| recall.key.as_mut()))
    }
}

/// The value that a head expects next. A step is a value less the one before it; both start at 0.
///
/// Another head must have been defined, that is first used, before this one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predictor {
    Zero,
    /// This head's last value; if its memory has a key, the last that it had under that key.
    Last,
    /// This head's last value plus its last step.
    Step,
    /// Another head's last value.
    ValueOf(Symbol),
    /// This head's last value plus another head's last step.
    StepOf(Symbol),
}

impl Predictor {
    /// The head whose value is expected, and the one whose step is added to it.
    #[inline]
    pub fn parts<T: Copy>(self, own: T, name: impl Fn(Symbol) -> T) -> (Option<T>, Option<T>) {
        match self {
            Predictor::Zero => (None, None),
            Predictor::Last => (Some(own), None),
            Predictor::Step => (Some(own), Some(own)),
            Predictor::ValueOf(other) => (Some(name(other)), None),
            Predictor::StepOf(other) => (Some(own), Some(name(other))),
        }
    }
}

/// What the size of a residual is expected to depend on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Magnitude {
    #[default]
    Steady,
    /// The sizes of this head's last residuals.
    Own,
    /// The size of the residual of the numeral to the left.
    Left,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    /// As many of the derivation's letters as the value says, under a Markov chain of the head's
    /// own. A memory recalls whole stretches. From format 2 on.
    Letters,
    /// The low 1 to 8 bytes of the value; arithmetic wraps at that width.
    Binary {
        bytes: u8,
        big_endian: bool,
    },
    /// At least `width` (1 to 16) hexadecimal digits.
    Hex {
        width: u8,
        upper: bool,
    },
    Decimal(Digits),
    /// From format 2 on.
    Float(Float),
}

impl Spelling {
    /// The bits above the width at which arithmetic wraps.
    pub fn spare_bits(&self) -> u32 {
        match *self {
            Spelling::Binary { bytes, .. } => 64 - 8 * u32::from(bytes),
            Spelling::Letters => 32,
            _ => 0,
        }
    }

    /// Whether format 1 lacks it.
    pub fn is_extended(&self) -> bool {
        !matches!(self, Spelling::Binary { .. } | Spelling::Hex { .. } | Spelling::Decimal(_))
    }
}

/// A number in mixed radix: a leading part and up to seven fields, such as `-3.25` or `9:05:59`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Digits {
    /// The value is in two's complement, and a negative one has a minus sign.
    pub signed: bool,
    /// The least width (1 to 20) of the leading part.
    pub width: u8,
    /// Pad with spaces before the sign, which then counts towards the width, not with zeros after.
    pub spaces: bool,
    /// The fields from left to right; only the first `field_count` are used.
    pub fields: [Field; Digits::MAX_FIELDS],
    pub field_count: u8,
    /// Drop up to this many trailing zeros of the last field, at most its width. If no digit of
    /// it is left, its separator goes too.
    pub trim: u8,
    /// The leading part and the first two fields are a year, a month and a day, and count days
    /// together. The moduli of those fields are 0.
    pub calendar: bool,
    /// What is spelt is the value times this, which is at least 1 and below 2^32.
    pub unit: u32,
}

/// One place of a mixed radix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Field {
    pub separator: Option<u8>,
    /// The least number of digits, 1 to 20.
    pub width: u8,
    /// At least 2, outside a calendar.
    pub modulus: u64,
}

impl Digits {
    pub const MAX_FIELDS: usize = 7;

    /// An unsigned integer with no padding.
    pub const PLAIN: Digits = Digits {
        signed: false,
        width: 1,
        spaces: false,
        fields: [Field { separator: None, width: 0, modulus: 0 }; Digits::MAX_FIELDS],
        field_count: 0,
        trim: 0,
        calendar: false,
        unit: 1,
    };

    pub fn fields(&self) -> &[Field] {
        &self.fields[..usize::from(self.field_count)]
    }
}

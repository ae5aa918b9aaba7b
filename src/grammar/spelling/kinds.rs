//! The spellings that a numeral can have. Each maps a 64-bit value to exactly one text.

use super::float::Float;

/// How a numeral's values are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    /// The low 1 to 8 bytes of the value. Arithmetic wraps at that width.
    Binary { bytes: u8, big_endian: bool },
    /// At least `width` (1 to 16) hexadecimal digits.
    Hex { width: u8, upper: bool },
    /// An integer, a fixed-point number, a time or a date.
    Decimal(Digits),
    /// A printed floating-point number. From format 2 on.
    Float(Float),
}

impl Spelling {
    /// How many high bits of a `u64` the values leave unused.
    pub fn spare_bits(&self) -> u32 {
        match *self {
            Spelling::Binary { bytes, .. } => 64 - 8 * u32::from(bytes),
            _ => 0,
        }
    }

    /// Whether the spelling needs format 2.
    pub fn is_extended(&self) -> bool {
        !matches!(self, Spelling::Binary { .. } | Spelling::Hex { .. } | Spelling::Decimal(_))
    }
}

/// A decimal number in mixed radix: a leading part followed by up to seven fields.
///
/// `9:05:59` has two fields of modulus 60, and the value (9 * 60 + 5) * 60 + 59. `-3.25` has one
/// field of modulus 100, and the value -325.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Digits {
    /// The value is in two's complement, and a negative one has a minus sign.
    pub signed: bool,
    /// The least width (1 to 20) of the leading part.
    pub width: u8,
    /// Pads with spaces before the sign, instead of zeros after it. The sign then counts towards
    /// the width.
    pub spaces: bool,
    /// The fields from left to right. Only the first `field_count` are used.
    pub fields: [RadixField; Digits::MAX_FIELDS],
    pub field_count: u8,
    /// Drops up to this many trailing zeros of the last field; at most that field's width. If no
    /// digit of the field is left, its separator is dropped too.
    pub trim: u8,
    /// The leading part and the first two fields are a year, a month and a day, which together
    /// count days. The moduli of those two fields are 0.
    pub calendar: bool,
    /// The value is multiplied by this before it is spelt. At least 1.
    pub unit: u32,
}

/// One position of a mixed radix, such as the minutes of a time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RadixField {
    /// The byte before the field's digits.
    pub separator: Option<u8>,
    /// The least number of digits, 1 to 20.
    pub width: u8,
    /// How many values the field has: at least 2, or 0 for the month and the day of a date.
    pub modulus: u64,
}

impl Digits {
    pub const MAX_FIELDS: usize = 7;

    /// An unsigned integer with no padding.
    pub const PLAIN: Digits = Digits {
        signed: false,
        width: 1,
        spaces: false,
        fields: [RadixField { separator: None, width: 0, modulus: 0 }; Digits::MAX_FIELDS],
        field_count: 0,
        trim: 0,
        calendar: false,
        unit: 1,
    };

    /// The fields that are in use.
    pub fn fields(&self) -> &[RadixField] {
        &self.fields[..usize::from(self.field_count)]
    }
}

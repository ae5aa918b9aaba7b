//! The spelling of a float head.

use std::fmt::{self, Display, Formatter};

use super::format::FloatFormat;
use super::rounding::Decimal;
use super::style::{Style, Token};

/// A value below 2^63 is the rank of a number; the others are the complements of the ranks of
/// negative numbers, so that -1 stands for `-0`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Float {
    pub format: FloatFormat,
    /// How the numbers of a binary format are printed. `None` makes the format a decimal one.
    pub printing: Option<Printing>,
    /// For a binary format: only the numbers near a grid of decimals have ranks.
    pub grid: Option<Grid>,
    pub style: Style,
}

/// The digits that a printer gives for a binary number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Printing {
    /// The fewest that read back.
    Shortest,
    /// The fewest that read back as a binary64.
    Widened,
    /// So many significant ones, from 1 to [`Float::MAX_PRINTED`].
    Rounded(u8),
}

/// Short decimals that have been through binary arithmetic, which may have moved them a little.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Grid {
    /// The decimals are the multiples of `10^-places`; at most [`Self::MAX_PLACES`].
    pub places: u8,
    /// So many binary numbers below and above the nearest to each decimal have ranks too; each is
    /// at most [`Self::MAX_SLACK`].
    pub below: u8,
    pub above: u8,
}

impl Grid {
    pub const MAX_PLACES: u8 = 19;
    pub const MAX_SLACK: u8 = 31;

    fn width(self) -> u64 {
        u64::from(self.below + self.above) + 1
    }

    fn point(self, format: FloatFormat, count: u64) -> u64 {
        format.binary_rank(Decimal { significand: count, exponent: -i32::from(self.places) })
    }

    /// From a rank near the grid to the rank in `format`.
    #[inline]
    fn spread(self, format: FloatFormat, rank: u64) -> u64 {
        let (count, offset) = (rank / self.width(), rank % self.width());
        (self.point(format, count) + offset).saturating_sub(self.below.into())
    }

    /// The nearest point of the grid, and by how many ranks of `format` the number is above it.
    pub(super) fn locate(self, format: FloatFormat, number: Decimal) -> Option<(u64, i64)> {
        let count = number.count_of(-i32::from(self.places))?;
        Some((count, format.binary_rank(number).wrapping_sub(self.point(format, count)) as i64))
    }

    fn rank(self, format: FloatFormat, number: Decimal) -> Option<u64> {
        let (count, offset) = self.locate(format, number)?;
        let offset = u64::from(self.below).checked_add_signed(offset)?;
        count.checked_mul(self.width()).filter(|_| offset < self.width())?.checked_add(offset)
    }
}

impl Float {
    pub const MAX_PRINTED: u8 = 19;

    /// What `%g` prints, from 1e-20 up.
    pub const GENERAL: Float = Float {
        format: FloatFormat { precision: 6, least: -25 },
        printing: None,
        grid: None,
        style: Style::C,
    };

    /// Spells `value` at the start of `out`, which has [`Style::BUFFER_LEN`] bytes or more, and gives
    /// the length. The rest may change too.
    #[inline(never)]
    pub fn write(&self, value: u64, out: &mut [u8]) -> usize {
        let negative = (value as i64) < 0;
        self.style.write(negative, self.number(if negative { !value } else { value }), out)
    }

    /// The value that `text` begins with, and the length of its spelling, which is all of the
    /// number there. `None` if no value is spelt so.
    pub fn read(&self, text: &[u8]) -> Option<(u64, usize)> {
        let token = Token::read(text)?;
        let rank = self.rank(token.number)?;
        let value = if token.negative { !rank } else { rank };
        let mut spelt = [0; Style::BUFFER_LEN];
        let len = self.write(value, &mut spelt);
        (spelt[..len] == text[..token.len]).then_some((value, len))
    }

    #[inline]
    pub(super) fn number(&self, rank: u64) -> Decimal {
        let Some(printing) = self.printing else { return self.format.decimal(rank) };
        let rank = self.grid.map_or(rank, |grid| grid.spread(self.format, rank));
        let number = self.format.binary(rank);
        let reader = match printing {
            Printing::Rounded(digits) => return number.rounded(digits),
            Printing::Shortest => self.format.whole(),
            Printing::Widened => FloatFormat::BINARY64,
        };
        number.shortest(reader.precision.into(), reader.least.into())
    }

    /// The only rank that may be printed as `number`, or one of those that are.
    pub(super) fn rank(&self, number: Decimal) -> Option<u64> {
        let rank = match (self.printing, self.grid) {
            (None, _) => self.format.decimal_rank(number)?,
            (Some(_), None) => self.format.binary_rank(number),
            (Some(_), Some(grid)) => grid.rank(self.format, number)?,
        };
        (rank < 1 << 63).then_some(rank)
    }
}

impl Display for Float {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let precision = self.format.precision;
        let Some(printing) = self.printing else {
            return write!(out, "decimal float of {precision} digits");
        };
        write!(
            out,
            "binary{} float ",
            if self.format.whole() == FloatFormat::BINARY32 { 32 } else { 64 }
        )?;
        if let Some(grid) = self.grid {
            write!(out, "close to a multiple of 1e-{}, ", grid.places)?;
        }
        match printing {
            Printing::Shortest => out.write_str("in its shortest form"),
            Printing::Widened => out.write_str("in the shortest form of a binary64"),
            Printing::Rounded(digits) => write!(out, "in {digits} digits"),
        }
    }
}

//! The spelling of a numeral whose texts are printed floats: which numbers it has, which digits a
//! printer gives for each, and how it lays them out.

use std::fmt::{self, Display, Formatter};

use super::format::FloatFormat;
use super::rounding::Decimal;
use super::style::{FloatToken, Style};

/// A value below 2^63 is the rank of a number. Any other value is the bitwise complement of the
/// rank of a negative number's magnitude, so -1 stands for `-0`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Float {
    pub format: FloatFormat,
    /// How the numbers of a binary format are printed. `None` makes the format a decimal one.
    pub printing: Option<Printing>,
    /// For a binary format: if set, only the numbers near this grid have ranks.
    pub grid: Option<Grid>,
    pub style: Style,
}

/// The digits that a printer gives for a binary number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Printing {
    /// The fewest that read back as the same number.
    Shortest,
    /// The fewest that read back as the same binary64, as when a binary32 is printed as a double.
    Widened,
    /// This many significant digits, from 1 to [`Float::MAX_PRINTED`].
    Rounded(u8),
}

/// Short decimals that have been through binary arithmetic, which may have moved them by a few
/// units in the last place: `0.30000000000000004`. Ranks then count only the binary numbers near
/// such decimals.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Grid {
    /// The grid's points are the multiples of `10^-places`. At most [`Self::MAX_PLACES`].
    pub places: u8,
    /// How many binary numbers below the nearest to each point have ranks too. At most
    /// [`Self::MAX_SLACK`].
    pub below: u8,
    /// How many binary numbers above the nearest have ranks too. At most [`Self::MAX_SLACK`].
    pub above: u8,
}

impl Grid {
    pub const MAX_PLACES: u8 = 19;
    pub const MAX_SLACK: u8 = 31;

    /// The number of ranks for each point.
    fn width(self) -> u64 {
        u64::from(self.below + self.above) + 1
    }

    /// The rank in `format` of the number nearest to the point `count * 10^-places`.
    fn point(self, format: FloatFormat, count: u64) -> u64 {
        format.binary_rank(Decimal { significand: count, exponent: -i32::from(self.places) })
    }

    /// Converts a rank among the numbers near the grid to a rank in `format`.
    #[inline]
    fn format_rank(self, format: FloatFormat, rank: u64) -> u64 {
        let count = rank / self.width();
        let offset = rank % self.width();
        (self.point(format, count) + offset).saturating_sub(self.below.into())
    }

    /// The index of the point nearest to `number`, and by how many ranks of `format` the number
    /// lies above that point.
    pub(super) fn locate(self, format: FloatFormat, number: Decimal) -> Option<(u64, i64)> {
        let count = number.count_of(-i32::from(self.places))?;
        Some((count, format.binary_rank(number).wrapping_sub(self.point(format, count)) as i64))
    }

    /// The rank of `number` among the numbers near the grid, if it is one of them.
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

    /// Spells `value` at the start of `out`, which has at least [`Style::BUFFER_LEN`] bytes, and
    /// returns the length. Later bytes of `out` may be overwritten too.
    #[inline(never)]
    pub fn write(&self, value: u64, out: &mut [u8]) -> usize {
        let negative = (value as i64) < 0;
        self.style.write(negative, self.number(if negative { !value } else { value }), out)
    }

    /// The value that `text` begins with, and the length of its spelling. `None` unless some value
    /// is spelt exactly as the whole number there.
    pub fn read(&self, text: &[u8]) -> Option<(u64, usize)> {
        let token = FloatToken::read(text)?;
        let rank = self.rank(token.number)?;
        let value = if token.negative { !rank } else { rank };
        let mut spelt = [0; Style::BUFFER_LEN];
        let len = self.write(value, &mut spelt);
        (spelt[..len] == text[..token.len]).then_some((value, len))
    }

    /// The decimal that is printed for `rank`.
    #[inline]
    pub(super) fn number(&self, rank: u64) -> Decimal {
        let Some(printing) = self.printing else { return self.format.decimal(rank) };
        let rank = self.grid.map_or(rank, |grid| grid.format_rank(self.format, rank));
        let number = self.format.binary(rank);
        let reader = match printing {
            Printing::Rounded(digits) => return number.rounded(digits),
            Printing::Shortest => self.format.whole(),
            Printing::Widened => FloatFormat::BINARY64,
        };
        number.shortest(reader.precision.into(), reader.least.into())
    }

    /// The rank to try for a text that shows `number`. If any rank is printed as `number`, this one
    /// is.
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

//! How a decimal number is laid out as text, and the lenient reading of any such layout.

use super::rounding::Decimal;

/// The details of layout in which printers of floats differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Style {
    /// A number below `10^-plain_below` is written with an exponent. At most [`Self::MAX_PLAIN`].
    pub plain_below: u8,
    /// A number from `10^plain_above` on is written with an exponent. At most [`Self::MAX_PLAIN`].
    pub plain_above: u8,
    /// Trailing zeros are kept up to this many significant digits, from 1 to 19.
    pub min_digits: u8,
    /// `1.0` for `1`, where there is no exponent.
    pub point_zero: bool,
    /// `.5` for `0.5`.
    pub bare_point: bool,
    /// `E` for `e`.
    pub upper: bool,
    /// `e+5` for `e5`.
    pub plus: bool,
    /// The least digits of an exponent, from 1 to 3.
    pub exponent_width: u8,
}

/// The two digits of each number below 100.
const PAIRS: [[u8; 2]; 100] = {
    let mut pairs = [[0; 2]; 100];
    let mut at = 0;
    while at < 100 {
        pairs[at] = [b'0' + at as u8 / 10, b'0' + at as u8 % 10];
        at += 1;
    }
    pairs
};

/// Digits are always moved this many at a time, which covers the longest run of them.
const MOVE_LEN: usize = 24;

impl Style {
    pub const MAX_PLAIN: u8 = MOVE_LEN as u8;
    /// How many bytes of its output [`write`](Self::write) may touch.
    pub const BUFFER_LEN: usize = 2 * MOVE_LEN + 8;

    /// The style of C's `%g`.
    pub const C: Style = Style {
        plain_below: 4,
        plain_above: 6,
        min_digits: 1,
        point_zero: false,
        bare_point: false,
        upper: false,
        plus: true,
        exponent_width: 2,
    };

    /// Writes `number` at the start of `out`, and returns the length.
    #[inline]
    pub(super) fn write(&self, negative: bool, number: Decimal, out: &mut [u8]) -> usize {
        let padded = padded_digits(number.significand);
        let magnitude = number.magnitude();
        let digits = &padded[20 - number.len() as usize..];
        let last = digits[..number.len() as usize].iter().rposition(|&digit| digit != b'0');
        let count = last.map_or(1, |last| last + 1).max(self.min_digits.into());
        out[0] = b'-';
        let sign = usize::from(negative);
        let out = &mut out[sign..];
        sign + if !(-i32::from(self.plain_below)..self.plain_above.into()).contains(&magnitude) {
            let len = with_point(digits, 1, count, out);
            len + self.exponent(magnitude, &mut out[len..])
        } else if magnitude >= 0 {
            let whole = magnitude as usize + 1;
            with_point(digits, whole, count.max(whole + usize::from(self.point_zero)), out)
        } else {
            let point = usize::from(!self.bare_point);
            let first = point + magnitude.unsigned_abs() as usize;
            out[..MOVE_LEN + 1].fill(b'0');
            out[point] = b'.';
            out[first..][..MOVE_LEN].copy_from_slice(&digits[..MOVE_LEN]);
            first + count
        }
    }

    /// Writes an exponent from its letter on, and returns the length.
    fn exponent(&self, exponent: i32, out: &mut [u8]) -> usize {
        out[0] = if self.upper { b'E' } else { b'e' };
        out[1] = if exponent < 0 { b'-' } else { b'+' };
        let start = 1 + usize::from(exponent < 0 || self.plus);
        let size = exponent.unsigned_abs() as usize;
        let [tens, ones] = PAIRS[size % 100];
        let width = (size.max(1).ilog10() as usize + 1).max(self.exponent_width.into());
        let digits = [b'0' + (size / 100) as u8, tens, ones];
        out[start..][..width].copy_from_slice(&digits[3 - width..]);
        start + width
    }
}

/// Twenty digits of `n`, and then zeros.
#[inline]
fn padded_digits(n: u64) -> [u8; 20 + 2 * MOVE_LEN] {
    let mut digits = [b'0'; 20 + 2 * MOVE_LEN];
    let top = n / 10_000_000_000_000_000;
    let rest = n % 10_000_000_000_000_000;
    let high = (rest / 100_000_000) as u32;
    let low = (rest % 100_000_000) as u32;
    let fours = [top as u32, high / 10_000, high % 10_000, low / 10_000, low % 10_000];
    for (place, four) in digits.chunks_exact_mut(4).zip(fours) {
        place[..2].copy_from_slice(&PAIRS[four as usize / 100]);
        place[2..].copy_from_slice(&PAIRS[four as usize % 100]);
    }
    digits
}

/// Writes `count` of `digits`, with a point after the first `whole` if more follow. Returns the
/// length.
#[inline]
fn with_point(digits: &[u8], whole: usize, count: usize, out: &mut [u8]) -> usize {
    out[..MOVE_LEN].copy_from_slice(&digits[..MOVE_LEN]);
    out[whole] = b'.';
    out[whole + 1..][..MOVE_LEN].copy_from_slice(&digits[whole..][..MOVE_LEN]);
    count + usize::from(count > whole)
}

/// A number as some printer wrote it, split into its parts.
#[derive(Clone, Copy, Debug, Default)]
pub struct FloatToken<'a> {
    pub negative: bool,
    pub number: Decimal,
    /// The digits before the point.
    pub whole: &'a [u8],
    /// The digits after the point.
    pub fraction: &'a [u8],
    /// The exponent's text, from its letter on. Empty if there is none.
    pub exponent: &'a [u8],
    /// The length of the whole token.
    pub len: usize,
}

impl FloatToken<'_> {
    /// The token that `text` begins with. `None` if there is none, if it has more than 19
    /// significant digits, or if no format could reach its exponent.
    pub fn read(text: &[u8]) -> Option<FloatToken<'_>> {
        let run = |from: usize| {
            let rest = text.get(from..).unwrap_or_default();
            &rest[..rest.iter().take(2 * MOVE_LEN).take_while(|byte| byte.is_ascii_digit()).count()]
        };
        let negative = text.first() == Some(&b'-');
        let whole = run(negative.into());
        let mut len = usize::from(negative) + whole.len();
        let fraction = if text.get(len) == Some(&b'.') { run(len + 1) } else { &[] };
        len += fraction.len() + usize::from(!fraction.is_empty());
        if whole.is_empty() && fraction.is_empty() {
            return None;
        }

        let mut number = Decimal { significand: 0, exponent: -(fraction.len() as i32) };
        for digit in whole.iter().chain(fraction).map(|digit| u64::from(digit - b'0')) {
            match number.significand {
                ..1_000_000_000_000_000_000 => number.significand = 10 * number.significand + digit,
                _ if digit == 0 => number.exponent += 1,
                _ => return None,
            }
        }

        let mut exponent = &text[..0];
        if matches!(text.get(len), Some(b'e' | b'E')) {
            let sign = text.get(len + 1).filter(|sign| matches!(sign, b'+' | b'-'));
            let start = len + 1 + usize::from(sign.is_some());
            let digits = run(start);
            if (1..=3).contains(&digits.len()) {
                let size = digits.iter().fold(0, |size, digit| 10 * size + i32::from(digit - b'0'));
                number.exponent += if sign == Some(&b'-') { -size } else { size };
                exponent = &text[len..start + digits.len()];
            }
        }
        len += exponent.len();
        let token = FloatToken { negative, number, whole, fraction, exponent, len };
        (-350..=310).contains(&number.exponent).then_some(token)
    }
}

//! What a spelling can produce, as a simple pattern: a sequence of runs of bytes.
//!
//! A search uses the pattern to rule out matches without decoding any value. The pattern may allow
//! texts that no value has, but it must allow the text of every value.

use super::kinds::{Digits, Spelling};

const DIGITS: &[u8] = b"0123456789";

/// From `min` to `max` bytes, each of them one of `bytes`: `[bytes]{min,max}` as a regex.
#[derive(Clone, Copy, Debug)]
pub struct ByteRun<'a> {
    pub bytes: &'a [u8],
    pub min: u8,
    /// [`Self::UNBOUNDED`] stands for any number.
    pub max: u8,
}

impl ByteRun<'_> {
    pub const UNBOUNDED: u8 = u8::MAX;
}

impl Spelling {
    /// Passes the runs of the pattern to `visit`, from left to right, until it fails. The pattern
    /// covers the values from 0 to `greatest`, taken as unsigned.
    pub fn try_for_each_run<E>(
        &self,
        greatest: u64,
        mut visit: impl FnMut(ByteRun) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut run = |bytes: &[u8], min, max| visit(ByteRun { bytes, min, max });
        match *self {
            Spelling::Binary { bytes, .. } => {
                run(&std::array::from_fn::<u8, 256, _>(|byte| byte as u8), bytes, bytes)
            }
            Spelling::Hex { width, upper: true } => run(b"0123456789ABCDEF", width, 16),
            Spelling::Hex { width, upper: false } => run(b"0123456789abcdef", width, 16),
            Spelling::Decimal(ref digits) => mixed_radix(digits, greatest, run),
            Spelling::Float(float) => {
                run(b"-", 0, 1)?;
                run(DIGITS, (!float.style.bare_point).into(), ByteRun::UNBOUNDED)?;
                run(b".", 0, 1)?;
                run(DIGITS, 0, ByteRun::UNBOUNDED)?;
                run(if float.style.upper { b"E" } else { b"e" }, 0, 1)?;
                run(b"+-", 0, 1)?;
                run(DIGITS, 0, 3)
            }
        }
    }

    /// A quick test before [`read`](Self::read): whether a number in this spelling, with its
    /// leading digit, may begin with `byte`.
    pub fn may_begin_with(&self, byte: u8) -> bool {
        match self {
            Spelling::Binary { .. } => true,
            Spelling::Hex { .. } => byte.is_ascii_hexdigit(),
            Spelling::Float(_) => matches!(byte, b'-' | b'.' | b'0'..=b'9'),
            Spelling::Decimal(digits) => match byte {
                b'-' => digits.signed,
                b' ' => digits.spaces,
                _ => byte.is_ascii_digit(),
            },
        }
    }
}

fn digit_count(value: u64) -> u8 {
    value.max(1).ilog10() as u8 + 1
}

fn mixed_radix<E>(
    digits: &Digits,
    greatest: u64,
    mut run: impl FnMut(&[u8], u8, u8) -> Result<(), E>,
) -> Result<(), E> {
    if digits.spaces {
        run(b" ", 0, digits.width)?;
    }
    if digits.signed {
        run(b"-", 0, 1)?;
    }
    // This also bounds a negative value, whose magnitude is at most its bits taken as unsigned,
    // and a year, which is less than its count of days.
    let scaled = greatest.saturating_mul(digits.unit.into());
    let leading = digits.fields().iter().fold(scaled, |rest, field| rest / field.modulus.max(1));
    let min = if digits.spaces { 1 } else { digits.width };
    run(DIGITS, min, digit_count(leading).max(min))?;
    for (index, field) in digits.fields().iter().enumerate() {
        let is_last = index + 1 == digits.fields().len();
        let min = field.width - if is_last { digits.trim } else { 0 };
        // A month and a day have no modulus, and two digits.
        let widest = field.modulus.checked_sub(1).map_or(2, digit_count);
        if let Some(separator) = field.separator {
            run(&[separator], min.min(1), 1)?;
        }
        run(DIGITS, min, widest.max(field.width))?;
    }
    Ok(())
}

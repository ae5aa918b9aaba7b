//! The spelling that suits most tokens of a group, and each token's value under it.
//!
//! A token that is written otherwise is lifted in part, as with an extra zero before it or the
//! tail of a binary fraction after it, or not at all.

use super::token::{Form, MAX_DIGITS, Token};
use crate::codec::cost::{BIT, Bits};
use crate::grammar::{Digits, RadixField, Spelling};

/// A digit of a value.
const DIGIT: Bits = 10 * BIT / 3;
/// A digit that is left in the skeleton.
const LEFT_DIGIT: Bits = 4 * BIT;
/// Leaving any digits there, which breaks the template.
const TAIL: Bits = 6 * BIT;
/// Leaving the error of a binary float there. Such tails are few, and become rules.
const BLUR: Bits = 4 * BIT;
/// The widest leading part that a numeral can have.
const MAX_WIDTH: usize = 20;

static POWERS: [u64; MAX_DIGITS + 1] = {
    let mut powers = [1; MAX_DIGITS + 1];
    let mut index = 1;
    while index <= MAX_DIGITS {
        powers[index] = 10 * powers[index - 1];
        index += 1;
    }
    powers
};

/// The part of a token that a head derives.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub start: u32,
    pub len: u8,
    pub value: u64,
}

impl Reading {
    pub fn range(&self) -> std::ops::Range<usize> {
        self.start as usize..self.start as usize + usize::from(self.len)
    }

    /// The cost of the digits of `token` that are left behind this reading.
    #[inline]
    pub fn tail(&self, token: &Token) -> Bits {
        let left = token.start + u32::from(token.len) - self.start - u32::from(self.len);
        if token.form > 0 { 0 } else { tail(left, token.blur.into()) }
    }
}

/// The cost of leaving a fraction's last digits in the skeleton, of which `blur` show an error.
#[inline]
fn tail(left: u32, blur: u32) -> Bits {
    let blurred = if blur > 0 { BLUR } else { 0 };
    if left == 0 { 0 } else { TAIL + LEFT_DIGIT * left.saturating_sub(blur) + blurred }
}

/// A spelling, in the terms in which tokens are compared with it.
#[derive(Clone, Copy, Debug)]
pub struct Fit {
    form: Form,
    width: u8,
    spaces: bool,
    signed: bool,
    /// Of a number: its decimal mark, its places, and the fewest that trimming leaves.
    mark: u8,
    places: u8,
    least_places: u8,
    /// Of a compound: a bit for each field that is not padded.
    bare: u8,
}

/// The index of the first greatest count.
fn commonest(counts: &[u32]) -> usize {
    (0..counts.len()).rev().max_by_key(|&index| counts[index]).unwrap_or(0)
}

impl Fit {
    pub fn new<'a>(form: Form, tokens: impl Iterator<Item = &'a Token> + Clone) -> Fit {
        let mut fit = Fit {
            form,
            width: 1,
            spaces: false,
            signed: false,
            mark: 0,
            places: 0,
            least_places: 0,
            bare: 0,
        };
        fit.choose_padding(tokens.clone());
        match form {
            Form::Number if fit.mark != 0 => fit.choose_places(tokens),
            Form::Compound(_) => fit.choose_fields(tokens),
            Form::Identifier { .. } => fit.width = form.pieces().next().map_or(1, |piece| piece.1),
            _ => {}
        }
        fit
    }

    fn choose_padding<'a>(&mut self, tokens: impl Iterator<Item = &'a Token>) {
        let [mut leads, mut padded] = [[0; MAX_WIDTH + 1]; 2];
        let mut columns = [0; MAX_WIDTH + 3];
        for token in tokens {
            leads[usize::from(token.lead)] += 1;
            padded[usize::from(token.lead)] += u32::from(token.zeros > 0);
            let column =
                usize::from(token.spaces) + usize::from(token.lead + u8::from(token.negative));
            columns[column.min(MAX_WIDTH + 2)] += u32::from(token.spaces > 0);
            self.signed |= token.negative;
            self.mark = self.mark.max(token.detail);
        }
        let (width, column) = (commonest(&padded), commonest(&columns[..MAX_WIDTH + 2]));
        if padded[width] > leads[..width].iter().sum() {
            self.width = width as u8;
        } else if columns[column] > leads[commonest(&leads)]
            && column > 2
            && !matches!(self.form, Form::Hex { .. } | Form::Identifier { .. })
        {
            // One space stays, as a full column has only that.
            (self.width, self.spaces) = (column as u8 - 1, true);
        }
    }

    fn choose_places<'a>(&mut self, tokens: impl Iterator<Item = &'a Token>) {
        let [mut counts, mut zero_ended] = [[0u64; MAX_DIGITS]; 2];
        let mut blurs = [0; MAX_DIGITS];
        for token in tokens {
            blurs[usize::from(token.places())] += u64::from(token.blur);
            counts[usize::from(token.places())] += 1;
            zero_ended[usize::from(token.places())] += u64::from(token.value % 10 == 0);
        }
        let cost = |places: usize| -> u64 {
            let each = |own: usize| {
                let blur = blurs[own] / counts[own];
                DIGIT * places as Bits + tail(own.saturating_sub(places) as u32, blur as u32)
            };
            let seen = (0..MAX_DIGITS).filter(|&own| counts[own] > 0);
            seen.map(|own| counts[own] * u64::from(each(own))).sum()
        };
        let is_blurred = blurs.iter().any(|&blur| blur > 0);
        // What a blur leaves of the places need not occur by itself.
        let seen = (0..MAX_DIGITS).filter(|&places| counts[places] > 0 || is_blurred);
        let places = seen.min_by_key(|&places| cost(places)).unwrap_or(0);
        // Too few places do not fit; zeros that trimming would drop are left behind.
        let misfits = |least: usize| -> u64 {
            counts[..least].iter().chain(&zero_ended[least + 1..places + 1]).sum()
        };
        self.places = places as u8;
        self.least_places =
            (0..=places).rev().min_by_key(|&least| misfits(least)).unwrap_or(0) as u8;
    }

    fn choose_fields<'a>(&mut self, tokens: impl Iterator<Item = &'a Token>) {
        let mut votes = [0; Digits::MAX_FIELDS];
        for token in tokens {
            for (index, vote) in votes.iter_mut().enumerate() {
                *vote +=
                    i32::from(token.narrow >> index & 1) - i32::from(token.detail >> index & 1);
            }
        }
        self.bare = votes.iter().rev().fold(0, |bare, &vote| bare << 1 | u8::from(vote > 0));
    }

    #[inline(always)]
    pub fn form(&self) -> &Form {
        &self.form
    }

    /// Of an identifier, the spelling of its first piece.
    pub fn spelling(&self) -> Spelling {
        let mut digits = match self.form {
            Form::Hex { upper } | Form::Identifier { upper, .. } => {
                return Spelling::Hex { width: self.width, upper };
            }
            Form::Compound(digits) => digits,
            Form::Number => Digits::PLAIN,
        };
        (digits.width, digits.spaces, digits.signed) = (self.width, self.spaces, self.signed);
        for (index, field) in digits.fields.iter_mut().enumerate() {
            if self.bare >> index & 1 == 1 {
                field.width = 1;
            }
        }
        if self.places > 0 {
            let modulus = POWERS[usize::from(self.places)];
            digits.fields[0] =
                RadixField { separator: Some(self.mark), width: self.places, modulus };
            (digits.field_count, digits.trim) = (1, self.places - self.least_places);
        }
        Spelling::Decimal(digits)
    }

    #[inline]
    pub fn read(&self, token: &Token) -> Option<Reading> {
        let (mut value, len) = match self.form {
            Form::Number if token.len > token.lead || self.places > 0 => self.rescale(token)?,
            Form::Compound(_) if token.detail & self.bare | token.narrow & !self.bare != 0 => {
                return None;
            }
            Form::Identifier { .. } => (token.value, token.lead),
            _ => (token.value, token.len),
        };
        let end = token.start + u32::from(len);
        let bare = token.lead - token.zeros;
        let digits = if self.spaces { bare } else { bare.max(self.width) };
        let extra_zeros = token.lead.checked_sub(digits)?;
        if self.signed && value > i64::MAX as u64 {
            return None;
        }
        let negative = token.negative && self.signed && extra_zeros == 0 && value > 0;
        if negative {
            value = value.wrapping_neg();
        }
        let spaces =
            if self.spaces { self.width.saturating_sub(digits + u8::from(negative)) } else { 0 };
        if spaces > 0 && (spaces > token.spaces || extra_zeros > 0 || negative != token.negative) {
            return None;
        }
        let start = token.start + u32::from(extra_zeros) - u32::from(negative) - u32::from(spaces);
        Some(Reading { start, len: (end - start) as u8, value })
    }

    /// A number's value in this fit's places, and the length of what spells it.
    #[inline]
    fn rescale(&self, token: &Token) -> Option<(u64, u8)> {
        let (mut value, mut places) = (token.value, token.places());
        let usable = if token.detail == self.mark { self.places } else { 0 };
        if places > usable {
            value /= POWERS[usize::from(places - usable)];
            places = usable;
        }
        if places < self.least_places {
            return None;
        }
        while places > self.least_places && value % 10 == 0 {
            (value, places) = (value / 10, places - 1);
        }
        let value = value.checked_mul(POWERS[usize::from(self.places - places)])?;
        Some((value, token.lead + places + u8::from(places > 0)))
    }
}

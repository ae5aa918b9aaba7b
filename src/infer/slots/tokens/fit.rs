//! The spelling that suits most tokens of a group, and each token's value under it.
//!
//! A token that is written otherwise is extracted in part, as with an extra zero before it or the
//! tail of a binary fraction after it, or not at all.

use super::token::{Form, MAX_DIGITS, Token};
use crate::codec::prices::{Cost, bits, text};
use crate::grammar::{Digits, RadixField, Spelling};

/// The entropy of a decimal digit, which is what a place adds to a value.
const PLACE: Cost = bits(10) / 3;
/// Leaving the error of a binary float in the skeleton. Such tails are few, and become rules.
const FLOAT_ERROR: Cost = bits(4);
/// The widest leading part that a numeral can have.
const MAX_WIDTH: usize = 20;

/// The powers of ten.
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
    pub fn tail_cost(&self, token: &Token) -> Cost {
        let left = token.start + u32::from(token.len) - self.start - u32::from(self.len);
        if token.is_number() { tail_cost(left.into(), token.float_error.into()) } else { 0 }
    }
}

/// The cost of leaving the last `left` digits of a fraction in the skeleton. Of those,
/// `float_error` digits only show the error of a binary float.
#[inline]
fn tail_cost(left: Cost, float_error: Cost) -> Cost {
    let error_cost = if float_error > 0 { FLOAT_ERROR } else { 0 };
    if left == 0 {
        0
    } else {
        text::BREAK + text::LETTER * left.saturating_sub(float_error) + error_cost
    }
}

/// A spelling, in the terms in which tokens are compared with it.
#[derive(Clone, Copy, Debug)]
pub struct Fit {
    form: Form,
    /// The width to which the leading part is padded.
    width: u8,
    /// Whether the padding is spaces instead of zeros.
    spaces: bool,
    signed: bool,
    /// The decimal mark of a number, or 0 if no token has one.
    mark: u8,
    /// The decimal places of a number.
    places: u8,
    /// The fewest places that are left when trailing zeros are trimmed.
    least_places: u8,
    /// Of a compound: a bit for each field that is not padded.
    bare: u8,
}

/// The index of the first greatest count.
fn commonest(counts: &[u32]) -> usize {
    (0..counts.len()).rev().max_by_key(|&index| counts[index]).unwrap_or(0)
}

impl Fit {
    /// The spelling that suits most of `tokens`, which all have this `form`.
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
            Form::Identifier { .. } => {
                fit.width = form.pieces().next().map_or(1, |piece| piece.width)
            }
            _ => {}
        }
        fit
    }

    /// Chooses the width and the kind of padding, and notes any sign or decimal mark.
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
        let width = commonest(&padded);
        let column = commonest(&columns[..MAX_WIDTH + 2]);
        if padded[width] > leads[..width].iter().sum() {
            self.width = width as u8;
        } else if columns[column] > leads[commonest(&leads)]
            && column > 2
            && !matches!(self.form, Form::Hex { .. } | Form::Identifier { .. })
        {
            // One space stays in the skeleton, because the widest value has only that one.
            self.width = column as u8 - 1;
            self.spaces = true;
        }
    }

    /// Chooses the places of a fraction by price: each place lengthens all values, and each digit
    /// beyond the places stays in the skeleton.
    fn choose_places<'a>(&mut self, tokens: impl Iterator<Item = &'a Token>) {
        let [mut counts, mut zero_ended] = [[0u64; MAX_DIGITS]; 2];
        let mut float_errors = [0; MAX_DIGITS];
        for token in tokens {
            float_errors[usize::from(token.places())] += u64::from(token.float_error);
            counts[usize::from(token.places())] += 1;
            zero_ended[usize::from(token.places())] += u64::from(token.value % 10 == 0);
        }
        let cost = |places: usize| -> u64 {
            let each = |own: usize| {
                let float_error = float_errors[own] / counts[own];
                PLACE * places as Cost + tail_cost(own.saturating_sub(places) as Cost, float_error)
            };
            let seen = (0..MAX_DIGITS).filter(|&own| counts[own] > 0);
            seen.map(|own| counts[own] * each(own)).sum()
        };
        let has_float_errors = float_errors.iter().any(|&float_error| float_error > 0);
        // The number of places before a float error need not occur in any token.
        let seen = (0..MAX_DIGITS).filter(|&places| counts[places] > 0 || has_float_errors);
        let places = seen.min_by_key(|&places| cost(places)).unwrap_or(0);
        // Too few places do not fit; zeros that trimming would drop are left behind.
        let misfits = |least: usize| -> u64 {
            counts[..least].iter().chain(&zero_ended[least + 1..places + 1]).sum()
        };
        self.places = places as u8;
        self.least_places =
            (0..=places).rev().min_by_key(|&least| misfits(least)).unwrap_or(0) as u8;
    }

    /// Chooses by majority which fields of a date or a clock time are padded.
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

    /// The spelling as the grammar states it. For an identifier, it is that of the first piece.
    pub fn spelling(&self) -> Spelling {
        let mut digits = match self.form {
            Form::Hex { upper } | Form::Identifier { upper, .. } => {
                return Spelling::Hex { width: self.width, upper };
            }
            Form::Compound(digits) => digits,
            Form::Number => Digits::PLAIN,
        };
        digits.width = self.width;
        digits.spaces = self.spaces;
        digits.signed = self.signed;
        for (index, field) in digits.fields.iter_mut().enumerate() {
            if self.bare >> index & 1 == 1 {
                field.width = 1;
            }
        }
        if self.places > 0 {
            let modulus = POWERS[usize::from(self.places)];
            digits.fields[0] =
                RadixField { separator: Some(self.mark), width: self.places, modulus };
            digits.field_count = 1;
            digits.trim = self.places - self.least_places;
        }
        Spelling::Decimal(digits)
    }

    /// The part of `token` that this spelling writes, if there is one.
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
        let mut value = token.value;
        let mut places = token.places();
        let usable = if token.detail == self.mark { self.places } else { 0 };
        if places > usable {
            value /= POWERS[usize::from(places - usable)];
            places = usable;
        }
        if places < self.least_places {
            return None;
        }
        while places > self.least_places && value.is_multiple_of(10) {
            value /= 10;
            places -= 1;
        }
        let value = value.checked_mul(POWERS[usize::from(self.places - places)])?;
        Some((value, token.lead + places + u8::from(places > 0)))
    }
}

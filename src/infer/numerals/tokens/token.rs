//! Tokens, the stretches of a text that look like numbers, and their forms.

use crate::grammar::Digits;
use crate::memory::{Grow, OutOfMemory};

/// The digits that always fit in 63 bits. A longer run is cut into pieces of this many.
pub const MAX_DIGITS: usize = 18;
/// The hexadecimal digits in 64 bits.
pub const HEX_PIECE: u8 = 16;
const UUID: [u8; 5] = [8, 4, 4, 4, 12];

/// What a token looks like. Only tokens of one form can share a head.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// An integer or a decimal fraction.
    Number,
    /// A date, a clock time or an address, with its fields at their full widths.
    Compound(Digits),
    Hex {
        upper: bool,
    },
    /// A UUID or a hash: hexadecimal digits for several heads.
    Identifier {
        upper: bool,
        dashed: bool,
        len: u8,
    },
}

impl Form {
    /// The offsets and lengths of an identifier's pieces; none for any other form.
    pub fn pieces(self) -> impl Iterator<Item = (u8, u8)> {
        let (dashed, len) = match self {
            Form::Identifier { dashed, len, .. } => (dashed, len),
            _ => (false, 0),
        };
        let count = if dashed { UUID.len() } else { len.div_ceil(HEX_PIECE).into() };
        (0..count).scan(0, move |offset, index| {
            let width = if dashed { UUID[index] } else { HEX_PIECE.min(len - *offset) };
            let piece = (*offset, width);
            *offset += width + u8::from(dashed);
            Some(piece)
        })
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Token {
    /// All its digits as one number, without the sign. Of an identifier, only the first piece.
    pub value: u64,
    /// The offset of its first digit.
    pub start: u32,
    /// Its length from there.
    pub len: u8,
    /// An index into [`Forms`].
    pub form: u8,
    /// The digits of its leading part, and how many of them are padding zeros.
    pub lead: u8,
    pub zeros: u8,
    pub negative: bool,
    /// The spaces before it and its sign.
    pub spaces: u8,
    /// Of a fraction, its decimal mark. Of a compound, a bit for each field with a leading zero.
    pub detail: u8,
    /// Of a compound, a bit for each field that is narrower than its form.
    pub narrow: u8,
    /// Of a fraction, the last places that only show the error of a binary float. It is 0 until
    /// [`Token::find_blur`] has looked.
    pub blur: u8,
    /// What else a float would take in: a point and a sign before a fraction with no leading part,
    /// and further digits and an exponent after a fraction.
    pub before: u8,
    pub after: u8,
}

impl Token {
    /// The digits after a number's decimal mark.
    pub fn places(&self) -> u8 {
        (self.len - self.lead).saturating_sub(1)
    }

    /// All of a number, as a float would read it.
    #[inline]
    pub fn whole(&self) -> std::ops::Range<usize> {
        let start = self.start as usize;
        start - usize::from(self.before + u8::from(self.negative))
            ..start + usize::from(self.len + self.after)
    }

    /// Looks for a long run of zeros or of nines before a fraction's last three digits.
    pub fn find_blur(&mut self) {
        const LEAST_RUN: u8 = 4;
        if self.form == 0 && self.places() > 2 * LEAST_RUN {
            let (mut rest, mut run) = (self.value / 1000, 0);
            let digit = rest % 10;
            while rest % 10 == digit && 3 + run < self.places() {
                (rest, run) = (rest / 10, run + 1);
            }
            self.blur = if run >= LEAST_RUN && digit % 9 == 0 { 3 + run } else { 0 };
        }
    }
}

/// The last date that was read up to its minute. Most lines of a log begin with the same.
pub struct Minute {
    /// With the byte after it.
    pub text: [u8; 17],
    pub token: Token,
    pub digits: Digits,
    pub key: u64,
}

/// The forms seen so far. The first is [`Form::Number`].
pub struct Forms {
    forms: Vec<Form>,
    /// A number for each form, which is quicker to compare.
    keys: Vec<u64>,
    pub(super) last_minute: Minute,
}

impl Forms {
    pub fn new() -> Result<Forms, OutOfMemory> {
        let last_minute =
            Minute { text: [0; 17], token: Token::default(), digits: Digits::PLAIN, key: 0 };
        let mut forms = Forms { forms: Vec::new(), keys: Vec::new(), last_minute };
        forms.index(0, || Form::Number)?;
        Ok(forms)
    }

    pub fn of(&self, token: &Token) -> &Form {
        &self.forms[usize::from(token.form)]
    }

    /// `None` once the table is full.
    pub fn index(
        &mut self,
        key: u64,
        form: impl FnOnce() -> Form,
    ) -> Result<Option<u8>, OutOfMemory> {
        let index = self.keys.iter().position(|&known| known == key).unwrap_or(self.keys.len());
        let Ok(small) = u8::try_from(index) else { return Ok(None) };
        if index == self.keys.len() {
            self.forms.try_push(form())?;
            self.keys.try_push(key)?;
        }
        Ok(Some(small))
    }
}

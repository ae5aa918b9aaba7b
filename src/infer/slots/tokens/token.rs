//! Tokens, the stretches of a text that look like numbers, and their forms.

use crate::grammar::Digits;
use crate::memory::{Grow, OutOfMemory};

/// The digits that always fit in 63 bits. A longer run is cut into pieces of this many.
pub const MAX_DIGITS: usize = 18;
/// The hexadecimal digits in 64 bits.
pub const HEX_PIECE: u8 = 16;
/// The digits in each part of a UUID.
const UUID: [u8; 5] = [8, 4, 4, 4, 12];

/// What a token looks like. Only tokens of one form can share a head.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// An integer or a decimal fraction.
    Number,
    /// A date, a clock time or an address, with its fields at their full widths.
    Compound(Digits),
    /// Hexadecimal digits that fit in one value.
    Hex { upper: bool },
    /// A UUID or a hash: hexadecimal digits for several heads.
    Identifier {
        upper: bool,
        /// Whether it has the dashes of a UUID.
        dashed: bool,
        len: u8,
    },
}

/// The digits of an identifier that one head derives.
#[derive(Clone, Copy)]
pub struct IdentifierPiece {
    /// From the start of the identifier.
    pub offset: u8,
    pub width: u8,
}

impl Form {
    /// The pieces of an identifier. Any other form has none.
    pub fn pieces(self) -> impl Iterator<Item = IdentifierPiece> {
        let (dashed, len) = match self {
            Form::Identifier { dashed, len, .. } => (dashed, len),
            _ => (false, 0),
        };
        let count = if dashed { UUID.len() } else { len.div_ceil(HEX_PIECE).into() };
        (0..count).scan(0, move |offset, index| {
            let width = if dashed { UUID[index] } else { HEX_PIECE.min(len - *offset) };
            let piece = IdentifierPiece { offset: *offset, width };
            *offset += width + u8::from(dashed);
            Some(piece)
        })
    }
}

/// A stretch of text that looks like a number. Its *leading part* is its first run of digits. The
/// fields are small, because a sample holds a million tokens.
#[derive(Clone, Copy, Debug, Default)]
pub struct Token {
    /// All its digits as one number, without the sign. Of an identifier, only the first piece.
    pub value: u64,
    /// The offset of its first digit.
    pub start: u32,
    /// The length from its first digit to its last.
    pub len: u8,
    /// An index into [`Forms`].
    pub form: u8,
    /// The number of digits in the leading part.
    pub lead: u8,
    /// How many of those digits are padding zeros.
    pub zeros: u8,
    /// Whether a minus sign stands before `start`.
    pub negative: bool,
    /// The number of spaces before the token, or before its sign.
    pub spaces: u8,
    /// Of a fraction, its decimal mark. Of a compound, a bit for each field with a leading zero.
    pub detail: u8,
    /// Of a compound, a bit for each field that is narrower than its form.
    pub narrow: u8,
    /// Of a fraction, the last places that only show the error of a binary float. It is 0 until
    /// [`Token::find_float_error`] has looked.
    pub float_error: u8,
    /// The bytes before `start` that a float would take in: the sign and the point of `-.5`.
    pub before: u8,
    /// The bytes after the token that a float would take in: further digits, and an exponent.
    pub after: u8,
}

impl Token {
    /// Whether its form is [`Form::Number`].
    #[inline]
    pub fn is_number(&self) -> bool {
        self.form == 0
    }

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

    /// Sets `float_error`, for a fraction such as 0.30000000000000004.
    /// Looks for a long run of zeros or of nines before a fraction's last three digits.
    pub fn find_float_error(&mut self) {
        const LEAST_RUN: u8 = 4;
        if self.is_number() && self.places() > 2 * LEAST_RUN {
            let mut rest = self.value / 1000;
            let mut run = 0;
            let digit = rest % 10;
            while rest % 10 == digit && 3 + run < self.places() {
                rest /= 10;
                run += 1;
            }
            self.float_error =
                if run >= LEAST_RUN && digit.is_multiple_of(9) { 3 + run } else { 0 };
        }
    }
}

/// The last date that was read up to its minute. Most lines of a log begin with the same
/// minute, so a comparison saves reading it again.
pub struct LastMinute {
    /// The text of the date and the minute, and the byte after it.
    pub text: [u8; 17],
    /// The state of the reader after that text.
    pub token: Token,
    pub digits: Digits,
    pub signature: u64,
}

/// The forms seen so far. The first is [`Form::Number`].
pub struct Forms {
    forms: Vec<Form>,
    /// A number for each form, which is quicker to compare.
    signatures: Vec<u64>,
    pub(super) last_minute: LastMinute,
}

impl Forms {
    pub fn new() -> Result<Forms, OutOfMemory> {
        let last_minute = LastMinute {
            text: [0; 17],
            token: Token::default(),
            digits: Digits::PLAIN,
            signature: 0,
        };
        let mut forms = Forms { forms: Vec::new(), signatures: Vec::new(), last_minute };
        forms.index(0, || Form::Number)?;
        Ok(forms)
    }

    pub fn of(&self, token: &Token) -> &Form {
        &self.forms[usize::from(token.form)]
    }

    /// The index of the form with this `signature`, which is added if it is new. Returns `None` if
    /// the table is full.
    pub fn index(
        &mut self,
        signature: u64,
        form: impl FnOnce() -> Form,
    ) -> Result<Option<u8>, OutOfMemory> {
        let index = self
            .signatures
            .iter()
            .position(|&known| known == signature)
            .unwrap_or(self.signatures.len());
        let Ok(small) = u8::try_from(index) else { return Ok(None) };
        if index == self.signatures.len() {
            self.forms.try_push(form())?;
            self.signatures.try_push(signature)?;
        }
        Ok(Some(small))
    }
}

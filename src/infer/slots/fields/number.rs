//! Reading the cells of a column that each hold one number.
//!
//! A sample chooses the spelling. Most columns are short plain integers, which have a fast path.

use std::ops::Range;

use crate::grammar::{Digits, Float, Spelling};
use crate::infer::slots::sample;
use crate::infer::slots::settings::Settings;
use crate::infer::slots::tokens::{Fit, Form, Forms, Reading, Scanner, Token, float};
use crate::memory::{self, OutOfMemory};

/// Reads the cells of a column under one spelling.
#[derive(Clone, Copy)]
pub struct NumberReader {
    fit: Fit,
    /// If the cells are printed floats, the spelling that replaces the fit.
    float: Option<Float>,
    /// The index of the form that most cells have.
    form: u8,
    /// See [`Settings::whole_clocks`].
    whole_clocks: bool,
    /// Whether it spells integers without padding.
    is_plain: bool,
}

/// The token that is all of `cell` but for spaces and a prefix or a unit of up to two bytes.
#[inline]
fn token(
    text: &[u8],
    cell: Range<usize>,
    whole_clocks: bool,
    forms: &mut Forms,
) -> Result<Option<Token>, OutOfMemory> {
    let token = Scanner::new(&text[..cell.end], cell.start, whole_clocks).next(forms)?;
    Ok(token.filter(|token| {
        let Range { start, end } = token.whole();
        let before = &text[cell.start + usize::from(token.spaces)..start];
        matches!(before, [] | [b'+' | b'$'] | [b'0', b'x']) && end + 2 >= cell.end
    }))
}

impl NumberReader {
    /// The reader that suits most of `cells`, if a good part of them are numbers.
    pub fn fitting(
        text: &[u8],
        cells: &[Range<usize>],
        settings: &Settings,
        forms: &mut Forms,
    ) -> Result<Option<NumberReader>, OutOfMemory> {
        let mut tokens = memory::with_capacity(cells.len())?;
        let mut counts = [0; 256];
        for cell in cells {
            tokens.extend(token(text, cell.clone(), settings.whole_clocks, forms)?);
        }
        tokens.iter().for_each(|token| counts[usize::from(token.form)] += 1);
        let form = (0..=u8::MAX).max_by_key(|&form| counts[usize::from(form)]).unwrap_or(0);
        tokens.retain(|token| token.form == form);
        if 8 * tokens.len() < cells.len() || matches!(forms.of(&tokens[0]), Form::Identifier { .. })
        {
            return Ok(None);
        }
        tokens.iter_mut().for_each(Token::find_float_error);
        let fit = Fit::new(*forms.of(&tokens[0]), tokens.iter());
        let is_plain = matches!(fit.spelling(), Spelling::Decimal(digits)
            if Digits { signed: false, ..digits } == Digits::PLAIN);
        let may_float = settings.is_extended && *fit.form() == Form::Number;
        let sample = sample::runs(&tokens, settings.effort.values, 4);
        let float = if may_float { float::better_spelling(text, sample, &fit)? } else { None };
        let is_plain = is_plain && float.is_none();
        Ok(Some(NumberReader { fit, float, form, whole_clocks: settings.whole_clocks, is_plain }))
    }

    pub fn spelling(&self) -> Spelling {
        self.float.map_or(self.fit.spelling(), Spelling::Float)
    }

    /// The number in `cell`, if the spelling suits it.
    #[inline(always)]
    pub fn read(
        &self,
        text: &[u8],
        cell: Range<usize>,
        forms: &mut Forms,
    ) -> Result<Option<Reading>, OutOfMemory> {
        if self.is_plain
            && let Some(value) = short_integer(text, cell.clone())
        {
            return Ok(Some(Reading { start: cell.start as u32, len: cell.len() as u8, value }));
        }
        self.scan(text, cell, forms)
    }

    #[inline(never)]
    fn scan(
        &self,
        text: &[u8],
        cell: Range<usize>,
        forms: &mut Forms,
    ) -> Result<Option<Reading>, OutOfMemory> {
        if let Some(spelling) = self.float {
            let spaces = text[cell.clone()].iter().take_while(|&&byte| byte == b' ').count();
            return Ok(float::read(spelling, text, cell.start + spaces..cell.end));
        }
        let token = token(text, cell, self.whole_clocks, forms)?;
        Ok(token.filter(|token| token.form == self.form).and_then(|token| self.fit.read(&token)))
    }
}

/// The value of a cell of one to eight digits without a leading zero, all converted in one word.
#[inline(always)]
fn short_integer(text: &[u8], cell: Range<usize>) -> Option<u64> {
    const BYTES: u64 = u64::MAX / 255;
    let len = Some(cell.len()).filter(|len| (1..=8).contains(len))?;
    let word = u64::from_le_bytes(*text[cell.start..].first_chunk()?) ^ (BYTES * u64::from(b'0'));
    let digits = word << (64 - 8 * len);
    let others = (digits.wrapping_add(BYTES * (0x80 - 10)) | digits) & (BYTES * 0x80);
    let twos = digits.wrapping_mul(10 << 8 | 1) >> 8 & 0x00FF_00FF_00FF_00FF;
    let fours = twos.wrapping_mul(100 << 16 | 1) >> 16 & 0x0000_FFFF_0000_FFFF;
    let value = fours.wrapping_mul(10_000 << 32 | 1) >> 32;
    ((others == 0) & ((word as u8 != 0) | (len == 1))).then_some(value)
}

//! The effect of all that a numeral can spell, taken as a row of runs of letters.

use super::automaton::Automaton;
use super::effect::{Draft, Effect, Passages};
use crate::codec::tapes::Outline;
use crate::grammar::{Digits, Spelling};
use crate::memory::OutOfMemory;

const DIGITS: &[u8] = b"0123456789";

/// More than any numeral has of one kind of letter, and than any string of the automaton.
const MANY: u8 = u8::MAX;

pub fn effect(
    automaton: &Automaton,
    passages: &mut Passages,
    outline: &Outline,
    series: u32,
) -> Result<Draft, OutOfMemory> {
    let mut row = Row { automaton, passages, draft: Draft::new() };
    row.draft.set_run(automaton, 0, 0, 0);
    match *outline.spelling(series) {
        Spelling::Letters => row.run(outline.alphabet(series), 0, MANY)?,
        Spelling::Binary { bytes, .. } => {
            row.run(&std::array::from_fn::<u8, 256, _>(|byte| byte as u8), bytes, bytes)?;
        }
        Spelling::Hex { width, upper: true } => row.run(b"0123456789ABCDEF", width, 16)?,
        Spelling::Hex { width, .. } => row.run(b"0123456789abcdef", width, 16)?,
        Spelling::Decimal(ref digits) => row.mixed_radix(digits, outline.greatest(series))?,
        Spelling::Float(float) => {
            row.run(b"-", 0, 1)?;
            row.run(DIGITS, (!float.style.bare_point).into(), MANY)?;
            row.run(b".", 0, 1)?;
            row.run(DIGITS, 0, MANY)?;
            row.run(if float.style.upper { b"E" } else { b"e" }, 0, 1)?;
            row.run(b"+-", 0, 1)?;
            row.run(DIGITS, 0, 3)?;
        }
    }
    Ok(row.draft)
}

fn length(value: u64) -> u8 {
    value.max(1).ilog10() as u8 + 1
}

struct Row<'a> {
    automaton: &'a Automaton,
    passages: &'a mut Passages,
    draft: Draft,
}

impl Row<'_> {
    /// Adds `least` to `most` of `letters`.
    fn run(&mut self, letters: &[u8], least: u8, most: u8) -> Result<(), OutOfMemory> {
        let mask = letters.iter().fold(0, |mask, &letter| mask | self.automaton.mask(letter));
        let mut run = Draft::new();
        run.set_run(self.automaton, mask, least.into(), most.into());
        let mut effect: Effect = self.passages.keep(&run)?;
        effect.is_uneven = letters.contains(&b'\n');
        self.draft.append(self.passages, &effect);
        Ok(())
    }

    fn mixed_radix(&mut self, digits: &Digits, greatest: u64) -> Result<(), OutOfMemory> {
        if digits.spaces {
            self.run(b" ", 0, digits.width)?;
        }
        if digits.signed {
            self.run(b"-", 0, 1)?;
        }
        // A negative value has a size below its bits, and a year is less than its days.
        let size = greatest.saturating_mul(digits.unit.into());
        let lead = digits.fields().iter().fold(size, |rest, field| rest / field.modulus.max(1));
        let (least, most) = (if digits.spaces { 1 } else { digits.width }, length(lead));
        self.run(DIGITS, least, most.max(least))?;
        for (index, field) in digits.fields().iter().enumerate() {
            let is_last = index + 1 == digits.fields().len();
            let least = field.width - if is_last { digits.trim } else { 0 };
            // The fields of a date have no modulus.
            let widest = field.modulus.checked_sub(1).map_or(2, length);
            if let Some(separator) = field.separator {
                self.run(&[separator], least.min(1), 1)?;
            }
            self.run(DIGITS, least, widest.max(field.width))?;
        }
        Ok(())
    }
}

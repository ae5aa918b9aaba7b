//! Random derivations, and the text that they give. This is a second, plain implementation of what
//! each kind of symbol means, against which the codec is tested.

use super::random::Random;
use crate::grammar::{
    CopySource, Date, Edit, Event, Head, Noise, Parse, RowStyle, Spelling, Symbol, Wrap, complement,
};

/// Makes the values of a long sample resemble each other, so that predictors and value caches get
/// hits.
pub struct ValueHabits {
    /// How many high bits a value leaves clear.
    spare_bits: usize,
    signed: bool,
    /// What is added to each value, so that as a date it has a year of four digits.
    floor: u64,
    /// The stretches of letters so far, which later ones may repeat.
    stretches: Vec<Vec<u8>>,
}

impl ValueHabits {
    pub fn new(random: &mut Random) -> ValueHabits {
        let spare_bits = random.pick(&[0, 38, 44, 54, 61]);
        let signed = random.one_in(2);
        ValueHabits {
            spare_bits,
            signed,
            floor: random.pick(&[0, 0, 0, 700_000, 700_000 * 1440]),
            stretches: vec![Vec::new()],
        }
    }

    /// A new value, or one close to the `last`.
    fn value(&self, random: &mut Random, last: u64) -> u64 {
        let any = random.next() >> self.spare_bits >> random.below(4);
        let negated = if self.signed { any.wrapping_neg() } else { 1200 };
        let new = random.pick(&[any, any, negated, 7]).wrapping_add(self.floor);
        random.pick(&[new, new, new, new, last, last.wrapping_add(1)])
    }

    /// A new stretch of letters, or an earlier one.
    fn stretch(&mut self, random: &mut Random) -> Vec<u8> {
        if random.one_in(2) {
            let len = random.pick(&[1, 8, 8, 8, 33, 90]);
            self.stretches.push((0..len).map(|_| random.letter()).collect());
        }
        let age = random.below(self.stretches.len()) >> random.below(12);
        self.stretches[self.stretches.len() - 1 - age].clone()
    }
}

/// The spelling of a value, by the standard library's formatting.
fn spell(spelling: Spelling, value: u64) -> Vec<u8> {
    let digits = match spelling {
        Spelling::Binary { bytes, big_endian: false } => {
            return value.to_le_bytes()[..bytes.into()].to_vec();
        }
        Spelling::Binary { bytes, .. } => {
            return value.to_be_bytes()[8 - usize::from(bytes)..].to_vec();
        }
        Spelling::Hex { width, upper: true } => {
            return format!("{value:00$X}", width.into()).into();
        }
        Spelling::Hex { width, .. } => return format!("{value:00$x}", width.into()).into(),
        // Floats have tests of their own against other printers.
        Spelling::Float(_) => return spelling.spell(value).to_vec(),
        Spelling::Decimal(digits) => digits,
    };
    let value = value.wrapping_mul(digits.unit.into());
    let negative = digits.signed && (value as i64) < 0;
    let mut rest = if negative { (value as i64).unsigned_abs() } else { value };
    let mut fields = Vec::new();
    let mut parts = Vec::new();
    for field in digits.fields().iter().rev().filter(|field| field.modulus > 0) {
        parts.push(rest % field.modulus);
        rest /= field.modulus;
    }
    if digits.calendar {
        let date = Date::after(rest);
        parts.extend([date.day, date.month]);
        rest = date.year;
    }
    for (field, part) in digits.fields().iter().rev().zip(parts) {
        let mut part = format!("{part:00$}", field.width.into()).into_bytes();
        for _ in 0..if fields.is_empty() { digits.trim } else { 0 } {
            part.pop_if(|digit| *digit == b'0');
        }
        let separator = field.separator.filter(|_| !part.is_empty());
        fields.insert(0, separator.into_iter().chain(part).collect::<Vec<u8>>());
    }
    let sign = if negative { "-" } else { "" };
    let width = digits.width.into();
    let leading = if digits.spaces {
        format!("{:>width$}", format!("{sign}{rest}"))
    } else {
        format!("{sign}{rest:0width$}")
    };
    [leading.into_bytes(), fields.concat()].concat()
}

/// Takes random decisions, and records them in `parse`.
pub struct RandomDeriver<'a> {
    pub random: &'a mut Random,
    pub parse: Parse,
    /// The base, followed by the clean text so far.
    pub text: Vec<u8>,
    pub habits: Option<ValueHabits>,
}

impl RandomDeriver<'_> {
    /// Derives one symbol as far as it can by itself, and returns the body that is left to derive.
    pub fn expand<'g>(&mut self, head: Head<'g>) -> &'g [Symbol] {
        match head {
            Head::Byte(byte) => self.text.push(byte),
            Head::Rule(body) => return body,
            Head::Choice(choice) if choice.count() == 1 => return choice.body(0),
            Head::Choice(choice) => {
                let alternative = self.random.below(choice.count());
                self.parse.derivation.choices.push(alternative as u32);
                return choice.body(alternative);
            }
            Head::Letters(_) => {
                let letters = self.habits.as_mut().unwrap().stretch(self.random);
                self.parse.derivation.numbers.push(letters.len() as u64);
                self.parse.derivation.letters.extend(&letters);
                self.text.extend(letters);
            }
            Head::Numeral(numeral) => {
                let any = self.random.next() >> self.random.below(64);
                let mut value =
                    self.random.pick(&[any, any, any.wrapping_neg(), 0, 7, 1200, 1 << 63]);
                if let Some(habits) = &self.habits {
                    let last = self.parse.derivation.numbers.last().copied().unwrap_or(0);
                    value = habits.value(self.random, last);
                }
                if let Spelling::Binary { bytes, .. } = numeral.spelling {
                    value &= u64::MAX >> (64 - 8 * bytes);
                }
                self.parse.derivation.numbers.push(value);
                self.text.extend(spell(numeral.spelling, value));
            }
            Head::Raw => {
                let len = self.letters();
                self.parse.derivation.raw_lengths.push(len);
            }
            Head::Copy => self.copy(),
            Head::Shared => unreachable!("the shared grammar has this head"),
        }
        &[]
    }

    /// Appends random letters for an insertion or a raw run, and returns how many.
    fn letters(&mut self) -> u32 {
        let alphabet = self.random.pick(&[&b"ACGT"[..], b"acgu", b"01", b"any\nletters"]);
        let len = 1 + self.random.below(40);
        let letters: Vec<u8> = (0..len).map(|_| self.random.pick(alphabet)).collect();
        self.parse.derivation.letters.extend(&letters);
        self.text.extend(letters);
        len as u32
    }

    /// Appends a copy with random edits.
    fn copy(&mut self) {
        // The address of the next byte to read, and whether it is read in reverse.
        let mut source: Option<(i64, bool)> = None;
        loop {
            let mut gap = 0;
            let most = self.random.pick(&[0, 1, 5, 5, 40]);
            let to_line_end = self.random.one_in(3);
            while let Some((at, reverse)) = &mut source
                && *at >= 0
                && gap < most
            {
                let byte = self.text[*at as usize];
                if to_line_end && byte == b'\n' {
                    break;
                }
                self.text.push(if *reverse { complement(byte) } else { byte });
                *at += if *reverse { -1 } else { 1 };
                gap += 1;
            }
            let letter = self.random.letter();
            let (event, written) = match self.random.below(8) {
                0..=2 if source.is_some_and(|(at, _)| at >= 0) => (Event::Substitute(letter), 1),
                0..=4 if !self.text.is_empty() => {
                    let near = source.map_or(0, |(at, _)| at) + self.random.below(5) as i64 - 2;
                    let anywhere = self.random.below(self.text.len()) as i64;
                    let at = self
                        .random
                        .pick(&[near, anywhere, i64::MAX])
                        .clamp(0, self.text.len() as i64 - 1);
                    let reverse = self.random.one_in(4);
                    source = Some((at, reverse));
                    (Event::Jump(CopySource { at: at as u32, reverse }), 0)
                }
                5 if self.random.one_in(2) => (Event::Insert(self.letters()), 0),
                5 => (Event::Run { letter, len: 3 }, 3),
                _ => (Event::End, 0),
            };
            self.text.extend(vec![letter; written]);
            if let Some((at, reverse)) = &mut source {
                *at += if *reverse { -(written as i64) } else { written as i64 };
            }
            self.parse.derivation.edits.push(Edit { gap, event });
            if event == Event::End {
                return;
            }
        }
    }
}

/// Applies random noise to `text`, and returns its events.
pub fn add_noise(random: &mut Random, text: &mut [u8]) -> Vec<Noise> {
    let mut noise = Vec::new();
    let mut at = 0;
    let spread = random.pick(&[3, 100, 1 << 30]);
    loop {
        at += random.below(spread);
        let len = random.pick(&[1, 1, 1, 2, 9]);
        let letter = random.letter();
        let Some(noisy) = text.get_mut(at..at + len) else { return noise };
        noisy.fill(letter);
        noise.push(Noise { at: at as u32, len: len as u32, letter });
        at += len;
    }
}

/// Wraps random lines of `text`. Pushes the wraps to `wraps`, and returns the wrapped text.
pub fn add_wraps(random: &mut Random, text: &[u8], wraps: &mut Vec<Wrap>) -> Vec<u8> {
    let mut lines = Vec::new();
    let mut start = 0;
    let wrapping = random.one_in(2);
    for line in text.split(|&byte| byte == b'\n') {
        let width = random.pick(&[1, 4, 4, 4, 9]);
        let crlf = random.one_in(4);
        let (content, end) = line.split_at(line.len() - usize::from(crlf && line.ends_with(b"\r")));
        if wrapping && content.len() > width && !random.one_in(4) {
            wraps.push(Wrap {
                start,
                len: content.len() as u32,
                first: 1,
                style: RowStyle::plain(width as u32, crlf),
            });
            let line_end: &[u8] = if crlf { b"\r\n" } else { b"\n" };
            lines.push([&content.chunks(width).collect::<Vec<_>>().join(line_end), end].concat());
        } else {
            lines.push(line.to_vec());
        }
        start += line.len() as u32 + 1;
    }
    lines.join(&b'\n')
}

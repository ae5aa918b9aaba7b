//! Reading runs of decimal digits.

use super::token::Token;

/// A run of decimal digits.
#[derive(Clone, Copy)]
pub struct DigitRun {
    pub value: u64,
    pub len: usize,
}

/// A text that can be read at any offset, which spares the scanner its bounds checks.
#[derive(Clone, Copy)]
pub struct PaddedText<'a>(pub &'a [u8]);

impl PaddedText<'_> {
    /// The byte at `at`, or a line feed beyond either end of the text.
    #[inline]
    pub fn byte(&self, at: usize) -> u8 {
        self.0.get(at).copied().unwrap_or(b'\n')
    }

    #[inline]
    pub fn before(&self, at: usize) -> u8 {
        self.byte(at.wrapping_sub(1))
    }

    /// The run of at most `most` digits at `at`. It may be empty.
    #[inline]
    pub fn run(&self, at: usize, most: usize) -> DigitRun {
        let mut run = DigitRun { value: 0, len: 0 };
        while run.len < most && self.byte(at + run.len).is_ascii_digit() {
            run.value = run.value * 10 + u64::from(self.0[at + run.len] - b'0');
            run.len += 1;
        }
        run
    }

    /// A token whose leading part is the `lead` digits at `at`.
    #[inline]
    pub fn token(&self, at: usize, lead: usize, value: u64) -> Token {
        let zeros = self.0[at..at + lead - 1].iter().take_while(|&&byte| byte == b'0').count();
        let lead = lead as u8;
        Token { value, start: at as u32, len: lead, lead, zeros: zeros as u8, ..Token::default() }
    }
}

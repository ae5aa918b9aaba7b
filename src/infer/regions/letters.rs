//! The bytes that sequences are written in.

/// What alignments put in a gap: a dash, or a dot where other sequences have an insertion.
#[inline(always)]
pub fn is_gap(byte: u8) -> bool {
    byte.wrapping_sub(b'-') < 2
}

/// A letter or a gap.
#[inline(always)]
pub fn is_letter(byte: u8) -> bool {
    ((byte | 0x20).wrapping_sub(b'a') < 26) | is_gap(byte)
}

/// Has no branch, so that it compiles to a few vector instructions.
#[inline(always)]
pub fn all_letters<const N: usize>(bytes: &[u8; N]) -> bool {
    bytes.iter().fold(true, |all, &byte| all & is_letter(byte))
}

/// How many letters and gaps `text` begins with.
#[inline]
pub fn leading_letters(text: &[u8]) -> usize {
    let whole = 16 * text.as_chunks::<16>().0.iter().take_while(|chunk| all_letters(chunk)).count();
    if whole + 16 > text.len() && text.last_chunk::<16>().is_some_and(all_letters) {
        return text.len();
    }
    whole + text[whole..].iter().take_while(|&&byte| is_letter(byte)).count()
}

/// Whether `letter` is one of the four of DNA or RNA, in either case.
#[inline]
pub fn is_base(letter: u8) -> bool {
    b"acgtu".iter().fold(false, |is, &base| is | (letter | 0x20 == base))
}

//! The other strand of DNA, which a copy may read.

/// The letters that are turned round at once.
const STEP: usize = 16;

/// The letter on the other strand of DNA; any other byte is its own complement.
#[inline]
pub fn complement(letter: u8) -> u8 {
    // Without a branch, so that a loop over letters compiles to vector instructions.
    let swaps = |a: u8, b: u8| (a ^ b) * u8::from((letter | 0x20 == a) | (letter | 0x20 == b));
    letter ^ swaps(b'a', b't') ^ swaps(b'c', b'g')
}

/// Vector instructions complement a step, and two byte swaps turn it round. If the compiler sees
/// both at once it goes byte by byte, fifteen times as slowly.
#[inline(always)]
fn other_strand(letters: &[u8; STEP]) -> [u8; STEP] {
    let mut letters = *letters;
    letters.iter_mut().for_each(|letter| *letter = complement(*letter));
    let words: [u64; 2] = bytemuck::cast(std::hint::black_box(letters));
    bytemuck::cast([words[1].swap_bytes(), words[0].swap_bytes()])
}

/// Fills `out`, which is as long as `source`, with its reverse complement.
pub fn mirror(source: &[u8], out: &mut [u8]) {
    let ((rest, steps), (out, out_rest)) = (source.as_rchunks(), out.as_chunks_mut());
    out.iter_mut().zip(steps.iter().rev()).for_each(|(out, step)| *out = other_strand(step));
    out_rest.iter_mut().zip(rest.iter().rev()).for_each(|(out, &one)| *out = complement(one));
}

/// How many bytes at the start of `rising` are the complements of those at the end of `falling`.
pub fn mirrored(rising: &[u8], falling: &[u8]) -> usize {
    let mut len = 0;
    for (a, b) in rising.as_chunks().0.iter().zip(falling.as_rchunks().1.iter().rev()) {
        match u128::from_le_bytes(*a) ^ u128::from_le_bytes(other_strand(b)) {
            0 => len += STEP,
            bits => return len + bits.trailing_zeros() as usize / 8,
        }
    }
    let pairs = rising[len..].iter().zip(falling[..falling.len() - len].iter().rev());
    len + pairs.take_while(|&(&a, &b)| a == complement(b)).count()
}

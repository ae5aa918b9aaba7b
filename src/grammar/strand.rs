//! The reverse complement of DNA: the same sequence as the opposite strand has it. A copy may read
//! its source that way.

/// How many letters are reversed at a time.
const CHUNK: usize = 16;

/// The letter that pairs with `letter`: A with T, and C with G, in either case. Any other byte is
/// its own complement.
#[inline]
pub fn complement(letter: u8) -> u8 {
    // Without a branch, so that a loop over letters compiles to vector instructions.
    let swaps = |a: u8, b: u8| (a ^ b) * u8::from((letter | 0x20 == a) | (letter | 0x20 == b));
    letter ^ swaps(b'a', b't') ^ swaps(b'c', b'g')
}

/// The reverse complement of one chunk. Vector instructions complement it, and two byte swaps
/// reverse it. `black_box` keeps the two apart: if the compiler sees both at once it goes byte by
/// byte, fifteen times as slowly.
#[inline(always)]
fn other_strand(letters: &[u8; CHUNK]) -> [u8; CHUNK] {
    let mut letters = *letters;
    letters.iter_mut().for_each(|letter| *letter = complement(*letter));
    let words: [u64; 2] = bytemuck::cast(std::hint::black_box(letters));
    bytemuck::cast([words[1].swap_bytes(), words[0].swap_bytes()])
}

/// Fills `out`, which is as long as `source`, with its reverse complement.
pub fn mirror(source: &[u8], out: &mut [u8]) {
    let (rest, chunks) = source.as_rchunks();
    let (out, out_rest) = out.as_chunks_mut();
    out.iter_mut().zip(chunks.iter().rev()).for_each(|(out, chunk)| *out = other_strand(chunk));
    out_rest.iter_mut().zip(rest.iter().rev()).for_each(|(out, &one)| *out = complement(one));
}

/// The length of the common prefix of `rising` and the reverse complement of `falling`.
pub fn mirrored(rising: &[u8], falling: &[u8]) -> usize {
    let mut len = 0;
    for (a, b) in rising.as_chunks().0.iter().zip(falling.as_rchunks().1.iter().rev()) {
        match u128::from_le_bytes(*a) ^ u128::from_le_bytes(other_strand(b)) {
            0 => len += CHUNK,
            bits => return len + bits.trailing_zeros() as usize / 8,
        }
    }
    let pairs = rising[len..].iter().zip(falling[..falling.len() - len].iter().rev());
    len + pairs.take_while(|&(&a, &b)| a == complement(b)).count()
}

//! A quick test for repeats under noise, so that other texts pay little for denoising.

/// The letters in a window: enough that a fifth of noise still stands out from chance.
const WINDOW: usize = 240;
/// The windows tried, evenly spread. Most of them must repeat.
const PROBES: usize = 7;
/// How far from a window its repeat may lie. Time is in proportion.
const REACH: usize = 4096;

/// The shortest text that can be probed.
pub const MIN_LEN: usize = 2 * WINDOW;

/// How often two letters drawn from `text` are the same, in units of 2^-16.
pub fn coincidence(text: &[u8]) -> usize {
    let mut counts = [0u64; 256];
    text.iter().for_each(|&letter| counts[usize::from(letter)] += 1);
    let pairs: u64 = counts.iter().map(|count| count * count).sum();
    ((pairs << 16) / (text.len() as u64).pow(2)) as usize
}

/// Whether most windows recur nearby with at most two thirds of the mismatches of chance.
pub fn repeats(text: &[u8], coincidence: usize) -> bool {
    let tolerated = (WINDOW * ((1 << 16) - coincidence) * 2 / 3) >> 16;
    let recurs = |probe: usize| {
        let at = (text.len() - WINDOW) * probe / (PROBES - 1);
        let window = &text[at..at + WINDOW];
        let from = at.saturating_sub(REACH);
        let mut others = text[from..].windows(WINDOW).zip(from..at + REACH);
        others.any(|(other, start)| start != at && mismatches(window, other) <= tolerated)
    };
    (0..PROBES).filter(|&probe| !recurs(probe)).nth(PROBES / 2).is_none()
}

/// A window is short enough to count in a byte, which vectorises best.
fn mismatches(left: &[u8], right: &[u8]) -> usize {
    let differences = left.iter().zip(right).map(|(left, right)| u8::from(left != right));
    differences.fold(0, u8::wrapping_add).into()
}

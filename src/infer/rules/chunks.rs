//! Rules for the clauses and words that occur twice, found by hashing in one pass.
//!
//! This leaves a fraction of the text to pairing, which takes far longer for each symbol. It also
//! makes the grammar better: left alone, pairing joins `e` to the space after it before it has
//! seen `the`, and then needs several spellings of each word.

use super::draft::Draft;
use super::index::PairIndex;
use crate::memory::{Grow, OutOfMemory};

/// Fills the place of a chunk that has become a rule, until the sequence is closed up.
const HOLE: u32 = u32::MAX;
/// Marks a place in the new bodies, as opposed to one in the sequence.
const IN_BODIES: u32 = 1 << 31;
/// Symbols are cut into chunks this many at a time, so that the loop that cuts has no branch.
const BATCH: usize = 256;
/// Shorter clauses are left to the words, whose seams are the better ones.
const LONG_CLAUSE: usize = 12;

/// How a sequence is cut.
#[derive(Clone, Copy, Debug)]
pub enum Chunks {
    /// After each line feed, and before the name of each member of an object.
    Clauses,
    /// Before each word. On prose this leaves half as many symbols as `Words`.
    Fields,
    /// Everywhere but inside a word or a run of one symbol.
    Words,
}

/// Adds a rule for each chunk that repeats in the start sequence and the bodies.
pub fn extract(draft: Draft, chunks: Chunks) -> Result<Draft, OutOfMemory> {
    let scripts = !matches!(chunks, Chunks::Clauses) && may_be_utf8(&draft.symbols);
    let in_word = |symbol: u32| is_alphanumeric(symbol) | scripts & (symbol >> 7 == 1);
    match chunks {
        Chunks::Clauses => extract_joined(draft, LONG_CLAUSE, |left, right| {
            (left != u32::from(b'\n')) & ((left != u32::from(b',')) | (right != u32::from(b'"')))
        }),
        Chunks::Fields => extract_joined(draft, 2, |left, right| in_word(left) | !in_word(right)),
        Chunks::Words => {
            extract_joined(draft, 2, |left, right| in_word(left) & in_word(right) | (left == right))
        }
    }
}

/// Whether members of objects are so frequent that extracting them first saves time.
pub fn has_clauses(symbols: &[u32]) -> bool {
    const WINDOW: usize = 512;
    let windows = symbols.chunks(32 * WINDOW).map(|part| &part[..part.len().min(WINDOW)]);
    let is_seam = |pair: &&[u32]| **pair == b",\"".map(u32::from);
    let seams: usize =
        windows.clone().map(|window| window.windows(2).filter(is_seam).count()).sum();
    seams >= 2 * windows.len()
}

#[inline(always)]
fn is_alphanumeric(symbol: u32) -> bool {
    ((symbol | 0x20).wrapping_sub(b'a'.into()) < 26) | (symbol.wrapping_sub(b'0'.into()) < 10)
}

/// Whether the bytes that UTF-8 forbids are rare. If so, all above 127 count as part of a word,
/// which gains 3% on Russian; on machine code it would lose 4%.
fn may_be_utf8(symbols: &[u32]) -> bool {
    let forbidden = symbols.iter().map(|symbol| u32::from((0xF5..=0xFF).contains(symbol)));
    forbidden.sum::<u32>() as usize <= symbols.len() / 256
}

/// Extracts the chunks of at least `least` symbols, in which `joins` holds of all neighbours.
fn extract_joined(
    Draft { symbols, end, next_rule }: Draft,
    least: usize,
    joins: impl Fn(u32, u32) -> bool,
) -> Result<Draft, OutOfMemory> {
    let len = symbols.len() - 1;
    let mut extractor = ChunkExtractor::new(symbols, next_rule);
    let mut cutter = Cutter { hash: 0, chunks: [(0, 0); BATCH] };
    for from in (0..len).step_by(BATCH) {
        let batch = &extractor.symbols[from..=len.min(from + BATCH)];
        let joins = |left, right| joins(left, right) & (left != end) & (right != end);
        for &(to, hash) in cutter.cut(batch, joins) {
            extractor.take(from + to as usize, hash, least)?;
        }
    }
    extractor.finish(end, next_rule)
}

/// Most chunks are too short to repay a call of `memcmp`.
#[inline(always)]
fn same(one: &[u32], other: &[u32]) -> bool {
    match (one.first_chunk::<2>(), other.first_chunk::<2>()) {
        (Some(first), Some(other_first)) if one.len() <= 4 => {
            (first == other_first) & (one.last_chunk::<2>() == other.last_chunk::<2>())
        }
        _ if one.len() <= 8 => {
            (one.first_chunk::<4>() == other.first_chunk::<4>())
                & (one.last_chunk::<4>() == other.last_chunk::<4>())
        }
        _ => one == other,
    }
}

/// Finds the ends and the hashes of chunks, a batch at a time.
struct Cutter {
    /// The hash of the unfinished chunk.
    hash: u32,
    chunks: [(u32, u32); BATCH],
}

impl Cutter {
    /// The end and the hash of each chunk that ends in `batch`, whose last symbol is the next's.
    #[inline(never)]
    fn cut(&mut self, batch: &[u32], joins: impl Fn(u32, u32) -> bool) -> &[(u32, u32)] {
        let mut masks = [0u32; BATCH];
        for ((mask, &left), &right) in masks.iter_mut().zip(batch).zip(&batch[1..]) {
            *mask = u32::from(joins(left, right)).wrapping_neg();
        }
        let mut hash = self.hash;
        let mut count = 0;
        for (at, (&symbol, &mask)) in batch[..batch.len() - 1].iter().zip(&masks).enumerate() {
            hash = hash.rotate_left(7).wrapping_add(symbol.wrapping_mul(0x9E37_79B1));
            self.chunks[count % BATCH] = (at as u32 + 1, hash);
            count += mask.wrapping_add(1) as usize;
            hash &= mask;
        }
        self.hash = hash;
        &self.chunks[..count]
    }
}

/// Rewrites a sequence in place. A chunk is copied when it is first seen, and that copy is patched
/// if it comes again.
pub struct ChunkExtractor {
    pub symbols: Vec<u32>,
    /// The chunks before this index have been taken.
    read: usize,
    /// The rewritten sequence ends at this index.
    written: usize,
    /// From a chunk's hash and length to the place just after its copy.
    seen: PairIndex,
    /// The body of each new rule, followed by the rule.
    bodies: Vec<u32>,
    next_rule: u32,
}

impl ChunkExtractor {
    pub fn new(symbols: Vec<u32>, next_rule: u32) -> ChunkExtractor {
        let (seen, bodies) = Default::default();
        ChunkExtractor { symbols, read: 0, written: 0, seen, bodies, next_rule }
    }

    /// The symbols that no chunk has taken yet.
    #[inline(always)]
    pub fn unfinished(&self) -> &[u32] {
        &self.symbols[self.read..]
    }

    /// Takes the unfinished symbols as one chunk, which stays as it is if it has no `hash`. More
    /// symbols may then be appended.
    #[inline(always)]
    pub fn take_rest(&mut self, hash: Option<u32>) -> Result<(), OutOfMemory> {
        let from = self.read;
        let to = self.symbols.len();
        if let Some(hash) = hash.filter(|_| to - from > 1)
            && let Some(rule) = self.rule(from, to, hash)?
        {
            self.symbols[from] = rule;
            self.symbols.truncate(from + 1);
        }
        self.read = self.symbols.len();
        self.written = self.symbols.len();
        Ok(())
    }

    /// Takes the next chunk, which ends at `to`.
    #[inline(always)]
    fn take(&mut self, to: usize, hash: u32, least: usize) -> Result<(), OutOfMemory> {
        let from = std::mem::replace(&mut self.read, to);
        let symbol = match to - from {
            1 => Some(self.symbols[from]),
            len if len < least => None,
            _ => self.rule(from, to, hash)?,
        };
        if let Some(symbol) = symbol {
            self.symbols[self.written] = symbol;
            self.written += 1;
        } else {
            self.symbols.copy_within(from..to, self.written);
            self.written += to - from;
        }
        Ok(())
    }

    /// The rule for a chunk, unless it is new or only shares its hash with an earlier one.
    #[inline(always)]
    fn rule(&mut self, from: usize, to: usize, hash: u32) -> Result<Option<u32>, OutOfMemory> {
        let len = to - from;
        let chunk = &self.symbols[from..to];
        let own = (self.written + len) as u32;
        let place = self.seen.get_or_insert(hash, len as u32, own)?;
        let after = (*place & !IN_BODIES) as usize;
        if *place & IN_BODIES != 0 {
            return Ok(same(&self.bodies[after - len..after], chunk).then(|| self.bodies[after]));
        }
        if *place == own || !same(&self.symbols[after - len..after], chunk) {
            return Ok(None);
        }
        let rule = self.next_rule;
        self.next_rule += 1;
        self.bodies.try_extend(chunk)?;
        *place = IN_BODIES | self.bodies.len() as u32;
        self.bodies.try_push(rule)?;
        self.symbols[after - len..after].fill(HOLE);
        self.symbols[after - len] = rule;
        Ok(Some(rule))
    }

    /// Closes the holes, and appends the bodies of the rules from `first_rule` on.
    pub fn finish(self, end: u32, first_rule: u32) -> Result<Draft, OutOfMemory> {
        let ChunkExtractor { mut symbols, written, bodies, next_rule, .. } = self;
        let mut kept = 0;
        for at in 0..written {
            let symbol = symbols[at];
            symbols[kept] = symbol;
            kept += usize::from(symbol != HOLE);
        }
        symbols.truncate(kept);
        symbols.try_reserve_exact(1 + bodies.len())?;
        symbols.push(end);
        symbols.extend(bodies.iter().map(|&item| if item < first_rule { item } else { end }));
        Ok(Draft { symbols, end, next_rule })
    }
}

//! Re-Pair with lazy counts: replace the best pair by a rule until no pair is frequent.
//!
//! Every new pair contains the rule just made, so all its occurrences appear at once, and can be
//! listed side by side without a hash table or links. From then on the list can only lose
//! occurrences. So nothing is updated when a neighbour is replaced: a list is sifted when its turn
//! comes, and goes back into the queue if too little is left. Pairs are ranked on a logarithmic
//! scale, which bounds the sifting by a constant for each occurrence.

use std::hint::black_box;
use std::ops::Range;

use super::draft::Draft;
use super::queue::{Pair, Queue};
use crate::codec::cost::{BIT, log2};
use crate::memory::{self, Grow, OutOfMemory, Zeroed};

/// A symbol covers as many cells as it has letters. Its first cell holds it; its last, if that is
/// another one, holds it with this mark; and each cell between has the mark too.
const INSIDE: u32 = 1 << 31;

/// Scores within 9% rank alike. Coarser ranks sift less often, and choose worse.
const RANKS_PER_DOUBLING: u32 = 8;

/// Adds a rule for each pair that occurs at least `least` times, which is at least 2.
pub fn replace(draft: Draft, least: u32) -> Result<Draft, OutOfMemory> {
    let mut pairing = Pairing::new(draft, least)?;
    pairing.list_first_pairs()?;
    while let Some((pair, rank)) = pairing.pop() {
        let pair = pairing.sift(pair);
        if pair.count >= least {
            match pairing.rank(&pair) {
                lower if lower < rank => pairing.queue.push(pair, lower)?,
                _ => pairing.replace(pair)?,
            }
        }
    }
    pairing.finish()
}

/// The side of a symbol on which its neighbours are listed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Left,
    Right,
}

/// What is known of a symbol.
#[derive(Clone, Copy)]
struct SymbolStats {
    /// The cells that it covers.
    width: u32,
    /// How often it stands in the cells.
    uses: u32,
    /// Scratch space for `list_neighbours`: first a count, and then the next place of a list. It is
    /// 0 between calls.
    tally: u32,
}

/// The state of Re-Pair over one draft.
struct Pairing {
    /// The draft's terminator.
    end: u32,
    /// The count below which a pair is left alone.
    least: u32,
    /// `end`, and the symbols of the draft.
    cells: Zeroed<u32>,
    /// By symbol.
    stats: Vec<SymbolStats>,
    /// The lists of all pairs, each in the order of the text. The first `listed` are taken.
    places: Zeroed<u32>,
    listed: usize,
    queue: Queue,
    /// The new rules' bodies, each followed by `end`.
    bodies: Vec<u32>,
    /// Scratch space for the neighbour and the place of each occurrence of a symbol.
    found: Zeroed<[u32; 2]>,
    /// Scratch space for the distinct neighbours.
    distinct: Vec<u32>,
}

impl Pairing {
    fn new(Draft { symbols, end, next_rule }: Draft, least: u32) -> Result<Pairing, OutOfMemory> {
        let mut cells = Zeroed::new(1 + symbols.len())?;
        cells[0] = end;
        cells[1..].copy_from_slice(&symbols);
        drop(symbols);
        let mut stats =
            memory::filled(SymbolStats { width: 1, uses: 0, tally: 0 }, next_rule as usize)?;
        cells.iter().for_each(|&symbol| stats[symbol as usize].uses += 1);
        Ok(Pairing {
            end,
            least,
            found: Zeroed::new(stats.iter().map(|stats| stats.uses as usize).max().unwrap_or(0))?,
            stats,
            // Each replacement hands its own place to the pair on its right, and adds one.
            places: Zeroed::new(2 * cells.len() + 1)?,
            listed: cells.len() + 1,
            queue: Queue::default(),
            bodies: Vec::new(),
            distinct: Vec::new(),
            cells,
        })
    }

    /// The score is the count, times the share that the pair has in the uses of its rarer symbol
    /// to the power 3/4. So what belongs together is joined before what is merely frequent.
    #[inline]
    fn rank(&self, pair: &Pair) -> usize {
        let uses = |symbol: u32| self.stats[symbol as usize].uses;
        let count = log2(pair.count.into());
        let rarer = uses(pair.left).min(uses(pair.right));
        let share = count + u32::BITS * BIT - log2(rarer.into());
        ((count + share * 3 / 4) * RANKS_PER_DOUBLING / BIT) as usize
    }

    /// The next pair. A short list costs two cache misses, one after the other, so the lists and
    /// cells of several pairs are read ahead, where the misses overlap.
    #[inline]
    fn pop(&mut self) -> Option<(Pair, usize)> {
        const PLACES: usize = 4;
        self.queue.pop(|pairs| {
            let cells = &*self.cells;
            let places = &*self.places;
            let stats = &self.stats[..];
            let width = |symbol: u32| stats[symbol as usize].width;
            let lists = pairs
                .iter()
                .map(|pair| places[pair.list as usize] ^ width(pair.left) ^ width(pair.right));
            black_box(lists.fold(0, |sum, item| sum ^ item));
            let firsts = pairs.iter().flat_map(|pair| {
                (0..PLACES).map(|index| pair.list as usize + index.min(pair.count as usize - 1))
            });
            black_box(firsts.fold(0, |sum, index| sum ^ cells[places[index] as usize]));
        })
    }

    /// Sorts the places by symbol, and then each symbol's by the next one.
    fn list_first_pairs(&mut self) -> Result<(), OutOfMemory> {
        let cells = &*self.cells;
        let places = &mut *self.places;
        let mut sum = 1;
        let starts = self.stats.iter().map(|stats| {
            sum += stats.uses;
            sum - stats.uses
        });
        let mut ends = memory::collect(starts)?;
        for (place, &symbol) in (0..).zip(cells) {
            places[ends[symbol as usize] as usize] = place;
            ends[symbol as usize] += 1;
        }
        let mut from = 1;
        for (symbol, to) in (0..).zip(ends) {
            if symbol != self.end && to >= from + self.least {
                self.list_neighbours(symbol, from as usize..to as usize, Side::Right)?;
            }
            from = to;
        }
        Ok(())
    }

    /// Drops the places where the pair no longer stands, or overlaps itself.
    #[inline]
    fn sift(&mut self, pair: Pair) -> Pair {
        let cells = &*self.cells;
        let places = &mut self.places[pair.places()];
        let width = self.stats[pair.left as usize].width;
        let mut count = 0;
        for index in 0..places.len() {
            let place = places[index];
            places[count] = place;
            let left = cells[place as usize];
            let right = cells[(place + width) as usize];
            count += usize::from((left == pair.left) & (right == pair.right));
        }
        if pair.left == pair.right {
            let mut free = 0;
            let all = std::mem::take(&mut count);
            for index in 0..all {
                let place = places[index];
                if place >= free {
                    places[count] = place;
                    free = place + 2 * width;
                    count += 1;
                }
            }
        }
        Pair { count: count as u32, ..pair }
    }

    /// Puts a new rule at each place of a sifted pair, and lists the pairs that this makes.
    fn replace(&mut self, pair: Pair) -> Result<(), OutOfMemory> {
        let rule = self.stats.len() as u32;
        let [seam, rest] = [pair.left, pair.right].map(|symbol| {
            self.stats[symbol as usize].uses -= pair.count;
            self.stats[symbol as usize].width as usize
        });
        let cells = &mut *self.cells;
        let width = seam + rest;
        for &place in &self.places[pair.places()] {
            let covered = &mut cells[place as usize..][..width];
            covered[0] = rule;
            covered[seam] = INSIDE;
            covered[width - 1] = INSIDE | rule;
        }
        self.bodies.try_extend(&[pair.left, pair.right, self.end])?;
        self.stats.try_push(SymbolStats { width: width as u32, uses: pair.count, tally: 0 })?;
        self.list_neighbours(rule, pair.places(), Side::Left)?;
        self.list_neighbours(rule, pair.places(), Side::Right)
    }

    /// Queues the pairs that `symbol`, at these places, makes with its neighbours on one side.
    /// The lists for the right side reuse the space of the symbol's own.
    #[inline(always)]
    fn list_neighbours(
        &mut self,
        symbol: u32,
        own: Range<usize>,
        side: Side,
    ) -> Result<(), OutOfMemory> {
        /// The index in `places` that takes the places which belong to no list.
        const NO_LIST: u32 = 0;
        let Some(distinct_count) = self.tally_neighbours(symbol, own.clone(), side)? else {
            return Ok(());
        };
        let mut list = if side == Side::Left { self.listed } else { own.start } as u32;
        for index in 0..distinct_count {
            let neighbour = self.distinct[index];
            let count = std::mem::replace(&mut self.stats[neighbour as usize].tally, NO_LIST);
            // The symbol beside itself is listed once, from the right.
            let listed_elsewhere = side == Side::Left && neighbour == symbol;
            if count >= self.least && neighbour != self.end && !listed_elsewhere {
                let (left, right) =
                    if side == Side::Left { (neighbour, symbol) } else { (symbol, neighbour) };
                let pair = Pair { left, right, list, count };
                self.queue.push(pair, self.rank(&pair))?;
                self.stats[neighbour as usize].tally = list;
                list += count;
            }
        }
        if side == Side::Left {
            self.listed = list as usize;
        }

        let places = &mut *self.places;
        let stats = &mut self.stats[..];
        for &[neighbour, place] in &self.found[..own.len()] {
            let SymbolStats { width, tally: next, .. } = &mut stats[neighbour as usize];
            places[*next as usize] = if side == Side::Left { place - *width } else { place };
            *next += u32::from(*next != NO_LIST);
        }
        self.distinct[..distinct_count]
            .iter()
            .for_each(|&neighbour| stats[neighbour as usize].tally = 0);
        Ok(())
    }

    /// Fills `found`, `distinct` and the tallies, and returns the number of distinct neighbours.
    /// Most rules are rare, and most often it is plain at once that they have nothing to list.
    #[inline(always)]
    fn tally_neighbours(
        &mut self,
        symbol: u32,
        own: Range<usize>,
        side: Side,
    ) -> Result<Option<usize>, OutOfMemory> {
        let cells = &*self.cells;
        let stats = &mut self.stats[..];
        let width = stats[symbol as usize].width;
        let found = &mut self.found[..own.len()];
        let mut bits = 0u64;
        let mut clashes = 0;
        for (found, &place) in found.iter_mut().zip(&self.places[own]) {
            let neighbour = match side {
                Side::Left => cells[place as usize - 1] & !INSIDE,
                Side::Right => cells[(place + width) as usize],
            };
            *found = [neighbour, place];
            clashes += (bits >> (neighbour % 64) & 1) as u32;
            bits |= 1 << (neighbour % 64);
        }
        if clashes + 1 < self.least {
            return Ok(None);
        }
        self.distinct.try_resize(self.distinct.len().max(found.len().min(stats.len()) + 1), 0)?;
        let distinct = &mut self.distinct[..];
        let mut distinct_count = 0;
        for &[neighbour, _] in &*found {
            let tally = &mut stats[neighbour as usize].tally;
            distinct[distinct_count] = neighbour;
            distinct_count += usize::from(*tally == 0);
            *tally += 1;
        }
        Ok(Some(distinct_count))
    }

    /// The symbols that are left in the cells, and the new bodies after them.
    fn finish(self) -> Result<Draft, OutOfMemory> {
        let Pairing { cells, stats, bodies, places, end, .. } = self;
        drop(places);
        let len = stats.iter().map(|stats| stats.uses as usize).sum::<usize>();
        let mut symbols = memory::with_capacity(len + bodies.len())?;
        symbols.resize(len, 0);
        let mut written = 0;
        for &cell in &cells[1..] {
            symbols[written] = cell;
            written += usize::from(cell & INSIDE == 0);
        }
        symbols.truncate(written);
        symbols.extend_from_slice(&bodies);
        Ok(Draft { symbols, end, next_rule: stats.len() as u32 })
    }
}

//! Re-Pair with lazy counts: replace a most frequent pair by a rule until no pair occurs twice.
//!
//! Every new pair contains the rule just made, so all its occurrences appear at once, and can be
//! listed side by side without a hash table or links. From then on the list can only lose
//! occurrences. So nothing is updated when a neighbour is replaced: a list is sifted when its turn
//! comes, and goes back into the queue if too little is left. Counts are ranked on a logarithmic
//! scale, which bounds the sifting by a constant for each occurrence.

use std::ops::Range;

use super::draft::Draft;
use crate::codec::cost::{BIT, log2};
use crate::memory::{self, Grow, OutOfMemory, Zeroed};

/// A symbol covers as many cells as it has letters. Its first cell holds it; its last, if that is
/// another one, holds it with this mark; and each cell between has the mark too.
const INSIDE: u32 = 1 << 31;

/// Counts within 2% rank alike. Coarser ranks sift less often, and choose worse.
const RANKS_PER_DOUBLING: u32 = 32;

/// Adds rules for the pairs of `draft`, and leaves it untidy.
pub fn replace(draft: &mut Draft) -> Result<(), OutOfMemory> {
    let mut pairing = Pairing::new(draft)?;
    pairing.list_first_pairs()?;
    while let Some((pair, rank)) = pairing.queue.pop() {
        let pair = pairing.sift(pair);
        if pair.count >= 2 && pairing.rank(&pair) >= rank {
            pairing.replace(pair)?;
        } else if pair.count >= 2 {
            pairing.queue.push(pair, pairing.rank(&pair))?;
        }
    }
    pairing.finish(draft)
}

/// Two symbols, and the part of [`Pairing::places`] that lists where they once stood together.
#[derive(Clone, Copy)]
struct Pair {
    left: u32,
    right: u32,
    list: u32,
    count: u32,
}

impl Pair {
    fn places(&self) -> Range<usize> {
        self.list as usize..(self.list + self.count) as usize
    }
}

/// A stack of pairs for each rank.
#[derive(Default)]
struct Queue {
    ranks: Vec<Vec<Pair>>,
}

impl Queue {
    #[inline]
    fn push(&mut self, pair: Pair, rank: usize) -> Result<(), OutOfMemory> {
        while self.ranks.len() <= rank {
            self.ranks.try_push(Vec::new())?;
        }
        self.ranks[rank].try_push(pair)
    }

    #[inline]
    fn pop(&mut self) -> Option<(Pair, usize)> {
        loop {
            if let Some(pair) = self.ranks.last_mut()?.pop() {
                return Some((pair, self.ranks.len() - 1));
            }
            self.ranks.pop();
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Left,
    Right,
}

struct Pairing {
    end: u32,
    /// `end`, the start sequence, `end` and the bodies.
    cells: Zeroed<u32>,
    /// The cells that each symbol covers.
    widths: Vec<u32>,
    /// The lists of all pairs, each in the order of the text. The first `listed` are taken.
    places: Zeroed<u32>,
    listed: usize,
    queue: Queue,
    /// The new rules' bodies, each followed by `end`.
    bodies: Vec<u32>,
    /// For each symbol, 0 between two calls of `list_neighbours`.
    tallies: Vec<u32>,
    /// Room for the neighbour and the place of each occurrence, and for the distinct neighbours.
    found: Zeroed<[u32; 2]>,
    distinct: Vec<u32>,
}

impl Pairing {
    fn new(draft: &mut Draft) -> Result<Pairing, OutOfMemory> {
        let (start, end) = (std::mem::take(&mut draft.start), draft.end);
        let mut cells = Zeroed::new(start.len() + draft.bodies.len() + 2)?;
        (cells[0], cells[start.len() + 1]) = (end, end);
        cells[1..=start.len()].copy_from_slice(&start);
        cells[start.len() + 2..].copy_from_slice(&draft.bodies);
        drop(start);
        Ok(Pairing {
            end,
            widths: memory::filled(1, draft.symbol_count())?,
            tallies: memory::filled(0, draft.symbol_count())?,
            // Each replacement hands its own place to the pair on its right, and adds one.
            places: Zeroed::new(2 * cells.len() + 1)?,
            listed: cells.len() + 1,
            queue: Queue::default(),
            bodies: Vec::new(),
            found: Zeroed::default(),
            distinct: Vec::new(),
            cells,
        })
    }

    #[inline]
    fn rank(&self, pair: &Pair) -> usize {
        (log2(pair.count.into()) * RANKS_PER_DOUBLING / BIT) as usize
    }

    /// Sorts the places by symbol, and then each symbol's by the next one.
    fn list_first_pairs(&mut self) -> Result<(), OutOfMemory> {
        let (cells, places) = (&*self.cells, &mut *self.places);
        let mut ends = memory::filled(0u32, self.widths.len())?;
        cells.iter().for_each(|&symbol| ends[symbol as usize] += 1);
        self.found = Zeroed::new(ends.iter().max().map_or(0, |&most| most as usize))?;
        let mut sum = 1;
        ends.iter_mut().for_each(|count| sum += std::mem::replace(count, sum));
        for (place, &symbol) in (0..).zip(cells) {
            places[ends[symbol as usize] as usize] = place;
            ends[symbol as usize] += 1;
        }
        let mut from = 1;
        for (symbol, to) in (0..).zip(ends) {
            if symbol != self.end && to >= from + 2 {
                self.list_neighbours(symbol, from as usize..to as usize, Side::Right)?;
            }
            from = to;
        }
        Ok(())
    }

    /// Drops the places where the pair no longer stands, or overlaps itself.
    #[inline]
    fn sift(&mut self, pair: Pair) -> Pair {
        let (cells, places) = (&*self.cells, &mut self.places[pair.places()]);
        let width = self.widths[pair.left as usize];
        let mut count = 0;
        for index in 0..places.len() {
            let place = places[index];
            places[count] = place;
            let (left, right) = (cells[place as usize], cells[(place + width) as usize]);
            count += usize::from((left == pair.left) & (right == pair.right));
        }
        if pair.left == pair.right {
            let (mut free, all) = (0, std::mem::take(&mut count));
            for index in 0..all {
                let place = places[index];
                if place >= free {
                    (places[count], free) = (place, place + 2 * width);
                    count += 1;
                }
            }
        }
        Pair { count: count as u32, ..pair }
    }

    /// Puts a new rule at each place of a sifted pair, and lists the pairs that this makes.
    fn replace(&mut self, pair: Pair) -> Result<(), OutOfMemory> {
        let rule = self.widths.len() as u32;
        let seam = self.widths[pair.left as usize] as usize;
        let width = seam + self.widths[pair.right as usize] as usize;
        let cells = &mut *self.cells;
        for &place in &self.places[pair.places()] {
            let covered = &mut cells[place as usize..][..width];
            (covered[0], covered[seam], covered[width - 1]) = (rule, INSIDE, INSIDE | rule);
        }
        self.bodies.try_extend(&[pair.left, pair.right, self.end])?;
        self.widths.try_push(width as u32)?;
        self.tallies.try_push(0)?;
        self.list_neighbours(rule, pair.places(), Side::Left)?;
        self.list_neighbours(rule, pair.places(), Side::Right)
    }

    /// Queues the pairs that `symbol`, at these places, makes with its neighbours on one side.
    /// The lists for the right side take the room of the symbol's own.
    #[inline(always)]
    fn list_neighbours(
        &mut self,
        symbol: u32,
        own: Range<usize>,
        side: Side,
    ) -> Result<(), OutOfMemory> {
        /// Takes the places that belong to no list.
        const BIN: u32 = 0;
        let (cells, places) = (&*self.cells, &mut *self.places);
        let (tallies, widths) = (&mut self.tallies[..], &self.widths[..]);
        let found = &mut self.found[..own.len()];
        self.distinct.try_resize(self.distinct.len().max(own.len().min(widths.len()) + 1), 0)?;
        let (distinct, mut kinds) = (&mut self.distinct[..], 0);
        let width = widths[symbol as usize];
        for (found, &place) in found.iter_mut().zip(&places[own.clone()]) {
            *found = match side {
                Side::Left => [cells[place as usize - 1] & !INSIDE, place],
                Side::Right => [cells[(place + width) as usize], place],
            };
        }
        for &[neighbour, _] in &*found {
            distinct[kinds] = neighbour;
            kinds += usize::from(tallies[neighbour as usize] == 0);
            tallies[neighbour as usize] += 1;
        }

        let mut list = if side == Side::Left { self.listed } else { own.start } as u32;
        for index in 0..kinds {
            let neighbour = self.distinct[index];
            let count = std::mem::replace(&mut self.tallies[neighbour as usize], BIN);
            // The symbol beside itself is listed once, from the right.
            if count >= 2 && neighbour != self.end && (side == Side::Right || neighbour != symbol) {
                let (left, right) =
                    if side == Side::Left { (neighbour, symbol) } else { (symbol, neighbour) };
                let pair = Pair { left, right, list, count };
                self.queue.push(pair, self.rank(&pair))?;
                self.tallies[neighbour as usize] = list;
                list += count;
            }
        }
        if side == Side::Left {
            self.listed = list as usize;
        }

        let (places, tallies, widths) =
            (&mut *self.places, &mut self.tallies[..], &self.widths[..]);
        for &[neighbour, place] in &self.found[..own.len()] {
            let next = &mut tallies[neighbour as usize];
            places[*next as usize] =
                if side == Side::Left { place - widths[neighbour as usize] } else { place };
            *next += u32::from(*next != BIN);
        }
        self.distinct[..kinds].iter().for_each(|&neighbour| tallies[neighbour as usize] = 0);
        Ok(())
    }

    fn finish(self, draft: &mut Draft) -> Result<(), OutOfMemory> {
        let Pairing { cells, widths, bodies, places, .. } = self;
        drop(places);
        let (start, old_bodies) = cells[1..].split_at(cells.len() - 1 - draft.bodies.len());
        let symbols = |mut cells: &[u32]| {
            memory::collect(std::iter::from_fn(|| {
                let symbol = *cells.first()?;
                cells = &cells[widths[symbol as usize] as usize..];
                Some(symbol)
            }))
        };
        draft.start = symbols(&start[..start.len() - 1])?;
        draft.bodies = symbols(old_bodies)?;
        draft.bodies.try_extend(&bodies)?;
        draft.reindex()
    }
}

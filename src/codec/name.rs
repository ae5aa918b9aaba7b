//! Naming a symbol among those with the same first key, in constant time.
//!
//! The symbol is the byte itself, or one of the few named lately, or else it is given by its class
//! of use count (powers of two) and a uniform index in that class. So the coder learns how likely
//! each class is, and needs no probability for each of thousands of rules.

use std::hint::select_unpredictable;
use std::mem::replace;

use super::Fault;
use super::channel::{Cell, Channel, Layout};
use super::field::Field;
use super::range::Coder;
use super::symbols::{NONE, Symbols};
use super::table::Table;
use crate::memory::{self, OutOfMemory};

/// The values of the class field: the byte itself, then the classes, then a recent symbol.
const CLASS_DEPTH: u32 = 4;
const ITSELF: u32 = 0;
const RECENT: u32 = 15;
const CLASSES: usize = 14;
/// The least count of the highest class; counting stops here.
const MAX_USES: u16 = 1 << (CLASSES - 2);

const RANK_DEPTH: u32 = 3;
const QUEUE: usize = 1 << RANK_DEPTH;

const UNKNOWN: Fault = Fault::Invalid("a token names no symbol");

/// The heads with one first key, sorted by falling class.
#[derive(Clone, Copy)]
struct Shelf {
    /// Where its part of `Names::sorted` begins. The part has room for a power of two.
    start: u32,
    /// Class `c` fills `ends[c + 1]..ends[c]`.
    ends: [u32; CLASSES + 1],
    recent: [u32; QUEUE],
}

pub struct Names {
    shelves: Table<Shelf>,
    sorted: Table<u32>,
    /// For each symbol, where it stands on its shelf.
    places: Table<u32>,
    classes: Cell,
    any_class: Cell,
    ranks: Cell,
    any_rank: Cell,
}

fn class_of(uses: u16) -> usize {
    (u16::BITS - uses.leading_zeros()) as usize
}

impl Names {
    pub fn new(layout: &mut Layout) -> Result<Names, OutOfMemory> {
        let empty = Shelf { start: 0, ends: [0; CLASSES + 1], recent: [NONE; QUEUE] };
        Ok(Names {
            shelves: memory::filled(empty, 256)?.into(),
            sorted: Table::default(),
            places: memory::filled(0, 256)?.into(),
            any_class: layout.trees(1, CLASS_DEPTH),
            any_rank: layout.trees(1, RANK_DEPTH),
            classes: layout.trees(256, CLASS_DEPTH),
            ranks: layout.trees(256, RANK_DEPTH),
        })
    }

    pub fn reset_to(&mut self, origin: &Names) -> Result<(), OutOfMemory> {
        self.shelves.reset_to(&origin.shelves)?;
        self.sorted.reset_to(&origin.sorted)?;
        self.places.reset_to(&origin.places)
    }

    /// Puts the newest symbol at the end of the lowest class and at the front of the queue.
    #[inline]
    pub fn add(&mut self, first: u8) -> Result<(), OutOfMemory> {
        let shelf = self.shelves.get_mut(first.into());
        let len = shelf.ends[0] as usize;
        if len & len.wrapping_sub(1) == 0 {
            let (old, new) = (shelf.start as usize, self.sorted.len());
            shelf.start = self.sorted.repeat(NONE, (2 * len).max(1))?;
            self.sorted.writing([]).copy_within(old..old + len, new);
        }
        let symbol = self.places.push(shelf.ends[0])?;
        shelf.ends[0] += 1;
        *self.sorted.get_mut(shelf.start as usize + len) = symbol;
        to_front(&mut shelf.recent, QUEUE - 1, symbol);
        Ok(())
    }

    /// Codes a symbol whose first key is `first`.
    #[inline(always)]
    pub fn code<C: Coder, const N: usize>(
        &mut self,
        channel: &mut Channel<C>,
        symbols: &mut Symbols,
        first: u8,
        symbol: u32,
        hints: impl Fn() -> [u32; N],
    ) -> Result<u32, Fault> {
        let shelf = self.shelves.get_mut(first.into());
        let (mut class, mut index) = (ITSELF, 0);
        if C::ENCODING && symbol > 255 {
            (class, index) = match shelf.recent.iter().position(|&recent| recent == symbol) {
                Some(rank) => (RECENT, rank as u32),
                None => {
                    let own = class_of(symbols[symbol as usize].uses);
                    (own as u32 + 1, self.places[symbol as usize] - shelf.ends[own + 1])
                }
            };
        }
        let first = u32::from(first);
        let context = Field::Class.at(self.classes + (first << CLASS_DEPTH)).under(self.any_class);
        let symbol = match channel.tree(context, CLASS_DEPTH, class, &hints) {
            ITSELF => return Ok(first),
            RECENT => {
                let context =
                    Field::Rank.at(self.ranks + (first << RANK_DEPTH)).under(self.any_rank);
                let rank = channel.tree(context, RANK_DEPTH, index, &hints) as usize % QUEUE;
                let symbol = shelf.recent[rank];
                if symbol == NONE {
                    return Err(UNKNOWN);
                }
                to_front(&mut shelf.recent, rank, symbol);
                symbol
            }
            class => {
                let (start, end) = (shelf.ends[class as usize], shelf.ends[class as usize - 1]);
                if start == end {
                    return Err(UNKNOWN);
                }
                let place = start + channel.coder.uniform(end - start, index);
                let symbol = self.sorted[(shelf.start + place) as usize];
                to_front(&mut shelf.recent, QUEUE - 1, symbol);
                symbol
            }
        };

        let entry = symbols.get_mut(symbol as usize);
        let uses = entry.uses;
        if uses < MAX_USES {
            entry.uses += 1;
            if uses & (uses + 1) == 0 {
                // Trading places with the first of its class puts it at the end of the next.
                let border = &mut shelf.ends[class_of(uses) + 1];
                let place = replace(self.places.get_mut(symbol as usize), *border);
                let other = replace(self.sorted.get_mut((shelf.start + *border) as usize), symbol);
                *self.sorted.get_mut((shelf.start + place) as usize) = other;
                *self.places.get_mut(other as usize) = place;
                *border += 1;
            }
        }
        Ok(symbol)
    }
}

/// Drops the item at `rank` and puts `symbol` first, without a branch.
#[inline(always)]
fn to_front(queue: &mut [u32; QUEUE], rank: usize, symbol: u32) {
    let old = *queue;
    *queue = std::array::from_fn(|index| match index {
        0 => symbol,
        _ => select_unpredictable(index <= rank, old[index - 1], old[index]),
    });
}

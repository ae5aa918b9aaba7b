//! Naming a symbol among those with the same first key, in constant time.
//!
//! The symbol is the byte itself, or one of the few named lately, or else it is given by its class
//! of use count (powers of two) and a uniform index in that class. So the coder learns how likely
//! each class is, and needs no probability for each of thousands of rules.

use super::Fault;
use super::channel::{Cell, Channel, Layout};
use super::field::Field;
use super::range::Coder;
use super::symbols::{Kind, NONE, Symbols};
use super::table::Table;
use crate::memory::{self, OutOfMemory};

/// The values of the class field: the byte itself, then the classes, then a recent symbol.
const CLASS_DEPTH: u32 = 4;
const ITSELF: u32 = 0;
const RECENT: u32 = 15;
const CLASSES: usize = 14;

const RANK_DEPTH: u32 = 3;
const QUEUE: usize = 1 << RANK_DEPTH;
/// A symbol named this often is cheap enough by its class, and would only crowd the queue.
const COMMON: u32 = 32;

const UNKNOWN: Fault = Fault::Invalid("a token names no symbol");

/// The heads with one first key, sorted by falling class.
#[derive(Clone, Copy)]
struct Shelf {
    /// Where its part of `Names::places` begins. The part has room for a power of two.
    start: u32,
    /// Class `c` fills `ends[c + 1]..ends[c]`.
    ends: [u32; CLASSES + 1],
    recent: [u32; QUEUE],
}

pub struct Names {
    shelves: Table<Shelf>,
    places: Table<u32>,
    classes: Cell,
    any_class: Cell,
    ranks: Cell,
    any_rank: Cell,
}

fn class_of(uses: u32) -> usize {
    ((u32::BITS - uses.leading_zeros()) as usize).min(CLASSES - 1)
}

impl Names {
    pub fn new(layout: &mut Layout) -> Result<Names, OutOfMemory> {
        let empty = Shelf { start: 0, ends: [0; CLASSES + 1], recent: [NONE; QUEUE] };
        Ok(Names {
            shelves: memory::filled(empty, 256)?.into(),
            places: Table::default(),
            any_class: layout.trees(2, CLASS_DEPTH),
            any_rank: layout.trees(1, RANK_DEPTH),
            classes: layout.trees(2 * 256, CLASS_DEPTH),
            ranks: layout.trees(256, RANK_DEPTH),
        })
    }

    pub fn reset_to(&mut self, origin: &Names) -> Result<(), OutOfMemory> {
        self.shelves.reset_to(&origin.shelves)?;
        self.places.reset_to(&origin.places)
    }

    /// Puts a new head at the end of the lowest class and at the front of the queue.
    #[inline]
    pub fn add(&mut self, symbols: &mut Symbols, symbol: u32) -> Result<(), OutOfMemory> {
        let entry = symbols.get_mut(symbol as usize);
        let shelf = self.shelves.get_mut(entry.first.into());
        let len = shelf.ends[0] as usize;
        if len == 0 || len.is_power_of_two() {
            let (old, new) = (shelf.start as usize, self.places.len());
            shelf.start = self.places.repeat(NONE, (2 * len).max(1))?;
            self.places.writing([]).copy_within(old..old + len, new);
        }
        entry.place = shelf.ends[0];
        shelf.ends[0] += 1;
        *self.places.get_mut(shelf.start as usize + len) = symbol;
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
        in_body: bool,
        symbol: u32,
        hints: impl Fn() -> [u32; N],
    ) -> Result<u32, Fault> {
        let shelf = self.shelves.get_mut(first.into());
        let (mut class, mut index) = (ITSELF, 0);
        if C::ENCODING && symbols[symbol as usize].kind != Kind::Byte {
            let entry = &symbols[symbol as usize];
            let own = class_of(entry.uses);
            (class, index) = match rank_of(&shelf.recent, symbol) {
                Some(rank) if entry.uses < COMMON => (RECENT, rank as u32),
                _ => (own as u32 + 1, entry.place - shelf.ends[own + 1]),
            };
        }
        let (first, in_body) = (u32::from(first), u32::from(in_body));
        let context = Field::Class.at(self.classes + ((2 * first + in_body) << CLASS_DEPTH));
        let context = context.under(self.any_class + (in_body << CLASS_DEPTH));
        let symbol = match channel.tree(context, CLASS_DEPTH, class, &hints) {
            ITSELF => return Ok(first),
            RECENT => {
                let context =
                    Field::Rank.at(self.ranks + (first << RANK_DEPTH)).under(self.any_rank);
                shelf.recent[channel.tree(context, RANK_DEPTH, index, &hints) as usize]
            }
            class => {
                let (start, end) = (shelf.ends[class as usize], shelf.ends[class as usize - 1]);
                if start == end {
                    return Err(UNKNOWN);
                }
                self.places
                    [(shelf.start + start + channel.coder.uniform(end - start, index)) as usize]
            }
        };
        if symbol == NONE {
            return Err(UNKNOWN);
        }

        let entry = symbols.get_mut(symbol as usize);
        let (uses, place) = (entry.uses, entry.place);
        entry.uses = uses.saturating_add(1);
        if uses < COMMON {
            let rank = rank_of(&shelf.recent, symbol).unwrap_or(QUEUE - 1);
            to_front(&mut shelf.recent, rank, symbol);
        }
        let class = class_of(uses);
        if class != class_of(entry.uses) {
            // Trading places with the first of its class puts it at the end of the next.
            let border = shelf.ends[class + 1];
            shelf.ends[class + 1] += 1;
            let other =
                std::mem::replace(self.places.get_mut((shelf.start + border) as usize), symbol);
            *self.places.get_mut((shelf.start + place) as usize) = other;
            symbols.get_mut(other as usize).place = place;
            symbols.get_mut(symbol as usize).place = border;
        }
        Ok(symbol)
    }
}

#[inline(always)]
fn rank_of(queue: &[u32; QUEUE], symbol: u32) -> Option<usize> {
    let found =
        (0..QUEUE).fold(0u32, |found, rank| found | u32::from(queue[rank] == symbol) << rank);
    (found != 0).then_some(found.trailing_zeros() as usize)
}

/// Drops the item at `rank` and puts `symbol` first, without a branch.
#[inline(always)]
fn to_front(queue: &mut [u32; QUEUE], rank: usize, symbol: u32) {
    let old = *queue;
    *queue = std::array::from_fn(|index| match index {
        0 => symbol,
        _ => std::hint::select_unpredictable(index <= rank, old[index - 1], old[index]),
    });
}

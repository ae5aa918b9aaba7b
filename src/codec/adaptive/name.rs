//! Naming a symbol among those with the same first key, in constant time.
//!
//! The symbol is the byte itself, or one of the few named lately, or else it is given by its class
//! of use count (powers of two) and a uniform index in that class. So the coder learns how likely
//! each class is, and needs no probability for each of thousands of rules.

use std::hint::select_unpredictable;

use crate::codec::entropy::field::Field;
use crate::codec::entropy::model_coder::{Cell, Layout, ModelCoder};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::table::Table;
use crate::codec::walk::symbols::{Entry, Kind, NONE, Tail};
use crate::memory::{self, OutOfMemory};

/// The values of the class field: the byte itself, the classes, a new head, a recent symbol.
const CLASS_DEPTH: u32 = 4;
const ITSELF: u32 = 0;
const NEW: u32 = 14;
const RECENT: u32 = 15;
const CLASSES: usize = 13;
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
    recent: [Shelved; QUEUE],
}

/// A symbol, with enough of its entry that most tokens need not wait for the rest. From the top:
/// its first key, its length if that is known and short, its last key, and its number.
#[derive(Clone, Copy)]
pub struct Name(u64);

impl Name {
    #[inline(always)]
    pub fn new(symbol: u32, entry: &Entry) -> Name {
        let len = if entry.kind == Kind::Known { entry.len.try_into().unwrap_or(0) } else { 0 };
        let glimpse = u32::from_be_bytes([0, entry.first, len, entry.tail.last_key()]);
        Name(u64::from(glimpse) << 32 | u64::from(symbol))
    }

    #[inline(always)]
    pub fn symbol(self) -> u32 {
        self.0 as u32
    }

    #[inline(always)]
    fn first(self) -> u8 {
        (self.0 >> 48) as u8
    }

    /// The symbol's entry but for its address and all keys before the last, if the name holds it.
    #[inline(always)]
    pub fn glimpse(self) -> Option<Entry> {
        let (len, tail) = ((self.0 >> 40) as u8, Tail::new((self.0 >> 32) as u32, 8, false));
        let (kind, first) = (Kind::Known, self.first());
        (len > 0).then_some(Entry { kind, first, tail, len: len.into(), detail: NONE })
    }
}

/// A name on its shelf. The shelf gives the first key, so the count of uses takes its place: most
/// tokens miss the cache here, and a word is all that they should fetch.
#[derive(Clone, Copy)]
struct Shelved(u64);

impl Shelved {
    const VACANT: Shelved = Shelved(NONE as u64);
    const ONE_USE: u64 = 1 << 48;

    #[inline(always)]
    fn new(name: Name) -> Shelved {
        Shelved(name.0 % Shelved::ONE_USE)
    }

    #[inline(always)]
    fn name(self, first: u8) -> Name {
        Name(u64::from(first) * Shelved::ONE_USE + self.0 % Shelved::ONE_USE)
    }

    #[inline(always)]
    fn symbol(self) -> u32 {
        self.0 as u32
    }

    #[inline(always)]
    fn uses(self) -> u16 {
        (self.0 / Shelved::ONE_USE) as u16
    }

    #[inline(always)]
    fn used(self) -> Shelved {
        Shelved(self.0 + u64::from(self.uses() < MAX_USES) * Shelved::ONE_USE)
    }
}

pub struct Names {
    shelves: Table<Shelf>,
    sorted: Table<Shelved>,
    /// For each symbol, where it stands on its shelf. Only the encoder keeps this up to date.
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
        let empty = Shelf { start: 0, ends: [0; CLASSES + 1], recent: [Shelved::VACANT; QUEUE] };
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

    /// Lets an encoder go on from where a decoder has ended.
    pub fn find_places(&mut self) {
        for shelf in self.shelves.iter() {
            for place in 0..shelf.ends[0] {
                let symbol = self.sorted[(shelf.start + place) as usize].symbol();
                *self.places.get_mut(symbol as usize) = place;
            }
        }
    }

    /// Puts the newest symbol at the end of the lowest class and at the front of the queue.
    #[inline]
    pub fn add(&mut self, name: Name) -> Result<(), OutOfMemory> {
        let shelf = self.shelves.get_mut(name.first().into());
        let count = shelf.ends[0] as usize;
        if count & count.wrapping_sub(1) == 0 {
            let (old, new) = (shelf.start as usize, self.sorted.len());
            shelf.start = self.sorted.repeat(Shelved::VACANT, (2 * count).max(1))?;
            self.sorted.writing([]).copy_within(old..old + count, new);
        }
        self.places.push(shelf.ends[0])?;
        shelf.ends[0] += 1;
        *self.sorted.get_mut(shelf.start as usize + count) = Shelved::new(name);
        to_front(&mut shelf.recent, QUEUE - 1, Shelved::new(name));
        Ok(())
    }

    /// Codes a symbol whose first key is `first`, or [`NONE`] for a head that is yet to be defined.
    #[inline(always)]
    pub fn code<C: Coder, const N: usize>(
        &mut self,
        coder: &mut ModelCoder<C>,
        first: u8,
        symbol: u32,
        hints: impl Fn() -> [u32; N],
    ) -> Result<Option<Name>, Fault> {
        let shelf = self.shelves.get_mut(first.into());
        let (mut class, mut index) = (ITSELF, 0);
        if C::ENCODING && symbol == NONE {
            class = NEW;
        } else if C::ENCODING && symbol > 255 {
            (class, index) = match shelf.recent.iter().position(|recent| recent.symbol() == symbol)
            {
                Some(rank) => (RECENT, rank as u32),
                None => {
                    let place = self.places[symbol as usize];
                    let own = class_of(self.sorted[(shelf.start + place) as usize].uses());
                    (own as u32 + 1, place - shelf.ends[own + 1])
                }
            };
        }
        let key = u32::from(first);
        let context = Field::Class.at(self.classes + (key << CLASS_DEPTH)).under(self.any_class);
        let class = coder.tree(context, CLASS_DEPTH, class, &hints) as usize;
        if class == ITSELF as usize {
            return Ok(Some(Name::new(key, &Entry::leaf(Kind::Known, first, NONE))));
        }
        if class == NEW as usize {
            return Ok(None);
        }
        if class >= RECENT as usize {
            let context = Field::Rank.at(self.ranks + (key << RANK_DEPTH)).under(self.any_rank);
            let rank = coder.tree(context, RANK_DEPTH, index, &hints) as usize % QUEUE;
            let named = shelf.recent[rank];
            to_front(&mut shelf.recent, rank, named);
            return if named.symbol() == NONE { Err(UNKNOWN) } else { Ok(Some(named.name(first))) };
        }

        let (start, end) = (shelf.ends[class], shelf.ends[class - 1]);
        if start == end {
            return Err(UNKNOWN);
        }
        let place = start + coder.range.uniform(end - start, index);
        let (at, border) = ((shelf.start + place) as usize, (shelf.start + start) as usize);
        let sorted = self.sorted.writing([at..at + 1, border..border + 1]);
        let named = sorted[at];
        to_front(&mut shelf.recent, QUEUE - 1, named);

        // Trading places with the first of its class puts it at the end of the next.
        let rises = named.uses() & (named.uses() + 1) == 0;
        let other = sorted[border];
        sorted[at] = select_unpredictable(rises, other, named.used());
        let first_now = sorted[border];
        sorted[border] = select_unpredictable(rises, named.used(), first_now);
        shelf.ends[class] += u32::from(rises);
        if C::ENCODING && rises {
            *self.places.get_mut(other.symbol() as usize) = place;
            *self.places.get_mut(symbol as usize) = start;
        }
        Ok(Some(named.name(first)))
    }
}

/// Drops the item at `rank` and puts `symbol` first, without a branch.
#[inline(always)]
fn to_front(queue: &mut [Shelved; QUEUE], rank: usize, named: Shelved) {
    let old = *queue;
    *queue = std::array::from_fn(|index| match index {
        0 => named,
        _ => select_unpredictable(index <= rank, old[index - 1], old[index]),
    });
}

//! Naming a symbol among those with the same first byte, in constant time.
//!
//! Heads are kept in 256 buckets by their first bytes. A symbol is named as the byte itself, or by
//! its rank in the bucket's short move-to-front list, or else by its *class* and a uniform index
//! within the class. Class 0 has the heads never named that way, and class `c` those named from
//! `2^(c-1)` up to `2^c - 1` times. So the coder learns how likely each class is, and needs no
//! probability for each of thousands of rules.

use std::hint::select_unpredictable;

use crate::codec::entropy::field::Field;
use crate::codec::entropy::model_coder::{Cell, CounterLayout, ModelCoder};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::table::Table;
use crate::codec::walk::symbols::{NONE, SymbolInfo, SymbolKind, Tail};
use crate::memory::{self, OutOfMemory};

/// The bits of the selector that begins a name. Its values are `ITSELF`, 1 + a class, `NEW` and
/// `RECENT`.
const CLASS_DEPTH: u32 = 4;
/// The symbol is the first byte itself.
const ITSELF: u32 = 0;
/// The symbol is a head that is about to be defined.
const NEW: u32 = 14;
/// A rank in the move-to-front list follows.
const RECENT: u32 = 15;
const CLASSES: usize = 13;
/// The least count of the highest class. Counting stops here.
const MAX_USES: u16 = 1 << (CLASSES - 2);

/// The bits of a rank.
const RANK_DEPTH: u32 = 3;
const MTF_LEN: usize = 1 << RANK_DEPTH;

const UNKNOWN: Fault = Fault::Invalid("a token names no symbol");

/// The heads with one first byte, sorted by falling class.
#[derive(Clone, Copy)]
struct NameBucket {
    /// Where the bucket's entries begin in `Names::sorted`. Its capacity there is a power of two.
    start: u32,
    /// Class `c` fills `ends[c + 1]..ends[c]`, counted from `start`. `ends[0]` is the number of
    /// heads.
    ends: [u32; CLASSES + 1],
    /// The move-to-front list.
    recent: [BucketEntry; MTF_LEN],
}

/// A symbol with enough of its [`SymbolInfo`] that most tokens need not wait for the table of
/// symbols. From the top: a zero byte, its first byte, its length if that is known and below 256
/// (or else 0), its last byte, and the symbol in 32 bits.
#[derive(Clone, Copy)]
pub struct Name(u64);

impl Name {
    #[inline(always)]
    pub fn new(symbol: u32, info: &SymbolInfo) -> Name {
        let len = if info.kind == SymbolKind::Known { info.len.try_into().unwrap_or(0) } else { 0 };
        let summary = u32::from_be_bytes([0, info.first, len, info.tail.last_byte()]);
        Name(u64::from(summary) << 32 | u64::from(symbol))
    }

    #[inline(always)]
    pub fn symbol(self) -> u32 {
        self.0 as u32
    }

    #[inline(always)]
    fn first(self) -> u8 {
        (self.0 >> 48) as u8
    }

    /// If the symbol is fixed and short: its [`SymbolInfo`], without the address and with only one
    /// last byte.
    #[inline(always)]
    pub fn short_info(self) -> Option<SymbolInfo> {
        let len = (self.0 >> 40) as u8;
        let tail = Tail::new((self.0 >> 32) as u32, 8, false);
        let kind = SymbolKind::Known;
        let first = self.first();
        (len > 0).then_some(SymbolInfo { kind, first, tail, len: len.into(), detail: NONE })
    }
}

/// A [`Name`] as a bucket stores it. The bucket implies the first byte, so the top 16 bits hold the
/// count of uses instead. Most tokens miss the CPU's cache here, and should fetch only one word.
#[derive(Clone, Copy)]
struct BucketEntry(u64);

impl BucketEntry {
    const VACANT: BucketEntry = BucketEntry(NONE as u64);
    const ONE_USE: u64 = 1 << 48;

    #[inline(always)]
    fn new(name: Name) -> BucketEntry {
        BucketEntry(name.0 % BucketEntry::ONE_USE)
    }

    #[inline(always)]
    fn name(self, first: u8) -> Name {
        Name(u64::from(first) * BucketEntry::ONE_USE + self.0 % BucketEntry::ONE_USE)
    }

    #[inline(always)]
    fn symbol(self) -> u32 {
        self.0 as u32
    }

    #[inline(always)]
    fn uses(self) -> u16 {
        (self.0 / BucketEntry::ONE_USE) as u16
    }

    /// This entry with one more use counted.
    #[inline(always)]
    fn used(self) -> BucketEntry {
        BucketEntry(self.0 + u64::from(self.uses() < MAX_USES) * BucketEntry::ONE_USE)
    }
}

/// The buckets, and the counters with which names are coded.
pub struct Names {
    buckets: Table<NameBucket>,
    /// The entries of all buckets.
    sorted: Table<BucketEntry>,
    /// For each symbol, its index within its bucket. Only the encoder keeps this up to date.
    places: Table<u32>,
    /// The selector, by first byte. `any_class` is its parent.
    classes: Cell,
    any_class: Cell,
    /// The rank, by first byte. `any_rank` is its parent.
    ranks: Cell,
    any_rank: Cell,
}

fn class_of(uses: u16) -> usize {
    (u16::BITS - uses.leading_zeros()) as usize
}

impl Names {
    pub fn new(layout: &mut CounterLayout) -> Result<Names, OutOfMemory> {
        let empty =
            NameBucket { start: 0, ends: [0; CLASSES + 1], recent: [BucketEntry::VACANT; MTF_LEN] };
        Ok(Names {
            buckets: memory::filled(empty, 256)?.into(),
            sorted: Table::default(),
            places: memory::filled(0, 256)?.into(),
            any_class: layout.trees(1, CLASS_DEPTH),
            any_rank: layout.trees(1, RANK_DEPTH),
            classes: layout.trees(256, CLASS_DEPTH),
            ranks: layout.trees(256, RANK_DEPTH),
        })
    }

    pub fn reset_to(&mut self, origin: &Names) -> Result<(), OutOfMemory> {
        self.buckets.reset_to(&origin.buckets)?;
        self.sorted.reset_to(&origin.sorted)?;
        self.places.reset_to(&origin.places)
    }

    /// Rebuilds `places`, so that an encoder can go on from where a decoder has ended.
    pub fn find_places(&mut self) {
        for bucket in self.buckets.iter() {
            for place in 0..bucket.ends[0] {
                let symbol = self.sorted[(bucket.start + place) as usize].symbol();
                *self.places.get_mut(symbol as usize) = place;
            }
        }
    }

    /// Puts the newest symbol at the end of class 0, and at the front of the move-to-front list.
    #[inline]
    pub fn add(&mut self, name: Name) -> Result<(), OutOfMemory> {
        let bucket = self.buckets.get_mut(name.first().into());
        let count = bucket.ends[0] as usize;
        // A full bucket moves to a region of twice the size.
        if count & count.wrapping_sub(1) == 0 {
            let old = bucket.start as usize;
            let new = self.sorted.len();
            bucket.start = self.sorted.repeat(BucketEntry::VACANT, (2 * count).max(1))?;
            self.sorted.writing([]).copy_within(old..old + count, new);
        }
        self.places.push(bucket.ends[0])?;
        bucket.ends[0] += 1;
        *self.sorted.get_mut(bucket.start as usize + count) = BucketEntry::new(name);
        to_front(&mut bucket.recent, MTF_LEN - 1, BucketEntry::new(name));
        Ok(())
    }

    /// Codes a symbol whose first byte is `first`. For a head that is about to be defined, the
    /// encoder passes [`NONE`], and the result is `None`.
    #[inline(always)]
    pub fn code<C: Coder, const N: usize>(
        &mut self,
        coder: &mut ModelCoder<C>,
        first: u8,
        symbol: u32,
        hints: impl Fn() -> [u32; N],
    ) -> Result<Option<Name>, Fault> {
        let bucket = self.buckets.get_mut(first.into());
        let mut class = ITSELF;
        let mut index = 0;
        if C::ENCODING && symbol == NONE {
            class = NEW;
        } else if C::ENCODING && symbol > 255 {
            (class, index) = match bucket.recent.iter().position(|recent| recent.symbol() == symbol)
            {
                Some(rank) => (RECENT, rank as u32),
                None => {
                    let place = self.places[symbol as usize];
                    let own = class_of(self.sorted[(bucket.start + place) as usize].uses());
                    (own as u32 + 1, place - bucket.ends[own + 1])
                }
            };
        }
        let byte = u32::from(first);
        let context = Field::Class.at(self.classes + (byte << CLASS_DEPTH)).under(self.any_class);
        let class = coder.tree(context, CLASS_DEPTH, class, &hints) as usize;
        if class == ITSELF as usize {
            return Ok(Some(Name::new(byte, &SymbolInfo::leaf(SymbolKind::Known, first, NONE))));
        }
        if class == NEW as usize {
            return Ok(None);
        }
        if class >= RECENT as usize {
            let context = Field::Rank.at(self.ranks + (byte << RANK_DEPTH)).under(self.any_rank);
            let rank = coder.tree(context, RANK_DEPTH, index, &hints) as usize % MTF_LEN;
            let named = bucket.recent[rank];
            to_front(&mut bucket.recent, rank, named);
            return if named.symbol() == NONE { Err(UNKNOWN) } else { Ok(Some(named.name(first))) };
        }

        let start = bucket.ends[class];
        let end = bucket.ends[class - 1];
        if start == end {
            return Err(UNKNOWN);
        }
        let place = start + coder.range.uniform(end - start, index);
        let at = (bucket.start + place) as usize;
        let border = (bucket.start + start) as usize;
        let sorted = self.sorted.writing([at..at + 1, border..border + 1]);
        let named = sorted[at];
        to_front(&mut bucket.recent, MTF_LEN - 1, named);

        // When its count reaches a power of two, the head trades places with the first of its
        // class. Moving the border then makes it the last of the next class up.
        let is_promoted = named.uses() & (named.uses() + 1) == 0;
        let other = sorted[border];
        sorted[at] = select_unpredictable(is_promoted, other, named.used());
        let first_now = sorted[border];
        sorted[border] = select_unpredictable(is_promoted, named.used(), first_now);
        bucket.ends[class] += u32::from(is_promoted);
        if C::ENCODING && is_promoted {
            *self.places.get_mut(other.symbol() as usize) = place;
            *self.places.get_mut(symbol as usize) = start;
        }
        Ok(Some(named.name(first)))
    }
}

/// Drops the entry at `rank` and puts `named` first, without a branch.
#[inline(always)]
fn to_front(list: &mut [BucketEntry; MTF_LEN], rank: usize, named: BucketEntry) {
    let old = *list;
    *list = std::array::from_fn(|index| match index {
        0 => named,
        _ => select_unpredictable(index <= rank, old[index - 1], old[index]),
    });
}

//! The text as a linked list of symbols, each at the offset of its first byte.

use crate::grammar::Symbol;
use crate::memory::{self, OutOfMemory};

pub type Pair = [Symbol; 2];

/// An offset into the text.
pub type Place = u32;

/// Stands at a place that was merged into the one before it.
const GONE: Symbol = Symbol(u32::MAX);

#[derive(Clone, Copy)]
struct Node {
    symbol: Symbol,
    /// Beyond either end, these lie outside the text.
    previous: Place,
    next: Place,
}

pub struct Sequence(Vec<Node>);

impl Sequence {
    pub fn new(text: &[u8]) -> Result<Sequence, OutOfMemory> {
        let nodes = text.iter().zip(0u32..).map(|(&byte, place)| Node {
            symbol: Symbol::byte(byte),
            previous: place.wrapping_sub(1),
            next: place + 1,
        });
        memory::collect(nodes).map(Sequence)
    }

    #[inline]
    pub fn symbol(&self, place: Place) -> Symbol {
        self.0[place as usize].symbol
    }

    #[inline]
    pub fn previous(&self, place: Place) -> Option<Place> {
        self.inside(self.0[place as usize].previous)
    }

    #[inline]
    pub fn next(&self, place: Place) -> Option<Place> {
        self.inside(self.0[place as usize].next)
    }

    #[inline]
    fn inside(&self, place: Place) -> Option<Place> {
        ((place as usize) < self.0.len()).then_some(place)
    }

    /// The pair that begins at `place`.
    #[inline]
    pub fn pair(&self, place: Place) -> Option<Pair> {
        self.next(place).map(|next| [self.symbol(place), self.symbol(next)])
    }

    /// Puts `head` in place of the pair that begins at `place`.
    #[inline]
    pub fn merge(&mut self, place: Place, head: Symbol) {
        let second = self.0[place as usize].next as usize;
        let next = self.0[second].next;
        self.0[second].symbol = GONE;
        self.0[place as usize].symbol = head;
        self.0[place as usize].next = next;
        if let Some(node) = self.0.get_mut(next as usize) {
            node.previous = place;
        }
    }

    pub fn symbols(&self) -> Result<Vec<Symbol>, OutOfMemory> {
        memory::collect(self.0.iter().map(|node| node.symbol).filter(|&symbol| symbol != GONE))
    }
}

//! Naming the source of a copy.
//!
//! A source is a landmark that both sides know, and a signed offset from it. The landmark is where
//! the last source stood (a deletion, or going on after new text), a recent distance, the same
//! point in an earlier copy (a parent among like texts), or the byte before the position.

use crate::codec::Fault;
use crate::codec::channel::{Cell, Channel, Layout, Number};
use crate::codec::field::Field;
use crate::codec::range::Coder;
use crate::codec::table::Table;
use crate::codec::text::OUTSIDE;
use crate::grammar::Source;
use crate::memory::OutOfMemory;

const RANK_DEPTH: u32 = 4;
const QUEUE: usize = 1 << RANK_DEPTH;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Naming {
    Resume,
    Recent,
    Anchor,
    Far,
}
const NAMINGS: [Naming; 4] = [Naming::Resume, Naming::Recent, Naming::Anchor, Naming::Far];

/// A place in the source, which may have left the text.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Cursor {
    pub at: i64,
    pub reverse: bool,
}

impl Cursor {
    #[inline]
    pub fn advanced(self, by: i64) -> Cursor {
        Cursor { at: if self.reverse { self.at - by } else { self.at + by }, ..self }
    }
}

/// Where a jump happens.
#[derive(Clone, Copy)]
pub struct Scene {
    pub position: i64,
    pub cursor: Cursor,
    /// The copy has had no source yet.
    pub first: bool,
}

#[derive(Clone, Copy)]
struct Name {
    naming: Naming,
    /// The rank of a recent distance, or how many anchors came after the one meant.
    which: u32,
    offset: i64,
}

pub struct Sources {
    /// Where each copy began.
    anchors: Table<u32>,
    /// Sources that were left lately, each moved back to where it would be at position 0.
    recent: [Cursor; QUEUE],
    naming: Cell,
    rank: Cell,
    /// For each naming, by whether the jump is a copy's first: a zero offset and a negative one.
    flags: Cell,
    reverse: Cell,
    anchor: Number,
    offsets: [Number; 4],
}

impl Sources {
    pub fn new(layout: &mut Layout) -> Sources {
        Sources {
            anchors: Table::default(),
            recent: [Cursor::default(); QUEUE],
            naming: layout.trees(2, 2),
            rank: layout.trees(2, RANK_DEPTH),
            flags: layout.flags(4 * 2 * 2),
            reverse: layout.flags(1),
            anchor: layout.number(),
            offsets: std::array::from_fn(|_| layout.number()),
        }
    }

    pub fn reset_to(&mut self, origin: &Sources) -> Result<(), OutOfMemory> {
        self.recent = origin.recent;
        self.anchors.reset_to(&origin.anchors)
    }

    /// Notes that a copy begins.
    pub fn anchor(&mut self, position: usize) -> Result<(), OutOfMemory> {
        self.anchors.push(position as u32).map(drop)
    }

    /// Notes that a source is left, by a jump or at the end of a copy.
    pub fn leave(&mut self, cursor: Cursor, position: i64) {
        let line = cursor.advanced(-position);
        let rank = self.recent.iter().position(|&recent| recent == line).unwrap_or(QUEUE - 1);
        self.recent.copy_within(..rank, 1);
        self.recent[0] = line;
    }

    pub fn code<C: Coder>(
        &mut self,
        channel: &mut Channel<C>,
        scene: Scene,
        source: Source,
    ) -> Result<Cursor, Fault> {
        let target = Cursor { at: source.at.into(), reverse: source.reverse };
        let mut name = Name { naming: Naming::Far, which: 0, offset: 0 };
        if C::ENCODING {
            if target.at >= scene.position {
                return Err(OUTSIDE);
            }
            name = self.cheapest(scene, target);
        }
        let first = u32::from(scene.first);
        let context = Field::Naming.at(self.naming + (first << 2));
        let naming = NAMINGS[channel.tree(context, 2, name.naming as u32, || [0]) as usize];
        let which = match naming {
            Naming::Recent => channel.tree(
                Field::Place.at(self.rank + (first << RANK_DEPTH)),
                RANK_DEPTH,
                name.which,
                || [],
            ),
            Naming::Anchor => channel.number(Field::Place, self.anchor, name.which, [first]),
            Naming::Resume | Naming::Far => 0,
        };
        let mut landmark = self.landmark(scene, naming, which).ok_or(OUTSIDE)?;

        let (model, flags) =
            (self.offsets[naming as usize], self.flags + 4 * naming as u32 + 2 * first);
        let hints = [2 * naming as u32 + first];
        let size = name.offset.unsigned_abs() as u32;
        let cursor = if naming == Naming::Far {
            landmark.at -= i64::from(channel.number(Field::Offset, model, size, hints));
            Cursor { reverse: channel.setting(self.reverse, target.reverse), ..landmark }
        } else if channel.setting(flags, size == 0) {
            landmark
        } else {
            let negative = channel.setting(flags + 1, name.offset < 0);
            let size =
                i64::from(channel.number(Field::Offset, model, size.saturating_sub(1), hints)) + 1;
            landmark.advanced(if negative { -size } else { size })
        };
        if (0..scene.position).contains(&cursor.at) { Ok(cursor) } else { Err(OUTSIDE) }
    }

    fn landmark(&self, scene: Scene, naming: Naming, which: u32) -> Option<Cursor> {
        Some(match naming {
            Naming::Resume => scene.cursor,
            Naming::Recent => self.recent[which as usize].advanced(scene.position),
            Naming::Anchor => {
                let (&own, earlier) = self.anchors.split_last()?;
                let anchor = earlier.iter().nth_back(which as usize)?;
                Cursor { at: i64::from(*anchor) + scene.position - i64::from(own), reverse: false }
            }
            Naming::Far => Cursor { at: scene.position - 1, reverse: false },
        })
    }

    /// The name that should take the fewest bits, by a fixed estimate in half bits.
    fn cheapest(&self, scene: Scene, target: Cursor) -> Name {
        let length = |value: u64| u64::BITS - value.leading_zeros();
        let distance = scene.position - 1 - target.at;
        let mut best = (
            2 * length(distance as u64) + 8,
            Name { naming: Naming::Far, which: 0, offset: distance },
        );
        let mut consider = |naming: Naming, which: u32, cost: u32| {
            let Some(landmark) = self.landmark(scene, naming, which) else { return };
            let offset =
                if target.reverse { landmark.at - target.at } else { target.at - landmark.at };
            let cost = cost + if offset == 0 { 0 } else { 3 * length(offset.unsigned_abs()) + 4 };
            if landmark.reverse == target.reverse && cost < best.0 {
                best = (cost, Name { naming, which, offset });
            }
        };
        consider(Naming::Resume, 0, 2);
        (0..QUEUE as u32)
            .for_each(|rank| consider(Naming::Recent, rank, 6 + 2 * length(rank.into())));
        if let Some((&own, earlier)) = self.anchors.split_last() {
            let start = target.at - (scene.position - i64::from(own));
            let after =
                earlier.len() - earlier.partition_point(|&anchor| i64::from(anchor) <= start);
            for which in [after as u32, (after as u32).saturating_sub(1)] {
                consider(Naming::Anchor, which, 6 + 2 * length(which.into()));
            }
        }
        best.1
    }
}

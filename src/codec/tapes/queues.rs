//! A series' queues of recent slots, moved to front a column at a time.
//!
//! A queue is kept as two planes, of its slots' low bytes and of their high ones. One shuffle of
//! bytes then does any move, so AVX2 takes a use in a few instructions.

use crate::codec::walk::series::{NOBODY, way};
use crate::grammar::Recall;
use crate::memory::{self, OutOfMemory};

/// The lanes of a plane after its ranks: the series' last slot, a slot from outside the queue, and
/// in the low plane whether the queue was ever used.
const AGAIN: usize = Recall::QUEUE;
const OUTSIDE: usize = AGAIN + 1;
const USED: usize = 15;
/// A lane that a shuffle clears.
const CLEARED: u8 = 0x80;

/// What `fronts` has for a queue that was never used.
const NO_FRONT: u32 = 1 << 16;

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Queue([[u8; 16]; 2]);

/// With one queue, the last slot is its first. This way takes it from there, and so need not wait.
const FIRST_AGAIN: u8 = 16;

/// For each way, the lane that each lane of the queue comes from.
static MOVES: [[u8; 16]; 32] = {
    let (mut moves, mut index) = ([[CLEARED; 16]; 32], 0);
    while index < 17 * Recall::QUEUE {
        let (way, lane) = (index / Recall::QUEUE, index % Recall::QUEUE);
        moves[way][lane] = match lane {
            0 if way == FIRST_AGAIN as usize => 0,
            0 if way > way::AGAIN as usize => OUTSIDE,
            0 => way,
            _ => lane - (lane <= way) as usize,
        } as u8;
        index += 1;
    }
    moves
};

/// What selects a queue.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Key {
    None,
    Own,
    Other,
}

pub struct Queues {
    queues: Vec<Queue>,
    key: Key,
}

/// For each use, the entry after its key's; and the slots of all earlier columns.
type Keys<'a> = (&'a [[u32; 2]], &'a [u16]);

impl Queues {
    /// Those of the series `own`, which is keyed by the series `key`.
    pub fn new(key_bits: u8, key: u32, own: u32) -> Result<Queues, OutOfMemory> {
        let key = match key {
            NOBODY => Key::None,
            _ if key == own => Key::Own,
            _ => Key::Other,
        };
        Ok(Queues { queues: memory::filled(Queue::default(), 1 << key_bits)?, key })
    }

    /// Gives each use the slot that its way names, and puts that first in its queue. `slots` come
    /// with those from outside the queues, and `last` is the one before them. `fronts` get what was
    /// first before.
    #[inline(always)]
    pub fn promote(
        &mut self,
        ways: &[u8],
        slots: &mut [u16],
        keys: Keys,
        last: u16,
        fronts: Option<&mut [u32]>,
    ) {
        #[cfg(target_arch = "x86_64")]
        if crate::codec::entropy::cpu::has_avx2() {
            // SAFETY: the processor has AVX2.
            #[allow(unsafe_code)]
            return unsafe { avx2::promote(self, ways, slots, keys, last, fronts) };
        }
        self.each(ways, slots, keys, last, fronts, |queue, way, [again, outside]| {
            for (plane, shift) in queue.0.iter_mut().zip([0, 8]) {
                (plane[AGAIN], plane[OUTSIDE]) = ((again >> shift) as u8, (outside >> shift) as u8);
                let (old, rank) = (u128::from_le_bytes(*plane), usize::from(way).min(AGAIN - 1));
                let first = plane[usize::from(MOVES[usize::from(way) % 32][0]) % 16];
                let moved = u128::MAX >> (120 - 8 * rank);
                *plane = ((old << 8 | u128::from(first)) & moved | old & !moved).to_le_bytes();
            }
            queue.0[0][USED] = 1;
            u16::from_le_bytes([queue.0[0][0], queue.0[1][0]])
        });
    }

    /// Runs `promote` on each use's queue, with its way, the last slot and the one from outside.
    #[inline(always)]
    fn each(
        &mut self,
        ways: &[u8],
        slots: &mut [u16],
        (links, earlier): Keys,
        mut last: u16,
        mut fronts: Option<&mut [u32]>,
        promote: impl Fn(&mut Queue, u8, [u16; 2]) -> u16,
    ) {
        let (mask, uses) = (self.queues.len() - 1, slots.iter_mut().zip(ways));
        if self.key == Key::None {
            let mut queue = self.queues[0];
            for (slot, &way) in uses {
                let way = if usize::from(way) == AGAIN { FIRST_AGAIN } else { way };
                *slot = promote(&mut queue, way, [0, *slot]);
            }
            self.queues[0] = queue;
            return;
        }
        for (index, ((slot, &way), &[_, link])) in uses.zip(links).enumerate() {
            let key = if self.key == Key::Own { last } else { earlier[link as usize - 1] };
            let queue = &mut self.queues[usize::from(key) & mask];
            if let Some(fronts) = &mut fronts {
                let Queue([low, high]) = queue;
                let first = u32::from(u16::from_le_bytes([low[0], high[0]]));
                fronts[index] = first | (u32::from(low[USED] == 0) * NO_FRONT);
            }
            *slot = promote(queue, way, [last, *slot]);
            last = *slot;
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use bytemuck::cast;

    use super::*;

    /// Takes the planes of two slots to their lanes.
    const INCOMING: [[u8; 16]; 2] = {
        let mut lanes = [[CLEARED; 16]; 2];
        (lanes[0][AGAIN], lanes[1][AGAIN], lanes[0][OUTSIDE], lanes[1][OUTSIDE]) = (0, 1, 2, 3);
        lanes
    };

    #[target_feature(enable = "avx2,bmi1,bmi2")]
    pub fn promote(
        queues: &mut Queues,
        ways: &[u8],
        slots: &mut [u16],
        keys: Keys,
        last: u16,
        fronts: Option<&mut [u32]>,
    ) {
        let mut used = [[0u8; 16]; 2];
        used[0][USED] = 1;
        queues.each(ways, slots, keys, last, fronts, |queue, way, [again, outside]| {
            let both = _mm256_set1_epi32((u32::from(again) | u32::from(outside) << 16) as i32);
            let old = _mm256_or_si256(cast(queue.0), _mm256_shuffle_epi8(both, cast(INCOMING)));
            let moves = _mm256_broadcastsi128_si256(cast(MOVES[usize::from(way) % 32]));
            let new = _mm256_or_si256(_mm256_shuffle_epi8(old, moves), cast(used));
            queue.0 = cast(new);
            let first =
                _mm_unpacklo_epi8(_mm256_castsi256_si128(new), _mm256_extracti128_si256::<1>(new));
            _mm_cvtsi128_si32(first) as u16
        });
    }
}

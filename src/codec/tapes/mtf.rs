//! The move-to-front lists of a series in a taped block, updated for a whole column at a time.
//!
//! A list of 16-bit ring indexes is kept as two *planes* of 16 byte lanes: one has the low bytes,
//! and one the high bytes. Lanes 0 to 11 are the ranks. A ring index that comes from outside the
//! list is first put in a spare lane. One byte shuffle then does any move, so AVX2 takes a use in a
//! few instructions.

use super::batch::EntryLinks;
use crate::codec::walk::series::mode;
use crate::codec::walk::series_id::SeriesId;
use crate::grammar::ValueCache;
use crate::memory::{self, OutOfMemory};

/// The spare lane for the series' last ring index. It equals the mode that selects it.
const AGAIN: usize = ValueCache::MTF_LEN;
/// The spare lane for a ring index that was named or is new.
const OUTSIDE: usize = AGAIN + 1;
/// The lane of the low plane that says whether the list has ever been used.
const USED: usize = 15;
/// As the source of a shuffle, this clears the lane.
const CLEARED: u8 = 0x80;

/// Set in the front of a list that has never been used. No ring has such an index.
const NO_FRONT: u32 = 1 << 16;

/// One list: its low plane, and then its high plane.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Planes([[u8; 16]; 2]);

/// With only one list, the series' last ring index is at its front. This extra mode replaces
/// [`mode::AGAIN`] and takes it from there, so that a use need not wait for the result of the last.
const FIRST_AGAIN: u8 = 16;

/// For each mode, the shuffle that updates a plane: the lane that each lane is taken from.
static MOVES: [[u8; 16]; 32] = {
    let mut moves = [[CLEARED; 16]; 32];
    let mut index = 0;
    while index < 17 * ValueCache::MTF_LEN {
        let mode = index / ValueCache::MTF_LEN;
        let lane = index % ValueCache::MTF_LEN;
        moves[mode][lane] = match lane {
            0 if mode == FIRST_AGAIN as usize => 0,
            0 if mode > mode::AGAIN as usize => OUTSIDE,
            0 => mode,
            _ => lane - (lane <= mode) as usize,
        } as u8;
        index += 1;
    }
    moves
};

/// Whose last value selects the list.
#[derive(Clone, Copy, PartialEq, Eq)]
enum KeyKind {
    None,
    Own,
    Other,
}

pub struct MtfLists {
    lists: Vec<Planes>,
    key: KeyKind,
}

/// Where to find each use's key, if that is another series.
pub struct KeySource<'a> {
    /// One for each use.
    pub links: &'a [EntryLinks],
    /// The key values of all earlier columns.
    pub key_values: &'a [u16],
}

impl MtfLists {
    /// The lists of the series `own`, which is keyed by the series `key`.
    pub fn new(key_bits: u8, key: SeriesId, own: SeriesId) -> Result<MtfLists, OutOfMemory> {
        let key = match key {
            SeriesId::NONE => KeyKind::None,
            _ if key == own => KeyKind::Own,
            _ => KeyKind::Other,
        };
        Ok(MtfLists { lists: memory::filled(Planes::default(), 1 << key_bits)?, key })
    }

    /// Gives each use the ring index that its mode selects, and moves that to the front of its
    /// list.
    ///
    /// On entry `ring_indexes` is right only for the uses that are named or new. `last` is the
    /// series' ring index before the first use. `fronts` receives what was at the front of each
    /// use's list before.
    #[inline(always)]
    pub fn promote(
        &mut self,
        modes: &[u8],
        ring_indexes: &mut [u16],
        keys: KeySource,
        last: u16,
        fronts: Option<&mut [u32]>,
    ) {
        #[cfg(target_arch = "x86_64")]
        if crate::codec::entropy::cpu::has_avx2() {
            // SAFETY: the processor has AVX2.
            #[allow(unsafe_code)]
            return unsafe { avx2::promote(self, modes, ring_indexes, keys, last, fronts) };
        }
        self.each(modes, ring_indexes, keys, last, fronts, |list, mode, [again, outside]| {
            for (plane, shift) in list.0.iter_mut().zip([0, 8]) {
                plane[AGAIN] = (again >> shift) as u8;
                plane[OUTSIDE] = (outside >> shift) as u8;
                let old = u128::from_le_bytes(*plane);
                let rank = usize::from(mode).min(AGAIN - 1);
                let first = plane[usize::from(MOVES[usize::from(mode) % 32][0]) % 16];
                let moved = u128::MAX >> (120 - 8 * rank);
                *plane = ((old << 8 | u128::from(first)) & moved | old & !moved).to_le_bytes();
            }
            list.0[0][USED] = 1;
            u16::from_le_bytes([list.0[0][0], list.0[1][0]])
        });
    }

    /// Selects each use's list, and runs `promote` on it with the use's mode and the two spare ring
    /// indexes. `promote` returns the new front.
    #[inline(always)]
    fn each(
        &mut self,
        modes: &[u8],
        ring_indexes: &mut [u16],
        KeySource { links, key_values }: KeySource,
        mut last: u16,
        mut fronts: Option<&mut [u32]>,
        promote: impl Fn(&mut Planes, u8, [u16; 2]) -> u16,
    ) {
        let mask = self.lists.len() - 1;
        let uses = ring_indexes.iter_mut().zip(modes);
        if self.key == KeyKind::None {
            let mut list = self.lists[0];
            for (ring_index, &mode) in uses {
                let mode = if usize::from(mode) == AGAIN { FIRST_AGAIN } else { mode };
                *ring_index = promote(&mut list, mode, [0, *ring_index]);
            }
            self.lists[0] = list;
            return;
        }
        for (index, ((ring_index, &mode), link)) in uses.zip(links).enumerate() {
            let key =
                if self.key == KeyKind::Own { last } else { key_values[link.key_end as usize - 1] };
            let list = &mut self.lists[usize::from(key) & mask];
            if let Some(fronts) = &mut fronts {
                let Planes([low, high]) = list;
                let first = u32::from(u16::from_le_bytes([low[0], high[0]]));
                fronts[index] = first | (u32::from(low[USED] == 0) * NO_FRONT);
            }
            *ring_index = promote(list, mode, [last, *ring_index]);
            last = *ring_index;
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use bytemuck::cast;

    use super::*;

    /// The shuffle that takes the bytes of two ring indexes to the spare lanes of both planes.
    const INCOMING: [[u8; 16]; 2] = {
        let mut lanes = [[CLEARED; 16]; 2];
        lanes[0][AGAIN] = 0;
        lanes[1][AGAIN] = 1;
        lanes[0][OUTSIDE] = 2;
        lanes[1][OUTSIDE] = 3;
        lanes
    };

    #[target_feature(enable = "avx2,bmi1,bmi2")]
    pub fn promote(
        lists: &mut MtfLists,
        modes: &[u8],
        ring_indexes: &mut [u16],
        keys: KeySource,
        last: u16,
        fronts: Option<&mut [u32]>,
    ) {
        let mut used = [[0u8; 16]; 2];
        used[0][USED] = 1;
        lists.each(modes, ring_indexes, keys, last, fronts, |list, mode, [again, outside]| {
            let both = _mm256_set1_epi32((u32::from(again) | u32::from(outside) << 16) as i32);
            let old = _mm256_or_si256(cast(list.0), _mm256_shuffle_epi8(both, cast(INCOMING)));
            let moves = _mm256_broadcastsi128_si256(cast(MOVES[usize::from(mode) % 32]));
            let new = _mm256_or_si256(_mm256_shuffle_epi8(old, moves), cast(used));
            list.0 = cast(new);
            let first =
                _mm_unpacklo_epi8(_mm256_castsi256_si128(new), _mm256_extracti128_si256::<1>(new));
            _mm_cvtsi128_si32(first) as u16
        });
    }
}

//! A hash table from pairs of numbers to numbers.

use crate::memory::{OutOfMemory, Zeroed};

/// Hashes a pair to one of `slots` places.
#[inline(always)]
pub fn spread(left: u32, right: u32, slots: usize) -> usize {
    let hash = (u64::from(left) << 32 | u64::from(right)).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32;
    ((hash * slots as u64) >> 32) as usize
}

/// Open addressing, at most half full. No value is 0.
#[derive(Default)]
pub struct PairIndex {
    /// Each slot is the two numbers of a pair and then its value. The value is 0 in an empty slot.
    slots: Zeroed<[u32; 3]>,
    len: usize,
}

impl PairIndex {
    /// The value of the pair, which becomes `value` if it had none.
    #[inline(always)]
    pub fn get_or_insert(
        &mut self,
        left: u32,
        right: u32,
        value: u32,
    ) -> Result<&mut u32, OutOfMemory> {
        if 2 * self.len >= self.slots.len() {
            self.grow()?;
        }
        let slots = &mut *self.slots;
        let slot = &mut slots[place(slots, left, right)];
        if slot[2] == 0 {
            *slot = [left, right, value];
            self.len += 1;
        }
        Ok(&mut slot[2])
    }

    #[cold]
    fn grow(&mut self) -> Result<(), OutOfMemory> {
        let mut larger = Zeroed::new((2 * self.slots.len()).max(64))?;
        let slots = &mut *larger;
        for &slot in self.slots.iter().filter(|slot| slot[2] != 0) {
            slots[place(slots, slot[0], slot[1])] = slot;
        }
        self.slots = larger;
        Ok(())
    }
}

/// The slot that holds the pair, or else the empty one where it belongs.
#[inline(always)]
fn place(slots: &[[u32; 3]], left: u32, right: u32) -> usize {
    let mut at = spread(left, right, slots.len());
    loop {
        let slot = slots[at];
        if (slot[0] == left) & (slot[1] == right) || slot[2] == 0 {
            return at;
        }
        at = (at + 1) & (slots.len() - 1);
    }
}

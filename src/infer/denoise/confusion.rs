//! What it costs for one letter of the clean text to be read as another.

use crate::codec::cost::{BIT, Bits, log2};
use crate::memory::{self, OutOfMemory};

/// A price for each pair of a clean letter and a letter seen.
pub struct Confusion {
    prices: Vec<Bits>,
}

impl Confusion {
    /// Every substitution at one price.
    pub fn assumed(price: Bits) -> Result<Confusion, OutOfMemory> {
        let mut prices = memory::filled(price, 256 * 256)?;
        prices.iter_mut().step_by(257).for_each(|same| *same = 0);
        Ok(Confusion { prices })
    }

    /// Prices from how `clean` differs from `text`. As in the codec, a substitution pays for its
    /// place, here at most `ceiling`, and for its letter given the clean one.
    pub fn measure(&mut self, clean: &[u8], text: &[u8], ceiling: Bits) {
        self.prices.fill(0);
        let mut substituted = [0u64; 256];
        for (&clean, &seen) in clean.iter().zip(text).filter(|(clean, seen)| clean != seen) {
            self.prices[usize::from(clean) * 256 + usize::from(seen)] += 1;
            substituted[usize::from(clean)] += 1;
        }
        let count: u64 = substituted.iter().sum();
        let place = log2(text.len() as u64 - count).saturating_sub(log2(count + 1));
        let place = place.clamp(BIT, ceiling);
        for (clean, prices) in self.prices.chunks_mut(256).enumerate() {
            let total = log2(2 * substituted[clean] + 2);
            prices
                .iter_mut()
                .for_each(|price| *price = place + total - log2(2 * u64::from(*price) + 1));
            prices[clean] = 0;
        }
    }

    /// The price of seeing each letter where the clean text has `clean`.
    pub fn of(&self, clean: u8) -> &[Bits] {
        &self.prices[usize::from(clean) * 256..][..256]
    }
}

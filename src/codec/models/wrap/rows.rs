//! Inserting the breaks of wrapped lines into a text, in place.
//!
//! The text lies at the start of a buffer that has its final size. Working from the back, each row
//! is moved to its final place and its break is written before it, so no unmoved byte is
//! overwritten.

use crate::grammar::{Break, Wrap};

/// Spreads the first `len` bytes of `out` over all of it, by inserting the breaks of `wraps`.
pub fn spread(wraps: &[Wrap], out: &mut [u8], len: usize) {
    let mut text = Spreading { from: len, to: out.len(), out };
    for wrap in wraps.iter().rev() {
        text.rows(wrap);
    }
}

/// The bytes before `from` have not moved yet, and the bytes from `to` on are final.
struct Spreading<'a> {
    out: &'a mut [u8],
    from: usize,
    to: usize,
}

impl Spreading<'_> {
    /// Moves everything after the first row of `wrap` (or after its first group), with the breaks.
    fn rows(&mut self, wrap: &Wrap) {
        let start = wrap.start as usize;
        let style = wrap.style;
        let width = style.width as usize;
        let breaks = (wrap.len - 1) / style.width;
        if !style.has_margins() {
            self.shift::<0>(self.from - start - breaks as usize * width);
            return match style.crlf {
                false => self.plain_rows(breaks, width, *b"\n"),
                true => self.plain_rows(breaks, width, *b"\r\n"),
            };
        }
        let margin = &self.out[start - usize::from(style.margins.left)..start];
        let mut between = Break::new(style, margin);
        let group = style.group() as usize;
        let mut groups = ((wrap.len - 1) % style.width) as usize / group;
        let whole_groups = (width - 1) / group;
        for row in (0..=breaks).rev() {
            let row_start = start + row as usize * width;
            for number in (1..=groups).rev() {
                self.shift::<16>(self.from - (row_start + number * group));
                self.put(b" ");
            }
            if row > 0 {
                self.shift::<16>(self.from - row_start);
                self.put(between.showing(wrap.position(row * style.width)));
            }
            groups = whole_groups;
        }
    }

    /// The fast loop for rows without margins. The last row has been moved already.
    fn plain_rows<const N: usize>(&mut self, breaks: u32, width: usize, ending: [u8; N]) {
        self.put(&ending);
        for _ in 1..breaks {
            if width <= 64 {
                self.shift::<64>(width)
            } else {
                self.shift::<96>(width)
            }
            self.put(&ending);
        }
    }

    /// Moves the last `len` unmoved bytes to their final place. Where it can, it moves exactly
    /// `STRIDE` bytes instead, which needs no call of `memmove`.
    #[inline(always)]
    fn shift<const STRIDE: usize>(&mut self, len: usize) {
        let Spreading { from, to, .. } = *self;
        let (unmoved, vacant) = self.out[..to].split_at_mut(from);
        match (unmoved.last_chunk::<STRIDE>(), vacant.last_chunk_mut()) {
            (Some(source), Some(place)) if len <= STRIDE => *place = *source,
            _ => self.out.copy_within(from - len..from, to - len),
        }
        self.from = from - len;
        self.to = to - len;
    }

    /// Writes `bytes` in front of the final part.
    #[inline(always)]
    fn put(&mut self, bytes: &[u8]) {
        self.to -= bytes.len();
        self.out[self.to..][..bytes.len()].copy_from_slice(bytes);
    }
}

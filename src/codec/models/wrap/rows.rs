//! Printing wrapped lines in rows, in place.

use crate::grammar::{Break, Wrap};

/// Spreads the first `len` bytes of `out` over all of it, with what `wraps` add.
pub fn spread(wraps: &[Wrap], out: &mut [u8], len: usize) {
    let mut text = Spreading { from: len, to: out.len(), out };
    for wrap in wraps.iter().rev() {
        text.rows(wrap);
    }
}

/// A text of which the bytes before `from` have yet to move, to end at `to`.
struct Spreading<'a> {
    out: &'a mut [u8],
    from: usize,
    to: usize,
}

impl Spreading<'_> {
    /// Moves all that follows the first row of `wrap`, or its first group.
    fn rows(&mut self, wrap: &Wrap) {
        let (start, style) = (wrap.start as usize, wrap.style);
        let (width, breaks) = (style.width as usize, (wrap.len - 1) / style.width);
        if !style.has_margins() {
            self.pull::<0>(self.from - start - breaks as usize * width);
            return match style.crlf {
                false => self.plain_rows(breaks, width, *b"\n"),
                true => self.plain_rows(breaks, width, *b"\r\n"),
            };
        }
        let margin = &self.out[start - usize::from(style.margins.left)..start];
        let (mut between, group) = (Break::new(style, margin), style.group() as usize);
        let mut groups = ((wrap.len - 1) % style.width) as usize / group;
        let whole_groups = (width - 1) / group;
        for row in (0..=breaks).rev() {
            let row_start = start + row as usize * width;
            for number in (1..=groups).rev() {
                self.pull::<16>(self.from - (row_start + number * group));
                self.put(b" ");
            }
            if row > 0 {
                self.pull::<16>(self.from - row_start);
                self.put(between.showing(wrap.position(row * style.width)));
            }
            groups = whole_groups;
        }
    }

    fn plain_rows<const N: usize>(&mut self, breaks: u32, width: usize, ending: [u8; N]) {
        self.put(&ending);
        for _ in 1..breaks {
            if width <= 64 {
                self.pull::<64>(width)
            } else {
                self.pull::<96>(width)
            }
            self.put(&ending);
        }
    }

    /// Moves `len` bytes. If there is room it moves `STRIDE` instead, which needs no call.
    #[inline(always)]
    fn pull<const STRIDE: usize>(&mut self, len: usize) {
        let Spreading { from, to, .. } = *self;
        let (unmoved, vacant) = self.out[..to].split_at_mut(from);
        match (unmoved.last_chunk::<STRIDE>(), vacant.last_chunk_mut()) {
            (Some(source), Some(place)) if len <= STRIDE => *place = *source,
            _ => self.out.copy_within(from - len..from, to - len),
        }
        (self.from, self.to) = (from - len, to - len);
    }

    #[inline(always)]
    fn put(&mut self, bytes: &[u8]) {
        self.to -= bytes.len();
        self.out[self.to..][..bytes.len()].copy_from_slice(bytes);
    }
}

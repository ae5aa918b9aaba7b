//! Where a recovery stands.

use crate::frame::layout::fields::MAX_SIZE;
use crate::frame::layout::frame::{FrameHeader, Layout};
use crate::frame::layout::place::Place;

/// What is expected at the offset that is read next.
#[derive(Clone, Copy)]
pub enum Next {
    Opening,
    Block(Cursor),
    /// What follows a frame's last block, which has to be an index only if it `is_due`.
    Index {
        is_due: bool,
    },
    End,
}

/// A place in a frame, which after a fault may be only a guess.
#[derive(Clone, Copy)]
pub struct Cursor {
    pub place: Place,
    /// Where the frame begins in the input.
    pub start: u64,
    /// Whether the frame's header was lost.
    pub is_guessed: bool,
    /// The content of a full block, or 0 if that is not known.
    pub stride: usize,
    /// Where the content of the last proved block ends, and where the window's does.
    pub proved: u64,
    pub filled: u64,
    /// Whether the place was searched for, and has no mark to vouch for it.
    pub is_tentative: bool,
    /// Where the payload just before the place begins, if it is coded. Such a payload may be padded,
    /// so even a proved one may have claimed bytes of the next block.
    pub padded: Option<u64>,
}

impl Cursor {
    /// At the first block of the frame that begins at `start`.
    pub fn new(frame: FrameHeader, start: u64, is_guessed: bool) -> Cursor {
        let stride = frame.layout.block_size().filter(|_| !is_guessed).unwrap_or(0);
        let (place, is_tentative, padded) = (Place::first(frame), false, None);
        Cursor { place, start, is_guessed, stride, proved: 0, filled: 0, is_tentative, padded }
    }

    /// The same with no bound on a block's size, since that may be what is damaged.
    pub fn relaxed(mut self) -> Cursor {
        if let Layout::Windowed { block_size, .. } | Layout::Seekable { block_size, .. } =
            &mut self.place.frame.layout
        {
            *block_size = MAX_SIZE;
        }
        self
    }

    /// How much the window lacks of the content before the place.
    pub fn unfilled(&self) -> u64 {
        let (layout, position) = (self.place.frame.layout, self.place.position);
        let window = layout.window() as u64;
        if layout.is_seekable() {
            let leading = window.next_multiple_of(self.stride.max(1) as u64);
            return position.min(leading).saturating_sub(self.filled);
        }
        let reach = if window > 0 { window + self.place.frame.reference_len() as u64 } else { 0 };
        position.saturating_sub(self.filled).min(reach)
    }
}

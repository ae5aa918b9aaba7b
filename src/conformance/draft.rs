//! A file put together piece by piece, with right sizes and checksums around whatever it is given.
//!
//! It follows `spec/frame.md` rather than the library's writers, which refuse what is wrong.

use crate::codec::{Base, Coding, Limits, PreparedGrammar, Syntax};
use crate::frame::layout::fields::Fields;
use crate::frame::layout::frame::{FrameHeader, Layout, MAGIC, Opening};

const SHORT_MAGIC: u8 = 0xF8;
const MARKER: u8 = 0xF9;
const TAPED: u8 = 2;
pub const LAST: u8 = 0x01;
pub const MIXING: u8 = 0x80;

/// The kinds of block, in their place in the flags.
pub mod kind {
    pub const MASK: u8 = 7 << 1;
    pub const STORED: u8 = 0;
    pub const ALONE: u8 = 1 << 1;
    pub const FIRST: u8 = 2 << 1;
    pub const WINDOW: u8 = 3 << 1;
    pub const SHARED: u8 = 4 << 1;
    pub const CHAIN_START: u8 = 5 << 1;
    pub const CHAINED: u8 = 6 << 1;
}

#[derive(Clone, Default)]
pub struct Block {
    pub flags: u8,
    /// The size that its header gives the content.
    pub len: usize,
    pub content: Vec<u8>,
    /// The content without its wraps.
    pub text: Vec<u8>,
    pub payload: Vec<u8>,
    pub syntax: u8,
    pub mark: Mark,
}

/// How a block's mark departs from the right one.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    /// It is there if it should not be, or the other way round.
    pub is_misplaced: bool,
    /// Added to its offset, to its position, and to the length of its fields.
    pub errors: [i64; 3],
}

impl Block {
    pub fn stored(flags: u8, content: &[u8]) -> Block {
        let [content, text, payload] = [content; 3].map(<[u8]>::to_vec);
        Block { flags, len: content.len(), content, text, payload, ..Block::default() }
    }
}

#[derive(Default)]
pub struct Draft {
    pub file: Vec<u8>,
    /// Of all its blocks.
    pub content: Vec<u8>,
    /// The last shared grammar written.
    pub id: [u8; 4],
    pub prepared: Option<PreparedGrammar>,
    /// The text of the reference, which later frames of format 2 may name.
    pub reference: Vec<u8>,
    frame: Frame,
}

/// The last frame so far.
#[derive(Default)]
struct Frame {
    headers: Vec<u8>,
    /// Where it begins in the file.
    start: usize,
    is_second: bool,
    layout: Layout,
    position: u64,
    history: Vec<u8>,
    reach: usize,
    /// The state after the first block of a chain, which is that of a shared grammar.
    chain: Option<PreparedGrammar>,
}

impl Draft {
    pub fn frame(&mut self, header: &[u8]) {
        let is_second = header.get(3).is_some_and(|descriptor| descriptor >> 4 == 3)
            && header[0] != SHORT_MAGIC;
        let FrameHeader { layout, reference, .. } = match Opening::read(&mut Fields::new(header, 0))
        {
            Ok(Opening::Data(frame)) => frame,
            _ => FrameHeader::default(),
        };
        let history = reference.map(|_| self.reference.clone()).unwrap_or_default();
        let reach = if layout.is_seekable() { usize::MAX } else { history.len() + layout.window() };
        let (headers, start) = (header.to_vec(), self.file.len());
        self.frame =
            Frame { headers, start, is_second, layout, history, reach, ..Frame::default() };
        self.file.extend(header);
    }

    /// What a block with these flags leans on, and whether it uses the mixing estimator.
    pub fn base(&self, flags: u8) -> (Base<'_>, bool) {
        let Frame { history, reach, chain, .. } = &self.frame;
        let state = if flags & kind::MASK == kind::CHAINED { chain } else { &self.prepared };
        let text = match (flags & kind::MASK, state) {
            (kind::SHARED | kind::CHAINED, Some(state)) => {
                return (Base::Shared(state), state.mixing());
            }
            (kind::FIRST | kind::WINDOW, _) => &history[history.len().saturating_sub(*reach)..],
            _ => &[],
        };
        (Base::Text(text), flags & MIXING != 0)
    }

    /// Adds a block to the last frame, or else to a single one that names the grammar, if any.
    pub fn block(&mut self, block: &Block) {
        if self.frame.headers.is_empty() {
            let (descriptor, id) =
                if self.id == [0; 4] { (0x10, &[][..]) } else { (0x14, &self.id[..]) };
            self.frame(&[&MAGIC[..], &[descriptor], id].concat());
        }
        let frame = &mut self.frame;
        let is_short = frame.headers[0] == SHORT_MAGIC;
        let checked = [&frame.position.to_le_bytes()[..], &[block.flags], &block.content].concat();

        let mut header = if is_short { Vec::new() } else { vec![block.flags] };
        let kind = block.flags & kind::MASK;
        if frame.is_second && ![kind::STORED, kind::CHAINED].contains(&kind) {
            header.push(block.syntax);
        }
        write_size(&mut header, block.len);
        if kind != kind::STORED {
            write_size(&mut header, block.payload.len());
        }
        header.extend(&crc(&checked)[..if is_short { 3 } else { 4 }]);
        if block.syntax == TAPED {
            header.extend(crc(
                &[&frame.position.to_le_bytes()[..], &header, &block.payload].concat()
            ));
        }

        let has_mark = frame.is_second && frame.layout != Layout::Single && kind != kind::CHAINED;
        let place = [(self.file.len() - frame.start) as u64, frame.position];
        match has_mark != block.mark.is_misplaced {
            true => self.file.extend(marked(&header, place, block.mark.errors)),
            false => self.file.extend(&header),
        }
        self.file.extend(&block.payload);
        self.content.extend(&block.content);
        frame.headers.extend(header);
        if frame.layout.keeps(frame.position, false) {
            frame.history.extend(&block.text);
        }
        frame.position += block.content.len() as u64;
        if kind == kind::CHAIN_START {
            frame.chain = prepared(block);
        }
    }

    pub fn index(&mut self) {
        let copy = &self.frame.headers;
        self.file
            .extend([copy, &(copy.len() as u64).to_le_bytes()[..], &crc(copy), b"PGix"].concat());
    }

    /// Writes the file of a shared grammar, which later blocks may lean on.
    pub fn grammar(&mut self, block @ Block { flags, len, payload, .. }: &Block) {
        self.file.extend(MAGIC.iter().chain(&[0x20, *flags]));
        write_size(&mut self.file, *len);
        write_size(&mut self.file, payload.len());
        self.file.extend(payload);
        self.seal();
        self.prepared = prepared(block);
    }

    /// Ends the file as a shared grammar's ends.
    pub fn seal(&mut self) {
        self.id = crc(&self.file);
        self.file.extend(self.id);
    }
}

fn prepared(Block { flags, content, payload, .. }: &Block) -> Option<PreparedGrammar> {
    let coding = Coding {
        syntax: Syntax::Adaptive,
        mixing: flags & MIXING != 0,
        memory_class: flags >> 4 & 7,
    };
    PreparedGrammar::new(payload, coding, content.len(), Limits::NONE).ok()
}

/// `header` between a mark of this offset and position, and its check.
fn marked(header: &[u8], place: [u64; 2], errors: [i64; 3]) -> Vec<u8> {
    let mut fields = Vec::new();
    for (count, error) in place.into_iter().zip(errors) {
        write_count(&mut fields, count.wrapping_add_signed(error));
    }
    fields.extend(header);
    fields.resize(fields.len().saturating_add_signed(errors[2] as isize), 0);
    let checked = [&[MARKER, fields.len() as u8][..], &fields].concat();
    [&checked[..], &crc(&checked)].concat()
}

pub fn crc(bytes: &[u8]) -> [u8; 4] {
    crc32fast::hash(bytes).to_le_bytes()
}

pub fn write_size(out: &mut Vec<u8>, size: usize) {
    write_count(out, size as u64);
}

fn write_count(out: &mut Vec<u8>, mut size: u64) {
    while size >= 0x80 {
        out.push(size as u8 | 0x80);
        size >>= 7;
    }
    out.push(size as u8);
}

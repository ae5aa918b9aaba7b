//! A file put together piece by piece, with right sizes and checksums around whatever it is given.
//!
//! It follows `spec/frame.md` rather than the library's writers, which refuse what is wrong.

use crate::codec::{Base, Coding, Limits, PreparedGrammar, Syntax};
use crate::frame::layout::fields::Fields;
use crate::frame::layout::frame::{MAGIC, Opening};

const SHORT_MAGIC: u8 = 0xF8;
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
}

impl Block {
    pub fn stored(flags: u8, content: &[u8]) -> Block {
        let [content, text, payload] = [content; 3].map(<[u8]>::to_vec);
        Block { flags, len: content.len(), content, text, payload }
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
    frame: Frame,
}

/// The last frame so far.
#[derive(Default)]
struct Frame {
    headers: Vec<u8>,
    position: u64,
    window: usize,
    text: Vec<u8>,
    first_len: Option<usize>,
}

impl Draft {
    pub fn frame(&mut self, header: &[u8]) {
        let window = match Opening::read(&mut Fields::new(header, 0)) {
            Ok(Opening::Data(frame)) => frame.layout.window(),
            _ => 0,
        };
        self.file.extend(header);
        self.frame = Frame { headers: header.to_vec(), window, ..Frame::default() };
    }

    /// What a block with these flags leans on, and whether it uses the mixing estimator.
    pub fn base(&self, flags: u8) -> (Base<'_>, bool) {
        let Frame { text, window, first_len, .. } = &self.frame;
        let text = match (flags & kind::MASK, &self.prepared) {
            (kind::SHARED, Some(prepared)) => return (Base::Shared(prepared), prepared.mixing()),
            (kind::FIRST, _) => &text[..first_len.unwrap_or(0)],
            (kind::WINDOW, _) => &text[text.len().saturating_sub(*window)..],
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
        write_size(&mut header, block.len);
        if block.flags & kind::MASK != kind::STORED {
            write_size(&mut header, block.payload.len());
        }
        header.extend(&crc(&checked)[..if is_short { 3 } else { 4 }]);

        self.file.extend(header.iter().chain(&block.payload));
        self.content.extend(&block.content);
        frame.headers.extend(header);
        frame.position += block.content.len() as u64;
        frame.text.extend(&block.text);
        frame.first_len.get_or_insert(block.text.len());
    }

    pub fn index(&mut self) {
        let copy = &self.frame.headers;
        self.file
            .extend([copy, &(copy.len() as u64).to_le_bytes()[..], &crc(copy), b"PGix"].concat());
    }

    /// Writes the file of a shared grammar, which later blocks may lean on.
    pub fn grammar(&mut self, Block { flags, len, content, payload, .. }: &Block) {
        self.file.extend(MAGIC.iter().chain(&[0x20, *flags]));
        write_size(&mut self.file, *len);
        write_size(&mut self.file, payload.len());
        self.file.extend(payload);
        self.seal();
        let coding =
            Coding { syntax: Syntax::Adaptive, mixing: flags & MIXING != 0, room: flags >> 4 & 7 };
        self.prepared = PreparedGrammar::new(payload, coding, content.len(), Limits::NONE).ok();
    }

    /// Ends the file as a shared grammar's ends.
    pub fn seal(&mut self) {
        self.id = crc(&self.file);
        self.file.extend(self.id);
    }
}

fn crc(bytes: &[u8]) -> [u8; 4] {
    crc32fast::hash(bytes).to_le_bytes()
}

fn write_size(out: &mut Vec<u8>, mut size: usize) {
    while size >= 0x80 {
        out.push(size as u8 | 0x80);
        size >>= 7;
    }
    out.push(size as u8);
}

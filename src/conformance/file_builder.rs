//! Building a file piece by piece, with the right sizes and checksums around whatever it is given.
//!
//! This follows `spec/frame.md` instead of using the library's writers, which refuse to write what
//! is wrong.

use crate::codec::{Base, Coding, Limits, PreparedGrammar, Syntax};
use crate::frame::layout::fields::Fields;
use crate::frame::layout::frame::{FrameHeader, Layout, MAGIC, Opening};

const SHORT_MAGIC: u8 = 0xF8;
/// The first byte of a block's mark.
const MARKER: u8 = 0xF9;
/// The syntax byte of a taped block.
const TAPED: u8 = 2;
/// The flag of a frame's last block.
pub const LAST: u8 = 0x01;
/// The flag of a block that uses the mixing estimator.
pub const MIXING: u8 = 0x80;

/// The kinds of block, shifted to their place in a block's flags.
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

/// What to write for one block. Its parts need not agree with each other.
#[derive(Clone, Default)]
pub struct BlockSpec {
    pub flags: u8,
    /// The size that its header states for the content.
    pub len: usize,
    /// The content, for the checksum.
    pub content: Vec<u8>,
    /// The content without its wraps, on which later blocks may depend.
    pub text: Vec<u8>,
    pub payload: Vec<u8>,
    pub syntax: u8,
    pub mark: MarkErrors,
}

/// How a block's mark differs from the right one.
#[derive(Clone, Copy, Default)]
pub struct MarkErrors {
    /// The block has a mark although it should not, or the other way round.
    pub is_misplaced: bool,
    /// Added to the offset in the frame that the mark states.
    pub offset: i64,
    /// Added to the position in the content that the mark states.
    pub position: i64,
    /// Added to the length of the mark's fields, by cutting them or padding them with zeros.
    pub len: i64,
}

impl BlockSpec {
    pub fn stored(flags: u8, content: &[u8]) -> BlockSpec {
        let [content, text, payload] = [content; 3].map(<[u8]>::to_vec);
        BlockSpec { flags, len: content.len(), content, text, payload, ..BlockSpec::default() }
    }
}

/// A file so far, and what a decoder would know after reading it.
#[derive(Default)]
pub struct FileBuilder {
    pub file: Vec<u8>,
    /// The content of all its blocks.
    pub content: Vec<u8>,
    /// The id of the last shared grammar written, or zeros.
    pub id: [u8; 4],
    /// That grammar, if it is valid.
    pub prepared: Option<PreparedGrammar>,
    /// The text of the reference, which later frames of format 2 may name.
    pub reference: Vec<u8>,
    frame: OpenFrame,
}

/// The last frame so far.
#[derive(Default)]
struct OpenFrame {
    /// The frame's header and its blocks' headers, which an index repeats.
    headers: Vec<u8>,
    /// Where it begins in the file.
    start: usize,
    is_format_2: bool,
    layout: Layout,
    /// The size of its content so far.
    position: u64,
    /// The text on which its later blocks may depend.
    history: Vec<u8>,
    /// How many of the last bytes of `history` a block may depend on.
    reach: usize,
    /// The state after the first block of a chain, which is the same as a shared grammar's.
    chain: Option<PreparedGrammar>,
}

impl FileBuilder {
    /// Begins a frame with `header`, which need not be valid.
    pub fn frame(&mut self, header: &[u8]) {
        let is_format_2 = header.get(3).is_some_and(|descriptor| descriptor >> 4 == 3)
            && header[0] != SHORT_MAGIC;
        let FrameHeader { layout, reference, .. } = match Opening::read(&mut Fields::new(header, 0))
        {
            Ok(Opening::Data(frame)) => frame,
            _ => FrameHeader::default(),
        };
        let history = reference.map(|_| self.reference.clone()).unwrap_or_default();
        let reach = if layout.is_seekable() { usize::MAX } else { history.len() + layout.window() };
        let headers = header.to_vec();
        let start = self.file.len();
        self.frame = OpenFrame {
            headers,
            start,
            is_format_2,
            layout,
            history,
            reach,
            ..OpenFrame::default()
        };
        self.file.extend(header);
    }

    /// What a block with these flags depends on, and whether it uses the mixing estimator.
    pub fn base(&self, flags: u8) -> (Base<'_>, bool) {
        let OpenFrame { history, reach, chain, .. } = &self.frame;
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

    /// Adds a block to the last frame. If there is none, begins a single-block frame, which names
    /// the shared grammar if one was written.
    pub fn block(&mut self, block: &BlockSpec) {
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
        if frame.is_format_2 && ![kind::STORED, kind::CHAINED].contains(&kind) {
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

        let has_mark = frame.is_format_2 && frame.layout != Layout::Single && kind != kind::CHAINED;
        let offset = (self.file.len() - frame.start) as u64;
        match has_mark != block.mark.is_misplaced {
            true => self.file.extend(marked(&header, offset, frame.position, block.mark)),
            false => self.file.extend(&header),
        }
        self.file.extend(&block.payload);
        self.content.extend(&block.content);
        frame.headers.extend(header);
        if frame.layout.retains(frame.position, false) {
            frame.history.extend(&block.text);
        }
        frame.position += block.content.len() as u64;
        if kind == kind::CHAIN_START {
            frame.chain = prepared(block);
        }
    }

    /// Ends the last frame with its index.
    pub fn index(&mut self) {
        let copy = &self.frame.headers;
        self.file
            .extend([copy, &(copy.len() as u64).to_le_bytes()[..], &crc(copy), b"PGix"].concat());
    }

    /// Writes the file of a shared grammar, on which later blocks may depend.
    pub fn grammar(&mut self, block @ BlockSpec { flags, len, payload, .. }: &BlockSpec) {
        self.file.extend(MAGIC.iter().chain(&[0x20, *flags]));
        write_size(&mut self.file, *len);
        write_size(&mut self.file, payload.len());
        self.file.extend(payload);
        self.seal();
        self.prepared = prepared(block);
    }

    /// Ends the file with its checksum, which is a shared grammar's id.
    pub fn seal(&mut self) {
        self.id = crc(&self.file);
        self.file.extend(self.id);
    }
}

/// The state in which a block ends, if it is valid.
fn prepared(BlockSpec { flags, content, payload, .. }: &BlockSpec) -> Option<PreparedGrammar> {
    let coding = Coding {
        syntax: Syntax::Adaptive,
        mixing: flags & MIXING != 0,
        memory_class: flags >> 4 & 7,
    };
    PreparedGrammar::new(payload, coding, content.len(), Limits::NONE).ok()
}

/// A block's `header` between a mark with this `offset` and `position`, and the mark's checksum.
fn marked(header: &[u8], offset: u64, position: u64, errors: MarkErrors) -> Vec<u8> {
    let mut fields = Vec::new();
    write_count(&mut fields, offset.wrapping_add_signed(errors.offset));
    write_count(&mut fields, position.wrapping_add_signed(errors.position));
    fields.extend(header);
    fields.resize(fields.len().saturating_add_signed(errors.len as isize), 0);
    let checked = [&[MARKER, fields.len() as u8][..], &fields].concat();
    [&checked[..], &crc(&checked)].concat()
}

pub fn crc(bytes: &[u8]) -> [u8; 4] {
    crc32fast::hash(bytes).to_le_bytes()
}

pub fn write_size(out: &mut Vec<u8>, size: usize) {
    write_count(out, size as u64);
}

/// Appends a number in LEB128.
fn write_count(out: &mut Vec<u8>, mut size: u64) {
    while size >= 0x80 {
        out.push(size as u8 | 0x80);
        size >>= 7;
    }
    out.push(size as u8);
}

//! The file of a shared grammar: one coded block, and a checksum that is also the grammar's id.
//!
//! The block's content is never released. What counts is the codec's state after decoding it.

use super::fields::{CRC_LEN, Fields, HeaderBytes, MAX_SIZE_LEN};
use super::frame::{MAGIC, descriptor, read_descriptor};
use crate::codec::{Coding, Syntax};
use crate::error::{COMPRESSED_FILE, Error, Result};
use crate::memory::{self, Grow, OutOfMemory};

/// Bits of the flags, which follow the descriptor. Bits 4 to 6 hold the memory class.
const WRITTEN: u8 = 0x01;
const RESERVED: u8 = 0x0E;
const MIXING: u8 = 0x80;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GrammarFile<'a> {
    pub coding: Coding,
    /// A person wrote the grammar, and its start sequence derives each text. Only encoders care.
    pub written: bool,
    /// The size of the block's content.
    pub len: usize,
    pub payload: &'a [u8],
}

impl<'a> GrammarFile<'a> {
    /// The most bytes around the payload: magic, descriptor, flags, two sizes and the checksum.
    pub const OVERHEAD: usize = MAGIC.len() + 2 + 2 * MAX_SIZE_LEN + CRC_LEN;

    /// Whether `bytes` begin with the magic and the descriptor of a shared grammar.
    pub fn has_signature(bytes: &[u8]) -> bool {
        read_descriptor(&mut Fields::new(bytes, 0)) == Ok(descriptor::SHARED_GRAMMAR)
    }

    /// Checks the whole file without decoding the payload. Returns it with the grammar's id.
    pub fn read(bytes: &'a [u8]) -> Result<(GrammarFile<'a>, u32)> {
        let fields = &mut Fields::new(bytes, 0);
        match read_descriptor(fields)? {
            descriptor::SHARED_GRAMMAR => {}
            other if descriptor::format(other).is_some() || other == descriptor::SKIPPABLE => {
                return Err(fields.not_a_frame(Some(COMPRESSED_FILE)));
            }
            _ => return Err(fields.unsupported("an unknown kind of shared grammar")),
        }
        let flags = fields.byte()?;
        if flags & RESERVED != 0 {
            return Err(fields.unsupported("an unknown kind of shared grammar"));
        }
        let coding = Coding {
            syntax: Syntax::Adaptive,
            memory_class: flags >> 4 & 7,
            mixing: flags & MIXING != 0,
        };
        let written = flags & WRITTEN != 0;
        let len = fields.size()?;
        fields.require(len > 0, "the shared grammar is empty")?;
        let payload_len = fields.size()?;
        let payload = fields.take(payload_len)?;
        let id = crc32fast::hash(fields.used());
        if fields.integer(CRC_LEN)? != id {
            return Err(Error::Checksum { offset: 0 });
        }
        fields.require(fields.rest().is_empty(), "other bytes follow the shared grammar")?;
        Ok((GrammarFile { coding, written, len, payload }, id))
    }

    pub fn to_bytes(self) -> Result<Vec<u8>, OutOfMemory> {
        let written = if self.written { WRITTEN } else { 0 };
        let mixing = if self.coding.mixing { MIXING } else { 0 };
        let mut header = HeaderBytes::new(&MAGIC);
        header.put(&[descriptor::SHARED_GRAMMAR, written | self.coding.memory_class << 4 | mixing]);
        header.put_size(self.len);
        header.put_size(self.payload.len());
        let mut out = memory::copied(&header)?;
        out.try_extend(self.payload)?;
        out.try_extend(&crc32fast::hash(&out).to_le_bytes())?;
        Ok(out)
    }
}

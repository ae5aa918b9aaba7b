//! The file of a shared grammar: one coded block, and a checksum that is also its id.

use super::fields::{Fields, Spelt};
use super::frame::{MAGIC, descriptor, read_descriptor};
use crate::codec::{Coding, Syntax};
use crate::error::{COMPRESSED_FILE, Error, Result};
use crate::memory::{self, Grow, OutOfMemory};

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
    /// The most bytes around the payload.
    pub const OVERHEAD: usize = MAGIC.len() + 2 + 2 * 5 + 4;

    /// Whether `bytes` begin as such a file does.
    pub fn is_announced(bytes: &[u8]) -> bool {
        read_descriptor(&mut Fields::new(bytes, 0)) == Ok(descriptor::SHARED_GRAMMAR)
    }

    /// Checks all but the payload, and returns the id too.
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
        if fields.integer(4)? != id {
            return Err(Error::Checksum { offset: 0 });
        }
        fields.require(fields.rest().is_empty(), "other bytes follow the shared grammar")?;
        Ok((GrammarFile { coding, written, len, payload }, id))
    }

    pub fn to_bytes(self) -> Result<Vec<u8>, OutOfMemory> {
        let written = if self.written { WRITTEN } else { 0 };
        let mixing = if self.coding.mixing { MIXING } else { 0 };
        let mut header = Spelt::of(&MAGIC);
        header.put(&[descriptor::SHARED_GRAMMAR, written | self.coding.memory_class << 4 | mixing]);
        header.size(self.len);
        header.size(self.payload.len());
        let mut out = memory::copied(&header)?;
        out.try_extend(self.payload)?;
        out.try_extend(&crc32fast::hash(&out).to_le_bytes())?;
        Ok(out)
    }
}

//! The index of a seekable frame: a copy of all the frame's headers, followed by a footer.
//!
//! The footer holds the copy's length and CRC, so a reader finds the copy from the frame's end.
//! Since the index is only a copy, the code that reads a frame's headers reads its index too.

/// The last bytes of a footer.
pub const FOOTER_MAGIC: [u8; 4] = *b"PGix";

/// The length of the copy as a `u64`, its CRC-32, and the magic.
pub const FOOTER_LEN: usize = 16;

/// The length and CRC of a frame's headers, which is all that a stream needs to verify the index.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct IndexDigest {
    pub len: u64,
    crc: u32,
}

impl IndexDigest {
    pub fn of(bytes: &[u8]) -> IndexDigest {
        IndexDigest { len: bytes.len() as u64, crc: crc32fast::hash(bytes) }
    }

    /// Extends the digest over `bytes`.
    pub fn add(&mut self, bytes: &[u8]) {
        let mut crc = crc32fast::Hasher::new_with_initial(self.crc);
        crc.update(bytes);
        self.crc = crc.finalize();
        self.len += bytes.len() as u64;
    }

    /// The footer of an index with this digest.
    pub fn footer(self) -> [u8; FOOTER_LEN] {
        let mut footer = [0; FOOTER_LEN];
        footer[..8].copy_from_slice(&self.len.to_le_bytes());
        footer[8..12].copy_from_slice(&self.crc.to_le_bytes());
        footer[12..].copy_from_slice(&FOOTER_MAGIC);
        footer
    }

    /// The digest that `footer` states, or `None` if it is no footer.
    pub fn from_footer(footer: &[u8]) -> Option<IndexDigest> {
        let (len, rest) = footer.split_first_chunk()?;
        let (crc, magic) = rest.split_first_chunk()?;
        (magic == FOOTER_MAGIC)
            .then(|| IndexDigest { len: u64::from_le_bytes(*len), crc: u32::from_le_bytes(*crc) })
    }
}

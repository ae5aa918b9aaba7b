//! The index of a seekable frame: a copy of all its headers, and a footer that finds the copy from
//! the frame's end. One parser therefore reads both the frame and its index.

pub const FOOTER_MAGIC: [u8; 4] = *b"PGix";
pub const FOOTER_LEN: usize = 16;

/// The length and checksum of a run of bytes: all that a stream needs to verify an index.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Digest {
    pub len: u64,
    crc: u32,
}

impl Digest {
    pub fn of(bytes: &[u8]) -> Digest {
        Digest { len: bytes.len() as u64, crc: crc32fast::hash(bytes) }
    }

    pub fn add(&mut self, bytes: &[u8]) {
        let mut crc = crc32fast::Hasher::new_with_initial(self.crc);
        crc.update(bytes);
        *self = Digest { len: self.len + bytes.len() as u64, crc: crc.finalize() };
    }

    /// The footer of an index with this digest.
    pub fn footer(self) -> [u8; FOOTER_LEN] {
        let mut footer = [0; FOOTER_LEN];
        footer[..8].copy_from_slice(&self.len.to_le_bytes());
        footer[8..12].copy_from_slice(&self.crc.to_le_bytes());
        footer[12..].copy_from_slice(&FOOTER_MAGIC);
        footer
    }

    /// The inverse of [`Digest::footer`], if `footer` is one.
    pub fn from_footer(footer: &[u8]) -> Option<Digest> {
        let (len, rest) = footer.split_first_chunk()?;
        let (crc, magic) = rest.split_first_chunk()?;
        (magic == FOOTER_MAGIC)
            .then(|| Digest { len: u64::from_le_bytes(*len), crc: u32::from_le_bytes(*crc) })
    }
}

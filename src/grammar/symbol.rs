//! The numbers by which bodies name bytes and heads.

/// A byte, one of the two built-in heads, or a head of the grammar. Symbols are numbered densely
/// in that order, so they index arrays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(pub u32);

impl Symbol {
    /// Derives any stretch of earlier text, with edits.
    pub const COPY: Symbol = Symbol(256);
    /// Derives any run of bytes, which are stored as they are.
    pub const RAW: Symbol = Symbol(257);
    /// The first head that a grammar defines.
    pub const FIRST_HEAD: Symbol = Symbol(258);

    /// The symbol that derives just `byte`.
    pub const fn byte(byte: u8) -> Symbol {
        Symbol(byte as u32)
    }

    /// The symbol's number, for indexing an array.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

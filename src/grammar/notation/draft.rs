//! Parsing a grammar file into a draft: its productions as they were written, not yet checked.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, DefaultHasher};
use std::ops::Range;

use super::error::{Cause, OffsetError};
use super::lexer::{Lexeme, Lexer};
use super::weights::Weight;
use crate::grammar::{ByteSet, Symbol};
use crate::memory::{Grow, OutOfMemory};

/// How the file refers to a head.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Label<'a> {
    Name(&'a [u8]),
    /// A class is a head with an alternative for each of its bytes.
    Class(ByteSet),
}

/// A head's label, and the offset in the source where it first appears.
pub struct Mention<'a> {
    pub label: Label<'a>,
    pub offset: usize,
}

/// One alternative of a head.
pub struct Production {
    pub head: Symbol,
    /// A range of `Draft::symbols`.
    body: Range<u32>,
    pub weight: Option<Weight>,
    /// The offset in the source of the head, at the start of the production's line.
    pub head_offset: usize,
    /// The offset in the source of the alternative itself.
    pub offset: usize,
}

#[derive(Default)]
pub struct Draft<'a> {
    /// The first mention of each head, in the order of their symbols.
    pub heads: Vec<Mention<'a>>,
    pub productions: Vec<Production>,
    /// The head that `%start` names, if the file has that directive.
    pub start: Option<Symbol>,
    /// All bodies, back to back.
    symbols: Vec<Symbol>,
    /// The symbol of each label. The hasher has a fixed key, since the library has no global state.
    numbers: HashMap<Label<'a>, Symbol, BuildHasherDefault<DefaultHasher>>,
}

impl<'a> Draft<'a> {
    /// Parses a whole file, which must be in UTF-8.
    pub fn read(source: &'a [u8]) -> Result<Draft<'a>, OffsetError> {
        let mut draft = Draft::default();
        let lexer = &mut Lexer::new(source);
        loop {
            match (lexer.token()?, draft.productions.last()) {
                ((Lexeme::FileEnd, _), _) => return Ok(draft),
                ((Lexeme::LineEnd, _), _) => {}
                ((Lexeme::Percent, offset), _) => draft.directive(lexer, offset)?,
                ((Lexeme::Name(name), offset), _) => {
                    let head = draft.mention(Label::Name(name), offset)?;
                    match lexer.token() {
                        Ok((Lexeme::Arrow, _)) => draft.alternatives(lexer, head, offset)?,
                        Ok((_, offset))
                        | Err(OffsetError::Mistake { offset, cause: Cause::Unexpected(_) }) => {
                            return Err(Cause::Expected("`->` after a head").at(offset));
                        }
                        Err(error) => return Err(error),
                    }
                }
                ((Lexeme::Bar, _), Some(last)) => {
                    draft.alternatives(lexer, last.head, last.head_offset)?;
                }
                ((_, offset), _) => return Err(Cause::Expected("the name of a head").at(offset)),
            }
        }
    }

    pub fn body(&self, production: &Production) -> &[Symbol] {
        &self.symbols[production.body.start as usize..production.body.end as usize]
    }

    /// The first mention of a head. `None` for a byte.
    pub fn mention_of(&self, symbol: Symbol) -> Option<&Mention<'a>> {
        self.heads.get(symbol.index().checked_sub(Symbol::FIRST_HEAD.index())?)
    }

    /// Parses the rest of a line after its `%`, which stands at `offset`.
    fn directive(&mut self, lexer: &mut Lexer<'a>, offset: usize) -> Result<(), OffsetError> {
        if lexer.token()?.0 != Lexeme::Name(b"start") || self.start.is_some() {
            return Err(Cause::Directive.at(offset));
        }
        self.start = match lexer.token()? {
            (Lexeme::Name(name), offset) => Some(self.mention(Label::Name(name), offset)?),
            (_, offset) => return Err(Cause::Expected("a head after %start").at(offset)),
        };
        match lexer.token()? {
            (Lexeme::LineEnd | Lexeme::FileEnd, _) => Ok(()),
            (_, offset) => Err(Cause::Expected("the end of the line").at(offset)),
        }
    }

    /// Reads the alternatives of `head` up to the end of the line.
    fn alternatives(
        &mut self,
        lexer: &mut Lexer<'a>,
        head: Symbol,
        head_offset: usize,
    ) -> Result<(), OffsetError> {
        let mut body_start = self.symbols.len();
        let mut weight = None;
        let mut first_offset = None;
        loop {
            let (token, offset) = lexer.token()?;
            let alternative_offset = *first_offset.get_or_insert(offset);
            match token {
                Lexeme::Name(name) => self.append(Label::Name(name), offset)?,
                Lexeme::Class(class) => self.append(Label::Class(class), offset)?,
                Lexeme::Literal => {
                    let mut bytes = lexer.literal.iter();
                    bytes.try_for_each(|&byte| self.symbols.try_push(Symbol::byte(byte)))?;
                }
                Lexeme::Weight(_) if weight.is_some() => return Err(Cause::SecondWeight.at(offset)),
                Lexeme::Weight(given) => weight = Some(given),
                Lexeme::Arrow => return Err(Cause::SecondArrow.at(offset)),
                Lexeme::Percent => return Err(Cause::Unexpected('%').at(offset)),
                Lexeme::Bar | Lexeme::LineEnd | Lexeme::FileEnd => {
                    let body = body_start as u32..self.symbols.len() as u32;
                    let offset = alternative_offset;
                    self.productions.try_push(Production {
                        head,
                        body,
                        weight,
                        head_offset,
                        offset,
                    })?;
                    if token != Lexeme::Bar {
                        return Ok(());
                    }
                    body_start = self.symbols.len();
                    weight = None;
                    first_offset = None;
                }
            }
        }
    }

    /// Appends a head to the body that is being parsed.
    fn append(&mut self, label: Label<'a>, offset: usize) -> Result<(), OutOfMemory> {
        let symbol = self.mention(label, offset)?;
        self.symbols.try_push(symbol)
    }

    /// The symbol of `label`, which is numbered at its first mention.
    fn mention(&mut self, label: Label<'a>, offset: usize) -> Result<Symbol, OutOfMemory> {
        let fresh = Symbol(Symbol::FIRST_HEAD.0 + self.heads.len() as u32);
        self.numbers.try_reserve(1)?;
        let symbol = *self.numbers.entry(label).or_insert(fresh);
        if symbol == fresh {
            self.heads.try_push(Mention { label, offset })?;
        }
        Ok(symbol)
    }
}

//! The productions of a file, as they were written.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, DefaultHasher};
use std::ops::Range;

use super::error::{Cause, Slip};
use super::lexer::{Lexer, Token};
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

pub struct Mention<'a> {
    pub label: Label<'a>,
    pub offset: usize,
}

/// One alternative of a head.
pub struct Production {
    pub head: Symbol,
    body: Range<u32>,
    pub weight: Option<Weight>,
    /// Where the head of its line stands, and where the alternative itself does.
    pub head_offset: usize,
    pub offset: usize,
}

#[derive(Default)]
pub struct Draft<'a> {
    /// The first mention of each head, in the order of their symbols.
    pub heads: Vec<Mention<'a>>,
    pub productions: Vec<Production>,
    pub start: Option<Symbol>,
    symbols: Vec<Symbol>,
    numbers: HashMap<Label<'a>, Symbol, BuildHasherDefault<DefaultHasher>>,
}

impl<'a> Draft<'a> {
    pub fn read(source: &'a [u8]) -> Result<Draft<'a>, Slip> {
        let (mut draft, lexer) = (Draft::default(), &mut Lexer::new(source));
        loop {
            match (lexer.token()?, draft.productions.last()) {
                ((Token::FileEnd, _), _) => return Ok(draft),
                ((Token::LineEnd, _), _) => {}
                ((Token::Percent, offset), _) => draft.directive(lexer, offset)?,
                ((Token::Name(name), offset), _) => {
                    let head = draft.mention(Label::Name(name), offset)?;
                    match lexer.token() {
                        Ok((Token::Arrow, _)) => draft.alternatives(lexer, head, offset)?,
                        Ok((_, offset))
                        | Err(Slip::Mistake { offset, cause: Cause::Unexpected(_) }) => {
                            return Err(Cause::Expected("`->` after a head").at(offset));
                        }
                        Err(slip) => return Err(slip),
                    }
                }
                ((Token::Bar, _), Some(last)) => {
                    draft.alternatives(lexer, last.head, last.head_offset)?;
                }
                ((_, offset), _) => return Err(Cause::Expected("the name of a head").at(offset)),
            }
        }
    }

    pub fn body(&self, production: &Production) -> &[Symbol] {
        &self.symbols[production.body.start as usize..production.body.end as usize]
    }

    pub fn mention_of(&self, symbol: Symbol) -> Option<&Mention<'a>> {
        self.heads.get(symbol.index().checked_sub(Symbol::FIRST_HEAD.index())?)
    }

    fn directive(&mut self, lexer: &mut Lexer<'a>, offset: usize) -> Result<(), Slip> {
        if lexer.token()?.0 != Token::Name(b"start") || self.start.is_some() {
            return Err(Cause::Directive.at(offset));
        }
        self.start = match lexer.token()? {
            (Token::Name(name), offset) => Some(self.mention(Label::Name(name), offset)?),
            (_, offset) => return Err(Cause::Expected("a head after %start").at(offset)),
        };
        match lexer.token()? {
            (Token::LineEnd | Token::FileEnd, _) => Ok(()),
            (_, offset) => Err(Cause::Expected("the end of the line").at(offset)),
        }
    }

    /// Reads the alternatives of `head` up to the end of the line.
    fn alternatives(
        &mut self,
        lexer: &mut Lexer<'a>,
        head: Symbol,
        head_offset: usize,
    ) -> Result<(), Slip> {
        let (mut body_start, mut weight, mut first_offset) = (self.symbols.len(), None, None);
        loop {
            let (token, offset) = lexer.token()?;
            let alternative_offset = *first_offset.get_or_insert(offset);
            match token {
                Token::Name(name) => self.append(Label::Name(name), offset)?,
                Token::Class(class) => self.append(Label::Class(class), offset)?,
                Token::Literal => {
                    let mut bytes = lexer.literal.iter();
                    bytes.try_for_each(|&byte| self.symbols.try_push(Symbol::byte(byte)))?;
                }
                Token::Weight(_) if weight.is_some() => return Err(Cause::SecondWeight.at(offset)),
                Token::Weight(given) => weight = Some(given),
                Token::Arrow => return Err(Cause::SecondArrow.at(offset)),
                Token::Percent => return Err(Cause::Unexpected('%').at(offset)),
                Token::Bar | Token::LineEnd | Token::FileEnd => {
                    let (body, offset) =
                        (body_start as u32..self.symbols.len() as u32, alternative_offset);
                    self.productions.try_push(Production {
                        head,
                        body,
                        weight,
                        head_offset,
                        offset,
                    })?;
                    if token != Token::Bar {
                        return Ok(());
                    }
                    (body_start, weight, first_offset) = (self.symbols.len(), None, None);
                }
            }
        }
    }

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

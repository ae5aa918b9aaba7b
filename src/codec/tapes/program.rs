//! A taped block's grammar, compiled into the form that is quickest to walk.
//!
//! All fixed text lies in one buffer, the *pool*. A stochastic body is a *row* of instructions,
//! each of which writes some fixed text and then does one thing. Small rows are inlined into the
//! rows that use them, so a line of a log is one row without calls. `Line -> 'id=' N1 ' ok\n'`
//! becomes:
//!
//! ```text
//! text "id="     Value(N1)
//! text " ok\n"   Return
//! ```

use super::piece::Piece;
use crate::codec::walk::series_id::SeriesId;
use crate::grammar::Span;
use crate::memory::{self, OutOfMemory};

/// What an instruction does after its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Nothing,
    /// Walks the row that begins at this instruction.
    Call(u32),
    /// Ends a row.
    Return,
    Copy,
    Raw,
    /// Uses a *branching choice*: one with a stochastic alternative. The walk cannot go on until it
    /// knows the value.
    Branch(SeriesId),
    /// Uses a series whose value only becomes text: a numeral, a head of letters, or a choice whose
    /// alternatives are all fixed. The value can be worked out later.
    Value(SeriesId),
}

#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    /// Text of the pool, which may be empty. In a pre-filter's program it may be a stand-in.
    pub text: Piece,
    pub op: Op,
}

impl Instruction {
    /// An instruction without text.
    pub const fn bare(op: Op) -> Instruction {
        Instruction { text: Piece::EMPTY, op }
    }
}

/// Short text is moved this many bytes at a time whatever its length, which avoids a branch.
pub const STRIDE: usize = 32;
/// The pool has at least this many bytes after its text, so that such a move stays inside it.
pub const SLACK: usize = 2 * STRIDE;

#[derive(Default)]
pub struct Program {
    /// The fixed text, which begins with the 256 bytes. Each batch spells its values after that.
    pub pool: Vec<u8>,
    /// The length of the fixed text.
    pub fixed_len: usize,
    /// All rows, back to back, beginning with an empty one. A row reaches only earlier rows.
    pub instructions: Vec<Instruction>,
    /// The alternatives of all choices, back to back. Each is text or a row.
    pub alternatives: Vec<Piece>,
    /// The start sequence is this, `rounds` times over. Each symbol is text or a row.
    pub start: Vec<Piece>,
    /// At least 1.
    pub rounds: u32,
    /// A bound on how many rows are open at once.
    pub depth: usize,
}

impl Program {
    /// The bytes of a span of the pool.
    pub fn text(&self, Span { at, len }: Span) -> &[u8] {
        &self.pool[at as usize..][..len as usize]
    }
}

/// In place of the index of an instruction: the next thing to do is to take a start symbol.
pub const BETWEEN: usize = u32::MAX as usize;

/// A position in the walk of a program.
pub struct Cursor {
    /// The index of the next instruction, or [`BETWEEN`].
    pub next: usize,
    /// The return addresses of the open rows. The first `depth` are in use.
    stack: Vec<u32>,
    depth: usize,
    /// The index of the next start symbol.
    symbol: usize,
    /// The rounds of the start sequence after the current one.
    rounds_left: u32,
}

impl Cursor {
    /// A cursor at the empty row, whose return leads to the first start symbol.
    pub fn new(program: &Program) -> Result<Cursor, OutOfMemory> {
        let stack = memory::filled(0, program.depth)?;
        Ok(Cursor { next: 0, stack, depth: 0, symbol: 0, rounds_left: program.rounds - 1 })
    }

    /// Moves past the next instruction, following a call or a return, and tells what it does.
    /// `None` at the end. After a choice, the caller must [`enter`](Self::enter) an alternative.
    #[inline(always)]
    pub fn advance(&mut self, program: &Program) -> Option<Op> {
        if self.next == BETWEEN {
            let Some(row) = self.start_symbol(program)?.row() else { return Some(Op::Nothing) };
            self.next = row as usize;
        }
        let op = program.instructions[self.next].op;
        self.next = match op {
            Op::Call(row) => self.call(self.next + 1, row),
            Op::Return => self.back(),
            _ => self.next + 1,
        };
        Some(op)
    }

    /// Goes into an alternative, if it is a row.
    #[inline(always)]
    pub fn enter(&mut self, alternative: Piece) {
        if let Some(row) = alternative.row() {
            self.next = self.call(self.next, row);
        }
    }

    /// Pushes the return address `after`, and returns `row` as the index of the next instruction.
    #[inline(always)]
    pub fn call(&mut self, after: usize, row: u32) -> usize {
        self.stack[self.depth] = after as u32;
        self.depth += 1;
        row as usize
    }

    /// Pops the return address of a row that has ended. It is [`BETWEEN`] for a start symbol's row.
    #[inline(always)]
    pub fn back(&mut self) -> usize {
        let Some(depth) = self.depth.checked_sub(1) else { return BETWEEN };
        self.depth = depth;
        self.stack[depth] as usize
    }

    /// Takes the next start symbol. `None` after the last round.
    #[inline(always)]
    pub fn start_symbol(&mut self, program: &Program) -> Option<Piece> {
        if self.symbol == program.start.len() {
            self.rounds_left = self.rounds_left.checked_sub(1)?;
            self.symbol = 0;
        }
        self.symbol += 1;
        Some(program.start[self.symbol - 1])
    }
}

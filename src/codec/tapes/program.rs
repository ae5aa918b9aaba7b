//! A listed grammar in the form that is quickest to walk.
//!
//! All fixed text lies in one pool. A stochastic body is a row of steps, each of them a piece of
//! that text and then one thing to do. Small bodies are copied into those that use them, so a line
//! of a log is one row, with no call in it.

use crate::memory::{self, OutOfMemory};

/// What a step does after its text. Those from a fork on are uses of the series `arg`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Op {
    Nothing,
    /// Walks the row that begins at the step `arg`.
    Call,
    /// Ends a row.
    Return,
    Copy,
    Raw,
    /// A choice with a stochastic alternative, and one with fixed ones alone.
    Fork,
    Words,
    Numeral,
    Letters,
}

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub text: Piece,
    pub arg: u32,
    pub op: Op,
}

impl Step {
    pub fn new(text: Piece, op: Op, arg: u32) -> Step {
        Step { text, arg, op }
    }
}

/// `len` bytes of the pool. As a start symbol or an alternative, one of length 0 is instead the row
/// that begins at the step `at`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Piece {
    pub at: u32,
    pub len: u32,
}

/// Text is moved this many bytes at a time, whatever its length, which spares a branch on that.
pub const STRIDE: usize = 32;
/// The pool has this many bytes after its text.
pub const SLACK: usize = 2 * STRIDE;

#[derive(Default)]
pub struct Program {
    /// Its first `pooled` bytes are the fixed text, which begins with the 256 bytes. A batch's
    /// values are spelt after them.
    pub pool: Vec<u8>,
    pub pooled: usize,
    /// It begins with an empty row. No row reaches itself.
    pub steps: Vec<Step>,
    /// Those of each choice in a row.
    pub alternatives: Vec<Piece>,
    /// The start sequence is this, `rounds` times over.
    pub start: Vec<Piece>,
    pub rounds: u32,
    /// A bound on the rows that are open at once.
    pub depth: usize,
}

impl Program {
    pub fn text(&self, Piece { at, len }: Piece) -> &[u8] {
        &self.pool[at as usize..][..len as usize]
    }
}

/// A place in the derivation.
pub struct Cursor {
    /// The next step.
    pub step: usize,
    /// Where the first `depth` open rows go on.
    stack: Vec<u32>,
    depth: usize,
    /// The next start symbol, and the rounds after this one.
    symbol: usize,
    rounds: u32,
}

impl Cursor {
    pub fn new(program: &Program) -> Result<Cursor, OutOfMemory> {
        let stack = memory::filled(0, program.depth)?;
        Ok(Cursor { step: 0, stack, depth: 0, symbol: 0, rounds: program.rounds - 1 })
    }

    /// The next step, with calls and returns done; `None` at the end. After that of a choice, the
    /// caller must [`enter`](Self::enter) an alternative.
    #[inline(always)]
    pub fn advance(&mut self, program: &Program) -> Option<Step> {
        if self.step == BETWEEN {
            let text = self.start_symbol(program)?;
            if text.len > 0 {
                return Some(Step::new(text, Op::Nothing, 0));
            }
            self.step = text.at as usize;
        }
        let step = program.steps[self.step];
        self.step = match step.op {
            Op::Call => self.call(self.step + 1, step.arg),
            Op::Return => self.back(),
            _ => self.step + 1,
        };
        Some(step)
    }

    /// Takes an alternative, and gives its text if it is fixed.
    #[inline(always)]
    pub fn enter(&mut self, alternative: Piece) -> Piece {
        if alternative.len == 0 {
            self.step = self.call(self.step, alternative.at);
            return Piece::default();
        }
        alternative
    }

    /// Notes that the walk goes on at `next` after the row `row`, and gives that.
    #[inline(always)]
    pub fn call(&mut self, next: usize, row: u32) -> usize {
        self.stack[self.depth] = next as u32;
        self.depth += 1;
        row as usize
    }

    /// The step after a row that has ended, or [`BETWEEN`].
    #[inline(always)]
    pub fn back(&mut self) -> usize {
        let Some(depth) = self.depth.checked_sub(1) else { return BETWEEN };
        self.depth = depth;
        self.stack[depth] as usize
    }

    #[inline(always)]
    pub fn start_symbol(&mut self, program: &Program) -> Option<Piece> {
        if self.symbol == program.start.len() {
            (self.rounds, self.symbol) = (self.rounds.checked_sub(1)?, 0);
        }
        self.symbol += 1;
        Some(program.start[self.symbol - 1])
    }
}

/// The step of a cursor that stands before a start symbol.
pub const BETWEEN: usize = u32::MAX as usize;

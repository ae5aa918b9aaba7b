//! A block's grammar as a graph, in which every node has its effect on the automaton.
//!
//! Children come before their parents, so one pass works out all effects.

use std::ops::Range;

use super::automaton::Automaton;
use super::effect::{Draft, Effect, Passages};
use super::spellings;
use crate::codec::SeriesId;
use crate::codec::tapes::{BlockMetadata, Op, Piece, Program};
use crate::grammar::Span;
use crate::memory::{self, Grow, OutOfMemory};

pub type NodeId = u32;

const NONE: NodeId = NodeId::MAX;

/// So many of the last pieces of text are remembered with their nodes.
const RECENT_TEXTS: usize = 1 << 13;

/// Past this, the strings are too like the grammar's texts for the graph to be worth its memory.
const MOST_PASSAGES: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text,
    /// Its children, one after another.
    Row,
    /// A use of a head that has a tape. The children of a choice are its alternatives.
    Series(Op, SeriesId),
}

impl Kind {
    pub fn series(self) -> Option<SeriesId> {
        if let Kind::Series(_, series) = self { Some(series) } else { None }
    }
}

#[derive(Clone)]
pub struct Node {
    pub effect: Effect,
    pub kind: Kind,
    children: Range<u32>,
    /// Each of its texts ends in a line feed.
    pub ends_line: bool,
}

pub struct Graph {
    /// The last is the whole block.
    pub nodes: Vec<Node>,
    children: Vec<NodeId>,
    pub passages: Passages,
    /// The node of each series that is used.
    series: Vec<NodeId>,
}

impl Graph {
    /// `None` if the block has text that its grammar does not tell.
    pub fn new(block: &BlockMetadata, automaton: &Automaton) -> Result<Option<Graph>, OutOfMemory> {
        let Some(mut rows) = used_rows(block)? else { return Ok(None) };
        let series = memory::filled(NONE, block.series().len() + 1)?;
        let graph = Graph {
            nodes: Vec::new(),
            children: Vec::new(),
            passages: Passages::default(),
            series,
        };
        let texts = memory::filled((Span::default(), NONE), RECENT_TEXTS)?;
        let (draft, body) = (Draft::new(), Vec::new());
        let mut builder = Builder { block, automaton, graph, texts, draft, body };
        for first in 0..rows.len() {
            if rows[first] != NONE {
                rows[first] = builder.row(first, &rows)?;
            }
            if builder.graph.passages.len() > MOST_PASSAGES {
                return Ok(None);
            }
        }
        builder.start(&rows)?;
        Ok(Some(builder.graph))
    }

    pub fn root(&self) -> &Node {
        &self.nodes[self.nodes.len() - 1]
    }

    #[inline]
    pub fn effect(&self, node: NodeId) -> &Effect {
        &self.nodes[node as usize].effect
    }

    #[inline]
    pub fn children(&self, node: &Node) -> &[NodeId] {
        &self.children[node.children.start as usize..node.children.end as usize]
    }

    pub fn of_series(&self, series: SeriesId) -> Option<NodeId> {
        Some(self.series[series.number()]).filter(|&node| node != NONE)
    }
}

/// For each step, 0 if a row that the start sequence reaches begins there. Rows that are only ever
/// copied into others are not among those.
fn used_rows(block: &BlockMetadata) -> Result<Option<Vec<NodeId>>, OutOfMemory> {
    let Program { instructions, start, .. } = block.program();
    let mut rows = memory::filled(NONE, instructions.len())?;
    // An empty alternative is the first row.
    rows[0] = 0;
    let mut is_seen = memory::filled(false, block.series().len() + 1)?;
    let mark = |rows: &mut [NodeId], pieces: &[Piece]| {
        pieces.iter().filter_map(|piece| piece.row()).for_each(|row| rows[row as usize] = 0);
    };
    mark(&mut rows, start);
    for first in (0..instructions.len()).rev() {
        if rows[first] == NONE {
            continue;
        }
        for step in instructions[first..].iter().take_while(|step| step.op != Op::Return) {
            match step.op {
                Op::Copy | Op::Raw => return Ok(None),
                Op::Call(row) => rows[row as usize] = 0,
                Op::Branch(series) if !std::mem::replace(&mut is_seen[series.number()], true) => {
                    mark(&mut rows, block.alternatives(series));
                }
                _ => {}
            }
        }
    }
    Ok(Some(rows))
}

struct Builder<'a> {
    block: &'a BlockMetadata<'a>,
    automaton: &'a Automaton,
    graph: Graph,
    texts: Vec<(Span, NodeId)>,
    draft: Draft,
    /// The children of the nodes that are being made, the innermost last.
    body: Vec<NodeId>,
}

impl Builder<'_> {
    /// Adds the row that begins at the step `first`. `rows` has the nodes of those before it.
    fn row(&mut self, first: usize, rows: &[NodeId]) -> Result<NodeId, OutOfMemory> {
        for step in &self.block.program().instructions[first..] {
            if !step.text.is_empty() {
                let text = self.text(step.text.span())?;
                self.body.try_push(text)?;
            }
            let node = match step.op {
                Op::Return => break,
                Op::Call(row) => rows[row as usize],
                Op::Branch(series) | Op::Value(series) => self.series(step.op, series, rows)?,
                Op::Nothing | Op::Copy | Op::Raw => continue,
            };
            self.body.try_push(node)?;
        }
        self.close(Kind::Row, 0)
    }

    /// Adds the start sequence, and its rounds by doubling.
    fn start(&mut self, rows: &[NodeId]) -> Result<(), OutOfMemory> {
        let Program { start, rounds, .. } = self.block.program();
        self.pieces(start, rows)?;
        let once = self.close(Kind::Row, 0)?;
        let mut all = once;
        for bit in (0..rounds.ilog2()).rev() {
            self.body.try_extend(&[all, all, once][..2 + (rounds >> bit & 1) as usize])?;
            all = self.close(Kind::Row, 0)?;
        }
        Ok(())
    }

    fn pieces(&mut self, pieces: &[Piece], rows: &[NodeId]) -> Result<(), OutOfMemory> {
        self.body.try_reserve(pieces.len())?;
        for &piece in pieces {
            let node = match piece.row() {
                Some(row) => rows[row as usize],
                None if piece.is_empty() => rows[0],
                None => self.text(piece.span())?,
            };
            self.body.push(node);
        }
        Ok(())
    }

    #[inline]
    fn text(&mut self, piece: Span) -> Result<NodeId, OutOfMemory> {
        let hash = (piece.at ^ piece.len << 20).wrapping_mul(0x9E37_79B1);
        let place = (hash >> (32 - RECENT_TEXTS.ilog2())) as usize;
        if self.texts[place].0 != piece {
            let text = self.block.program().text(piece);
            self.draft.set_text(self.automaton, text);
            self.texts[place] = (piece, self.add(Kind::Text, 0..0, text.ends_with(b"\n"))?);
        }
        Ok(self.texts[place].1)
    }

    fn series(&mut self, op: Op, series: SeriesId, rows: &[NodeId]) -> Result<NodeId, OutOfMemory> {
        if let Some(node) = self.graph.of_series(series) {
            return Ok(node);
        }
        let node = if !self.block.alternatives(series).is_empty() {
            let outer = self.body.len();
            self.pieces(self.block.alternatives(series), rows)?;
            self.close(Kind::Series(op, series), outer)?
        } else {
            self.draft =
                spellings::effect(self.automaton, &mut self.graph.passages, self.block, series)?;
            self.add(Kind::Series(op, series), 0..0, false)?
        };
        self.graph.series[series.number()] = node;
        Ok(node)
    }

    /// Makes a node of the children in the body from `first` on.
    fn close(&mut self, kind: Kind, first: usize) -> Result<NodeId, OutOfMemory> {
        let (Graph { nodes, children, passages, .. }, own) = (&mut self.graph, &self.body[first..]);
        let mut each = own.iter().map(|&child| &nodes[child as usize]);
        let ends_line = match kind {
            Kind::Row => each.clone().next_back().is_some_and(|last| last.ends_line),
            _ => each.clone().all(|alternative| alternative.ends_line),
        };
        match each.next() {
            Some(child) => self.draft.set(passages, &child.effect),
            None => self.draft.set_run(self.automaton, 0, 0, 0),
        }
        match kind {
            Kind::Row => each.for_each(|child| self.draft.append(passages, &child.effect)),
            _ => each.for_each(|child| self.draft.unite(passages, &child.effect)),
        }
        let start = children.len() as u32;
        children.try_extend(own)?;
        let range = start..children.len() as u32;
        self.body.truncate(first);
        self.add(kind, range, ends_line)
    }

    /// Makes a node of the draft.
    fn add(
        &mut self,
        kind: Kind,
        children: Range<u32>,
        ends_line: bool,
    ) -> Result<NodeId, OutOfMemory> {
        let effect = self.graph.passages.keep(&self.draft)?;
        self.graph.nodes.try_push(Node { effect, kind, children, ends_line })?;
        Ok(self.graph.nodes.len() as u32 - 1)
    }
}

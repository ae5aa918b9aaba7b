//! A block's grammar as a graph, in which every node has its effect on the automaton.
//!
//! Children come before their parents, so one pass works out all effects.

use std::ops::Range;

use super::automaton::Automaton;
use super::effect::{Draft, Effect, Passages};
use super::spellings;
use crate::codec::tapes::{Op, Outline, Piece, Program};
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
    Series(Op, u32),
}

impl Kind {
    pub fn series(self) -> Option<u32> {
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
    pub fn new(outline: &Outline, automaton: &Automaton) -> Result<Option<Graph>, OutOfMemory> {
        let Some(mut rows) = used_rows(outline)? else { return Ok(None) };
        let series = memory::filled(NONE, outline.series_count() + 1)?;
        let graph = Graph {
            nodes: Vec::new(),
            children: Vec::new(),
            passages: Passages::default(),
            series,
        };
        let texts = memory::filled((Piece::default(), NONE), RECENT_TEXTS)?;
        let (draft, body) = (Draft::new(), Vec::new());
        let mut builder = Builder { outline, automaton, graph, texts, draft, body };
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

    pub fn of_series(&self, series: u32) -> Option<NodeId> {
        Some(self.series[series as usize]).filter(|&node| node != NONE)
    }
}

/// For each step, 0 if a row that the start sequence reaches begins there. Rows that are only ever
/// copied into others are not among those.
fn used_rows(outline: &Outline) -> Result<Option<Vec<NodeId>>, OutOfMemory> {
    let Program { steps, start, .. } = outline.program();
    let mut rows = memory::filled(NONE, steps.len())?;
    // An empty alternative is the first row.
    rows[0] = 0;
    let mut is_seen = memory::filled(false, outline.series_count() + 1)?;
    let mark = |rows: &mut [NodeId], pieces: &[Piece]| {
        pieces.iter().filter(|piece| piece.len == 0).for_each(|row| rows[row.at as usize] = 0);
    };
    mark(&mut rows, start);
    for first in (0..steps.len()).rev() {
        if rows[first] == NONE {
            continue;
        }
        for step in steps[first..].iter().take_while(|step| step.op != Op::Return) {
            match step.op {
                Op::Copy | Op::Raw => return Ok(None),
                Op::Call => rows[step.arg as usize] = 0,
                Op::Fork if !std::mem::replace(&mut is_seen[step.arg as usize], true) => {
                    mark(&mut rows, outline.alternatives(step.arg));
                }
                _ => {}
            }
        }
    }
    Ok(Some(rows))
}

struct Builder<'a> {
    outline: &'a Outline<'a>,
    automaton: &'a Automaton,
    graph: Graph,
    texts: Vec<(Piece, NodeId)>,
    draft: Draft,
    /// The children of the nodes that are being made, the innermost last.
    body: Vec<NodeId>,
}

impl Builder<'_> {
    /// Adds the row that begins at the step `first`. `rows` has the nodes of those before it.
    fn row(&mut self, first: usize, rows: &[NodeId]) -> Result<NodeId, OutOfMemory> {
        for step in &self.outline.program().steps[first..] {
            if step.text.len > 0 {
                let text = self.text(step.text)?;
                self.body.try_push(text)?;
            }
            let node = match step.op {
                Op::Return => break,
                Op::Call => rows[step.arg as usize],
                Op::Fork | Op::Words | Op::Numeral | Op::Letters => {
                    self.series(step.op, step.arg, rows)?
                }
                Op::Nothing | Op::Copy | Op::Raw => continue,
            };
            self.body.try_push(node)?;
        }
        self.close(Kind::Row, 0)
    }

    /// Adds the start sequence, and its rounds by doubling.
    fn start(&mut self, rows: &[NodeId]) -> Result<(), OutOfMemory> {
        let Program { start, rounds, .. } = self.outline.program();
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
            let node = if piece.len == 0 { rows[piece.at as usize] } else { self.text(piece)? };
            self.body.push(node);
        }
        Ok(())
    }

    #[inline]
    fn text(&mut self, piece: Piece) -> Result<NodeId, OutOfMemory> {
        let hash = (piece.at ^ piece.len << 20).wrapping_mul(0x9E37_79B1);
        let place = (hash >> (32 - RECENT_TEXTS.ilog2())) as usize;
        if self.texts[place].0 != piece {
            let text = self.outline.program().text(piece);
            self.draft.set_text(self.automaton, text);
            self.texts[place] = (piece, self.add(Kind::Text, 0..0, text.ends_with(b"\n"))?);
        }
        Ok(self.texts[place].1)
    }

    fn series(&mut self, op: Op, series: u32, rows: &[NodeId]) -> Result<NodeId, OutOfMemory> {
        if let Some(node) = self.graph.of_series(series) {
            return Ok(node);
        }
        let node = if matches!(op, Op::Fork | Op::Words) {
            let outer = self.body.len();
            self.pieces(self.outline.alternatives(series), rows)?;
            self.close(Kind::Series(op, series), outer)?
        } else {
            self.draft =
                spellings::effect(self.automaton, &mut self.graph.passages, self.outline, series)?;
            self.add(Kind::Series(op, series), 0..0, false)?
        };
        self.graph.series[series as usize] = node;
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

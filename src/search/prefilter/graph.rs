//! A block's grammar as a graph, in which every node has its effect on the automaton.
//!
//! Children come before their parents, so one pass works out all effects.

use std::ops::Range;

use super::automaton::Automaton;
use super::effect::{Effect, EffectDraft, Passages};
use super::spellings;
use crate::codec::tapes::{BlockMetadata, Op, Piece, Program};
use crate::codec::{BySeries, SeriesId};
use crate::grammar::Span;
use crate::memory::{self, Grow, OutOfMemory};
use crate::search::strings::Strings;

/// An index into [`Graph::nodes`].
pub type NodeId = u32;

/// In a table of nodes, marks an entry that has none.
const NO_NODE: NodeId = NodeId::MAX;

/// The size of the cache that lets equal pieces of text share a node.
const TEXT_CACHE_SIZE: usize = 1 << 13;

/// Past this, the strings are too like the grammar's texts for the graph to be worth its memory.
const MAX_PASSAGES: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NodeKind {
    /// Fixed text.
    Text,
    /// Its children, one after another.
    Row,
    /// A use of a head that has a tape. The children of a choice are its alternatives.
    Series { id: SeriesId, is_branching: bool },
}

impl NodeKind {
    pub fn series(self) -> Option<SeriesId> {
        if let NodeKind::Series { id, .. } = self { Some(id) } else { None }
    }
}

#[derive(Clone)]
pub struct Node {
    pub effect: Effect,
    pub kind: NodeKind,
    /// Its place in [`Graph::children`].
    children: Range<u32>,
    /// Whether each of its texts ends in a line feed.
    pub ends_in_line_feed: bool,
}

pub struct Graph {
    /// The last node is the whole block.
    pub nodes: Vec<Node>,
    /// The children of all nodes.
    children: Vec<NodeId>,
    pub passages: Passages,
    /// The node of each series, or [`NO_NODE`] if the block never uses it.
    series_nodes: BySeries<NodeId>,
}

impl Graph {
    /// `None` if the grammar does not tell all the block's text, or the graph would be too large.
    pub fn new(
        block: &BlockMetadata,
        strings: &Strings,
        automaton: &Automaton,
    ) -> Result<Option<Graph>, OutOfMemory> {
        let Some(is_used) = used_rows(block)? else { return Ok(None) };
        let graph = Graph {
            nodes: Vec::new(),
            children: Vec::new(),
            passages: Passages::default(),
            series_nodes: BySeries::collect(block.series().map(|_| NO_NODE))?,
        };
        let Program { pool, fixed_len, .. } = block.program();
        let mut builder = GraphBuilder {
            pool_has_match: strings.occur_in(&pool[..*fixed_len]),
            inert_nodes: [[NO_NODE; 2]; 2],
            block,
            automaton,
            graph,
            row_nodes: memory::filled(NO_NODE, is_used.len())?,
            text_cache: memory::filled(CachedText::default(), TEXT_CACHE_SIZE)?,
            draft: EffectDraft::new(),
            open_children: Vec::new(),
        };
        for first in (0..is_used.len()).filter(|&first| is_used[first]) {
            builder.row_nodes[first] = builder.add_row(first)?;
            if builder.graph.passages.len() > MAX_PASSAGES {
                return Ok(None);
            }
        }
        builder.add_start_sequence()?;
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

    pub fn node_of(&self, series: SeriesId) -> Option<NodeId> {
        Some(self.series_nodes[series]).filter(|&node| node != NO_NODE)
    }

    /// The nodes of all series that the block uses.
    pub fn series_nodes(&self) -> impl Iterator<Item = NodeId> {
        self.series_nodes.values().copied().filter(|&node| node != NO_NODE)
    }
}

/// For each instruction, whether it begins a row that the start sequence reaches. A row that is only
/// ever inlined into others is not reached. `None` if a copy or a raw run is reached: their text
/// follows from the text before them, and so cannot be known without deriving all of that.
fn used_rows(block: &BlockMetadata) -> Result<Option<Vec<bool>>, OutOfMemory> {
    let Program { instructions, start, .. } = block.program();
    let mut is_used = memory::filled(false, instructions.len())?;
    // The first row is empty, and stands for every empty alternative.
    is_used[0] = true;
    let mut is_series_seen = BySeries::collect(block.series().map(|_| false))?;
    let mark = |is_used: &mut [bool], pieces: &[Piece]| {
        pieces.iter().filter_map(|piece| piece.row()).for_each(|row| is_used[row as usize] = true);
    };
    mark(&mut is_used, start);
    // A row calls only earlier rows.
    for first in (0..instructions.len()).rev() {
        if !is_used[first] {
            continue;
        }
        for instruction in
            instructions[first..].iter().take_while(|instruction| instruction.op != Op::Return)
        {
            match instruction.op {
                Op::Copy | Op::Raw => return Ok(None),
                Op::Call(row) => is_used[row as usize] = true,
                Op::Branch(series) if !std::mem::replace(&mut is_series_seen[series], true) => {
                    mark(&mut is_used, block.alternatives(series));
                }
                _ => {}
            }
        }
    }
    Ok(Some(is_used))
}

#[derive(Clone, Copy, Default)]
struct CachedText {
    span: Span,
    node: NodeId,
}

struct GraphBuilder<'a> {
    block: &'a BlockMetadata<'a>,
    automaton: &'a Automaton,
    graph: Graph,
    /// The node of the row that begins at each instruction, once it is added.
    row_nodes: Vec<NodeId>,
    /// A direct-mapped cache, indexed by a hash of the span.
    text_cache: Vec<CachedText>,
    /// Whether any fixed text may hold a string.
    pool_has_match: bool,
    /// Most texts cannot overlap a string, and differ only in their line feeds. These nodes serve
    /// all such texts with at most one: by that number, and by whether the text ends in it.
    inert_nodes: [[NodeId; 2]; 2],
    draft: EffectDraft,
    /// The children of the nodes that are being made, the innermost node's last.
    open_children: Vec<NodeId>,
}

impl GraphBuilder<'_> {
    /// Adds the row that begins at the instruction `first`. All rows before it have been added.
    fn add_row(&mut self, first: usize) -> Result<NodeId, OutOfMemory> {
        for instruction in &self.block.program().instructions[first..] {
            if !instruction.text.is_empty() {
                let text = self.add_text(instruction.text.span())?;
                self.open_children.try_push(text)?;
            }
            let node = match instruction.op {
                Op::Return => break,
                Op::Call(row) => self.row_nodes[row as usize],
                Op::Branch(series) => self.add_series(series, true)?,
                Op::Value(series) => self.add_series(series, false)?,
                Op::Nothing | Op::Copy | Op::Raw => continue,
            };
            self.open_children.try_push(node)?;
        }
        self.add_parent(NodeKind::Row, 0)
    }

    /// Adds the start sequence, and then its repetitions by squaring.
    fn add_start_sequence(&mut self) -> Result<(), OutOfMemory> {
        let Program { start, rounds, .. } = self.block.program();
        self.push_children(start)?;
        let once = self.add_parent(NodeKind::Row, 0)?;
        let mut all = once;
        for bit in (0..rounds.ilog2()).rev() {
            self.open_children.try_extend(&[all, all, once][..2 + (rounds >> bit & 1) as usize])?;
            all = self.add_parent(NodeKind::Row, 0)?;
        }
        Ok(())
    }

    /// Pushes the node of each start symbol or alternative.
    fn push_children(&mut self, pieces: &[Piece]) -> Result<(), OutOfMemory> {
        self.open_children.try_reserve(pieces.len())?;
        for &piece in pieces {
            let node = match piece.row() {
                Some(row) => self.row_nodes[row as usize],
                None if piece.is_empty() => self.row_nodes[0],
                None => self.add_text(piece.span())?,
            };
            self.open_children.push(node);
        }
        Ok(())
    }

    #[inline]
    fn add_text(&mut self, span: Span) -> Result<NodeId, OutOfMemory> {
        let hash = (span.at ^ span.len << 20).wrapping_mul(0x9E37_79B1);
        let index = (hash >> (32 - TEXT_CACHE_SIZE.ilog2())) as usize;
        if self.text_cache[index].span != span {
            let node = self.add_uncached_text(span)?;
            self.text_cache[index] = CachedText { span, node };
        }
        Ok(self.text_cache[index].node)
    }

    fn add_uncached_text(&mut self, span: Span) -> Result<NodeId, OutOfMemory> {
        let text = self.block.program().text(span);
        let reading = match self.pool_has_match {
            true => self.automaton.read(text),
            false => self.automaton.read_unmatched(text),
        };
        self.draft.set_text(self.automaton, text, reading);
        let line_feeds = reading.tally.line_feeds as usize;
        let ends_in_line_feed = text.ends_with(b"\n");
        if !self.draft.is_inert() || line_feeds >= self.inert_nodes.len() {
            return self.add_draft(NodeKind::Text, 0..0, ends_in_line_feed);
        }
        let ending = usize::from(ends_in_line_feed);
        if self.inert_nodes[line_feeds][ending] == NO_NODE {
            self.inert_nodes[line_feeds][ending] =
                self.add_draft(NodeKind::Text, 0..0, ends_in_line_feed)?;
        }
        Ok(self.inert_nodes[line_feeds][ending])
    }

    fn add_series(&mut self, series: SeriesId, is_branching: bool) -> Result<NodeId, OutOfMemory> {
        if let Some(node) = self.graph.node_of(series) {
            return Ok(node);
        }
        let kind = NodeKind::Series { id: series, is_branching };
        let node = if !self.block.alternatives(series).is_empty() {
            let first_child = self.open_children.len();
            self.push_children(self.block.alternatives(series))?;
            self.add_parent(kind, first_child)?
        } else {
            let passages = &mut self.graph.passages;
            self.draft = spellings::effect(self.automaton, passages, self.block, series)?;
            self.add_draft(kind, 0..0, false)?
        };
        self.graph.series_nodes[series] = node;
        Ok(node)
    }

    /// Makes a node of the open children from `first_child` on.
    fn add_parent(&mut self, kind: NodeKind, first_child: usize) -> Result<NodeId, OutOfMemory> {
        let Graph { nodes, children, passages, .. } = &mut self.graph;
        let own = &self.open_children[first_child..];
        let mut each = own.iter().map(|&child| &nodes[child as usize]);
        let ends_in_line_feed = match kind {
            NodeKind::Row => each.clone().next_back().is_some_and(|last| last.ends_in_line_feed),
            _ => each.clone().all(|alternative| alternative.ends_in_line_feed),
        };
        match each.next() {
            Some(child) => self.draft.set(passages, &child.effect),
            None => self.draft.set_empty(self.automaton),
        }
        match kind {
            NodeKind::Row => each.for_each(|child| self.draft.append(passages, &child.effect)),
            _ => each.for_each(|child| self.draft.unite(passages, &child.effect)),
        }
        let start = children.len() as u32;
        children.try_extend(own)?;
        let range = start..children.len() as u32;
        self.open_children.truncate(first_child);
        self.add_draft(kind, range, ends_in_line_feed)
    }

    /// Makes a node whose effect is the draft.
    fn add_draft(
        &mut self,
        kind: NodeKind,
        children: Range<u32>,
        ends_in_line_feed: bool,
    ) -> Result<NodeId, OutOfMemory> {
        let effect = self.graph.passages.store(&self.draft)?;
        self.graph.nodes.try_push(Node { effect, kind, children, ends_in_line_feed })?;
        Ok(self.graph.nodes.len() as u32 - 1)
    }
}

//! Finds which heads can have a part in a match, and which can lie in a wanted line.
//!
//! From the root down, each node learns its *surroundings*: which states may be live before it,
//! which states after it may go on to end a string, and how near the next match may be. A head that
//! touches no string in any of its surroundings may take any of its texts without changing what
//! matches, so its tape need not be read.

use super::automaton::States;
use super::effect::{Effect, Passages};
use super::graph::{Graph, NodeId, NodeKind};
use super::wanted::Wanted;
use crate::codec::tapes::{BlockMetadata, Depth};
use crate::codec::{BySeries, SeriesId};
use crate::memory::{self, Grow, OutOfMemory};

/// Needs that have not stopped spreading after so many rounds are taken to reach every head.
const MAX_ROUNDS: usize = 8;

/// What may stand around a node, in any of its uses.
#[derive(Clone, Copy)]
struct Surroundings {
    /// The states that may be live before the node.
    live_before: States,
    /// The states after the node whose strings may go on to end.
    ending_after: States,
    /// About the fewest line feeds between an earlier match and the node.
    lines_since_match: u32,
    /// About the fewest line feeds between the node and a later match.
    lines_until_match: u32,
}

impl Surroundings {
    /// The surroundings of the whole block.
    const NONE: Surroundings = Surroundings {
        live_before: 0,
        ending_after: 0,
        lines_since_match: u32::MAX,
        lines_until_match: u32::MAX,
    };

    /// Whether a match may overlap a text that has this `effect` and stands here.
    fn may_overlap_match(&self, effect: &Effect, passages: &Passages) -> bool {
        let live_after = effect.begun | passages.forwards(effect, self.live_before);
        effect.tally.has_match()
            || self.live_before & effect.ended != 0
            || live_after & self.ending_after != 0
    }

    /// Whether a text that stands here may share a line with a match, or with its context.
    fn is_near_match(&self, wanted: &Wanted) -> bool {
        self.lines_since_match <= wanted.lines_after
            || self.lines_until_match <= wanted.lines_before
    }
}

/// What a search needs of each node of one block's graph.
pub struct Needs<'a> {
    graph: &'a Graph,
    block: &'a BlockMetadata<'a>,
    /// One for each node; empty if nothing in the block can match.
    surroundings: Vec<Surroundings>,
}

impl<'a> Needs<'a> {
    pub fn new(
        graph: &'a Graph,
        block: &'a BlockMetadata,
        wanted: &Wanted,
    ) -> Result<Needs<'a>, OutOfMemory> {
        let has_match = graph.root().effect.tally.has_match();
        let surroundings = if has_match { surroundings(graph, wanted)? } else { Vec::new() };
        Ok(Needs { graph, block, surroundings })
    }

    fn surroundings_of(&self, node: NodeId) -> Surroundings {
        self.surroundings.get(node as usize).copied().unwrap_or(Surroundings::NONE)
    }

    /// Whether the tally of the block depends on which text a use of this head takes.
    fn affects_tally(&self, node: NodeId) -> bool {
        let effect = self.graph.effect(node);
        effect.is_uneven
            || self.surroundings_of(node).may_overlap_match(effect, &self.graph.passages)
    }

    /// How far a walk must work out each node. A row at any depth but `Skip` has to be entered.
    pub fn of_walk(&self) -> Result<Vec<Depth>, OutOfMemory> {
        let mut depths = memory::filled(Depth::Skip, self.graph.nodes.len())?;
        for node in self.graph.series_nodes().filter(|&node| self.affects_tally(node)) {
            depths[node as usize] = Depth::Text;
        }
        self.spread(&mut depths)?;
        Ok(depths)
    }

    /// A tape is read at every use of its head. So all nodes above a needed one are needed, and so
    /// are the heads that it depends on.
    fn spread(&self, depths: &mut [Depth]) -> Result<(), OutOfMemory> {
        let graph = self.graph;
        let mut unvisited: Vec<SeriesId> = Vec::new();
        for _ in 0..MAX_ROUNDS {
            for (id, node) in graph.nodes.iter().enumerate() {
                let is_needed = |&child: &NodeId| depths[child as usize] > Depth::Skip;
                if depths[id] == Depth::Skip && graph.children(node).iter().any(is_needed) {
                    depths[id] = Depth::Value;
                }
                if let Some(series) = node.kind.series().filter(|_| depths[id] > Depth::Skip) {
                    unvisited.try_push(series)?;
                }
            }
            let mut has_spread = false;
            while let Some(series) = unvisited.pop() {
                for other in self.block.links(series) {
                    if let Some(node) = graph.node_of(other)
                        && depths[node as usize] == Depth::Skip
                    {
                        depths[node as usize] = Depth::Value;
                        has_spread = true;
                        unvisited.try_push(other)?;
                    }
                }
            }
            if !has_spread {
                return Ok(());
            }
        }
        depths.iter_mut().for_each(|depth| *depth = Depth::Value.max(*depth));
        Ok(())
    }

    /// How far a partial derivation must work out each series, so that its text has the block's
    /// line feeds and matches. The lines that are `wanted` will almost always be whole too.
    pub fn of_derivation(&self, wanted: &Wanted) -> Result<BySeries<Depth>, OutOfMemory> {
        let mut depths = BySeries::collect(self.block.series().map(|_| Depth::Skip))?;
        // A series depends only on earlier ones.
        for series in self.block.series().rev() {
            if self.graph.node_of(series).is_some_and(|node| self.is_spelt(node, wanted)) {
                depths[series] = Depth::Text;
            }
            if depths[series] > Depth::Skip {
                for other in self.block.links(series) {
                    depths[other] = depths[other].max(Depth::Value);
                }
            }
        }
        Ok(depths)
    }

    fn is_spelt(&self, node: NodeId, wanted: &Wanted) -> bool {
        // A derivation cannot pass a branching choice without knowing which way it goes.
        matches!(self.graph.nodes[node as usize].kind, NodeKind::Series { is_branching: true, .. })
            || self.graph.effect(node).tally.line_feeds > 0
            || self.affects_tally(node)
            || wanted.offsets
            || wanted.lines && self.surroundings_of(node).is_near_match(wanted)
    }
}

fn surroundings(graph: &Graph, wanted: &Wanted) -> Result<Vec<Surroundings>, OutOfMemory> {
    let mut all = memory::filled(Surroundings::NONE, graph.nodes.len())?;
    // Parents come after their children, so a node's surroundings are complete when it is reached.
    for (id, node) in graph.nodes.iter().enumerate().rev() {
        let outer = all[id];
        // Most nodes are far from any match, and then so is everything below them.
        if !outer.may_overlap_match(&node.effect, &graph.passages) && !outer.is_near_match(wanted) {
            continue;
        }
        let children = graph.children(node);
        if node.kind == NodeKind::Row {
            pass_forwards(graph, children, outer, &mut all);
            pass_backwards(graph, children, outer, &mut all);
        } else {
            for alternative in children.chunks(1) {
                pass_forwards(graph, alternative, outer, &mut all);
                pass_backwards(graph, alternative, outer, &mut all);
            }
        }
    }
    Ok(all)
}

/// Tells each node of `row` what may stand before it.
#[inline(always)]
fn pass_forwards(graph: &Graph, row: &[NodeId], outer: Surroundings, all: &mut [Surroundings]) {
    let mut live = outer.live_before;
    let mut lines = outer.lines_since_match;
    for &node in row {
        let effect = graph.effect(node);
        if live & effect.ended != 0 {
            lines = 0;
        }
        let own = &mut all[node as usize];
        own.live_before |= live;
        own.lines_since_match = own.lines_since_match.min(lines);
        live = effect.begun | graph.passages.forwards(effect, live);
        lines = match effect.tally {
            tally if tally.matches_at_end => 0,
            tally if tally.last_match > 0 => tally.line_feeds.saturating_sub(tally.last_match - 1),
            tally => lines.saturating_add(tally.line_feeds),
        };
    }
}

/// Tells each node of `row` what may stand after it.
#[inline(always)]
fn pass_backwards(graph: &Graph, row: &[NodeId], outer: Surroundings, all: &mut [Surroundings]) {
    let mut ending = outer.ending_after;
    let mut lines = outer.lines_until_match;
    for &node in row.iter().rev() {
        let effect = graph.effect(node);
        if ending & effect.begun != 0 {
            lines = 0;
        }
        let own = &mut all[node as usize];
        own.ending_after |= ending;
        own.lines_until_match = own.lines_until_match.min(lines);
        ending = effect.ended | graph.passages.backwards(effect, ending);
        lines = match effect.tally {
            tally if tally.matches_at_start => 0,
            // A tally does not say where its first match is, so assume the nearest place.
            tally if tally.has_match() => 1,
            tally => lines.saturating_add(tally.line_feeds),
        };
    }
}

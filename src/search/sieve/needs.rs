//! Which heads can have a part in a match, and which others it takes to read them.
//!
//! From the root down, each node learns which states may be live before it, and which of those
//! after it may go on to end a string. A head that touches no string between the two may take any
//! of its texts without changing what matches.

use super::automaton::States;
use super::nodes::{Graph, Kind, NodeId};
use crate::codec::tapes::BlockMetadata;
use crate::memory::{self, Grow, OutOfMemory};

/// Needs that have not stopped spreading after so many rounds are taken to reach every head.
const MOST_ROUNDS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    /// Its effect stands in for it, so none of its tapes is read.
    Nothing,
    /// A numeral that others lean on, or any node that has to be entered.
    Value,
    Text,
}

#[derive(Clone, Copy, Default)]
struct Context {
    before: States,
    after: States,
}

/// What the walk needs of each node. If it `numbers` lines, that takes every head whose texts
/// differ in their line feeds.
pub fn needs(
    graph: &Graph,
    block: &BlockMetadata,
    numbers: bool,
) -> Result<Vec<Need>, OutOfMemory> {
    let has_match = graph.root().effect.tally.has_match();
    let contexts = if has_match { contexts(graph)? } else { Vec::new() };
    let mut needs = memory::filled(Need::Nothing, graph.nodes.len())?;
    for (number, (node, need)) in graph.nodes.iter().zip(&mut needs).enumerate() {
        let (effect, Context { before, after }) =
            (&node.effect, contexts.get(number).copied().unwrap_or_default());
        let touches = effect.tally.has_match()
            || before & effect.ended != 0
            || after & (effect.begun | graph.passages.forwards(effect, before)) != 0;
        if !matches!(node.kind, Kind::Text | Kind::Row)
            && (touches || effect.is_uneven && (numbers || has_match))
        {
            *need = Need::Text;
        }
    }
    close(graph, block, &mut needs)?;
    Ok(needs)
}

fn contexts(graph: &Graph) -> Result<Vec<Context>, OutOfMemory> {
    let mut contexts = memory::filled(Context::default(), graph.nodes.len())?;
    for (number, node) in graph.nodes.iter().enumerate().rev() {
        let (Context { mut before, mut after }, children) =
            (contexts[number], graph.children(node));
        let is_row = node.kind == Kind::Row;
        for &child in children {
            contexts[child as usize].before |= before;
            if is_row {
                before = graph.effect(child).begun
                    | graph.passages.forwards(graph.effect(child), before);
            }
        }
        for &child in children.iter().rev() {
            contexts[child as usize].after |= after;
            if is_row {
                after = graph.effect(child).ended
                    | graph.passages.backwards(graph.effect(child), after);
            }
        }
    }
    Ok(contexts)
}

/// A tape is read at every use of its head. So all nodes above a needed one are needed, and so are
/// the heads that it leans on.
fn close(graph: &Graph, block: &BlockMetadata, needs: &mut [Need]) -> Result<(), OutOfMemory> {
    let mut is_settled = false;
    let mut fresh: Vec<NodeId> = Vec::new();
    for _ in 0..MOST_ROUNDS {
        for (number, node) in graph.nodes.iter().enumerate() {
            let is_needed = |&child: &NodeId| needs[child as usize] > Need::Nothing;
            if needs[number] == Need::Nothing && graph.children(node).iter().any(is_needed) {
                needs[number] = Need::Value;
            }
            if needs[number] > Need::Nothing && node.kind.series().is_some() {
                fresh.try_push(number as NodeId)?;
            }
        }
        is_settled = true;
        while let Some(node) = fresh.pop() {
            let links = graph.nodes[node as usize].kind.series().map(|series| block.links(series));
            for other in links.into_iter().flatten().filter_map(|other| graph.of_series(other)) {
                if needs[other as usize] == Need::Nothing {
                    (needs[other as usize], is_settled) = (Need::Value, false);
                    fresh.try_push(other)?;
                }
            }
        }
        if is_settled {
            break;
        }
    }
    if !is_settled {
        needs.iter_mut().for_each(|need| *need = Need::Value.max(*need));
    }
    Ok(())
}

//! Tallies a block by running the automaton through its derivation, with only the needed tapes.
//!
//! The needed nodes become a small program of their own, which the decoder's loops walk. Between
//! two needed heads, all else is folded into one effect, which stands where fixed text would. So the
//! time depends on the uses of the needed heads, and not on the length of the block.

use super::automaton::{Automaton, Reading};
use super::effect::{Effect, EffectDraft, Passages};
use super::graph::{Graph, NodeId, NodeKind};
use super::tally::Tally;
use crate::codec::Fault;
use crate::codec::tapes::{
    BlockMetadata, Depth, Instruction, Op, Piece, PieceKind, Program, Projected,
};
use crate::memory::{self, Grow, OutOfMemory};

/// Reads the whole block, unless `is_futile` says of a part of it that it is better to stop.
/// `depths` has an entry for each node.
pub fn walk(
    block: &BlockMetadata,
    graph: &Graph,
    depths: &[Depth],
    automaton: &Automaton,
    is_futile: impl Fn(&Tally) -> bool,
) -> Result<Option<Reading>, Fault> {
    if depths.last() == Some(&Depth::Skip) {
        let Effect { tally, begun, .. } = graph.root().effect;
        return Ok(Some(Reading { tally, states: begun }));
    }
    let mut builder = ProgramBuilder::new(block, graph)?;
    builder.add_needed_nodes(depths)?;
    let ProgramBuilder { program, effects, passages, .. } = builder;
    let depth_of = |series| graph.node_of(series).map_or(Depth::Skip, |node| depths[node as usize]);
    let mut projection = block.project(program, |series| depth_of(series) > Depth::Skip)?;
    let mut reading = Reading::default();
    while projection.advance(depth_of)? {
        projection.for_each(
            #[inline(always)]
            |part| match part {
                Projected::StandIn(index) => {
                    apply(&mut reading, &passages, &effects[index as usize])
                }
                Projected::Text(text) => reading.read(automaton, text),
            },
        )?;
        if is_futile(&reading.tally) {
            return Ok(None);
        }
    }
    Ok(Some(reading))
}

/// Adds a text that has this `effect` to `reading`.
#[inline(always)]
fn apply(reading: &mut Reading, passages: &Passages, effect: &Effect) {
    reading.tally.append(&effect.tally, reading.states & effect.ended != 0);
    reading.states = effect.begun | passages.forwards(effect, reading.states);
}

/// How a row of the new program gets past a node.
#[derive(Clone, Copy)]
struct Crossing {
    /// Whether the node's effect stands in for its text.
    is_folded: bool,
    /// The instruction that enters the node or reads its tape, if any.
    op: Op,
}

struct ProgramBuilder<'a> {
    block: &'a BlockMetadata<'a>,
    graph: &'a Graph,
    /// The graph's passages, and then those of the folded effects.
    passages: Passages,
    program: Program,
    /// What each stand-in of the program stands for.
    effects: Vec<Effect>,
    /// One for each node.
    crossings: Vec<Crossing>,
    /// The effect of the nodes that were folded since the last instruction.
    draft: EffectDraft,
}

impl<'a> ProgramBuilder<'a> {
    fn new(block: &'a BlockMetadata, graph: &'a Graph) -> Result<ProgramBuilder<'a>, OutOfMemory> {
        let program = Program {
            instructions: memory::filled(Instruction::bare(Op::Return), 1)?,
            alternatives: memory::copied(&block.program().alternatives)?,
            rounds: 1,
            depth: graph.nodes.len() + 1,
            ..Program::default()
        };
        let folded = Crossing { is_folded: true, op: Op::Nothing };
        Ok(ProgramBuilder {
            block,
            graph,
            passages: graph.passages.try_clone()?,
            program,
            effects: Vec::new(),
            crossings: memory::filled(folded, graph.nodes.len())?,
            draft: EffectDraft::new(),
        })
    }

    fn add_needed_nodes(&mut self, depths: &[Depth]) -> Result<(), OutOfMemory> {
        for (node, &depth) in depths.iter().enumerate().filter(|(_, depth)| **depth > Depth::Skip) {
            self.crossings[node] = self.add_node(node, depth)?;
        }
        let root = self.piece_for(depths.len() as NodeId - 1)?;
        self.program.start.try_push(root)
    }

    fn add_node(&mut self, id: usize, depth: Depth) -> Result<Crossing, OutOfMemory> {
        let node = &self.graph.nodes[id];
        let children = self.graph.children(node);
        Ok(match node.kind {
            NodeKind::Text => self.crossings[id],
            NodeKind::Row => Crossing { is_folded: false, op: Op::Call(self.add_row(children)?) },
            NodeKind::Series { id: series, is_branching } => {
                let is_folded = !is_branching && depth == Depth::Value;
                if !is_folded {
                    for (place, &child) in self.block.alternative_range(series).zip(children) {
                        self.program.alternatives[place] = self.piece_for(child)?;
                    }
                }
                let op = if is_branching { Op::Branch(series) } else { Op::Value(series) };
                Crossing { is_folded, op }
            }
        })
    }

    /// A node as an alternative or a start symbol: a row if it is needed, and else its effect.
    fn piece_for(&mut self, node: NodeId) -> Result<Piece, OutOfMemory> {
        match self.crossings[node as usize] {
            Crossing { op: Op::Call(row), .. } => Ok(Piece::new(PieceKind::Row(row))),
            _ => self.add_stand_in(*self.graph.effect(node)),
        }
    }

    /// Adds a row, and gives its first instruction.
    fn add_row(&mut self, children: &[NodeId]) -> Result<u32, OutOfMemory> {
        let first = self.program.instructions.len() as u32;
        let mut has_draft = false;
        for &child in children {
            let Crossing { is_folded, op } = self.crossings[child as usize];
            if is_folded {
                match std::mem::replace(&mut has_draft, true) {
                    true => self.draft.append(&self.passages, self.graph.effect(child)),
                    false => self.draft.set(&self.passages, self.graph.effect(child)),
                }
            }
            if op != Op::Nothing {
                // A value that is read only for the sake of other heads does not end the fold.
                let ends_draft = !is_folded && std::mem::take(&mut has_draft);
                self.add_instruction(ends_draft, op)?;
            }
        }
        self.add_instruction(has_draft, Op::Return).map(|()| first)
    }

    /// Adds an instruction. If it `ends_draft`, the draft's effect comes before it.
    fn add_instruction(&mut self, ends_draft: bool, op: Op) -> Result<(), OutOfMemory> {
        let effect = ends_draft.then(|| self.passages.store(&self.draft)).transpose()?;
        let text = effect.map(|effect| self.add_stand_in(effect)).transpose()?;
        self.program.instructions.try_push(Instruction { text: text.unwrap_or_default(), op })
    }

    fn add_stand_in(&mut self, effect: Effect) -> Result<Piece, OutOfMemory> {
        let index = self.effects.len() as u32;
        self.effects.try_push(effect).map(|()| Piece::new(PieceKind::StandIn(index)))
    }
}

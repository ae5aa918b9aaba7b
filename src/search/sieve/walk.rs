//! Running the automaton through a derivation, with the tapes of the needed heads alone.
//!
//! The needed nodes become a program of their own, which the decoder's loops walk. Between two
//! needed heads, all else is folded into one effect, which stands where fixed text would.

use super::automaton::{Automaton, States};
use super::effect::{Draft, Effect, Passages};
use super::needs::Need;
use super::nodes::{Graph, Kind, NodeId};
use super::tally::Tally;
use crate::codec::Fault;
use crate::codec::tapes::{BlockMetadata, Instruction, Op, Piece, PieceKind, Program, Projected};
use crate::memory::{self, Grow, OutOfMemory};

/// What is known of the text so far.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    pub tally: Tally,
    pub states: States,
    /// The matching lines that have ended are among so many first ones.
    pub reach: u32,
}

impl Reading {
    #[inline(always)]
    pub fn pass(&mut self, passages: &Passages, effect: &Effect) {
        let (before, is_first_alone) =
            (self.tally, effect.tally.matches == effect.tally.first.into());
        self.tally.append(&effect.tally, self.states & effect.ended != 0);
        self.states = effect.begun | passages.forwards(effect, self.states);
        let reach = if is_first_alone {
            before.line_feeds.saturating_add(1)
        } else {
            self.tally.line_feeds
        };
        self.reach = if self.tally.matches > before.matches { reach } else { self.reach };
    }

    #[inline(always)]
    fn read(&mut self, automaton: &Automaton, text: &[u8]) {
        let mut matches = false;
        for &byte in text {
            let (states, has_ended) = automaton.step(self.states, automaton.mask(byte));
            (self.states, matches) = (states, matches | has_ended);
            if byte == b'\n' {
                self.end_line(std::mem::take(&mut matches));
            }
        }
        self.tally.append(&Tally::inline(matches), false);
    }

    #[cold]
    fn end_line(&mut self, matches: bool) {
        let before = self.tally.matches;
        self.tally.append(&Tally::LINE_FEED, matches);
        self.reach = if self.tally.matches > before { self.tally.line_feeds } else { self.reach };
    }
}

/// Reads the whole block, unless `is_futile` says to stop.
pub fn walk(
    block: &BlockMetadata,
    (graph, needs): (&mut Graph, &[Need]),
    automaton: &Automaton,
    is_futile: impl Fn(&Reading) -> bool,
) -> Result<Option<Reading>, Fault> {
    let mut passages = std::mem::take(&mut graph.passages);
    let (program, effects) = Builder::new(block, graph, &mut passages)?.run(needs)?;
    let need = |series| graph.of_series(series).map_or(Need::Nothing, |node| needs[node as usize]);
    let mut projection = block.project(program, |series| need(series) > Need::Nothing)?;
    let mut reading = Reading::default();
    while projection.advance(|series| need(series) == Need::Text)? {
        projection.for_each(
            #[inline(always)]
            |part| match part {
                Projected::StandIn(effect) => reading.pass(&passages, &effects[effect as usize]),
                Projected::Text(text) => reading.read(automaton, text),
            },
        )?;
        if is_futile(&reading) {
            return Ok(None);
        }
    }
    Ok(Some(reading))
}

/// How a row gets past a node.
#[derive(Clone, Copy)]
struct Crossing {
    /// Whether the node's effect stands in for its text.
    is_folded: bool,
    op: Op,
}

struct Builder<'a> {
    block: &'a BlockMetadata<'a>,
    graph: &'a Graph,
    passages: &'a mut Passages,
    program: Program,
    effects: Vec<Effect>,
    crossings: Vec<Crossing>,
    draft: Draft,
}

impl<'a> Builder<'a> {
    fn new(
        block: &'a BlockMetadata,
        graph: &'a Graph,
        passages: &'a mut Passages,
    ) -> Result<Builder<'a>, OutOfMemory> {
        let program = Program {
            instructions: memory::filled(Instruction::bare(Op::Return), 1)?,
            alternatives: memory::copied(&block.program().alternatives)?,
            rounds: 1,
            depth: graph.nodes.len() + 1,
            ..Program::default()
        };
        let folded = Crossing { is_folded: true, op: Op::Nothing };
        let crossings = memory::filled(folded, graph.nodes.len())?;
        let (effects, draft) = (Vec::new(), Draft::new());
        Ok(Builder { block, graph, passages, program, effects, crossings, draft })
    }

    fn run(mut self, needs: &[Need]) -> Result<(Program, Vec<Effect>), OutOfMemory> {
        for (node, &need) in needs.iter().enumerate().filter(|(_, need)| **need > Need::Nothing) {
            self.crossings[node] = self.crossing(node, need)?;
        }
        let root = self.piece(needs.len() as NodeId - 1)?;
        self.program.start.try_push(root)?;
        Ok((self.program, self.effects))
    }

    fn crossing(&mut self, number: usize, need: Need) -> Result<Crossing, OutOfMemory> {
        let node = &self.graph.nodes[number];
        let (children, is_folded) = (self.graph.children(node), false);
        Ok(match node.kind {
            Kind::Text => self.crossings[number],
            Kind::Row => Crossing { is_folded, op: Op::Call(self.row(children)?) },
            Kind::Series(op, series) => {
                let is_branching = op == Op::Branch(series);
                for (place, &child) in self.block.alternative_range(series).zip(children) {
                    if is_branching || need == Need::Text {
                        self.program.alternatives[place] = self.piece(child)?;
                    }
                }
                Crossing { is_folded: !is_branching && need == Need::Value, op }
            }
        })
    }

    /// A node as an alternative or a start symbol: a row if it is needed, and else its effect.
    fn piece(&mut self, node: NodeId) -> Result<Piece, OutOfMemory> {
        match self.crossings[node as usize] {
            Crossing { op: Op::Call(row), .. } => Ok(Piece::new(PieceKind::Row(row))),
            _ => self.stand_in(*self.graph.effect(node)),
        }
    }

    /// Adds a row, and gives its first step.
    fn row(&mut self, children: &[NodeId]) -> Result<u32, OutOfMemory> {
        let (first, mut is_empty) = (self.program.instructions.len() as u32, true);
        for &child in children {
            let Crossing { is_folded, op } = self.crossings[child as usize];
            if is_folded {
                match std::mem::take(&mut is_empty) {
                    true => self.draft.set(self.passages, self.graph.effect(child)),
                    false => self.draft.append(self.passages, self.graph.effect(child)),
                }
            }
            if op != Op::Nothing {
                // A value that is only leant on leaves the run of effects unbroken.
                let is_due = !is_folded && !std::mem::replace(&mut is_empty, true);
                self.step(is_due, op)?;
            }
        }
        self.step(!is_empty, Op::Return).map(|()| first)
    }

    /// Adds a step, after the draft's effect if that `is_due`.
    fn step(&mut self, is_due: bool, op: Op) -> Result<(), OutOfMemory> {
        let effect = is_due.then(|| self.passages.keep(&self.draft)).transpose()?;
        let text = effect.map(|effect| self.stand_in(effect)).transpose()?;
        self.program.instructions.try_push(Instruction { text: text.unwrap_or_default(), op })
    }

    fn stand_in(&mut self, effect: Effect) -> Result<Piece, OutOfMemory> {
        self.effects
            .try_push(effect)
            .map(|()| Piece::new(PieceKind::StandIn(self.effects.len() as u32 - 1)))
    }
}

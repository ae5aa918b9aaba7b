//! A decision tree over the keys of tokens.

use super::context::{Key, Site};
use crate::infer::numerals::hash::mix;
use crate::memory::{self, Grow, OutOfMemory};

pub type NodeId = u32;

pub const ROOT: NodeId = 0;

#[derive(Clone, Copy, Default)]
struct Node {
    /// `None` for a leaf.
    key: Option<Key>,
    /// The child for the values of the key that are too rare for one of their own.
    pool: Option<NodeId>,
}

#[derive(Clone, Copy, Default)]
struct Edge {
    parent: NodeId,
    value: u16,
    /// [`ROOT`] in a free slot.
    child: NodeId,
}

pub struct Tree {
    nodes: Vec<Node>,
    /// An open hash table, at most a quarter full.
    edges: Vec<Edge>,
}

impl Tree {
    pub fn new() -> Result<Tree, OutOfMemory> {
        Ok(Tree {
            nodes: memory::filled(Node::default(), 1)?,
            edges: memory::filled(Edge::default(), 256)?,
        })
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Gives `parent` a child for one value of `key`, or without a value for all others.
    pub fn grow(
        &mut self,
        parent: NodeId,
        key: Key,
        value: Option<u16>,
    ) -> Result<NodeId, OutOfMemory> {
        let child = self.nodes.len() as NodeId;
        self.nodes.try_push(Node::default())?;
        self.nodes[parent as usize].key = Some(key);
        let Some(value) = value else {
            self.nodes[parent as usize].pool = Some(child);
            return Ok(child);
        };
        if 4 * self.nodes.len() > self.edges.len() {
            let larger = memory::filled(Edge::default(), 8 * self.nodes.len().next_power_of_two())?;
            let old = std::mem::replace(&mut self.edges, larger);
            old.into_iter().filter(|edge| edge.child != ROOT).for_each(|edge| self.insert(edge));
        }
        self.insert(Edge { parent, value, child });
        Ok(child)
    }

    fn insert(&mut self, edge: Edge) {
        let slot = self.slot(edge.parent, edge.value);
        self.edges[slot] = edge;
    }

    #[inline(always)]
    fn slot(&self, parent: NodeId, value: u16) -> usize {
        let mask = self.edges.len() - 1;
        let mut slot = (mix(parent.into(), value.into()) >> 40) as usize & mask;
        loop {
            let edge = self.edges[slot];
            if (edge.parent == parent) & (edge.value == value) || edge.child == ROOT {
                return slot;
            }
            slot = (slot + 1) & mask;
        }
    }

    /// The leaf of `site`, unless it has a value of some key that the tree has no place for.
    #[inline(always)]
    pub fn leaf(&self, site: &Site) -> Option<NodeId> {
        let mut id = ROOT;
        while let Node { key: Some(key), pool } = self.nodes[id as usize] {
            id = match self.edges[self.slot(id, site.key(key))].child {
                ROOT => pool?,
                child => child,
            };
        }
        Some(id)
    }

    /// Whether a node asks for `key`.
    pub fn asks(&self, key: Key) -> bool {
        self.nodes.iter().any(|node| node.key == Some(key))
    }
}

//! A decision tree over the features of tokens.
//!
//! A node may have thousands of children, and every token of the block walks down the tree. So the
//! edges of all nodes lie in one hash table.

use super::site::{Feature, Site};
use crate::infer::slots::hash::mix;
use crate::memory::{self, Grow, OutOfMemory};

pub type NodeId = u32;

pub const ROOT: NodeId = 0;

#[derive(Clone, Copy, Default)]
struct Node {
    /// The feature whose value selects a child. `None` for a leaf.
    feature: Option<Feature>,
    /// The child for the values of the feature that are too rare for one of their own.
    pool: Option<NodeId>,
}

#[derive(Clone, Copy, Default)]
struct Edge {
    parent: NodeId,
    /// The value of the parent's feature that leads to the child.
    value: u16,
    /// [`ROOT`] in an unused entry of the table.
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

    /// Gives `parent` a child for one value of `feature`, or with `None` for all other values.
    pub fn grow(
        &mut self,
        parent: NodeId,
        feature: Feature,
        value: Option<u16>,
    ) -> Result<NodeId, OutOfMemory> {
        let child = self.nodes.len() as NodeId;
        self.nodes.try_push(Node::default())?;
        self.nodes[parent as usize].feature = Some(feature);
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
        let index = self.edge_index(edge.parent, edge.value);
        self.edges[index] = edge;
    }

    /// Where the edge is in the table, or where it would be inserted.
    #[inline(always)]
    fn edge_index(&self, parent: NodeId, value: u16) -> usize {
        let mask = self.edges.len() - 1;
        let mut index = (mix(parent.into(), value.into()) >> 40) as usize & mask;
        loop {
            let edge = self.edges[index];
            if (edge.parent == parent) & (edge.value == value) || edge.child == ROOT {
                return index;
            }
            index = (index + 1) & mask;
        }
    }

    /// The leaf of `site`, or `None` if one of its features has a value that the tree does not
    /// know.
    #[inline(always)]
    pub fn leaf(&self, site: &Site) -> Option<NodeId> {
        let mut id = ROOT;
        while let Node { feature: Some(feature), pool } = self.nodes[id as usize] {
            id = match self.edges[self.edge_index(id, site.feature(feature))].child {
                ROOT => pool?,
                child => child,
            };
        }
        Some(id)
    }

    /// Whether a node asks for `feature`.
    pub fn asks_for(&self, feature: Feature) -> bool {
        self.nodes.iter().any(|node| node.feature == Some(feature))
    }
}

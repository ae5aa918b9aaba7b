//! Aho and Corasick's automaton, for many strings in time that does not depend on them.
//!
//! States are numbered breadth first. The first ones, where a scan spends its time, have full rows
//! of transitions; the rest have only their children and a failure link. So the tables take nine
//! bytes for each byte of the strings, and a fixed amount more.

use std::ops::Range;

use crate::memory::{self, Grow, OutOfMemory};

/// The most transitions that all full rows may have together.
const MAX_DENSE: usize = 1 << 20;

/// The state once any string has ended.
const FOUND: u32 = u32::MAX;

pub struct Trie {
    /// The class of each byte. Bytes that no string holds share class 0, and the two cases of a
    /// letter share a class if case is ignored.
    classes: [u8; 256],
    /// A row has 2^this transitions.
    shift: u32,
    /// The full rows, with a transition for each class.
    rows: Vec<u32>,
    /// For each state, the class that leads to it from its parent.
    labels: Vec<u8>,
    /// For each state, its first child. One more entry ends the children of the last state.
    children: Vec<u32>,
    /// For each state, the state of its longest proper suffix, or [`FOUND`] if a string ends in it.
    links: Vec<u32>,
}

impl Trie {
    /// `strings` are sorted, and none is empty or holds a line feed. To ignore case, they are in
    /// lower case.
    pub fn new(strings: &[Vec<u8>], ignore_case: bool) -> Result<Trie, OutOfMemory> {
        let mut classes = [0; 256];
        strings.iter().flatten().for_each(|&byte| classes[usize::from(byte)] = 1);
        let mut count = 0;
        for class in classes.iter_mut().filter(|class| **class > 0) {
            count += 1;
            *class = count;
        }
        if ignore_case {
            classes.copy_within(usize::from(b'a')..=usize::from(b'z'), b'A'.into());
        }
        let shift = (usize::from(count) + 1).next_power_of_two().ilog2();
        let labels = memory::filled(0, 1)?;
        let links = memory::filled(0, 1)?;
        let children = memory::filled(1, 1)?;
        let mut trie = Trie { classes, shift, rows: Vec::new(), labels, children, links };

        // For each state at the current depth, the range of the strings that pass through it.
        let mut level = memory::filled(0..strings.len(), 1)?;
        let mut depth = 0;
        while !level.is_empty() {
            let mut below = Vec::new();
            for passing in level {
                trie.branch(strings, passing, depth, &mut below)?;
            }
            level = below;
            depth += 1;
        }
        Ok(trie)
    }

    /// Gives the next state its children, and a full row while there is space for one. `passing`
    /// are the strings that pass through the state, and `below` gets those of each child.
    fn branch(
        &mut self,
        strings: &[Vec<u8>],
        passing: Range<usize>,
        depth: usize,
        below: &mut Vec<Range<usize>>,
    ) -> Result<(), OutOfMemory> {
        let state = self.children.len() - 1;
        let link = self.links[state];
        let mut first = passing.start;
        // A scan stops at the first string that ends, so such a state needs no children.
        let passing = if link == FOUND { 0..0 } else { passing };
        for run in strings[passing].chunk_by(|a, b| a[depth] == b[depth]) {
            let class = self.classes[usize::from(run[0][depth])];
            let suffix = if state == 0 { 0 } else { self.step(link, class) };
            self.labels.try_push(class)?;
            self.links.try_push(if run[0].len() == depth + 1 { FOUND } else { suffix })?;
            below.try_push(first..first + run.len())?;
            first += run.len();
        }
        self.children.try_push(self.labels.len() as u32)?;
        if self.rows.len() < MAX_DENSE {
            for class in (0..=u8::MAX).take(1 << self.shift) {
                let inherited =
                    || if state == 0 || link == FOUND { 0 } else { self.step(link, class) };
                self.rows.try_push(self.child(state as u32, class).unwrap_or_else(inherited))?;
            }
        }
        Ok(())
    }

    fn child(&self, state: u32, class: u8) -> Option<u32> {
        let [first, end] = [0, 1].map(|next| self.children[state as usize + next] as usize);
        let child = first + self.labels[first..end].binary_search(&class).ok()?;
        Some(if self.links[child] == FOUND { FOUND } else { child as u32 })
    }

    #[inline]
    fn step(&self, mut state: u32, class: u8) -> u32 {
        loop {
            if let Some(&next) = self.rows.get((state as usize) << self.shift | usize::from(class))
            {
                return next;
            }
            match self.child(state, class) {
                Some(child) => return child,
                None => state = self.links[state as usize],
            }
        }
    }

    /// The position of the last byte of the first string to end in `text`.
    pub fn find(&self, text: &[u8]) -> Option<usize> {
        let mut state = 0;
        text.iter().position(|&byte| {
            state = self.step(state, self.classes[usize::from(byte)]);
            state == FOUND
        })
    }
}

//! Sequences of choices that are joined in constant time.
//!
//! A leftmost derivation of a body is those of its symbols, end to end. So an item carries the
//! choices that led to it as a rope, and the parser needs neither old item sets nor back pointers.

use crate::memory::{self, Grow, OutOfMemory};

/// No choice, one choice, or two traces joined in a [`Traces`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Trace(u32);

impl Trace {
    pub const EMPTY: Trace = Trace(u32::MAX);
    /// Values from here on are single choices; those below are joints.
    const CHOICES: u32 = 1 << 31;

    pub fn choice(alternative: usize) -> Trace {
        Trace(Trace::CHOICES + alternative as u32)
    }
}

/// The joints of some traces. A joint is younger than its two halves.
pub struct Traces<'a> {
    /// The joints of the grammar's empty derivations, which are numbered first.
    fixed: &'a [[Trace; 2]],
    joints: Vec<[Trace; 2]>,
}

impl<'a> Traces<'a> {
    pub fn after(fixed: &'a [[Trace; 2]]) -> Traces<'a> {
        Traces { fixed, joints: Vec::new() }
    }

    pub fn into_joints(self) -> Vec<[Trace; 2]> {
        self.joints
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.joints[..])
    }

    #[inline]
    pub fn join(&mut self, left: Trace, right: Trace) -> Result<Trace, OutOfMemory> {
        if left == Trace::EMPTY || right == Trace::EMPTY {
            return Ok(if left == Trace::EMPTY { right } else { left });
        }
        let number = self.fixed.len() + self.joints.len();
        if number >= Trace::CHOICES as usize {
            return Err(OutOfMemory);
        }
        self.joints.try_push([left, right])?;
        Ok(Trace(number as u32))
    }

    /// The choices of `trace`, or none if there are more than `limit`: a few heads can have an
    /// empty derivation of any length.
    pub fn choices(&self, trace: Trace, limit: usize) -> Result<Option<Vec<u32>>, OutOfMemory> {
        // Traces lean to the left, so from right to left the stack stays shallow.
        let mut choices = Vec::new();
        let mut stack = Vec::new();
        stack.try_push(trace)?;
        while let Some(trace) = stack.pop() {
            match trace {
                Trace::EMPTY => {}
                Trace(Trace::CHOICES..) if choices.len() == limit => return Ok(None),
                Trace(choice @ Trace::CHOICES..) => choices.try_push(choice - Trace::CHOICES)?,
                Trace(joint) => stack.try_extend(match self.own(trace) {
                    Some(own) => &self.joints[own],
                    None => &self.fixed[joint as usize],
                })?,
            }
        }
        choices.reverse();
        Ok(Some(choices))
    }

    /// Drops the joints that no trace in `roots` needs, and renumbers the others.
    pub fn keep(&mut self, roots: &mut [&mut Trace]) -> Result<(), OutOfMemory> {
        let mut moved = memory::filled(Trace::EMPTY, self.joints.len())?;
        for root in roots.iter() {
            self.mark(**root, &mut moved);
        }
        for own in (0..self.joints.len()).rev() {
            if moved[own] != Trace::EMPTY {
                self.joints[own].into_iter().for_each(|half| self.mark(half, &mut moved));
            }
        }

        let mut kept = 0;
        for own in 0..self.joints.len() {
            if moved[own] != Trace::EMPTY {
                self.joints[kept] = self.joints[own].map(|half| self.renumbered(half, &moved));
                moved[own] = Trace((self.fixed.len() + kept) as u32);
                kept += 1;
            }
        }
        self.joints.truncate(kept);
        roots.iter_mut().for_each(|root| **root = self.renumbered(**root, &moved));
        Ok(())
    }

    fn mark(&self, trace: Trace, moved: &mut [Trace]) {
        if let Some(own) = self.own(trace) {
            moved[own] = trace;
        }
    }

    fn renumbered(&self, trace: Trace, moved: &[Trace]) -> Trace {
        self.own(trace).map_or(trace, |own| moved[own])
    }

    /// Where `trace` is in `joints`, if it is there.
    #[inline]
    fn own(&self, trace: Trace) -> Option<usize> {
        (trace.0 as usize).checked_sub(self.fixed.len()).filter(|_| trace.0 < Trace::CHOICES)
    }
}

//! The heads that are under way, and the items that wait for each.
//!
//! A call is a head begun at some offset. These lists are all that later offsets need of an Earley
//! set, and only while some item can still return to them, so the rest is collected as garbage.
//!
//! A call with one waiter passes whatever it gets straight on, and [`Calls::shorten`] cuts such
//! links out where one of the two sides has nothing left to read. That is Leo's optimisation, which
//! makes right recursion linear. It also merges waiters that began at different offsets but return
//! alike, so a right-recursive list of ambiguous tokens is linear too.

use super::program::{Cost, END, Gain, Slot};
use super::trace::{Trace, Traces};
use crate::memory::{self, Grow, OutOfMemory};

pub type CallId = u32;

/// The call of the start sequence, which nothing waits for.
pub const ROOT: CallId = 0;

const NONE: u32 = u32::MAX;

/// The most waiters that merging may leave: more keep more grammars linear, and slow the others.
const MERGED: usize = 8;

/// The cheapest known way from where a call began to a slot, whose body then returns to that call.
#[derive(Clone, Copy)]
pub struct Item {
    pub slot: Slot,
    pub call: CallId,
    pub cost: Cost,
    /// Two halves, joined only when a third comes: most items are dropped before that.
    trace: [Trace; 2],
}

impl Item {
    pub fn new(slot: Slot, call: CallId, gain: Gain) -> Item {
        Item { slot, call, cost: gain.cost, trace: [gain.trace, Trace::EMPTY] }
    }

    /// The item that `gain` leads to from this one.
    #[inline]
    pub fn then(self, slot: Slot, gain: Gain, traces: &mut Traces) -> Result<Item, OutOfMemory> {
        let trace = [self.gain(traces)?.trace, gain.trace];
        Ok(Item { slot, call: self.call, cost: self.cost.saturating_add(gain.cost), trace })
    }

    /// All that was gained since its call began.
    #[inline]
    pub fn gain(self, traces: &mut Traces) -> Result<Gain, OutOfMemory> {
        Ok(Gain { cost: self.cost, trace: traces.join(self.trace[0], self.trace[1])? })
    }
}

#[derive(Clone, Copy)]
struct Call {
    origin: u32,
    first_waiter: u32,
}

/// An item as it will go on once the call that it waits for returns.
#[derive(Clone, Copy)]
struct Waiter {
    slot: Slot,
    call: CallId,
    cost: Cost,
    trace: Trace,
    next: u32,
}

impl Waiter {
    /// This waiter followed by one of its own call's, where one of the two has only to return.
    #[inline]
    fn within(self, outer: &Waiter, traces: &mut Traces) -> Result<Waiter, OutOfMemory> {
        Ok(Waiter {
            slot: if self.slot == END { outer.slot } else { self.slot },
            call: outer.call,
            cost: outer.cost.saturating_add(self.cost),
            trace: traces.join(outer.trace, self.trace)?,
            next: self.next,
        })
    }
}

#[derive(Default)]
pub struct Calls {
    calls: Vec<Call>,
    waiters: Vec<Waiter>,
}

impl Calls {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.calls[..]) + size_of_val(&self.waiters[..])
    }

    pub fn origin(&self, call: CallId) -> u32 {
        self.calls[call as usize].origin
    }

    #[inline]
    pub fn begin(&mut self, origin: u32) -> Result<CallId, OutOfMemory> {
        append(&mut self.calls, Call { origin, first_waiter: NONE })
    }

    /// When `callee` returns, `caller` is to go on at `slot`, having gained `gain` before it.
    #[inline]
    pub fn wait(
        &mut self,
        callee: CallId,
        slot: Slot,
        caller: CallId,
        gain: Gain,
    ) -> Result<(), OutOfMemory> {
        let first = &mut self.calls[callee as usize].first_waiter;
        let waiter =
            Waiter { slot, call: caller, cost: gain.cost, trace: gain.trace, next: *first };
        *first = append(&mut self.waiters, waiter)?;
        Ok(())
    }

    /// The items that go on when `callee` returns with `gain`.
    #[inline]
    pub fn resume(&self, callee: CallId, gain: Gain) -> impl Iterator<Item = Item> {
        self.waiters_of(callee).map(move |waiter| Item {
            slot: waiter.slot,
            call: waiter.call,
            cost: waiter.cost.saturating_add(gain.cost),
            trace: [waiter.trace, gain.trace],
        })
    }

    #[inline]
    fn waiters_of(&self, call: CallId) -> impl Iterator<Item = &Waiter> {
        let first = self.waiters.get(self.calls[call as usize].first_waiter as usize);
        std::iter::successors(first, |waiter| self.waiters.get(waiter.next as usize))
    }

    /// Shortens the ways back from `call`, once all the calls at its offset have their waiters.
    #[inline]
    pub fn shorten(&mut self, call: CallId, traces: &mut Traces) -> Result<(), OutOfMemory> {
        let mut at = self.calls[call as usize].first_waiter;
        let mut count = 0;
        while let Some(&(mut waiter)) = self.waiters.get(at as usize) {
            while let Some(outer) = self.waiters_of(waiter.call).next()
                && outer.next == NONE
                && (waiter.slot == END || outer.slot == END)
            {
                waiter = waiter.within(outer, traces)?;
            }
            self.waiters[at as usize] = waiter;
            at = waiter.next;
            count += 1;
        }
        if count > 1 { self.merge(call, count.min(MERGED), traces) } else { Ok(()) }
    }

    /// Replaces each tail call of `call` by its caller's waiters, and keeps the cheapest of those
    /// that are alike. Nothing changes if that leaves more than `most`.
    fn merge(&mut self, call: CallId, most: usize, traces: &mut Traces) -> Result<(), OutOfMemory> {
        let mut at = self.calls[call as usize].first_waiter;
        let (mut merged, mut len) = ([self.waiters[at as usize]; MERGED], 0);
        let mut fits = |waiter: Waiter| {
            match merged[..len]
                .iter_mut()
                .find(|rival| (rival.slot, rival.call) == (waiter.slot, waiter.call))
            {
                Some(rival) if rival.cost <= waiter.cost => {}
                Some(rival) => *rival = waiter,
                None if len == most => return false,
                None => (merged[len], len) = (waiter, len + 1),
            }
            true
        };
        for &waiter in self.waiters_of(call) {
            if waiter.slot == END && waiter.call != ROOT {
                for outer in self.waiters_of(waiter.call) {
                    if !fits(waiter.within(outer, traces)?) {
                        return Ok(());
                    }
                }
            } else if !fits(waiter) {
                return Ok(());
            }
        }
        for (index, waiter) in merged[..len].iter().enumerate() {
            let next = if index + 1 < len { self.waiters[at as usize].next } else { NONE };
            self.waiters[at as usize] = Waiter { next, ..*waiter };
            at = next;
        }
        Ok(())
    }

    /// Keeps only the calls and traces that `items` can reach, and renumbers them.
    pub fn collect(&mut self, items: &mut [Item], traces: &mut Traces) -> Result<(), OutOfMemory> {
        let mut copier = Copier {
            old: self,
            new: Calls::default(),
            moved: memory::filled(NONE, self.calls.len())?,
        };
        copier.copy(ROOT)?;
        for item in items.iter_mut() {
            item.call = copier.copy(item.call)?;
        }
        // Cheney's algorithm: the waiters already copied are the queue of those still to be
        // followed.
        let mut at = 0;
        while let Some(waiter) = copier.new.waiters.get(at) {
            copier.new.waiters[at].call = copier.copy(waiter.call)?;
            at += 1;
        }
        *self = copier.new;

        let waiting = self.waiters.iter_mut().map(|waiter| &mut waiter.trace);
        let current = items.iter_mut().flat_map(|item| &mut item.trace);
        traces.keep(&mut memory::collect(waiting.chain(current))?)
    }
}

struct Copier<'a> {
    old: &'a Calls,
    new: Calls,
    /// The new number of each old call that has one.
    moved: Vec<CallId>,
}

impl Copier<'_> {
    /// Copies `call` with its waiters, whose own calls keep their old numbers for now.
    fn copy(&mut self, call: CallId) -> Result<CallId, OutOfMemory> {
        if self.moved[call as usize] == NONE {
            let copy = self.new.begin(self.old.origin(call))?;
            self.moved[call as usize] = copy;
            for &Waiter { slot, call, cost, trace, .. } in self.old.waiters_of(call) {
                self.new.wait(copy, slot, call, Gain { cost, trace })?;
            }
        }
        Ok(self.moved[call as usize])
    }
}

/// Pushes `item` and returns its index, which is never [`NONE`].
#[inline]
fn append<T>(items: &mut Vec<T>, item: T) -> Result<u32, OutOfMemory> {
    let index = u32::try_from(items.len()).ok().filter(|&index| index != NONE);
    items.try_push(item)?;
    index.ok_or(OutOfMemory)
}

//! The plan for the numbers in text: learnt from some tokens, it gives any token its head.

use super::context::{Key, Site};
use super::groups::{self, Group, GroupPricer};
use super::literal::{self, Habits};
use super::merge;
use super::places::Landmarks;
use super::tree::Tree;
use crate::grammar::{Float, Spelling};
use crate::infer::numerals::effort::Effort;
use crate::infer::numerals::lifting::{MAX_HEADS, Proposal, Use};
use crate::infer::numerals::price::{Cost, HEAD};
use crate::infer::numerals::tokens::{Fit, Form, Forms, Reading, Token, float, hex_value};
use crate::memory::{self, Grow, OutOfMemory};

/// Fewer tokens than this are not worth the tables.
const MIN_SITES: usize = 8;
/// A fit is chosen on this many tokens.
const FIT_SAMPLE: usize = 4096;

/// The head of a group of tokens, or the first of those for the pieces of its identifiers.
pub struct Head {
    fit: Fit,
    /// Takes the place of the fit.
    float: Option<Float>,
    index: u16,
}

impl Head {
    /// Adds the uses that derive `token`, if it fits.
    #[inline(always)]
    pub fn read(&self, text: &[u8], token: &Token, uses: &mut Vec<Use>) -> Result<(), OutOfMemory> {
        if let form @ Form::Identifier { .. } = *self.fit.form() {
            for (head, (offset, len)) in (self.index..).zip(form.pieces()) {
                let start = token.start + u32::from(offset);
                let value = hex_value(&text[start as usize..][..len.into()]);
                uses.try_push(Use { value, start, len: len.into(), head })?;
            }
            return Ok(());
        }
        let reading = match self.float {
            Some(spelling) => float::read(spelling, text, token.whole()),
            None => self.fit.read(token),
        };
        if let Some(Reading { start, len, value }) = reading {
            uses.try_push(Use { value, start, len: len.into(), head: self.index })?;
        }
        Ok(())
    }
}

pub enum Verdict<'a> {
    Lifted(&'a Head),
    Literal,
    /// The sample had too few like it.
    Unknown,
}

pub struct Plan {
    tree: Tree,
    /// For each leaf, an index into `heads`, or one beyond them.
    owners: Vec<u16>,
    heads: Vec<Head>,
    habits: Habits,
    landmarks: Option<Landmarks>,
}

impl Plan {
    /// Learns from `sites`, which are one token in `scale`, in windows that begin at `seams`, and
    /// proposes the heads. `None` if numerals would not pay. Takes the constants out of `sites`, and
    /// completes the others' keys.
    pub fn learn(
        text: &[u8],
        sites: &mut Vec<Site>,
        (scale, seams): (usize, &[usize]),
        forms: &Forms,
        effort: &Effort,
        proposals: &mut Vec<Proposal>,
    ) -> Result<Option<Plan>, OutOfMemory> {
        if sites.len() < MIN_SITES {
            return Ok(None);
        }
        let mut landmarks = Landmarks::find(sites, seams)?;
        for site in &mut *sites {
            site.token.find_blur();
            landmarks.iter_mut().for_each(|landmarks| landmarks.place(site));
        }
        let (habits, novel) = literal::appraise(text, sites, effort.thorough)?;
        let least_gain = novel as Cost * effort.penalty;
        if sites.iter().map(|site| Cost::from(site.literal)).sum::<Cost>() <= 2 * least_gain {
            return Ok(None);
        }
        let mut pricer = GroupPricer::new(sites, scale, forms, effort)?;
        let (tree, mut groups) = groups::split(&mut pricer)?;
        // Another head may yet predict a group that its own past does not.
        groups.retain(|group| group.costs.literal > HEAD);
        let gain: Cost = groups.iter().map(|group| group.costs.literal - group.costs.least()).sum();
        if gain < least_gain * scale as Cost {
            return Ok(None);
        }
        if effort.thorough {
            merge::merge(&mut pricer, &mut groups)?;
        }
        let (owners, landmarks) =
            (memory::filled(u16::MAX, tree.len())?, landmarks.filter(|_| tree.asks(Key::Place)));
        let mut plan = Plan { tree, owners, heads: Vec::new(), habits, landmarks };
        groups.sort_unstable_by_key(|group| {
            (std::cmp::Reverse(group.costs.literal), group.members[0])
        });
        for group in &groups {
            plan.propose(text, &pricer, group, proposals)?;
        }
        Ok(Some(plan))
    }

    /// Gives `group` a head, or one for each piece of its identifiers.
    fn propose(
        &mut self,
        text: &[u8],
        pricer: &GroupPricer,
        Group { members, leaves, costs }: &Group,
        proposals: &mut Vec<Proposal>,
    ) -> Result<(), OutOfMemory> {
        let (fit, index) = (pricer.fit(members, FIT_SAMPLE), proposals.len());
        let mut float = None;
        if index >= MAX_HEADS {
            return Ok(());
        } else if let form @ Form::Identifier { upper, .. } = *fit.form() {
            // Its pieces are lifted all together or not at all.
            if costs.lifted >= costs.literal {
                return Ok(());
            }
            for (_, width) in form.pieces() {
                let spelling = Spelling::Hex { width, upper };
                proposals.try_push(Proposal::Numeral { spelling, worth: Cost::MAX })?;
            }
        } else {
            let uses = (members.len() * pricer.scale) as Cost;
            if pricer.effort.is_extended() && *fit.form() == Form::Number {
                let tokens =
                    pricer.sample(members).map(|&member| &pricer.sites[member as usize].token);
                float = float::rival(text, tokens, &fit)?;
            }
            let worth =
                costs.literal.saturating_sub(if float.is_some() { 0 } else { costs.misfits })
                    / uses;
            let spelling = float.map_or(fit.spelling(), Spelling::Float);
            proposals.try_push(Proposal::Numeral { spelling, worth })?;
        }
        leaves.iter().for_each(|&leaf| self.owners[leaf as usize] = self.heads.len() as u16);
        self.heads.try_push(Head { fit, float, index: index as u16 })
    }

    /// The verdict on the next token of the text, whose keys it completes.
    #[inline(always)]
    pub fn follow(&mut self, text: &[u8], site: &mut Site) -> Verdict<'_> {
        if let Some(landmarks) = &mut self.landmarks {
            landmarks.place(site);
        }
        if self.habits.is_constant(text, site) { Verdict::Literal } else { self.judge(site) }
    }

    /// The verdict on a token that has all its keys.
    #[inline(always)]
    pub fn judge(&self, site: &Site) -> Verdict<'_> {
        let Some(leaf) = self.tree.leaf(site) else { return Verdict::Unknown };
        let head = self.heads.get(usize::from(self.owners[leaf as usize]));
        head.map_or(Verdict::Literal, Verdict::Lifted)
    }
}

//! The plan for the numbers in text. It is learnt from some tokens, and then gives any token its
//! head.

use super::group::{Group, GroupPricer};
use super::landmarks::Landmarks;
use super::site::{Feature, Site};
use super::text_cost::{self, Appraisal, KnownTexts};
use super::tree::Tree;
use super::{merge, split};
use crate::codec::prices::{Cost, head};
use crate::grammar::{Float, Spelling};
use crate::infer::slots::proposal::{MAX_HEADS, Proposal, Use};
use crate::infer::slots::settings::Settings;
use crate::infer::slots::tokens::{Fit, Form, Forms, Reading, Token, float, hex_value};
use crate::memory::{self, Grow, OutOfMemory};

/// Fewer tokens than this are not worth the tables.
const MIN_SITES: usize = 8;
/// A head's spelling is chosen on this many tokens.
const FIT_SAMPLE: usize = 4096;

/// Reads the tokens of one group as uses of its head. An identifier has a head for each piece.
pub struct GroupHead {
    fit: Fit,
    /// If the tokens are printed floats, the spelling that replaces the fit.
    float: Option<Float>,
    /// The index of the head's proposal, or of the first piece's.
    index: u16,
}

impl GroupHead {
    /// Adds the uses that derive `token`, if it fits.
    #[inline(always)]
    pub fn read(&self, text: &[u8], token: &Token, uses: &mut Vec<Use>) -> Result<(), OutOfMemory> {
        if let form @ Form::Identifier { .. } = *self.fit.form() {
            for (head, piece) in (self.index..).zip(form.pieces()) {
                let start = token.start + u32::from(piece.offset);
                let value = hex_value(&text[start as usize..][..piece.width.into()]);
                uses.try_push(Use { value, start, len: piece.width.into(), head })?;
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

/// Where a plan puts a token.
pub enum Placement<'a> {
    Head(&'a GroupHead),
    /// The token stays in the grammar.
    Text,
    /// The sample had too few tokens like it.
    Unknown,
}

/// How the sites that a plan is learnt from were sampled.
#[derive(Clone, Copy)]
pub struct Sampling<'a> {
    /// How many tokens of the block each site stands for.
    pub scale: usize,
    /// The ascending indices of the sites at which the sample's windows begin.
    pub window_starts: &'a [usize],
}

pub struct Plan {
    tree: Tree,
    /// For each node of the tree, an index into `heads`. It is out of range if there is no head.
    head_of_leaf: Vec<u16>,
    heads: Vec<GroupHead>,
    known: KnownTexts,
    /// `None` unless the tree asks for [`Feature::Place`].
    landmarks: Option<Landmarks>,
}

impl Plan {
    /// Learns a plan from `sites`, and proposes its heads. Returns `None` if numerals would not
    /// pay. Removes the constants from `sites`, and completes the features of the others.
    pub fn learn(
        text: &[u8],
        sites: &mut Vec<Site>,
        Sampling { scale, window_starts }: Sampling,
        forms: &Forms,
        settings: &Settings,
        proposals: &mut Vec<Proposal>,
    ) -> Result<Option<Plan>, OutOfMemory> {
        if sites.len() < MIN_SITES {
            return Ok(None);
        }
        let mut landmarks = Landmarks::find(sites, window_starts)?;
        for site in &mut *sites {
            site.token.find_float_error();
            landmarks.iter_mut().for_each(|landmarks| landmarks.place(site));
        }
        let Appraisal { known, prose_len } =
            text_cost::appraise(text, sites, settings.effort.thorough)?;
        let least_gain = prose_len as Cost * settings.prices.prose_time;
        if sites.iter().map(|site| Cost::from(site.text_cost)).sum::<Cost>() <= 2 * least_gain {
            return Ok(None);
        }
        let mut pricer = GroupPricer::new(sites, scale, forms, settings)?;
        let (tree, mut groups) = split::split(&mut pricer)?;
        // A group that its own past does not predict is kept, because another head may predict it.
        groups.retain(|group| group.costs.as_text > head::DEFINITION);
        let gain: Cost = groups.iter().map(|group| group.costs.as_text - group.costs.least()).sum();
        if gain < least_gain * scale as Cost {
            return Ok(None);
        }
        if settings.effort.thorough {
            merge::merge(&mut pricer, &mut groups)?;
        }
        let mut plan = Plan {
            head_of_leaf: memory::filled(u16::MAX, tree.len())?,
            landmarks: landmarks.filter(|_| tree.asks_for(Feature::Place)),
            heads: Vec::new(),
            tree,
            known,
        };
        // If there are too many heads, the groups with least to gain go without.
        groups.sort_unstable_by_key(|group| {
            (std::cmp::Reverse(group.costs.as_text), group.members[0])
        });
        for group in &groups {
            plan.propose(text, &pricer, group, proposals)?;
        }
        Ok(Some(plan))
    }

    /// Proposes a head for `group`, or one for each piece of its identifiers.
    fn propose(
        &mut self,
        text: &[u8],
        pricer: &GroupPricer,
        Group { members, leaves, costs }: &Group,
        proposals: &mut Vec<Proposal>,
    ) -> Result<(), OutOfMemory> {
        let index = proposals.len();
        if index >= MAX_HEADS {
            return Ok(());
        }
        let fit = pricer.fit(members, FIT_SAMPLE);
        let mut float = None;
        if let form @ Form::Identifier { upper, .. } = *fit.form() {
            // The pieces of an identifier get heads all together or not at all.
            if costs.with_head >= costs.as_text {
                return Ok(());
            }
            for piece in form.pieces() {
                let spelling = Spelling::Hex { width: piece.width, upper };
                proposals.try_push(Proposal::Numeral { spelling, text_cost: Cost::MAX })?;
            }
        } else {
            if pricer.settings.is_extended && *fit.form() == Form::Number {
                let tokens =
                    pricer.sample(members).map(|&member| &pricer.sites[member as usize].token);
                float = float::better_spelling(text, tokens, &fit)?;
            }
            let unread = if float.is_some() { 0 } else { costs.misfits };
            let text_cost =
                costs.as_text.saturating_sub(unread) / (members.len() * pricer.scale) as Cost;
            let spelling = float.map_or(fit.spelling(), Spelling::Float);
            proposals.try_push(Proposal::Numeral { spelling, text_cost })?;
        }
        leaves.iter().for_each(|&leaf| self.head_of_leaf[leaf as usize] = self.heads.len() as u16);
        self.heads.try_push(GroupHead { fit, float, index: index as u16 })
    }

    /// Completes the features of the text's next token, and places it.
    #[inline(always)]
    pub fn place_next(&mut self, text: &[u8], site: &mut Site) -> Placement<'_> {
        if let Some(landmarks) = &mut self.landmarks {
            landmarks.place(site);
        }
        if self.known.is_constant(text, site) { Placement::Text } else { self.place(site) }
    }

    /// Places a token that has all its features.
    #[inline(always)]
    pub fn place(&self, site: &Site) -> Placement<'_> {
        let Some(leaf) = self.tree.leaf(site) else { return Placement::Unknown };
        let head = self.heads.get(usize::from(self.head_of_leaf[leaf as usize]));
        head.map_or(Placement::Text, Placement::Head)
    }
}

//! Numerals in decimal and hexadecimal digits.

mod compound;
mod context;
mod digits;
mod fit;
mod groups;
mod literal;
mod merge;
mod scanner;
mod token;

use std::ops::Range;

use self::context::{Reader, Site};
use self::fit::Fit;
use self::groups::{Group, GroupPricer};
use self::scanner::{Scanner, hex_value};
use self::token::{Form, Forms};
use super::effort::Effort;
use super::lifting::{MAX_HEADS, Proposal, Use};
use super::price::{Cost, HEAD};
use crate::grammar::Spelling;
use crate::memory::{self, Grow, OutOfMemory};

/// More tokens than this are grouped in several parts, which bounds the memory.
const MAX_SITES: usize = 1 << 21;
/// Fewer tokens than this are not worth the tables.
const MIN_SITES: usize = 8;
/// A fit is chosen on this many tokens.
const FIT_SAMPLE: usize = 4096;

/// Proposes numerals for the digits in `stretches` of `text` that none of the `words` holds, and
/// gives their uses.
pub fn propose(
    text: &[u8],
    stretches: &[Range<usize>],
    words: &[Use],
    effort: &Effort,
    proposals: &mut Vec<Proposal>,
) -> Result<Vec<Use>, OutOfMemory> {
    let mut forms = Forms::new()?;
    let (mut sites, mut reader, mut uses) = (Vec::new(), Reader::new()?, Vec::new());
    for stretch in between(stretches, words) {
        let text_so_far = &text[..stretch.end];
        let mut scanner = Scanner::new(text_so_far, stretch.start, effort.whole_clocks);
        let mut done = stretch.start;
        while let Some(token) = scanner.next(&mut forms)? {
            sites.try_push(reader.site(text_so_far, done, token))?;
            done = token.start as usize + usize::from(token.len);
            if sites.len() == MAX_SITES {
                group(text, &mut sites, &forms, effort, proposals, &mut uses)?;
                sites.clear();
            }
        }
        reader.skip(&text_so_far[done..]);
    }
    group(text, &mut sites, &forms, effort, proposals, &mut uses)?;
    Ok(uses)
}

/// What the `uses` leave of `stretches`. Each lies within one.
pub fn between(stretches: &[Range<usize>], uses: &[Use]) -> impl Iterator<Item = Range<usize>> {
    let (mut stretches, mut uses) = (stretches.iter().cloned(), uses.iter().peekable());
    let mut rest = None;
    std::iter::from_fn(move || {
        let stretch = rest.take().or_else(|| stretches.next())?;
        let Some(one) = uses.next_if(|one| (one.start as usize) < stretch.end) else {
            return Some(stretch);
        };
        rest = Some(one.start as usize + usize::from(one.len)..stretch.end);
        Some(stretch.start..one.start as usize)
    })
}

fn group(
    text: &[u8],
    sites: &mut Vec<Site>,
    forms: &Forms,
    effort: &Effort,
    proposals: &mut Vec<Proposal>,
    uses: &mut Vec<Use>,
) -> Result<(), OutOfMemory> {
    if sites.len() < MIN_SITES {
        return Ok(());
    }
    context::find_places(sites)?;
    let least_gain = literal::appraise(text, sites, effort.thorough)? as Cost * effort.penalty;
    if sites.iter().map(|site| Cost::from(site.literal)).sum::<Cost>() < 2 * least_gain {
        return Ok(());
    }
    let mut pricer = GroupPricer::new(sites, forms, effort)?;
    let mut groups = groups::split(&mut pricer)?;
    // Another head may yet predict a group that its own past does not.
    groups.retain(|group| group.costs.literal > HEAD);
    let gain: Cost = groups.iter().map(|group| group.costs.literal - group.costs.least()).sum();
    if gain < least_gain {
        return Ok(());
    }
    if effort.thorough {
        merge::merge(&mut pricer, &mut groups)?;
    }
    read(text, &pricer, forms, groups, proposals, uses)
}

/// A head for each group, or for each piece of its identifiers, and their uses in order.
fn read(
    text: &[u8],
    pricer: &GroupPricer,
    forms: &Forms,
    mut groups: Vec<Group>,
    proposals: &mut Vec<Proposal>,
    uses: &mut Vec<Use>,
) -> Result<(), OutOfMemory> {
    groups.sort_unstable_by_key(|group| (std::cmp::Reverse(group.costs.literal), group.members[0]));
    let mut fits: Vec<(Fit, u16)> = Vec::new();
    let mut owners = memory::filled(u16::MAX, pricer.sites.len())?;
    let mut count = 0;
    for Group { members, costs } in &groups {
        let (fit, first) = (pricer.fit(members, FIT_SAMPLE), proposals.len());
        let form = *forms.of(&pricer.sites[members[0] as usize].token);
        if first >= MAX_HEADS {
            break;
        } else if let Form::Identifier { upper, .. } = form {
            // Its pieces are lifted all together or not at all.
            if costs.lifted >= costs.literal {
                continue;
            }
            for (_, width) in form.pieces() {
                proposals.try_push(Proposal::Numeral {
                    spelling: Spelling::Hex { width, upper },
                    worth: Cost::MAX,
                })?;
            }
        } else {
            proposals.try_push(Proposal::Numeral {
                spelling: fit.spelling(),
                worth: costs.literal.saturating_sub(costs.misfits),
            })?;
        }
        members.iter().for_each(|&member| owners[member as usize] = fits.len() as u16);
        count += members.len() * (proposals.len() - first);
        fits.try_push((fit, first as u16))?;
    }

    uses.try_reserve_exact(count)?;
    for (Site { token, .. }, owner) in pricer.sites.iter().zip(owners) {
        let Some((fit, first)) = fits.get(usize::from(owner)) else { continue };
        if let form @ Form::Identifier { .. } = forms.of(token) {
            for (head, (offset, len)) in (*first..).zip(form.pieces()) {
                let start = token.start + u32::from(offset);
                let value = hex_value(&text[start as usize..][..len.into()]);
                uses.push(Use { value, start, len: len.into(), head });
            }
        } else if let Some(reading) = fit.read(token) {
            uses.push(Use {
                value: reading.value,
                start: reading.start,
                len: reading.len.into(),
                head: *first,
            });
        }
    }
    Ok(())
}

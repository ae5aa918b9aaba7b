//! From proposals to heads with models and estimated costs.
//!
//! A head may depend only on heads that are first used before it, so heads are modelled in the
//! order of their first uses. Each gets its [`predictor`], perhaps a value [`cache`], and the
//! [`shape`] of its code. A head whose values [`overlap`] with an earlier head's is merged into
//! that head, if the real coder finds the merged head cheaper. A numeral that costs more than its
//! text would in the grammar is rejected at once, so that no later head comes to depend on it.

mod cache;
mod modeller;
mod overlap;
mod predictor;
mod screen;
mod series;
mod shape;
mod stamp;

use self::modeller::Modeller;
use self::series::AllSeries;
use super::extraction::Extraction;
use super::proposal::{Proposal, Use};
use super::settings::Settings;
use crate::codec::Fault;
use crate::memory;

/// Models the `proposals`, and returns those that pay with their `uses`.
pub fn fit(
    text: &[u8],
    mut proposals: Vec<Proposal>,
    uses: Vec<Use>,
    settings: &Settings,
) -> Result<Extraction, Fault> {
    let mut series = AllSeries::new(uses, proposals.len())?;
    for (head, proposal) in proposals.iter_mut().enumerate() {
        if let Proposal::Numeral { spelling, .. } = proposal {
            series.respell(head, spelling);
        }
    }
    let is_used = |&head: &usize| !series.by_head[head].is_empty();
    let mut order = memory::collect((0..proposals.len()).filter(is_used))?;
    order.sort_unstable_by_key(|&head| series.first_use(head));

    let overlaps = overlap::find(&series)?;
    let mut modeller = Modeller::new(series, settings)?;
    for head in order {
        modeller.heads[head] = match &mut proposals[head] {
            &mut Proposal::Numeral { spelling, text_cost } => {
                let numeral = modeller.numeral(head, spelling, text_cost, false)?;
                Some(numeral).filter(|numeral| numeral.cost < numeral.text_cost)
            }
            Proposal::Choice(words) => Some(modeller.choice(head, std::mem::take(words))?),
            &mut Proposal::Letters { may_recur } => Some(modeller.letters(text, head, may_recur)?),
        };
        modeller.try_merge(head, overlaps[head])?;
    }
    Ok(modeller.finish()?)
}

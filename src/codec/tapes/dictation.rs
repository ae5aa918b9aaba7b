//! Test code only: a taped block whose decisions and tapes are given apart, and need not agree.

use super::listing::Lister;
use super::read::{Headers, Sets, mount};
use super::walk::Walk;
use crate::codec::adaptive::block::{Block, Unwrapped};
use crate::codec::adaptive::state::State;
use crate::codec::entropy::model_coder::ModelCoder;
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::walk::input::Input;
use crate::codec::walk::output::Output;
use crate::codec::walk::text::Text;

/// Headers that claim more bytes than this do not get them.
const MOST_TAPES: u64 = 1 << 16;

/// Reads a block from `range`. The `tapes` are cut or filled, in front, to what the headers claim.
pub fn read(
    mut block: Block,
    range: impl Coder,
    tapes: &mut Vec<u8>,
    mut out: Output,
) -> Result<Unwrapped, Fault> {
    let (mut sets, State { mut estimator, mut models }) = Sets::new()?;
    let coder = &mut ModelCoder { range, estimator: &mut estimator };
    let (len, mut input) = (block.begin(coder, &models)?, Input::new(block.parse)?);
    let lister = Lister::new((coder, &sets.listing), &mut models, block.budget, &mut input, len);
    let mut listing = lister.run((0, 0), false)?;
    let headers =
        sets.code((coder, &models), block.budget, &mut listing, &Headers::default(), None)?;

    let all = headers.series.iter().flatten().chain(&headers.copies);
    let claimed = all.map(|header| header.size).sum::<u64>().div_ceil(8);
    if claimed > MOST_TAPES {
        return Err(Fault::Invalid("the tapes are longer than the payload"));
    }
    tapes.reverse();
    tapes.resize(claimed as usize, 0);
    tapes.reverse();

    let mut text = out.first(len);
    let walk = Walk {
        block: &mut mount(listing, headers, tapes)?,
        text: Text::new(block.base, text.first(len)),
        budget: block.budget,
        coder,
        models: &mut models,
        lists: &mut input.lists,
        trace: None,
    };
    walk.run()?;
    block.end(coder, &models, text)
}

//! Test code only: decoding a taped block whose adaptive decisions and tapes are supplied apart,
//! and need not agree. The conformance recipes use it to write malformed payloads.

use super::directory::{Directory, TapedState};
use super::token_list::StartShape;
use super::walk::{Mounted, TapeWalk};
use crate::codec::entropy::model_coder::ModelCoder;
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::models::pass::Pass;
use crate::codec::models::token_loop::TokenStream;
use crate::codec::models::wrap::Unwrapped;
use crate::codec::walk::input::Input;
use crate::codec::walk::output::Output;
use crate::codec::walk::text::Text;

/// A directory that claims more bytes of tapes than this is refused instead of padded.
const MAX_TAPE_BYTES: u64 = 1 << 16;

/// Decodes a block from `range`. `tapes` is first cut or zero-padded, at its front, to the size
/// that the directory claims.
pub fn read(
    mut pass: Pass,
    range: impl Coder,
    tapes: &mut Vec<u8>,
    mut out: Output,
) -> Result<Unwrapped, Fault> {
    let TapedState { mut estimator, mut models, token_list, mut directory } = TapedState::new()?;
    let coder = &mut ModelCoder { range, estimator: &mut estimator };
    let len = pass.begin(coder, &models)?;
    let mut input = Input::new(pass.parse)?;
    let stream = TokenStream { coder, models: &mut models, input: &mut input, budget: pass.budget };
    let mut grammar = token_list.code(stream, StartShape::default(), len, false)?;
    let none = &Directory::default();
    let directory =
        directory.code(coder, &models.definitions, pass.budget, &mut grammar, none, None)?;

    let claimed = directory.size().div_ceil(8);
    if claimed > MAX_TAPE_BYTES {
        return Err(Fault::Invalid("the tapes are longer than the payload"));
    }
    tapes.reverse();
    tapes.resize(claimed as usize, 0);
    tapes.reverse();

    let mut text = out.first(len);
    let walk = TapeWalk {
        block: &mut Mounted::new(grammar, directory, tapes)?,
        text: Text::new(pass.base, text.first(len)),
        budget: pass.budget,
        coder,
        models: &mut models,
        lists: &mut input.lists,
        trace: None,
    };
    walk.run()?;
    pass.end(coder, &models, text)
}

//! The settings of a decoder, which streams, ranges and recovery share.

use crate::error::{Error, Result};
use crate::frame::grammars::SharedGrammar;
use crate::frame::layout::frame::FrameHeader;
use crate::frame::limits::DecoderLimits;
use crate::frame::reference::Reference;

#[derive(Clone)]
pub struct DecoderSettings {
    /// At least 1.
    pub threads: usize,
    pub limits: DecoderLimits,
    /// For frames that name a shared grammar.
    pub grammar: Option<SharedGrammar>,
    /// For frames that name a reference.
    pub reference: Option<Reference>,
}

impl Default for DecoderSettings {
    fn default() -> Self {
        let limits = DecoderLimits::default();
        DecoderSettings { threads: 1, limits, grammar: None, reference: None }
    }
}

impl DecoderSettings {
    /// These settings for a reader that decodes one block at a time.
    pub fn with_one_thread(&self) -> DecoderSettings {
        DecoderSettings { threads: 1, ..self.clone() }
    }

    /// Fails unless the shared grammar and the reference are the ones that `frame` names, if any.
    pub fn check(&self, frame: &FrameHeader) -> Result<()> {
        let given = self.grammar.as_ref().map(SharedGrammar::id);
        if let Some(needed) = frame.grammar.filter(|&needed| given != Some(needed)) {
            return Err(Error::WrongGrammar { needed, given });
        }
        let given = self.reference.as_ref().map(|given| (given.size(), given.checksum()));
        let named = frame.reference.map(|name| (name.len as u64, name.crc));
        match named.filter(|&needed| given != Some(needed)) {
            Some(needed) => Err(Error::WrongReference { needed, given }),
            None => Ok(()),
        }
    }
}

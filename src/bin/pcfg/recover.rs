//! `--recover`: writes every block of a damaged file whose checksum matches, each at its own
//! offset, and reports what is lost between them.

use std::io::{Seek, SeekFrom};

use pcfg::{Decoder, Error, Loss, Recovered, Recovery};

use crate::args::Args;
use crate::common::failure::{About, Cause, Failure, Name, Outcome};
use crate::common::input::InputFile;
use crate::convert::{Converter, Transfer};
use crate::report::Report;

/// The converter for `--recover`.
pub struct Salvage<'a> {
    /// Holds the settings for the recovery of each input.
    decoder: Decoder,
    report: &'a Report,
}

impl<'a> Salvage<'a> {
    pub fn new(args: &Args, report: &'a Report) -> Outcome<Self> {
        Ok(Self { decoder: args.decoding.decoder()?, report })
    }
}

impl Converter for Salvage<'_> {
    fn convert(&mut self, input: &InputFile, transfer: &mut Transfer) -> Outcome {
        // Recovery seeks back and forth, and a bar would mix with the reports of losses.
        transfer.progress = None;
        let name = input.name();
        let mut file = input.seekable()?;
        transfer.totals.read = file.seek(SeekFrom::End(0)).about(name)?;
        let mut recovery = Recovery::new(file, &self.decoder).about(name)?;
        let mut has_content = false;
        while let Some(piece) = recovery.read().about(name)? {
            match piece {
                Recovered::Content(bytes) => {
                    has_content = true;
                    transfer.write(bytes)?;
                }
                Recovered::Lost(loss) => {
                    transfer.totals.has_losses = true;
                    self.report.report_loss(&describe(&loss, name));
                    transfer.write_zeros(loss.content_size.unwrap_or(0))?;
                }
            }
        }
        if transfer.totals.has_losses && !has_content {
            return Err(Failure::new(name, "nothing could be recovered"));
        }
        Ok(())
    }
}

/// The message for `loss` in the input `name`.
fn describe(loss: &Loss, name: Name) -> Failure {
    let offset = loss.content_offset;
    let subject = match loss.content_size {
        Some(0) => format!("{name}: lost no content at offset {offset}"),
        Some(size) => format!("{name}: lost {size} bytes at offset {offset}, which are now zeros"),
        None => format!("{name}: lost an unknown number of bytes at offset {offset}"),
    };
    match loss.cause {
        Error::WrongGrammar { .. }
        | Error::WrongReference { .. }
        | Error::NotPcfg { format: Some(_), .. } => loss.cause.about(subject),
        // The usual remedy for damage is `--recover` itself, so none is given.
        _ => Failure::new(subject, loss.cause),
    }
}

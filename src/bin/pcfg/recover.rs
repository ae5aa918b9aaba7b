//! `--recover`: every block of a damaged file that can be proved right, each at its own offset.

use std::io::{Seek, SeekFrom};

use pcfg::{Decoder, Error, Loss, Recovered, Recovery};

use crate::args::Args;
use crate::common::failure::{About, Cause, Failure, Name, Outcome};
use crate::common::source::Source;
use crate::convert::{Converter, Transfer};
use crate::report::Report;

/// The zeros that stand for a loss are written in pieces of this size.
const ZEROS: u64 = 1 << 20;

pub struct Salvage<'a> {
    decoder: Decoder,
    report: &'a Report,
}

impl<'a> Salvage<'a> {
    pub fn new(args: &Args, report: &'a Report) -> Outcome<Self> {
        Ok(Self { decoder: args.decoding.decoder()?, report })
    }
}

impl Converter for Salvage<'_> {
    const COMPRESSES: bool = false;

    fn convert(&mut self, source: &Source, out: &mut Transfer) -> Outcome {
        // The search goes back and forth, and a bar would run into the reports.
        out.progress = None;
        let (name, mut input) = (source.name(), source.seekable()?);
        out.totals.read = input.seek(SeekFrom::End(0)).about(name)?;
        let mut recovery = Recovery::new(input, &self.decoder).about(name)?;
        let mut has_content = false;
        while let Some(piece) = recovery.read().about(name)? {
            match piece {
                Recovered::Content(bytes) => {
                    has_content = true;
                    out.write(bytes)?;
                }
                Recovered::Lost(loss) => {
                    out.totals.has_losses = true;
                    self.report.tell_of_loss(&describe(&loss, name));
                    write_zeros(loss.content_size.unwrap_or(0), out)?;
                }
            }
        }
        if out.totals.has_losses && !has_content {
            return Err(Failure::new(name, "nothing could be recovered"));
        }
        Ok(())
    }
}

fn write_zeros(mut len: u64, out: &mut Transfer) -> Outcome {
    let zeros = vec![0; len.min(ZEROS) as usize];
    while len > 0 {
        out.write(&zeros[..len.min(ZEROS) as usize])?;
        len = len.saturating_sub(ZEROS);
    }
    Ok(())
}

fn describe(&Loss { content_offset: at, content_size, cause, .. }: &Loss, name: Name) -> Failure {
    let subject = match content_size {
        Some(0) => format!("{name}: lost no content at offset {at}"),
        Some(size) => format!("{name}: lost {size} bytes at offset {at}, which are now zeros"),
        None => format!("{name}: lost an unknown number of bytes at offset {at}"),
    };
    match cause {
        Error::WrongGrammar { .. } | Error::WrongReference { .. } => cause.about(subject),
        Error::NotPcfg { format: Some(_), .. } => cause.about(subject),
        // The advice for damage is to do this.
        _ => Failure::new(subject, cause),
    }
}

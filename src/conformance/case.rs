//! A conformance case: one input, what a decoder must make of it, and its files in a folder of
//! cases.

use std::fs;
use std::path::Path;

use crate::{Decoder, Error, Reference, SharedGrammar};

pub const MANIFEST: &str = "MANIFEST.tsv";

pub const OK: &str = "ok";
/// The status of a valid file that needs more memory than a decoder has to allow.
const OK_OR_PAST_LIMIT: &str = "ok/past-limit";

#[derive(Clone, Default)]
pub struct Case {
    pub name: String,
    /// The section of the specification that the case tests.
    pub section: String,
    /// What the case shows, for the manifest.
    pub purpose: String,
    /// The compressed input.
    pub file: Vec<u8>,
    /// The file of the shared grammar that the decoder is given. A case has this or a reference,
    /// not both.
    pub grammar: Option<Vec<u8>>,
    pub reference: Option<Vec<u8>>,
    /// The expected status, as the manifest spells it.
    pub status: String,
    /// Some words of the error message, which tell the intended refusal from others with the same
    /// status.
    pub cause: String,
    /// The expected output. For a refusal it is the content of the sound blocks before the fault.
    pub output: Vec<u8>,
}

impl Case {
    /// The same input, with the outcome that this library gives it.
    pub fn as_decoded(&self) -> Case {
        let mut output = Vec::new();
        let result = self.decode(&mut output);
        let status = result.map_or_else(status, |()| OK).into();
        let cause = result.err().map(|error| error.to_string()).unwrap_or_default();
        Case { status, cause, output, ..self.clone() }
    }

    fn decode(&self, output: &mut Vec<u8>) -> Result<(), Error> {
        let mut decoder = Decoder::new();
        decoder.set_max_memory(u64::MAX)?;
        decoder.set_max_work(u64::MAX)?;
        let load = |file| SharedGrammar::load_within(file, u64::MAX);
        decoder.set_shared_grammar(self.grammar.as_deref().map(load).transpose()?.as_ref())?;
        decoder.set_reference(self.reference.clone().map(Reference::new).transpose()?.as_ref())?;
        decoder.decompress_with(&self.file, |bytes| {
            output.extend(bytes);
            Ok(())
        })
    }

    /// Decodes the input, and describes any difference from what is expected.
    pub fn check(&self) -> Result<(), String> {
        let Case { name, status, cause, output, .. } = self.as_decoded();
        let wanted = if self.status == OK_OR_PAST_LIMIT { OK } else { &self.status };
        let prefix = match wanted {
            OK => "good-",
            "unsupported" => "unsupported-",
            _ => "bad-",
        };
        if status != wanted || !cause.contains(&self.cause) {
            Err(format!("{name}: {status} ({cause}), not {wanted} ({})", self.cause))
        } else if output != self.output {
            Err(format!("{name}: gives \"{}\"", output.escape_ascii()))
        } else if !name.starts_with(prefix) {
            Err(format!("{name}: the name should begin with {prefix}"))
        } else {
            Ok(())
        }
    }

    /// The names and bytes of its input, its grammar or reference, and its output, where it has
    /// them.
    fn files(&self) -> [Option<(String, &[u8])>; 3] {
        let output = Some(&self.output).filter(|output| !output.is_empty());
        let given = match &self.reference {
            Some(reference) => ("reference", Some(reference)),
            None => ("shared", self.grammar.as_ref()),
        };
        [("pcfg", Some(&self.file)), given, ("out", output)]
            .map(|(suffix, bytes)| Some((format!("{}.{suffix}", self.name), &bytes?[..])))
    }
}

/// The manifest's word for an error.
fn status(error: Error) -> &'static str {
    match error {
        Error::NotPcfg { .. } => "not-pcfg",
        Error::Unsupported { .. } => "unsupported",
        Error::Truncated { .. } => "truncated",
        Error::Corrupt { .. } => "corrupt",
        Error::Checksum { .. } => "wrong-checksum",
        Error::WrongGrammar { .. } => "wrong-grammar",
        Error::WrongReference { .. } => "wrong-reference",
        other => panic!("no input may cause this: {other}"),
    }
}

pub fn manifest(cases: &[Case]) -> String {
    let mut text = String::from("file\tgrammar\toutput\tstatus\tsection\tpurpose\n");
    for case @ Case { status, section, purpose, .. } in cases {
        let files = case.files().map(|file| file.map_or("-".into(), |(name, _)| name)).join("\t");
        text += &format!("{files}\t{status}\t{section}\t{purpose}\n");
    }
    text
}

/// Writes the manifest, and the files that are not in `folder` yet. An existing file is never
/// changed.
pub fn add_to(folder: &Path, cases: &[Case]) {
    fs::create_dir_all(folder).unwrap();
    for (name, bytes) in cases.iter().flat_map(Case::files).flatten() {
        let path = folder.join(name);
        if !path.exists() {
            fs::write(path, bytes).unwrap();
        }
    }
    fs::write(folder.join(MANIFEST), manifest(cases)).unwrap();
}

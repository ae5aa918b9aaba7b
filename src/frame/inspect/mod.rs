//! Shows the grammars in a compressed file, and where its bits went.

mod report;

use std::io::{self, Cursor, Write};

use super::faults::encoding_error;
use super::grammars::SharedGrammar;
use super::layout::grammar_file::GrammarFile;
use super::read::{BlockAddress, BlockInfo, Decoder, Leaning, RangeReader};
use crate::codec::{Analysis, Inspection};
use crate::error::Result;

impl Decoder {
    /// Describes `input`, a compressed file or a shared grammar, for a person to read: the wording
    /// may change. Long bodies are shortened unless `full` is set.
    pub fn inspect(&self, input: &[u8], full: bool, mut output: impl Write) -> io::Result<()> {
        if GrammarFile::has_signature(input) {
            let grammar = SharedGrammar::load_within(input, self.settings().limits.memory)?;
            writeln!(output, "# shared grammar {:08x}: {} bytes", grammar.id(), input.len())?;
            let Analysis { parse, spending, .. } = analysis(&grammar)?;
            return report::print(&mut output, &parse, None, &spending, full);
        }
        let mut reader = RangeReader::partial(Cursor::new(input), self)?;
        reader.set_max_output(self.settings().limits.output);
        let shared = self.settings().grammar.as_ref().map(analysis).transpose()?;
        let shared = shared.as_ref().map(|analysis| &analysis.parse.grammar);
        for frame in 0..reader.frames().len() {
            for block in 0..reader.frames()[frame].blocks.len() {
                let address = BlockAddress { frame, block };
                reader.fetch_with_dependencies(address)?;
                let inspected = reader.blocks.inspect()?;
                // Nothing is shown of a block until its checksum has matched.
                reader.decode(address)?;
                write!(output, "# frame {}, block {}: ", frame + 1, block + 1)?;
                let info = reader.block(address);
                print_heading(&mut output, info)?;
                if let Some(Inspection { parse, spending, .. }) = inspected {
                    let shared = shared.filter(|_| info.leaning == Leaning::SharedGrammar);
                    report::print(&mut output, &parse, shared, &spending, full)?;
                }
            }
        }
        Ok(reader.fault().map_or(Ok(()), Err)?)
    }
}

/// The parse in a shared grammar's block. Loading has decoded it once, so only memory can fail.
fn analysis(grammar: &SharedGrammar) -> Result<Analysis> {
    grammar.prepared().analyse().map_err(encoding_error)
}

/// Prints the block's sizes, and what it depends on.
fn print_heading(output: &mut dyn Write, block: &BlockInfo) -> io::Result<()> {
    let dependency = match block.leaning {
        Leaning::Nothing if block.stored => ", stored as they are",
        Leaning::Nothing => "",
        Leaning::FirstBlock => ", leaning on the first blocks",
        Leaning::Window => ", leaning on the window",
        Leaning::Reference => ", leaning on the reference",
        Leaning::PreviousBlock => ", going on from the block before",
        Leaning::Listed => ", depending on the blocks that it lists",
        Leaning::SharedGrammar => ", under the shared grammar",
    };
    writeln!(output, "{} bytes in {}{dependency}", block.content_size, block.size)
}

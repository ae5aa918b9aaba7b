//! From segments to symbols: the edit script of each copy, and the raw runs.

use std::ops::Range;

use memchr::memchr2_iter;

use super::compare::run_length;
use super::segment::{Segment, take_within};
use super::texts::{Diagonal, Texts};
use crate::grammar::{Edit, Event, Symbol};
use crate::infer::candidate::{Extracted, Script};
use crate::infer::regions::{Region, RegionKind, is_base};
use crate::memory::{Grow, OutOfMemory};

/// New nucleotides are cut into insertions of one alphabet, none shorter than this if a run of
/// odd letters or a change of case is all that parts them.
const MIN_BASES: usize = 8;
/// In a new sequence, a shorter run of an odd letter is spelt out.
const MIN_NEW_RUN: usize = 4;
/// More new text than this between two segments is cheaper in the grammar than within a copy.
const MAX_INSERTION: u32 = 1;
/// A shorter raw run saves less than its length costs.
const MIN_RAW: usize = 32;
/// A shorter stretch of base64 is left to the grammar.
const MIN_OPAQUE: usize = 8;

/// Writes the script that derives `clean` by `segments`, which lie within `regions`.
pub fn write(
    base: &[u8],
    clean: &[u8],
    regions: &[Region],
    mut segments: &[Segment],
) -> Result<Script, OutOfMemory> {
    let mut writer =
        ScriptWriter { texts: Texts::new(base, clean), script: Script::default(), gap: 0 };
    for region in regions {
        let within = take_within(&mut segments, region);
        match region.kind {
            RegionKind::Sequence => writer.copy(region.range(), within, region.kind)?,
            RegionKind::Scores if within.is_empty() => {
                writer.script.opaque.try_push(region.range())?
            }
            _ => writer.text(region, within)?,
        }
    }
    Ok(writer.script)
}

/// Builds a script from left to right.
struct ScriptWriter<'a> {
    texts: Texts<'a>,
    script: Script,
    /// Bytes taken from the source since the last event.
    gap: usize,
}

impl ScriptWriter<'_> {
    /// Makes one copy of each run of adjacent segments. What lies between is raw, or the grammar's.
    fn text(&mut self, region: &Region, segments: &[Segment]) -> Result<(), OutOfMemory> {
        let mut done = region.start as usize;
        for adjacent in segments.chunk_by(|last, next| next.start - last.end <= MAX_INSERTION) {
            let range = adjacent[0].start as usize..adjacent[adjacent.len() - 1].end as usize;
            self.uncovered(done..range.start, region.kind)?;
            done = range.end;
            self.copy(range, adjacent, region.kind)?;
        }
        self.uncovered(done..region.end as usize, region.kind)
    }

    /// Derives text that no copy covers: as a raw run if it is dense, and as letters if it is
    /// encoded.
    fn uncovered(&mut self, range: Range<usize>, kind: RegionKind) -> Result<(), OutOfMemory> {
        if kind == RegionKind::Encoded {
            return self.opaque_lines(range);
        }
        if kind != RegionKind::Dense || range.len() < MIN_RAW {
            return Ok(());
        }
        self.script.derivation.raw_lengths.try_push(range.len() as u32)?;
        self.script.derivation.letters.try_extend(&self.texts.target[range.clone()])?;
        self.extract(range, Symbol::RAW)
    }

    /// Leaves the line ends of `range` to the grammar, which has them for nothing.
    fn opaque_lines(&mut self, range: Range<usize>) -> Result<(), OutOfMemory> {
        let mut start = range.start;
        let ends = memchr2_iter(b'\n', b'\r', &self.texts.target[range.clone()]);
        for end in ends.map(|end| range.start + end).chain([range.end]) {
            if end - start >= MIN_OPAQUE {
                self.script.opaque.try_push(start..end)?;
            }
            start = end + 1;
        }
        Ok(())
    }

    fn extract(&mut self, range: Range<usize>, symbol: Symbol) -> Result<(), OutOfMemory> {
        let start = range.start as u32;
        let len = range.len() as u32;
        self.script.extracted.try_push(Extracted { start, len, symbol })
    }

    /// Derives `range` as one copy: by `segments`, and by insertions between them.
    fn copy(
        &mut self,
        range: Range<usize>,
        segments: &[Segment],
        kind: RegionKind,
    ) -> Result<(), OutOfMemory> {
        let mut done = range.start;
        let mut source = None::<Diagonal>;
        for segment in segments {
            let inserted = self.new_text(done..segment.start as usize, kind)?;
            if source.map(|last| last.skipping(-(inserted as i64))) != Some(segment.diagonal) {
                self.push(Event::Jump(
                    self.texts.address(segment.diagonal, segment.start as usize),
                ))?;
            }
            self.substitutions(segment)?;
            done = segment.end as usize;
            source = Some(segment.diagonal);
        }
        self.new_text(done..range.end, kind)?;
        self.push(Event::End)?;
        self.extract(range, Symbol::COPY)
    }

    /// Adds an event for each mismatch, or run of mismatches, within `segment`.
    fn substitutions(&mut self, segment: &Segment) -> Result<(), OutOfMemory> {
        let Range { start: mut at, end } = segment.range();
        let diagonal = segment.diagonal;
        loop {
            let mismatch = self.texts.match_end(diagonal, at..end);
            self.gap += mismatch - at;
            if mismatch == end {
                return Ok(());
            }
            let letter = self.texts.target[mismatch];
            let run = mismatch..mismatch + run_length(&self.texts.target[mismatch..end]);
            at = self.texts.match_start(diagonal, run);
            let len = (at - mismatch) as u32;
            if len > 2 || (len == 2 && !is_base(letter)) {
                self.push(Event::Run { letter, len })?;
            } else {
                at = mismatch + 1;
                self.push(Event::Substitute(letter))?;
            }
        }
    }

    /// Spells out `range`, and returns how many of its bytes left the source where it stood.
    fn new_text(&mut self, range: Range<usize>, kind: RegionKind) -> Result<usize, OutOfMemory> {
        let mut rest = &self.texts.target[range];
        let mut inserted = 0;
        while let [letter, ..] = *rest {
            let run = run_length(rest);
            let len = if kind == RegionKind::Sequence && run >= MIN_NEW_RUN && !is_base(letter) {
                self.push(Event::Run { letter, len: run as u32 })?;
                run
            } else {
                let len =
                    if kind == RegionKind::Sequence { one_alphabet(rest) } else { rest.len() };
                self.script.derivation.letters.try_extend(&rest[..len])?;
                self.push(Event::Insert(len as u32))?;
                inserted += len;
                len
            };
            rest = &rest[len..];
        }
        Ok(inserted)
    }

    fn push(&mut self, event: Event) -> Result<(), OutOfMemory> {
        let gap = std::mem::take(&mut self.gap) as u32;
        self.script.derivation.edits.try_push(Edit { gap, event })
    }
}

/// The length of the next insertion: nucleotides of one case, or else all that comes before a
/// good many of those or a run.
fn one_alphabet(letters: &[u8]) -> usize {
    let bases = |letters: &[u8]| {
        let case = letters[0] & 0x20;
        let fits = |letter: &u8| is_base(*letter) & (letter & 0x20 == case);
        let all_fit = |chunk: &&[u8; 32]| chunk.iter().fold(true, |all, one| all & fits(one));
        let whole = 32 * letters.as_chunks().0.iter().take_while(all_fit).count();
        whole + letters[whole..].iter().take_while(|letter| fits(letter)).count()
    };
    let begins_piece = |at: &usize| {
        let next = &letters[*at..letters.len().min(at + MIN_BASES)];
        bases(next) == MIN_BASES || (run_length(next) == MIN_BASES)
    };
    match bases(letters) {
        len if len >= MIN_BASES => len,
        _ => (1..letters.len()).find(begins_piece).unwrap_or(letters.len()),
    }
}

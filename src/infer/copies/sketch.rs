//! The sketch of a text: an index of only what is new in it.
//!
//! A quick greedy survey follows each repeat to its end, and notes the sampled grams that no
//! repeat covers. In a sequence it keeps to its first source through substitutions, and notes the
//! gram centred on each. So a variant leads to just the sequences that have it, and a rare one to
//! the true parent. Size and time grow with the differences in a collection, not with its length.

use super::gram::{BEFORE_SITE, GRAM, Gram, Sparseness, first_sampled};
use super::texts::{common_prefix, run_length};
use crate::infer::regions::{Kind, Region};
use crate::memory::{self, Grow, OutOfMemory, Zeroed};

/// The densest sampling, which the search uses too: denser finds shorter copies, more slowly.
pub const SPARSENESS: Sparseness = 2;
/// The sampling grows sparser each time the notes double from this many, so that a text with
/// little repetition passes quickly.
const DENSE_NOTES: usize = 1 << 13;
/// A repeat of plain text this long is more than a line or a record that recurs.
pub const LONG_REPEAT: usize = 512;
/// How far a lookup reads in a bucket, past what it wants, for notes with its key.
const STRAYS: usize = 4;

#[derive(Clone, Copy, Default)]
pub struct Note {
    pub key: u32,
    pub position: u32,
}

#[derive(Default)]
pub struct Sketch {
    /// By bucket, and within one by position.
    notes: Vec<Note>,
    /// Where each bucket begins in `notes`, and where the last one ends.
    buckets: Vec<u32>,
    /// How many bytes of plain text lie in long repeats.
    pub repeated: usize,
}

impl Sketch {
    /// Surveys `text`, which `regions` cover.
    pub fn new(text: &[u8], regions: &[Region]) -> Result<Sketch, OutOfMemory> {
        let mut survey = Survey::new(text, regions)?;
        for region in regions {
            survey.region(region)?;
        }
        let Survey { notes: found, repeated, .. } = survey;

        let count = found.len() / 2 + 1;
        let mut buckets = memory::filled(0u32, count + 1)?;
        found.iter().for_each(|note| buckets[scaled(note.key, count)] += 1);
        let mut total = 0;
        for bucket in &mut buckets {
            total += *bucket;
            *bucket = total;
        }
        let mut notes = memory::filled(Note::default(), found.len())?;
        for note in found.iter().rev() {
            let bucket = &mut buckets[scaled(note.key, count)];
            *bucket -= 1;
            notes[*bucket as usize] = *note;
        }
        Ok(Sketch { notes, buckets, repeated })
    }

    /// All notes, in an order that has nothing to do with the text's.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// Positions below `before` that were noted under `key`: the first, and the `latest` last.
    #[inline]
    pub fn find(&self, key: u32, before: usize, latest: usize) -> impl Iterator<Item = usize> {
        let bucket = match self.buckets.get(scaled(key, self.buckets.len().saturating_sub(1))..) {
            Some(&[start, end, ..]) => &self.notes[start as usize..end as usize],
            _ => &[],
        };
        let bucket = &bucket[..bucket.partition_point(|note| (note.position as usize) < before)];
        let first = bucket.iter().position(|note| note.key == key);
        let rest = first.map_or(&[][..], |first| &bucket[first + 1..]);
        let last = rest.iter().rev().take(latest + STRAYS).filter(move |note| note.key == key);
        let found = last.take(latest).chain(first.map(|first| &bucket[first]));
        found.map(|note| note.position as usize)
    }
}

/// Maps keys evenly onto `0..count`.
#[inline(always)]
fn scaled(key: u32, count: usize) -> usize {
    ((u64::from(key) * count as u64) >> 32) as usize
}

struct Survey<'a> {
    text: &'a [u8],
    /// A position for each key, plus one.
    seen: Zeroed<u32>,
    notes: Vec<Note>,
    /// How many grams were sampled, in sequences and elsewhere.
    sampled: [usize; 2],
    repeated: usize,
}

impl<'a> Survey<'a> {
    fn new(text: &'a [u8], regions: &[Region]) -> Result<Survey<'a>, OutOfMemory> {
        let slots = |region: &Region| region.range().len() >> sparsest(region.kind).min(6);
        let slots = regions.iter().map(slots).sum::<usize>().min(1 << 19);
        let seen = Zeroed::new(slots + (text.len() / 4).min(1 << 14) + 1)?;
        Ok(Survey { text, seen, notes: Vec::new(), sampled: [0; 2], repeated: 0 })
    }

    fn region(&mut self, region: &Region) -> Result<(), OutOfMemory> {
        let (text, kind) = (&self.text[..region.end as usize], region.kind);
        let mut at = region.start as usize;
        while let Some((skipped, gram)) = first_sampled(&text[at..], self.sparseness(kind)) {
            at += skipped;
            self.sampled[usize::from(kind == Kind::Sequence)] += 1;
            self.notes.try_push(Note { key: gram.key(), position: at as u32 })?;
            let end = match self.earlier(gram, at, kind) {
                Some(source) if kind == Kind::Sequence => self.follow(text, at, at - source)?,
                Some(source) => at + common_prefix(&text[at..], &text[source..]),
                None => at,
            };
            if kind == Kind::Plain && end - at >= LONG_REPEAT {
                self.repeated += end - at;
            }
            // The grams that span the mismatch are the ones that tell this text from its source.
            at = (at + 1).max((end + 1).saturating_sub(GRAM));
        }
        Ok(())
    }

    fn sparseness(&self, kind: Kind) -> Sparseness {
        let sampled = self.sampled[usize::from(kind == Kind::Sequence)];
        (SPARSENESS + (sampled / DENSE_NOTES + 1).ilog2()).min(sparsest(kind))
    }

    /// Where `gram` was seen before. Sequences keep its first place, other text its latest.
    #[inline]
    fn earlier(&mut self, gram: Gram, at: usize, kind: Kind) -> Option<usize> {
        let slot = scaled(gram.key(), self.seen.len());
        let slot = &mut self.seen[slot];
        let source = (*slot as usize).checked_sub(1);
        let source = source.filter(|&from| self.text[from..][..GRAM] == self.text[at..][..GRAM]);
        if source.is_none() || kind != Kind::Sequence {
            *slot = at as u32 + 1;
        }
        source
    }

    /// Follows a sequence at `distance` from its source, until they part.
    fn follow(
        &mut self,
        text: &[u8],
        mut at: usize,
        distance: usize,
    ) -> Result<usize, OutOfMemory> {
        loop {
            at += common_prefix(&text[at..], &text[at - distance..]);
            let Some(gram) = Gram::at(text, at - BEFORE_SITE) else { return Ok(at) };
            self.notes.try_push(Note { key: gram.key(), position: (at - BEFORE_SITE) as u32 })?;
            let run = run_length(&text[at..]);
            let next = at + if run >= GRAM / 2 { run } else { 1 };
            let pairs = text[next..].iter().zip(&text[next - distance..]).take(GRAM);
            if pairs.filter(|(a, b)| a != b).count() > GRAM / 4 {
                return Ok(next - 1);
            }
            at = next;
        }
    }
}

/// The sampling of a long text of this kind.
fn sparsest(kind: Kind) -> Sparseness {
    match kind {
        Kind::Sequence => 4,
        Kind::Dense | Kind::Plain => 7,
    }
}

//! Choices: the fields of records that take their text from a vocabulary.
//!
//! A method, a host or a category varies independently of its neighbours, so a one-text grammar
//! needs a rule for each combination. With a choice in the field the template stays one rule, and
//! the choice can be keyed by another field. A field is a string in double quotes, or a cell of a
//! table; fields of one name or column form a group.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memchr2_iter};

use super::hash::{hash, mix};
use super::lifting::{Proposal, Use, Word};
use crate::grammar::Recall;
use crate::memory::{self, Grow, OutOfMemory};

/// The bytes that may separate the cells of a table.
const DELIMITERS: [u8; 4] = *b",\t;|";
/// A table is recognised by this many lines.
const PROBED_LINES: usize = 32;
/// The most groups that are followed; an object with many names is a map, not a record.
const MAX_GROUPS: usize = 256;
/// A longer field is left to the grammar.
const MAX_WORD: usize = 1024;
/// Fewer fields than this do not repay a choice.
const MIN_FIELDS: usize = 64;
/// After this many fields a group that is unfit is no longer followed.
const TRIAL: usize = 1 << 12;
/// The share of fields, in percent, that may bring a new word.
const NEW_PERCENT: usize = 50;
/// Unless one field in this many is a surprise, rules derive the words at less cost and sooner.
const SURPRISE: usize = 32;
/// The first word within this many bytes after a field stands for the template that follows.
const FOLLOWER: usize = 64;
/// Words stay in the grammar if one surprise in this many also changes that template.
const LEAD: isize = 4;
/// The slots that remember which word followed a run of words.
const GUESSES: usize = 1 << 12;

/// The fields of one name or column.
#[derive(Default)]
struct Group {
    words: Vec<Word>,
    /// An open hash table of one more than each word's index, below the top of its hash.
    table: Vec<u32>,
    fields: usize,
    numeric: usize,
    surprises: usize,
    /// A hash of the last twenty words or so; its low bits are of the last four.
    recent: u64,
    is_given_up: bool,
}

impl Group {
    fn is_fit(&self) -> bool {
        !self.is_given_up
            && self.fields >= MIN_FIELDS
            && 2 * self.numeric < self.fields
            && 100 * self.words.len() <= NEW_PERCENT * self.fields
            && self.surprises * SURPRISE >= self.fields
            && self.words.len() > 1
    }

    /// The index of `word`, which is added if it is new. `None` if the vocabulary is full.
    #[inline]
    fn index(&mut self, text: &[u8], word: Word) -> Result<Option<u16>, OutOfMemory> {
        if 2 * self.words.len() >= self.table.len() {
            self.grow(text)?;
        }
        let (place, check) = self.probe(text, word);
        if self.table[place] == 0 {
            if self.words.len() == 1 << Recall::MAX_BITS {
                return Ok(None);
            }
            self.words.try_push(word)?;
            self.table[place] = check | self.words.len() as u32;
        }
        Ok(Some(self.table[place] as u16 - 1))
    }

    /// Where `word` is or belongs, and the top of its hash.
    #[inline]
    fn probe(&self, text: &[u8], word: Word) -> (usize, u32) {
        let (bytes, mask) = (word.of(text), self.table.len() - 1);
        let hash = mix(hash(bytes), 0);
        let (mut place, check) = ((hash >> 40) as usize & mask, (hash >> 8) as u32 & !0xFFFF);
        loop {
            let entry = self.table[place];
            let is_same = || self.words[usize::from(entry as u16 - 1)].of(text) == bytes;
            if entry == 0 || entry & !0xFFFF == check && is_same() {
                return (place, check);
            }
            place = (place + 1) & mask;
        }
    }

    #[cold]
    fn grow(&mut self, text: &[u8]) -> Result<(), OutOfMemory> {
        self.table = memory::filled(0, (4 * self.table.len()).max(16))?;
        for index in 0..self.words.len() {
            let (place, check) = self.probe(text, self.words[index]);
            self.table[place] = check | (index as u32 + 1);
        }
        Ok(())
    }
}

/// Sorts fields into groups.
struct Sorter<'a> {
    text: &'a [u8],
    /// An open hash table of labels, each with one more than its group's index.
    labels: Vec<(u64, u16)>,
    groups: Vec<Group>,
    guesses: Vec<u16>,
    uses: Vec<Use>,
}

impl Sorter<'_> {
    #[inline]
    fn group(&mut self, label: u64) -> Result<Option<u16>, OutOfMemory> {
        let mut place = (mix(label, 0) >> 40) as usize % (2 * MAX_GROUPS);
        while self.labels[place].1 > 0 && self.labels[place].0 != label {
            place = (place + 1) % (2 * MAX_GROUPS);
        }
        if self.labels[place].1 == 0 && self.groups.len() < MAX_GROUPS {
            self.groups.try_push(Group::default())?;
            self.labels[place] = (label, self.groups.len() as u16);
        }
        Ok(self.labels[place].1.checked_sub(1))
    }

    #[inline]
    fn add(&mut self, label: u64, field: Range<usize>) -> Result<(), OutOfMemory> {
        let Some(head) = self.group(label)? else { return Ok(()) };
        let group = &mut self.groups[usize::from(head)];
        if group.is_given_up || field.len() > MAX_WORD {
            return Ok(());
        }
        let word = Word { start: field.start as u32, len: field.len() as u16 };
        group.fields += 1;
        if is_numeric(word.of(self.text)) {
            group.numeric += 1;
            group.is_given_up = group.fields >= MIN_FIELDS && 2 * group.numeric > group.fields;
        }
        group.is_given_up |= group.fields == TRIAL && 8 * group.words.len() > 7 * TRIAL;
        let Some(index) = group.index(self.text, word)? else { return Ok(()) };
        let [near, far] = [group.recent & 0xFFF, group.recent].map(|recent| {
            let guess = &mut self.guesses[(mix(mix(0, label), recent) >> 40) as usize % GUESSES];
            std::mem::replace(guess, index) == index
        });
        group.surprises += usize::from(!near && !far);
        group.recent = group.recent << 3 ^ u64::from(index);
        self.uses.try_push(Use { value: index.into(), start: word.start, len: word.len, head })
    }

    /// Adds the cells of the lines in `stretch`.
    fn cells(&mut self, stretch: Range<usize>, delimiter: u8) -> Result<(), OutOfMemory> {
        let (text, mut start, mut column) = (self.text, stretch.start, 0);
        let mut is_whole = start == 0 || text[start - 1] == b'\n';
        for end in stretch.clone().filter(|&at| text[at] == delimiter || text[at] == b'\n') {
            let mut cell = start..end - usize::from(end > start && text[end - 1] == b'\r');
            if text[start] == b'"' {
                if cell.len() >= 2 && text[cell.end - 1] == b'"' {
                    cell = start + 1..cell.end - 1;
                } else if text[end] == delimiter {
                    continue;
                }
            }
            if is_whole {
                self.add(column, cell)?;
            }
            (start, column) = (end + 1, column + 1);
            if text[end] == b'\n' {
                (is_whole, column) = (true, 0);
            }
        }
        Ok(())
    }

    /// Adds the strings in `stretch`, by their names or else by their number in the line.
    fn strings(&mut self, stretch: Range<usize>) -> Result<(), OutOfMemory> {
        let text = &self.text[..stretch.end];
        let (mut open, mut name, mut count) = (None, None, 0);
        for at in memchr2_iter(b'"', b'\n', &text[stretch.start..]).map(|at| at + stretch.start) {
            if text[at] == b'\n' {
                (open, count) = (None, 0);
            } else if let Some(start) = open {
                if text[at - 1] == b'\\' && text[at - 2] != b'\\' {
                    continue;
                }
                open = None;
                if matches!(text[at + 1..], [b':', ..] | [b' ', b':', ..]) {
                    name = Some(hash(&text[start..at]));
                } else {
                    count += 1;
                    self.add(attribute(&text[..start - 1]).or(name).unwrap_or(count), start..at)?;
                }
            } else {
                open = Some(at + 1);
            }
        }
        Ok(())
    }
}

/// A hash of the name, if `before` ends in a name and an equals sign.
fn attribute(before: &[u8]) -> Option<u64> {
    let name = before.strip_suffix(b"=")?.iter().rev().take(32);
    Some(
        name.take_while(|byte| byte.is_ascii_alphanumeric())
            .fold(0, |hash, &byte| mix(hash, byte.into())),
    )
}

/// Whether numerals would derive most of `word`.
#[inline]
fn is_numeric(word: &[u8]) -> bool {
    let front = &word[..word.len().min(24)];
    let digits = front.iter().filter(|byte| byte.is_ascii_digit()).count();
    2 * digits > front.len()
}

/// The byte that most of the lines from the middle of `text` hold equally often, if they are not
/// objects.
fn delimiter(text: &[u8]) -> Option<u8> {
    let text = &text[text.len() / 2..];
    let text = &text[..text.len().min(PROBED_LINES * MAX_WORD)];
    let lines = text[memchr(b'\n', text)? + 1..].split(|&byte| byte == b'\n').take(PROBED_LINES);
    let score = |&delimiter: &u8| {
        let mut counts = [0; PROBED_LINES];
        for (count, line) in counts.iter_mut().zip(lines.clone()) {
            *count = if line.starts_with(b"{") { 0 } else { memchr_iter(delimiter, line).count() };
        }
        counts.sort_unstable();
        let usual = counts[PROBED_LINES / 2];
        let regular = counts.iter().filter(|&&count| count == usual).count();
        let least = if delimiter == b'\t' { 1 } else { 2 };
        if 4 * regular >= 3 * PROBED_LINES && usual >= least { usual } else { 0 }
    };
    DELIMITERS.into_iter().max_by_key(score).filter(|delimiter| score(delimiter) > 0)
}

/// Gives up the groups whose words tell which template follows, since only a rule can use that.
fn keep_leaders(text: &[u8], uses: &[Use], groups: &mut [Group]) -> Result<(), OutOfMemory> {
    #[derive(Clone, Copy, Default)]
    struct Score {
        last: u16,
        fields: isize,
        /// How much more often the word than the group alone foretold what followed.
        lead: isize,
    }
    let mut scores = memory::filled(Score::default(), groups.len())?;
    let mut followers = memory::filled(0u16, GUESSES)?;
    for pair in uses.windows(2).take(TRIAL) {
        let (one, score) = (pair[0], &mut scores[usize::from(pair[0].head)]);
        let gap = text[one.start as usize + usize::from(one.len)..pair[1].start as usize].iter();
        let letters = gap.take(FOLLOWER).skip_while(|byte| !byte.is_ascii_alphabetic());
        let letters = letters.take_while(|byte| byte.is_ascii_alphabetic()).take(6);
        let follower = (letters.fold(0, |hash, &byte| mix(hash, byte.into())) >> 48) as u16 | 1;
        let known = &mut followers[(mix(one.value, one.head.into()) >> 40) as usize % GUESSES];
        if *known != 0 {
            score.lead += isize::from(*known == follower) - isize::from(score.last == follower);
        }
        (*known, score.last, score.fields) = (follower, follower, score.fields + 1);
    }
    for (group, score) in groups.iter_mut().zip(scores) {
        let surprises = score.fields * group.surprises as isize / group.fields.max(1) as isize;
        group.is_given_up |= score.lead * LEAD > surprises;
    }
    Ok(())
}

/// Proposes a choice for each group of fields in `stretches` that suits one, and gives their uses.
pub fn propose(
    text: &[u8],
    stretches: &[Range<usize>],
    proposals: &mut Vec<Proposal>,
) -> Result<Vec<Use>, OutOfMemory> {
    let (labels, guesses) = (memory::filled((0, 0), 2 * MAX_GROUPS)?, memory::filled(0, GUESSES)?);
    let mut sorter = Sorter { text, labels, groups: Vec::new(), guesses, uses: Vec::new() };
    let delimiter = delimiter(text);
    for stretch in stretches.iter().cloned() {
        match delimiter {
            Some(delimiter) => sorter.cells(stretch, delimiter)?,
            None => sorter.strings(stretch)?,
        }
    }

    let Sorter { mut groups, mut uses, .. } = sorter;
    uses.retain(|one| groups[usize::from(one.head)].is_fit());
    keep_leaders(text, &uses, &mut groups)?;
    let mut heads = memory::with_capacity(groups.len())?;
    for group in groups {
        heads.push(group.is_fit().then_some(proposals.len() as u16));
        if group.is_fit() {
            proposals.try_push(Proposal::Choice(group.words))?;
        }
    }
    uses.retain_mut(|one| heads[usize::from(one.head)].map(|head| one.head = head).is_some());
    Ok(uses)
}

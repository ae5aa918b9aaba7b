//! The fields of each name or column as they are read, and which of those groups become heads.

use std::ops::Range;

use super::randomness;
use super::vocabulary::Vocabulary;
use crate::codec::cost::BIT;
use crate::grammar::Spelling;
use crate::infer::numerals::effort::Effort;
use crate::infer::numerals::hash::mix;
use crate::infer::numerals::lifting::{MAX_HEADS, Proposal, Use, Word};
use crate::infer::numerals::price::{CHANGE, Cost};
use crate::infer::numerals::tokens::Reading;
use crate::memory::{self, Grow, OutOfMemory};

/// A longer field is left to the grammar.
const MAX_WORD: usize = 1 << 13;
/// A group is tested for random letters when it has this many words.
const JUMBLE_WORDS: u16 = 48;
/// If they came more often than this each, a choice names them for less than its list wastes.
const MAX_JUMBLE_USES: usize = 64;
/// Fewer fields than this do not repay a choice.
const MIN_FIELDS: usize = 64;
/// After this many fields a group of words that are nearly all new is no longer followed.
const TRIAL: usize = 1 << 12;
/// The share of fields, in percent, that may bring a new word.
const NEW_PERCENT: usize = 70;
/// Unless one field in this many is a surprise, rules derive the words at less cost and sooner.
const SURPRISE: usize = 32;
/// What a byte of a column of numbers would cost in the grammar. A number costs one more.
const DIGIT: Cost = 4 * BIT as Cost;
/// The first word within this many bytes after a field stands for the template that follows.
const FOLLOWER: usize = 64;
/// Words stay in the grammar if one surprise in this many also changes that template.
const LEAD: isize = 4;
/// The slots that remember which word followed a run of words.
const GUESSES: usize = 1 << 12;

/// The fields of one name or column.
#[derive(Default)]
struct Group<'a> {
    /// If its words are random letters, the prefix that they have in common.
    jumble: Option<&'a [u8]>,
    /// `None` for words.
    spelling: Option<Spelling>,
    vocabulary: Vocabulary,
    fields: usize,
    /// The length of all its numbers.
    bytes: usize,
    /// Whether a sample has shown that its words are no numbers, or are best taken for words.
    is_column: bool,
    /// Whether its words are several cells. Their delimiters can pass for random letters.
    is_joined: bool,
    numeric: usize,
    /// The fields that those before them did not foretell.
    surprises: usize,
    /// The last number, or a hash of the last twenty words or so whose low bits are of the last four.
    recent: u64,
    is_given_up: bool,
}

impl<'a> Group<'a> {
    fn look_for_jumble(&mut self, text: &'a [u8]) -> Result<(), OutOfMemory> {
        if !self.is_joined && self.fields <= MAX_JUMBLE_USES * self.vocabulary.words.len() {
            self.jumble =
                randomness::prefix(self.vocabulary.words.iter().map(|word| word.of(text)))?;
        }
        Ok(())
    }

    fn is_fit(&self) -> bool {
        let words = self.vocabulary.words.len();
        self.spelling.is_some()
            || self.jumble.is_some()
            || !self.is_given_up
                && self.fields >= MIN_FIELDS
                && 100 * words <= NEW_PERCENT * self.fields
                && self.surprises * SURPRISE >= self.fields
                && words > 1
    }
}

/// Whether numerals would derive most of `word`.
#[inline]
pub fn is_numeric(word: &[u8]) -> bool {
    let front = &word[..word.len().min(24)];
    2 * front.iter().filter(|byte| byte.is_ascii_digit()).count() > front.len()
}

/// Groups of fields, and their uses in the order in which they are read.
pub struct Fields<'a> {
    text: &'a [u8],
    /// Whether there may be heads of letters.
    has_letters: bool,
    has_choices: bool,
    /// The most groups that may become heads.
    room: usize,
    groups: Vec<Group<'a>>,
    guesses: Vec<u16>,
    uses: Vec<Use>,
}

impl<'a> Fields<'a> {
    /// No fields yet, in a block that has `proposed` heads.
    pub fn new(
        text: &'a [u8],
        effort: &Effort,
        proposed: usize,
    ) -> Result<Fields<'a>, OutOfMemory> {
        Ok(Fields {
            text,
            has_letters: effort.is_extended(),
            has_choices: effort.words,
            room: MAX_HEADS.saturating_sub(proposed) / 2,
            groups: Vec::new(),
            guesses: memory::filled(0, GUESSES)?,
            uses: Vec::new(),
        })
    }

    /// Makes room for `count` more fields.
    pub fn expect(&mut self, count: usize) -> Result<(), OutOfMemory> {
        Ok(self.uses.try_reserve(count)?)
    }

    /// A new group of words, unless there are too many.
    pub fn open_words(&mut self) -> Result<Option<u16>, OutOfMemory> {
        self.open(Group::default())
    }

    /// The same for the cells of a column, with those of `joined` further ones.
    pub fn open_cells(&mut self, joined: usize) -> Result<Option<u16>, OutOfMemory> {
        self.open(Group { is_column: true, is_joined: joined > 0, ..Group::default() })
    }

    /// The same for numbers.
    pub fn open_numbers(&mut self, spelling: Spelling) -> Result<Option<u16>, OutOfMemory> {
        self.open(Group { spelling: Some(spelling), ..Group::default() })
    }

    fn open(&mut self, group: Group<'a>) -> Result<Option<u16>, OutOfMemory> {
        if self.groups.len() == self.room {
            return Ok(None);
        }
        self.groups.try_push(group)?;
        Ok(Some(self.groups.len() as u16 - 1))
    }

    #[inline(always)]
    pub fn add_number(&mut self, head: u16, reading: Reading) -> Result<(), OutOfMemory> {
        let (Reading { start, len, value }, group) = (reading, &mut self.groups[usize::from(head)]);
        group.fields += 1;
        group.bytes += usize::from(len);
        group.surprises += usize::from(std::mem::replace(&mut group.recent, value) != value);
        self.uses.try_push(Use { value, start, len: len.into(), head })
    }

    #[inline(always)]
    pub fn add_word(&mut self, head: u16, field: Range<usize>) -> Result<(), OutOfMemory> {
        let group = &mut self.groups[usize::from(head)];
        if group.is_given_up || field.len() > MAX_WORD {
            return Ok(());
        }
        let word = Word { start: field.start as u32, len: field.len() as u16 };
        group.fields += 1;
        if group.jumble.is_some() {
            return self.uses.try_push(Use { value: 0, start: word.start, len: word.len, head });
        }
        if group.fields <= TRIAL {
            group.numeric += usize::from(!group.is_column && is_numeric(word.of(self.text)));
            group.is_given_up = group.fields >= MIN_FIELDS && 2 * group.numeric > group.fields
                || 8 * group.vocabulary.words.len() > 7 * TRIAL;
        }
        let Some(index) = group.vocabulary.index(self.text, word)? else { return Ok(()) };
        if index == JUMBLE_WORDS && group.vocabulary.words.last() == Some(&word) && self.has_letters
        {
            group.look_for_jumble(self.text)?;
            group.is_given_up &= group.jumble.is_none();
        }
        let [near, far] = [group.recent & 0xFFF, group.recent].map(|recent| {
            let guess = &mut self.guesses[(mix(head.into(), recent) >> 52) as usize % GUESSES];
            std::mem::replace(guess, index) == index
        });
        group.surprises += usize::from(!near && !far);
        group.recent = group.recent << 3 ^ u64::from(index);
        self.uses.try_push(Use { value: index.into(), start: word.start, len: word.len, head })
    }

    /// Proposes a head for each group that suits one, and gives their uses.
    pub fn propose(self, proposals: &mut Vec<Proposal>) -> Result<Vec<Use>, OutOfMemory> {
        let Fields { text, mut groups, mut uses, has_letters, has_choices, .. } = self;
        keep_leaders(text, &uses, &mut groups)?;
        for group in groups.iter_mut().filter(|group| has_letters && !group.is_given_up) {
            if group.vocabulary.words.len() <= JUMBLE_WORDS.into() {
                group.look_for_jumble(text)?;
            }
        }
        groups.iter_mut().for_each(|group| group.is_given_up |= !has_choices);
        if groups.iter().any(|group| group.jumble.is_some()) {
            uses.retain_mut(|one| {
                groups[usize::from(one.head)].jumble.is_none_or(|prefix| strip(text, one, prefix))
            });
        }
        let mut heads = memory::with_capacity(groups.len())?;
        for group in groups {
            heads.push(group.is_fit().then_some(proposals.len() as u16));
            if let Some(spelling) = group.spelling {
                // While a value lasts it is a part of its template.
                let (changing, spelt) = (
                    CHANGE * group.surprises as Cost,
                    DIGIT * (group.bytes + group.fields) as Cost,
                );
                let worth = changing.min(spelt) / group.fields.max(1) as Cost;
                proposals.try_push(Proposal::Numeral { spelling, worth })?;
            } else if group.jumble.is_some() {
                proposals.try_push(Proposal::Letters { recalls: true })?;
            } else if group.is_fit() {
                proposals.try_push(Proposal::Choice(group.vocabulary.words))?;
            }
        }
        if (0..).zip(&heads).any(|(group, &head)| head != Some(group)) {
            uses.retain_mut(|one| {
                heads[usize::from(one.head)].map(|head| one.head = head).is_some()
            });
        }
        Ok(uses)
    }
}

/// Leaves the `prefix` of a use of letters to the skeleton. `false` if the use lacks it.
fn strip(text: &[u8], one: &mut Use, prefix: &[u8]) -> bool {
    let Some(rest) = text[one.start as usize..one.end()].strip_prefix(prefix) else { return false };
    (one.start, one.len, one.value) =
        (one.start + prefix.len() as u32, rest.len() as u16, rest.len() as u64);
    !rest.is_empty()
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
    let lifted = uses.iter().filter(|one| groups[usize::from(one.head)].is_fit());
    for (one, next) in lifted.clone().zip(lifted.skip(1)).take(TRIAL) {
        let score = &mut scores[usize::from(one.head)];
        let gap = text.get(one.end()..next.start as usize).unwrap_or_default().iter();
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
        let surprises = score.fields as i64 * group.surprises as i64 / group.fields.max(1) as i64;
        group.is_given_up |= (score.lead * LEAD) as i64 > surprises;
    }
    Ok(())
}

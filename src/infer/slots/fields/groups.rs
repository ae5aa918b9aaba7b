//! The fields of each column or name, collected over the whole block, and the head that each such
//! group is proposed as.
//!
//! A group of numbers becomes a numeral. A group of words becomes a head of letters if its words
//! are high-entropy tokens, and otherwise a choice if its words recur but are not predictable. The
//! counts that decide this come from all the fields, because a sample is wrong about how many
//! distinct values there are.

use std::ops::Range;

use super::vocabulary::Vocabulary;
use super::{leaders, long_repeats};
use crate::codec::prices::{Cost, text};
use crate::grammar::Spelling;
use crate::infer::slots::hash::mix;
use crate::infer::slots::high_entropy;
use crate::infer::slots::proposal::{MAX_HEADS, Proposal, Use, Word};
use crate::infer::slots::settings::Settings;
use crate::infer::slots::tokens::Reading;
use crate::memory::{self, Grow, OutOfMemory};

/// A longer field is left to the grammar.
const MAX_WORD: usize = 1 << 13;
/// A group is tested for high-entropy tokens when it has this many distinct words.
const TESTED_WORDS: u16 = 48;
/// Fewer fields than this do not repay a choice. Words that each come this often repay a choice
/// even if they are high-entropy tokens.
const MIN_FIELDS: usize = 64;
/// Within this many fields, a group is abandoned if its words are mostly numbers or nearly all new.
const PROBATION: usize = 1 << 12;
/// The most fields of a choice, in percent, that may bring a new word.
const NEW_PERCENT: usize = 70;
/// Unless one field in this many is a surprise, rules derive the words for less, and faster.
const SURPRISE_SHARE: usize = 32;
/// The size of the table of which word followed which run of words.
const GUESSES: usize = 1 << 12;

/// An index into the groups of one [`Fields`].
pub type GroupId = u16;

/// The fields of one column or name.
#[derive(Default)]
struct Group<'a> {
    /// `None` for a group of words.
    spelling: Option<Spelling>,
    /// If the words are high-entropy tokens, the prefix that they have in common.
    random_after: Option<&'a [u8]>,
    vocabulary: Vocabulary,
    /// The number of fields.
    fields: usize,
    /// The total length of the fields, in a group of numbers.
    bytes: usize,
    /// Whether a table's plan has already found that the fields are best taken as words.
    is_column: bool,
    /// Whether each word is several cells. Their delimiters could pass for random letters.
    is_joined: bool,
    /// The words that are mostly digits, among the first [`PROBATION`].
    numeric: usize,
    /// The fields that the fields before them did not predict.
    surprises: usize,
    /// The last number. For words, a hash of the last twenty or so, whose low bits cover the last
    /// four.
    recent: u64,
    /// Whether the group will not be a choice.
    is_abandoned: bool,
}

impl<'a> Group<'a> {
    fn test_for_random_letters(&mut self, text: &'a [u8]) -> Result<(), OutOfMemory> {
        let words = &self.vocabulary.words;
        if !self.is_joined && self.fields <= MIN_FIELDS * words.len() {
            self.random_after =
                high_entropy::prefix_before_random(words.iter().map(|word| word.of(text)))?;
        }
        Ok(())
    }

    fn suits_choice(&self) -> bool {
        let words = self.vocabulary.words.len();
        !self.is_abandoned
            && words > 1
            && self.fields >= MIN_FIELDS
            && 100 * words <= NEW_PERCENT * self.fields
            && self.surprises * SURPRISE_SHARE >= self.fields
    }

    fn gets_head(&self) -> bool {
        self.spelling.is_some() || self.random_after.is_some() || self.suits_choice()
    }

    fn into_proposal(self) -> Option<Proposal> {
        if let Some(spelling) = self.spelling {
            // In the grammar, a value is part of its template for as long as it lasts.
            let changing = text::CHANGE * self.surprises as Cost;
            let spelt = text::LETTER * (self.bytes + self.fields) as Cost;
            let text_cost = changing.min(spelt) / self.fields.max(1) as Cost;
            Some(Proposal::Numeral { spelling, text_cost })
        } else if self.random_after.is_some() {
            Some(Proposal::Letters { may_recur: true })
        } else {
            self.suits_choice().then_some(Proposal::Choice(self.vocabulary.words))
        }
    }
}

/// Whether `word` begins with more digits than other bytes, so that numerals would derive most of
/// it.
#[inline]
pub fn is_numeric(word: &[u8]) -> bool {
    let front = &word[..word.len().min(24)];
    2 * front.iter().filter(|byte| byte.is_ascii_digit()).count() > front.len()
}

/// Groups of fields, and their uses in the order of the text.
pub struct Fields<'a> {
    text: &'a [u8],
    /// Whether groups may become heads of letters, and choices.
    allows_letters: bool,
    allows_choices: bool,
    max_groups: usize,
    groups: Vec<Group<'a>>,
    /// By a hash of a group and its recent words, the word that came next last time.
    guesses: [u16; GUESSES],
    /// Their `head` is a [`GroupId`] until the heads are proposed.
    uses: Vec<Use>,
}

impl<'a> Fields<'a> {
    /// No fields yet, in a block that already has `proposed` heads.
    pub fn new(text: &'a [u8], settings: &Settings, proposed: usize) -> Fields<'a> {
        Fields {
            text,
            allows_letters: settings.is_extended,
            allows_choices: settings.choices,
            max_groups: MAX_HEADS.saturating_sub(proposed) / 2,
            groups: Vec::new(),
            guesses: [0; GUESSES],
            uses: Vec::new(),
        }
    }

    /// Reserves capacity for `count` more fields.
    pub fn reserve(&mut self, count: usize) -> Result<(), OutOfMemory> {
        Ok(self.uses.try_reserve(count)?)
    }

    /// Opens a group of words from free text. Returns `None` if there are too many groups.
    pub fn open_words(&mut self) -> Result<Option<GroupId>, OutOfMemory> {
        self.open(Group::default())
    }

    /// Opens a group for a column of words, or for several columns that are joined.
    pub fn open_cells(&mut self, is_joined: bool) -> Result<Option<GroupId>, OutOfMemory> {
        if !self.allows_choices && !self.allows_letters {
            return Ok(None);
        }
        self.open(Group { is_column: true, is_joined, ..Group::default() })
    }

    /// Opens a group for a column of numbers.
    pub fn open_numbers(&mut self, spelling: Spelling) -> Result<Option<GroupId>, OutOfMemory> {
        self.open(Group { spelling: Some(spelling), ..Group::default() })
    }

    fn open(&mut self, group: Group<'a>) -> Result<Option<GroupId>, OutOfMemory> {
        if self.groups.len() == self.max_groups {
            return Ok(None);
        }
        self.groups.try_push(group)?;
        Ok(Some(self.groups.len() as GroupId - 1))
    }

    #[inline(always)]
    pub fn add_number(&mut self, id: GroupId, reading: Reading) -> Result<(), OutOfMemory> {
        let Reading { start, len, value } = reading;
        let group = &mut self.groups[usize::from(id)];
        group.fields += 1;
        group.bytes += usize::from(len);
        group.surprises += usize::from(std::mem::replace(&mut group.recent, value) != value);
        self.uses.try_push(Use { value, start, len: len.into(), head: id })
    }

    #[inline(always)]
    pub fn add_word(&mut self, id: GroupId, field: Range<usize>) -> Result<(), OutOfMemory> {
        let group = &mut self.groups[usize::from(id)];
        if group.is_abandoned || field.len() > MAX_WORD {
            return Ok(());
        }
        let word = Word { start: field.start as u32, len: field.len() as u16 };
        group.fields += 1;
        if group.random_after.is_some() {
            return self.uses.try_push(Use {
                value: 0,
                start: word.start,
                len: word.len,
                head: id,
            });
        }
        if group.fields <= PROBATION {
            group.numeric += usize::from(!group.is_column && is_numeric(word.of(self.text)));
            group.is_abandoned = group.fields >= MIN_FIELDS && 2 * group.numeric > group.fields
                || 8 * group.vocabulary.words.len() > 7 * PROBATION;
        }
        let Some(index) = group.vocabulary.index(self.text, word)? else { return Ok(()) };
        if index == TESTED_WORDS
            && group.vocabulary.words.last() == Some(&word)
            && self.allows_letters
        {
            group.test_for_random_letters(self.text)?;
            group.is_abandoned &= group.random_after.is_none();
        }
        let [by_few, by_many] = [group.recent & 0xFFF, group.recent].map(|recent| {
            let guess = &mut self.guesses[(mix(id.into(), recent) >> 52) as usize % GUESSES];
            std::mem::replace(guess, index) == index
        });
        group.surprises += usize::from(!by_few && !by_many);
        group.recent = group.recent << 3 ^ u64::from(index);
        self.uses.try_push(Use { value: index.into(), start: word.start, len: word.len, head: id })
    }

    /// Proposes a head for each group that suits one, and returns the uses of those heads.
    pub fn propose(mut self, proposals: &mut Vec<Proposal>) -> Result<Vec<Use>, OutOfMemory> {
        self.abandon_leaders()?;
        for group in &mut self.groups {
            let is_untested = group.vocabulary.words.len() <= TESTED_WORDS.into();
            if self.allows_letters && is_untested && !group.is_abandoned {
                group.test_for_random_letters(self.text)?;
            }
            group.is_abandoned |= !self.allows_choices;
        }
        let Fields { text, groups, mut uses, .. } = self;
        if groups.iter().any(|group| group.random_after.is_some()) {
            let prefix = |one: &Use| groups[usize::from(one.head)].random_after;
            uses.retain_mut(|one| prefix(one).is_none_or(|prefix| strip(text, one, prefix)));
            long_repeats::leave_to_rules(text, &mut uses, |one| prefix(one).is_some())?;
        }
        // For each group, the index of its proposal.
        let mut heads = memory::with_capacity(groups.len())?;
        for group in groups {
            let proposal = group.into_proposal();
            heads.push(proposal.is_some().then_some(proposals.len() as u16));
            proposal.into_iter().try_for_each(|proposal| proposals.try_push(proposal))?;
        }
        if (0..).zip(&heads).any(|(id, &head)| head != Some(id)) {
            uses.retain_mut(|one| {
                heads[usize::from(one.head)].map(|head| one.head = head).is_some()
            });
        }
        Ok(uses)
    }

    /// Abandons the groups whose words often tell which template follows. Only a rule can use that.
    fn abandon_leaders(&mut self) -> Result<(), OutOfMemory> {
        let extracted =
            self.uses.iter().filter(|one| self.groups[usize::from(one.head)].gets_head());
        let leads = leaders::measure(self.text, extracted, self.groups.len())?;
        for (group, lead) in self.groups.iter_mut().zip(leads) {
            group.is_abandoned |= lead.outweighs(group.surprises, group.fields);
        }
        Ok(())
    }
}

/// Leaves the `prefix` of a use of letters to the skeleton, and sets the use's value. Returns
/// `false` if the use lacks the prefix or has nothing else.
fn strip(text: &[u8], one: &mut Use, prefix: &[u8]) -> bool {
    let Some(rest) = one.of(text).strip_prefix(prefix) else { return false };
    one.start += prefix.len() as u32;
    one.len = rest.len() as u16;
    one.value = rest.len() as u64;
    !rest.is_empty()
}

//! Finding the fields whose words tell which template follows, as a log's component name does.
//!
//! A rule can join such a word to the message after it. Under a choice the word and the message
//! would each be paid for in full.

use crate::infer::slots::hash::mix;
use crate::infer::slots::proposal::Use;
use crate::memory::{self, OutOfMemory};

/// The number of uses that are looked at, and the size of the table of what followed each word.
const SAMPLE: usize = 1 << 12;
/// The first letters within this many bytes after a field stand for the template that follows.
const REACH: usize = 64;

/// How well the words of one group predict what follows them.
#[derive(Clone, Copy, Default)]
pub struct Lead {
    /// A hash of what followed the group's last field.
    last_follower: u16,
    /// The group's fields that were looked at.
    fields: i64,
    /// How much more often the word predicted the follower than the group's last field did.
    wins: i64,
}

impl Lead {
    /// Whether more than a quarter of the `surprises` among a group's `fields` also change the
    /// template that follows.
    pub fn outweighs(self, surprises: usize, fields: usize) -> bool {
        4 * self.wins > self.fields * surprises as i64 / fields.max(1) as i64
    }
}

/// The lead of each of the `group_count` groups that have these `uses`.
pub fn measure<'a>(
    text: &[u8],
    uses: impl Iterator<Item = &'a Use> + Clone,
    group_count: usize,
) -> Result<Vec<Lead>, OutOfMemory> {
    let mut leads = memory::filled(Lead::default(), group_count)?;
    // By a hash of a group and a word, what followed last time. 0 if the word is new.
    let mut followers = memory::filled(0u16, SAMPLE)?;
    for (one, next) in uses.clone().zip(uses.skip(1)).take(SAMPLE) {
        let gap = text.get(one.end()..next.start as usize).unwrap_or_default().iter();
        let letters = gap.take(REACH).skip_while(|byte| !byte.is_ascii_alphabetic());
        let letters = letters.take_while(|byte| byte.is_ascii_alphabetic()).take(6);
        let follower = (letters.fold(0, |hash, &byte| mix(hash, byte.into())) >> 48) as u16 | 1;
        let lead = &mut leads[usize::from(one.head)];
        let known = &mut followers[(mix(one.value, one.head.into()) >> 40) as usize % SAMPLE];
        if *known != 0 {
            lead.wins += i64::from(*known == follower) - i64::from(lead.last_follower == follower);
        }
        *known = follower;
        lead.last_follower = follower;
        lead.fields += 1;
    }
    Ok(leads)
}

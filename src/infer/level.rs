//! What each level means: one table, which every part of inference reads.
//!
//! A level sets only how much work is done: the sizes of samples, the widths of searches, and the
//! number of attempts. What things cost is in the codec's [price list](crate::codec::prices), and
//! which payload is written follows from [`Aim::policy`](crate::codec::Aim::policy).

use crate::codec::prices::{Cost, MAX_VALUES, bits};

/// The effort of one level.
pub struct Level {
    pub copies: CopyEffort,
    pub slots: SlotEffort,
    pub rules: RuleEffort,
    /// `None` if the level does not try to denoise.
    pub denoise: Option<DenoiseEffort>,
    /// How many links of a hash chain a patch's match finder follows.
    pub diff_depth: usize,
    /// Under a shared grammar, a parse is followed until it is this many bits behind the best.
    pub shared_margin: u32,
    /// How many [variants](super::select) of the search for heads are coded on the whole block.
    pub variants: usize,
}

impl Level {
    /// The level that is used unless another is asked for.
    pub const DEFAULT: u8 = 6;

    /// The row of the table for a level from 1 to 9.
    pub fn of(level: u8) -> &'static Level {
        &LEVELS[usize::from(level.clamp(1, 9)) - 1]
    }
}

#[rustfmt::skip]
static LEVELS: [Level; 9] = [
    //  copies             slots              rules                                    denoise             diff  shared  variants
    row(COPIES_QUICK,      SLOTS_BARE,        rules(false, 4, &[], false),             None,                  4,      1,  0),
    row(COPIES_QUICK,      SLOTS_QUICK,       rules(false, 2, &[], false),             None,                  4,      2,  0),
    row(COPIES_TRUSTING,   SLOTS_WIDER,       rules(true, 2, &[], false),              None,                  4,      3,  0),
    row(COPIES_USUAL,      SLOTS_UNTRIED,     rules(true, 2, &[6], false),             None,                 32,      4,  0),
    row(COPIES_USUAL,      SLOTS_USUAL,       rules(true, 2, &[12], false),            None,                 32,      5,  0),
    row(COPIES_USUAL,      SLOTS_USUAL,       rules(true, 2, &[8, 16], false),         Some(DENOISE_USUAL),  32,      6,  0),
    row(COPIES_THOROUGH,   SLOTS_THOROUGH,    rules(true, 2, &[16, 32], true),         Some(DENOISE_USUAL), 256,      7,  3),
    row(COPIES_THOROUGH,   SLOTS_THOROUGH,    rules(true, 2, &[16, 200, 32, 200], true), Some(DENOISE_USUAL), 256,    8,  5),
    row(COPIES_EXHAUSTIVE, SLOTS_THOROUGH,    rules(true, 2, &[16, 200, 32, 200], true), Some(DENOISE_PATIENT), 256,  9,  7),
];

const fn row(
    copies: CopyEffort,
    slots: SlotEffort,
    rules: RuleEffort,
    denoise: Option<DenoiseEffort>,
    diff_depth: usize,
    shared_margin: u32,
    variants: usize,
) -> Level {
    Level { copies, slots, rules, denoise, diff_depth, shared_margin, variants }
}

/// The effort of the search for [copies](super::copies).
#[derive(Clone, Copy)]
pub struct CopyEffort {
    /// The most diagonals that are followed at once.
    pub beam: usize,
    /// How far a diagonal may fall behind the best one before it is dropped.
    pub margin: Cost,
    /// How far behind a diagonal may be and still have its mismatches looked up in the index.
    pub seeding_margin: Cost,
    /// How many of a gram's latest occurrences are tried as sources, besides its first.
    pub latest: usize,
    /// In how many earlier blocks a gram's occurrences are tried.
    pub blocks: usize,
    /// The longest insertion or deletion that is tried without a lookup.
    pub indel: usize,
    /// How many bytes around the last source are searched for a gram of plain text.
    pub vicinity: usize,
    /// How many matches may be followed for each sixteen bytes. Beyond that, better sources are no
    /// longer sought.
    pub work: usize,
    /// How many positions of new sequence a block scans closely, for short and distant repeats.
    pub close_scans: usize,
    /// Whether every mismatch is looked up in full, and the block is always aligned again once a
    /// vote has cleaned its sources.
    pub thorough: bool,
    /// Whether private noise is set apart from inherited edits.
    pub cleans: bool,
    /// Whether a text whose long repeats end at digits is also tried without copies. Otherwise it
    /// is taken for a series of revisions.
    pub doubts_revisions: bool,
    /// Copies are tried in plain text if short and noisy repeats cover one part in this many of it.
    pub noisy_share: usize,
    /// The trial of copies takes one part in this many of the block, or of its first MiB.
    pub trial_share: usize,
}

const COPIES_USUAL: CopyEffort = CopyEffort {
    beam: 4,
    margin: bits(40),
    seeding_margin: 0,
    latest: 4,
    blocks: 2,
    indel: 12,
    vicinity: 1 << 12,
    work: 6,
    close_scans: 1 << 18,
    thorough: false,
    cleans: true,
    doubts_revisions: true,
    noisy_share: 2,
    trial_share: 4,
};
const COPIES_TRUSTING: CopyEffort = CopyEffort { doubts_revisions: false, ..COPIES_USUAL };
const COPIES_QUICK: CopyEffort = CopyEffort {
    beam: 2,
    margin: bits(24),
    latest: 1,
    blocks: 1,
    indel: 4,
    vicinity: 1 << 9,
    work: 2,
    close_scans: 1 << 15,
    cleans: false,
    ..COPIES_TRUSTING
};
const COPIES_THOROUGH: CopyEffort = CopyEffort {
    beam: 12,
    latest: 8,
    blocks: 4,
    work: 16,
    close_scans: usize::MAX,
    thorough: true,
    ..COPIES_USUAL
};
const COPIES_EXHAUSTIVE: CopyEffort = CopyEffort {
    beam: 32,
    margin: bits(60),
    seeding_margin: bits(24),
    latest: 32,
    blocks: 8,
    indel: 32,
    vicinity: 1 << 15,
    work: 64,
    noisy_share: 8,
    trial_share: 1,
    ..COPIES_THOROUGH
};

/// The effort of the search for heads in a template's [slots](super::slots).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SlotEffort {
    /// Plans and models are learnt from one part in this many of the block.
    pub share: usize,
    /// The least and the most bytes in a sample of free text.
    pub least_sample: usize,
    pub most_sample: usize,
    /// The most rows in a sample of a table.
    pub rows: usize,
    /// How many tokens price a grouping.
    pub tokens: usize,
    /// How many values price a predictor.
    pub values: usize,
    /// The least number of uses that price a value cache.
    pub replayed: usize,
    /// How many neighbouring heads are screened as the key of a value cache.
    pub keys: usize,
    /// How many of the screened keys are priced.
    pub finalists: usize,
    /// Whether tokens are priced in all their contexts, and groups that hold one series are merged.
    pub thorough: bool,
    /// Binary data is probed for records in one window of this many.
    pub probe_gap: usize,
    /// Whether quoted strings and high-entropy tokens outside tables get heads.
    pub strings: bool,
    /// The most bytes on which heads are tried with the real coder. 0 for no trial.
    pub trial: usize,
    /// The estimated cost of a slot's text counts for this many sixteenths. Where a trial follows,
    /// it pays to propose the heads that are in doubt.
    pub eagerness: Cost,
}

/// The [`SlotEffort::eagerness`] that takes estimates as they are.
pub const NEUTRAL_EAGERNESS: Cost = 16;

const SLOTS_USUAL: SlotEffort = SlotEffort {
    share: 8,
    least_sample: 192 << 10,
    most_sample: 1 << 20,
    rows: 4096,
    tokens: 2048,
    values: MAX_VALUES,
    replayed: 1024,
    keys: 16,
    finalists: 2,
    thorough: true,
    probe_gap: 1,
    strings: true,
    trial: 256 << 10,
    eagerness: 24,
};
const SLOTS_UNTRIED: SlotEffort =
    SlotEffort { trial: 0, eagerness: NEUTRAL_EAGERNESS, ..SLOTS_USUAL };
const SLOTS_QUICK: SlotEffort = SlotEffort {
    share: 32,
    least_sample: 32 << 10,
    most_sample: 256 << 10,
    rows: 512,
    tokens: 256,
    values: 128,
    replayed: 256,
    keys: 4,
    finalists: 1,
    thorough: false,
    probe_gap: 4,
    ..SLOTS_UNTRIED
};
const SLOTS_BARE: SlotEffort = SlotEffort { strings: false, ..SLOTS_QUICK };
const SLOTS_WIDER: SlotEffort =
    SlotEffort { share: 16, rows: 2048, replayed: 512, keys: 8, ..SLOTS_QUICK };
const SLOTS_THOROUGH: SlotEffort = SlotEffort {
    share: 2,
    least_sample: 4 << 20,
    most_sample: 8 << 20,
    rows: 1 << 13,
    tokens: 1 << 13,
    replayed: 1 << 15,
    keys: 32,
    finalists: 5,
    trial: 1 << 20,
    ..SLOTS_USUAL
};

/// The effort of the search for [rules](super::rules).
#[derive(Clone, Copy)]
pub struct RuleEffort {
    /// Whether the text is cut on both sides of each word before pairing. Otherwise a word keeps
    /// the punctuation after it, which leaves half as many symbols to pair.
    pub isolates_words: bool,
    /// The fewest uses for which a pair gets a rule. Most rules are rare, and each saves little.
    pub least_uses: u32,
    /// For each least-cost re-parse, the most letters of a rule that it may take apart.
    pub reparses: &'static [usize],
    /// Whether pairing runs after the last re-parse too. The payload is a little smaller, and has a
    /// tenth more rules to decode.
    pub ends_in_pairs: bool,
}

const fn rules(
    isolates_words: bool,
    least_uses: u32,
    reparses: &'static [usize],
    ends_in_pairs: bool,
) -> RuleEffort {
    RuleEffort { isolates_words, least_uses, reparses, ends_in_pairs }
}

/// The effort of [denoising](super::denoise).
#[derive(Clone, Copy)]
pub struct DenoiseEffort {
    /// The longest text that is tried.
    pub max_len: usize,
    /// The least chance that two letters of the text are equal, in units of 2^-16. Over a larger
    /// alphabet copies cope with more noise, so denoising is not needed.
    pub coincidence: usize,
    /// The most rounds of finding a grammar and cleaning the text under it.
    pub rounds: u32,
    /// How many rounds in a row may fail to gain.
    pub patience: u32,
    /// The largest payload for which other grammars and the mixing estimator are tried.
    pub polished: usize,
}

const DENOISE_USUAL: DenoiseEffort = DenoiseEffort {
    max_len: 32 << 10,
    coincidence: 1 << 13,
    rounds: 12,
    patience: 1,
    polished: 256,
};
const DENOISE_PATIENT: DenoiseEffort = DenoiseEffort {
    max_len: 128 << 10,
    coincidence: 0,
    rounds: 32,
    patience: 3,
    polished: usize::MAX,
};

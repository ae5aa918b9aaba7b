//! What each level changes in the search for copies.

use super::prices::{Cost, bits};

/// How much time the search may trade for size.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The most diagonals followed at once.
    pub beam: usize,
    /// How far a diagonal may fall behind the best before it is dropped.
    pub margin: Cost,
    /// How far behind one may be for its mismatches to be looked up.
    pub seeding_margin: Cost,
    /// How many of a gram's latest places are tried, besides its first.
    pub latest: usize,
    /// In how many earlier blocks that have a gram its places are tried.
    pub blocks: usize,
    /// The longest insertion or deletion that is tried without a lookup.
    pub indel: usize,
    /// How far from the last source a gram of plain text is searched for.
    pub vicinity: usize,
    /// How many matches may be followed for each sixteen bytes, before no better sources are sought.
    pub work: usize,
    /// How many positions of new sequence a block scans closely, for short and distant repeats.
    pub leisure: usize,
    /// Whether every mismatch is looked up in full, and a block is always aligned again once a
    /// vote has cleaned its sources.
    pub thorough: bool,
    /// Whether private noise is set apart.
    pub cleans: bool,
    /// Whether long repeats that end at digits are tried without copies, not taken for revisions.
    pub doubts_revisions: bool,
    /// Copies are tried if short and noisy repeats make one part in this many of a block.
    pub noisy_share: usize,
    /// That trial takes one part in this many of the block, or of its first MiB.
    pub trial_share: usize,
}

impl Effort {
    pub fn new(level: u8) -> Effort {
        let usual = Effort {
            beam: 4,
            margin: bits(40),
            seeding_margin: 0,
            latest: 4,
            blocks: 2,
            indel: 12,
            vicinity: 1 << 12,
            work: 6,
            leisure: 1 << 18,
            thorough: false,
            cleans: true,
            doubts_revisions: true,
            noisy_share: 2,
            trial_share: 4,
        };
        match level {
            ..=2 => Effort {
                beam: 2,
                margin: bits(24),
                latest: 1,
                blocks: 1,
                indel: 4,
                vicinity: 1 << 9,
                work: 2,
                leisure: 1 << 15,
                cleans: false,
                doubts_revisions: false,
                ..usual
            },
            3 => Effort { doubts_revisions: false, ..usual },
            4..=6 => usual,
            7 | 8 => Effort {
                beam: 12,
                latest: 8,
                blocks: 4,
                work: 16,
                leisure: usize::MAX,
                thorough: true,
                ..usual
            },
            _ => Effort {
                beam: 32,
                margin: bits(60),
                seeding_margin: bits(24),
                latest: 32,
                blocks: 8,
                indel: 32,
                vicinity: 1 << 15,
                work: 64,
                leisure: usize::MAX,
                thorough: true,
                noisy_share: 8,
                trial_share: 1,
                ..usual
            },
        }
    }
}

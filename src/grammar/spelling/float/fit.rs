//! Finding the float spellings that fit a sample of tokens.
//!
//! The style is read from the tokens' layout. Formats are then tried on the numbers alone, from the
//! narrowest up, and each is trimmed to the range that the sample needs. A token that a spelling
//! cannot produce is a *stray*. A few are tolerated, since they can stay in the grammar as text.

use super::format::FloatFormat;
use super::printed::{Float, Grid, Printing};
use super::rounding::Decimal;
use super::style::{FloatToken, Style};

/// The most tokens that are looked at.
const SAMPLE: usize = 128;
/// Each setting that is chosen may turn one token in this many into a stray.
const STRAYS: usize = 32;
/// About what a stray costs, in bits.
const STRAY_BITS: u32 = 96;

impl Float {
    /// The spellings that can read at least three quarters of the numbers that `tokens` begin with.
    /// There are up to three: a decimal format, a binary format, and that binary format with a
    /// grid. At most 128 tokens are looked at, spread over the slice.
    pub fn fitting(tokens: &[&[u8]]) -> impl Iterator<Item = Float> + use<> {
        let sample = || tokens.iter().step_by(tokens.len().div_ceil(SAMPLE).max(1));
        let mut numbers = [Decimal::default(); SAMPLE];
        let mut count = 0;
        let read = || sample().filter_map(|text| FloatToken::read(text));
        for token in read().filter(|token| token.number.significand > 0) {
            numbers[count] = token.number.reduced();
            count += 1;
        }
        let numbers = &numbers[..count];
        let mut found = [None; 3];
        if !numbers.is_empty() {
            // The most significant digits that any number has, ignoring strays.
            let digits = -low_end(numbers, |number| -number.len()).usual as u8;
            let style = style(read(), digits);
            let binary = binary(numbers, digits, style);
            found =
                [decimal(numbers, digits, style), binary, binary.and_then(|b| grid(numbers, b))];
        }
        let fits = |float: &Float| {
            4 * sample().filter(|text| float.read(text).is_some()).count() >= 3 * sample().count()
        };
        found.map(|float| float.filter(fits)).into_iter().flatten()
    }
}

/// The low end of some measure over a sample.
struct LowEnd {
    lowest: i32,
    /// The lowest that is left when the few strays are ignored.
    usual: i32,
}

fn low_end(numbers: &[Decimal], measure: impl Fn(Decimal) -> i32) -> LowEnd {
    let mut measures = [i32::MAX; SAMPLE];
    measures.iter_mut().zip(numbers).for_each(|(measured, &number)| *measured = measure(number));
    measures.sort_unstable();
    LowEnd { lowest: measures[0], usual: measures[numbers.len() / STRAYS] }
}

/// The style that most `tokens` have, if they are printed with up to `digits` significant digits.
fn style<'a>(tokens: impl Iterator<Item = FloatToken<'a>>, digits: u8) -> Style {
    let mut style = Style::C;
    // For each of these habits, the tokens that show it minus those that contradict it.
    let mut point_zero = 0;
    let mut bare_point = 0;
    let mut keeps_zeros = 0;
    let vote = |is_for: bool| if is_for { 1 } else { -1 };
    // The range of magnitudes seen without an exponent, and the nearest below and above it that
    // were seen with one.
    let mut plain = None;
    let mut small = i32::MIN;
    let mut large = i32::MAX;
    for token in tokens {
        let magnitude = token.number.magnitude();
        let reduced = token.number.reduced();
        if reduced.significand > 0 && reduced.len() < digits.into() {
            keeps_zeros += vote(token.number.len() == digits.into());
        }
        if let [letter, rest @ ..] = token.exponent {
            let size = rest.strip_prefix(b"-").or(rest.strip_prefix(b"+")).unwrap_or(rest);
            style.upper = *letter == b'E';
            if size[0] == b'0' || size.len() == 1 {
                style.exponent_width = size.len() as u8;
            }
            if magnitude < 0 {
                small = small.max(magnitude);
            } else {
                large = large.min(magnitude);
                style.plus = rest[0] == b'+';
            }
            continue;
        }
        let (low, high) = plain.unwrap_or((magnitude, magnitude));
        plain = Some((low.min(magnitude), high.max(magnitude)));
        if magnitude < 0 {
            bare_point += vote(token.whole.is_empty());
        } else if matches!(token.fraction, b"" | b"0") {
            point_zero += vote(!token.fraction.is_empty());
        }
    }
    style.point_zero = point_zero > 0;
    style.bare_point = bare_point > 0;
    style.min_digits = if keeps_zeros > 0 { digits } else { 1 };
    let (below, above) = plain.map_or((0, 0), |(low, high)| {
        let above = i32::from(digits.max(Style::C.plain_above)).min(large).max(high + 1);
        (i32::from(Style::C.plain_below).min(-(small + 1)).max(-low), above)
    });
    style.plain_below = below.clamp(0, Style::MAX_PLAIN.into()) as u8;
    style.plain_above = above.clamp(0, Style::MAX_PLAIN.into()) as u8;
    style
}

/// Chooses [`FloatFormat::least`]. `last` gives the exponent of a number's last nonzero digit, and
/// `full` the exponent that its last digit would have at full precision.
///
/// If many numbers stop short at one place, that place is a property of the data. If not, it is an
/// accident of the sample, and `margin` allows for smaller numbers.
fn least_exponent(
    numbers: &[Decimal],
    last: impl Fn(Decimal) -> i32,
    full: impl Fn(Decimal) -> i32,
    margin: i32,
) -> i32 {
    let LowEnd { lowest, usual } = low_end(numbers, last);
    let cut_short = numbers.iter().filter(|&&number| full(number) < usual).count();
    if 4 * cut_short >= numbers.len() { usual } else { lowest - margin }
}

/// The spelling with a decimal format of `digits` digits, if the format allows that.
fn decimal(numbers: &[Decimal], digits: u8, style: Style) -> Option<Float> {
    let full = |number: Decimal| number.magnitude() + 1 - i32::from(digits);
    let least = least_exponent(numbers, |number| number.exponent, full, 3) as i16;
    let format = FloatFormat { precision: digits, least };
    (digits <= FloatFormat::MAX_DIGITS && FloatFormat::DECIMAL_EXPONENTS.contains(&least))
        .then_some(Float { format, printing: None, grid: None, style })
}

/// The spelling with the binary format and the printing that leave the fewest strays.
fn binary(numbers: &[Decimal], digits: u8, style: Style) -> Option<Float> {
    let single = FloatFormat::BINARY32;
    let double = FloatFormat::BINARY64;
    let rounded = Printing::Rounded(digits);
    // Each rival has the fewest digits for which it is tried. With fewer, it would fit any numbers
    // and waste the bits that the text does not show.
    let rivals = [
        (single, Printing::Shortest, 8),
        (single, rounded, 8),
        (single, Printing::Widened, 8),
        (double, Printing::Shortest, 16),
        (double, rounded, 16),
    ];
    let rivals = rivals.into_iter().filter(|&(.., fewest)| digits >= fewest);
    let rivals = rivals.map(|(format, printing, _)| {
        let float = Float { format, printing: Some(printing), grid: None, style };
        let is_printed = |number| float.rank(number).map(|rank| float.number(rank).reduced());
        let strays = numbers.iter().filter(|&&number| is_printed(number) != Some(number)).count();
        // A binary64 has a handicap, since it prints nearly all that a binary32 does.
        (float, strays + if format == double { 2 * numbers.len() / STRAYS } else { 0 })
    });
    let (mut float, _) = rivals.min_by_key(|&(_, strays)| strays)?;
    let whole = float.format;
    let nearest = |number| whole.binary(whole.binary_rank(number));
    let last =
        |number| nearest(number).exponent + nearest(number).significand.trailing_zeros() as i32;
    let least = least_exponent(numbers, last, |number| nearest(number).exponent, 10) as i16;
    float.format.least = least.clamp(whole.least, *whole.binary_exponents().end());
    Some(float)
}

/// `float` with the grid that should code the numbers in the fewest bits, if one beats having none.
fn grid(numbers: &[Decimal], float: Float) -> Option<Float> {
    const MOST: usize = Grid::MAX_SLACK as usize;
    let rank_bits = |rank: u64| (rank | 1).ilog2().min(float.format.precision.into());
    let plain: u32 = numbers.iter().map(|&n| rank_bits(float.format.binary_rank(n))).sum();
    let mut best = None;
    let mut fewest = plain.saturating_sub(2 * numbers.len() as u32);
    for places in 0..=Grid::MAX_PLACES {
        let grid = Grid { places, below: 0, above: 0 };
        // How many numbers lie at each distance below their points, and at each distance above.
        let mut sides = [[0; MOST + 1]; 2];
        let mut bits = 0;
        for &number in numbers {
            let place = grid.locate(float.format, number);
            bits += place.map_or(64, |(count, _)| (count | 1).ilog2());
            match place.filter(|(_, offset)| offset.unsigned_abs() <= MOST as u64) {
                Some((_, by)) => sides[usize::from(by > 0)][by.unsigned_abs() as usize] += 1,
                None => bits += STRAY_BITS,
            }
        }
        // Each further rank of slack costs every number up to a bit.
        let [below, above] = sides.map(|side: [u32; MOST + 1]| {
            let cost = |slack: usize| {
                let strays: u32 = side[slack + 1..].iter().sum();
                4 * STRAY_BITS * strays + (slack as u32 + 2).pow(4).ilog2() * numbers.len() as u32
            };
            let slack = (0..=MOST).min_by_key(|&slack| cost(slack)).unwrap_or(0);
            // Unless the distances thin out at their edge, more lie past it than a sample shows.
            slack + usize::from((1..MOST).contains(&slack) && side[slack] > 1)
        });
        let strays: u32 = sides[0][below + 1..].iter().chain(&sides[1][above + 1..]).sum();
        bits += STRAY_BITS * strays + (below + above + 1).ilog2() * numbers.len() as u32;
        if bits < fewest {
            best = Some(Grid { places, below: below as u8, above: above as u8 });
            fewest = bits;
        }
    }
    best.map(|grid| Float { grid: Some(grid), ..float })
}

//! Which float spellings fit a sample of tokens.
//!
//! The style is read off the tokens' shapes. Formats are then tried on the numbers alone, from the
//! narrowest up, and each is trimmed to the range that the sample needs.

use super::format::FloatFormat;
use super::printed::{Float, Grid, Printing};
use super::rounding::Decimal;
use super::style::{Style, Token};

/// The most tokens that are looked at.
const SAMPLE: usize = 128;
/// One token in so many may be left out by each choice of a setting.
const STRAYS: usize = 32;
/// About the bits that it costs to leave a token out.
const STRAY_BITS: u32 = 96;

impl Float {
    /// The spellings that read at least three quarters of the numbers that `tokens` begin with:
    /// at most a decimal format, a binary one, and that one with a grid. It looks at no more than
    /// 128 tokens, spread over the slice.
    pub fn fitting(tokens: &[&[u8]]) -> impl Iterator<Item = Float> + use<> {
        let sample = || tokens.iter().step_by(tokens.len().div_ceil(SAMPLE).max(1));
        let (mut numbers, mut count) = ([Decimal::default(); SAMPLE], 0);
        let read = || sample().filter_map(|text| Token::read(text));
        for token in read().filter(|token| token.number.significand > 0) {
            numbers[count] = token.number.reduced();
            count += 1;
        }
        let numbers = &numbers[..count];
        let mut found = [None; 3];
        if !numbers.is_empty() {
            let digits = -low_end(numbers, |number| -number.len()).1 as u8;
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

/// The least `measure` of the numbers, and the least but for strays.
fn low_end(numbers: &[Decimal], measure: impl Fn(Decimal) -> i32) -> (i32, i32) {
    let mut measures = [i32::MAX; SAMPLE];
    measures.iter_mut().zip(numbers).for_each(|(slot, &number)| *slot = measure(number));
    measures.sort_unstable();
    (measures[0], measures[numbers.len() / STRAYS])
}

fn style<'a>(tokens: impl Iterator<Item = Token<'a>>, digits: u8) -> Style {
    let mut style = Style::C;
    // Votes for a habit, less those against.
    let (mut point_zero, mut bare_point, mut is_kept) = (0, 0, 0);
    let vote = |is_for: bool| if is_for { 1 } else { -1 };
    // The magnitudes that were seen plain, and the nearest to them that were not.
    let (mut plain, mut small, mut large) = (None, i32::MIN, i32::MAX);
    for token in tokens {
        let (magnitude, reduced) = (token.number.magnitude(), token.number.reduced());
        if reduced.significand > 0 && reduced.len() < digits.into() {
            is_kept += vote(token.number.len() == digits.into());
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
                (large, style.plus) = (large.min(magnitude), rest[0] == b'+');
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
    (style.point_zero, style.bare_point) = (point_zero > 0, bare_point > 0);
    style.min_digits = if is_kept > 0 { digits } else { 1 };
    let (below, above) = plain.map_or((0, 0), |(low, high)| {
        let above = i32::from(digits.max(Style::C.plain_above)).min(large).max(high + 1);
        (i32::from(Style::C.plain_below).min(-(small + 1)).max(-low), above)
    });
    style.plain_below = below.clamp(0, Style::MAX_PLAIN.into()) as u8;
    style.plain_above = above.clamp(0, Style::MAX_PLAIN.into()) as u8;
    style
}

/// The least exponent for numbers whose last digit that is not 0 has the exponent `last`, and whose
/// last digit at full precision would have `full`.
///
/// If many numbers stop short at one place, that place is a property of the data. If not, it is an
/// accident of the sample, and `margin` leaves room for smaller numbers.
fn least(
    numbers: &[Decimal],
    last: impl Fn(Decimal) -> i32,
    full: impl Fn(Decimal) -> i32,
    margin: i32,
) -> i32 {
    let (lowest, usual) = low_end(numbers, last);
    let cut_short = numbers.iter().filter(|&&number| full(number) < usual).count();
    if 4 * cut_short >= numbers.len() { usual } else { lowest - margin }
}

fn decimal(numbers: &[Decimal], digits: u8, style: Style) -> Option<Float> {
    let full = |number: Decimal| number.magnitude() + 1 - i32::from(digits);
    let least = least(numbers, |number| number.exponent, full, 3) as i16;
    let format = FloatFormat { precision: digits, least };
    (digits <= FloatFormat::MAX_DIGITS && FloatFormat::DECIMAL_EXPONENTS.contains(&least))
        .then_some(Float { format, printing: None, grid: None, style })
}

fn binary(numbers: &[Decimal], digits: u8, style: Style) -> Option<Float> {
    let (single, double) = (FloatFormat::BINARY32, FloatFormat::BINARY64);
    let rounded = Printing::Rounded(digits);
    // A printing of too few digits fits any numbers, and wastes the bits that it does not show.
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
        // Short decimals fit a binary32 too, so it must print nearly all that a binary64 does.
        (float, strays + if format == double { 2 * numbers.len() / STRAYS } else { 0 })
    });
    let (mut float, _) = rivals.min_by_key(|&(_, strays)| strays)?;
    let whole = float.format;
    let nearest = |number| whole.binary(whole.binary_rank(number));
    let last =
        |number| nearest(number).exponent + nearest(number).significand.trailing_zeros() as i32;
    let least = least(numbers, last, |number| nearest(number).exponent, 10) as i16;
    float.format.least = least.clamp(whole.least, *whole.binary_exponents().end());
    Some(float)
}

/// The same spelling with the coarsest grid that most numbers are near, if that saves bits.
fn grid(numbers: &[Decimal], float: Float) -> Option<Float> {
    const MOST: usize = Grid::MAX_SLACK as usize;
    let octaves = |rank: u64| (rank | 1).ilog2().min(float.format.precision.into());
    let plain: u32 = numbers.iter().map(|&n| octaves(float.format.binary_rank(n))).sum();
    let (mut best, mut fewest) = (None, plain.saturating_sub(2 * numbers.len() as u32));
    for places in 0..=Grid::MAX_PLACES {
        let grid = Grid { places, below: 0, above: 0 };
        // How many numbers are so far below their points, and so far above.
        let (mut sides, mut bits) = ([[0; MOST + 1]; 2], 0);
        for &number in numbers {
            let place = grid.locate(float.format, number);
            bits += place.map_or(64, |(count, _)| (count | 1).ilog2());
            match place.filter(|(_, offset)| offset.unsigned_abs() <= MOST as u64) {
                Some((_, by)) => sides[usize::from(by > 0)][by.unsigned_abs() as usize] += 1,
                None => bits += STRAY_BITS,
            }
        }
        // One more step of slack costs every number up to a bit.
        let [below, above] = sides.map(|side: [u32; MOST + 1]| {
            let cost = |slack: usize| {
                let strays: u32 = side[slack + 1..].iter().sum();
                4 * STRAY_BITS * strays + (slack as u32 + 2).pow(4).ilog2() * numbers.len() as u32
            };
            let slack = (0..=MOST).min_by_key(|&slack| cost(slack)).unwrap_or(0);
            // Unless the offsets thin out at their edge, more lie past it than a sample shows.
            slack + usize::from((1..MOST).contains(&slack) && side[slack] > 1)
        });
        let strays: u32 = sides[0][below + 1..].iter().chain(&sides[1][above + 1..]).sum();
        bits += STRAY_BITS * strays + (below + above + 1).ilog2() * numbers.len() as u32;
        if bits < fewest {
            (best, fewest) = (Some(Grid { places, below: below as u8, above: above as u8 }), bits);
        }
    }
    best.map(|grid| Float { grid: Some(grid), ..float })
}

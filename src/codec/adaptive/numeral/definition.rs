//! The definition of a numeral head: its spelling, its predictor and the shape of its model.

use crate::codec::coding::Syntax;
use crate::codec::entropy::model_coder::{Cell, Layout, ModelCoder, Number};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::grammar::{
    Digits, Field, Float, FloatFormat, Grid, Magnitude, Numeral, Predictor, Printing, Recall,
    Spelling, Style, Symbol,
};

const UNDEFINED: Fault = Fault::Invalid("a head leans on one that is not defined");
const OUT_OF_RANGE: Fault = Fault::Invalid("a setting of a numeral is out of range");

/// The widest run of decimal digits that 64 bits need.
const MAX_WIDTH: u8 = 20;

/// The numbers of a definition; each has a model of its own.
#[derive(Clone, Copy)]
enum Count {
    Bytes,
    HexWidth,
    Width,
    Fields,
    Separator,
    FieldWidth,
    ModulusPower,
    Modulus,
    Trim,
    Unit,
    Printed,
    Places,
    Slack,
    Least,
    Plain,
    Kept,
    ExponentWidth,
    Other,
    ArchiveBits,
    NameDepth,
    Key,
    KeyBits,
    Floor,
    Depth,
}

/// The flags of a definition; each has a counter of its own.
#[derive(Clone, Copy)]
enum Flag {
    Decimal,
    Hex,
    Letters,
    Float,
    BigEndian,
    Upper,
    Signed,
    Spaces,
    Calendar,
    Round,
    FloatBinary,
    Double,
    Rounded,
    Widened,
    Grid,
    PointZero,
    BarePoint,
    Plus,
    Relative,
    Stepping,
    Foreign,
    ForeignStep,
    Recall,
    ByAge,
    Queued,
    Keyed,
    Steady,
    Left,
}

#[derive(Clone, Copy)]
pub struct Definitions {
    counts: [Number; Count::Depth as usize + 1],
    flags: Cell,
}

pub struct Reader<'a, 'b, C> {
    /// The series so far, ending in the one that is being defined.
    series: &'a [Symbol],
    models: &'a Definitions,
    coder: &'a mut ModelCoder<'b, C>,
}

impl Definitions {
    pub fn new(layout: &mut Layout) -> Definitions {
        let counts = std::array::from_fn(|_| layout.number());
        Definitions { counts, flags: layout.flags(Flag::Left as u32 + 1) }
    }

    pub fn reader<'a, 'b, C>(
        &'a self,
        coder: &'a mut ModelCoder<'b, C>,
        series: &'a [Symbol],
    ) -> Reader<'a, 'b, C> {
        Reader { series, models: self, coder }
    }
}

impl<C: Coder> Reader<'_, '_, C> {
    pub fn numeral(&mut self, given: &Numeral, syntax: Syntax) -> Result<Numeral, Fault> {
        let spelling = self.spelling(given.spelling, syntax)?;
        let mut numeral = self.model(&Numeral { spelling, ..*given }, syntax)?;
        numeral.magnitude = self.magnitude(given.magnitude);
        numeral.floor = self.small(Count::Floor, given.floor, 0, Numeral::MAX_FLOOR)?;
        numeral.depth = self.small(Count::Depth, given.depth, 0, Numeral::MAX_DEPTH)?;
        Ok(numeral)
    }

    /// The predictor and the memory of a numeral whose spelling is known.
    pub fn model(&mut self, given: &Numeral, syntax: Syntax) -> Result<Numeral, Fault> {
        let mut numeral = Numeral::new(given.spelling);
        numeral.predictor = self.predictor(given.predictor)?;
        if self.flag(Flag::Recall, given.recall.is_some()) {
            let given = given.recall.unwrap_or_default();
            let bits = self.small(Count::ArchiveBits, given.archive_bits, 0, Recall::MAX_BITS)?;
            numeral.recall = Some(self.recall(bits, given, syntax)?);
        }
        Ok(numeral)
    }

    /// The memory of a choice with `count` alternatives.
    pub fn choice_recall(
        &mut self,
        count: u32,
        given: Recall,
        syntax: Syntax,
    ) -> Result<Recall, Fault> {
        if count > 1 << Recall::MAX_BITS {
            return Err(Fault::Invalid("a choice that recalls has too many alternatives"));
        }
        self.recall(count.next_power_of_two().ilog2() as u8, given, syntax)
    }

    fn recall(&mut self, archive_bits: u8, given: Recall, syntax: Syntax) -> Result<Recall, Fault> {
        let mut recall = Recall { archive_bits, ..Recall::default() };
        recall.by_age = self.flag(Flag::ByAge, given.by_age);
        // A tape's bins say which bits are modelled, and whether there are ranks.
        recall.queued = true;
        if syntax != Syntax::Taped {
            recall.depth = self.small(Count::NameDepth, given.depth, 0, Numeral::MAX_DEPTH)?;
            recall.queued = self.flag(Flag::Queued, given.queued);
        }
        if recall.queued && self.flag(Flag::Keyed, given.key.is_some()) {
            recall.key = Some(self.link(Count::Key, self.series, given.key)?);
            recall.key_bits = self.small(Count::KeyBits, given.key_bits, 0, Recall::MAX_BITS)?;
        }
        Ok(recall)
    }

    /// Codes one of `series` by how many follow it.
    fn link(
        &mut self,
        which: Count,
        series: &[Symbol],
        given: Option<Symbol>,
    ) -> Result<Symbol, Fault> {
        let place = given.map(|given| series.binary_search(&given)).transpose();
        let later = place.map_err(|_| UNDEFINED)?.map_or(0, |place| series.len() - 1 - place);
        let later = self.number(which, later as u32);
        series.iter().rev().nth(later as usize).copied().ok_or(UNDEFINED)
    }

    fn flag(&mut self, which: Flag, flag: bool) -> bool {
        self.coder.setting(self.models.flags + which as u32, flag)
    }

    fn number(&mut self, which: Count, value: u32) -> u32 {
        self.coder.setting_number(self.models.counts[which as usize], value)
    }

    fn small(&mut self, which: Count, value: u8, least: u8, most: u8) -> Result<u8, Fault> {
        let above = self.number(which, value.wrapping_sub(least).into());
        if above > u32::from(most - least) { Err(OUT_OF_RANGE) } else { Ok(least + above as u8) }
    }

    pub fn spelling(&mut self, spelling: Spelling, syntax: Syntax) -> Result<Spelling, Fault> {
        let (digits, size, variant) = match spelling {
            Spelling::Decimal(digits) => (digits, 1, false),
            Spelling::Hex { width, upper } => (Digits::PLAIN, width, upper),
            Spelling::Binary { bytes, big_endian } => (Digits::PLAIN, bytes, big_endian),
            _ => (Digits::PLAIN, 1, false),
        };
        Ok(if self.flag(Flag::Decimal, matches!(spelling, Spelling::Decimal(_))) {
            Spelling::Decimal(self.digits(digits)?)
        } else if self.flag(Flag::Hex, matches!(spelling, Spelling::Hex { .. })) {
            let width = self.small(Count::HexWidth, size, 1, 16)?;
            Spelling::Hex { width, upper: self.flag(Flag::Upper, variant) }
        } else if syntax != Syntax::Adaptive
            && self.flag(Flag::Letters, spelling == Spelling::Letters)
        {
            Spelling::Letters
        } else if syntax != Syntax::Adaptive
            && self.flag(Flag::Float, matches!(spelling, Spelling::Float(_)))
        {
            let given = if let Spelling::Float(given) = spelling { given } else { Float::GENERAL };
            Spelling::Float(self.float(given)?)
        } else {
            let bytes = self.small(Count::Bytes, size, 1, 8)?;
            Spelling::Binary { bytes, big_endian: self.flag(Flag::BigEndian, variant) }
        })
    }

    fn float(&mut self, given: Float) -> Result<Float, Fault> {
        let (mut float, precision) = (Float::GENERAL, given.format.precision);
        let exponents = if self.flag(Flag::FloatBinary, given.printing.is_some()) {
            let double = self.flag(Flag::Double, precision == FloatFormat::BINARY64.precision);
            float.format = if double { FloatFormat::BINARY64 } else { FloatFormat::BINARY32 };
            float.printing = Some(self.printing(given.printing.unwrap_or(Printing::Shortest))?);
            if self.flag(Flag::Grid, given.grid.is_some()) {
                let Grid { places, below, above } = given.grid.unwrap_or_default();
                float.grid = Some(Grid {
                    places: self.small(Count::Places, places, 0, Grid::MAX_PLACES)?,
                    below: self.small(Count::Slack, below, 0, Grid::MAX_SLACK)?,
                    above: self.small(Count::Slack, above, 0, Grid::MAX_SLACK)?,
                });
            }
            float.format.binary_exponents()
        } else {
            float.format.precision =
                self.small(Count::Printed, precision, 1, FloatFormat::MAX_DIGITS)?;
            FloatFormat::DECIMAL_EXPONENTS
        };
        let least = i32::from(given.format.least);
        let zigzag = self.number(Count::Least, (least << 1 ^ least >> 31) as u32);
        let least = i16::try_from((zigzag >> 1) as i32 ^ -((zigzag & 1) as i32)).ok();
        float.format.least = least.filter(|least| exponents.contains(least)).ok_or(OUT_OF_RANGE)?;
        float.style = self.style(given.style)?;
        Ok(float)
    }

    fn printing(&mut self, given: Printing) -> Result<Printing, Fault> {
        let digits = if let Printing::Rounded(digits) = given { digits } else { 0 };
        Ok(if self.flag(Flag::Rounded, digits > 0) {
            Printing::Rounded(self.small(Count::Printed, digits, 1, Float::MAX_PRINTED)?)
        } else if self.flag(Flag::Widened, given == Printing::Widened) {
            Printing::Widened
        } else {
            Printing::Shortest
        })
    }

    fn style(&mut self, given: Style) -> Result<Style, Fault> {
        Ok(Style {
            plain_below: self.small(Count::Plain, given.plain_below, 0, Style::MAX_PLAIN)?,
            plain_above: self.small(Count::Plain, given.plain_above, 0, Style::MAX_PLAIN)?,
            kept: self.small(Count::Kept, given.kept, 1, Float::MAX_PRINTED)?,
            point_zero: self.flag(Flag::PointZero, given.point_zero),
            bare_point: self.flag(Flag::BarePoint, given.bare_point),
            upper: self.flag(Flag::Upper, given.upper),
            plus: self.flag(Flag::Plus, given.plus),
            exponent_width: self.small(Count::ExponentWidth, given.exponent_width, 1, 3)?,
        })
    }

    fn digits(&mut self, given: Digits) -> Result<Digits, Fault> {
        let mut digits = Digits::PLAIN;
        digits.signed = self.flag(Flag::Signed, given.signed);
        digits.width = self.small(Count::Width, given.width, 1, MAX_WIDTH)?;
        digits.spaces = digits.width > 1 && self.flag(Flag::Spaces, given.spaces);
        digits.field_count =
            self.small(Count::Fields, given.field_count, 0, Digits::MAX_FIELDS as u8)?;
        digits.calendar = digits.field_count >= 2 && self.flag(Flag::Calendar, given.calendar);
        for index in 0..digits.field_count.into() {
            digits.fields[index] = self.field(given.fields[index], digits.calendar && index < 2)?;
        }
        if let Some(last) = digits.fields().last() {
            digits.trim = self.small(Count::Trim, given.trim, 0, last.width)?;
        }
        digits.unit = self.number(Count::Unit, given.unit.wrapping_sub(1)) + 1;
        Ok(digits)
    }

    fn field(&mut self, given: Field, in_date: bool) -> Result<Field, Fault> {
        let separator = given.separator.map_or(0, |byte| u32::from(byte) + 1);
        let separator = self.number(Count::Separator, separator).checked_sub(1);
        let separator = separator.map(u8::try_from).transpose().map_err(|_| OUT_OF_RANGE)?;
        let width = self.small(Count::FieldWidth, given.width, 1, MAX_WIDTH)?;
        let power = given.modulus.max(1).ilog10();
        let modulus = if in_date {
            0
        } else if self.flag(Flag::Round, 10u64.pow(power) == given.modulus) {
            10u64.pow(self.small(Count::ModulusPower, power as u8, 1, MAX_WIDTH - 1)?.into())
        } else {
            u64::from(self.number(Count::Modulus, given.modulus.wrapping_sub(2) as u32)) + 2
        };
        Ok(Field { separator, width, modulus })
    }

    fn predictor(&mut self, predictor: Predictor) -> Result<Predictor, Fault> {
        let other = match predictor {
            Predictor::ValueOf(other) | Predictor::StepOf(other) => Some(other),
            _ => None,
        };
        Ok(if !self.flag(Flag::Relative, predictor != Predictor::Zero) {
            Predictor::Zero
        } else if self.flag(Flag::Foreign, other.is_some()) {
            let step = self.flag(Flag::ForeignStep, matches!(predictor, Predictor::StepOf(_)));
            let other = self.link(Count::Other, &self.series[..self.series.len() - 1], other)?;
            if step { Predictor::StepOf(other) } else { Predictor::ValueOf(other) }
        } else if self.flag(Flag::Stepping, predictor == Predictor::Step) {
            Predictor::Step
        } else {
            Predictor::Last
        })
    }

    fn magnitude(&mut self, magnitude: Magnitude) -> Magnitude {
        if self.flag(Flag::Steady, magnitude == Magnitude::Steady) {
            Magnitude::Steady
        } else if self.flag(Flag::Left, magnitude == Magnitude::Left) {
            Magnitude::Left
        } else {
            Magnitude::Own
        }
    }
}

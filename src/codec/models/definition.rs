//! Coding the definition of a series: what kind of head it is, its spelling, and its value model.
//!
//! A definition is a sequence of flags and small numbers. Each has counters of its own, so a head
//! that resembles earlier ones costs few bits. An adaptive block codes a whole definition at the
//! head's first use. A taped block codes the kind there, and the prediction later, beside the
//! head's tape.

use crate::codec::coding::Syntax;
use crate::codec::entropy::model_coder::{Cell, CounterLayout, ModelCoder, Number};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::grammar::{
    Digits, Float, FloatFormat, Grid, Magnitude, Numeral, Predictor, Printing, RadixField,
    SeriesHead, Spelling, Style, Symbol, ValueCache, ValueModel,
};

const UNDEFINED: Fault = Fault::Invalid("a head depends on one that is not defined");
const OUT_OF_RANGE: Fault = Fault::Invalid("a setting of a numeral is out of range");

/// The widest run of decimal digits that 64 bits need.
const MAX_WIDTH: u8 = 20;

/// The numbers of a definition. Each has counters of its own.
#[derive(Clone, Copy)]
enum NumberField {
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
    MinDigits,
    ExponentWidth,
    Other,
    RingBits,
    NameDepth,
    Key,
    KeyBits,
    Floor,
    Depth,
}

/// The flags of a definition. Each has a counter of its own.
#[derive(Clone, Copy)]
enum FlagField {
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
    Linear,
    Foreign,
    ForeignDelta,
    Cached,
    ByAge,
    HasMtf,
    Keyed,
    Steady,
    Left,
}

/// Where the counters of definitions lie.
#[derive(Clone, Copy)]
pub struct DefinitionModel {
    numbers: [Number; NumberField::Depth as usize + 1],
    flags: Cell,
}

/// Codes the parts of one definition. Each method takes the encoder's value as `given`, and returns
/// the value coded.
pub struct Definer<'a, 'b, C> {
    /// The symbols of the series so far, ending with the one that is being defined.
    series: &'a [Symbol],
    model: &'a DefinitionModel,
    coder: &'a mut ModelCoder<'b, C>,
}

impl DefinitionModel {
    pub fn new(layout: &mut CounterLayout) -> DefinitionModel {
        let numbers = std::array::from_fn(|_| layout.number());
        DefinitionModel { numbers, flags: layout.flags(FlagField::Left as u32 + 1) }
    }

    pub fn definer<'a, 'b, C>(
        &'a self,
        coder: &'a mut ModelCoder<'b, C>,
        series: &'a [Symbol],
    ) -> Definer<'a, 'b, C> {
        Definer { series, model: self, coder }
    }
}

impl<C: Coder> Definer<'_, '_, C> {
    /// Codes the whole definition of a numeral or a head of letters in an adaptive block.
    pub fn adaptive_head(
        &mut self,
        given: &SeriesHead,
        syntax: Syntax,
    ) -> Result<SeriesHead, Fault> {
        let mut head = self.kind(given, syntax)?;
        let given = given.model();
        let mut model = self.prediction(&given, syntax)?;
        model.magnitude = self.magnitude(given.magnitude);
        model.floor = self.bounded(NumberField::Floor, given.floor, 0, ValueModel::MAX_FLOOR)?;
        model.depth = self.bounded(NumberField::Depth, given.depth, 0, ValueModel::MAX_DEPTH)?;
        head.update_model(|own| *own = model);
        Ok(head)
    }

    /// Codes the predictor and the value cache of a numeral or a head of letters.
    pub fn prediction(&mut self, given: &ValueModel, syntax: Syntax) -> Result<ValueModel, Fault> {
        let mut model =
            ValueModel { predictor: self.predictor(given.predictor)?, ..ValueModel::NONE };
        if self.flag(FlagField::Cached, given.cache.is_some()) {
            let given = given.cache.unwrap_or_default();
            let bits =
                self.bounded(NumberField::RingBits, given.ring_bits, 0, ValueCache::MAX_BITS)?;
            model.cache = Some(self.cache(bits, given, syntax)?);
        }
        Ok(model)
    }

    /// Codes the value cache of a choice with `count` alternatives.
    pub fn cached_choice(
        &mut self,
        count: u32,
        given: ValueCache,
        syntax: Syntax,
    ) -> Result<SeriesHead, Fault> {
        if count > 1 << ValueCache::MAX_BITS {
            return Err(Fault::Invalid("a choice with a value cache has too many alternatives"));
        }
        Ok(SeriesHead::Choice(Some(self.cache(ValueCache::ring_bits_for(count), given, syntax)?)))
    }

    /// Codes the settings of a value cache, other than the size of its ring.
    fn cache(
        &mut self,
        ring_bits: u8,
        given: ValueCache,
        syntax: Syntax,
    ) -> Result<ValueCache, Fault> {
        let mut cache =
            ValueCache { ring_bits, deltas_only: given.deltas_only, ..ValueCache::default() };
        cache.by_age = self.flag(FlagField::ByAge, given.by_age);
        // In a taped block, the tape's bins say which bits are modelled and whether there are
        // ranks.
        cache.has_mtf = true;
        if syntax != Syntax::Taped {
            cache.depth =
                self.bounded(NumberField::NameDepth, given.depth, 0, ValueModel::MAX_DEPTH)?;
            cache.has_mtf = self.flag(FlagField::HasMtf, given.has_mtf);
        }
        if cache.has_mtf && self.flag(FlagField::Keyed, given.key.is_some()) {
            cache.key = Some(self.link(NumberField::Key, self.series, given.key)?);
            cache.key_bits =
                self.bounded(NumberField::KeyBits, given.key_bits, 0, ValueCache::MAX_BITS)?;
        }
        Ok(cache)
    }

    /// Codes a reference to one of `series`, as the number of series after it.
    fn link(
        &mut self,
        which: NumberField,
        series: &[Symbol],
        given: Option<Symbol>,
    ) -> Result<Symbol, Fault> {
        let place = given.map(|given| series.binary_search(&given)).transpose();
        let later = place.map_err(|_| UNDEFINED)?.map_or(0, |place| series.len() - 1 - place);
        let later = self.number(which, later as u32);
        series.iter().rev().nth(later as usize).copied().ok_or(UNDEFINED)
    }

    fn flag(&mut self, which: FlagField, flag: bool) -> bool {
        self.coder.setting(self.model.flags + which as u32, flag)
    }

    fn number(&mut self, which: NumberField, value: u32) -> u32 {
        self.coder.setting_number(self.model.numbers[which as usize], value)
    }

    /// Codes a number from `least` to `most`, and refuses any other.
    fn bounded(&mut self, which: NumberField, value: u8, least: u8, most: u8) -> Result<u8, Fault> {
        let above = self.number(which, value.wrapping_sub(least).into());
        if above > u32::from(most - least) { Err(OUT_OF_RANGE) } else { Ok(least + above as u8) }
    }

    /// Codes whether a head is a numeral or a head of letters, and a numeral's spelling. The model
    /// is passed through from `given`.
    pub fn kind(&mut self, given: &SeriesHead, syntax: Syntax) -> Result<SeriesHead, Fault> {
        let model = given.model();
        let given =
            if let SeriesHead::Numeral(numeral) = given { Some(numeral.spelling) } else { None };
        let is_extended = syntax != Syntax::Adaptive;
        let spelling = if self.flag(FlagField::Decimal, matches!(given, Some(Spelling::Decimal(_))))
        {
            let digits =
                if let Some(Spelling::Decimal(digits)) = given { digits } else { Digits::PLAIN };
            Spelling::Decimal(self.digits(digits)?)
        } else if self.flag(FlagField::Hex, matches!(given, Some(Spelling::Hex { .. }))) {
            self.hex(given)?
        } else if is_extended && self.flag(FlagField::Letters, given.is_none()) {
            return Ok(SeriesHead::Letters(model));
        } else if is_extended
            && self.flag(FlagField::Float, matches!(given, Some(Spelling::Float(_))))
        {
            let float =
                if let Some(Spelling::Float(float)) = given { float } else { Float::GENERAL };
            Spelling::Float(self.float(float)?)
        } else {
            self.binary(given)?
        };
        Ok(SeriesHead::Numeral(Numeral { spelling, model }))
    }

    fn hex(&mut self, given: Option<Spelling>) -> Result<Spelling, Fault> {
        let width = if let Some(Spelling::Hex { width, .. }) = given { width } else { 1 };
        let width = self.bounded(NumberField::HexWidth, width, 1, 16)?;
        let upper = matches!(given, Some(Spelling::Hex { upper: true, .. }));
        Ok(Spelling::Hex { width, upper: self.flag(FlagField::Upper, upper) })
    }

    fn binary(&mut self, given: Option<Spelling>) -> Result<Spelling, Fault> {
        let bytes = if let Some(Spelling::Binary { bytes, .. }) = given { bytes } else { 1 };
        let bytes = self.bounded(NumberField::Bytes, bytes, 1, 8)?;
        let big_endian = matches!(given, Some(Spelling::Binary { big_endian: true, .. }));
        Ok(Spelling::Binary { bytes, big_endian: self.flag(FlagField::BigEndian, big_endian) })
    }

    fn float(&mut self, given: Float) -> Result<Float, Fault> {
        let mut float = Float::GENERAL;
        let precision = given.format.precision;
        let exponents = if self.flag(FlagField::FloatBinary, given.printing.is_some()) {
            let double = self.flag(FlagField::Double, precision == FloatFormat::BINARY64.precision);
            float.format = if double { FloatFormat::BINARY64 } else { FloatFormat::BINARY32 };
            float.printing = Some(self.printing(given.printing.unwrap_or(Printing::Shortest))?);
            if self.flag(FlagField::Grid, given.grid.is_some()) {
                let Grid { places, below, above } = given.grid.unwrap_or_default();
                float.grid = Some(Grid {
                    places: self.bounded(NumberField::Places, places, 0, Grid::MAX_PLACES)?,
                    below: self.bounded(NumberField::Slack, below, 0, Grid::MAX_SLACK)?,
                    above: self.bounded(NumberField::Slack, above, 0, Grid::MAX_SLACK)?,
                });
            }
            float.format.binary_exponents()
        } else {
            float.format.precision =
                self.bounded(NumberField::Printed, precision, 1, FloatFormat::MAX_DIGITS)?;
            FloatFormat::DECIMAL_EXPONENTS
        };
        let least = i32::from(given.format.least);
        let zigzag = self.number(NumberField::Least, (least << 1 ^ least >> 31) as u32);
        let least = i16::try_from((zigzag >> 1) as i32 ^ -((zigzag & 1) as i32)).ok();
        float.format.least = least.filter(|least| exponents.contains(least)).ok_or(OUT_OF_RANGE)?;
        float.style = self.style(given.style)?;
        Ok(float)
    }

    fn printing(&mut self, given: Printing) -> Result<Printing, Fault> {
        let digits = if let Printing::Rounded(digits) = given { digits } else { 0 };
        Ok(if self.flag(FlagField::Rounded, digits > 0) {
            Printing::Rounded(self.bounded(NumberField::Printed, digits, 1, Float::MAX_PRINTED)?)
        } else if self.flag(FlagField::Widened, given == Printing::Widened) {
            Printing::Widened
        } else {
            Printing::Shortest
        })
    }

    fn style(&mut self, given: Style) -> Result<Style, Fault> {
        Ok(Style {
            plain_below: self.bounded(
                NumberField::Plain,
                given.plain_below,
                0,
                Style::MAX_PLAIN,
            )?,
            plain_above: self.bounded(
                NumberField::Plain,
                given.plain_above,
                0,
                Style::MAX_PLAIN,
            )?,
            min_digits: self.bounded(
                NumberField::MinDigits,
                given.min_digits,
                1,
                Float::MAX_PRINTED,
            )?,
            point_zero: self.flag(FlagField::PointZero, given.point_zero),
            bare_point: self.flag(FlagField::BarePoint, given.bare_point),
            upper: self.flag(FlagField::Upper, given.upper),
            plus: self.flag(FlagField::Plus, given.plus),
            exponent_width: self.bounded(NumberField::ExponentWidth, given.exponent_width, 1, 3)?,
        })
    }

    fn digits(&mut self, given: Digits) -> Result<Digits, Fault> {
        let mut digits = Digits::PLAIN;
        digits.signed = self.flag(FlagField::Signed, given.signed);
        digits.width = self.bounded(NumberField::Width, given.width, 1, MAX_WIDTH)?;
        digits.spaces = digits.width > 1 && self.flag(FlagField::Spaces, given.spaces);
        digits.field_count =
            self.bounded(NumberField::Fields, given.field_count, 0, Digits::MAX_FIELDS as u8)?;
        digits.calendar = digits.field_count >= 2 && self.flag(FlagField::Calendar, given.calendar);
        for index in 0..digits.field_count.into() {
            digits.fields[index] = self.field(given.fields[index], digits.calendar && index < 2)?;
        }
        if let Some(last) = digits.fields().last() {
            digits.trim = self.bounded(NumberField::Trim, given.trim, 0, last.width)?;
        }
        digits.unit = self.number(NumberField::Unit, given.unit.wrapping_sub(1)) + 1;
        Ok(digits)
    }

    /// Codes one field of a mixed radix. The month and the day of a date have no modulus.
    fn field(&mut self, given: RadixField, in_date: bool) -> Result<RadixField, Fault> {
        let separator = given.separator.map_or(0, |byte| u32::from(byte) + 1);
        let separator = self.number(NumberField::Separator, separator).checked_sub(1);
        let separator = separator.map(u8::try_from).transpose().map_err(|_| OUT_OF_RANGE)?;
        let width = self.bounded(NumberField::FieldWidth, given.width, 1, MAX_WIDTH)?;
        let power = given.modulus.max(1).ilog10();
        let modulus = if in_date {
            0
        } else if self.flag(FlagField::Round, 10u64.pow(power) == given.modulus) {
            10u64
                .pow(self.bounded(NumberField::ModulusPower, power as u8, 1, MAX_WIDTH - 1)?.into())
        } else {
            u64::from(self.number(NumberField::Modulus, given.modulus.wrapping_sub(2) as u32)) + 2
        };
        Ok(RadixField { separator, width, modulus })
    }

    fn predictor(&mut self, predictor: Predictor) -> Result<Predictor, Fault> {
        let other = match predictor {
            Predictor::ValueOf(other) | Predictor::DeltaOf(other) => Some(other),
            _ => None,
        };
        Ok(if !self.flag(FlagField::Relative, predictor != Predictor::Zero) {
            Predictor::Zero
        } else if self.flag(FlagField::Foreign, other.is_some()) {
            let is_delta =
                self.flag(FlagField::ForeignDelta, matches!(predictor, Predictor::DeltaOf(_)));
            let other =
                self.link(NumberField::Other, &self.series[..self.series.len() - 1], other)?;
            if is_delta { Predictor::DeltaOf(other) } else { Predictor::ValueOf(other) }
        } else if self.flag(FlagField::Linear, predictor == Predictor::Linear) {
            Predictor::Linear
        } else {
            Predictor::Last
        })
    }

    fn magnitude(&mut self, magnitude: Magnitude) -> Magnitude {
        if self.flag(FlagField::Steady, magnitude == Magnitude::Steady) {
            Magnitude::Steady
        } else if self.flag(FlagField::Left, magnitude == Magnitude::Left) {
            Magnitude::Left
        } else {
            Magnitude::Own
        }
    }
}

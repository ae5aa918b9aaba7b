//! Writing heads in the notation, in printable ASCII whatever bytes they hold.
//!
//! Names are not stored, so a head is called by its kind and number: `R1` is a rule, `C2` a choice
//! and `N3` a numeral. The notation has no form for what only the encoder finds; that is described
//! between angle brackets, and does not read back.

use std::fmt::{self, Display, Formatter, Write};

use super::weights;
use crate::grammar::{
    ByteSet, Choice, Grammar, Head, Odds, Predictor, Spelling, Symbol, ValueModel,
};

/// Writes the heads of a grammar, and of the shared one that it may extend.
#[derive(Clone, Copy)]
pub struct Printer<'a> {
    pub grammar: &'a Grammar,
    pub shared: Option<&'a Grammar>,
    /// The most symbols of a body, and the most alternatives of a choice, that are written.
    pub limit: usize,
}

impl<'a> Printer<'a> {
    /// The head of `symbol`, looked up in the shared grammar if it belongs there.
    pub fn head(&self, symbol: Symbol) -> Head<'a> {
        match (self.grammar.head(symbol), self.shared) {
            (Head::Shared, Some(shared)) => shared.head(symbol),
            (head, _) => head,
        }
    }

    /// How a body refers to `symbol`.
    pub fn name(self, symbol: Symbol) -> impl Display {
        DisplayWith(move |out: &mut Formatter| {
            let kind = match self.head(symbol) {
                Head::Byte(byte) => return literal(out, [byte]),
                Head::Copy => return out.write_str("<copy>"),
                Head::Raw => return out.write_str("<raw>"),
                Head::Rule(_) => 'R',
                Head::Choice(_) => 'C',
                Head::Numeral(_) | Head::Letters(_) => 'N',
                Head::Shared => 'H',
            };
            write!(out, "{kind}{}", symbol.0 - Symbol::FIRST_HEAD.0 + 1)
        })
    }

    /// A sequence of symbols, with neighbouring bytes joined into literals.
    pub fn body(self, body: &[Symbol]) -> impl Display {
        DisplayWith(move |out: &mut Formatter| {
            if body.is_empty() {
                return out.write_str("''");
            }
            let (shown, hidden) = body.split_at(body.len().min(self.limit));
            for (at, run) in shown.chunk_by(|a, b| a.0.max(b.0) < 256).enumerate() {
                out.write_str(if at > 0 { " " } else { "" })?;
                match self.head(run[0]) {
                    Head::Byte(_) => literal(out, run.iter().map(|symbol| symbol.0 as u8))?,
                    _ => self.name(run[0]).fmt(out)?,
                }
            }
            if !hidden.is_empty() {
                write!(out, " ... <{} more symbols>", hidden.len())?;
            }
            Ok(())
        })
    }

    /// What stands to the right of a head's arrow.
    pub fn definition(self, symbol: Symbol) -> impl Display {
        DisplayWith(move |out: &mut Formatter| match self.head(symbol) {
            Head::Rule(body) => self.body(body).fmt(out),
            Head::Choice(choice) => match as_class(choice) {
                Some(class) => Class(class).fmt(out),
                None => self.alternatives(out, choice),
            },
            Head::Numeral(numeral) => {
                write!(out, "<{}{}>", spelling(&numeral.spelling), self.model(&numeral.model))
            }
            Head::Letters(model) => write!(out, "<letters{}>", self.model(model)),
            _ => self.name(symbol).fmt(out),
        })
    }

    fn alternatives(self, out: &mut Formatter, choice: Choice) -> fmt::Result {
        let total: f64 = (0..choice.count()).map(|at| f64::from(choice.weight(at))).sum();
        for at in 0..choice.count().min(self.limit) {
            write!(out, "{}{}", if at > 0 { " | " } else { "" }, self.body(choice.body(at)))?;
            if choice.odds == Odds::Given {
                write!(out, " [{}]", f64::from(choice.weight(at)) / total)?;
            }
        }
        if choice.count() > self.limit {
            write!(out, " | ... <{} more alternatives>", choice.count() - self.limit)?;
        }
        Ok(())
    }

    /// Describes a value model, as clauses that each begin with a comma.
    fn model(self, model: &ValueModel) -> impl Display {
        DisplayWith(move |out: &mut Formatter| {
            match model.cache.map(|cache| cache.key) {
                Some(Some(key)) => write!(out, ", recalled by {}", self.name(key))?,
                Some(None) => out.write_str(", recalled")?,
                None => {}
            }
            match model.predictor {
                Predictor::Zero => Ok(()),
                Predictor::Last => out.write_str(", near its last value"),
                Predictor::Linear => out.write_str(", stepping as it did last"),
                Predictor::ValueOf(other) => write!(out, ", near {}", self.name(other)),
                Predictor::DeltaOf(other) => write!(out, ", stepping as {} does", self.name(other)),
            }
        })
    }
}

/// Describes a numeral's spelling.
fn spelling(spelling: &Spelling) -> impl Display {
    DisplayWith(move |out: &mut Formatter| match *spelling {
        Spelling::Binary { bytes, big_endian } => {
            let order = if big_endian { "big" } else { "little" };
            write!(out, "{bytes}-byte {order}-endian numeral")
        }
        Spelling::Hex { .. } => out.write_str("hexadecimal numeral"),
        Spelling::Decimal(digits) => {
            out.write_str("decimal numeral like ")?;
            let zeros = |width: u8| std::iter::repeat_n(b'0', width.into());
            let fields = digits.fields().iter();
            let fields =
                fields.flat_map(|field| field.separator.into_iter().chain(zeros(field.width)));
            literal(out, zeros(digits.width).chain(fields))
        }
        Spelling::Float(float) => float.fmt(out),
    })
}

/// The class that reads back as this choice, if there is one.
fn as_class(choice: Choice) -> Option<ByteSet> {
    let mut class = ByteSet::default();
    let mut last = None;
    for at in 0..choice.count() {
        let &[symbol] = choice.body(at) else { return None };
        let byte = u8::try_from(symbol.0).ok().filter(|&byte| Some(byte) > last)?;
        class.insert(byte);
        last = Some(byte);
    }
    (choice.odds == Odds::Learnt && choice.count() > 2).then_some(class)
}

/// A set of bytes, displayed as a class.
pub struct Class(pub ByteSet);

impl Display for Class {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let negated = self.0.bytes().count() > 128;
        let set = if negated { self.0.complement() } else { self.0 };
        // A class that would read as a weight gets its first member escaped.
        let mut escapes_first = !negated && set.bytes().all(weights::may_hold);
        out.write_str(if negated { "[^" } else { "[" })?;
        let mut members = set.bytes().peekable();
        while let Some(low) = members.next() {
            let mut high = low;
            while let Some(next) = members.next_if(|&next| next - high == 1) {
                high = next;
            }
            let is_range = high - low > 1;
            if std::mem::take(&mut escapes_first)
                && !is_range
                && set.bytes().any(|byte| byte.is_ascii_digit())
            {
                write!(out, "\\x{low:02x}")?;
            } else {
                escaped(out, low, b"]^-")?;
            }
            if high > low {
                out.write_str(if is_range { "-" } else { "" })?;
                escaped(out, high, b"]^-")?;
            }
        }
        out.write_char(']')
    }
}

/// Writes `bytes` in quotes.
fn literal(out: &mut Formatter, bytes: impl IntoIterator<Item = u8>) -> fmt::Result {
    out.write_char('\'')?;
    bytes.into_iter().try_for_each(|byte| escaped(out, byte, b"'"))?;
    out.write_char('\'')
}

/// Writes one byte, with a backslash if it is `special` or not printable.
fn escaped(out: &mut Formatter, byte: u8, special: &[u8]) -> fmt::Result {
    match byte {
        b'\n' => out.write_str("\\n"),
        b'\r' => out.write_str("\\r"),
        b'\t' => out.write_str("\\t"),
        _ if byte == b'\\' || special.contains(&byte) => write!(out, "\\{}", char::from(byte)),
        b' '..=b'~' => out.write_char(byte.into()),
        _ => write!(out, "\\x{byte:02x}"),
    }
}

/// Displays what a closure writes.
struct DisplayWith<F>(F);

impl<F: Fn(&mut Formatter) -> fmt::Result> Display for DisplayWith<F> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        self.0(out)
    }
}

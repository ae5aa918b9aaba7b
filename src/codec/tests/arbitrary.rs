//! Random grammars and derivations, with the text that they derive by definition.

use crate::grammar::{
    Date, Digits, Edit, Event, Field, Float, Grammar, Head, Magnitude, Noise, Numeral, Odds, Parse,
    Predictor, Recall, RowStyle, Source, Spelling, Symbol, Wrap, complement,
};

const LONG_ENOUGH: usize = 100_000;

/// SplitMix64: seeded, and the same everywhere.
pub struct Random(pub u64);

impl Random {
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.next() % count as u64) as usize
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    fn letter(&mut self) -> u8 {
        if self.one_in(8) { self.next() as u8 } else { self.pick(b"ACGTACGTacgt\n\r") }
    }
}

/// A parse with what it derives.
pub struct Sample {
    pub parse: Parse,
    pub clean: Vec<u8>,
    /// The text with its noise, and without its wraps.
    pub unwrapped: Vec<u8>,
    pub text: Vec<u8>,
}

/// A random block that leans on `base`, and on the heads of `shared`.
pub fn sample(random: &mut Random, base: &[u8], shared: &Grammar) -> Sample {
    let grammar = grammar(random, shared, false);
    derive(
        Deriver { random, parse: Parse::default(), text: base.to_vec(), habits: None },
        grammar,
        shared,
    )
}

/// A longer block with the heads of format 2, and no choice that recurs.
pub fn extended_sample(random: &mut Random, base: &[u8]) -> Sample {
    let (shared, habits) = (&Grammar::default(), Some(Habits::new(random)));
    let grammar = grammar(random, shared, true);
    derive(
        Deriver { random, parse: Parse::default(), text: base.to_vec(), habits },
        grammar,
        shared,
    )
}

fn derive(mut deriver: Deriver, mut grammar: Grammar, shared: &Grammar) -> Sample {
    let base_len = deriver.text.len();
    let mut start = Vec::new();
    for (left, &symbol) in (0..grammar.start.len()).rev().zip(&grammar.start) {
        // The last symbol is a byte, so that there is some text.
        if deriver.habits.is_some() && deriver.text.len() > LONG_ENOUGH && left > 0 {
            continue;
        }
        start.push(symbol);
        let mut stack = vec![symbol];
        while let Some(symbol) = stack.pop() {
            let owner = if symbol < grammar.first_symbol() { shared } else { &grammar };
            stack.extend(deriver.expand(owner.head(symbol)).iter().rev());
        }
    }
    grammar.start = start;
    let Deriver { random, mut parse, text, .. } = deriver;
    parse.grammar = grammar;
    let clean = text[base_len..].to_vec();
    let mut unwrapped = clean.clone();
    parse.derivation.noise = add_noise(random, &mut unwrapped);
    let text = add_wraps(random, &unwrapped, &mut parse.derivation.wraps);
    Sample { parse, clean, unwrapped, text }
}

fn grammar(random: &mut Random, shared: &Grammar, extended: bool) -> Grammar {
    let mut grammar = Grammar::beginning_at(shared.next_symbol());
    let mut numerals = Vec::new();
    let body = |random: &mut Random, grammar: &Grammar, least: usize, most: usize| -> Vec<Symbol> {
        let heads = grammar.next_symbol().index() - Symbol::COPY.index();
        let symbol = |random: &mut Random| match random.below(5) {
            0 | 1 => Symbol(Symbol::COPY.0 + random.below(heads) as u32),
            _ => Symbol::byte(random.letter()),
        };
        (0..least + random.below(most - least + 1)).map(|_| symbol(random)).collect()
    };
    for _ in 0..random.below(40) {
        match random.below(5) {
            0 => {
                let mut numeral = numeral(random, &numerals, &grammar);
                if extended && random.one_in(2) {
                    numeral.spelling = extended_spelling(random);
                }
                numerals.push(grammar.add_numeral(numeral).unwrap());
            }
            1 => {
                let mut bodies: Vec<_> =
                    (0..=random.below(6)).map(|_| body(random, &grammar, 0, 3)).collect();
                // Recursion in the last body alone, so that a derivation can always end.
                if let [_, .., last] = &mut bodies[..]
                    && !extended
                    && random.one_in(2)
                {
                    last.insert(random.below(last.len() + 1), grammar.next_symbol());
                }
                let archive_bits = bodies.len().next_power_of_two().ilog2() as u8;
                let recall = Recall { archive_bits, ..recall(random, &numerals, &grammar) };
                let odds = random.pick(&[Odds::Given, Odds::Learnt, Odds::Recalled(recall)]);
                let weighted = bodies
                    .iter()
                    .map(|body| (&body[..], 1 + (random.next() >> 36 >> random.below(28)) as u32));
                grammar.add_choice(odds, weighted).unwrap();
            }
            _ => drop(grammar.add_rule(&body(random, &grammar, 2, 5)).unwrap()),
        }
    }
    // Numerals come first and in order, since a predictor reads only heads already used.
    let long = random.pick(&[3, 30, 400]);
    let mut start = body(random, &grammar, 0, long);
    if extended && long < 400 && !start.is_empty() {
        // Enough uses of a few heads for stated tables, and for whole chunks.
        start.extend(numerals.iter().filter(|_| random.one_in(2)));
        let len = random.pick(&[300, 5000, 20_000]);
        start = (0..len)
            .map(|at| if random.one_in(8) { random.pick(&start) } else { start[at % start.len()] })
            .collect();
    }
    grammar.start = [numerals, start, vec![Symbol::byte(b'.')]].concat();
    grammar
}

/// A spelling of format 2, or one of those that a taped block spells in bulk.
fn extended_spelling(random: &mut Random) -> Spelling {
    let (signed, width) = (random.one_in(2), random.pick(&[1, 1, 3]));
    let mut digits = Digits { signed, width, unit: random.pick(&[1, 1, 25]), ..Digits::PLAIN };
    if random.one_in(2) {
        let width = random.pick(&[1, 2, 5, 7]);
        digits.fields[0] = Field { separator: Some(b'.'), width, modulus: 10u64.pow(width.into()) };
        (digits.field_count, digits.trim) = (1, random.pick(&[0, 1, width]));
    }
    if random.one_in(3) {
        let field = |separator, modulus| Field { separator, width: 2, modulus };
        (digits, digits.calendar) = (Digits::PLAIN, random.one_in(2));
        let dated = [field(Some(b'-'), if digits.calendar { 0 } else { 60 }); 2];
        digits.fields[..4]
            .copy_from_slice(&[dated, [field(Some(b' '), 24), field(None, 60)]].concat());
        (digits.field_count, digits.width) = (random.pick(&[2, 4]), random.pick(&[1, 4, 8]));
    }
    let float = Spelling::Float(Float::arbitrary(random));
    random.pick(&[Spelling::Letters, float, Spelling::Decimal(digits), Spelling::Decimal(digits)])
}

/// What makes the values of a long sample alike.
struct Habits {
    /// The bits that a value lacks, and whether it may be negative.
    spare: usize,
    signed: bool,
    /// What is added to each, so that as a date it lies in a year of four digits.
    floor: u64,
    stretches: Vec<Vec<u8>>,
}

impl Habits {
    fn new(random: &mut Random) -> Habits {
        let (spare, signed) = (random.pick(&[0, 38, 44, 54, 61]), random.one_in(2));
        Habits {
            spare,
            signed,
            floor: random.pick(&[0, 0, 0, 700_000, 700_000 * 1440]),
            stretches: vec![Vec::new()],
        }
    }

    fn value(&self, random: &mut Random, last: u64) -> u64 {
        let any = random.next() >> self.spare >> random.below(4);
        let negated = if self.signed { any.wrapping_neg() } else { 1200 };
        let new = random.pick(&[any, any, negated, 7]).wrapping_add(self.floor);
        random.pick(&[new, new, new, new, last, last.wrapping_add(1)])
    }

    fn stretch(&mut self, random: &mut Random) -> Vec<u8> {
        if random.one_in(2) {
            let len = random.pick(&[1, 8, 8, 8, 33, 90]);
            self.stretches.push((0..len).map(|_| random.letter()).collect());
        }
        let age = random.below(self.stretches.len()) >> random.below(12);
        self.stretches[self.stretches.len() - 1 - age].clone()
    }
}

/// A memory for the next head of `grammar`.
fn recall(random: &mut Random, earlier: &[Symbol], grammar: &Grammar) -> Recall {
    let queued = !random.one_in(4);
    let key =
        earlier.get(random.below(earlier.len() + 1)).copied().unwrap_or(grammar.next_symbol());
    let key = Some(key).filter(|_| queued && random.one_in(2));
    Recall {
        archive_bits: random.pick(&[0, 1, 3, 6, Recall::MAX_BITS]),
        by_age: random.one_in(2),
        depth: random.pick(&[0, 1, 3, 5, Numeral::MAX_DEPTH]),
        queued,
        key,
        key_bits: key.map_or(0, |_| random.pick(&[0, 2, 7])),
    }
}

fn numeral(random: &mut Random, earlier: &[Symbol], grammar: &Grammar) -> Numeral {
    let spelling = match random.below(4) {
        0 => Spelling::Binary { bytes: 1 + random.below(8) as u8, big_endian: random.one_in(2) },
        1 => Spelling::Hex { width: 1 + random.below(16) as u8, upper: random.one_in(2) },
        _ => {
            let width = random.pick(&[1, 1, 2, 7, 20]);
            let spaces = width > 1 && random.one_in(2);
            let mut digits = Digits { signed: random.one_in(2), width, spaces, ..Digits::PLAIN };
            digits.field_count = random.pick(&[0, 0, 1, 2, 7]);
            for field in &mut digits.fields[..digits.field_count.into()] {
                *field = Field {
                    separator: random.pick(&[None, Some(b':'), Some(0), Some(255)]),
                    width: random.pick(&[1, 2, 3, 20]),
                    modulus: random.pick(&[2, 10, 60, 1000, 1 << 32, 10u64.pow(19)]),
                };
            }
            digits.calendar = digits.field_count >= 2 && random.one_in(2);
            if digits.calendar {
                (digits.fields[0].modulus, digits.fields[1].modulus) = (0, 0);
            }
            digits.unit = random.pick(&[1, 1, 1, 60, u32::MAX]);
            digits.trim = digits
                .fields()
                .last()
                .map_or(0, |last| random.below(usize::from(last.width) + 1) as u8);
            Spelling::Decimal(digits)
        }
    };
    let predictor = match random.below(if earlier.is_empty() { 3 } else { 5 }) {
        0 => Predictor::Zero,
        1 => Predictor::Last,
        2 => Predictor::Step,
        3 => Predictor::ValueOf(random.pick(earlier)),
        _ => Predictor::StepOf(random.pick(earlier)),
    };
    let magnitude = random.pick(&[Magnitude::Steady, Magnitude::Own, Magnitude::Left]);
    let depth = random.below(usize::from(Numeral::MAX_DEPTH) + 1) as u8;
    let floor = random.pick(&[0, 0, 3, Numeral::MAX_FLOOR]);
    let recall = random.one_in(2).then(|| recall(random, earlier, grammar));
    Numeral { spelling, predictor, recall, magnitude, floor, depth }
}

/// The spelling of a value, by the standard library's formatting.
fn spell(spelling: Spelling, value: u64) -> Vec<u8> {
    let digits = match spelling {
        Spelling::Binary { bytes, big_endian: false } => {
            return value.to_le_bytes()[..bytes.into()].to_vec();
        }
        Spelling::Binary { bytes, .. } => {
            return value.to_be_bytes()[8 - usize::from(bytes)..].to_vec();
        }
        Spelling::Hex { width, upper: true } => {
            return format!("{value:00$X}", width.into()).into();
        }
        Spelling::Hex { width, .. } => return format!("{value:00$x}", width.into()).into(),
        Spelling::Float(float) => {
            let mut out = [0; 64];
            let len = float.write(value, &mut out);
            return out[..len].to_vec();
        }
        Spelling::Decimal(digits) => digits,
        // Floats have tests of their own against other printers.
        _ => {
            let mut speller = crate::grammar::Speller::new();
            let (spelt, len) = speller.spell(&spelling, value);
            return spelt[..len].to_vec();
        }
    };
    let value = value.wrapping_mul(digits.unit.into());
    let negative = digits.signed && (value as i64) < 0;
    let mut rest = if negative { (value as i64).unsigned_abs() } else { value };
    let mut fields = Vec::new();
    let mut parts = Vec::new();
    for field in digits.fields().iter().rev().filter(|field| field.modulus > 0) {
        parts.push(rest % field.modulus);
        rest /= field.modulus;
    }
    if digits.calendar {
        let date = Date::after(rest);
        parts.extend([date.day, date.month]);
        rest = date.year;
    }
    for (field, part) in digits.fields().iter().rev().zip(parts) {
        let mut part = format!("{part:00$}", field.width.into()).into_bytes();
        for _ in 0..if fields.is_empty() { digits.trim } else { 0 } {
            part.pop_if(|digit| *digit == b'0');
        }
        let separator = field.separator.filter(|_| !part.is_empty());
        fields.insert(0, separator.into_iter().chain(part).collect::<Vec<u8>>());
    }
    let (sign, width) = (if negative { "-" } else { "" }, digits.width.into());
    let leading = if digits.spaces {
        format!("{:>width$}", format!("{sign}{rest}"))
    } else {
        format!("{sign}{rest:0width$}")
    };
    [leading.into_bytes(), fields.concat()].concat()
}

struct Deriver<'a> {
    random: &'a mut Random,
    parse: Parse,
    text: Vec<u8>,
    habits: Option<Habits>,
}

impl Deriver<'_> {
    fn expand<'g>(&mut self, head: Head<'g>) -> &'g [Symbol] {
        match head {
            Head::Byte(byte) => self.text.push(byte),
            Head::Rule(body) => return body,
            Head::Choice(choice) if choice.count() == 1 => return choice.body(0),
            Head::Choice(choice) => {
                let alternative = self.random.below(choice.count());
                self.parse.derivation.choices.push(alternative as u32);
                return choice.body(alternative);
            }
            Head::Numeral(Numeral { spelling: Spelling::Letters, .. }) => {
                let letters = self.habits.as_mut().unwrap().stretch(self.random);
                self.parse.derivation.numbers.push(letters.len() as u64);
                self.parse.derivation.letters.extend(&letters);
                self.text.extend(letters);
            }
            Head::Numeral(numeral) => {
                let any = self.random.next() >> self.random.below(64);
                let mut value =
                    self.random.pick(&[any, any, any.wrapping_neg(), 0, 7, 1200, 1 << 63]);
                if let Some(habits) = &self.habits {
                    let last = self.parse.derivation.numbers.last().copied().unwrap_or(0);
                    value = habits.value(self.random, last);
                }
                if let Spelling::Binary { bytes, .. } = numeral.spelling {
                    value &= u64::MAX >> (64 - 8 * bytes);
                }
                self.parse.derivation.numbers.push(value);
                self.text.extend(spell(numeral.spelling, value));
            }
            Head::Raw => {
                let len = self.letters();
                self.parse.derivation.raw_lengths.push(len);
            }
            Head::Copy => self.copy(),
            Head::Shared => unreachable!("the shared grammar has this head"),
        }
        &[]
    }

    fn letters(&mut self) -> u32 {
        let alphabet = self.random.pick(&[&b"ACGT"[..], b"acgu", b"01", b"any\nletters"]);
        let len = 1 + self.random.below(40);
        let letters: Vec<u8> = (0..len).map(|_| self.random.pick(alphabet)).collect();
        self.parse.derivation.letters.extend(&letters);
        self.text.extend(letters);
        len as u32
    }

    fn copy(&mut self) {
        let mut source: Option<(i64, bool)> = None;
        loop {
            let mut gap = 0;
            let (most, to_line_end) = (self.random.pick(&[0, 1, 5, 5, 40]), self.random.one_in(3));
            while let Some((at, reverse)) = &mut source
                && *at >= 0
                && gap < most
            {
                let byte = self.text[*at as usize];
                if to_line_end && byte == b'\n' {
                    break;
                }
                self.text.push(if *reverse { complement(byte) } else { byte });
                *at += if *reverse { -1 } else { 1 };
                gap += 1;
            }
            let letter = self.random.letter();
            let (event, written) = match self.random.below(8) {
                0..=2 if source.is_some_and(|(at, _)| at >= 0) => (Event::Substitute(letter), 1),
                0..=4 if !self.text.is_empty() => {
                    let near = source.map_or(0, |(at, _)| at) + self.random.below(5) as i64 - 2;
                    let anywhere = self.random.below(self.text.len()) as i64;
                    let at = self
                        .random
                        .pick(&[near, anywhere, i64::MAX])
                        .clamp(0, self.text.len() as i64 - 1);
                    let reverse = self.random.one_in(4);
                    source = Some((at, reverse));
                    (Event::Jump(Source { at: at as u32, reverse }), 0)
                }
                5 if self.random.one_in(2) => (Event::Insert(self.letters()), 0),
                5 => (Event::Run { letter, len: 3 }, 3),
                _ => (Event::End, 0),
            };
            self.text.extend(vec![letter; written]);
            if let Some((at, reverse)) = &mut source {
                *at += if *reverse { -(written as i64) } else { written as i64 };
            }
            self.parse.derivation.edits.push(Edit { gap, event });
            if event == Event::End {
                return;
            }
        }
    }
}

fn add_noise(random: &mut Random, text: &mut [u8]) -> Vec<Noise> {
    let (mut noise, mut at, spread) = (Vec::new(), 0, random.pick(&[3, 100, 1 << 30]));
    loop {
        at += random.below(spread);
        let (len, letter) = (random.pick(&[1, 1, 1, 2, 9]), random.letter());
        let Some(noisy) = text.get_mut(at..at + len) else { return noise };
        noisy.fill(letter);
        noise.push(Noise { at: at as u32, len: len as u32, letter });
        at += len;
    }
}

fn add_wraps(random: &mut Random, text: &[u8], wraps: &mut Vec<Wrap>) -> Vec<u8> {
    let (mut lines, mut start, wrapping) = (Vec::new(), 0, random.one_in(2));
    for line in text.split(|&byte| byte == b'\n') {
        let (width, crlf) = (random.pick(&[1, 4, 4, 4, 9]), random.one_in(4));
        let (content, end) = line.split_at(line.len() - usize::from(crlf && line.ends_with(b"\r")));
        if wrapping && content.len() > width && !random.one_in(4) {
            wraps.push(Wrap {
                start,
                len: content.len() as u32,
                first: 1,
                style: RowStyle::plain(width as u32, crlf),
            });
            let line_end: &[u8] = if crlf { b"\r\n" } else { b"\n" };
            lines.push([&content.chunks(width).collect::<Vec<_>>().join(line_end), end].concat());
        } else {
            lines.push(line.to_vec());
        }
        start += line.len() as u32 + 1;
    }
    lines.join(&b'\n')
}

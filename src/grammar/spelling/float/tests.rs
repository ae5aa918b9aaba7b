//! Tests of float spellings against Rust's and C's printers, and of reading and fitting them.

use super::{Float, FloatFormat, Grid, Printing, Style};
use crate::codec::tests::arbitrary::Random;
use crate::codec::{self, Base, Limits, Policy};
use crate::grammar::{Numeral, Parse, Spelling};

/// How many random cases a test tries. The variable `PCFG_FLOATS` sets another number.
fn rounds() -> usize {
    std::env::var("PCFG_FLOATS").map_or(100_000, |count| count.parse().unwrap())
}

const EXPONENTIAL: Style =
    Style { plain_below: 0, plain_above: 0, plus: false, exponent_width: 1, ..Style::C };
const PYTHON: Style = Style { plain_above: 16, point_zero: true, ..Style::C };

fn binary(format: FloatFormat, printing: Printing, style: Style) -> Float {
    Float { format, printing: Some(printing), grid: None, style }
}

fn spelt(float: &Float, value: u64) -> String {
    let mut out = [0; Style::BUFFER_LEN];
    let len = float.write(value, &mut out);
    String::from_utf8(out[..len].to_vec()).unwrap()
}

/// The value that stands for `number` in the whole binary64 format.
fn value_of(number: f64) -> u64 {
    if number.is_sign_negative() { !number.abs().to_bits() } else { number.to_bits() }
}

/// The numbers to test: every power of 2 and of 10 with its neighbours, and then random ones with
/// any bits, with usual sizes, and with few significant bits.
fn doubles() -> impl Iterator<Item = f64> {
    let twos = (0..2047).map(|exponent| exponent << 52).chain((0..52).map(|bit| 1 << bit));
    let tens = (-323..=308).map(|tens| format!("1e{tens}").parse::<f64>().unwrap().to_bits());
    let edges = twos.chain(tens).flat_map(|bits: u64| [bits.saturating_sub(1), bits, bits + 1]);
    let mut random = Random(5);
    let drawn = (0..rounds()).map(move |round| {
        let usual = random.next() >> 12 | (960 + random.below(130) as u64) << 52;
        [random.next(), usual, usual & u64::MAX << random.below(53)][round % 3]
    });
    let all = edges.chain(0..100).chain([1 << 63, f64::MAX.to_bits()]).chain(drawn);
    all.map(f64::from_bits).filter(|number| number.is_finite())
}

/// Checks that our text is Rust's, except at a tie between two shortest decimals. Rust breaks that
/// upwards, while we and most printers take the even one.
fn assert_shortest(ours: &str, rusts: &str, number: f64) {
    if ours != rusts {
        let places =
            rusts.bytes().take_while(|&b| b != b'e').filter(u8::is_ascii_digit).count() - 1;
        assert_eq!(ours, format!("{number:.places$e}"));
        let exact = format!("{number:.800e}");
        let digits = exact.split('e').next().unwrap().trim_end_matches('0');
        assert!(digits.ends_with('5'), "{ours} {rusts}");
        assert_eq!(digits.bytes().filter(u8::is_ascii_digit).count(), places + 2);
    }
}

#[test]
fn shortest_is_as_rust_prints_it() {
    let double = binary(FloatFormat::BINARY64, Printing::Shortest, EXPONENTIAL);
    let single = binary(FloatFormat::BINARY32, Printing::Shortest, EXPONENTIAL);
    let widened = binary(FloatFormat::BINARY32, Printing::Widened, EXPONENTIAL);
    for number in doubles() {
        let text = spelt(&double, value_of(number));
        assert_shortest(&text, &format!("{number:e}"), number);
        assert_eq!(double.read(text.as_bytes()), Some((value_of(number), text.len())));

        let narrow = number.abs() as f32;
        if narrow.is_finite() {
            let value = narrow.to_bits().into();
            let wide = f64::from(narrow);
            for (float, rusts) in [(single, format!("{narrow:e}")), (widened, format!("{wide:e}"))]
            {
                let text = spelt(&float, value);
                assert_shortest(&text, &rusts, wide);
                assert_eq!(float.read(text.as_bytes()), Some((value, text.len())));
            }
        }
    }
}

#[test]
fn rounded_is_as_rust_prints_it() {
    for (number, min_digits) in doubles().zip((1..=19).cycle()) {
        let float = binary(
            FloatFormat::BINARY64,
            Printing::Rounded(min_digits),
            Style { min_digits, ..EXPONENTIAL },
        );
        let places = usize::from(min_digits) - 1;
        assert_eq!(spelt(&float, value_of(number)), format!("{number:.places$e}"));
    }
}

#[test]
#[cfg(unix)]
#[allow(unsafe_code)]
fn rounded_is_as_c_prints_it() {
    for (number, digits) in doubles().zip((1..=19).cycle()) {
        let general = Style { plain_above: digits, ..Style::C };
        let upper =
            Style { plain_below: 0, plain_above: 0, min_digits: digits, upper: true, ..Style::C };
        for (style, format, precision) in [(general, c"%.*g", digits), (upper, c"%.*E", digits - 1)]
        {
            let mut out = [0u8; 64];
            let to = out.as_mut_ptr().cast();
            let precision = libc::c_int::from(precision);
            // SAFETY: the buffer has the stated size, and the arguments are those of the format.
            let len = unsafe { libc::snprintf(to, 64, format.as_ptr(), precision, number) };
            let float = binary(FloatFormat::BINARY64, Printing::Rounded(digits), style);
            assert_eq!(spelt(&float, value_of(number)).as_bytes(), &out[..len as usize]);
        }
    }
}

impl Float {
    /// Any spelling that a file may define.
    pub fn arbitrary(random: &mut Random) -> Float {
        let mut upto = |least: u8, most: u8| {
            let any = least + random.below(usize::from(most - least) + 1) as u8;
            random.pick(&[least, most, any, any])
        };
        let style = Style {
            plain_below: upto(0, Style::MAX_PLAIN),
            plain_above: upto(0, Style::MAX_PLAIN),
            min_digits: upto(1, Float::MAX_PRINTED),
            point_zero: upto(0, 1) == 1,
            bare_point: upto(0, 1) == 1,
            upper: upto(0, 1) == 1,
            plus: upto(0, 1) == 1,
            exponent_width: upto(1, 3),
        };
        let below = upto(0, Grid::MAX_SLACK);
        let above = upto(0, Grid::MAX_SLACK);
        let grid = Grid { places: upto(0, Grid::MAX_PLACES), below, above };
        let rounded = Printing::Rounded(upto(1, Float::MAX_PRINTED));
        let digits = FloatFormat { precision: upto(1, FloatFormat::MAX_DIGITS), least: 0 };
        let printing = random.pick(&[Printing::Shortest, Printing::Widened, rounded]);
        let mut float =
            binary(random.pick(&[FloatFormat::BINARY32, FloatFormat::BINARY64]), printing, style);
        let mut range = float.format.binary_exponents();
        match random.below(3) {
            0 => {
                float.format = digits;
                float.printing = None;
                range = FloatFormat::DECIMAL_EXPONENTS;
            }
            1 => float.grid = Some(grid),
            _ => {}
        }
        let any = range.start() + random.below(range.len()) as i16;
        let usual = random.below(70) as i16;
        float.format.least = random.pick(&[*range.start(), *range.end(), any, -usual]);
        float
    }
}

#[test]
fn every_value_has_a_spelling_and_what_is_read_spells_the_same() {
    let mut random = Random(9);
    let mut read = 0;
    for _ in 0..rounds() {
        let float = Float::arbitrary(&mut random);
        let any = random.next() >> random.below(64);
        let text = spelt(&float, random.pick(&[any, any, !any, 0, 1 << 63, u64::MAX >> 1]));
        assert!(text.len() <= 45 && text.parse::<f64>().is_ok(), "{text}");
        if let Some((value, len)) = float.read(text.as_bytes()) {
            assert_eq!((spelt(&float, value), len), (text.clone(), text.len()));
            read += 1;
        }
    }
    assert!(2 * read > rounds());
}

#[test]
fn a_grid_holds_the_nearest_number_to_each_decimal() {
    let mut random = Random(3);
    for _ in 0..rounds() / 10 {
        let count = random.next() >> (3 + random.below(60)) | 1;
        let places = random.below(20) as u8;
        let grid = Some(Grid { places, below: 1, above: 2 });
        let plain = binary(FloatFormat::BINARY64, Printing::Rounded(17), Style::C);
        let nearest = format!("{count}e-{places}").parse::<f64>().unwrap().to_bits();
        for step in 0..4 {
            let text = spelt(&Float { grid, ..plain }, 4 * count + step);
            assert_eq!(text, spelt(&plain, nearest - 1 + step));
        }
    }
}

#[test]
fn the_examples_of_the_specification() {
    let twelve = Style { plain_above: 12, ..Style::C };
    let mesh = binary(FloatFormat::BINARY32, Printing::Rounded(12), twelve);
    let widened = binary(FloatFormat::BINARY32, Printing::Widened, PYTHON);
    let seen = Float {
        grid: Some(Grid { places: 6, below: 1, above: 2 }),
        ..binary(FloatFormat { precision: 53, least: -44 }, Printing::Rounded(17), Style::C)
    };
    let style = Style { bare_point: true, ..Style::C };
    let short = Float {
        format: FloatFormat { precision: 3, least: -7 },
        printing: None,
        grid: None,
        style,
    };
    let examples = [
        (mesh, 0x4016_2C96, "2.34647130966"),
        (widened, 0x3DCC_CCCD, "0.10000000149011612"),
        (widened, u64::MAX, "-0.0"),
        (seen, !(4 * 65_613_617 + 1), "-65.613616999999977"),
        (short, 25, "2.5e-06"),
        (short, 3850, ".25"),
    ];
    for (float, value, text) in examples {
        assert_eq!(spelt(&float, value), text);
        assert_eq!(float.read(format!("{text}, 1").as_bytes()), Some((value, text.len())));
    }
}

#[test]
fn another_spelling_is_refused() {
    let float = binary(FloatFormat::BINARY64, Printing::Shortest, PYTHON);
    let long = "1".repeat(60);
    for text in
        ["", "-", ".", "1", "1.50", "01.5", ".5", "1e-5", "0.10000000000000001", "1e999", &long]
    {
        assert_eq!(float.read(text.as_bytes()), None, "{text}");
    }
}

#[test]
fn the_narrowest_spelling_of_each_printer_is_found() {
    type Printer = fn(f64) -> String;
    let printers: [(Printer, u8, Option<u8>); 7] = [
        (|x| format!("{x:?}"), 53, None),
        (|x| format!("{:?}", x as f32), 24, None),
        (|x| format!("{:?}", f64::from(x as f32)), 24, None),
        (|x| format!("{:.18e}", x as f32), 24, None),
        (|x| format!("{x:.5E}"), 6, None),
        (|x| format!("{:?}", (x * 1e3).round() * 1e-3), 53, Some(3)),
        (|x| format!("{:.16e}", (x * 1e4).round() / 1e4 + 400.0 - 400.0), 53, Some(4)),
    ];
    let mut random = Random(2);
    for (print, precision, places) in printers {
        let mut draw = || print((random.next() >> 11) as f64 / 9e13 - 40.0);
        let texts: Vec<String> = (0..2000).map(|_| draw()).collect();
        let tokens: Vec<&[u8]> = texts.iter().map(String::as_bytes).collect();
        let float = Float::fitting(&tokens).last().unwrap();
        let found = (float.format.precision, float.grid.map(|grid| grid.places));
        assert_eq!(found, (precision, places), "{}", texts[0]);
        let read = tokens.iter().filter(|token| float.read(token).is_some()).count();
        // Rust breaks ties in its own way, which leaves out one widened number in a hundred.
        assert!(read >= 1960, "{read} like {} by {float:?}", texts[0]);
    }
    assert_eq!(Float::fitting(&[]).chain(Float::fitting(&[b"NA", b"0"])).count(), 0);
}

#[test]
fn a_definition_comes_back_from_format_2_alone() {
    let mut random = Random(4);
    let mut parse = Parse::default();
    let mut text = Vec::new();
    for _ in 0..300 {
        let float = Float::arbitrary(&mut random);
        let value = random.next() >> random.below(64);
        let head = parse.grammar.add_numeral(Numeral::new(Spelling::Float(float))).unwrap();
        parse.grammar.start.push(head);
        parse.derivation.numbers.push(value);
        text.extend(spelt(&float, value).bytes());
    }
    let encode = |format| codec::encode(&parse, &text, Base::Text(&[]), Policy::light(format));
    assert!(encode(codec::Format::One).is_err());
    let payload = encode(codec::Format::Two).unwrap();
    let mut out = vec![0; text.len()];
    let codec::Inspection { parse: read, .. } =
        codec::inspect(&payload.bytes, payload.coding, Base::Text(&[]), Limits::NONE, &mut out)
            .unwrap();
    assert_eq!((read.grammar.numerals(), out), (parse.grammar.numerals(), text));
}

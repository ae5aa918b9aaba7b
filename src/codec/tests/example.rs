//! Checks the specification's worked example against the real bytes and the real decoder.

use crate::codec::adaptive::block;
use crate::codec::adaptive::state::State;
use crate::codec::budget::Budget;
use crate::codec::entropy::range::{Coder, Decoder, Probability};
use crate::codec::models::pass::Pass;
use crate::codec::walk::output::Output;
use crate::codec::{Base, Coding, Fault, Limits, Policy, Syntax, encode};
use crate::grammar::{Parse, Symbol};

const PAGE: &str = include_str!("../../../spec/example.md");
const TEXT: &[u8] = b"ababab";

/// A decoder that records each of its operations in the form of the page's table.
struct Tracer<'a> {
    decoder: Decoder<'a>,
    rows: Vec<String>,
}

impl Tracer<'_> {
    fn record(&mut self, operation: String) {
        let (code, range) = self.decoder.state();
        self.rows.push(format!("| {operation} | {code:016X} | {range:016X} |"));
    }
}

impl Coder for Tracer<'_> {
    const ENCODING: bool = false;

    fn bit(&mut self, one: Probability, bit: bool) -> bool {
        let bit = self.decoder.bit(one, bit);
        self.record(format!("bit({one:08X}) = {}", u8::from(bit)));
        bit
    }

    fn point(&self) -> Option<u16> {
        self.decoder.point()
    }

    fn part(&mut self, start: u16, end: u16, last: bool) {
        self.decoder.part(start, end, last);
        self.record(format!(
            "share {start} to {}",
            if last { "end".into() } else { end.to_string() }
        ));
    }

    fn uniform(&mut self, count: u32, value: u32) -> u32 {
        let value = self.decoder.uniform(count, value);
        self.record(format!("uniform({count}) = {value}"));
        value
    }

    fn verbatim(&mut self, bytes: &mut [u8]) -> Result<(), Fault> {
        self.decoder.verbatim(bytes)
    }

    fn spent(&self) -> u64 {
        self.decoder.spent()
    }
}

fn payload() -> Vec<u8> {
    let mut parse = Parse::default();
    let rule = parse.grammar.add_rule(&[Symbol::byte(b'a'), Symbol::byte(b'b')]).unwrap();
    parse.grammar.start = vec![rule; 3];
    encode(&parse, TEXT, Base::Text(&[]), Policy::adaptive(false)).unwrap().bytes
}

#[test]
fn the_frame_on_the_page_holds_the_grammar_and_gives_the_text() {
    let line = PAGE.lines().find(|line| line.starts_with("F7 ")).unwrap();
    let frame: Vec<_> = line.split(' ').map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect();
    assert!(frame.ends_with(&payload()), "the payload is {:02X?}", payload());
    assert_eq!(crate::decompress(&frame).unwrap(), TEXT);
}

#[test]
fn the_table_on_the_page_lists_every_step() {
    let payload = payload();
    let len = TEXT.len();
    let parse = &Parse::default();
    let budget = &mut Budget::reading(Coding::default(), len, payload.len(), Limits::NONE);
    let tracer = Tracer { decoder: Decoder::new(&payload).unwrap(), rows: Vec::new() };
    let pass = Pass::new(len, Syntax::Adaptive, &[], parse, budget);
    let state = &mut State::new(len, false).unwrap();
    let (tracer, _) = block::code(pass, tracer, state, Output::Blank(&mut vec![0; len])).unwrap();

    let steps = PAGE.split_once("## 3.").unwrap().1.lines().filter(|line| line.starts_with('|'));
    let rows: Vec<_> = steps.skip(2).map(|row| &row[row[1..].find('|').unwrap() + 1..]).collect();
    assert!(rows == tracer.rows, "the steps are\n{}", tracer.rows.join("\n"));
}

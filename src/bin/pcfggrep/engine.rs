//! Reading one file by the cheapest way that the pattern and the flags allow.

use std::io::{ErrorKind, Read};

use pcfg::{Case, Decoder, Search};

use crate::args::{Args, Report};
use crate::common::failure::{About, Name, Outcome};
use crate::common::source::{SIGNATURE_SIZE, Source, is_plain};
use crate::pattern::Pattern;
use crate::printer::Line;
use crate::selector::Selector;

const READ_SIZE: usize = 128 << 10;

/// What one thread keeps from file to file.
pub struct Engine {
    way: Way,
    buffer: Vec<u8>,
}

enum Way {
    /// The library counts the lines, or finds those that may match.
    Search(Box<Search>),
    /// Every line is needed.
    Decode(Box<Decoder>),
}

impl Engine {
    pub fn new(args: &Args, pattern: &Pattern, decoder: Decoder) -> Outcome<Engine> {
        let case = if args.ignore_case { Case::IgnoreAscii } else { Case::Exact };
        let way = match &pattern.required {
            Some(strings) if !args.invert_match && args.context().is_none() => {
                let counts = pattern.is_fixed && args.report() != Report::Lines;
                let search = if counts { Search::counting } else { Search::lines };
                let search = search(strings, case, &decoder).about("the patterns")?;
                Way::Search(if args.line_number { search } else { search.without_numbers() }.into())
            }
            _ => Way::Decode(decoder.into()),
        };
        Ok(Engine { way, buffer: vec![0; READ_SIZE] })
    }

    pub fn search(&mut self, source: &Source, selector: &mut Selector) -> Outcome {
        let (name, mut len) = (source.name(), 0);
        // A live pipe may send one short line, and then nothing for long.
        let is_told = |start: &[u8]| {
            start.len() as u64 >= SIGNATURE_SIZE || start.ends_with(b"\n") && is_plain(start)
        };
        while !is_told(&self.buffer[..len]) {
            match read(source, &mut self.buffer[len..])? {
                0 => break,
                more => len += more,
            }
        }
        let is_plain = is_plain(&self.buffer[..len.min(SIGNATURE_SIZE as usize)]);
        match &mut self.way {
            Way::Search(search) => search.reset(),
            Way::Decode(decoder) => decoder.reset(),
        }
        loop {
            let input = &self.buffer[..len];
            // A pipe that has no more for now may be waiting for us, so nothing is held back.
            let is_idle = !source.stat.is_file() && len < READ_SIZE;
            match &mut self.way {
                _ if is_plain && len == 0 => selector.finish(),
                _ if is_plain => selector.take(input).about(name)?,
                Way::Search(search) => feed_search(search, input, selector).about(name)?,
                Way::Decode(decoder) => feed_decoder(decoder, input, selector, name)?,
            }
            if len == 0 || selector.is_done() {
                return Ok(());
            }
            if is_idle {
                selector.printer.turn.print();
            }
            len = read(source, &mut self.buffer)?;
        }
    }
}

fn read(source: &Source, buffer: &mut [u8]) -> Outcome<usize> {
    loop {
        match (&source.file).read(buffer) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            outcome => return outcome.about(source.name()),
        }
    }
}

/// An empty `input` is the end.
fn feed_search(search: &mut Search, mut input: &[u8], selector: &mut Selector) -> pcfg::Result<()> {
    let (pattern, enough) = (selector.printer.pattern, selector.printer.args.enough());
    if input.is_empty() {
        search.finish();
    }
    loop {
        if !input.is_empty() {
            input = &input[search.push(input)?..];
        }
        while !selector.is_done()
            && let Some(pcfg::Line { text, offset, number, .. }) = search.next_line()?
        {
            if pattern.is_fixed || pattern.find(text).is_some() {
                selector.select(Line { text, offset, number });
            }
        }
        if pattern.is_fixed {
            selector.selected = search.count().min(enough);
        }
        if input.is_empty() || selector.is_done() {
            return Ok(());
        }
    }
}

/// An empty `input` is the end.
fn feed_decoder(
    decoder: &mut Decoder,
    mut input: &[u8],
    selector: &mut Selector,
    name: Name,
) -> Outcome {
    let has_ended = input.is_empty();
    loop {
        input = &input[decoder.push(input).about(name)?..];
        while !decoder.pending().is_empty() && !selector.is_done() {
            selector.take(decoder.pending()).about(name)?;
            decoder.consume(usize::MAX);
        }
        if selector.is_done() {
            return Ok(());
        } else if has_ended {
            return decoder.finish().map(|()| selector.finish()).about(name);
        } else if input.is_empty() {
            return Ok(());
        }
    }
}

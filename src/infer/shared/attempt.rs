//! Parsing and coding one text under a shared grammar.

use std::ops::Range;

use super::index::Index;
use super::parser::Parser;
use crate::codec::cost::BIT;
use crate::codec::{self, Base, Fault, Payload, PreparedGrammar};
use crate::grammar::{Derivation, Event, Parse, Symbol};
use crate::infer::candidate::Script;
use crate::infer::copies::script;
use crate::infer::copies::{Aligner, Cost, Sketch, Sketches, Texts};
use crate::infer::regions::{self, RegionKind};
use crate::infer::wraps::Joined;
use crate::infer::written::Refusal;
use crate::infer::{rules, select};
use crate::memory::{self, Grow, OutOfMemory};

/// What a new byte is taken to cost when plain text is aligned.
const PLAIN_LETTER: Cost = 2 * BIT as Cost;
/// A text with fewer tokens than this seldom gains from rules of its own.
const OWN_RULES_FROM: usize = 192;
/// Parsing over the shared heads is slow, and a long text pays for heads of its own. So it is not
/// done for a text that has more than this many bytes, and more than [`MAX_PARSED_TIMES`] the
/// shared text.
const MAX_PARSED: usize = 512 << 10;
const MAX_PARSED_TIMES: usize = 4;

/// A text as it is coded under a shared grammar.
pub struct Attempt {
    /// It may be longer than the text.
    pub payload: Payload,
    /// The text is short and like the samples, so a grammar of its own would do no better.
    pub is_typical: bool,
}

impl Attempt {
    /// Trying nothing else for a typical text saves most of its time, and risks few bytes.
    fn new(payload: Payload, parse: &Parse, text: &[u8], index: &Index) -> Attempt {
        /// A typical payload has at most this many bytes.
        const MOST: u64 = 256;
        /// A typical payload is at most this many bytes larger than twice what is expected of as
        /// much text.
        const SPARE: u64 = 16;
        /// A sixteenth of a bit for each byte is good whatever the samples took.
        const LEAST_RATE: u64 = BIT as u64 / 16;
        let expected = text.len() as u64 * index.bits_per_byte.max(LEAST_RATE) / u64::from(8 * BIT);
        let Derivation { choices, letters, .. } = &parse.derivation;
        let decisions = parse.grammar.start.len() + choices.len() + letters.len();
        let is_typical = payload.bytes.len() as u64 <= MOST.min(SPARE + 2 * expected)
            && 2 * decisions <= text.len();
        Attempt { payload, is_typical }
    }
}

/// Finds and codes a parse of `input` under `prepared`, unless that is clearly of no use.
pub fn compress(
    input: &[u8],
    prepared: &PreparedGrammar,
    index: &Index,
    level: u8,
) -> Result<Option<Attempt>, Fault> {
    let encode = |parse: &Parse, text| {
        codec::encode(
            parse,
            text,
            Base::Shared(prepared),
            codec::Policy::adaptive(prepared.mixing()),
        )
    };
    if let Some(parse) = derive(input, prepared, index)? {
        return Ok(Some(Attempt::new(encode(&parse, input)?, &parse, input, index)));
    }
    let joined = Joined::new(input, codec::Format::One)?;
    let text = joined.text(input);
    let mut script = align(text, prepared, index, level)?;
    script.derivation.wraps = memory::copied(&joined.wraps)?;
    let encode = |parse: &Parse| encode(parse, text);

    let covered: usize = script.extracted.iter().map(|stretch| stretch.len as usize).sum();
    if text.len() - covered > MAX_PARSED.max(prepared.text().len().saturating_mul(MAX_PARSED_TIMES))
    {
        if !reads_below(&script.derivation, prepared.text().len()) {
            return Ok(None);
        }
        let aim = codec::Aim { format: codec::Format::One, level };
        let payload = select::compress(text, &script, aim, &|parse, _| encode(parse))?;
        return Ok(Some(Attempt { payload, is_typical: false }));
    }

    let mut parse = complete(text, script, prepared, index, level)?;
    let mut payload = encode(&parse)?;
    // Finding rules takes time for each symbol of the grammar, which the text must outweigh.
    if parse.grammar.start.len() >= OWN_RULES_FROM.max(parse.grammar.next_symbol().index() / 32) {
        rules::find(&mut parse.grammar, level)?;
        payload = std::cmp::min_by_key(payload, encode(&parse)?, |payload| payload.bytes.len());
        return Ok(Some(Attempt { payload, is_typical: false }));
    }
    Ok(Some(Attempt::new(payload, &parse, text, index)))
}

/// The most probable derivation of `text`, if the grammar is a written one and has any.
fn derive(
    text: &[u8],
    prepared: &PreparedGrammar,
    index: &Index,
) -> Result<Option<Parse>, OutOfMemory> {
    let Some((parser, start)) = &index.written else { return Ok(None) };
    let choices = match parser.derive(text) {
        Ok(choices) => choices,
        Err(Refusal::OutOfMemory) => return Err(OutOfMemory),
        Err(_) => return Ok(None),
    };
    let mut grammar = prepared.extension();
    grammar.start = memory::copied(start)?;
    Ok(Some(Parse { grammar, derivation: Derivation { choices, ..Derivation::default() } }))
}

/// Whether some copy has a source below `address`.
fn reads_below(derivation: &Derivation, address: usize) -> bool {
    let is_below = |event| matches!(event, Event::Jump(source) if (source.at as usize) < address);
    derivation.edits.iter().any(|edit| is_below(edit.event))
}

/// Parses what `script` leaves of `text`, which has no wraps. No head is defined.
pub fn complete(
    text: &[u8],
    Script { extracted, mut derivation, .. }: Script,
    prepared: &PreparedGrammar,
    index: &Index,
    level: u8,
) -> Result<Parse, OutOfMemory> {
    let edits = std::mem::take(&mut derivation.edits);
    let mut scripts = edits.split_inclusive(|edit| edit.event == Event::End);
    let mut parse = Parse { grammar: prepared.extension(), derivation };
    let shared = prepared.text();
    let mut parser = Parser::new(&index.heads, shared.len(), level)?;
    let mut done = 0;
    let mut add = |range: Range<usize>, parse: &mut Parse| {
        let last_byte = *text[..range.start].last().or(shared.last()).unwrap_or(&0);
        let text = &text[range];
        parser.parse(
            text,
            last_byte,
            |found: &mut _| index.grams.matches(shared, text, found),
            parse,
        )
    };
    for stretch in extracted {
        add(done..stretch.start as usize, &mut parse)?;
        parse.grammar.start.try_push(stretch.symbol)?;
        if stretch.symbol == Symbol::COPY {
            parse.derivation.edits.try_extend(scripts.next().unwrap_or_default())?;
        }
        done = (stretch.start + stretch.len) as usize;
    }
    add(done..text.len(), &mut parse)?;
    Ok(parse)
}

/// The long copies and the raw runs of `text`.
pub fn align(
    text: &[u8],
    prepared: &PreparedGrammar,
    index: &Index,
    level: u8,
) -> Result<Script, OutOfMemory> {
    let regions = regions::divide(text)?;
    let special = || regions.iter().filter(|region| region.kind != RegionKind::Plain);
    if !index.revised && special().count() == 0 {
        return Ok(Script::default());
    }
    // One sequence has little to copy from itself, and its sketch would take most of the time.
    let is_alone = !index.revised && special().map(|region| region.kind).eq([RegionKind::Sequence]);
    let own = if is_alone { Sketch::default() } else { Sketch::new(text, &regions)? };
    let sketches = Sketches { own: &own, earlier: &[(0, &index.sketch)] };
    let texts = Texts::new(prepared.text(), text);
    let letter = index.revised.then_some(PLAIN_LETTER);
    let segments = Aligner::new(sketches, letter, level).all(texts, &regions)?;
    script::write(prepared.text(), text, &regions, &segments)
}

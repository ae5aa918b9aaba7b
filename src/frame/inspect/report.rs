//! Prints one block's grammar, and where its bits went, for a person to read.
//!
//! All but the productions is a comment, so the report on a written grammar is itself a grammar.

use std::cmp::Reverse;
use std::io::{self, Write};

use crate::codec::{Spending, TapeSpending};
use crate::error::Error;
use crate::grammar::notation::Printer;
use crate::grammar::{Choice, Derivation, Event, Grammar, Head, Odds, Parse, Symbol, Usage};
use crate::memory::{self, OutOfMemory};

/// The most symbols of a body that a short report shows.
const SHORT_BODY: usize = 48;
/// The most heads that a short report defines.
const SHORT_GRAMMAR: usize = 200;

/// The rows in the table of the most used heads, and in a short report's table of tapes.
const TOP_HEADS: usize = 10;
/// The most symbols of a body in such a row.
const TOP_BODY: usize = 12;
/// The most alternatives of a choice in such a row.
const TOP_ALTERNATIVES: usize = 4;
/// The most styles of wraps that are shown.
const TOP_STYLES: usize = 8;

/// Describes a block that was decoded into `parse`, perhaps under a `shared` grammar.
pub fn print(
    output: &mut dyn Write,
    parse: &Parse,
    shared: Option<&Grammar>,
    spending: &Spending,
    full: bool,
) -> io::Result<()> {
    let Parse { grammar, derivation } = parse;
    let printer = Printer { grammar, shared, limit: if full { usize::MAX } else { SHORT_BODY } };
    let symbols = grammar.next_symbol().index();
    let head = |symbol| printer.head(symbol);
    let usage =
        Usage::count(symbols, head, &grammar.start, &derivation.choices).map_err(to_io_error)?;
    let ranked = most_used(&usage).map_err(to_io_error)?;

    print_spending(output, parse, spending)?;
    print_tapes(output, printer, &spending.tapes, if full { usize::MAX } else { TOP_HEADS })?;
    print_wraps(output, derivation)?;
    print_most_used(output, Printer { limit: TOP_BODY, ..printer }, &ranked, &usage)?;
    print_grammar(output, printer, &usage, if full { usize::MAX } else { SHORT_GRAMMAR })
}

fn to_io_error(_: OutOfMemory) -> io::Error {
    Error::OutOfMemory.into()
}

/// The [`TOP_HEADS`] heads with the most uses, in descending order.
fn most_used(usage: &Usage) -> Result<Vec<Symbol>, OutOfMemory> {
    let heads = (Symbol::FIRST_HEAD.0..usage.uses.len() as u32).map(Symbol);
    let mut heads = memory::collect(heads.filter(|head| usage.uses[head.index()] > 0))?;
    heads.sort_unstable_by_key(|&head| (Reverse(usage.uses[head.index()]), head));
    heads.truncate(TOP_HEADS);
    Ok(heads)
}

/// Prints the costliest heads of a taped block, at most `max_rows` of them.
fn print_tapes(
    output: &mut dyn Write,
    printer: Printer,
    tapes: &[TapeSpending],
    max_rows: usize,
) -> io::Result<()> {
    if tapes.is_empty() {
        return Ok(());
    }
    let mut tapes = memory::copied(tapes).map_err(to_io_error)?;
    tapes.sort_unstable_by_key(|tape| (Reverse(tape.stated + tape.taped), tape.head));
    writeln!(output, "#\n# {:>10} {:>12} {:>12}  head", "uses", "bits on tape", "with grammar")?;
    for TapeSpending { head, uses, stated, taped } in tapes.into_iter().take(max_rows) {
        writeln!(output, "# {uses:>10} {taped:>12} {stated:>12}  {}", printer.name(head))?;
    }
    Ok(())
}

/// Prints the bits that each part of the payload takes, and how many items it has.
fn print_spending(output: &mut dyn Write, parse: &Parse, spending: &Spending) -> io::Result<()> {
    let Derivation { choices, numbers, edits, raw_lengths, noise, wraps, .. } = &parse.derivation;
    let heads = parse.grammar.next_symbol().index() - parse.grammar.first_symbol().index();
    let copies = edits.iter().filter(|edit| edit.event == Event::End).count();
    let rows = [
        ("rules", spending.rules, heads),
        ("choices", spending.choices, choices.len()),
        ("copies", spending.copies, copies),
        ("noise", spending.noise, noise.len()),
        ("numerals", spending.numerals, numbers.len() - spending.stretches),
        ("letters", spending.letters, spending.stretches),
        ("raw runs", spending.raw, raw_lengths.len()),
        ("wraps", spending.wraps, wraps.len()),
    ];
    let total = rows.iter().map(|(_, bits, _)| bits).sum::<u64>().max(1);
    writeln!(output, "#\n# {:<8} {:>12} {:>7} {:>10}", "spent on", "bits", "share", "count")?;
    for (part, bits, count) in rows {
        let share = 100.0 * bits as f64 / total as f64;
        writeln!(output, "# {part:<8} {bits:>12} {share:>6.1}% {count:>10}")?;
    }
    Ok(())
}

/// Prints the first few styles of the block's wraps with their counts, and any widening to UTF-16.
fn print_wraps(
    output: &mut dyn Write,
    Derivation { wraps, wide, .. }: &Derivation,
) -> io::Result<()> {
    let mut styles = memory::collect(wraps.iter().map(|wrap| wrap.style)).map_err(to_io_error)?;
    for _ in 0..TOP_STYLES {
        let Some(&style) = styles.first() else { break };
        let before = styles.len();
        styles.retain(|&other| other != style);
        writeln!(output, "# {} wrapped in {style}", before - styles.len())?;
    }
    wide.map_or(Ok(()), |wide| writeln!(output, "# widened to {wide}"))
}

fn print_most_used(
    output: &mut dyn Write,
    printer: Printer,
    ranked: &[Symbol],
    usage: &Usage,
) -> io::Result<()> {
    if !ranked.is_empty() {
        writeln!(output, "#\n# {:>10}  most used heads", "uses")?;
    }
    for &head in ranked {
        write!(output, "# {:>10}  {} -> ", usage.uses[head.index()], printer.name(head))?;
        match printer.head(head) {
            Head::Choice(choice) => {
                print_odds(output, printer, choice, &usage.taken[head.index()])?
            }
            _ => write!(output, "{}", printer.definition(head))?,
        }
        writeln!(output)?;
    }
    Ok(())
}

/// Prints the likeliest alternatives: by the given weights, or else by how often each was `taken`.
fn print_odds(
    output: &mut dyn Write,
    printer: Printer,
    choice: Choice,
    taken: &[u64],
) -> io::Result<()> {
    let weight = |at| if choice.odds == Odds::Given { choice.weight(at).into() } else { taken[at] };
    let total: u64 = (0..choice.count()).map(weight).sum();
    let mut likeliest = memory::collect(0..choice.count()).map_err(to_io_error)?;
    likeliest.sort_unstable_by_key(|&at| (Reverse(weight(at)), at));
    for (rank, &at) in likeliest.iter().take(TOP_ALTERNATIVES).enumerate() {
        let bar = if rank > 0 { " | " } else { "" };
        let probability = weight(at) as f64 / total as f64;
        write!(output, "{bar}{} [{probability:.4}]", printer.body(choice.body(at)))?;
    }
    write!(output, "{}", if choice.count() > TOP_ALTERNATIVES { " | ..." } else { "" })
}

/// Prints the start sequence and the first `limit` of the block's own heads.
fn print_grammar(
    output: &mut dyn Write,
    printer: Printer,
    usage: &Usage,
    limit: usize,
) -> io::Result<()> {
    let grammar = printer.grammar;
    match grammar.start[..] {
        [head] if head >= Symbol::FIRST_HEAD => {
            writeln!(output, "\n%start {}", printer.name(head))?
        }
        _ => writeln!(output, "\nS -> {}", printer.body(&grammar.start))?,
    }
    let mut heads = (grammar.first_symbol().0..grammar.next_symbol().0).map(Symbol);
    for head in heads.by_ref().take(limit) {
        write!(output, "{} -> {}", printer.name(head), printer.definition(head))?;
        let taken = &usage.taken[head.index()];
        if (2..=printer.limit).contains(&taken.len()) {
            write!(output, "  # taken")?;
            taken.iter().try_for_each(|count| write!(output, " {count}"))?;
        }
        writeln!(output)?;
    }
    match heads.len() {
        0 => writeln!(output),
        hidden => writeln!(output, "... <{hidden} more heads; the full listing shows them>\n"),
    }
}

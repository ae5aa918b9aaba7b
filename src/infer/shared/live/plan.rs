//! A grammar that only the encoder has, and the names under which a chain knows its heads.

use crate::codec::{self, Aim, Base, Fault, Format, Limits, Policy, PreparedGrammar};
use crate::grammar::{Grammar, Head, Numeral, Parse, Symbol};
use crate::infer::candidate::Script;
use crate::infer::select;
use crate::infer::shared::heads::Heads;
use crate::infer::shared::skeleton;
use crate::memory::{self, Grow, OutOfMemory};

pub struct Plan {
    /// Rules and numerals, each after those that it names.
    grammar: Grammar,
    pub heads: Heads,
    /// By symbol: its name in the chain, once it is defined there.
    names: Vec<Option<Symbol>>,
    /// The length of the sample that the plan was learnt from.
    pub sample_len: usize,
    /// The size that the sample was compressed to.
    pub sample_size: usize,
}

impl Plan {
    /// Learns from `sample`, which is not empty. No rule spans two lines, since a block may end at
    /// any.
    pub fn new(sample: &[u8], level: u8) -> Result<Plan, Fault> {
        let encode =
            |parse: &Parse| codec::encode(parse, sample, Base::Text(&[]), Policy::adaptive(false));
        let aim = Aim { format: Format::One, level };
        let mut parse =
            select::parse(sample, &Script::default(), aim, &|parse, _| encode(parse))?.parse;
        let bounds = memory::collect(memchr::memchr_iter(b'\n', sample).map(|end| end + 1))?;
        skeleton::split_rules(&mut parse, &bounds, level)?;

        let payload = encode(&parse)?;
        let prepared =
            PreparedGrammar::new(&payload.bytes, payload.coding, sample.len(), Limits::NONE)?;
        let analysis = prepared.analyse()?;
        let heads = Heads::new(&analysis)?;
        let grammar = analysis.parse.grammar;
        let names = memory::filled(None, grammar.next_symbol().index())?;
        let sample_len = sample.len();
        let sample_size = payload.bytes.len();
        let mut plan = Plan { grammar, heads, names, sample_len, sample_size };
        plan.forget_names();
        Ok(plan)
    }

    /// Prepares for a new chain, which knows none of the plan's heads.
    pub fn forget_names(&mut self) {
        for (symbol, name) in (0..).map(Symbol).zip(&mut self.names) {
            *name = (symbol < Symbol::FIRST_HEAD).then_some(symbol);
        }
    }

    /// Updates the prices with the `numbers` that the `symbols` have just spelt.
    pub fn observe(&mut self, symbols: &[Symbol], numbers: &[u64]) {
        let Heads { patterns, values, .. } = &mut self.heads;
        let letters = symbols.iter().flat_map(|&symbol| patterns.of(symbol));
        let numerals = letters.filter_map(|letter| letter.hole());
        numerals.zip(numbers).for_each(|(numeral, &value)| values.observe(numeral, value));
    }

    /// Gives `grammar`, which extends the chain's, these symbols for its start sequence, with the
    /// heads that the chain lacks. They are added in the order in which the codec will number them.
    pub fn translate(
        &mut self,
        start: &[Symbol],
        grammar: &mut Grammar,
    ) -> Result<(), OutOfMemory> {
        let mut path = Vec::new();
        let mut body = Vec::new();
        for &top in start {
            path.try_push((top, 0))?;
            while let Some((symbol, done)) = path.pop() {
                let name = match (self.names[symbol.index()], self.grammar.head(symbol)) {
                    (None, Head::Rule(parts)) if done < parts.len() => {
                        path.try_extend(&[(symbol, done + 1), (parts[done], 0)])?;
                        continue;
                    }
                    (None, Head::Rule(parts)) => {
                        body.clear();
                        body.try_reserve(parts.len())?;
                        body.extend(parts.iter().filter_map(|part| self.names[part.index()]));
                        grammar.add_rule(&body)?
                    }
                    (None, Head::Numeral(&numeral)) => {
                        self.names[symbol.index()] = Some(grammar.next_symbol());
                        grammar.add_numeral(self.linked(numeral))?
                    }
                    _ => continue,
                };
                self.names[symbol.index()] = Some(name);
            }
            grammar.start.try_extend(self.names[top.index()].as_slice())?;
        }
        Ok(())
    }

    /// `numeral` with the chain's names for the heads that it depends on. A link to a head that has
    /// no name yet is cut.
    fn linked(&self, mut numeral: Numeral) -> Numeral {
        numeral.model.relink(|other| self.names[other.index()]);
        numeral
    }
}

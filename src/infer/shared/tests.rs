//! The encoder under grammars that no training would give, since a grammar file may be anyone's.

use super::*;
use crate::codec::tests::arbitrary::{Random, sample};
use crate::codec::{self, Base, Payload, PreparedGrammar};
use crate::grammar::Grammar;
use crate::grammar::{Parse, Symbol};

/// The size of the payload of `text`, which must come back.
fn round_trip(text: &[u8], prepared: &PreparedGrammar, index: &Index) -> usize {
    let Payload { coding, bytes } = compress(text, prepared, index, 6).unwrap().unwrap().payload;
    let mut out = vec![0; text.len()];
    codec::decode(&bytes, coding, Base::Shared(prepared), codec::Limits::DEFAULT, &mut out)
        .unwrap()
        .wrap(&mut out);
    assert!(out == text);
    bytes.len()
}

fn load(parse: &Parse, text: &[u8], len: usize, mixing: bool) -> PreparedGrammar {
    let Payload { coding, bytes } =
        codec::encode(parse, text, Base::Text(&[]), codec::Policy::adaptive(mixing)).unwrap();
    PreparedGrammar::new(&bytes, coding, len, crate::codec::Limits::DEFAULT).unwrap()
}

#[test]
fn a_text_comes_back_under_any_grammar() {
    for seed in 0..150 {
        let random = &mut Random(seed);
        let taught = sample(random, &[], &Grammar::default());
        let prepared = load(&taught.parse, &taught.unwrapped, taught.text.len(), random.one_in(4));
        let index = Index::new(&prepared, random.one_in(2)).unwrap();
        let kindred = sample(random, prepared.text(), &prepared.analyse().unwrap().parse.grammar);
        for text in [&taught.text[..], &taught.text[taught.text.len() / 2..], &kindred.text] {
            round_trip(text, &prepared, &index);
        }
    }
}

#[test]
fn rules_that_double_in_length_take_bounded_memory() {
    let mut parse = Parse::default();
    let double = |half, _| parse.grammar.add_rule(&[half, half]).unwrap();
    let huge = [(0..60).fold(Symbol::byte(b'a'), double)];
    let bodies = [(&[Symbol::byte(b'b')][..], 1), (&huge[..], 1)];
    let choice = parse.grammar.add_choice(crate::grammar::Odds::Learnt, bodies).unwrap();
    parse.grammar.start = vec![choice];
    parse.derivation.choices = vec![0];
    let prepared = load(&parse, b"b", 1, false);
    let index = Index::new(&prepared, false).unwrap();
    assert!(round_trip(&[b'a'; 1 << 12], &prepared, &index) <= 4);
}

//! Recipes: cases written down as text. `c-tests/recipes/README.md` gives their language.

use std::mem::take;

use super::case::{Case, OK};
use super::draft::{Block, Draft, Mark, crc, kind, write_size};
use super::script;
use crate::codec::Syntax;
use crate::codec::tests::scribe::{Decision, Dictation, Form};

/// What a recipe says of a payload for `len` bytes.
pub struct Dictated {
    pub form: Form,
    pub len: usize,
    pub decisions: Vec<Decision>,
}

/// The cases of a file of recipes, each of which is a paragraph.
pub fn read(recipes: &str) -> Vec<Case> {
    cook_all(recipes).into_iter().map(|(case, _)| case).collect()
}

/// The payloads that a file of recipes dictates.
pub fn dictated(recipes: &str) -> Vec<Dictated> {
    cook_all(recipes).into_iter().flat_map(|(_, dictated)| dictated).collect()
}

fn cook_all(recipes: &str) -> Vec<(Case, Vec<Dictated>)> {
    let lines: Vec<&str> = recipes.lines().filter(|line| !line.starts_with('#')).collect();
    let joined = lines.join("\n").replace("\n    ", " ");
    joined.split("\n\n").map(str::trim).filter(|recipe| !recipe.is_empty()).map(cook).collect()
}

fn cook(recipe: &str) -> (Case, Vec<Dictated>) {
    let mut lines = recipe.lines();
    let title: Vec<String> = lines.next().unwrap().split(" | ").map(String::from).collect();
    let [name, section, purpose] = title.try_into().unwrap();
    let case = Case { name, section, purpose, status: OK.into(), ..Case::default() };
    let mut cook = Cook { case, ..Cook::default() };
    for line in lines {
        let (verb, rest) = first_word(line);
        cook.follow(verb, rest);
    }
    let Cook { mut case, draft, dictated, .. } = cook;
    if case.status.starts_with(OK) && case.output.is_empty() {
        case.output = draft.content;
    }
    (Case { file: draft.file, ..case }, dictated)
}

fn first_word(words: &str) -> (&str, &str) {
    words.trim().split_once(' ').unwrap_or((words.trim(), ""))
}

#[derive(Default)]
struct Cook {
    case: Case,
    draft: Draft,
    dictated: Vec<Dictated>,
    /// What has been said of the next block.
    content: Vec<u8>,
    claim: Option<usize>,
    padded: Option<usize>,
    payload: Option<Vec<u8>>,
    syntax: u8,
    tapes: Vec<u8>,
    mark: Mark,
    last: Block,
}

impl Cook {
    fn follow(&mut self, verb: &str, rest: &str) {
        let (number, end) = (|| rest.parse::<usize>().unwrap(), self.draft.file.len());
        match verb {
            "frame" => self.draft.frame(&self.hex(rest)),
            "bytes" => self.draft.file.extend(self.hex(rest)),
            "index" => self.draft.index(),
            "cut" => self.draft.file.truncate(end - number()),
            "flip" => self.draft.file[end - number()] ^= 1,
            "text" => self.content = script::text(rest),
            "claim" => self.claim = Some(number()),
            "pad" => self.padded = Some(number()),
            "payload" => self.payload = Some(self.hex(rest)),
            "block" => {
                let (flags, words) = self.flags(rest);
                self.last = if flags & kind::MASK == kind::STORED {
                    Block::stored(flags, &script::text(words))
                } else {
                    self.coded(flags, words)
                };
                (self.last.syntax, self.last.mark) = (take(&mut self.syntax), take(&mut self.mark));
                self.draft.block(&self.last);
            }
            "syntax" => self.syntax = number() as u8,
            "tapes" => self.tapes = script::tapes(rest),
            "misplace" => self.mark.is_misplaced = true,
            "mark" => {
                let errors = Vec::from_iter(rest.split(' ').map(|error| error.parse().unwrap()));
                self.mark.errors = errors.try_into().unwrap();
            }
            "reference" => {
                self.draft.reference = script::text(rest);
                self.case.reference = Some(self.draft.reference.clone());
            }
            "joined" => self.draft.reference = script::text(rest),
            "forget" => self.case.reference = None,
            "again" => (0..number()).for_each(|_| self.draft.block(&self.last)),
            "grammar" => {
                let (flags, words) = self.flags(rest);
                let block = self.coded(flags, words);
                self.draft.grammar(&block);
            }
            "seal" => self.draft.seal(),
            "load" => self.case.grammar = Some(take(&mut self.draft.file)),
            "releases" => self.case.output = script::text(rest),
            "status" => {
                let (status, cause) = first_word(rest);
                (self.case.status, self.case.cause) = (status.into(), cause.into());
            }
            _ => panic!("{}: `{verb}` is no verb", self.case.name),
        }
    }

    fn hex(&self, words: &str) -> Vec<u8> {
        let (mut bytes, mut name) = (Vec::new(), None);
        for word in script::unrolled(words) {
            match (word, &self.case.reference) {
                ("id", _) => bytes.extend(self.draft.id),
                ("check", _) => bytes.extend(crc(&bytes)),
                ("name", Some(reference)) => {
                    write_size(&mut bytes, reference.len());
                    bytes.extend(*name.get_or_insert_with(|| crc(reference)));
                }
                _ => bytes.push(u8::from_str_radix(word, 16).unwrap()),
            }
        }
        bytes
    }

    fn flags<'a>(&self, words: &'a str) -> (u8, &'a str) {
        let (flags, rest) = first_word(words);
        (self.hex(flags)[0], rest)
    }

    fn coded(&mut self, flags: u8, words: &str) -> Block {
        let content = take(&mut self.content);
        let (mut payload, text) = match self.payload.take() {
            Some(payload) => (payload, None),
            None => self.dictate(flags, content.len(), words),
        };
        if let Some(len) = self.padded.take() {
            assert!(payload.len() <= len, "{}: {} bytes", self.case.name, payload.len());
            payload.resize(len, 0);
        }
        let len = self.claim.take().unwrap_or(content.len());
        Block {
            flags,
            len,
            text: text.unwrap_or_else(|| content.clone()),
            content,
            payload,
            ..Block::default()
        }
    }

    /// The payload, and the block's text unless it is refused.
    fn dictate(&mut self, flags: u8, len: usize, words: &str) -> (Vec<u8>, Option<Vec<u8>>) {
        let syntax = match self.syntax {
            1 => Syntax::Extended,
            // A header that is refused may call any payload taped.
            2 if words.contains("START_LENGTH") => Syntax::Taped,
            _ => Syntax::Adaptive,
        };
        let (form, decisions) = (
            Form { syntax, tapes: take(&mut self.tapes), ..Form::FIRST },
            script::decisions(words),
        );
        self.dictated.push(Dictated { form: form.clone(), len, decisions: decisions.clone() });
        let (name, (base, mixing)) = (&self.case.name, self.draft.base(flags));
        let mut decisions = decisions.into_iter();
        let dictation = Dictation::take_as(form, len, base, mixing, |ask| match decisions.next() {
            Some((given, value)) if given == ask && value < ask.count() => value,
            other => panic!("{name}: {ask:?} is read next, but the script has {other:?}"),
        });
        let text = dictation.text.clone().ok();
        assert!(text.is_none() || decisions.len() == 0, "{name}: the script goes on past the end");
        (dictation.finish(decisions), text)
    }
}

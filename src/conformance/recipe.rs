//! Recipes: cases that are written down as text. `c-tests/recipes/README.md` describes their
//! language.
//!
//! A recipe is a title line, and then one command on each line. Some commands write to the file at
//! once, and others set up the next block.

use std::mem::take;

use super::case::{Case, OK};
use super::file_builder::{BlockSpec, FileBuilder, MarkErrors, crc, kind, write_size};
use super::script;
use crate::codec::Syntax;
use crate::codec::tests::dictation::{Answer, Dictation, PayloadSetup};

/// A payload for a block of `len` bytes, as a recipe dictates it.
pub struct Dictated {
    pub setup: PayloadSetup,
    pub len: usize,
    pub decisions: Vec<Answer>,
}

/// The cases of a file of recipes, each of which is a paragraph.
pub fn read(recipes: &str) -> Vec<Case> {
    interpret_all(recipes).into_iter().map(|(case, _)| case).collect()
}

/// The payloads that a file of recipes dictates.
pub fn dictated(recipes: &str) -> Vec<Dictated> {
    interpret_all(recipes).into_iter().flat_map(|(_, dictated)| dictated).collect()
}

fn interpret_all(recipes: &str) -> Vec<(Case, Vec<Dictated>)> {
    let lines: Vec<&str> = recipes.lines().filter(|line| !line.starts_with('#')).collect();
    let joined = lines.join("\n").replace("\n    ", " ");
    joined.split("\n\n").map(str::trim).filter(|recipe| !recipe.is_empty()).map(interpret).collect()
}

/// The case of one recipe, and the payloads that it dictates.
fn interpret(recipe: &str) -> (Case, Vec<Dictated>) {
    let mut lines = recipe.lines();
    let title: Vec<String> = lines.next().unwrap().split(" | ").map(String::from).collect();
    let [name, section, purpose] = title.try_into().unwrap();
    let case = Case { name, section, purpose, status: OK.into(), ..Case::default() };
    let mut interpreter = Interpreter { case, ..Interpreter::default() };
    for line in lines {
        let (verb, rest) = first_word(line);
        interpreter.follow(verb, rest);
    }
    let Interpreter { mut case, builder, dictated, .. } = interpreter;
    if case.status.starts_with(OK) && case.output.is_empty() {
        case.output = builder.content;
    }
    (Case { file: builder.file, ..case }, dictated)
}

fn first_word(words: &str) -> (&str, &str) {
    words.trim().split_once(' ').unwrap_or((words.trim(), ""))
}

/// The state of one recipe while its commands are followed.
#[derive(Default)]
struct Interpreter {
    case: Case,
    builder: FileBuilder,
    dictated: Vec<Dictated>,
    /// The next block's content. This and the fields down to `mark` are reset by each block.
    content: Vec<u8>,
    /// The size that its header should state, if not the true one.
    claim: Option<usize>,
    /// The length to which its payload is padded with zeros.
    padded: Option<usize>,
    /// Its payload's bytes, if they are not dictated.
    payload: Option<Vec<u8>>,
    syntax: u8,
    tapes: Vec<u8>,
    mark: MarkErrors,
    /// The last block, which `again` repeats.
    last: BlockSpec,
}

impl Interpreter {
    /// Carries out one command.
    fn follow(&mut self, verb: &str, rest: &str) {
        let number = || rest.parse::<usize>().unwrap();
        let end = self.builder.file.len();
        match verb {
            "frame" => self.builder.frame(&self.hex(rest)),
            "bytes" => self.builder.file.extend(self.hex(rest)),
            "index" => self.builder.index(),
            "cut" => self.builder.file.truncate(end - number()),
            "flip" => self.builder.file[end - number()] ^= 1,
            "text" => self.content = script::text(rest),
            "claim" => self.claim = Some(number()),
            "pad" => self.padded = Some(number()),
            "payload" => self.payload = Some(self.hex(rest)),
            "block" => {
                let (flags, words) = self.flags(rest);
                self.last = if flags & kind::MASK == kind::STORED {
                    BlockSpec::stored(flags, &script::text(words))
                } else {
                    self.coded(flags, words)
                };
                self.last.syntax = take(&mut self.syntax);
                self.last.mark = take(&mut self.mark);
                self.builder.block(&self.last);
            }
            "syntax" => self.syntax = number() as u8,
            "tapes" => self.tapes = script::tapes(rest),
            "misplace" => self.mark.is_misplaced = true,
            "mark" => {
                let errors = Vec::from_iter(rest.split(' ').map(|error| error.parse().unwrap()));
                let [offset, position, len] = errors.try_into().unwrap();
                self.mark = MarkErrors { offset, position, len, ..self.mark };
            }
            "reference" => {
                self.builder.reference = script::text(rest);
                self.case.reference = Some(self.builder.reference.clone());
            }
            "joined" => self.builder.reference = script::text(rest),
            "forget" => self.case.reference = None,
            "again" => (0..number()).for_each(|_| self.builder.block(&self.last)),
            "grammar" => {
                let (flags, words) = self.flags(rest);
                let block = self.coded(flags, words);
                self.builder.grammar(&block);
            }
            "seal" => self.builder.seal(),
            "load" => self.case.grammar = Some(take(&mut self.builder.file)),
            "releases" => self.case.output = script::text(rest),
            "status" => {
                let (status, cause) = first_word(rest);
                self.case.status = status.into();
                self.case.cause = cause.into();
            }
            _ => panic!("{}: `{verb}` is no verb", self.case.name),
        }
    }

    /// The bytes of some hexadecimal words. The words `id`, `check` and `name` stand for the shared
    /// grammar's id, the checksum of the bytes so far, and the reference's size and checksum.
    fn hex(&self, words: &str) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut name = None;
        for word in script::unrolled(words) {
            match (word, &self.case.reference) {
                ("id", _) => bytes.extend(self.builder.id),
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

    /// Splits a block's flags from the words after them.
    fn flags<'a>(&self, words: &'a str) -> (u8, &'a str) {
        let (flags, rest) = first_word(words);
        (self.hex(flags)[0], rest)
    }

    /// The next block, with a payload that `words` dictate unless its bytes were given.
    fn coded(&mut self, flags: u8, words: &str) -> BlockSpec {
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
        BlockSpec {
            flags,
            len,
            text: text.unwrap_or_else(|| content.clone()),
            content,
            payload,
            ..BlockSpec::default()
        }
    }

    /// The payload that `words` dictate, and the block's text unless the payload is refused.
    fn dictate(&mut self, flags: u8, len: usize, words: &str) -> (Vec<u8>, Option<Vec<u8>>) {
        let syntax = match self.syntax {
            1 => Syntax::Extended,
            // A header that is refused may call any payload taped.
            2 if words.contains("START_LENGTH") => Syntax::Taped,
            _ => Syntax::Adaptive,
        };
        let setup = PayloadSetup { syntax, tapes: take(&mut self.tapes), ..PayloadSetup::FORMAT_1 };
        let decisions = script::decisions(words);
        self.dictated.push(Dictated { setup: setup.clone(), len, decisions: decisions.clone() });
        let name = &self.case.name;
        let (base, mixing) = self.builder.base(flags);
        let mut decisions = decisions.into_iter();
        let dictation =
            Dictation::take_as(setup, len, base, mixing, |question| match decisions.next() {
                Some(Answer { question: given, value })
                    if given == question && value < question.count() =>
                {
                    value
                }
                other => panic!("{name}: {question:?} is read next, but the script has {other:?}"),
            });
        let text = dictation.text.clone().ok();
        assert!(text.is_none() || decisions.len() == 0, "{name}: the script goes on past the end");
        (dictation.finish(decisions), text)
    }
}

//! Cases that the encoder writes, which are long enough for the adaptive models to settle.
//!
//! Inference will change, and these bytes with it. The committed files must decode for good.

use std::io::Write;

use super::case::{Case, OK};
use crate::codec::tests::arbitrary::Random;
use crate::{Encoder, Reference, Result, SharedGrammar, Writer, WrittenGrammar};

type Settings<'a> = &'a dyn Fn(&mut Encoder) -> Result<()>;

/// The cases of format 1.
pub fn golden() -> Vec<Case> {
    let random = &mut Random(1);
    let lines = log(random, 400);
    let genomes = genomes(random);
    let prose = prose(random);
    let record = &log(random, 1)[0];
    let log = lines.concat();
    let samples: Vec<&[u8]> = lines.iter().map(Vec::as_slice).collect();
    let shared = SharedGrammar::train(&samples, 4096, 0, None).unwrap();
    let written = WrittenGrammar::parse(b"S -> [az] 'bcd' S [0.7] | 'z' [0.3]").unwrap();
    let long = [&prose[..], &[b' '; 1 << 19]].concat();
    let blocks = |encoder: &mut Encoder| encoder.set_block_size(4096);

    let mut cases = vec![
        case("log", "A log, at level 6.", &log, &|_| Ok(())),
        case("log-9", "A log, at level 9.", &log, &|encoder| encoder.set_level(9)),
        case("genomes", "Wrapped genomes, at level 6.", &genomes, &|_| Ok(())),
        case("genomes-9", "Wrapped genomes, at level 9.", &genomes, &|encoder| {
            encoder.set_level(9)
        }),
        case("prose", "Words, at level 1.", &prose, &|encoder| encoder.set_level(1)),
        case("most-slots", "A block past 2^19 bytes, at level 9.", &long, &|encoder| {
            encoder.set_level(9)
        }),
        case("window", "Genomes in blocks that lean on the window.", &genomes, &blocks),
        case("seekable", "Genomes in a seekable frame.", &genomes, &|encoder| {
            encoder.set_seekable(true).and(blocks(encoder))
        }),
        case("written", "A text under a written grammar.", b"abcdzbcdz", &|encoder| {
            encoder.set_written_grammar(Some(&written))
        }),
    ];
    let record = case("record", "A record under a trained grammar.", record, &|encoder| {
        encoder.set_shared_grammar(Some(&shared))
    });
    cases.push(Case { grammar: Some(shared.as_bytes().to_vec()), ..record });
    cases
}

/// The cases of format 2.
pub fn golden_2() -> Vec<Case> {
    let random = &mut Random(2);
    let lines = log(random, 300);
    let genomes = genomes(random);
    let blocks = |encoder: &mut Encoder| encoder.set_format(2).and(encoder.set_block_size(2048));
    let (old, new) = genomes.split_at(genomes.len() / 3);
    let reference = Reference::new(old.to_vec()).unwrap();
    let patch = case("patch", "Wrapped genomes under a reference.", new, &|encoder| {
        blocks(encoder).and(encoder.set_reference(Some(&reference)))
    });

    let mut encoder = Encoder::new();
    encoder.set_block_size(8192).unwrap();
    let mut writer = Writer::new(Vec::new(), encoder);
    for some in lines.chunks(7) {
        writer.write_all(&some.concat()).and_then(|()| writer.flush()).unwrap();
    }
    let live = case("live", "A log in chains, flushed every 7 lines.", &lines.concat(), &blocks);
    vec![
        case("marked", "Genomes in blocks that lean on the window.", &genomes, &blocks),
        case("leading", "Genomes in a seekable frame.", &genomes, &|encoder| {
            encoder.set_seekable(true).and(blocks(encoder))
        }),
        Case { reference: Some(old.to_vec()), ..patch },
        Case { file: writer.finish().unwrap().0, ..live },
    ]
}

/// `text` compressed in format 1, unless `settings` choose another.
fn case(name: &str, purpose: &str, text: &[u8], settings: Settings) -> Case {
    let mut encoder = Encoder::new();
    encoder.set_format(1).unwrap();
    settings(&mut encoder).unwrap();
    Case {
        name: format!("good-encoder-{name}"),
        section: "frame 2".into(),
        purpose: format!("From the encoder. {purpose}"),
        file: encoder.compress(text).unwrap(),
        status: OK.into(),
        output: text.to_vec(),
        ..Case::default()
    }
}

/// `count` lines of a web server's log.
fn log(random: &mut Random, count: usize) -> Vec<Vec<u8>> {
    let mut time = 30_000;
    let line = |number| {
        time += random.below(9);
        let hour = time / 3600;
        let minute = time / 60 % 60;
        let second = time % 60;
        let (path, size) = random.pick(&[("/", 512), ("/about", 2210), ("/cart/items", 87)]);
        let host = random.below(6) * 37;
        let delay = random.below(900);
        let when = format!("2024-02-29 {hour:02}:{minute:02}:{second:02}");
        format!("{when} #{number} node{host} \"{path}\" {size} 0.{delay:03}s\n").into_bytes()
    };
    (1000..1000 + count).map(line).collect()
}

/// A FASTA file of twelve sequences, each descended from the last, with runs of unread bases.
fn genomes(random: &mut Random) -> Vec<u8> {
    let mut bases: Vec<u8> = (0..1500).map(|_| random.pick(b"ACGT")).collect();
    let mut text = Vec::new();
    for number in 0..12 {
        for _ in 0..6 {
            let at = random.below(bases.len());
            bases[at] = random.pick(b"ACGT");
        }
        bases.remove(random.below(bases.len()));
        let mut read = bases.clone();
        read[random.below(1000)..][..random.below(80)].fill(b'N');
        text.extend(format!(">sample {number}\n").bytes());
        text.extend(read.chunks(60).flat_map(|line| [line, b"\n"].concat()));
    }
    text
}

/// Random words, of which a few are much more frequent than the rest.
fn prose(random: &mut Random) -> Vec<u8> {
    let word = |_| (0..2 + random.below(7)).map(|_| random.pick(b"eeettaaoinshrdlu")).collect();
    let words: Vec<Vec<u8>> = (0..400).map(word).collect();
    let common = |_| {
        let among = 1 + random.below(words.len());
        &words[random.below(among)][..]
    };
    (0..3000).map(common).collect::<Vec<_>>().join(&b' ')
}

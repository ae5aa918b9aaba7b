//! The library's search, held to the plainest scan of the content.

use std::io::BufReader;
use std::ops::ControlFlow;

use pcfg::{Case, Decoder, Error, Limit, Search, SharedGrammar};

use crate::texts::{Random, TAPED, genomes, log, packed, ragged};

#[derive(Clone, Debug, PartialEq)]
struct OwnedLine {
    number: u64,
    offset: u64,
    text: Vec<u8>,
}

type Lines = Vec<OwnedLine>;

/// The matching lines of `text`, found in the plainest way.
fn scanned(text: &[u8], strings: &[Vec<u8>], case: Case) -> Lines {
    let fold =
        |text: &[u8]| if case == Case::Exact { text.to_vec() } else { text.to_ascii_lowercase() };
    let strings: Vec<_> = strings.iter().map(|string| fold(string)).collect();
    let mut lines = Vec::new();
    let mut offset = 0;
    for (whole, number) in text.split_inclusive(|&byte| byte == b'\n').zip(1..) {
        let line = whole.strip_suffix(b"\n").unwrap_or(whole);
        let folded = fold(line);
        if strings.iter().any(|string| memchr::memmem::find(&folded, string).is_some()) {
            lines.push(OwnedLine { number, offset, text: line.to_vec() });
        }
        offset += whole.len() as u64;
    }
    lines
}

/// The lines that are given, and the count or the error that follows them.
fn searched(search: &mut Search, file: &[u8], piece_len: usize) -> (Lines, Result<u64, Error>) {
    let mut lines = Vec::new();
    let count = search.run(BufReader::with_capacity(piece_len, file), |line| {
        lines.push(OwnedLine {
            number: line.number,
            offset: line.offset,
            text: line.text.to_vec(),
        });
        ControlFlow::Continue(())
    });
    (lines, count.map_err(|error| error.downcast().unwrap()))
}

/// Checks a count, a search for lines and one without numbers. `file` is `text` compressed.
#[track_caller]
fn assert_exact(file: &[u8], text: &[u8], decoder: &Decoder, strings: &[Vec<u8>], case: Case) {
    let expected = scanned(text, strings, case);
    let count = Ok(expected.len() as u64);
    let shown: Vec<_> = strings.iter().map(|string| string.escape_ascii().to_string()).collect();
    let mut search = Search::counting(strings, case, decoder).unwrap();
    assert_eq!(searched(&mut search, file, 1 << 20), (vec![], count), "{shown:?} {case:?}");
    let mut search = Search::lines(strings, case, decoder).unwrap();
    assert!(searched(&mut search, file, 77) == (expected.clone(), count), "{shown:?} {case:?}");
    let unnumbered = expected.into_iter().map(|line| OwnedLine { number: 0, ..line }).collect();
    let outcome = searched(&mut search.without_numbers(), file, 1 << 20);
    assert!(outcome == (unnumbered, count), "{shown:?} {case:?}");
}

/// As [`assert_exact`], for random strings that are cut from `text`.
#[track_caller]
fn assert_exact_on_cuts(file: &[u8], text: &[u8], decoder: &Decoder, rounds: usize) {
    let random = &mut Random::new(file.len() as u64);
    for _ in 0..rounds {
        let strings: Vec<_> =
            (0..random.pick(&[1, 1, 1, 1, 2, 3, 12])).map(|_| random.cut(text)).collect();
        let case = random.pick(&[Case::Exact, Case::Exact, Case::IgnoreAscii]);
        assert_exact(file, text, decoder, &strings, case);
    }
}

#[test]
fn every_kind_of_text_gives_what_a_scan_does() {
    let random = &mut Random::new(1);
    for text in [log(random, 600, "\n"), log(random, 600, "\r\n"), genomes(random), ragged(random)]
    {
        for (block_size, level) in [(1 << 10, 1), (5000, 9), (1 << 20, 6)] {
            let file = packed(&text, |encoder| {
                encoder.set_block_size(block_size).and(encoder.set_level(level))
            });
            assert_exact_on_cuts(&file, &text, &Decoder::new(), 25);
        }
    }
}

#[test]
fn taped_blocks_give_what_a_scan_does_at_their_ends_too() {
    let random = &mut Random::new(5);
    let mut text = [b"a heading\n".to_vec(), log(random, 26_000, "\n")].concat();
    text.truncate(2 * TAPED + 777);
    let file = packed(&text, |encoder| encoder.set_block_size(TAPED as u64)).repeat(2);
    let joints = [TAPED, 2 * TAPED, text.len()];
    let text = text.repeat(2);
    let mut decoder = Decoder::new();
    for joint in joints {
        for (before, after) in [(1, 1), (9, 9), (25, 0), (0, 25), (70, 70)] {
            let lines = text[joint - before..joint + after].split(|&byte| byte == b'\n');
            let string = lines.max_by_key(|line| line.len()).unwrap().to_vec();
            assert_exact(&file, &text, &decoder, &[string], Case::Exact);
        }
    }
    for string in ["heading", "absent", "FATAL", "10:00:001"] {
        assert_exact(&file, &text, &decoder, &[string.into()], Case::Exact);
    }
    decoder.set_threads(2).unwrap();
    assert_exact_on_cuts(&file, &text, &decoder, 12);
}

#[test]
fn a_block_that_was_skipped_is_derived_for_one_that_depends_on_it() {
    let random = &mut Random::new(6);
    let logs = log(random, 26_000, "\n")[..2 * TAPED].to_vec();
    let mut dna: Vec<u8> = (0..TAPED).map(|_| random.pick(b"ACGT")).collect();
    dna.iter_mut().step_by(5003).for_each(|letter| *letter = b'\n');
    let text = [&logs[..TAPED], &dna, &logs[TAPED..], &dna[9..], &logs[..TAPED / 2]].concat();
    for window in [128 << 20, 2 * TAPED + 99] {
        let file = packed(&text, |encoder| {
            encoder.set_block_size(TAPED as u64).and(encoder.set_window(window as u64))
        });
        let frames = pcfg::list(std::io::Cursor::new(&file)).unwrap();
        assert!(frames[0].blocks.iter().any(|block| block.leaning == pcfg::Leaning::Window));
        for string in ["absent", "GATTACA", "FATAL"] {
            assert_exact(&file, &text, &Decoder::new(), &[string.into()], Case::Exact);
        }
    }
}

#[test]
fn damage_to_a_tape_that_is_not_read_is_an_error() {
    let file = pcfg::compress(&log(&mut Random::new(7), 12_000, "\n"), 0).unwrap();
    let mut search = Search::counting(["absent"], Case::Exact, &Decoder::new()).unwrap();
    for at in (0..file.len()).step_by(file.len() / 40) {
        let mut damaged = file.clone();
        damaged[at] ^= 1;
        assert!(searched(&mut search, &damaged, 1 << 20).1.is_err(), "at {at}");
    }
}

#[test]
fn a_reference_is_used() {
    let random = &mut Random::new(8);
    let old = log(random, 300, "\n");
    let text = [&old[99..], &log(random, 9, "\n")].concat();
    let old = pcfg::Reference::new(old).unwrap();
    let file = packed(&text, |encoder| encoder.set_reference(Some(&old)));
    let mut decoder = Decoder::new();
    decoder.set_reference(Some(&old)).unwrap();
    assert_exact_on_cuts(&file, &text, &decoder, 10);
}

#[test]
fn a_shared_grammar_is_used_and_its_lack_is_an_error() {
    let random = &mut Random::new(2);
    let samples: Vec<_> = (0..30).map(|_| log(random, 5, "\n")).collect();
    let grammar =
        SharedGrammar::train(&samples.iter().map(Vec::as_slice).collect::<Vec<_>>(), 0, 0, None)
            .unwrap();
    let text = log(random, 9, "\n");
    let file = packed(&text, |encoder| encoder.set_shared_grammar(Some(&grammar)));
    let mut decoder = Decoder::new();
    let mut search = Search::counting(["GET"], Case::Exact, &decoder).unwrap();
    assert!(matches!(searched(&mut search, &file, 99).1, Err(Error::WrongGrammar { .. })));
    decoder.set_shared_grammar(Some(&grammar)).unwrap();
    assert_exact_on_cuts(&file, &text, &decoder, 20);
}

#[test]
fn lines_and_matches_cross_frames() {
    let text = b"one two\n\nthree\nfour";
    let frames = text.chunks(2).flat_map(|piece| [piece, b""]);
    let file: Vec<u8> = frames.flat_map(|piece| pcfg::compress(piece, 0).unwrap()).collect();
    for strings in [&[][..], &[""], &["e two"], &["four", "hre"], &["twothree"]] {
        let strings: Vec<_> = strings.iter().map(|string| string.as_bytes().to_vec()).collect();
        assert_exact(&file, text, &Decoder::new(), &strings, Case::Exact);
    }
}

#[test]
fn many_strings_are_found_past_the_full_rows_of_their_table() {
    let random = &mut Random::new(3);
    let mut word = |len| -> Vec<u8> { (0..len).map(|_| random.pick(b"ab")).collect() };
    let mut strings: Vec<_> = (0..1500).map(|_| word(20)).collect();
    strings.push((11..=255).collect());
    let text: Vec<u8> = (0..150).flat_map(|_| [word(300), vec![b'\n']].concat()).collect();
    assert!((20..130).contains(&scanned(&text, &strings, Case::Exact).len()));
    assert_exact(&pcfg::compress(&text, 1).unwrap(), &text, &Decoder::new(), &strings, Case::Exact);
}

#[test]
fn damage_is_an_error_after_the_lines_before_it() {
    let text = log(&mut Random::new(4), 300, "\n");
    let file = packed(&text, |encoder| encoder.set_block_size(4 << 10));
    let expected = scanned(&text, &[b"404".to_vec()], Case::Exact);
    let mut search = Search::lines(["404"], Case::Exact, &Decoder::new()).unwrap();
    for at in (0..file.len()).step_by(23) {
        let mut damaged = file.clone();
        damaged[at] ^= 0x10;
        for input in [&damaged, &file[..at]] {
            let (lines, count) = searched(&mut search, input, 500);
            assert_eq!(count.is_err(), pcfg::decompress(input).is_err(), "at {at}");
            assert!(expected.starts_with(&lines), "at {at}");
            assert_eq!(search.next_line().err(), count.err());
        }
    }
}

#[test]
fn a_search_can_stop_before_damage() {
    let file = [pcfg::compress(b"one\ntwo\n", 0).unwrap(), b"no frame".to_vec()].concat();
    let mut search = Search::lines(["o"], Case::Exact, &Decoder::new()).unwrap();
    assert_eq!(search.run(&file[..], |_| ControlFlow::Break(())).unwrap(), 1);
}

#[test]
fn limits_hold_and_a_count_keeps_no_line() {
    let frame = pcfg::compress(&[b'a'; 1 << 20], 1).unwrap();
    let file = [frame.repeat(40), pcfg::compress(b"b\n", 1).unwrap()].concat();
    let mut decoder = Decoder::new();
    decoder.set_max_memory(32 << 20).unwrap();
    let outcome = |search: pcfg::Result<Search>| searched(&mut search.unwrap(), &file, 999).1;
    assert_eq!(outcome(Search::counting(["aab"], Case::Exact, &decoder)), Ok(1));
    let refusal = outcome(Search::lines(["aab"], Case::Exact, &decoder));
    assert!(matches!(refusal, Err(Error::Limit { limit: Limit::Memory, .. })));
    decoder.set_max_output(3 << 20).unwrap();
    let refusal = outcome(Search::counting(["aab"], Case::Exact, &decoder));
    assert!(matches!(refusal, Err(Error::Limit { limit: Limit::Output, .. })));
}

#[test]
fn strings_that_no_search_takes_are_refused() {
    for string in ["two\nlines".to_owned(), "a".repeat(16 << 20)] {
        let refusal = Search::lines([string], Case::Exact, &Decoder::new());
        assert!(matches!(refusal, Err(Error::BadArgument(_))));
    }
}

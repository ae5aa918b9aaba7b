//! What each kind of region is found in, and what it is not.

use super::{RegionKind, divide, total_len};
use crate::codec::tests::arbitrary::Random;

const BASE64: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

fn drawn(random: &mut Random, alphabet: &[u8], len: usize) -> Vec<u8> {
    (0..len).map(|_| random.pick(alphabet)).collect()
}

fn found(text: &[u8], kind: RegionKind) -> usize {
    let regions = divide(text).unwrap();
    let end = regions.iter().try_fold(0, |end, one| (one.start == end).then_some(one.end));
    assert_eq!(end, Some(text.len() as u32), "the regions do not cover the text");
    total_len(&regions, kind)
}

#[test]
fn scores_follow_their_read_in_fastq_and_in_sam() {
    let random = &mut Random(1);
    let read = drawn(random, b"ACGT", 80);
    let scores = drawn(random, b"#/6<AEEEE", 80);
    for between in ["\n+\n", "\r\n+\r\n", "\n+read 1\n", "\t"] {
        let text = [&b"@read 1\n"[..], &read, between.as_bytes(), &scores, b"\n"].concat();
        assert_eq!(found(&text, RegionKind::Scores), 80);
        assert_eq!(found(&text[..text.len() - 2], RegionKind::Scores), 0);
    }
    let even = [&[b'G'; 80][..], b"\n+\n", &scores].concat();
    assert_eq!(found(&even, RegionKind::Scores), 80);
    assert_eq!(found(&[&read[..], &read].join(&b'\t'), RegionKind::Sequence), 160);
}

#[test]
fn a_row_of_an_alignment_is_a_sequence_whatever_its_gaps() {
    let random = &mut Random(2);
    let column = |_| [drawn(random, b"ACDEFGHIKLMNPQRSTVWYak-", 1), vec![b'.'; random.below(14)]];
    let row: Vec<u8> = (0..400).flat_map(column).flatten().collect();
    assert_eq!(found(&row, RegionKind::Sequence), row.len());
    let name = b"org.apache.hadoop.mapreduce.v2.app.launcher.ContainerLauncherImpl.kill.v1";
    assert_eq!(found(name, RegionKind::Sequence), 0);
}

#[test]
fn base64_is_encoded_only_if_it_is_flat() {
    let random = &mut Random(3);
    for alphabet in [BASE64, b"0123456789abcdef"] {
        let lines: Vec<_> = (0..100).map(|_| drawn(random, alphabet, 76)).collect();
        let text = [&b"data: "[..], &lines.join(&b'\n'), b" end"].concat();
        assert!(found(&text, RegionKind::Encoded) > 7000);
    }
    let prose = b"SXQgd2FzIHRoZSBiZXN0IG9mIHRpbWVzLCBpdCB3YXMgdGhlIHdvcnN0IG9mIHRpbWVz";
    assert_eq!(found(&prose.repeat(40), RegionKind::Encoded), 0);
    assert_eq!(found(&drawn(random, b"0123456789", 4000), RegionKind::Encoded), 0);
}

#[test]
fn a_dense_stretch_ends_where_its_bytes_do() {
    let random = &mut Random(4);
    let noise = drawn(random, &Vec::from_iter(0..=255), 3700);
    let words = b"some words ".repeat(250);
    assert!(found(&[&words[..], &noise, &words].concat(), RegionKind::Dense).abs_diff(3700) < 64);
}

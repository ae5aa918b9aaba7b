//! The readers, against what the formats' own commands write.

use std::io::{self, BufReader, Read, Seek, Write};
use std::process::Command;

use super::ForeignFormat::{self, Bzip2, Gzip, Xz, Zstd};

const COMMANDS: [(&str, ForeignFormat); 8] = [
    ("gzip", Gzip),
    ("bgzip", Gzip),
    ("zstd", Zstd),
    ("pzstd", Zstd),
    ("xz", Xz),
    ("xz --check=sha256 --block-size=1000", Xz),
    ("xz --check=crc32 --x86 --lzma2", Xz),
    ("bzip2", Bzip2),
];

fn compress(command: &str, content: &[u8]) -> Vec<u8> {
    let mut input = tempfile::tempfile().unwrap();
    input.write_all(content).and_then(|()| input.rewind()).unwrap();
    let mut words = command.split(' ');
    let mut command = Command::new(words.next().unwrap());
    let output = command.args(words).arg("-c").stdin(input).output().unwrap();
    assert!(output.status.success(), "{command:?}");
    output.stdout
}

/// Reads through a tiny buffer, as from a slow pipe.
fn decompress(format: ForeignFormat, file: &[u8], max_memory: u64) -> io::Result<Vec<u8>> {
    let mut content = Vec::new();
    format.reader(BufReader::with_capacity(3, file), max_memory).read_to_end(&mut content)?;
    Ok(content)
}

fn lines(count: usize) -> Vec<u8> {
    (0..count).flat_map(|number| format!("request {}\n", number * number).into_bytes()).collect()
}

#[test]
fn every_stream_of_a_file_is_read() {
    for (command, format) in COMMANDS {
        let contents = [lines(20_000), Vec::new(), lines(1)];
        let streams = contents.each_ref().map(|content| compress(command, content));
        assert!(streams.iter().all(|it| ForeignFormat::of(it) == Some(format)), "{command}");
        let content = decompress(format, &streams.concat(), 1 << 30).unwrap();
        assert!(content == contents.concat(), "{command}");
    }
}

#[test]
fn a_cut_a_flipped_bit_or_trailing_data_never_passes_for_other_content() {
    let content = lines(40);
    for (command, format) in COMMANDS {
        let file = compress(command, &content);
        let read = |file: &[u8]| decompress(format, file, 1 << 30);
        // `pzstd` begins with a skippable frame of 12 bytes, which is a valid file by itself.
        for len in (1..file.len()).filter(|&len| (command, len) != ("pzstd", 12)) {
            assert!(read(&file[..len]).is_err(), "{command} cut at {len}");
        }
        for at in 0..file.len() {
            let mut damaged = file.clone();
            damaged[at] ^= 1 << (at % 8);
            assert!(read(&damaged).ok().is_none_or(|it| it == content), "{command} at {at}");
        }
        assert!(read(&[&file[..], b"a line of text\n"].concat()).is_err(), "{command}");
        let message = read(&file[..file.len() / 2]).unwrap_err().to_string();
        assert_eq!(message, format!("the {format} data is truncated"));
    }
}

#[test]
fn zeros_may_pad_the_end_of_a_gzip_file_but_not_its_middle() {
    let member = compress("gzip", b"text");
    assert_eq!(decompress(Gzip, &[&member[..], &[0; 99]].concat(), 0).unwrap(), b"text");
    assert!(decompress(Gzip, &[&member[..], &[0; 99], &member].concat(), 0).is_err());
}

#[test]
fn a_window_past_the_memory_limit_is_refused() {
    for (command, format) in [("zstd --long=27", Zstd), ("xz -6", Xz)] {
        let file = compress(command, &lines(20_000));
        let message = decompress(format, &file, 1 << 16).unwrap_err().to_string();
        assert!(message.contains("--max-memory"), "{message}");
        assert!(
            format.window_fits(&file[..], 128 << 20) && !format.window_fits(&file[..], 1 << 16)
        );
    }
}

#[test]
fn text_that_begins_like_a_magic_number_is_not_recognised() {
    for text in [
        &b""[..],
        b"BZhang, Wei\n",
        b"BZh9 is how bzip2 begins\n",
        b"BZh91AY&SY\n",
        b"BZh91AY&SY is how bzip2 begins\n",
        b"(\xB5m) 12.5\n",
        b"(\xB5/\xFD is how zstd begins\n",
        b"\xFD7zXZ is how xz begins\n",
        b"\x1F\x8B is how gzip begins\n",
    ] {
        assert_eq!(ForeignFormat::of(text), None, "{}", text.escape_ascii());
    }
}

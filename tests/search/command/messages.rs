//! Trouble, hints and help.

use std::fs;

use super::twins::Twins;

#[test]
fn one_bad_file_is_trouble_and_stops_no_other() {
    let twins = Twins::new();
    let file = fs::read(twins.path("packed", "log")).unwrap();
    twins.add_plain("cut", &file[..file.len() - 9]);
    twins.add_plain("zipped", b"\x1f\x8b\x08\0\0\0\0\0\0\x03 and so on");
    let outcome = twins.search("-c absent cut tree zipped text");
    for phrase in ["cut: the input is truncated", "tree: is a directory", "zipped: the gzip data"] {
        outcome.assert(2, "text:0\n", phrase);
    }
    twins.search("-sL absent cut").assert(2, "", "truncated");
    twins.search("--max-output 3K absent log").assert(2, "", "--max-output");
}

#[test]
fn a_pattern_or_a_flag_that_cannot_be_used_is_told_why() {
    let twins = Twins::new();
    twins.add_plain("huge", &b"a long.string\n".repeat(1 << 20));
    let cases = [
        ("'a(b' log", "unclosed group"),
        (r"'a\nb' log", "line feed"),
        (r"-G '\(a\)\1' log", "back-references"),
        ("-f huge log", "too large"),
        ("-f missing log", "missing"),
        ("-c", "no PATTERN"),
        ("-nP a log", "-P is a flag of grep's"),
        ("--sequence -v ACGT log", "cannot be used with"),
    ];
    for (arguments, phrase) in cases {
        twins.search(arguments).assert(2, "", phrase);
    }
}

#[test]
fn no_message_holds_a_control_byte() {
    let twins = Twins::new();
    twins.add_plain("\x1b.pcfg", b"");
    twins.shell("tar cf all ?.pcfg").assert(0, "", "");
    let cases =
        ["a -\x1b", "a --\x1b", "-m \x1b a", "'(\x1b'", "a \x1b", "--members a all", "'f(\x1b)'"];
    for arguments in cases {
        let messages = twins.search(arguments).messages;
        assert!(messages.contains("\\u{1b}") && !messages.contains('\x1b'), "{messages:?}");
    }
}

#[test]
fn unicode_case_is_the_same_in_plain_and_compressed_files() {
    let twins = Twins::new();
    let text = "ÉCOLE\n\u{212A}elvin\nABC\n".as_bytes();
    twins.add_plain("plain", text);
    twins.add_plain("packed", &pcfg::compress(text, 1).unwrap());
    for pattern in
        ["-i '(?u)école'", "'(?iu)école'", "-i '(?u)kelvin'", "'(?i)abc'", "-i 'a(?-i)BC'"]
    {
        twins.search(&format!("-c {pattern} plain packed")).assert(0, "plain:1\npacked:1\n", "");
    }
    twins.search("-ci 'a(?-i)bc' plain packed").assert(1, "plain:0\npacked:0\n", "");
}

#[test]
fn an_answer_that_may_mislead_draws_a_hint_whose_advice_works() {
    let twins = Twins::new();
    twins.add_plain("code", b"f(x)\na+b\nerror 123\nC:\\dir\n");
    for pattern in
        [r"error\|warning", r"[0-9]\{3\}", r"\(err\)or", r"[0-9]\+", "f(x)", "a+b", r"[\/]"]
    {
        twins.search(&format!("-c '{pattern}' code")).assert(1, "0\n", "use -G");
        twins.search(&format!("-sc '{pattern}' code")).assert(1, "0\n", "");
        twins.search(&format!("-Gc '{pattern}' code")).assert(0, "1\n", "");
    }
    for pattern in ["absent", r"x\d+", "(absent|gone)", r"g\(", r"[\w-]{9}"] {
        twins.search(&format!("'{pattern}' code")).assert(1, "", "");
    }
    for pattern in [r"[\/]", "[[.-.]]b", "a[&&~]b", "[:digit:]", "[[:digt:]]"] {
        assert!(twins.search(&format!("-E '{pattern}' code")).messages.contains("warning"));
    }
    twins.search("-Ec '[]^a-c[:digit:]-]' code").assert(0, "2\n", "");

    for encoding in ["UTF-16", "UTF-16LE", "UTF-16BE"] {
        let wide = format!("iconv -f ASCII -t {encoding} code | $P > wide; $G -c error wide");
        twins.shell(&wide).assert(1, "0\n", "UTF-16");
    }
    let converted = "iconv -t UTF-16 code | iconv -f UTF-16 -t UTF-8 | $G -c error";
    twins.shell(converted).assert(0, "1\n", "");

    twins.add_plain("crlf", b"error\r\n");
    twins.search("-f crlf code").assert(1, "", "carriage return");

    twins.add_plain("zip", b"PK\x03\x04 and so on");
    twins.search("absent zip").assert(1, "", "zip file");

    twins.add_plain("genome", b">one\nCCGATT\nACAGG\n");
    twins.search("GATTACA genome").assert(1, "", "--sequence");
    twins.search("--sequence -c GATTACA genome").assert(0, "1\n", "");
    twins.search("banana genome").assert(1, "", "");
}

#[test]
fn the_help_the_man_page_and_the_completions_have_the_flags() {
    let twins = Twins::new();
    let help = twins.search("--help").output;
    assert!(help.lines().count() <= 24 && help.lines().all(|line| line.len() <= 80));
    for what in ["man", "bash", "zsh", "fish"] {
        let text = twins.search(&format!("--generate {what}")).output.replace('\\', "");
        assert!(text.contains("pcfggrep") && text.contains("only-matching"), "{what}");
    }
}

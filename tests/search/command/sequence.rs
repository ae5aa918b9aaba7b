//! `pcfggrep --sequence`, held to `seqkit locate`.

use super::twins::{Twins, lines};
use crate::sequence::{fasta, pattern, sequences};
use crate::texts::{Random, packed};

#[test]
fn the_matches_are_seqkits() {
    let twins = Twins::new();
    let random = &mut Random::new(1);
    let mut sequences = sequences(random, b"acgtN");
    sequences[1] = b"GAATTC".to_vec();
    let text = fasta(&sequences, 60, "\n");
    twins.add("genome", &text, &packed(&text, |encoder| encoder.set_block_size(9000)));
    for _ in 0..6 {
        let patterns = (0..8).map(|_| pattern(random, &sequences, &[9, 14, 22, 40, 100]));
        // Seqkit's `N` also matches an `N`, and it prints a pattern in the case that it searches.
        let mut patterns: Vec<_> = patterns.map(|it| it.escape_ascii().to_string()).collect();
        patterns.iter_mut().for_each(|it| *it = it.to_uppercase().replace('N', "B"));
        patterns.push("GAATTC".into());
        patterns.sort();
        patterns.dedup();
        let words = ["locate", "--bed", "-di", "-p", &patterns.join(","), "genome"];
        let seqkits = twins.run("seqkit", "plain", &words);
        let ours = twins.search(&format!("--sequence -e {} genome", patterns.join(" -e ")));
        let [mut ours, mut seqkits] = [ours.output.as_bytes(), &seqkits.stdout].map(lines);
        ours.sort();
        seqkits.sort();
        assert!(ours.len() > 3);
        assert_eq!(ours, seqkits);
    }
}

#[test]
fn records_are_counted_and_files_are_named_only_on_request() {
    let twins = Twins::new();
    twins.add_plain("a", b">one\nAAA\nC\n>none\nANAC\n>two\nGTT\n");
    twins.add_plain("primers", b"\xEF\xBB\xBFAAC\r\n\r\naa\rtt \n");
    let one = "one\t1\t4\tAAC\t0\t+\n";
    let both = format!("{one}two\t0\t3\tAAC\t0\t-\n");
    twins.search("--sequence AAC a a").assert(0, &both.repeat(2), "");
    twins.search("--sequence -H -m1 AAC a").assert(0, &format!("a:{one}"), "");
    twins.search("--sequence -c -f primers a bare").assert(0, "a:2\nbare:0\n", "");
    twins.search("--sequence -L NNNNN a").assert(1, "a\n", "");
    twins.search("--sequence -c AAC log a").assert(2, "a:2\n", "log: the content is not FASTA");
    twins.search("--sequence -e AAC -e AXC a").assert(2, "", "'AXC'");
    twins.shell("tar c a | $P > a.tar.pcfg; $G --sequence AAC a.tar.pcfg").assert(
        2,
        "",
        "--members",
    );
    twins.search("--members --sequence -c AAC a.tar.pcfg").assert(0, "a.tar.pcfg{a}:2\n", "");
}

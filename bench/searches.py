"""`pcfggrep` beside `zstd -dc | rg`."""

import filecmp
import re
import shlex
from collections import Counter, defaultdict
from pathlib import Path
from statistics import geometric_mean

from .markdown import data_file, figure, table
from .measure import run, seconds_for_one
from .setting import Setting, Tables
from .tools import DEFAULT, PCFGGREP, ZSTD, Codec

# A smaller file is not worth a better search.
LEAST_BYTES = 8 * 10**6


def search(setting: Setting) -> Tables:
    speeds: dict[str, list[tuple[float, float]]] = defaultdict(list)
    rows = [["file", "question", "arguments", "pcfggrep_mb_s", "zstd_rg_mb_s"]]
    for path in setting.files("log", "records"):
        if (size := path.stat().st_size) < LEAST_BYTES:
            continue
        ours, theirs = (Side(codec, path, setting.scratch) for codec in (DEFAULT, ZSTD))
        for question, words in questions(path.read_bytes()).items():
            pair = size / 1e6 / ours.seconds(words), size / 1e6 / theirs.seconds(words)
            if not filecmp.cmp(ours.answer, theirs.answer, shallow=False):
                raise SystemExit(f"{path}: the answers to {shlex.join(words)} differ")
            speeds[question].append(pair)
            rows.append([path.name, question, shlex.join(words), *(f"{it:.0f}" for it in pair)])
    data_file(setting.results / "benchmark-search.tsv", rows)

    def row(question: str) -> list[str]:
        means = map(geometric_mean, zip(*speeds[question], strict=True))
        gains = [ours / theirs for ours, theirs in speeds[question]]
        spread = [f"{of(gains):.2f}×" for of in (geometric_mean, min, max)]
        return [question, *map(figure, means), *spread]

    heading = ["question", "`pcfggrep` MB/s", r"`zstd -dc \| rg` MB/s", "ratio", "worst", "best"]
    return {"search": table(heading, map(row, speeds))}


def questions(text: bytes) -> dict[str, list[str]]:
    """Drawn from the text by a fixed rule, so that nobody picks the kind ones."""
    middle = text[len(text) // 2 :][: 1 << 20].decode("latin-1")
    words, numbers = (
        [token for token, _ in Counter(re.findall(pattern, middle)).most_common()]
        for pattern in (r"[A-Za-z]{3,}", r"[0-9]{4,}")
    )
    asked = {
        "a word that is absent": ["-F", "quetzalcoatl"],
        "a number that is absent": ["-F", "7301946285017"],
    }
    if words:
        asked["count the commonest word"] = ["-c", "-F", words[0]]
        asked["print a rare word's lines"] = ["-F", words[-1]]
        asked["count a regular expression"] = ["-c", f"{words[len(words) // 2]}.*[0-9]{{3}}"]
    if numbers:
        asked["print a rare number's lines"] = ["-F", numbers[-1]]
    return asked


class Side:
    """One way to search one file."""

    def __init__(self, codec: Codec, path: Path, scratch: Path) -> None:
        self.codec, self.packed = codec, scratch / codec.tool
        self.answer = self.packed.with_suffix(".answer")
        run([*codec.compressor, str(path)], self.packed)

    def seconds(self, words: list[str]) -> float:
        first = run(self._command(words, 1), self.answer).cpu_seconds
        return seconds_for_one(lambda n: run(self._command(words, n)), first)

    def _command(self, words: list[str], copies: int) -> list[str]:
        files = [str(self.packed)] * copies
        if self.codec == DEFAULT:
            stages = [[PCFGGREP, "-T1", "-h", *words, *files]]
        else:
            stages = [self.codec.decompressor + files, ["rg", "-a", "--include-zero", *words]]
        # Into a pipe, since a grep that writes to nowhere may stop at its first match.
        return ["sh", "-c", " | ".join(map(shlex.join, [*stages, ["cat"]]))]

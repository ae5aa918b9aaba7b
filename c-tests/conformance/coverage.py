"""Line coverage of the Rust decoder, from an lcov file: `coverage.py FILE`.

The models are written once for both directions, so the decoder has no files of its own. It is taken
to be the files below, less the functions named with them, which decoding a stream never calls.
Every other line counts, those for the encoder inside a shared function too.
"""

import re
import sys
from collections import defaultdict
from pathlib import Path

GOAL = 0.95
SOURCE = Path(__file__).resolve().parents[2] / "src"

# The encoder's reading of a parse, and the inspector's notes.
NOT_DECODER = {"codec/feed.rs", "codec/record.rs"}

# With all of codec/. The functions serve the encoder, --inspect, ranges or the Rust API alone.
DECODER = {
    "codec/budget.rs": "coding",
    "codec/choice.rs": "odds weight body",
    "codec/copy/gap.rs": "lines",
    "codec/copy/source.rs": "cheapest line_of",
    "codec/letters.rs": "alphabet_of",
    "codec/mod.rs": "encode inspect raw_size",
    "codec/name.rs": "class_of",
    "codec/numeral/value.rs": "find",
    "codec/primer.rs": "study extension size",
    "codec/range.rs": "new narrow carry emit finish bit point part uniform verbatim spent",
    "codec/text.rs": "own_len",
    "frame/decoder.rs": "new set_threads allowance decompress fmt",
    "frame/fields.rs": "write_size size_len",
    "frame/grammar_file.rs": "is_announced to_bytes",
    "frame/header.rs": "skippable_header write",
    "frame/index.rs": "from_footer",
    "frame/parser.rs": "",
    "frame/shared.rs": "train load as_bytes code index fmt",
    "frame/unpacker.rs": "new inspect",
    "frame/window.rs": "",
    "grammar/calendar.rs": "days",
    "grammar/spelling.rs": "",
}


def read_lcov(path: Path) -> dict[str, dict[int, bool]]:
    """For each file of the decoder, whether each of its lines of code was reached."""
    files: dict[str, dict[int, bool]] = {}
    for record in path.read_text().split("SF:")[1:]:
        name = record.partition("\n")[0].removeprefix(f"{SOURCE}/")
        if name in DECODER or (name.startswith("codec/") and name not in NOT_DECODER):
            counts = re.findall(r"^DA:(\d+),(\d+)", record, re.MULTILINE)
            files[name] = {int(line): count != "0" for line, count in counts}
    return files


def decoder_lines(name: str, source: list[str], reached: dict[int, bool]) -> list[int]:
    """The lines that count. A function that was reached counts even if its name is listed."""
    functions: dict[tuple[int, str], list[int]] = defaultdict(list)
    function = (0, "")
    for number, text in enumerate(source, 1):
        if found := re.search(r"\bfn (\w+)", text):
            function = (number, found[1])
        if number in reached:
            functions[function].append(number)
    foreign = DECODER.get(name, "").split()
    return [
        number
        for (_, title), numbers in functions.items()
        if title not in foreign or any(reached[number] for number in numbers)
        for number in numbers
    ]


def main() -> int:
    hit = counted = whole = 0
    for name, reached in sorted(read_lcov(Path(sys.argv[1])).items()):
        source = (SOURCE / name).read_text().splitlines()
        lines = decoder_lines(name, source, reached)
        for number in lines:
            if not reached[number]:
                print(f"src/{name}:{number}: {source[number - 1].strip()}")
        hit += sum(reached.values())
        counted += len(lines)
        whole += len(reached)
    print(f"{hit} of the decoder's {counted} lines were reached: {hit / counted:.1%}")
    print(f"with the other functions of its files, {hit} of {whole}: {hit / whole:.1%}")
    return int(hit < GOAL * counted)


if __name__ == "__main__":
    sys.exit(main())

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

# What serves the encoder, the inspector or a search alone. Each is the start of a path.
NOT_DECODER = (
    "codec/adaptive/inspect.rs",
    "codec/cost.rs",
    "codec/entropy/ans/encoding.rs",
    "codec/tapes/inspect.rs",
    "codec/tapes/outline.rs",
    "codec/tapes/write/",
    "codec/trace.rs",
    "codec/walk/input.rs",
)

# With the rest of codec/. The functions serve the encoder, --inspect, ranges, a search or the Rust
# API alone.
DECODER = {
    "codec/adaptive/choice.rs": "odds weight body",
    "codec/adaptive/copy/gap.rs": "lines",
    "codec/adaptive/copy/source.rs": "cheapest line_of",
    "codec/adaptive/letters.rs": "spelling adopt",
    "codec/adaptive/name.rs": "class_of",
    "codec/adaptive/noise.rs": "has_any explains",
    "codec/budget.rs": "settle least_coding",
    "codec/chain.rs": "text extension encode",
    "codec/coding.rs": "adaptive mixes favours_reading",
    "codec/entropy/ans/bits.rs": "len reserve prepend prepend_long finish",
    "codec/entropy/ans/chain.rs": "try_clone",
    "codec/entropy/range.rs": (
        "check_reach new narrow carry emit finish bit point part uniform verbatim spent"
    ),
    "codec/payload.rs": (
        "encode encode_with_clean choose write_adaptive write is_extended inspect raw_size"
    ),
    "codec/prepared.rs": "analyse extension size",
    "codec/tapes/bins.rs": "least",
    "codec/tapes/header.rs": "try_clone",
    "codec/tapes/program.rs": "advance enter",
    "codec/tapes/walk.rs": "first_lines",
    "codec/walk/output.rs": "mirrors expect",
    "codec/walk/recall.rs": "rank",
    "codec/walk/series.rs": "decide",
    "codec/walk/stretches.rs": "mark",
    "codec/walk/text.rs": "last holds own_len",
    "frame/grammars/shared.rs": "train load as_bytes code index fmt",
    "frame/layout/block.rs": "",
    "frame/layout/fields.rs": "",
    "frame/layout/frame.rs": "skippable_header",
    "frame/layout/grammar_file.rs": "is_announced to_bytes",
    "frame/layout/index.rs": "from_footer",
    "frame/layout/place.rs": "spelt",
    "frame/read/blocks.rs": "new skip decode rest withhold found_checksum inspect",
    "frame/read/parser.rs": "",
    "frame/read/slot.rs": "",
    "frame/read/stream.rs": (
        "new clone_settings set_threads set_max_work settings decompress rest withhold fmt"
    ),
    "frame/reference.rs": "name prepare indexed fmt usual_width",
    "frame/window.rs": "reach",
    "grammar/calendar.rs": "days",
    "grammar/float/format.rs": "decimal_rank",
    "grammar/float/printed.rs": "locate rank read fmt",
    "grammar/float/rounding.rs": "",
    "grammar/float/scale.rs": "",
    "grammar/float/style.rs": "read",
    "grammar/series_speller.rs": "",
    "grammar/spelling.rs": "",
    "grammar/wide.rs": "fmt",
    "grammar/wrap.rs": "fmt",
}


def read_lcov(path: Path) -> dict[str, dict[int, bool]]:
    """For each file of the decoder, whether each of its lines of code was reached."""
    files: dict[str, dict[int, bool]] = {}
    for record in path.read_text().split("SF:")[1:]:
        name = record.partition("\n")[0].removeprefix(f"{SOURCE}/")
        if name in DECODER or (name.startswith("codec/") and not name.startswith(NOT_DECODER)):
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

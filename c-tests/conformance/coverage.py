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

# The files and folders of codec/ that serve only the encoder, --inspect or a search.
NOT_DECODER = (
    "codec/adaptive/inspect.rs",
    "codec/cost.rs",
    "codec/entropy/ans/encoding.rs",
    "codec/tapes/inspect.rs",
    "codec/tapes/partial.rs",
    "codec/tapes/prefilter.rs",
    "codec/tapes/write/",
    "codec/trace.rs",
    "codec/walk/input.rs",
)

# The decoder's files, with the functions in each that serve only the encoder, --inspect, ranges,
# recovery, a search or the Rust API. Every other file of codec/ counts in full.
DECODER = {
    "codec/adaptive/choice.rs": "odds weight body",
    "codec/adaptive/state.rs": "extension",
    "codec/budget.rs": "settle least_coding encoder_tables",
    "codec/chain.rs": "text extension encode",
    "codec/coding.rs": "adaptive mixes policy light mixing prefers_tapes",
    "codec/entropy/ans/bits.rs": "len reserve prepend prepend_long finish",
    "codec/entropy/ans/markov.rs": "try_clone",
    "codec/entropy/range.rs": (
        "new narrow carry emit finish bit point part uniform verbatim spent check_overread"
    ),
    "codec/models/copy/gap.rs": "as_lines",
    "codec/models/copy/source.rs": "cheapest line_of",
    "codec/models/letters.rs": "adopt alphabet_of",
    "codec/models/name.rs": "class_of",
    "codec/models/noise.rs": "has_any explains",
    "codec/payload.rs": (
        "encode encode_with_clean choose write_adaptive inspect raw_size decision_count "
        "write_into text_len"
    ),
    "codec/prepared.rs": "analyse extension size",
    "codec/tapes/batch.rs": "series_at",
    "codec/tapes/bins.rs": "least of",
    "codec/tapes/header.rs": "try_clone",
    "codec/tapes/program.rs": "advance enter",
    "codec/walk/cache.rs": "rank",
    "codec/walk/output.rs": "mirrors require",
    "codec/walk/series.rs": "decide",
    "codec/walk/stretches.rs": "intern",
    "codec/walk/text.rs": "last holds own_len",
    "frame/grammars/shared.rs": "train load as_bytes code index fmt",
    "frame/layout/block.rs": "",
    "frame/layout/fields.rs": "",
    "frame/layout/frame.rs": "skippable_header",
    "frame/layout/grammar_file.rs": "to_bytes has_signature",
    "frame/layout/index.rs": "from_footer",
    "frame/layout/place.rs": "at_mark header_bytes",
    "frame/read/blocks.rs": "new decode withhold inspect decode_one skipped retain_damaged",
    "frame/read/job.rs": "",
    "frame/read/located.rs": "",
    "frame/read/parser.rs": "",
    "frame/read/stream.rs": (
        "new clone_settings set_threads set_max_work settings decompress rest withhold fmt"
    ),
    "frame/reference.rs": "name fmt build_index index choose_width",
    "frame/window.rs": "reach replace shift_tail",
    "grammar/spelling/calendar.rs": "days",
    "grammar/spelling/column/clock.rs": "",
    "grammar/spelling/column/decimal.rs": "",
    "grammar/spelling/column/mod.rs": "",
    "grammar/spelling/float/format.rs": "decimal_rank",
    "grammar/spelling/float/printed.rs": "locate rank read fmt",
    "grammar/spelling/float/rounding.rs": "reduced count_of",
    "grammar/spelling/float/scale.rs": "",
    "grammar/spelling/float/style.rs": "read",
    "grammar/spelling/series.rs": "",
    "grammar/spelling/write.rs": "",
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
    """The numbers of a file's lines that count. A function that was reached always counts."""
    functions: dict[tuple[int, str], list[int]] = defaultdict(list)
    function = (0, "")
    for number, text in enumerate(source, 1):
        if found := re.search(r"\bfn (\w+)", text):
            function = (number, found[1])
        if number in reached:
            functions[function].append(number)
    excluded = DECODER.get(name, "").split()
    return [
        number
        for (_, title), numbers in functions.items()
        if title not in excluded or any(reached[number] for number in numbers)
        for number in numbers
    ]


def main() -> int:
    if missing := [name for name in (*DECODER, *NOT_DECODER) if not (SOURCE / name).exists()]:
        sys.exit(f"coverage.py lists files that src/ does not have: {', '.join(missing)}")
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

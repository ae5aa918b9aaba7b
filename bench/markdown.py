"""Tables, and their places in the docs."""

import re
from collections.abc import Iterable
from pathlib import Path


def table(heading: list[str], rows: Iterable[list[str]], labels: int = 1) -> str:
    """The first `labels` columns hold text, and the others figures."""
    rule = ["---"] * labels + ["---:"] * (len(heading) - labels)
    return "".join(f"| {' | '.join(row)} |\n" for row in [heading, rule, *rows])


def data_file(path: Path, rows: Iterable[list[str]]) -> None:
    path.write_text("".join("\t".join(row) + "\n" for row in rows))


def figure(value: float) -> str:
    """About three significant digits."""
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f}"


def mebibytes(size: float) -> str:
    return f"{size / 2**20:,.0f}"


def publish(page: Path, name: str, text: str) -> None:
    """Replaces what stands between `<!-- bench NAME -->` and `<!-- end -->`, if the page has it."""
    place = re.compile(rf"(<!-- bench {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    page.write_text(place.sub(lambda found: f"{found[1]}\n{text}\n{found[2]}", page.read_text()))

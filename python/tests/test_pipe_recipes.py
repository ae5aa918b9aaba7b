"""The recipes of docs/command.md that pipe a table from the command into a Python library."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

MANUAL = Path(__file__).parents[2] / "docs" / "command.md"
ROWS = 54321


@pytest.mark.parametrize("library", ["polars", "duckdb"])
def test_the_recipe_counts_every_row(library, tmp_path):
    [recipe] = [line for line in MANUAL.read_text().splitlines() if f"import {library}" in line]
    rows = "".join(f"LH{row},{row % 90}\n" for row in range(ROWS))
    (tmp_path / "flights.csv").write_text("flight,delay\n" + rows)
    search_path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    printed = subprocess.check_output(
        ["bash", "-eo", "pipefail", "-c", f"pcfg -q --rm flights.csv; {recipe}"],
        cwd=tmp_path,
        env={**os.environ, "PATH": search_path},
        encoding="utf-8",
    )
    assert str(ROWS) in printed.split()

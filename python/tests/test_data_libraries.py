"""NumPy, pandas, Polars and Arrow must go through the codec, however the file was opened.

Some of them use the descriptor of a file that looks like a plain one, and would then read or write
the compressed file directly.
"""

import io

import fsspec
import numpy
import pandas
import polars
import pyarrow
import pyarrow.csv
import pyarrow.feather
import pyarrow.parquet
import pytest

import pcfg

COLUMNS = {"number": list(range(3000)), "word": ["one", "two", "café"] * 1000}
ARRAY = numpy.random.default_rng(0).random(40_000)
PANDAS = pandas.DataFrame(COLUMNS)
POLARS = polars.DataFrame(COLUMNS)
ARROW = pyarrow.table(COLUMNS)

OPENERS = {
    "pcfg": lambda path, mode: (
        pcfg.open(path, mode, level=1) if "w" in mode else pcfg.open(path, mode)
    ),
    "fsspec": lambda path, mode: fsspec.open(path, mode, compression="pcfg"),
    "filesystem": lambda path, mode: fsspec.filesystem("file").open(path, mode, compression="pcfg"),
}

# For each format: a function that writes a file, and one that says whether a file reads back right.
BINARY = {
    "npy": (lambda file: numpy.save(file, ARRAY), lambda file: (numpy.load(file) == ARRAY).all()),
    "pandas-pickle": (PANDAS.to_pickle, lambda file: pandas.read_pickle(file).equals(PANDAS)),
    "pandas-parquet": (PANDAS.to_parquet, lambda file: pandas.read_parquet(file).equals(PANDAS)),
    "pandas-arrow-csv": (
        lambda file: PANDAS.to_csv(file, index=False),
        lambda file: pandas.read_csv(file, engine="pyarrow").equals(PANDAS),
    ),
    "polars-parquet": (POLARS.write_parquet, lambda file: polars.read_parquet(file).equals(POLARS)),
    "polars-ipc": (POLARS.write_ipc, lambda file: polars.read_ipc(file).equals(POLARS)),
    "polars-lazy": (
        POLARS.lazy().sink_csv,
        lambda file: polars.scan_csv(file).collect().equals(POLARS),
    ),
    "arrow-csv": (
        lambda file: pyarrow.csv.write_csv(ARROW, file),
        lambda file: pyarrow.csv.read_csv(file).equals(ARROW),
    ),
    "arrow-parquet": (
        lambda file: pyarrow.parquet.write_table(ARROW, file),
        lambda file: pyarrow.parquet.read_table(file).equals(ARROW),
    ),
    "arrow-feather": (
        lambda file: pyarrow.feather.write_feather(ARROW, file),
        lambda file: pyarrow.feather.read_table(file).equals(ARROW),
    ),
}
BINARY_OR_TEXT = {
    "numpy-text": (
        lambda file: numpy.savetxt(file, ARRAY[:999]),
        lambda file: (numpy.loadtxt(file) == ARRAY[:999]).all(),
    ),
    "pandas-csv": (
        lambda file: PANDAS.to_csv(file, index=False),
        lambda file: pandas.read_csv(file).equals(PANDAS),
    ),
    "polars-csv": (POLARS.write_csv, lambda file: polars.read_csv(file).equals(POLARS)),
    "polars-ndjson": (POLARS.write_ndjson, lambda file: polars.read_ndjson(file).equals(POLARS)),
}
CASES = [(name, "b") for name in BINARY | BINARY_OR_TEXT] + [(name, "t") for name in BINARY_OR_TEXT]


@pytest.mark.parametrize("opener", OPENERS)
@pytest.mark.parametrize(("name", "kind"), CASES)
def test_a_library_writes_and_reads_through_the_codec(tmp_path, opener, name, kind):
    write, reads_back = (BINARY | BINARY_OR_TEXT)[name]
    path, open_file = tmp_path / "file.pcfg", OPENERS[opener]
    if (opener, kind) == ("filesystem", "t") and name.startswith("polars"):
        # fsspec puts a plain TextIOWrapper on top, whose descriptor Polars writes to.
        with pytest.raises(OSError, match="fileno"), open_file(path, "wt") as file:
            write(file)
        return
    with open_file(path, "w" + kind) as file:
        write(file)
    assert reads_back(io.BytesIO(pcfg.decompress(path.read_bytes())))
    with open_file(path, "r" + kind) as file:
        assert reads_back(file)


def test_arrays_are_loaded_one_after_another(tmp_path):
    with pcfg.open(tmp_path / "file.pcfg", "wb") as file:
        numpy.save(file, ARRAY[:10])
        numpy.save(file, ARRAY)
    with pcfg.open(tmp_path / "file.pcfg") as file:
        assert (numpy.load(file) == ARRAY[:10]).all() and (numpy.load(file) == ARRAY).all()


def test_raw_arrays_go_through_write_and_frombuffer(tmp_path):
    with pcfg.open(tmp_path / "file.pcfg", "wb") as file:
        file.write(ARRAY)
    with pcfg.open(tmp_path / "file.pcfg") as file:
        assert (numpy.frombuffer(file.read()) == ARRAY).all()

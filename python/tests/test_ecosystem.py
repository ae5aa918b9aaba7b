"""Tests with fsspec, numcodecs and Zarr, and of the examples in the docs."""

import io
import re
import subprocess
import sys
from pathlib import Path

import fsspec
import numcodecs
import numpy
import pytest
import zarr

import pcfg
from pcfg.numcodecs import PCFG
from pcfg.zarr import PCFGCodec
from samples import genomes, log, refused


def test_fsspec_knows_the_suffix_and_the_name():
    with fsspec.open("memory://log.pcfg", "wt", compression="infer") as file:
        file.write("a line\n")
    assert pcfg.decompress(fsspec.filesystem("memory").cat("log.pcfg")) == b"a line\n"
    with fsspec.open("memory://log.pcfg", compression="pcfg") as file:
        assert file.read() == b"a line\n"


@pytest.mark.parametrize(("mode", "text"), [("wb", b"a line\n"), ("wt", "a line\n")])
def test_a_file_systems_own_open_leaves_the_file_whole(tmp_path, mode, text):
    with fsspec.filesystem("file").open(tmp_path / "a.pcfg", mode, compression="infer") as file:
        file.write(text)
    assert pcfg.decompress((tmp_path / "a.pcfg").read_bytes()) == b"a line\n"


def test_dask_knows_the_compression_with_no_import_of_pcfg(tmp_path):
    (tmp_path / "log.pcfg").write_bytes(pcfg.compress(log(100)))
    program = """if __name__ == "__main__":
        import dask.bag, distributed
        with distributed.Client(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"):
            print(dask.bag.read_text("log.pcfg").count().compute())"""
    command = [sys.executable, "-c", program]
    assert subprocess.check_output(command, cwd=tmp_path, timeout=300).strip() == b"100"


@pytest.mark.parametrize("codec", [PCFG, PCFGCodec])
def test_a_codec_refuses_a_bad_level_when_it_is_made(codec):
    with refused(pcfg.Status.BAD_ARGUMENT, "level"):
        codec(level=10)


def test_numcodecs_finds_the_codec_by_its_entry_point():
    codec, numbers = numcodecs.get_codec({"id": "pcfg", "level": 3}), numpy.arange(5000)
    out = numpy.empty_like(numbers)
    codec.decode(codec.encode(numbers), out)
    assert (out == numbers).all() and codec.get_config() == {"id": "pcfg", "level": 3}


@pytest.mark.parametrize(("version", "codec"), [(2, {"id": "pcfg"}), (3, PCFGCodec(level=3))])
def test_zarr_reads_an_array_with_no_import_of_pcfg(tmp_path, version, codec):
    numbers = numpy.arange(6000).reshape(60, 100)
    zarr.create_array(
        tmp_path, data=numbers, chunks=(40, 50), compressors=codec, zarr_format=version
    )
    first_chunk = (tmp_path / {2: "0.0", 3: "c/0/0"}[version]).read_bytes()
    assert pcfg.decompress(first_chunk) == numbers[:40, :50].tobytes()
    program = f"import zarr; print(zarr.open({str(tmp_path)!r})[:].sum())"
    assert int(subprocess.check_output([sys.executable, "-c", program])) == numbers.sum()


def documented_examples():
    page = (Path(__file__).parents[2] / "docs/python.md").read_text()
    return re.findall(r"```python\n(.*?)```", page, flags=re.DOTALL)


def test_the_documented_logging_handler_loses_no_line_when_it_is_killed(tmp_path):
    [recipe] = [example for example in documented_examples() if "logging" in example]
    path = tmp_path / "app.log.pcfg"
    for ending in "", "import os; os.kill(os.getpid(), 9)", "":
        command = [sys.executable, "-c", f"import pcfg\n{recipe}\n{ending}"]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True)
        assert (run.returncode, run.stderr) == (-9 if ending else 0, b"")
    with refused(pcfg.Status.CORRUPT):
        pcfg.open(path).read()
    pcfg.recover(path, lines := io.BytesIO())
    assert lines.getvalue() == b"the disk is nearly full\n" * 3


def test_the_examples_in_the_docs_run(tmp_path):
    examples = "".join(documented_examples())
    (tmp_path / "access.log").write_bytes(log(3000))
    (tmp_path / "genomes.fasta").write_text("".join(genomes(20, 3000)))
    (tmp_path / "flights.csv").write_text("origin,delay\n" + "LHR,5\nCDG,12\n" * 100)
    subprocess.run(["pcfg", "-q", "--seekable", "genomes.fasta", "flights.csv"], cwd=tmp_path)
    run = subprocess.run([sys.executable, "-c", examples], cwd=tmp_path, capture_output=True)
    assert run.returncode == 0, run.stderr.decode()
    promised = re.findall(r"print\(.*\)  # (.*)", examples)
    assert promised and set(promised) <= set(run.stdout.decode().splitlines())

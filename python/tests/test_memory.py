"""Tests of compression in memory: one call, streams, settings and shared grammars."""

import array
import gc
import io
import mmap
import pickle
import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy
import pytest

import pcfg
from pcfg import Status, _abi, _ranges, _search
from samples import damaged, log, noise, refused

TEXT = log(2000)


@pytest.fixture(scope="module")
def shared():
    return pcfg.SharedGrammar.train(log(500, seed=1).splitlines())


@pytest.mark.parametrize(
    "settings",
    [{}, {"level": 1}, {"level": 9}, {"method": "repair"}, {"block_size": 8192, "threads": 2}],
    ids=str,
)
def test_text_comes_back(settings):
    frame = pcfg.compress(TEXT, **settings)
    assert len(frame) < len(TEXT) / 4
    assert pcfg.decompress(frame + pcfg.compress(b"") + frame) == TEXT + TEXT


def test_random_bytes_fit_in_the_smallest_blocks():
    data = noise(100_000)
    assert pcfg.decompress(pcfg.compress(data, block_size=1024, seekable=True)) == data


@pytest.mark.parametrize(
    "buffer",
    [
        bytearray(b"abc"),
        memoryview(b"abcdef")[2:],
        array.array("i", range(9)),
        numpy.arange(12.0).reshape(3, 4),
        numpy.arange(12)[::2],
        mmap.mmap(-1, 10),
    ],
    ids=["bytearray", "slice", "array", "matrix", "strided", "mmap"],
)
def test_any_buffer_is_taken(buffer):
    content, compressor = memoryview(buffer).tobytes(), pcfg.PCFGCompressor()
    assert pcfg.decompress(bytearray(pcfg.compress(buffer))) == content
    assert pcfg.decompress(compressor.compress(buffer) + compressor.flush()) == content


@pytest.mark.parametrize("step", [1, 2])
def test_an_array_of_dates_is_a_buffer(step):
    dates = numpy.arange("2020-01", "2020-03", dtype="datetime64[D]")[::step]
    assert pcfg.decompress(pcfg.compress(dates)) == dates.tobytes()


def test_text_is_not_a_buffer():
    with pytest.raises(TypeError):
        pcfg.compress("text")


def test_another_thread_runs_during_a_call():
    # With so long an interval, the other thread gets the GIL only if a call gives it up.
    interval, phases, seen = sys.getswitchinterval(), ["before"], []
    go, data = threading.Event(), log(50_000)
    other = threading.Thread(target=lambda: go.wait() and seen.append(phases[-1]))
    other.start()
    sys.setswitchinterval(100)
    try:
        go.set()
        phases.append("during")
        pcfg.compress(data)
        phases.append("after")
    finally:
        sys.setswitchinterval(interval)
    other.join()
    assert seen == ["during"]


def test_each_fault_has_its_status():
    frame = pcfg.compress(noise(100))
    with refused(Status.TRUNCATED):
        pcfg.decompress(frame[:-1])
    with refused(Status.NOT_PCFG, f"at byte {len(frame)}"):
        pcfg.decompress(frame + b"rubbish")
    with refused(Status.WRONG_CHECKSUM) as caught:
        pcfg.decompress(damaged(frame, noise(100)))
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (copy.status, str(copy)) == (Status.WRONG_CHECKSUM, str(caught.value))


@pytest.mark.parametrize(
    "read",
    [
        lambda frame: pcfg.PCFGDecompressor().decompress(frame),
        lambda frame: pcfg.open(io.BytesIO(frame)).read(),
    ],
    ids=["decompressor", "file"],
)
def test_a_failure_in_a_cycle_can_be_collected(read):
    with refused(Status.WRONG_CHECKSUM) as caught:
        read(damaged(pcfg.compress(noise(100)), noise(100)))
    caught.value.cycle = caught.value
    del caught
    assert gc.collect() > 0


def test_a_finalizer_cannot_reach_a_freed_handle():
    class Late:
        def __del__(self):
            try:
                outcomes.append(pcfg.decompress(self.compressor.flush()))
            except pcfg.PCFGError as error:
                outcomes.append(error.status)

    outcomes, compressor = [], pcfg.PCFGCompressor()
    late = Late()
    late.compressor, late.cycle = compressor, late
    del late, compressor
    gc.collect()
    # The order of finalizers is the collector's to choose.
    assert outcomes in ([Status.BAD_ARGUMENT], [b""])


@pytest.mark.parametrize("limit", [{"max_output": 0}, {"max_output": 99}, {"max_memory": 99}])
def test_a_limit_says_what_is_needed(limit):
    with refused(Status.PAST_LIMIT, r"\d{5,} bytes"):
        pcfg.decompress(pcfg.compress(TEXT), **limit)


def test_a_patch_is_small_and_needs_its_reference():
    old = noise(50_000)
    patch = pcfg.compress(old + b"new", reference=memoryview(old))
    assert len(patch) < 100 and pcfg.decompress(patch, reference=old) == old + b"new"
    for wrong in None, old[1:]:
        with refused(Status.WRONG_REFERENCE):
            pcfg.decompress(patch, reference=wrong)
    with refused(Status.BAD_ARGUMENT, "format"):
        pcfg.compress(b"", reference=old, format=1)


def test_format_1_is_the_commands():
    command = ["pcfg", "--format", "1", "--block-size", "8K"]
    frame = pcfg.compress(TEXT, format=1, block_size=8192)
    assert subprocess.check_output(command, input=TEXT) == frame
    assert frame != pcfg.compress(TEXT, block_size=8192)


def test_work_that_outruns_its_output_is_stopped():
    # The start of a block whose grammar loops without deriving a byte. Zeros complete it.
    loop = bytes.fromhex("f7504710a3808040ea07fce6d6a98312e40d480c2e4191f20ab4") + bytes(990)
    with refused(Status.PAST_LIMIT, "max-work is 12345"):
        pcfg.decompress(loop, max_work=12345)


def test_a_claim_beyond_any_memory_is_a_status():
    claims_a_gibibyte = b"\xf7PG\x10\x03\x80\x80\x80\x80\x04\x00sum."
    with refused(Status.OUT_OF_MEMORY):
        pcfg.decompress(claims_a_gibibyte * 200_000)


@pytest.mark.parametrize("settings", [{"level": 10}, {"level": -1}, {"method": "best"}], ids=str)
def test_a_bad_value_is_refused(settings):
    with refused(Status.BAD_ARGUMENT, next(iter(settings))):
        pcfg.compress(b"", **settings)


def test_a_setting_of_the_wrong_direction_or_type_is_refused():
    with pytest.raises(TypeError, match="level"):
        pcfg.decompress(b"", level=1)
    with pytest.raises(TypeError, match="SharedGrammar"):
        pcfg.decompress(b"", shared=b"its file")


def test_a_written_grammar_may_outweigh_its_text():
    grammar = "S -> 'a' S | 'a' | " + " ".join(f"'\\x{byte:02x}'" for byte in noise(500))
    assert pcfg.decompress(pcfg.compress(b"aaa", grammar=grammar)) == b"aaa"
    with refused(Status.NOT_IN_LANGUAGE):
        pcfg.compress(b"ab", grammar="S -> 'a' S | 'a'")


def test_pieces_make_the_frame_of_one_call():
    compressor = pcfg.PCFGCompressor(block_size=8192)
    pieces = [compressor.compress(TEXT[at : at + 999]) for at in range(0, len(TEXT), 999)]
    assert b"".join([*pieces, compressor.flush()]) == pcfg.compress(TEXT, block_size=8192)
    with pytest.raises(ValueError, match="flushed"):
        compressor.compress(b"more")


@pytest.mark.parametrize("threads", [1, 2])
def test_a_flushed_block_arrives_at_once(threads):
    compressor, decompressor = pcfg.PCFGCompressor(), pcfg.PCFGDecompressor(threads=threads)
    for message in b"first", TEXT, b"last":
        wire = compressor.compress(message) + compressor.flush_block()
        assert decompressor.decompress(wire) == message
        assert decompressor.needs_input and not decompressor.eof


def test_a_decompressor_keeps_to_max_length_and_stops_at_the_end_of_its_frame():
    decompressor = pcfg.PCFGDecompressor()
    pieces = [decompressor.decompress(pcfg.compress(TEXT, block_size=8192) + b"rest", 0)]
    while not decompressor.eof:
        assert not decompressor.needs_input
        pieces.append(decompressor.decompress(b"", 5000))
    assert max(map(len, pieces)) == 5000 and b"".join(pieces) == TEXT
    assert decompressor.unused_data == b"rest"
    with pytest.raises(EOFError):
        decompressor.decompress(b"")


def test_threads_share_a_grammar_that_was_pickled(shared):
    records, copy = log(200, seed=2).splitlines(), pickle.loads(pickle.dumps(shared))
    with ThreadPoolExecutor(4) as pool:
        frames = list(pool.map(lambda record: pcfg.compress(record, shared=shared), records))
    assert [pcfg.decompress(frame, shared=copy) for frame in frames] == records
    assert sum(map(len, frames)) < 0.6 * sum(len(pcfg.compress(record)) for record in records)
    with refused(Status.WRONG_GRAMMAR, f"{shared.id:08x}"):
        pcfg.decompress(frames[0])


def test_the_command_reads_a_grammar_and_its_frames(shared, tmp_path):
    (tmp_path / "shared").write_bytes(bytes(shared))
    command = ["pcfg", "-d", "-D", tmp_path / "shared"]
    assert subprocess.check_output(command, input=pcfg.compress(TEXT, shared=shared)) == TEXT


def test_bad_samples_and_bad_grammar_files_are_refused():
    with refused(Status.TOO_FEW_SAMPLES):
        pcfg.SharedGrammar.train([])
    with refused(Status.NOT_PCFG, "not a shared grammar"):
        pcfg.SharedGrammar(pcfg.compress(b""))


def test_the_numbers_are_those_of_the_header():
    header = (Path(__file__).parents[2] / "include/pcfg.h").read_text()
    defined = {name: int(n) for name, n in re.findall(r"#define PCFG_(\w+) (\d+)\n", header)}
    ours = {status.name: status.value for status in Status}
    tables = {"SET": _abi.SETTINGS, "METHOD": _abi.METHODS, "FIELD": _ranges.FIELDS}
    for prefix, table in tables.items():
        ours |= {f"{prefix}_{name.upper().replace('-', '_')}": n for name, n in table.items()}
    flags = ("IGNORE_CASE", "COUNT", "NO_NUMBERS", "SEQUENCE")
    ours |= {f"SEARCH_{name}": getattr(_search, name) for name in flags}
    assert ours.items() <= defined.items()
    assert all(name.startswith(("FIELD", "VERSION")) for name in defined.keys() - ours.keys())
    assert f'PCFG_VERSION_STRING "{pcfg.__version__}"' in header

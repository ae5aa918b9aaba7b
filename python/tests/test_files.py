"""Tests of `pcfg.open` and `pcfg.recover`."""

import gc
import io
import os
import subprocess
import sys
import tarfile
from concurrent.futures import ThreadPoolExecutor

import pytest

import pcfg
from pcfg import Status
from samples import Counting, damaged, log, misstated_sizes, noise, refused

TEXT = log(8000)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.pcfg"


def test_the_command_and_the_package_open_each_others_files(path):
    with pcfg.open(path, "wb") as file:
        file.write(TEXT)
    assert subprocess.check_output(["pcfg", "-dc", path]) == TEXT
    path.write_bytes(subprocess.check_output(["pcfg"], input=TEXT))
    with pcfg.open(str(path)) as file:
        assert list(file) == TEXT.splitlines(keepends=True)


def test_text_modes_encode_and_append(path):
    with pcfg.open(path, "xt", encoding="latin-1", newline="\r\n") as file:
        file.write("café\n")
    with pcfg.open(path, "at", encoding="latin-1") as file:
        print("thé", file=file)
    assert pcfg.decompress(path.read_bytes()) == b"caf\xe9\r\nth\xe9\n"
    with pcfg.open(path, "rt", encoding="latin-1") as file:
        assert file.readlines() == ["café\n", "thé\n"]
    with pytest.raises(FileExistsError):
        pcfg.open(path, "x")


@pytest.mark.parametrize(
    ("mode", "options", "error"),
    [
        ("r+", {}, ValueError),
        ("wb", {"encoding": "utf-8"}, ValueError),
        ("wt", {"encoding": "no such"}, LookupError),
        ("wb", {"level": 10}, pcfg.PCFGError),
        ("wb", {"max_output": 1}, TypeError),
    ],
)
def test_a_bad_argument_leaves_the_file_as_it_was(path, mode, options, error):
    path.write_bytes(b"precious")
    with pytest.raises(error):
        pcfg.open(path, mode, **options)
    assert path.read_bytes() == b"precious"


def test_what_is_no_file_is_refused_at_once():
    with pytest.raises(TypeError, match="path or a binary file"):
        pcfg.open(None, "wb")


def test_a_file_object_is_used_from_where_it_stands_and_left_open():
    stored = io.BytesIO()
    stored.write(b"preamble")
    with pcfg.open(stored, "w") as file:
        assert file.write(TEXT) == file.tell() == len(TEXT)
    stored.seek(len(b"preamble"))
    with pcfg.open(stored) as file:
        assert file.seek(-10, io.SEEK_END) == len(TEXT) - 10 and file.read() == TEXT[-10:]
    assert not stored.closed


def test_a_pipe_is_read_but_does_not_seek(path):
    path.write_bytes(pcfg.compress(TEXT))
    with subprocess.Popen(["cat", path], stdout=subprocess.PIPE) as cat:
        file = pcfg.open(cat.stdout)
        assert not file.seekable() and file.read() == TEXT


@pytest.mark.parametrize("seekable", [False, True])
def test_seeks_go_anywhere(seekable):
    content = TEXT * 2
    file = pcfg.open(io.BytesIO(pcfg.compress(TEXT, seekable=seekable, block_size=32768) * 2))
    assert file.read(10) == content[:10]
    for offset in 400_000, 3, len(TEXT) - 5, len(content) - 1, len(content) + 9, 0:
        assert file.seek(offset) == min(offset, len(content))
        assert file.read(40_000) == content[offset : offset + 40_000]
    with pytest.raises(ValueError, match="negative"):
        file.seek(-1)


def test_a_seek_fetches_only_the_blocks_that_it_needs():
    content = noise(1 << 20)
    stored = Counting(pcfg.compress(content, seekable=True, block_size=16384))
    file = pcfg.open(stored)
    file.seek(700_000)
    assert file.read(100) == content[700_000:700_100]
    assert stored.fetched < 3 * 16384


def test_what_comes_before_a_fault_is_read_first():
    content = noise(10_000)
    frame = pcfg.compress(content, block_size=4096)
    faults = {Status.TRUNCATED: frame[:-1], Status.WRONG_CHECKSUM: damaged(frame, content[-99:])}
    for status, stored in faults.items():
        file = pcfg.open(io.BytesIO(stored))
        assert file.read(8192) == content[:8192]
        with refused(status):
            file.read()


@pytest.mark.parametrize("seekable", [False, True])
def test_a_truncated_file_seeks_among_its_whole_blocks(seekable):
    content = noise(1 << 20)
    frame = pcfg.compress(content, block_size=65536, seekable=seekable)
    file = pcfg.open(io.BytesIO(frame[:900_000]))
    file.read(600_000)
    for offset in 0, 800_000, 5:
        assert file.seek(offset) == offset and file.read(9) == content[offset : offset + 9]
    for goes_too_far in file.read, lambda: file.seek(990_000), lambda: file.seek(0, io.SEEK_END):
        with refused(Status.TRUNCATED):
            goes_too_far()


@pytest.mark.parametrize("threads", [1, 2])
def test_a_flushed_block_comes_through_an_open_pipe(threads):
    read_end, write_end = os.pipe()
    # A read that would wait fails, where it would otherwise hang the tests.
    os.set_blocking(read_end, False)
    with open(read_end, "rb") as pipe, open(write_end, "wb", buffering=0) as wire:
        compressor, file = pcfg.PCFGCompressor(), pcfg.open(pipe, threads=threads)
        for message in b"first", TEXT * 3, b"last":
            wire.write(compressor.compress(message) + compressor.flush_block())
            assert file.read(len(message)) == message


@pytest.mark.parametrize(("mode", "text"), [("wb", b"hello"), ("wt", "hello")])
def test_a_writer_that_nobody_closes_loses_nothing(path, mode, text):
    cycle = [pcfg.open(path, mode)]
    cycle[0].write(text)
    cycle.append(cycle)
    del cycle
    gc.collect()
    assert pcfg.decompress(path.read_bytes()) == b"hello"
    path.unlink()
    program = f"import pcfg; f = pcfg.open({str(path)!r}, {mode!r}); f.write({text!r}); f.me = f"
    subprocess.run([sys.executable, "-c", program], check=True)
    assert pcfg.decompress(path.read_bytes()) == b"hello"


def test_max_output_holds_after_a_seek_too():
    for offset in 0, 1:
        file = pcfg.open(io.BytesIO(pcfg.compress(TEXT)), max_output=1000)
        with refused(Status.PAST_LIMIT):
            file.seek(offset)
            file.read()


def test_an_error_of_the_file_object_comes_through():
    class Failing(io.BytesIO):
        def read(self, size=-1):
            raise ConnectionError("lost")

    with pytest.raises(ConnectionError, match="lost"):
        pcfg.open(Failing(pcfg.compress(TEXT))).seek(1)


def test_a_full_disk_is_reported_at_close():
    file = pcfg.open("/dev/full", "wb")
    file.write(b"little")
    with pytest.raises(OSError, match="No space"):
        file.close()


def test_tarfile_reads_through_it(path):
    with pcfg.open(path, "wb", seekable=True) as file, tarfile.open(None, "w", file) as archive:
        archive.add(__file__, "member")
    with pcfg.open(path) as file, tarfile.open(None, "r", file) as archive:
        assert archive.extractfile("member").readline() == f'"""{__doc__}"""\n'.encode()


def test_recovery_gives_the_sound_blocks_at_their_offsets(path):
    content, output = noise(5 * 4096), io.BytesIO()
    frame = pcfg.compress(content, block_size=4096, window=0)
    assert pcfg.recover(io.BytesIO(frame), io.BytesIO()) == []
    path.write_bytes(damaged(frame, content[5000:5099])[:-9])
    flipped, cut = pcfg.recover(path, output)
    assert output.getvalue()[:16384] == content[:4096] + bytes(4096) + content[8192:16384]
    assert (flipped.content_offset, flipped.content_size, cut.content_offset) == (4096, 4096, 16384)
    assert flipped.offset < frame.index(content[5000:5099]) < flipped.offset + flipped.size
    assert (flipped.cause.status, cut.cause.status) == (Status.WRONG_CHECKSUM, Status.TRUNCATED)


def test_recovery_raises_what_its_output_does():
    with open("/dev/full", "wb", buffering=0) as full, pytest.raises(OSError, match="No space"):
        pcfg.recover(io.BytesIO(pcfg.compress(TEXT)), full)


@pytest.mark.parametrize("seekable", [False, True])
def test_a_seek_trusts_no_size_that_was_not_checked(seekable):
    first, later = log(300), pcfg.compress(TEXT[:50_000], seekable=seekable, block_size=4096)
    seeks = [(len(first) + 20_000, io.SEEK_SET), (1 << 30, io.SEEK_SET), (-9, io.SEEK_END)]
    for wrong in misstated_sizes(pcfg.compress(first)):
        for offset, whence in seeks:
            with pytest.raises(pcfg.PCFGError):
                file = pcfg.open(io.BytesIO(wrong + later))
                file.seek(offset, whence)
                file.read(9)
        for frames in wrong + later, later + wrong:
            with pytest.raises(pcfg.PCFGError):
                pcfg.open(io.BytesIO(frames)).seek(0, io.SEEK_END)


def test_a_file_has_the_name_of_the_compressed_file_and_a_mode(path):
    for mode, stated in ("x", "wb"), ("ab", "wb"), ("wt", "wt"), ("r", "rb"), ("rt", "rt"):
        with pcfg.open(path, mode) as file:
            assert (file.name, file.mode) == (str(path), stated)
    assert not hasattr(pcfg.open(io.BytesIO()), "name")


class Trickle(io.RawIOBase):
    """An unbuffered file that takes at most 100 bytes in a write, as a socket may."""

    taken = b""

    def write(self, data):
        self.taken += bytes(data[:100])
        return len(data[:100])


def test_short_writes_lose_nothing():
    with pcfg.open(frame := Trickle(), "wb") as file:
        file.write(TEXT[:9000])
    pcfg.recover(io.BytesIO(frame.taken), content := Trickle())
    assert content.taken == TEXT[:9000]


def test_a_failed_write_fails_every_later_call():
    class FailsOnce(io.BytesIO):
        def write(self, data):
            self.write = super().write
            raise OSError("unplugged")

    file = pcfg.open(FailsOnce(), "wb")
    file.write(b"lost")
    for call in file.flush_block, file.flush_block, file.close:
        with pytest.raises(OSError, match="unplugged"):
            call()
    assert file.closed


@pytest.mark.parametrize("mode", ["wb", "ab"])
def test_a_write_to_the_descriptor_is_reported(path, mode):
    with pcfg.open(path, mode) as file:
        file.write(b"synced")
        file.flush_block()
        os.fsync(file.fileno())
        file.write(b", and more")
    assert pcfg.decompress(path.read_bytes()) == b"synced, and more"
    with pytest.raises(OSError, match="fileno"), pcfg.open(path, mode) as file:
        subprocess.run(["echo", "plain text"], stdout=file, check=True)


@pytest.mark.parametrize(("mode", "line"), [("wb", b"a line\n"), ("wt", "a line\n")])
def test_flush_block_makes_the_file_readable_so_far(path, mode, line):
    with pcfg.open(path, mode) as file:
        for count in range(1, 4):
            file.write(line)
            file.flush_block()
            assert pcfg.PCFGDecompressor().decompress(path.read_bytes()) == b"a line\n" * count
        size = path.stat().st_size
        file.flush_block()
        assert path.stat().st_size == size
    assert pcfg.decompress(path.read_bytes()) == b"a line\n" * 3
    with pytest.raises(ValueError, match="closed"):
        file.flush_block()
    with pytest.raises(io.UnsupportedOperation):
        pcfg.open(path, mode.replace("w", "r")).flush_block()


def test_threads_may_write_and_end_blocks_at_once(path):
    lines = log(400).splitlines(keepends=True)
    with pcfg.open(path, "wb") as file, ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda line: (file.write(line), file.flush_block()), lines))
    assert sorted(pcfg.open(path)) == sorted(lines)

"""Dask, on a real cluster of worker processes."""

import http.server
import os
import subprocess
import threading

import dask
import fsspec
import pytest
from distributed import Client, LocalCluster
from fsspec.implementations.memory import MemoryFileSystem

import pcfg
from pcfg import Status
from pcfg.dask import compress_file, read_text, search
from samples import Counting, damaged, genomes, log, misstated_sizes, noise, refused

BLOCK = 4096


@pytest.fixture(scope="module", autouse=True)
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, processes=True, **options) as workers, Client(workers):
        yield


@pytest.fixture
def stored(tmp_path):
    """A function that compresses to a seekable file of small blocks, and returns its path."""

    def store(content, **settings):
        path = tmp_path / "stored.pcfg"
        path.write_bytes(
            pcfg.compress(content, **{"seekable": True, "block_size": BLOCK} | settings)
        )
        return str(path)

    return store


def test_lines_are_read_by_other_processes(stored):
    text = log(3000)
    bag = read_text(stored(text), partition_size=2 * BLOCK)
    assert bag.npartitions == -(-len(text) // (2 * BLOCK))
    assert bag.compute() == text.decode().splitlines(keepends=True)
    assert os.getpid() not in bag.map(lambda _: os.getpid()).distinct().compute()


def test_a_record_may_span_several_blocks(stored):
    records = genomes(5, 3 * BLOCK)
    bag = read_text(stored("".join(records).encode()), prefix=">", partition_size=1)
    assert bag.npartitions > 15 and bag.compute() == records


@pytest.mark.parametrize("length", range(BLOCK - 4, BLOCK + 2))
def test_a_delimiter_may_lie_anywhere_at_the_end_of_a_block(stored, length):
    records = [b"a" * length + b"\r\n", b">\r\n", b">with no end"]
    options = {"delimiter": "\r\n", "prefix": ">", "encoding": None, "partition_size": 1}
    assert read_text(stored(b"".join(records)), **options).compute() == records


def test_an_empty_file_has_no_records(stored):
    assert read_text(stored(b"")).compute() == []


def test_a_frame_that_is_not_seekable_is_one_partition(stored):
    bag = read_text(stored(log(1000), seekable=False), partition_size=1)
    assert bag.npartitions == 1 and bag.count().compute() == 1000


def test_workers_get_the_shared_grammar(stored):
    shared = pcfg.SharedGrammar.train(log(500, seed=1).splitlines(keepends=True))
    bag = read_text(stored(log(500), shared=shared), partition_size=1, shared=shared)
    assert "".join(bag.compute()).encode() == log(500)


def test_workers_get_the_reference(tmp_path):
    (tmp_path / "log").write_bytes(text := log(1000))
    settings, packed = {"reference": memoryview(text[99:])}, str(tmp_path / "packed")
    compress_file(str(tmp_path / "log"), packed, part_size=9999, block_size=BLOCK, **settings)
    assert "".join(read_text(packed, partition_size=1, **settings).compute()).encode() == text


def test_a_live_log_is_one_partition(tmp_path):
    compressor, pieces = pcfg.PCFGCompressor(), [log(20, seed) for seed in range(30)]
    blocks = [compressor.compress(piece) + compressor.flush_block() for piece in pieces]
    (tmp_path / "live").write_bytes(b"".join(blocks) + compressor.flush())
    bag = read_text(str(tmp_path / "live"), partition_size=1, encoding=None)
    assert bag.npartitions == 1 and b"".join(bag.compute()) == b"".join(pieces)


def test_a_task_fetches_its_own_block_and_the_next():
    opened = []

    class Counted(MemoryFileSystem):
        def _open(self, path, *_, **__):
            opened.append(Counting(frames))
            return opened[-1]

    frames = pcfg.compress(noise(50 * BLOCK), seekable=True, block_size=BLOCK)
    fsspec.register_implementation("counted", Counted, clobber=True)
    bag = read_text("counted://file", encoding=None, partition_size=1)
    assert b"".join(bag.compute(scheduler="synchronous")) == noise(50 * BLOCK)
    assert len(opened) == 51 and max(file.fetched for file in opened) < 3 * BLOCK


def test_a_damaged_block_is_named_and_fails_only_the_tasks_that_need_it(stored):
    content = noise(8 * BLOCK)
    path, block = stored(content), content[5 * BLOCK : 6 * BLOCK]
    with open(path, "r+b") as file:
        frames = file.read()
        file.seek(0)
        file.write(damaged(frames, block))
    block_start = frames.index(content[4 * BLOCK : 5 * BLOCK]) + BLOCK
    bag = read_text(path, encoding=None, partition_size=1)
    with refused(Status.WRONG_CHECKSUM, f"{path}: .* at byte {block_start} "):
        bag.compute()
    assert content.endswith(b"".join(bag.to_delayed()[6].compute() + bag.to_delayed()[7].compute()))


@pytest.mark.parametrize("lines", [0, 3000])
def test_parts_are_joined_in_order(tmp_path, lines):
    source, destination, size = tmp_path / "log", tmp_path / "log.pcfg", 7000
    source.write_bytes(text := log(lines))
    compress_file(str(source), str(destination), part_size=size, level=3)
    parts = [text[at : at + size] for at in range(0, len(text) or 1, size)]
    frames = [pcfg.compress(part, seekable=True, level=3) for part in parts]
    assert destination.read_bytes() == b"".join(frames)
    assert subprocess.check_output(["pcfg", "-dc", destination]) == text
    assert read_text(str(destination), partition_size=1).count().compute() == lines
    assert sorted(tmp_path.iterdir()) == [source, destination]


def test_a_failed_compression_loses_nothing(tmp_path):
    source, destination = tmp_path / "source", tmp_path / "old"
    source.write_bytes(b"aab")
    destination.write_bytes(b"precious")
    with refused(Status.NOT_IN_LANGUAGE):
        compress_file(str(source), str(destination), grammar="S -> 'a' S | 'a'")
    with pytest.raises(ValueError, match="both"):
        compress_file(str(source), str(source))
    assert {path.read_bytes() for path in tmp_path.iterdir()} == {b"aab", b"precious"}


def test_no_link_leads_the_destination_onto_the_source_or_into_a_folder(tmp_path):
    (tmp_path / "real").mkdir()
    (tmp_path / "link").symlink_to("real")
    (source := tmp_path / "real/source").write_bytes(b"precious")
    with pytest.raises(ValueError, match="both"):
        compress_file(str(source), str(tmp_path / "link/source"))
    for folder in "real", "link", "new/":
        with pytest.raises(IsADirectoryError):
            compress_file(str(source), f"{tmp_path}/{folder}")
    assert [path.read_bytes() for path in source.parent.iterdir()] == [b"precious"]


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o604])
def test_a_private_source_gives_a_private_destination(tmp_path, mode):
    (source := tmp_path / "source").write_bytes(b"secret")
    source.chmod(mode)
    compress_file(str(source), str(tmp_path / "packed"))
    assert (tmp_path / "packed").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("strings", [[b"/LOGIN", b"xx"], [b""]])
def test_a_search_gives_each_line_once_wherever_frames_end(tmp_path, strings):
    parts = [log(40), b"\n", b"a /log", b"x" * 50, b"in\n\n/lo", b"gin\n", log(30, 1), b"/login"]
    frames = [pcfg.compress(part, seekable=True, block_size=1024) for part in parts]
    (tmp_path / "a.pcfg").write_bytes(b"".join(frames))
    (tmp_path / "b.pcfg").write_bytes(pcfg.compress(b"b /login\n"))
    bag = search(f"{tmp_path}/*.pcfg", strings, ignore_case=True, encoding=None, partition_size=1)
    lines = [*b"".join(parts).split(b"\n"), b"b /login"]
    assert bag.npartitions > 2
    assert bag.compute() == [line for line in lines if any(s.lower() in line for s in strings)]


@pytest.fixture
def in_this_process():
    """Runs tasks here, where they see the same `memory://` files as the test."""
    with dask.config.set(scheduler="synchronous"):
        yield fsspec.filesystem("memory")
    MemoryFileSystem.store.clear()


def test_a_download_of_unknown_size_is_compressed_whole(tmp_path, in_this_process):
    text = log(3000)

    class NoLength(http.server.BaseHTTPRequestHandler):
        def do_HEAD(self):
            self.send_response(404 if self.path.endswith("/") else 200)
            self.end_headers()

        def do_GET(self):
            self.do_HEAD()
            self.wfile.write(text)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), NoLength) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/log"
        compress_file(url, str(tmp_path / "packed"), part_size=BLOCK)
        server.shutdown()
    assert pcfg.decompress((tmp_path / "packed").read_bytes()) == text


def test_a_source_that_grew_is_whole_and_one_that_shrank_is_refused(in_this_process, monkeypatch):
    in_this_process.pipe("/source", text := log(1000))
    for stated in None, 0, 2 * BLOCK:
        monkeypatch.setattr(MemoryFileSystem, "size", lambda *_, size=stated: size)
        compress_file("memory://source", "memory://grew", part_size=BLOCK)
        assert pcfg.decompress(in_this_process.cat("/grew")) == text
    monkeypatch.setattr(MemoryFileSystem, "size", lambda *_: 2 * len(text))
    with pytest.raises(OSError, match="shorter"):
        compress_file("memory://source", "memory://shrank", part_size=BLOCK)
    assert in_this_process.find("/") == ["/grew", "/source"]


@pytest.mark.parametrize("protocol", ["memory", "file"])
@pytest.mark.parametrize("name", ["a[1].pcfg", "a?.pcfg", "*", "d[1]/a1.pcfg"])
def test_a_name_is_never_taken_for_a_glob(tmp_path, in_this_process, protocol, name):
    fs, text = fsspec.filesystem(protocol), log(500)
    files = {f"{tmp_path}/s[1]": text, f"{tmp_path}/s1": b"other", f"{tmp_path}/a1.pcfg": b"kept"}
    fs.makedirs(f"{tmp_path}/d[1]")
    for path, content in files.items():
        fs.pipe_file(path, content)
    destination = f"{protocol}://{tmp_path}/{name}"
    compress_file(f"{protocol}://{tmp_path}/s[1]", destination, part_size=BLOCK)
    assert b"".join(read_text(destination, encoding=None).compute()) == text
    assert set(fs.find(str(tmp_path))) == {*files, f"{tmp_path}/{name}"}
    assert all(fs.cat_file(path) == content for path, content in files.items())
    assert not any("parts" in path for path in fs.ls(str(tmp_path), detail=False))


@pytest.mark.parametrize("read", [read_text, lambda path, **options: search(path, "", **options)])
def test_a_wrong_size_in_a_header_shifts_no_partition(in_this_process, read):
    def partitions(frames):
        in_this_process.pipe("/file", frames)
        return read("memory://file", encoding=None, partition_size=1).to_delayed()

    first = pcfg.compress(log(300))
    rest = b"".join(pcfg.compress(log(200, n), seekable=True, block_size=2048) for n in (1, 2))
    sound = [partition.compute() for partition in partitions(first + rest)]
    assert len(sound) > 1
    for wrong in misstated_sizes(first):
        tasks = partitions(wrong + rest)
        with pytest.raises(pcfg.PCFGError):
            dask.compute(*tasks)
        assert tasks[-1].compute() == sound[-1]

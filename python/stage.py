"""Lays the package out in a folder as its wheel does, around a library that is already built.

    stage.py LIBRARY FOLDER

This spares `make test` another build of the crate. `make test-packages` tests the real wheel.
"""

import re
import shutil
import sys
import tomllib
from pathlib import Path

from cffi import FFI
from cffi.recompiler import make_py_source

ROOT = Path(__file__).parent.parent


def write_bindings(library: Path, package: Path) -> None:
    """Writes the module `_native`, which declares pcfg.h to cffi and loads `library`."""
    header = (ROOT / "include/pcfg.h").read_text().replace("\\\n", "")
    declarations = re.sub(r"#ifdef __cplusplus.*?#endif", "", header, flags=re.DOTALL)
    ffi = FFI()
    ffi.cdef(re.sub(r"^#.*|^PCFG_API", "", declarations, flags=re.MULTILINE))
    make_py_source(ffi, "_native", str(package / "_native.py"))
    with (package / "_native.py").open("a") as module:
        print(f"lib = ffi.dlopen({str(library)!r})", file=module)


def write_entry_points(info: Path) -> None:
    """Writes the metadata by which Dask, numcodecs and Zarr find the package."""
    groups = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["entry-points"]
    info.mkdir()
    (info / "METADATA").write_text("Name: pcfg\n")
    with (info / "entry_points.txt").open("w") as file:
        for group, points in groups.items():
            print(f"[{group}]", *map(" = ".join, points.items()), sep="\n", file=file)


if __name__ == "__main__":
    library, folder = map(Path, sys.argv[1:])
    shutil.copytree(ROOT / "python/pcfg", folder / "pcfg")
    write_bindings(library.resolve(), folder / "pcfg")
    write_entry_points(folder / "pcfg.dist-info")

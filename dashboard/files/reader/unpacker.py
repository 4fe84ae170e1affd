"""Unpack one binary file, as a process of its own: `python unpacker.py FORMAT < FILE`.

The libraries for these formats are compiled, and a damaged file can make them crash, hang or ask
for all the memory there is. Here that ends only this process. It imports nothing of the project,
so that it starts quickly.

The output is an .npz archive. Its entry "manifest" is JSON: {"refusal": reason}, or
{"sheets": {name: rows}}, or {"arrays": [name, ...], "attributes": {owner: {key: value}}} with
each array under its index.
"""

import io
import json
import math
import os
import struct
import sys
import zipfile
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np

MOST_BYTES = 100 * 2**20
MOST_CELLS = 20_000_000
MOST_ARRAYS = 2000
MOST_MEMORY = 3 * 2**30
LONGEST_TEXT = 4000


class Refusal(Exception):
    """The file is refused for a reason that the parent process has words for."""


class Contents:
    """What was found, counted against the limits."""

    def __init__(self) -> None:
        self.arrays: dict[str, np.ndarray] = {}
        self.attributes: dict[str, dict[str, Any]] = {}
        self.sheets: dict[str, list[list[str | float]]] = {}
        self._size = 0

    def reserve(self, size: int) -> None:
        """Count bytes that are about to be unpacked."""
        self._size += size
        if self._size > MOST_BYTES:
            raise Refusal("size")

    def add(self, path: str, value: Any) -> None:
        """Keep numbers as an array, and short text as an attribute of its group."""
        array = np.asarray(value)
        fields = array.dtype.names or ()
        if {name.lower() for name in fields} in ({"real", "imag"}, {"r", "i"}):
            real, imaginary = sorted(fields, key=str.lower, reverse=True)
            array, fields = array[real] + 1j * array[imaginary], ()
        for name in fields:
            self.add(f"{path}/{name}".lstrip("/"), array[name])
        if array.dtype.kind in "iufc" and array.size:
            self.arrays[path] = array.squeeze()
            if len(self.arrays) > MOST_ARRAYS:
                raise Refusal("count")
        elif not fields:
            owner, _, name = path.rpartition("/")
            self.describe(owner, name, array)

    def describe(self, owner: str, key: str, value: Any) -> None:
        """Keep a small attribute: a number, a text or a list of texts."""
        array = np.asarray(value)
        if not 0 < array.size <= 100 or array.dtype.names:
            return
        entries = [
            entry.decode(errors="replace") if isinstance(entry, bytes) else entry
            for entry in array.ravel().tolist()
        ]
        if all(isinstance(entry, str) and len(entry) < LONGEST_TEXT for entry in entries) or (
            len(entries) == 1 and isinstance(entries[0], int | float)
        ):
            self.attributes.setdefault(owner, {})[key] = (
                entries[0] if len(entries) == 1 else entries
            )


def read_npy(content: bytes, found: Contents, name: str = "") -> None:
    """Read one NumPy array, never a pickle."""
    file = io.BytesIO(content)
    is_first_version = np.lib.format.read_magic(file) == (1, 0)
    formats = np.lib.format
    header = formats.read_array_header_1_0 if is_first_version else formats.read_array_header_2_0
    shape, _, dtype = header(file)
    if dtype.hasobject:
        raise Refusal("pickle")
    found.reserve(math.prod(shape) * max(dtype.itemsize, 1))
    found.add(name, np.load(io.BytesIO(content), allow_pickle=False))


def read_npz(content: bytes, found: Contents) -> None:
    """Read an archive of NumPy arrays. Pickled ones are passed over, unless there is no other."""
    archive, pickled = _checked_archive(content, Contents()), False
    for entry in archive.namelist():
        try:
            if entry.endswith(".npy"):
                read_npy(archive.read(entry), found, entry.removesuffix(".npy"))
        except Refusal as refusal:
            if refusal.args != ("pickle",):
                raise
            found.describe("", f"pickled {entry.removesuffix('.npy')}", 1)
            pickled = True
    if pickled and not found.arrays:
        raise Refusal("pickle")


def read_matlab(content: bytes, found: Contents) -> None:
    """Read a MAT-file older than version 7.3."""
    from scipy.io import loadmat

    if content.startswith(b"MATLAB"):
        _reserve_compressed_variables(content, found)

    def add(path: str, value: Any) -> None:
        if isinstance(value, dict):
            for key, entry in value.items():
                if not key.startswith("__"):
                    add(f"{path}/{key}".lstrip("/"), entry)
        elif isinstance(value, list):
            for index, entry in enumerate(value, 1):
                add(f"{path}/{index}", entry)
        elif type(value).__name__ == "MatlabOpaque":
            found.describe("", "opaque", 1)
        else:
            found.add(path, value)

    add("", loadmat(io.BytesIO(content), simplify_cells=True))
    if not found.arrays and "opaque" in found.attributes.get("", {}):
        raise Refusal("object")


def _reserve_compressed_variables(content: bytes, found: Contents) -> None:
    order, at = "<" if content[126:128] == b"IM" else ">", 128
    while at + 8 <= len(content):
        kind, length = struct.unpack_from(f"{order}II", content, at)
        if kind == 15:
            packed = content[at + 8 : at + 8 + length]
            found.reserve(len(zlib.decompressobj().decompress(packed, MOST_BYTES + 1)))
        at += 8 + length


def read_hdf5(content: bytes, found: Contents) -> None:
    """Read HDF5 or a MAT-file of version 7.3. Nothing outside the file itself is followed."""
    os.environ["HDF5_PLUGIN_PRELOAD"] = "::"
    import h5py

    from_matlab = content.startswith(b"MATLAB")

    def describe(path: str, item: Any) -> None:
        for key in list(item.attrs)[:100]:
            try:
                found.describe(path, key, item.attrs[key])
            except (OSError, TypeError):
                continue  # a type that NumPy lacks, which no unit or mesh is

    def visit(path: str, item: Any) -> None:
        if path.startswith("#"):  # MATLAB's own bookkeeping
            return
        describe(path, item)
        if not isinstance(item, h5py.Dataset) or item.shape is None:
            return
        if item.external or item.is_virtual:
            raise Refusal("external")
        found.reserve(item.size * item.dtype.itemsize)
        notes = found.attributes.get(path, {})
        if notes.get("MATLAB_class") == "char":
            found.add(path, "".join(map(chr, item[()].ravel()[:LONGEST_TEXT])))
        elif not {"MATLAB_empty", "MATLAB_object_decode"} & set(notes):
            found.add(path, np.asarray(item[()]).T if from_matlab else item[()])

    with h5py.File(io.BytesIO(content), "r") as file:
        describe("", file)
        file.visititems(visit)


def read_workbook(content: bytes, found: Contents) -> None:
    """Read every sheet of an Excel or OpenDocument workbook, with rows counted from its first."""
    from python_calamine import CalamineWorkbook

    if content.startswith(b"PK"):
        _checked_archive(content, found)
    book, cells = CalamineWorkbook.from_filelike(io.BytesIO(content)), 0
    for about in book.sheets_metadata:
        if "WorkSheet" not in str(about.typ):
            continue
        sheet = book.get_sheet_by_name(about.name)
        last_row, last_column = sheet.end or (0, 0)
        if (cells := cells + (last_row + 1) * (last_column + 1)) > MOST_CELLS:
            raise Refusal("cells")
        found.sheets[about.name] = [
            [cell if type(cell) in (float, int) else str(cell) for cell in row]  # type: ignore[misc]
            for row in sheet.to_python(skip_empty_area=False)
        ]


def _checked_archive(content: bytes, found: Contents) -> zipfile.ZipFile:
    """Open a zip archive whose entries are within the limit and as long as they claim."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    found.reserve(sum(entry.file_size for entry in archive.infolist()))
    if archive.testzip() is not None:
        raise Refusal("damaged")
    return archive


READERS: dict[str, Callable[[bytes, Contents], None]] = {
    "npy": read_npy,
    "npz": read_npz,
    "matlab": read_matlab,
    "hdf5": read_hdf5,
    "workbook": read_workbook,
}


def unpack(kind: str, content: bytes) -> bytes:
    """Return the archive that describes `content`."""
    found, manifest = Contents(), dict[str, Any]()
    try:
        READERS[kind](content, found)
        manifest = {
            "sheets": found.sheets,
            "arrays": [*found.arrays],
            "attributes": found.attributes,
        }
    except Refusal as refusal:
        manifest, found = {"refusal": refusal.args[0]}, Contents()
    except ImportError as error:
        manifest, found = {"refusal": "library", "library": error.name}, Contents()
    except Exception:  # each library has errors of its own for a damaged file
        manifest, found = {"refusal": "damaged"}, Contents()
    output = io.BytesIO()
    entries: dict[str, Any] = {str(at): array for at, array in enumerate(found.arrays.values())}
    np.savez(output, manifest=np.frombuffer(json.dumps(manifest).encode(), np.uint8), **entries)
    return output.getvalue()


def _limit_resources() -> None:
    if sys.platform == "linux":  # elsewhere the parent's time limit is the only one
        import resource

        for limit, most in ((resource.RLIMIT_AS, MOST_MEMORY), (resource.RLIMIT_CORE, 0)):
            if (hard := resource.getrlimit(limit)[1]) == resource.RLIM_INFINITY or hard > most:
                resource.setrlimit(limit, (most, most))


if __name__ == "__main__":
    _limit_resources()
    sys.stdout.buffer.write(unpack(sys.argv[1], sys.stdin.buffer.read()))

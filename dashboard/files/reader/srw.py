"""The mutual intensity and the intensity that SRW writes, as text or as HDF5.

The values are flat, with the horizontal position running fastest. A mutual intensity is the
matrix over all pairs of mesh points. Of a two-dimensional mesh, the two central cuts are offered.
"""

import math
import re
from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np

from coherence_core.arrays import Floats, Numbers
from dashboard.files.content import check_samples
from dashboard.files.errors import FileError, quoted
from dashboard.files.reader.delimited import lines_of
from dashboard.files.reader.matrices import matrix_table
from dashboard.files.reader.table import RawColumn, Table
from dashboard.files.reader.unit_names import parse_unit

_MESH = ("eStart", "eFin", "ne", "xStart", "xFin", "nx", "yStart", "yFin", "ny")
_MESH_LINE = re.compile(r"#\s*(\S+)\s*#([^\[]*)(?:\[(.*)\])?")
_TRIANGLE_TYPE = 2
_RUN = 100_000


def describes_mesh(attributes: Mapping[str, Any]) -> bool:
    """Whether the attributes of an HDF5 file's root are SRW's."""
    return all(isinstance(attributes.get(key), int | float) for key in _MESH)


def begins_with_mesh(text: str) -> bool:
    """Whether a text begins with SRW's lines of mesh."""
    lines = text[:4000].split("\n")[1:10]
    matched = len(lines) == 9 and all(map(_MESH_LINE.match, lines))
    return matched and "number of points" in lines[2].lower()


def tables_from_hdf5(values: Numbers, attributes: Mapping[str, Any]) -> list[Table]:
    """Return the cuts of the dataset "intensity"."""
    units = attributes.get("arUnits")
    unit = str(units[1]) if isinstance(units, list) and len(units) > 1 else "m"
    return _tables(values.ravel(), {**attributes, "unit": unit})


def tables_from_text(text: str) -> list[Table]:
    """Return the cuts of a text file."""
    lines = lines_of(text)
    title, *header = islice(lines, 10)
    mesh: dict[str, Any] = {"mutual": "mutual" in title.lower()}
    for number, (key, line) in enumerate(zip(_MESH, header, strict=True), 2):
        match = _MESH_LINE.match(line)
        mesh[key] = _number(match[1] if match else line, number)
        if key == "xStart":
            mesh["unit"] = (match and match[3]) or ""
    parts = [np.empty(0)]
    filled = ((n, line) for n, line in enumerate(lines, 11) if line.strip() and line[0] != "#")
    while run := list(islice(filled, _RUN)):
        parts.append(np.array([_number(line, number) for number, line in run]))
        check_samples((len(parts) - 2) * _RUN // 8)
    return _tables(np.concatenate(parts), mesh)


def _number(text: str, line: int) -> float:
    try:
        return float(text)
    except ValueError:
        message = f"{quoted(text.strip())} is not a number. Save the file from SRW again."
        raise FileError(message, place=f"line {line}") from None


def _tables(values: Numbers, mesh: Mapping[str, Any]) -> list[Table]:
    counts = [mesh[key] for key in ("ne", "nx", "ny")]
    if not all(1 <= count <= 1e8 and count == int(count) for count in counts):
        raise FileError("its numbers of mesh points are not whole. Save the file from SRW again.")
    energies, across, up = map(int, counts)
    if energies > 1 or across * up == 1:
        raise FileError("it does not hold a scan of position at one photon energy. Save one.")
    pairs = bool(mesh.get("mutual"))
    size = (across * up) ** (2 if pairs else 1)
    if pairs and len(values) == 2 * size and not np.iscomplexobj(values):
        values = np.ascontiguousarray(values, float).view(complex)
    elif len(values) != size or (pairs and mesh.get("cmplx") and not np.iscomplexobj(values)):
        raise FileError(
            f"its mesh needs {size * (2 if pairs else 1)} numbers, but it holds {len(values)}. "
            "Save it from SRW again, with one polarisation component."
        )
    elif pairs and not np.iscomplexobj(values):
        raise FileError("its mutual intensity has no phase. Save it from SRW as complex numbers.")
    unit = parse_unit(mesh["unit"])
    tail = f" [{unit.name}]" if unit else ""
    index = np.arange(across * up).reshape(up, across)
    cuts = (("horizontal", "x", index[up // 2]), ("vertical", "y", index[:, across // 2]))
    tables = []
    for name, axis, cut in cuts:
        if len(cut) > 1:
            positions = np.linspace(mesh[f"{axis}Start"], mesh[f"{axis}Fin"], len(cut))
            if pairs:
                matrix = values.reshape(across * up, -1)[np.ix_(cut, cut)]
                table = _mutual_table(matrix, positions, tail, mesh.get("type") == _TRIANGLE_TYPE)
            else:
                check_samples(len(cut))
                named = {f"x{tail}": positions, "intensity": values[cut]}
                table = Table([RawColumn.of_array(*entry) for entry in named.items()])
            table.name, table.simulated, table.arbitrary_scale = f"{name} cut", True, True
            if 0 < (energy := mesh["eStart"]) < math.inf:
                table.notes.append(
                    f"SRW computed it at a wavelength of {1239.842 / energy:.5g} nm."
                )
            tables.append(table)
    return tables


def _mutual_table(matrix: Numbers, positions: Floats, tail: str, is_triangle: bool) -> Table:
    is_triangle = is_triangle or bool(not np.triu(matrix, 1).any() and np.tril(matrix, -1).any())
    layer = np.tril(matrix).conj() if is_triangle else matrix
    table = matrix_table({"coherence": layer}, (f"x1{tail}", positions), (f"x2{tail}", positions))
    if is_triangle:
        table.notes.append("SRW stores such a triangle conjugated, which was undone.")
    return table

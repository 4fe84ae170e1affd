"""A whole matrix such as G(x1, x2), spread out into a list of samples."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from coherence_core.arrays import Floats, Numbers
from dashboard.files.content import check_samples
from dashboard.files.reader.cells import Cell, is_empty, parse_cell
from dashboard.files.reader.labels import parse_label
from dashboard.files.reader.table import RawColumn, Table

Axis = tuple[str, Floats]  # a header, and a position for each row or column


def matrix_table(layers: Mapping[str, Numbers], rows: Axis, columns: Axis) -> Table:
    """Return one sample for each entry of the matrices in `layers`, which are keyed by header.

    Where one half only mirrors the other it is dropped, or each sample would count twice.
    """
    check_samples(len(rows[1]) * len(columns[1]))
    first, second = np.meshgrid(rows[1], columns[1], indexing="ij")
    keep = np.ones(first.shape, bool)
    notes = [f"The {len(rows[1])} × {len(columns[1])} matrix has {rows[0]} down its rows."]
    is_pair = parse_label(rows[0]).meaning in ("x1", "x2") and np.array_equal(rows[1], columns[1])
    if is_pair and all(_is_mirrored(header, layer) for header, layer in layers.items()):
        keep = np.tril(keep)
        notes.append("Its upper half only mirrors the lower, so it adds no samples.")
    elif is_pair:
        for empty in (np.triu(keep, 1), np.tril(keep, -1)):
            if not any(np.nan_to_num(layer[empty]).any() for layer in layers.values()):
                keep = ~empty
                notes.append("One half of it is empty, and was left out.")
    named = {rows[0]: first, columns[0]: second, **layers}
    spread = [RawColumn.of_array(header, array[keep]) for header, array in named.items()]
    return Table(spread, row_word="entry", row_numbers=np.flatnonzero(keep) + 1, notes=notes)


def square_table(layers: Mapping[str, Numbers], positions: Floats | None, unit: str) -> Table:
    """Return the samples of square matrices; with no positions, in steps from the middle."""
    first = next(iter(layers.values()))
    if len(layers) == 1 and not parse_label(next(iter(layers))).meaning:
        layers = {_quantity_of(first): first}
    steps: Floats = np.arange(len(first), dtype=float) - (len(first) - 1) / 2
    axis, unit = (steps, "steps") if positions is None else (positions, unit)
    tail = f" [{unit}]" if unit else ""
    table = matrix_table(layers, (f"x1{tail}", axis), (f"x2{tail}", axis))
    if positions is None:
        table.notes.append("It has no positions, so its middle is taken as zero.")
    return table


def looks_like_coherence(matrix: Numbers) -> bool:
    """Whether an array is square and, within noise, its own conjugate transpose."""
    if matrix.ndim != 2 or not matrix.shape[0] == matrix.shape[1] >= 3:
        return False
    with np.errstate(all="ignore"):
        size = np.nan_to_num(np.abs(matrix).astype(float))
        mirrored = np.abs(size - size.T).sum() <= 0.2 * size.sum()
    return bool(mirrored or (np.iscomplexobj(matrix) and len(matrix) > 6))


def as_matrix(table: Table, above: Sequence[Sequence[Cell]]) -> Table | None:
    """Return the samples of a table that is a matrix, with or without positions along its edges."""
    columns = table.columns
    if len(columns) < 3 or abs(len(table) - len(columns)) > 1:
        return None
    if sum(parse_label(column.header).score >= 2 for column in columns) > 1:
        return None
    cells = np.column_stack([column.values for column in columns])
    corner = columns[0].texts.get(0, "")
    if len(table) == len(columns) - 1 and above:  # a label in the corner set the top row apart
        top = [cell for cell in above[-1] if not is_empty(cell)]
        numbers = [number.value for number in map(parse_cell, top[1:]) if number]
        if len(numbers) != len(table):
            return None
        corner, cells = str(top[0]), np.vstack([[np.nan, *numbers], cells])
    if cells.shape[0] != cells.shape[1] or np.isnan(cells[1:]).mean() > 0.5:
        return None
    if np.allclose(cells[0, 1:], cells[1:, 0], rtol=1e-6, atol=0) and _is_axis(cells):
        units = re.findall(r"[\[(]([^\])]+)[\])]\s*$", corner)
        found = parse_label(corner).unit
        unit = found.name if found else units[0] if units and "," not in units[0] else ""
        matrix = square_table({"": cells[1:, 1:]}, cells[1:, 0].real, unit)
    elif looks_like_coherence(cells):
        matrix = square_table({"": cells}, None, "")
    else:
        return None
    matrix.simulated = table.simulated
    return matrix


def _is_axis(cells: Numbers) -> bool:
    """Whether the first column holds positions, and not the first values of a bare matrix."""
    steps = np.diff(cells[1:, 0].real)
    ordered = not cells[1:, 0].imag.any() and bool((steps > 0).all() or (steps < 0).all())
    return ordered and bool(np.isnan(cells[0, 0]) or cells[0, 0] == 0)


def _quantity_of(matrix: Numbers) -> str:
    """Name a matrix by its diagonal, which is 1 only if it is normalised."""
    if not np.allclose(np.diagonal(matrix), 1, atol=0.05):
        return "coherence"
    return "degree" if np.iscomplexobj(matrix) or (matrix < 0).any() else "visibility"


def _is_mirrored(header: str, layer: Numbers) -> bool:
    meaning = parse_label(header).meaning
    with np.errstate(all="ignore"):
        layer = layer.astype(complex)
        mirror = -layer.T if meaning.endswith(("im", "phase")) else layer.T.conj()
        return bool(np.abs(layer - mirror).max() <= 1e-6 * np.abs(layer).max())

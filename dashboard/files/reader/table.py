"""The form that every format is brought into before its columns are given a meaning."""

from dataclasses import dataclass, field

import numpy as np

from coherence_core.arrays import Indices, Mask, Numbers
from dashboard.files.reading import LeftOut

PREVIEW_CELLS = 6
MOST_LISTED = 200


@dataclass
class RawColumn:
    """A column's numbers, with NaN where a cell has none.

    A cell such as 1,234 is held as 1.234 and marked in `doubtful` until the decimal mark is known.
    """

    header: str
    values: Numbers
    preview: tuple[str, ...] = ()
    index: int = 0  # counting the empty columns that were dropped
    unreadable: Mask | None = None
    texts: dict[int, str] = field(default_factory=dict)  # of the first unreadable cells, by row
    doubtful: dict[str, Mask] = field(default_factory=dict)  # by the mark in them
    decimal_marks: set[str] = field(default_factory=set)  # that some cell proves
    group_marks: set[str] = field(default_factory=set)
    suffixes: set[str] = field(default_factory=set)  # units in the cells; "" for a bare number

    @classmethod
    def of_array(cls, header: str, array: Numbers) -> "RawColumn":
        """Return a column of numbers that were never text."""
        with np.errstate(all="ignore"):
            values = np.asarray(array).astype(complex if np.iscomplexobj(array) else float).ravel()
        return cls(header, values, tuple(f"{value:.6g}" for value in values[:PREVIEW_CELLS]))

    @property
    def has_numbers(self) -> bool:
        """Whether any cell holds a number."""
        return bool(np.isfinite(self.values).any())

    @property
    def is_complex(self) -> bool:
        """Whether any cell has an imaginary part."""
        return np.iscomplexobj(self.values) and bool(np.nan_to_num(self.values.imag).any())


@dataclass
class Table:
    """Columns of equal length, and what was set aside on the way to them."""

    columns: list[RawColumn]
    name: str = ""
    row_word: str = "row"
    row_numbers: Indices | None = None
    overlong: Mask | None = None  # rows with more numbers than there are columns
    left_out: list[LeftOut] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    delimiter: str = ""
    header_problem: str = ""
    simulated: bool = False
    arbitrary_scale: bool = False

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def place(self, row: int) -> str:
        """Return where the user finds a row, as "line 14"."""
        return f"{self.row_word} {row + 1 if self.row_numbers is None else self.row_numbers[row]}"

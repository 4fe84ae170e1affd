"""From rows of cells to tables: which rows are data, which are headers, and which are neither."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from dashboard.files.content import check_samples
from dashboard.files.errors import FileError, quoted
from dashboard.files.reader.cells import Cell, ColumnBuilder, is_empty, is_number, parse_cell
from dashboard.files.reader.header_lines import COMMENT, Row, find_header, names_in, score
from dashboard.files.reader.labels import parse_label
from dashboard.files.reader.matrices import as_matrix
from dashboard.files.reader.table import Table
from dashboard.files.reader.unit_names import parse_unit
from dashboard.files.reading import LeftOut

MOST_COLUMNS = 2100
_MOST_TEXT_ROWS = 20_000
_MOST_TABLES = 200
_MOST_LYING_COLUMNS = 6
_SAMPLE_CELLS = 20_000
_RUN_CELLS = 200_000
_STARTS_AS_NUMBER = re.compile(r" *\(?[-+]?\.?\d")
_SUMMARY = re.compile(
    r"(?i)(total|sum|summe|somme|suma|mean|average|avg|mittel\w*|moyenne|media|promedio|median"
    r"|max|maximum|min|minimum|count|std|stdev|gesamt)\b|[^\d]{2,}[:=]"
)
_SIMULATED = re.compile(r"(?i)\W*simulated\b")
_COMMON_FACTOR = re.compile(r"\s*(1\.0+e[-+]\d\d?)\s*\*\s*")  # MATLAB prints this above an array

Numbered = tuple[int, Row]


@dataclass(frozen=True)
class _Layout:
    """What a typical row of data looks like, and how its file is spoken of."""

    width: int
    numeric: tuple[int, ...]
    delimiter: str  # "" in a workbook
    row_word: str


def tables_from_rows(rows: Iterator[Numbered], delimiter: str, row_word: str) -> list[Table]:
    """Return the tables in the rows. A different header further down starts a new one."""
    sample, cells = [], 0
    for entry in islice(rows, _MOST_TEXT_ROWS):
        sample.append(entry)
        cells += min(len(entry[1]), MOST_COLUMNS)
        if cells > _SAMPLE_CELLS:
            break
    if lying := _columns_written_as_rows(sample, delimiter):
        turned = _tables(lying, lying[:500], "", "column")
        for table in turned:
            table.notes.append("Each row of the file was read as a column.")
        return turned
    return _tables(chain(sample, rows), sample, delimiter, row_word)


def _tables(
    rows: Iterator[Numbered] | list[Numbered], sample: list[Numbered], delimiter: str, word: str
) -> list[Table]:
    if (layout := _layout(sample, delimiter, word)) is None:
        return []
    blocks, text_rows, samples = [_Block(layout, [])], 0, 0
    anchor = layout.numeric[0]
    for number, row in rows:
        block = blocks[-1]
        if block.numbers and not block.text and len(row) == layout.width:
            first = row[anchor]
            is_plain = not anchor or not row[0] or str(row[0])[0].isdigit()
            if is_plain and (not isinstance(first, str) or _STARTS_AS_NUMBER.match(first)):
                block.add(number, row)
                continue
        if all(map(is_empty, row)):
            continue
        if not _is_data(row, layout, block.has_begun):
            block.text.append((number, row))
            if (text_rows := text_rows + 1) > _MOST_TEXT_ROWS:
                raise FileError("most of its lines are not numbers. Save the table alone.")
            continue
        if block.numbers and block.is_ended_by_text():
            blocks.append(_Block(layout, block.text))
            block.text = []
            check_samples(samples := samples + len(block.numbers))
            if len(blocks) > _MOST_TABLES:
                raise FileError(f"it holds more than {_MOST_TABLES} tables. Save one alone.")
        blocks[-1].settle_text()
        blocks[-1].add(number, row)
    tables = [block.finish() for block in blocks if block.numbers]
    return _without_preamble([table for table in tables if table.columns])


def _without_preamble(tables: list[Table]) -> list[Table]:
    """Drop a few stray numbers above the real table, and name the tables if several remain."""
    if len(tables) > 1 and len(tables[0]) < 3 and len(tables[1]) > len(tables[0]):
        stray = tables.pop(0)
        reason = "it stands above the header"
        tables[0].left_out[:0] = [LeftOut(stray.place(row), reason) for row in range(len(stray))]
    for table in tables if len(tables) > 1 else ():
        table.name = f"from {table.place(0)}"
    return tables


def _layout(sample: list[Numbered], delimiter: str, row_word: str) -> _Layout | None:
    weights: Counter[int] = Counter()
    found = []
    for _, row in sample:
        if isinstance(row[0], str) and COMMENT.match(row[0]):
            continue
        if numeric := [at for at, cell in enumerate(row[:MOST_COLUMNS]) if is_number(cell)]:
            weights[len(row)] += min(len(numeric), 2) ** 2
            found.append((len(row), numeric))
    if not weights:
        return None
    width = max(weights, key=lambda one: (weights[one], one))
    if (
        delimiter != " "
    ):  # a header as wide as some rows shows that the others lack their last cells
        headed = {len(row) for _, row in sample[:50] if score(list(map(str, row[:20]))) >= 4}
        width = max(headed & set(weights), default=width)
    if width > MOST_COLUMNS:
        raise FileError(f"it has more than the limit of {MOST_COLUMNS} columns. Save fewer.")
    counts = Counter(at for length, numeric in found if length == width for at in numeric)
    often = [at for at in sorted(counts) if 2 * counts[at] > max(counts.values())]
    return _Layout(width, tuple(often), delimiter, row_word)


def _is_data(row: Row, layout: _Layout, has_begun: Callable[[], bool]) -> bool:
    """Whether a row is a sample, if only one with a blank or a mistyped cell."""
    first = next(cell for cell in row if not is_empty(cell))
    wordy = isinstance(first, str) and parse_cell(first) is None
    if wordy and COMMENT.match(str(first)):
        return False
    if _common_factor(row):
        return False
    cells = [row[at] for at in layout.numeric if at < len(row)]
    numbers, words = sum(map(is_number, cells)), sum(parse_cell(cell) is None for cell in cells)
    if not numbers:
        mistyped = len(cells) > 1 and all(_STARTS_AS_NUMBER.match(str(c)) for c in cells)
        return mistyped and has_begun()
    if not words:
        return 2 * numbers > len(layout.numeric) or len(row) == layout.width or has_begun()
    if (wordy and _SUMMARY.match(str(first).strip()[:200])) or not has_begun():
        return False
    if all(parse_unit(str(cell)) for cell in cells) and names_in(
        row, layout.width, layout.delimiter
    ):
        return False  # a line of units, with 1 for "none"
    return not wordy or len(row) == layout.width


def _common_factor(row: Row) -> re.Match[str] | None:
    return _COMMON_FACTOR.fullmatch(" ".join(map(str, row))) if len(row) < 3 else None


def _columns_written_as_rows(sample: list[Numbered], delimiter: str) -> list[Numbered] | None:
    """Return the table turned over, if it is a few long rows of numbers with no header above."""
    rows = [row for _, row in sample if sum(not is_empty(cell) for cell in row[:20]) > 1]
    rows = [row for row in rows if not COMMENT.match(str(row[0]))]
    if not 0 < len(rows) <= _MOST_LYING_COLUMNS or len({len(row) for row in rows}) > 1:
        return None
    named = all(parse_cell(row[0]) is None for row in rows)
    if len(rows[0]) < (3 if named and len(rows) > 1 else 8):
        return None
    if any(parse_cell(cell) is None for row in rows for cell in row[1:20]):
        return None
    check_samples(len(rows[0]) - 1)
    return list(enumerate(zip(*rows, strict=True), 1))


class _Block:
    """One table while it is being read."""

    def __init__(self, layout: _Layout, text: list[Numbered]) -> None:
        self.layout = layout
        self.text = text  # the rows since the last sample
        self.numbers: list[int] = []
        self._above: list[Row] = []
        self._header: list[str] | None = None
        self._run: list[Sequence[Cell]] = []
        self._builders = [ColumnBuilder() for _ in range(layout.width)]
        self._overlong: list[int] = []
        self._left_out: list[LeftOut] = []
        self._first: list[Row] = []

    def has_begun(self) -> bool:
        """Whether there are samples already, or the last line of text is plainly a header."""
        return bool(self.numbers) or self._telling_header(self.text[-1:]) is not None

    def is_ended_by_text(self) -> bool:
        """Whether the text since the last sample holds the header of another table."""
        names = self._telling_header(self.text)
        return names is not None and self._meanings(names) != self._meanings(self._header or [])

    def settle_text(self) -> None:
        """Take the text so far for the header, or inside the table list it as left out."""
        if not self.numbers:
            self._above = [row for _, row in self.text]
            self._header = find_header(self._above[-60:], self.layout.width, self.layout.delimiter)
        for number, row in self.text:
            damaged = len(row) == self.layout.width > 1 and is_number(row[self.layout.numeric[0]])
            if self.numbers or (damaged and not _common_factor(row)):
                words = " ".join(str(cell).strip() for cell in row[:20] if not is_empty(cell))
                self._leave_out(number, f"{quoted(words)} is not a row of numbers")
        self.text = []

    def add(self, number: int, row: Row) -> None:
        """Append a sample."""
        width = self.layout.width
        if len(row) < width:
            # Between spaces there is no telling which cell is the missing one.
            kept = row if self.layout.delimiter != " " or self._lacks_only_words(row) else []
            row = [*kept, *[""] * (width - len(kept))]
        elif len(row) > width:
            if is_number(next((cell for cell in row[width:] if not is_empty(cell)), "")):
                self._overlong.append(len(self.numbers))
            row = row[:width]
        self.numbers.append(number)
        self._run.append(row)
        if len(self._run) * width > _RUN_CELLS:
            self._convert()

    def finish(self) -> Table:
        """Return the table, without its empty columns."""
        self.settle_text()
        self._convert()
        layout = self.layout
        table = Table([], row_word=layout.row_word, delimiter=layout.delimiter)
        table.row_numbers, table.left_out = np.array(self.numbers), self._left_out
        table.overlong = np.zeros(len(self.numbers), bool)
        table.overlong[self._overlong] = True
        table.simulated = any(_SIMULATED.match(str(row[0])) for row in self._above)
        names = self._header or self._header_of_other_width(table)
        for index, (builder, name) in enumerate(zip(self._builders, names, strict=True)):
            column = builder.finish(name, index)
            if name or column.has_numbers or column.texts:
                table.columns.append(column)
        for row in self._above[-3:]:
            if factor := _common_factor(row):
                table.notes.append(f"Every number was multiplied by {factor[1]}, as the file says.")
                for column in table.columns:
                    column.values = column.values * float(factor[1])
        if not any(column.has_numbers for column in table.columns):
            table.columns = []
        elif matrix := as_matrix(table, self._above):
            return matrix
        elif self._header is None and self._begins_with_column_numbers():
            for column in table.columns:
                column.values[0] = np.nan
            table.notes.append(f"The first {layout.row_word} only numbers the columns.")
        return table

    def _header_of_other_width(self, table: Table) -> list[str]:
        """Return blank names, unless the header only lacks one for R's row numbers."""
        width, delimiter = self.layout.width, self.layout.delimiter
        counted = [str(row[0]) for row in self._first] == ["1", "2"] and delimiter != ","
        if counted and width > 2 and (names := find_header(self._above[-1:], width - 1, delimiter)):
            return ["", *names]
        last = [str(cell) for row in self._above[-1:] for cell in row[:50] if not is_empty(cell)]
        if score(last) >= 4 and len(last) != width and delimiter != " ":
            hint = " Decimal commas need quotes, or semicolons between cells." * (delimiter == ",")
            table.header_problem = (
                f"the header has {len(last)} names but the rows have {width} cells.{hint}"
            )
        return [""] * width

    def _begins_with_column_numbers(self) -> bool:
        """Whether the first row is the 0, 1, 2 that pandas writes above unnamed columns."""
        first, *second = ([str(c) for c in row if not is_empty(c)] for row in self._first)
        counting = len(first) > 1 and first == [str(index) for index in range(len(first))]
        return counting and any(all("." in cell for cell in row[-len(first) :]) for row in second)

    def _lacks_only_words(self, row: Row) -> bool:
        return len(row) > self.layout.numeric[-1] and not any(
            is_number(cell) for first in self._first or self._run[:1] for cell in first[len(row) :]
        )

    def _telling_header(self, text: list[Numbered]) -> list[str] | None:
        if not text:
            return None
        names = find_header([row for _, row in text[-3:]], self.layout.width, self.layout.delimiter)
        return names if names and score(names) >= 4 else None

    @staticmethod
    def _meanings(names: list[str]) -> list[object]:
        return list(map(parse_label, names))

    def _leave_out(self, number: int, reason: str) -> None:
        self._left_out.append(LeftOut(f"{self.layout.row_word} {number}", reason))

    def _convert(self) -> None:
        check_samples(len(self.numbers))
        if len(self.numbers) * self.layout.width > 20_000_000:
            raise FileError("it has more than the limit of 20 million cells. Save fewer columns.")
        self._first = self._first or self._run[:2]
        for builder, cells in zip(self._builders, zip(*self._run, strict=True), strict=False):
            builder.add(cells)
        self._run = []

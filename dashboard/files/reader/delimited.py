"""From the text of a table to rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from dashboard.files.content import MOST_SAMPLES, check_samples
from dashboard.files.errors import FileError
from dashboard.files.reader.cells import BLANK, is_number, parse_cell

DELIMITERS = ("\t", ";", "|", "&", ",", " ")  # of two that do equally well, the earlier wins
MOST_CELLS = 20_000_000

_SAMPLE_LINES = 300
_SAMPLE_LENGTH = 400
_SLICE = 2**20
_NUMBER_FIRST = re.compile(r'\n[ \t"(|]{0,40}[-+]?[.,]?\d')
_SPACED_COMPLEX = re.compile(r"(?<=[\d.]) {1,3}([-+]) {1,9}(?=[\d.,]+(?:[eE][-+]?\d+)?(?:im?|j)\b)")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_WHOLE_LINE_QUOTED = re.compile(r'"(?:[^"]|"")*"')


def split_text(text: str, delimiter: str | None) -> tuple[Iterator[tuple[int, list[str]]], str]:
    """Return each line's number and cells, and the delimiter, which is found if none is given."""
    _check_size(text)
    sample = _sample(text)
    # A spreadsheet that took each line for one cell saves it in quotes.
    wrapped = all(map(_WHOLE_LINE_QUOTED.fullmatch, sample)) and any(
        line.count(",") > 1 or ";" in line or re.search(r"\..*,|,.*\.", line) for line in sample
    )
    if wrapped:
        sample = list(map(_unwrap, sample))
    if delimiter is None:
        scores = {one: _score(sample, one) for one in DELIMITERS}
        delimiter = max(scores, key=scores.__getitem__) if any(scores.values()) else "\t"
    if text.count(delimiter) > MOST_CELLS and delimiter != " ":
        raise FileError("it has more than the limit of 20 million cells. Save fewer columns.")
    return _rows(map(_unwrap, lines_of(text)) if wrapped else lines_of(text), delimiter), delimiter


def lines_of(text: str) -> Iterator[str]:
    """Yield the lines without holding them all."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _SLICE)
        end = len(text) if end < 0 else end
        yield from text[start:end].split("\n")
        start = end + 1


def split_line(line: str, delimiter: str) -> list[str]:
    """Return the cells of one line. The delimiter " " stands for any run of white space."""
    if delimiter == " ":
        if "i" in line or "j" in line:
            line = _SPACED_COMPLEX.sub(r"\1", line)
        if '"' not in line:
            return line.split(None, MOST_SAMPLES + 1)
        return [m[2] or m[1] for m in islice(_WORD.finditer(line), MOST_SAMPLES + 2)]
    if delimiter == "&":
        line = line.partition("\\\\")[0]
    if '"' in line:
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            pass  # a cell beyond the module's size limit, which is no number either way
    return line.split(delimiter, MOST_SAMPLES + 1)


def _rows(lines: Iterator[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    opens_quote = re.compile(rf'(?:^|{re.escape(delimiter)})"[^"]*$')
    numbered = enumerate(lines, 1)
    waiting: list[tuple[int, str]] = []
    while entry := waiting.pop(0) if waiting else next(numbered, None):
        number, line = entry
        if '"' in line and line.count('"') % 2 and opens_quote.search(line):
            # A cell may run over a few lines; a quote that never closes is only a character.
            waiting += islice(numbered, 12 - len(waiting))
            ends = [at for at, (_, later) in enumerate(waiting) if later.count('"') % 2]
            if ends:
                line = " ".join([line, *(later for _, later in waiting[: ends[0] + 1])])
                del waiting[: ends[0] + 1]
        if line and not line.isspace():
            yield number, split_line(line, delimiter)


def _unwrap(line: str) -> str:
    return line[1:-1].replace('""', '"') if line.startswith('"') and line.endswith('"') else line


def _check_size(text: str) -> None:
    """Refuse too many samples before any time is spent on them."""
    if (lines := text.count("\n")) > MOST_SAMPLES:
        check_samples(lines // 3)
        check_samples(sum(1 for _ in _NUMBER_FIRST.finditer(text)))


def _sample(text: str) -> list[str]:
    """Return lines from the start, the middle and the end, the long ones cut short."""
    lines = list(islice(filter(str.strip, lines_of(text)), _SAMPLE_LINES))
    if len(lines) == _SAMPLE_LINES:
        for piece in (text[len(text) // 2 :][:8000], text[-8000:]):
            lines += filter(str.strip, piece.split("\n")[1:-1][-_SAMPLE_LINES:])
    return [line[:_SAMPLE_LENGTH] for line in lines]


def _score(lines: list[str], delimiter: str) -> float:
    """Rate a delimiter by how many lines it splits into equally many cells, mostly numbers."""
    by_width: Counter[int] = Counter()
    for line in lines:
        cells = split_line(line, delimiter)
        if len(line) == _SAMPLE_LENGTH:
            cells = cells[:-1][:6]
        if delimiter == "," and any(re.search(r"\d\s*[;\t|]\s*\S", cell) for cell in cells):
            continue
        filled = [cell for cell in cells if parse_cell(cell) is not BLANK]
        if (numbers := sum(map(is_number, filled))) >= 2:
            by_width[len(cells)] += round(1000 * numbers / len(filled))
    return max(by_width.values(), default=0)

"""Finding the header among the lines of text above a table."""

import re
from collections.abc import Sequence

from dashboard.files.reader.cells import Cell, is_empty, is_number
from dashboard.files.reader.labels import parse_label
from dashboard.files.reader.unit_names import parse_unit

COMMENT = re.compile(r"\s*(?:#+|%+(?!\s*$)|//|!|;(?=\s*[^\W\d]))\s*")
_LEAD_IN = re.compile(r"(?i)^(columns?|spalten|fields|format)\s*[:=]\s*")
_NUMBERED = re.compile(r"(?i)(?:col(?:umn)?|spalte|colonne|columna)\.? ?(\d{1,3})\s*[:=]\s*(.+)")
_RULE = re.compile(r"[-=_+:|*~\s]*")
_LONGEST = 4000

Row = Sequence[Cell]


def find_header(lines: Sequence[Row], width: int, delimiter: str) -> list[str] | None:
    """Return a header for each of `width` columns, from one line or from two or three."""
    texts = [_uncommented(row, delimiter) for row in lines]
    numbered = {int(m[1]): m[2] for text in texts if (m := _NUMBERED.fullmatch(text))}
    if len(numbered) == width:
        return [numbered[key] for key in sorted(numbered)]
    split = [names for row in lines if (names := names_in(row, width, delimiter))][-3:]
    candidates = [*reversed(split)]
    for upper in reversed(range(len(split))):
        candidates += [_stacked(split[upper], lower) for lower in split[upper + 1 :]]
    return max(candidates, key=score, default=None)


def score(names: Sequence[str]) -> int:
    """Return how much a header tells. A column that is only a unit tells less than a name."""
    return sum(parse_label(name).score - (parse_unit(name) is not None) for name in names)


def names_in(row: Row, width: int, delimiter: str) -> list[str] | None:
    """Return one line as `width` names, however it is split, or None if it cannot be that."""
    text = _uncommented(row, delimiter)
    if _RULE.fullmatch(text.replace(delimiter or "\t", "")):
        return None
    cells = [str(cell).strip() for cell in row]
    if mark := COMMENT.match(cells[0]):
        cells[0] = _LEAD_IN.sub("", cells[0][mark.end() :])
        if not cells[0] and (delimiter == " " or len(cells) > width):
            del cells[0]
    while len(cells) > width and not cells[-1]:
        cells.pop()
    ways = [cells]
    if len(cells) != width or delimiter == " " or sum(map(bool, cells)) == 1:
        others = (r"\|", r"\t+", ";", r",(?![^(\[]*[)\]])", r"\s{2,}", r"(?<=[\])])\s+(?![(\[])")
        ways = [re.split(pattern, text.strip(" |\t")) for pattern in others]
        ways += [_grouped_words(text), cells]
    fitting = [
        [name.strip() for name in names]
        for names in ways
        if len(names) == width and not any(map(_is_value, names))
    ]
    if not fitting and delimiter not in (" ", ",") and 1 < len(cells) < width:
        fitting = [cells + [""] * (width - len(cells))] * (not any(map(_is_value, cells)))
    return max(fitting, key=score, default=None)


def _is_value(name: str) -> bool:
    return name.strip() != "1" and is_number(name)


def _uncommented(row: Row, delimiter: str) -> str:
    cells = list(row[:_LONGEST])
    while cells and is_empty(cells[-1]):
        cells.pop()
    text = (delimiter or "\t").join(map(str, cells))[:_LONGEST]
    return _LEAD_IN.sub("", text[mark.end() :] if (mark := COMMENT.match(text)) else text)


def _grouped_words(text: str) -> list[str]:
    """Split at spaces, but keep each unit with its name, and "Light intensity" together."""
    unit = r"\s*(?:\[[^\]]*\]|\([^)]*\))|\s*/\s*(?:mu\s)?\S+|\s+(?:in|en)\s+(?:mu\s)?\S+"
    names: list[str] = []
    for word in re.findall(rf"[^\s\[(/]+(?:{unit})*|\[[^\]]*\]|\([^)]*\)", text):
        last = parse_label(names[-1]) if names else None
        own = parse_label(word)
        open_ended = last is not None and last.unit is None and not last.strange_unit
        if (
            last
            and open_ended
            and (
                (parse_unit(word) and word.casefold() not in ("degree", "counts", "v", "u"))
                or (last.meaning == own.meaning != "")
                or names[-1].casefold() in ("re", "im", "sensor", "detector", "relative")
            )
        ):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    """Join two lines: names over units, or a name that spans its real and imaginary parts."""
    names, spanning = [], ""
    for top, bottom in zip(upper, lower, strict=True):
        spanning = top or spanning
        if not top and parse_label(bottom).meaning in ("re", "im", "modulus", "phase"):
            top = spanning
        bare_unit = top and parse_unit(bottom) is not None
        names.append(f"{top} [{bottom}]" if bare_unit else f"{top} {bottom}".strip())
    return names

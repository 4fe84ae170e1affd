"""Checks such as "1.8 < gain < 2.2" or "miss > 3 * error". They are parsed, never evaluated."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass

from coherence_core import InputError
from dashboard.files.errors import quoted

NAME = r"[a-z][a-z0-9_]*"
_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_TERM = re.compile(rf"({_NUMBER})|(?:({_NUMBER})\s*\*\s*)?({NAME})")
_SIGNS = {
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}

#: A factor, and the name of the number that it multiplies, if any.
Term = tuple[float, str | None]


@dataclass(frozen=True)
class Check:
    """Comparisons that must all hold."""

    comparisons: tuple[tuple[Term, str, Term], ...]

    @property
    def names(self) -> list[str]:
        """The numbers that it speaks of."""
        terms = (term for left, _, right in self.comparisons for term in (left, right))
        return list(dict.fromkeys(name for _, name in terms if name))

    def holds(self, value_of: Callable[[str], float]) -> bool:
        """Say whether it holds, given each number's value."""

        def size(term: Term) -> float:
            factor, name = term
            return factor * value_of(name) if name else factor

        return all(_SIGNS[sign](size(left), size(right)) for left, sign, right in self.comparisons)


def parse_check(text: str) -> Check:
    """Return the check that `text` states: chains of comparisons, joined by "and"."""
    comparisons: list[tuple[Term, str, Term]] = []
    for chain in re.split(r"\s+and\s+", text):
        pieces = re.split(f"({'|'.join(_SIGNS)})", chain)
        found = [term for piece in pieces[::2] if (term := _TERM.fullmatch(piece.strip()))]
        if len(pieces) < 3 or len(found) != len(pieces[::2]) or not any(one[3] for one in found):
            raise InputError(
                f"{quoted(text)} is not a check. Compare named numbers, in SI units, as in "
                '"depth < 0.3", "1.8 < gain < 2.2" or "miss > 3 * error and accepted = 1".'
            )
        terms = [(float(one[1] or one[2] or 1), one[3]) for one in found]
        comparisons += zip(terms, pieces[1::2], terms[1:], strict=False)
    return Check(tuple(comparisons))

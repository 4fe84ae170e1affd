"""The one error that readers raise, and how users' text appears in it."""

from collections.abc import Iterable
from difflib import get_close_matches

from coherence_core.errors import InputError


class FileError(InputError):
    """A file cannot be used. The message names the file, the place and the fix."""

    def __init__(self, message: str, name: str = "", place: str = "") -> None:
        super().__init__(message, name, place)
        self.message, self.name, self.place = message, name, place

    def __str__(self) -> str:
        where = ", ".join(printable(part) for part in (self.name, self.place) if part)
        return f"{where}: {self.message}" if where else self.message


def printable(text: str) -> str:
    """Return `text` on one line, without control characters that a terminal would obey."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)


def quoted(text: object, longest: int = 40) -> str:
    """Return a piece of a user's file in quotes, short enough for a message."""
    whole = str(text)
    return f'"{printable(whole[:longest])}{"…" if len(whole) > longest else ""}"'


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the nearest of `choices`, or else all of them."""
    known = list(choices)
    if near := get_close_matches(word[:100].lower(), known, n=1):
        return f'Did you mean "{near[0]}"?'
    return f"Choose from {', '.join(known)}."

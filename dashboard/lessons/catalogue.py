"""The lessons on offer: the built-in ones, and a teacher's own."""

import os
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from dashboard.files.errors import FileError
from dashboard.lessons.lesson import Lesson, read_lesson

FOLDER_VARIABLE = "COHERENCE_LAB_LESSONS"
BUILT_IN = Path(__file__).with_name("builtin")
MOST_BYTES = 200_000

_read = lru_cache(maxsize=256)(read_lesson)


@dataclass
class Catalogue:
    """The lessons by name, in order, and a message for each file that cannot be used."""

    lessons: dict[str, Lesson] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)


def load_lesson(path: Path) -> Lesson:
    """Return the lesson that a file holds now, or raise `FileError`."""
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        message = f"It cannot be read ({error.strerror}). Check its name and permissions."
        raise FileError(message, path.name) from None
    if len(content) > MOST_BYTES:
        raise FileError(f"It is over {MOST_BYTES:,} bytes. Split it into lessons.", path.name)
    return _read(content, path.name)


def catalogue() -> Catalogue:
    """Return the lessons as they are on disk. A teacher's replaces a built-in one of its name."""
    found, paths = Catalogue(), _files_in(BUILT_IN)
    if folder := os.environ.get(FOLDER_VARIABLE):
        try:
            paths |= _files_in(Path(folder).expanduser())
        except (OSError, RuntimeError):
            found.problems.append(
                f"{FOLDER_VARIABLE} does not name a folder that can be read. Set it to the "
                "folder that holds your .toml files."
            )
    for name, path in paths.items():
        try:
            found.lessons[name] = load_lesson(path)
        except FileError as error:
            found.problems.append(str(error))
    return found


def _files_in(folder: Path) -> dict[str, Path]:
    visible = (path for path in sorted(folder.iterdir()) if not path.name.startswith("."))
    return {path.stem: path for path in visible if path.suffix.lower() == ".toml"}

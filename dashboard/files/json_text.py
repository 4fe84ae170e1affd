"""Strict reading of JSON that people edit by hand, and tidy writing of it."""

import json
import re
from typing import Any

from dashboard.files.content import decode
from dashboard.files.errors import FileError, quoted

_WIDTH = 100
_SLIPS = (
    (r"^(//|/\*|#)", "JSON has no comments. Remove this one."),
    (r"^[“”„‘’']", 'Use straight double quotes (") around keys and text.'),
    (r"^,?\s*[}\]]", "Remove the comma before the closing bracket, or complete the entry."),
    (r"^[−–]", "Write the minus sign as a plain hyphen (-)."),
    (r"^\xa0", "Replace the no-break space with an ordinary one."),
    (r"^\s*$", "The file ends too early. Close its brackets, or save it again."),
    (r"^[-+]?\.?\d|^\.", "Write numbers like 0.5 or 633e-9, with a decimal point."),
    (r"^(True|False|None)\b", "Write true, false and null in lower case."),
)


def parse_json(content: bytes) -> Any:
    """Return the JSON value in `content`, or raise `FileError` with the line and the fix."""
    text = decode(content)
    if text.lstrip().startswith("```"):  # copied from a page together with its code fence
        text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        rest = text[error.pos : error.pos + 200]
        fixes = (fix for pattern, fix in _SLIPS if re.match(pattern, rest))
        fix = next(fixes, "Check the commas, quotes and brackets there.")
        near = f" at {quoted(rest.splitlines()[0], 20)}" if rest.strip() else ""
        place = f"line {error.lineno}, column {error.colno}"
        raise FileError(f"this is not valid JSON{near}. {fix}", place=place) from None
    except FileError:
        raise
    except (RecursionError, ValueError):
        message = "its brackets are nested too deeply, or a number is too long. Save it again."
        raise FileError(message) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise FileError(f"the key {quoted(key)} is given twice in one group. Remove one.")
        found[key] = value
    return found


def json_text(value: Any, depth: int = 0, used: int = 0) -> str:
    """Return `value` as ASCII JSON, with each group on one line where it fits."""
    flat = json.dumps(value, allow_nan=False)
    if not isinstance(value, dict | list | tuple) or 2 * depth + used + len(flat) < _WIDTH:
        return flat
    if isinstance(value, dict):
        keys = [f"{json.dumps(key)}: " for key in value]
        entries = [
            k + json_text(v, depth + 1, len(k)) for k, v in zip(keys, value.values(), strict=True)
        ]
    else:
        entries = [json_text(entry, depth + 1) for entry in value]
    inside = ",\n".join("  " * (depth + 1) + entry for entry in entries)
    return f"{flat[0]}\n{inside}\n{'  ' * depth}{flat[-1]}"

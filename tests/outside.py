"""Reference and measured files, which are other people's and live beside the checkout."""

from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[1]
SHARED = PROJECT.parent / "shared"


def shared(name):
    """Return the path of an outside file or folder, or skip the test where it is absent."""
    if not (SHARED / name).exists():
        pytest.skip(f"needs {name} in a folder named shared beside the checkout")
    return SHARED / name

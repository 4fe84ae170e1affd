"""A private cache for tests that call the pages' computations directly."""

import pytest

from dashboard.jobs import storage
from dashboard.settings import Settings


@pytest.fixture(autouse=True, scope="package")
def private_cache(tmp_path_factory):
    storage.configure(Settings(cache_dir=tmp_path_factory.mktemp("cache") / "private"))

import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["NGT_PROGRESS"] = "0"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def real_data(root):
    folder = root.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the laboratories' measurements are not ours to ship, and are absent here")
    return folder

import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public networks, which is not part of the project."""
    folder = Path(os.environ.get("TOLLPLAN_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not (folder / "tntp").is_dir():
        reason = f"no public networks in {folder}; set TOLLPLAN_DATA"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder

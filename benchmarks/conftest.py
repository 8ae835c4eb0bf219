import pytest

import pmedian_opt as pm


@pytest.fixture(scope="session", autouse=True)
def compiled():
    """Load or compile the kernels before anything is timed."""
    for front in ("robust", "reliable"):
        pm.solve(pm.read("us-cities:60"), 6, front)

import textwrap

import pytest


@pytest.fixture
def write(tmp_path):
    """Write a small file and return its path. Indented text loses its indent."""

    def write(content, name="places.csv", encoding="utf-8"):
        path = tmp_path / name
        if isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n").encode(encoding)
        path.write_bytes(content)
        return path

    return write

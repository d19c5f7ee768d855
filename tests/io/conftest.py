import pytest

import chromatree as ct


@pytest.fixture
def load(tmp_path):
    """Save text or bytes under a name, and read the file."""

    def load(content, name="edges.csv", **keywords):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return ct.read(path, **keywords)

    return load


@pytest.fixture
def edges(load):
    """As `load`, but gives (source, target, color, weight) for each edge."""
    return lambda *arguments, **keywords: [edge[1:] for edge in load(*arguments, **keywords).edges]

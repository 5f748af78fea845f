import pytest

from tests.fogkit.weeks import diary


@pytest.fixture
def read_diary(tmp_path):
    """A diary of these logs, downloaded on consecutive days."""

    def read(*logs):
        return diary(
            tmp_path, **{f"log-202701{at:02}T120000Z-{at:010}": str(log) for at, log in enumerate(logs, 1)}
        )

    return read

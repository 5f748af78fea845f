import pytest
from click.testing import CliRunner

from fogkit.cli import main


@pytest.fixture
def cli():
    """Runs a command, checks its exit status, and lets any traceback through."""

    def run(*arguments, status=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run

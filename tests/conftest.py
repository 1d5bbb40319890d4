import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from petrisched.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("PETRISCHED_EXAMPLES", 40)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def cli():
    """Run the command line in this process. The result has `exit_code`, `stdout` and `stderr`."""

    def run(*arguments):
        words = [str(word) if isinstance(word, Path | int) else word for word in arguments]
        return CliRunner().invoke(main, words, catch_exceptions=False)

    return run

import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmark sets."""
    folder = Path(os.environ.get("GPULRP_DATA", "absent"))
    if not folder.is_dir():
        pytest.skip("GPULRP_DATA does not name a folder of benchmark sets")
    return folder.resolve()


@pytest.fixture
def gpulrp(tmp_path):
    """Run the command in a scratch folder, as a user would."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "gpu_lrp_cli", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", **{"cwd": tmp_path} | options)
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run

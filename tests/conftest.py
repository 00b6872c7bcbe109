import os
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import pytest

from cases import in_process


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmark sets."""
    folder = Path(os.environ.get("GPULRP_DATA", "absent"))
    if not folder.is_dir():
        pytest.skip("GPULRP_DATA does not name a folder of benchmark sets")
    return folder.resolve()


@pytest.fixture
def gpulrp(tmp_path):
    """Run the command in a scratch folder. It takes a process of its own only if `apart`, or given options for one."""

    def run(*arguments, cwd=tmp_path, apart=False, **options):
        command = [sys.executable, "-m", "gpu_lrp_cli", *map(str, arguments)]
        if apart or options:
            done = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=cwd, **options)
        else:
            with chdir(cwd):
                done = subprocess.CompletedProcess(command, *in_process(*arguments))
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run

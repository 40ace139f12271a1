import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.runs.support import write_spec
from tests.support import sound_table


@pytest.mark.skipif(sys.platform != "linux", reason="It forks, which is safe only on Linux.")
def test_killed_and_simultaneous_runs_leave_the_history_and_the_report_whole():
    write_spec(table=sound_table(), history="runs")
    # In a process of its own, because pytest's has threads and cannot safely fork.
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2]), "SOURCE_DATE_EPOCH": "0"}
    call = [sys.executable, "-m", "tests.runs.killed_runs", "3"]
    done = subprocess.run(call, env=environment, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr

"""While the kernels compile, a schedule is shown, and Ctrl-C takes it."""

import json
import os
import random
import signal
import subprocess
import sys

import pytest

from petrisched import write
from tests import plants
from tests.data import ROOT


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
def test_the_first_schedule_is_shown_and_can_be_taken(tmp_path):
    draw, plant, cache = random.Random(0), tmp_path / "shop.pnml", tmp_path / "cache"
    routes = [[(m, draw.randint(1, 99)) for m in draw.sample("ABCDEF", 6)] for _ in range(8)]
    write(plants.shop(routes, blocking=True), plant)
    with subprocess.Popen(
        [sys.executable, "-m", "petrisched", "schedule", plant, "--engine", "lns", "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONPATH": str(ROOT)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        shown = next(line for line in process.stderr if line.startswith("Makespan"))
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate(timeout=60)[0])
    assert process.returncode == 0
    assert result["makespan"] <= int(shown.split()[1].rstrip(","))
    assert not list(cache.rglob("reinsertion.*.nbi")), "Ctrl-C waited for the compiler"

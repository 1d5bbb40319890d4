"""While the kernels compile, a schedule is shown, and Ctrl-C takes it."""

import json
import os
import random
import signal
import subprocess
import sys

import pytest

from petrisched import write
from petrisched.transform import set_lots
from tests import plants
from tests.data import ROOT

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it sends a signal")


def interrupted(net, folder, *options):
    """The first schedule's last line, and the result after Ctrl-C."""
    write(net, plant := folder / "shop.pnml")
    with subprocess.Popen(
        [sys.executable, "-m", "petrisched", "schedule", plant, *options, "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache"), "PYTHONPATH": str(ROOT)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        shown = next(line for line in process.stderr if line.startswith("Makespan"))
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate(timeout=60)[0])
    assert process.returncode == 0
    return shown, result


def test_the_first_schedule_is_shown_and_can_be_taken(tmp_path):
    draw = random.Random(0)
    routes = [[(m, draw.randint(1, 99)) for m in draw.sample("ABCDEF", 6)] for _ in range(8)]
    shown, result = interrupted(plants.shop(routes, blocking=True), tmp_path, "--engine", "lns")
    assert result["makespan"] <= int(shown.split()[1].rstrip(","))
    assert not list(tmp_path.rglob("reinsertion.*.nbi")), "Ctrl-C waited for the compiler"


def test_the_first_schedule_of_large_lots_has_the_load_bound(tmp_path):
    net = plants.shop([[("A", 3), ("B", 2)], [("B", 4), ("A", 1)]], blocking=True)
    lots = {place.id: 30 for place in net.places.values() if not net.inputs(place.id)}
    _, result = interrupted(set_lots(net, lots), tmp_path)
    assert result["lower_bound"] >= 30 * (2 + 4)

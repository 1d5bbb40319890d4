"""The CPU time to summarise and to draw a flow shop, as a ratio to the time to read its file."""

import random
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from common import print_header, print_row

from petrisched import analysis, read, transform, views, write
from petrisched.shops import flowshop

SIZES = ((20, 5), (100, 10), (500, 20))


def seconds(function: Callable[..., object], *arguments: object) -> float:
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def main() -> None:
    rng = random.Random(0)
    print_header("Jobs x machines", "Nodes", "Read (s)", "Classes", "Layout", "Draw as SVG")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "shop.pnml")
        for jobs, machines in SIZES:
            net = flowshop([[rng.randint(1, 99) for _ in range(machines)] for _ in range(jobs)])
            write(net, path)
            blank = net.copy()
            for node in net:
                blank.update(node.id, position=None)
            reading = seconds(read, path)
            times = (
                seconds(analysis.net_classes, net),
                seconds(transform.lay_out, blank),
                seconds(views.draw, net, path.with_suffix(".svg")),
            )
            ratios = (f"{spent / reading:.1f}x" for spent in times)
            print_row((f"{jobs} x {machines}", len(list(net)), f"{reading:.2f}", *ratios))


if __name__ == "__main__":
    main()

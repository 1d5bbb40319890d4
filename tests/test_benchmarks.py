"""The generated instances are the published ones."""

from benchmarks.taillard import INSTANCES, times_of
from tests.data import REFERENCE, needs_reference


def test_the_first_machine_of_ta001():
    assert [row[0] for row in times_of("ta001")][:8] == [54, 83, 15, 71, 77, 36, 53, 38]


@needs_reference
def test_every_instance_equals_its_published_file():
    assert len(INSTANCES) == 120
    for name in INSTANCES:
        lines = (REFERENCE / f"benchmarks/flowshop/{name}.txt").read_text().strip().splitlines()
        published = zip(*(map(int, line.split()) for line in lines[3:]), strict=True)
        assert times_of(name) == list(published), name

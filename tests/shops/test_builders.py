import numpy as np
import pytest

from petrisched import NetError, Window
from petrisched.shops import fjsp, flowshop, jobshop
from tests.brute_force import optimum

CROSSING = [[("saw", 2), ("drill", 2)], [("drill", 2), ("saw", 2)]]


@pytest.mark.parametrize(("buffer", "makespan"), [(None, 9), (2, 9), (1, 10), (0, 11)])
def test_the_buffer_limits_how_far_a_machine_runs_ahead(buffer, makespan):
    # M2 is down until 6, so only the parts that M1 and the buffer hold are made before 8.
    net = flowshop([(1, 1)] * 3, buffer=buffer, maintenance={"M1": [(3, 8)], "M2": [(0, 6)]})
    assert optimum(net) == makespan


def test_parts_cannot_swap_two_full_machines():
    assert [optimum(jobshop(CROSSING, buffer=room)) for room in (None, 1, 0)] == [4, 4, 8]


@pytest.mark.parametrize("buffer", [None, 0, 1])
def test_a_job_may_visit_one_machine_twice_in_a_row(buffer):
    assert optimum(jobshop([[(0, 1), (0, 2), (1, 1)]], buffer=buffer)) == 4


@pytest.mark.parametrize("buffer", [None, 0, 1])
def test_a_flexible_operation_runs_on_one_of_its_machines(buffer):
    routes = [[{"a": 1, "b": 3}, {"a": 5, "b": 1}], [[("a", 2), ("b", 9)]]]
    assert optimum(fjsp(routes, buffer=buffer)) == 3


def test_names_are_kept_and_ids_are_plain():
    net = flowshop(
        [(1, 2)], jobs=["1"], machines=["Fräse #1", "1"], maintenance={"FRÄSE #1": [(1, 2)]}
    )
    assert net.place("Fräse #1").maintenance == (Window(1, 2),)
    assert [net.place(name).id for name in ("Fräse #1", "1", "job 1")] == ["Frase_1", "M1", "J1"]
    assert all(node.id.isidentifier() and node.id.isascii() for node in net)


def test_arrays_serve_as_tables():
    assert flowshop(np.array([[1, 2], [3, 4]])) == flowshop([[1, 2], [3, 4]])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: flowshop([]), "no jobs"),
        (lambda: flowshop([[1, 2], [3]]), "job 2 has 1 times"),
        (lambda: flowshop([[1, -2]]), "J1_on_M2.*negative"),
        (lambda: flowshop([[1]], buffer=-1), "buffer"),
        (lambda: flowshop([[1], [2]], jobs=["a", "a"]), "used twice"),
        (lambda: flowshop([[1], [2]], jobs=["a"]), "1 job names"),
        (lambda: flowshop([[1]], machines=["oven"], maintenance={"ovn": []}), "mean 'oven'"),
        (lambda: jobshop([[(0, 1), ("saw", 1)]]), "by name"),
        (lambda: jobshop([[(2, 1)]], machines=["a"]), "index 2"),
        (lambda: fjsp([[[]]]), "needs a machine"),
    ],
)
def test_bad_shops(build, message):
    with pytest.raises(NetError, match=message):
        build()
